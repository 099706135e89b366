"""The conditions of a selection, parted into those that the page's controls own and the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from jaxtdp._analysis.choice import Chosen
from jaxtdp._analysis.conditions import Condition
from jaxtdp._model.bound import Bound
from jaxtdp._report.hypotheses import Hypotheses

_BY_SIGN = {">": "up", "<": "down"}
_USUAL_P = 0.001


class Kept(NamedTuple):
    """A condition that no control owns. `typed` is None if `select=` cannot say it."""

    words: str
    typed: str | None
    passes: np.ndarray


@dataclass(frozen=True, eq=False)
class Thresholds:
    """Where the controls start.

    Attributes:
        direction: "both", "up" or "down".
        p_may_equal, size_may_equal: whether a value that is equal to the threshold passes.
    """

    p_below: float | None = None
    effect_above: float | None = None
    direction: str = "both"
    p_may_equal: bool = False
    size_may_equal: bool = False
    kept: Sequence[Kept] = ()

    @classmethod
    def of(
        cls, result: Bound, among: Hypotheses, stated: tuple[float | None, float | None]
    ) -> Self:
        """`stated` are the caller's thresholds on p and on the size of the effect."""
        p, size = (None if one is None or not np.isfinite(one) else float(one) for one in stated)
        if result.selection is None:
            return cls(p, size)
        if result._chosen and result._chosen.columns:
            return cls._of_conditions(result._chosen, among)
        is_chosen = np.zeros(len(among.p_values), bool)
        is_chosen[result.selection] = True
        top_list = _end_of_list(among.p_values, is_chosen)
        if result._chosen:
            return cls(top_list)
        for way in ("both", "up", "down"):
            guess = cls(top_list if p is None else p, size, way)
            if np.array_equal(guess._passed_by(among), is_chosen):
                return guess
        return cls(p, size, kept=[Kept("in the reported set", None, is_chosen)])

    @classmethod
    def _of_conditions(cls, chosen: Chosen, among: Hypotheses) -> Self:
        on_p, on_effect, kept = [], [], []
        direction = "both"
        for condition, values in chosen.columns.items():
            way = _way_of(condition) if _is_same(values, among.effects) else None
            is_upper_limit = "<" in condition.comparison and 0 <= condition.value <= 1
            if is_upper_limit and _is_same(values, among.p_values):
                on_p.append(condition)
            elif way and (way == "both" or direction in ("both", way)):
                on_effect.append(condition)
                direction = direction if way == "both" else way
            else:
                kept.append(Kept(str(condition), condition.as_typed, condition.holds(values)))
        # Of several conditions on one thing, the strictest says it all.
        p = min(on_p, key=lambda one: (one.value, _may_equal(one)), default=None)
        size = max(on_effect, key=lambda one: (abs(one.value), not _may_equal(one)), default=None)
        values_of_both = (p.value if p else None, abs(size.value) if size else None)
        return cls(*values_of_both, direction, _may_equal(p), _may_equal(size), kept)

    def _passed_by(self, among: Hypotheses) -> np.ndarray:
        passes = among.p_values < (self.p_below or 0)
        if among.effects is None or not self.effect_cuts:
            return passes
        sizes = {"both": np.abs(among.effects), "up": among.effects, "down": -among.effects}
        return passes & (sizes[self.direction] > (self.effect_above or 0))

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


def _end_of_list(p_values: np.ndarray, is_chosen: np.ndarray) -> float:
    """A threshold just beyond the chosen p-values."""
    if not is_chosen.any():
        return min(_USUAL_P, np.fmin.reduce(p_values))
    last = p_values[is_chosen].max()
    return _between(last, p_values[p_values > last].min(initial=1.0))


def _between(low: float, high: float) -> float:
    """A number with few digits that is above `low` and, if it can be, at most `high`."""
    middle = (low + high) / 2
    for digits in range(16):
        rounded = float(f"{middle:.{digits}e}")
        if low < rounded <= high:
            return rounded
    return float(np.nextafter(low, 2))
