"""Foresee one size's root from those of smaller sizes. It steers a search and decides nothing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxtdp._tuning.scale import Scale

# A size is foreseen from this many smaller ones, if the nearest is at least this share of it.
_REMEMBERED, _NEARBY = 3, 0.7
# The log of λ changes less than this many times as fast as that of m.
_STEEPEST = 2


class Lead(NamedTuple):
    """Where a size's root lies.

    The root has a kink in m wherever the next row becomes the tightest. So the rows are taken as
    continuous, with roots on a parabola, whose vertex moves smoothly.

    Attributes:
        m: the size.
        headroom: how far x lies under its top, at the vertex.
        row: the vertex's.
        curvature: the parabola's.
        slope: that of the tightest row's normal score in x.
    """

    m: int
    headroom: float
    row: float
    curvature: float
    slope: float

    def x(self, top: float) -> float:
        return min(top - self.headroom + self.curvature * (round(self.row) - self.row) ** 2, top)


def lead_from(m: int, rows: np.ndarray, headrooms: np.ndarray, slope: float) -> Lead:
    """From the roots of successive rows, each as its distance under the top."""
    tightest = int(headrooms.argmax())
    if headrooms[tightest] <= 0 or not 0 < tightest < len(rows) - 1:
        return Lead(m, max(headrooms[tightest], 0.0), rows[tightest], 0.0, slope)
    before, middle, after = headrooms[tightest - 1 : tightest + 2]
    curvature = middle - (before + after) / 2
    shift = (after - before) / (4 * curvature)
    return Lead(m, middle + curvature * shift**2, rows[tightest] + shift, curvature, slope)


def foreseen(scale: Scale, earlier: Sequence[Lead]) -> Lead:
    """`earlier` are those of distinct sizes, in rising order."""
    m = scale.problem.law.m
    if not earlier or earlier[-1].m < _NEARBY * m:
        (x,), (slope,), (row,) = scale.guesses(np.empty((1, 0)))
        return Lead(m, scale.top - x, row, 0.0, slope)
    *others, last = known = earlier[-_REMEMBERED:]
    change = sum(_lagrange(one, known, m) * (one.headroom - last.headroom) for one in others)
    growth = m / last.m
    reach = _STEEPEST * math.log(growth)
    headroom = last.headroom + min(max(change, -reach), reach)
    pace = (last.row - others[-1].row) / (last.m - others[-1].m) if others else last.row / m
    row = last.row + min(max(pace, 0), 1) * (m - last.m)
    return Lead(m, headroom, row, last.curvature / growth**2, last.slope * math.sqrt(growth))


def _lagrange(node: Lead, nodes: Sequence[Lead], m: int) -> float:
    """The weight of `node` in a polynomial in log m through all the nodes."""
    others = (one.m for one in nodes if one is not node)
    return math.prod(math.log(m / other) / math.log(node.m / other) for other in others)
