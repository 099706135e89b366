"""How clusters are formed: at a height, below a p-value, or to reach a TDP."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jaxtdp._bounds.forest import Forest
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support import validate
from jaxtdp._support.wording import in_full
from jaxtdp.neuro._clusters.brain import Brain

# No one thresholds a statistic this low, and p-values seldom any higher.
_LIKE_A_P_VALUE = 0.1


class Found(NamedTuple):
    """A cluster's places and its local maxima, from the peak down, and a height that forms it."""

    columns: np.ndarray
    maxima: np.ndarray
    threshold: float


def _just_below(edge: float, least: float) -> float:
    """The greatest number below `edge` with two decimals, or with enough to reach `least`."""
    for digits in range(2, 16) if math.isfinite(edge) else ():
        below = (math.ceil(edge * 10**digits) - 1) / 10**digits
        if least <= below < edge:
            return below
    return float(least)


@dataclass(frozen=True)
class Rule:
    """Exactly one field is not None."""

    height: float | None = None
    p: float | None = None
    tdp: Fraction | None = None

    @classmethod
    def of(
        cls, threshold: float | None, p: float | None, tdp: validate.Ratio | None, sided: str | None
    ) -> "Rule":
        if sum(given is not None for given in (threshold, p, tdp)) != 1:
            raise ValueError("give exactly one of `threshold=`, `p_threshold=` and `tdp=`")
        if p is not None:
            return cls(p=validate.level(p, "p_threshold"))
        if tdp is not None:
            return cls(tdp=validate.ratio(tdp, "tdp"))
        height = validate.number("threshold", threshold)
        if height < 0 and sided != "less":
            raise ValueError(
                f'threshold is a size, got {height:g}; for negative clusters alone use sided="less"'
            )
        return cls(height=abs(height))

    def clusters(self, brain: Brain, min_size: int) -> Iterator[Found]:
        """Largest first."""
        floor = self.floor(brain)
        forest = (
            brain.forest(floor)
            if self.p is None
            else brain.forest_of(brain.every.p_values < self.p)
        )
        nodes = np.zeros(len(brain.positions), int)
        nodes[forest.columns] = np.arange(len(forest.columns))
        is_maximum = ~np.isin(np.arange(len(forest.columns)), forest.parents)
        for columns in forest.clusters(self.tdp):
            if len(columns) >= min_size:
                threshold = self._threshold(forest, nodes[columns[-1]], floor)
                yield Found(columns, columns[is_maximum[nodes[columns]]], threshold)

    def _threshold(self, forest: Forest, root: int, floor: float) -> float:
        if self.height is not None:
            return self.height
        if self.p is not None:
            return _just_below(forest.heights[-1], floor)
        parent = forest.parents[root]
        return _just_below(forest.heights[root], floor if parent < 0 else forest.heights[parent])

    def floor(self, brain: Brain) -> float:
        """The height that places must pass. For a p-value, the greatest among those left out."""
        if self.p is None:
            return self.height or 0.0
        left_out = brain.heights[brain.every.p_values >= self.p]
        return float(np.nanmax(left_out, initial=0.0))

    def in_words(self, brain: Brain) -> str:
        if self.tdp is not None:
            return (
                f"the largest, of any threshold, with a TDP of at least {in_full(float(self.tdp))}"
            )
        if self.p is None:
            return brain.beyond(self.floor(brain))
        if brain.letter == "F":
            return f"p < {self.p:g}"
        return f"{'two' if brain.sided == 'two' else 'one'}-sided p < {self.p:g}"

    def warn_of_scale(self, brain: Brain) -> None:
        if self.height and self.height <= _LIKE_A_P_VALUE:
            notice(
                codes.THRESHOLD_SCALE,
                f"the threshold {self.height:g} looks like a p-value, but it means "
                f"{brain.beyond(self.height)}",
                f"For p < {self.height:g}, give `p_threshold={self.height:g}` in its place",
            )
