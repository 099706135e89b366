"""The steepest straight line with γ* = 1 for each of many sizes, from the smallest up."""

import bisect
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import special

from jaxtdp._engine.cdfs import cdf_at
from jaxtdp._engine.certify import error_budget
from jaxtdp._engine.law import Summary
from jaxtdp._engine.line import Line, TooMuchWork
from jaxtdp._engine.tally import Tally
from jaxtdp._model.alternatives import is_built_in
from jaxtdp._support import progress
from jaxtdp._tuning.largest import TIGHT, Point, can_share_calls
from jaxtdp._tuning.leads import Lead, foreseen, lead_from
from jaxtdp._tuning.problem import normal_scores
from jaxtdp._tuning.remarks import NEAR
from jaxtdp._tuning.root import Root, Target, advance
from jaxtdp._tuning.scale import Scale

# The limits on an overshoot have an absolute error, which must be small beside α and 1 − α.
# From here on `tie_tolerance` also covers the band's error, so the quantiles that a design computes
# later give the same γ*. A saved design would not load otherwise.
_LEAST_TAIL = 1e-6
_MOST_EVALUATIONS, _RECENTRINGS = 30, 8
# One cover serves the sizes up to this factor above its first, if they are at least this many.
_COVERED, _FEWEST_COVERED = 1.05, 3
# A cover is steeper by this factor, so that no rounding puts it under its line.
_ABOVE_ROUNDING = 1 + 1e-9
# The general search costs about as much as rounds of this many products: for each hypothesis of
# each size, and once for its compiling.
_WORK_A_HYPOTHESIS, _WORK_TO_COMPILE = 3e5, 3e9
# After a size that took too much work, those up to this factor larger are not tried.
_PASSED_OVER = 1.1


def tolerance(m: int, alpha: float, closeness: float) -> float:
    """How far under α the tightest overshoot of a finished search can lie."""
    return max(closeness * alpha, error_budget(m))


def _is_plain_line(scale: Scale) -> bool:
    problem, law = scale.problem, scale.problem.law
    is_plain = scale.is_simes and problem.gamma == 1 and is_built_in(law.alternative)
    is_resolved = min(law.alpha, 1 - law.alpha) >= _LEAST_TAIL
    return is_plain and is_resolved and problem.rises and can_share_calls(scale)


def _parameters(scale: Scale, x: float) -> np.ndarray:
    return scale.parameters(np.array(x), np.empty(0))


def _point(scale: Scale, x: float, slope: float, line: Line, overshoot: np.ndarray) -> Point:
    """As in a screened summary, a row that is cleared has its limit for a quantile."""
    problem, law = scale.problem, scale.problem.law
    tally = Tally(law.m, problem.summands)
    tally.overshoot[:] = overshoot
    tally.quantiles[:] = np.where(overshoot <= law.threshold, problem.limits, law.m)
    summary = Summary(line.null, tally, law.budget, True, passes=[], computed=False)
    return Point(x, _parameters(scale, x), summary, slope)


