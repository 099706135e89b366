"""A method together with its settings, checked once and applied to any data."""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from jaxtdp._bounds.table import METHODS
from jaxtdp._model.bound import Bound
from jaxtdp._model.p_values import PValues
from jaxtdp._support import validate


def tuning_given(
    family: object = "bh", gamma: validate.Ratio = 1, correlation: float = 0.0, **others: Any
) -> dict[str, Any]:
    """The options of `tune` that differ from their defaults."""
    given: dict[str, Any] = {} if isinstance(family, str) and family == "bh" else {"family": family}
    given |= {} if validate.ratio(gamma) == 1 else {"gamma": gamma}
    given |= {"correlation": correlation} if validate.correlation(correlation) else {}
    return given | others


@dataclass(frozen=True)
class Request:
    """What a method's function is told. `tuning` holds options of `tune`."""

    method: str
    alpha: float
    alternative: Any = None
    tuning: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        row = METHODS[validate.choice("method", self.method, METHODS)]
        vars(self)["alpha"] = validate.level(self.alpha)
        if self.tuning and not row.has_design:
            given = ", ".join(self.tuning)
            raise ValueError(f'method="{row.name}" has no critical vector, so it takes no {given}')

    def __call__(self, data: PValues) -> Bound:
        return pkgutil.resolve_name(METHODS[self.method].compute)(data, self)
