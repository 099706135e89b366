"""The largest scale λ that meets the constraints, for each of several shapes at once.

Every overshoot grows with λ. Their normal scores are nearly straight in log λ, so a secant step
for each row, inside a bracket that bisection guards, needs only a handful of evaluations.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from jaxtdp._engine.law import Summary
from jaxtdp._model.families import FAMILIES, Family, ranges_of, values_at, vectors_of
from jaxtdp._model.names import LINEAR_FAMILIES
from jaxtdp._support.compile import lane_count
from jaxtdp._tuning.problem import Problem, normal_scores

# The search runs in x = log(λ − low end), over this span below the high end.
_SPAN = 120.0
_UNBOUNDED = 1e15
_MAX_EVALUATIONS = 120
_SAMPLED_ROWS = 128
# From this m on, the search first converges on the rows around the tightest one alone.
_LOCAL_FROM = 4000
# The final overshoot lies within this share of α below the ceiling.
TIGHT = 2e-8


@dataclass
class Point:
    """A feasible member of a family. `slope` is that of the tightest row's score in log λ."""

    parameters: np.ndarray
    summary: Summary
    tightest: int
    slope: float
    at_limit: bool


class _Evaluation(NamedTuple):
    """By row: the overshoot's normal score above the aim, and whether it can be trusted."""

    x: float
    gaps: np.ndarray
    readable: np.ndarray


