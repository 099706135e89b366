"""What is known about a method of bounding. The rows are in `_bounds/table.py`."""

from dataclasses import dataclass
from enum import Enum

from jaxtdp._support import validate


class Dependence(Enum):
    """What a method assumes about the joint law of the p-values."""

    INDEPENDENT = "The p-values are independent."
    POSITIVE = "The p-values are independent or positively dependent (Simes' inequality holds)."
    ANY = "The variables may depend on each other in any way."


@dataclass(frozen=True)
class Tests:
    """Permutation tests in words, and what they rest on."""

    model: str
    transformations: str
    assumptions: tuple[str, ...]
    has_covariates: bool = False
    # The larger of two groups' variances over the smaller, if they clearly differ.
    variance_ratio: float | None = None
    allows_for_variances: bool = False

    @property
    def description(self) -> str:
        return f"{self.model}, with {self.transformations}"


@dataclass(frozen=True)
class Method:
    """One row of the table of methods.

    Attributes:
        name: its value of `method=` and `--method`.
        title: what prose calls it.
        compute: "module:function", which takes checked data and a `Request`, and gives a `Bound`.
        account: how a paper's methods section describes it.
        needs_effect: whether it rests on an assumed alternative.
        has_design: whether it has a critical vector, and so takes the options of `tune`.
        needs_permutations: whether it needs subjects' data, and not p-values alone.
        most_m: the most hypotheses that it takes in one set, if it has a limit.
        references: what `account` cites.
        after_looking: the row of its form for sets chosen from the data, if it has one.
    """

    name: str
    title: str
    compute: str
    account: str
    dependence: Dependence
    needs_effect: bool = False
    has_design: bool = False
    needs_permutations: bool = False
    most_m: int | None = None
    references: tuple[str, ...] = ()
    after_looking: "Method | None" = None

    def checked_size(self, m: int) -> int:
        return validate.size(m, self.most_m or m, f'method="{self.name}"')


# Importing the package fills this, so that a `Bound` can describe itself from a lower layer.
METHODS: dict[str, Method] = {}
