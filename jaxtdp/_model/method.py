"""What is known about a method of bounding. The rows are in `_bounds/table.py`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from jaxtdp._support import validate


class Dependence(Enum):
    """What a method assumes about the joint law of the p-values."""

    INDEPENDENT = "The p-values are independent."
    POSITIVE = "The p-values are independent or positively dependent (Simes' inequality holds)."
    ANY = "The variables may depend on each other in any way."


@dataclass(frozen=True)
class Doubt:
    """Something in the subjects' data that contradicts an assumption.

    Attributes:
        assumption: one of those in `contradictions.py`.
        meaning: what was seen, as a clause.
        remedy: what to run, as a sentence.
        borne_by_flips: whether a bound by sign flips holds all the same.
        borne_by_shuffles: whether one by shuffles does.
    """

    assumption: str
    meaning: str
    remedy: str
    borne_by_flips: bool = False
    borne_by_shuffles: bool = False

    def is_borne_by(self, scheme: str) -> bool:
        by_flips = self.borne_by_flips and scheme in ("flip", "both")
        return by_flips or (self.borne_by_shuffles and scheme in ("shuffle", "both"))


@dataclass(frozen=True, eq=False)
class Portrait:
    """The subjects of a model, as its checks saw them.

    Attributes:
        columns: each variable of the model, as a label or a number for every subject.
        tested: the names of the tested ones.
        spreads: each subject's standard deviation after the model, over the median one. NaN for a
            subject that the model fits exactly.
        resemblance: `[subjects, subjects]`, the correlations after the model, with NaN where there
            is none. None if there are too many subjects to draw.
    """

    names: tuple[str, ...]
    columns: Mapping[str, Sequence[str] | Sequence[float]]
    tested: tuple[str, ...]
    spreads: np.ndarray
    leverages: np.ndarray
    resemblance: np.ndarray | None


@dataclass(frozen=True)
class Tests:
    """Tests over subjects in words, and what they rest on.

    `transformations` and `scheme` are None if the bound uses only the p-values. `comparison` is
    short enough for a title. A positive effect means that the first of two `groups` is higher.
    `summed` says that each unit's reads were added up, and `thinned` that some were left out at
    random, to even out the depth.
    """

    model: str
    transformations: str | None = None
    assumptions: tuple[str, ...] = ()
    has_covariates: bool = False
    scheme: str | None = None
    moderated: bool = False
    counts: bool = False
    comparison: str | None = None
    groups: tuple[str, str] | None = None
    doubts: tuple[Doubt, ...] = ()
    portrait: Portrait | None = field(default=None, repr=False, compare=False)
    normalisation: str = "none"
    summed: bool = False
    thinned: bool = False

    @property
    def description(self) -> str:
        if self.transformations is None:
            return self.model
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
