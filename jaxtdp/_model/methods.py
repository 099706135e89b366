"""The one table of methods: what each needs, assumes and is called. It loads no numerics."""

from dataclasses import dataclass, replace
from enum import Enum

from jaxtdp._support import validate
from jaxtdp._support.validate import MAX_M


class Dependence(Enum):
    """What a method assumes about the joint law of the p-values."""

    INDEPENDENT = "The p-values are independent."
    POSITIVE = "The p-values are independent or positively dependent (Simes' inequality holds)."
    ANY = "The variables may depend on each other in any way."


@dataclass(frozen=True)
class Method:
    """One row of the table of methods.

    Attributes:
        name: its value of `method=` and `--method`.
        title: what prose calls it.
        account: how a paper's methods section describes it.
        needs_effect: whether it rests on an assumed alternative.
        has_design: whether it has a critical vector, and so takes the options of `tune`.
        needs_permutations: whether it needs subjects' data, and not p-values alone.
        most_m: the most hypotheses that it takes in one set, if it has a limit.
        references: what `account` cites.
        cautions: what it leans on harder than other methods do, as sentences for its assumptions.
        after_looking: the row of its form for sets chosen from the data, if it has one.
    """

    name: str
    title: str
    account: str
    dependence: Dependence
    needs_effect: bool = False
    has_design: bool = False
    needs_permutations: bool = False
    most_m: int | None = None
    references: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    after_looking: "Method | None" = None

    def checked_size(self, m: int) -> int:
        return validate.size(m, self.most_m or m, f'method="{self.name}"')


PAPER = "Preusse, Vesely and Dickhaus (arXiv:2310.08414)"
ADDITION = "an addition of jaxtdp that is not part of that paper"
PREUSSE = (
    "Preusse F, Vesely A, Dickhaus T. Confidence bounds for the true discovery proportion based "
    "on the exact distribution of the number of rejections. arXiv:2310.08414."
)
GOEMAN_SOLARI = (
    "Goeman JJ, Solari A (2011). Multiple testing for exploratory research. Statistical Science "
    "26(4), 584–597."
)

_CALIBRATED = Method(
    "permutation",
    "critical values calibrated by permutation, for all sets at once",
    "We scaled a vector of critical values by permutation over all hypotheses (Hemerik, Solari and "
    "Goeman 2019).",
    Dependence.ANY,
    needs_permutations=True,
    references=(
        "Hemerik J, Solari A, Goeman JJ (2019). Permutation-based simultaneous confidence bounds "
        "for the false discovery proportion. Biometrika 106(3), 635–649.",
    ),
)
OVER_UNION = replace(
    _CALIBRATED,
    title="critical values calibrated by permutation, over the members of all sets",
    account=_CALIBRATED.account.replace("all hypotheses", "the members of all sets"),
)

_ROWS = (
    Method(
        "stepup",
        "step-up bound of Preusse, Vesely and Dickhaus",
        f"We used the method of {PAPER}: the bound is ⌈r·γ*⌉, where r is the number of rejections "
        "of a step-up test and γ* follows from the exact distribution of that number.",
        Dependence.INDEPENDENT,
        needs_effect=True,
        has_design=True,
        most_m=MAX_M,
        references=(PREUSSE,),
    ),
    Method(
        "inversion",
        "inversion of the law of the step-up count",
        "We used the exact distribution of the number of rejections of a step-up test, as in "
        f"{PAPER}, and inverted it: the bound is the smallest number of false null hypotheses "
        f"whose 1 − α quantile reaches the observed count. The inversion is {ADDITION}.",
        Dependence.INDEPENDENT,
        needs_effect=True,
        has_design=True,
        most_m=MAX_M,
        references=(PREUSSE,),
    ),
    Method(
        "simes",
        "effect-calibrated Simes",
        "We used the Simes tests of Goeman and Solari (2011), each calibrated under the assumed "
        f"effect with the exact distribution of {PAPER}: the bound is the first number of false "
        "null hypotheses that is not rejected. This effect-calibrated Simes method is "
        f"{ADDITION}.",
        Dependence.INDEPENDENT,
        needs_effect=True,
        # A row costs O(m^2.5), and would take hours beyond this.
        most_m=50_000,
        references=(PREUSSE,),
    ),
    Method(
        "likelihood",
        "likelihood bound",
        "We scored each p-value by its likelihood ratio under the assumed effect, and tested each "
        "number of false null hypotheses with the exact distribution of the total score: the "
        "bound is the first number that is not rejected. This likelihood bound makes the "
        f"assumptions of {PAPER}, with less margin if they fail, and is {ADDITION}.",
        Dependence.INDEPENDENT,
        needs_effect=True,
        most_m=MAX_M,
        references=(PREUSSE,),
        cautions=(
            "The p-values of true nulls are uniform, or larger. This method has no margin: among "
            "thousands of tests, a correlation of 0.01 or statistics inflated by 1% often make it "
            "too high, long before the step-up bound.",
        ),
    ),
    Method(
        "goeman_solari",
        "Goeman–Solari",
        "We used closed testing with Simes' local test (Goeman and Solari 2011).",
        Dependence.POSITIVE,
        after_looking=Method(
            "goeman_solari",
            "Goeman–Solari, for all sets at once",
            "We used closed testing with Simes' local test over all hypotheses (Goeman and Solari "
            "2011; Goeman, Meijer, Krebs and Solari 2019), known in imaging as all-resolutions "
            "inference.",
            Dependence.POSITIVE,
            references=(
                "Goeman JJ, Meijer RJ, Krebs TJP, Solari A (2019). Simultaneous control of all "
                "false discovery proportions in large-scale multiple hypothesis testing. "
                "Biometrika 106(4), 841–856.",
            ),
        ),
    ),
    Method(
        "berk_jones",
        "closed testing with the Berk–Jones test",
        "We used closed testing (Goeman and Solari 2011) with the test of Berk and Jones (1979), "
        "whose null distribution was computed exactly.",
        Dependence.INDEPENDENT,
        most_m=500_000,
        references=(
            "Berk RH, Jones DH (1979). Goodness-of-fit test statistics that dominate the "
            "Kolmogorov statistics. Zeitschrift für Wahrscheinlichkeitstheorie und verwandte "
            "Gebiete 47, 47–59.",
        ),
    ),
    Method(
        "permutation",
        "closed testing with permutation sum tests",
        "We used closed testing with permutation sum tests (Vesely, Finos and Goeman 2023). Each "
        "p-value was scored as −log p, and as −log 0.5 if it was above 0.05. Their single-step "
        "shortcut was tightened by comparing pairs of transformations, an addition of jaxtdp.",
        Dependence.ANY,
        needs_permutations=True,
        references=(
            "Vesely A, Finos L, Goeman JJ (2023). Permutation-based true discovery guarantee by "
            "sum tests. Journal of the Royal Statistical Society B 85(3), 664–683.",
        ),
        after_looking=_CALIBRATED,
    ),
)
METHODS = {row.name: row for row in _ROWS}
EFFECT_METHODS = tuple(row.name for row in _ROWS if row.needs_effect)
DESIGN_METHODS = tuple(row.name for row in _ROWS if row.has_design)