class _Series:
    """The searches of one effect and one α, for these rising `sizes`."""

    def __init__(self, sizes: list[int], closeness: float, spare_work: float) -> None:
        self._sizes, self._closeness, self._spare_work = sizes, closeness, spare_work
        self._leads: list[Lead] = []
        # A line that is longer and steeper than the next few, and the rows that it leaves in doubt.
        self._cover, self._in_doubt = np.empty(0), np.empty(0, bool)

    def _window(self, scale: Scale) -> float:
        """Two thirds of the tolerance. The rest is for a limit's distance from the truth."""
        return tolerance(scale.problem.law.m, scale.problem.law.alpha, self._closeness) * 2 / 3

    def _line(self, scale: Scale, vector: np.ndarray, alt: np.ndarray) -> Line:
        most_work = _WORK_A_HYPOTHESIS * len(vector) + self._spare_work
        return Line(vector, alt, self._window(scale) / 2, most_work)

    def _line_at(self, scale: Scale, x: float) -> Line:
        (vector,) = scale.vectors(_parameters(scale, x)[None])
        return self._line(scale, vector, scale.problem.law.alt_cdf(vector))

    def _root_near(self, scale: Scale, x: float, lead: Lead) -> tuple[float, Lead, Line]:
        """The root of the rows around the lead's, from x on."""
        law, window = scale.problem.law, self._window(scale)
        row, reach = min(round(lead.row), law.m - 1), 2 + math.isqrt(law.m) // 8
        rows = np.arange(max(row - reach, 1), min(row + reach, law.m) + 1)
        target, root = (
            Target(law.alpha, scale.problem.ceiling, window, scale.top),
            Root(x, lead.slope),
        )
        for _ in range(_MOST_EVALUATIONS):
            line = self._line_at(scale, float(root.x))
            overshoot = line.closely(rows)
            with np.errstate(all="ignore"):
                root = advance(root, target, overshoot, special.ndtri)
            if root.found:
                x, slope = float(root.last_x), float(root.slope)
                gaps = normal_scores(overshoot) - normal_scores(scale.problem.ceiling - window / 2)
                return x, lead_from(law.m, rows, scale.top - x + gaps / slope, slope), line
        raise TooMuchWork

    def _suspects(self, scale: Scale, vector: np.ndarray, level: float) -> np.ndarray | None:
        """The rows that a cover does not prove to be at most `level`; None without a cover.

        A higher vector, or a further true null, can only raise R.
        """
        m = len(vector)
        if len(self._cover) < m or (self._cover[:m] < vector).any():
            served = self._sizes[self._sizes.index(m) : bisect.bisect(self._sizes, _COVERED * m)]
            cover = vector[0] * _ABOVE_ROUNDING * np.arange(1, served[-1] + 1)
            if len(served) < _FEWEST_COVERED or cover[-1] >= 1:
                return None
            (alt,) = cdf_at(scale.problem.law.alternative, cover[None])
            self._cover, self._in_doubt = cover, self._line(scale, cover, alt).doubtful(level)
        return self._in_doubt[: m + 1]

    def root(self, scale: Scale) -> Point:
        """A few rows find λ. All rows then confirm it, or name a tighter one."""
        ceiling, m = scale.problem.ceiling, scale.problem.law.m
        # The remarks ask which rows come this near to the ceiling.
        level, lead = (1 - NEAR) * ceiling, foreseen(scale, self._leads)
        x = lead.x(scale.top)
        for attempt in range(_RECENTRINGS):
            if attempt or x < scale.top:
                x, lead, line = self._root_near(scale, x, lead)
            else:
                lead, line = lead._replace(headroom=0.0, curvature=0.0), self._line_at(scale, x)
            overshoot = line.overshoots(level, self._suspects(scale, line.null, level))
            # Row 0 is within α for every x up to the top, where rounding could not decide.
            if (overshoot[1:] <= ceiling).all():
                self._leads = [*(one for one in self._leads if one.m < m), lead]
                return _point(scale, x, lead.slope, line, overshoot)
            lead = lead._replace(row=1 + int(overshoot[1:].argmax()))
        raise TooMuchWork


def _alike(scales: Sequence[Scale]) -> list[list[int]]:
    """The indices of plain lines that share their effect and α, by rising m."""
    groups = defaultdict(list)
    for index, scale in sorted(enumerate(scales), key=lambda pair: pair[1].problem.law.m):
        if _is_plain_line(scale):
            groups[scale.problem.law.alternative, scale.problem.law.alpha].append(index)
    return list(groups.values())


def line_roots(
    scales: Sequence[Scale], closeness: float = TIGHT, fewest: int = 2
) -> dict[int, Point]:
    """By index, the certified roots of plain lines, where `fewest` or more differ only in m."""
    found: dict[int, Point] = {}
    for group in (own for own in _alike(scales) if len(own) >= fewest):
        sizes = [scales[index].problem.law.m for index in group]
        series = _Series(sizes, closeness, _WORK_TO_COMPILE / len(scales))
        next_tried = 0.0
        for done, (index, m) in enumerate(zip(group, sizes, strict=True), 1):
            try:
                if m >= next_tried:
                    found[index] = series.root(scales[index])
            except TooMuchWork:
                next_tried = _PASSED_OVER * m
            progress.report("Settings", done, len(group))
    return found
