"""The one table of methods. It imports no numerics, so that --help can read it."""

from jaxtdp._model.method import METHODS, Dependence, Method

PAPER = "Preusse, Vesely and Dickhaus (arXiv:2310.08414)"
ADDITION = "an addition of jaxtdp that is not part of that paper"

_ROWS = (
    Method(
        "stepup",
        "step-up bound of Preusse, Vesely and Dickhaus",
        "jaxtdp._bounds.stepup:tuned_bound",
        f"We used the method of {PAPER}: the bound is ⌈r·γ*⌉, where r is the number of rejections "
        "of a step-up test and γ* follows from the exact distribution of that number.",
        Dependence.INDEPENDENT,
        needs_effect=True,
        has_design=True,
    ),
    Method(
        "inversion",
        "inversion of the law of the step-up count",
        "jaxtdp._bounds.stepup:tuned_bound",
        "We used the exact distribution of the number of rejections of a step-up test, as in "
        f"{PAPER}, and inverted it: the bound is the smallest number of false null hypotheses "
        f"whose 1 − α quantile reaches the observed count. The inversion is {ADDITION}.",
        Dependence.INDEPENDENT,
        needs_effect=True,
        has_design=True,
    ),
    Method(
        "simes",
        "effect-calibrated Simes",
        "jaxtdp._bounds.simes:calibrated_simes",
        "We used the Simes tests of Goeman and Solari (2011), each calibrated under the assumed "
        f"effect with the exact distribution of {PAPER}: the bound is the first number of false "
        "null hypotheses that is not rejected. This effect-calibrated Simes method is "
        f"{ADDITION}.",
        Dependence.INDEPENDENT,
        needs_effect=True,
    ),
    Method(
        "goeman_solari",
        "Goeman–Solari",
        "jaxtdp._bounds.goeman_solari:closed_simes",
        "We used closed testing with Simes' local test (Goeman and Solari 2011).",
        Dependence.POSITIVE,
    ),
)
METHODS.update({row.name: row for row in _ROWS})
EFFECT_METHODS = tuple(row.name for row in _ROWS if row.needs_effect)
DESIGN_METHODS = tuple(row.name for row in _ROWS if row.has_design)