@dataclass
class Scale:
    """The root search of one family."""

    problem: Problem
    family: Family

    def __post_init__(self) -> None:
        law = self.problem.law
        self.ranges = ranges_of(self.family, law.m)
        self.low, self.high = self.ranges[0, 0], min(self.ranges[0, 1], _UNBOUNDED)
        # For a straight line, Simes' identity settles m̃₁ = 0: its overshoot is t_m exactly.
        # Taking that as given lets λ reach α itself, where rounding could not decide.
        self._simes = not law.correlation and self.family in map(FAMILIES.get, LINEAR_FAMILIES)
        if self._simes:
            self.high *= law.alpha
        self._top = math.log(self.high - self.low)

    @property
    def batch_size(self) -> int:
        """How many shapes to search at once: enough to fill the lanes."""
        return max(lane_count(), 4)

    def _parameters(self, x: float, shape: np.ndarray) -> np.ndarray:
        return np.append(self.high if x >= self._top else self.low + math.exp(x), shape)

    def _guess(self, shape: np.ndarray) -> tuple[float, float, int]:
        """x, the slope there and the tightest row, from the approximation."""
        problem, m = self.problem, self.problem.law.m
        last = np.searchsorted(problem.limits, m) - 1
        # Spaced as cosines, the rows are dense at both ends, where the overshoots change fastest.
        rows = np.round(last * np.sin(np.linspace(0, math.pi / 2, _SAMPLED_ROWS)) ** 2).astype(int)
        levels = problem.limits[rows] + 1

        def thresholds(x: float) -> np.ndarray:
            values = values_at(self.family, m, self._parameters(x, shape)[None])[0, levels - 1]
            return np.nan_to_num(values)

        def score(x: float) -> float:
            return float(problem.approximation.scores(m, rows, levels, thresholds(x)).max())

        low, high = self._top - _SPAN, self._top
        if (thresholds(low) > thresholds(high)).any():
            raise ValueError(
                f"the critical values of the family {self.family.name!r} must grow with its "
                f"first parameter, {next(iter(self.family.ranges))}"
            )
        while high - low > 1e-3:
            middle = (low + high) / 2
            feasible = score(middle) <= special.ndtri(problem.law.alpha)
            low, high = (middle, high) if feasible else (low, middle)
        tightest = rows[problem.approximation.scores(m, rows, levels, thresholds(high)).argmax()]
        return high, max((score(high) - score(high - 0.05)) / 0.05, 0.1), int(tightest)

    def _converge(
        self, x: float, slope: float, shape: np.ndarray, closeness: float, rows: tuple | None
    ) -> Generator[tuple, Summary, Point | None]:
        """Yield the points to assess, and return the root; None if no λ is feasible."""
        law, ceiling = self.problem.law, self.problem.ceiling
        window = max(closeness * law.alpha, law.margin)
        aim = special.ndtri(max(ceiling - window / 2, ceiling / 2))
        low, high, reach = -math.inf, math.inf, 1.0
        best, previous = None, None
        for evaluation in range(1, _MAX_EVALUATIONS):
            x = min(x, self._top)
            parameters = self._parameters(x, shape)
            summary = yield parameters, rows
            overshoot = summary.tally.overshoot.copy()
            overshoot[0] *= not self._simes
            tightest = int(overshoot.argmax())
            worst = overshoot[tightest]
            # No λ is worth finding more exactly than a band that was given up on can tell it.
            wasted = 0.0 if summary.certified else min(summary.error, law.alpha / 10)
            if worst <= ceiling:
                low, best = x, Point(parameters, summary, tightest, slope, x >= self._top)
                if best.at_limit or worst >= ceiling - max(window, wasted):
                    break
            else:
                high = x
            if high - low < 1e-13 or high < self._top - _SPAN:
                break

            gaps = normal_scores(overshoot) - aim
            readable = (overshoot > law.alpha / 1000) & (overshoot < 1 - 1e-9)
            step = -gaps[tightest] / slope
            if previous is not None and readable[tightest]:
                slopes = (gaps - previous.gaps) / (x - previous.x)
                known = readable & previous.readable & (slopes > 0)
                if known[tightest]:
                    step, slope = np.min(-gaps[known] / slopes[known]), slopes[tightest]
            previous = _Evaluation(x, gaps, readable)
            if math.isinf(high - low):
                # Without a bracket, a flat or saturated overshoot must not stall the search.
                stalled = (evaluation > 2 and not readable[tightest]) or evaluation > 6
                x += math.copysign(reach, step) if stalled else min(max(step, -reach), reach)
                reach *= 2
            elif low < x + step < high and (evaluation < 8 or evaluation % 2):
                x += step
            else:
                x = (low + high) / 2
        return best

    def _search(
        self, shape: np.ndarray, start: tuple[float, float] | None, closeness: float
    ) -> Generator[tuple, Summary, Point | None]:
        m = self.problem.law.m
        if start is not None and start[0] > self.low:
            x, slope = math.log(start[0] - self.low), start[1]
        else:
            x, slope, row = self._guess(shape)
            if m >= _LOCAL_FROM:
                rows = (max(row - m // 40, 0), min(row + m // 40, m))
                local = yield from self._converge(x, slope, shape, closeness, rows)
                if local is not None:
                    x, slope = math.log(local.parameters[0] - self.low), local.slope
                    x = self._top if local.at_limit else x
        return (yield from self._converge(x, slope, shape, closeness, None))

    def largest(
        self,
        shapes: np.ndarray,
        starts: list[tuple[float, float] | None] | None = None,
        *,
        closeness: float = TIGHT,
        survey: bool = False,
        keep: bool = False,
    ) -> list[Point | None]:
        """The root for each of `[members, parameters − 1]` shapes, from (λ, slope) where given."""
        pairs = zip(shapes, starts or [None] * len(shapes), strict=True)
        searches = [self._search(shape, start, closeness) for shape, start in pairs]
        wanted = {member: next(search) for member, search in enumerate(searches)}
        points: list[Point | None] = [None] * len(shapes)
        accuracy = closeness * self.problem.law.alpha / 4
        while wanted:
            rows = next(iter(wanted.values()))[1]
            batch = [member for member, request in wanted.items() if request[1] == rows]
            parameters = np.stack([wanted.pop(member)[0] for member in batch])
            vectors = vectors_of(self.family, self.problem.law.m, parameters)
            summaries = self.problem.assess(
                vectors, accuracy, survey=survey, keep=keep, row_range=rows
            )
            for member, summary in zip(batch, summaries, strict=True):
                try:
                    wanted[member] = searches[member].send(summary)
                except StopIteration as finished:
                    points[member] = finished.value
        return points
