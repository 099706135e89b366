"""The study as the user states it: the arguments of `permute`, but for the data and the side."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jaxtdp._model.names import NORMALISATIONS, SCHEMES
from jaxtdp._resampling.contrast import Contrast
from jaxtdp._support import validate

# A value for each subject, or the name of a column of the table of samples.
Column = str | ArrayLike
Covariates = Column | Mapping[Hashable, ArrayLike]
Table: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike]
Names = str | Collection[Hashable]

DEFAULT_PERMUTATIONS = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class Specification:
    """See `jaxtdp.permute`."""

    tested: Column | None = None
    covariates: Covariates | None = None
    blocks: Column | None = None
    welch: bool = False
    permutations: int | ArrayLike | None = None
    seed: int = 0
    samples: Table | None = None
    formula: str | None = None
    contrast: Contrast | None = None
    unit: Column | None = None
    scheme: str | None = None
    moderate: bool = False
    counts: bool = False
    normalise: str | None = None
    categorical: Names | None = None
    keep: Mapping[str, object] | None = None
    exclude: Names | None = None
    drop_missing: bool = False
    drop_identical: bool = False
    ignore: Names | None = None

    def __post_init__(self) -> None:
        if self.scheme is not None:
            validate.choice("scheme", self.scheme, SCHEMES)
        if self.normalise is not None:
            validate.choice("normalise", self.normalise, NORMALISATIONS)
        if self.normalise == "tmm" and not self.counts:
            raise ValueError(
                "TMM normalises reads, so it needs --counts. For values on a log scale, give "
                "--normalise mode"
            )
        if self.formula is None:
            if self.contrast is not None:
                raise ValueError("a contrast needs a formula (--formula)")
            if self.samples is not None and not {"tested", "covariates", "unit"} & set(self.given):
                raise ValueError("samples needs a formula (--formula); '1' tests the mean")
        elif not isinstance(self.formula, str):
            raise ValueError(f"formula must be text, such as 'batch + group'; got {self.formula!r}")
        else:
            spelt = [name for name in ("tested", "covariates") if name in self.given]
            validate.unused(spelt, "a formula states the whole model")
        if self.welch:
            others: list[str] = [name for name in ("moderate", "counts") if name in self.given]
            if self.scheme == "rotate":
                others.append("rotation")
            validate.unused(others, "Welch's test has a variance for each group")

    @property
    def given(self) -> list[str]:
        """The arguments that only a test over subjects uses, and that are set."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        del values["seed"]
        return [name for name, value in values.items() if value is not None and value is not False]

    def with_options(self, options: dict[str, Any]) -> Self:
        """Take the arguments that belong here out of a function's further keywords."""
        own = [field.name for field in fields(self) if field.name in options]
        return replace(self, **{name: options.pop(name) for name in own})

    @property
    def has_own_transformations(self) -> bool:
        return self.permutations is not None and np.ndim(self.permutations) > 0

    @property
    def moderated(self) -> bool:
        return bool(self.moderate or self.counts)


def names_in(given: Names | None) -> list[str]:
    if given is None:
        return []
    return [given] if isinstance(given, str) else [str(name) for name in given]
