"""The conditions of a selection, parted into those that the page's controls own and the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from jaxtdp._analysis.choice import Chosen
from jaxtdp._analysis.conditions import Condition

_BY_SIGN = {">": "up", "<": "down"}


@dataclass(frozen=True, eq=False)
class Thresholds:
    """Where the controls start.

    Attributes:
        direction: "both", "up" or "down".
        p_may_equal, size_may_equal: whether a value that is equal to the threshold passes.
        kept: the conditions that no control owns, with the values that they look at.
    """

    p_below: float | None = None
    effect_above: float | None = None
    direction: str = "both"
    p_may_equal: bool = False
    size_may_equal: bool = False
    kept: Sequence[tuple[Condition, np.ndarray]] = ()

    @classmethod
    def of(cls, chosen: Chosen, p_values: np.ndarray, effects: np.ndarray | None) -> Self:
        on_p, on_effect, kept = [], [], []
        direction = "both"
        for condition, values in chosen.columns.items():
            way = _way_of(condition) if _is_same(values, effects) else None
            if (
                _is_same(values, p_values)
                and "<" in condition.comparison
                and 0 <= condition.value <= 1
            ):
                on_p.append(condition)
            elif way and (way == "both" or direction in ("both", way)):
                on_effect.append(condition)
                direction = direction if way == "both" else way
            else:
                kept.append((condition, values))
        # Of several conditions on one thing, the strictest says it all.
        p = min(on_p, key=lambda one: (one.value, _may_equal(one)), default=None)
        size = max(on_effect, key=lambda one: (abs(one.value), not _may_equal(one)), default=None)
        return cls(
            p.value if p else None,
            abs(size.value) if size else None,
            direction,
            _may_equal(p),
            _may_equal(size),
            kept,
        )

    @property
    def effect_cuts(self) -> list[float]:
        size = self.effect_above or 0.0
        return {"both": [-size, size] if size else [], "up": [size], "down": [-size]}[
            self.direction
        ]


def _is_same(values: np.ndarray, others: np.ndarray | None) -> bool:
    return others is not None and np.array_equal(values, others, equal_nan=True)


def _may_equal(condition: Condition | None) -> bool:
    return condition is not None and condition.comparison.endswith("=")


def _way_of(condition: Condition) -> str | None:
    """The direction in which it keeps large effects; None if it keeps small ones too."""
    sign = condition.comparison[0]
    if not 0 <= (condition.value if sign == ">" else -condition.value) < np.inf:
        return None
    if condition.absolute:
        return "both" if sign == ">" else None
    return _BY_SIGN[sign]
