"""What is known about the tests behind a bound."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np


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
    portrait: Portrait | None = field(default=None, repr=False, compare=False)
    normalisation: str = "none"
    summed: bool = False
    thinned: bool = False
    # The tested column, if only the alphabet has put its two `groups` in order.
    alphabetical: str | None = None
    # A discovery is an effect that is larger than this in size; `beyond` says so, if it is not 0.
    min_effect: float = 0.0
    beyond: str = ""
    # The degrees of freedom of t, or both of F. Welch's t has none that all variables share.
    _df: tuple[float, ...] = field(default=(), repr=False, compare=False)
    # The side; "F" for an F test, which has none.
    _sided: str = field(default="two", repr=False, compare=False)
    _null_mean: float = field(default=0.0, repr=False, compare=False)
    # The variable, if an F test compares its groups.
    _factor: str | None = field(default=None, repr=False, compare=False)
    # Sentences on the groups' sizes, unless `model` has them, and on samples that were left out.
    _subjects: str = field(default="", repr=False, compare=False)

    @property
    def discovery(self) -> str:
        """What makes one, with no article."""
        return f"effect {self.beyond}".strip()

    @property
    def description(self) -> str:
        if self.transformations is None:
            return self.model
        return f"{self.model}, with {self.transformations}"
