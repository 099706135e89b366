"""The largest scale λ that meets the constraints on the certified law, for many vectors in step."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from jaxtdp._engine.cdfs import cdfs_at
from jaxtdp._engine.law import Summary, Task, summarise_each
from jaxtdp._support import progress
from jaxtdp._support.compile import lane_count
from jaxtdp._tuning.root import Root, Target, advance
from jaxtdp._tuning.scale import Scale

_MAX_EVALUATIONS = 120
_SAME_BAND = 0.05
# From this m on, the search first converges on the rows around the tightest one alone.
LOCAL_FROM = 4000
# Where passes are screened, those rows are chosen afresh a few times.
_RECENTRINGS = 3
# The final overshoot lies within this share of α below the ceiling.
TIGHT = 2e-8
# An overshoot is so steep in λ at a large m that this share finds it as closely.
_TIGHT_IF_SCREENED = 1e-6
# From this many settings on, a CPU takes several in a call, which is another program to compile.
_BATCH_FROM = 6


@dataclass
class Point:
    """A feasible member of a family. `slope` is that of the tightest row's score in x."""

    x: float
    parameters: np.ndarray
    summary: Summary
    slope: float


@dataclass
class _Search:
    """The search for one shape's root, to within the share `closeness` of α."""

    scale: Scale
    shape: np.ndarray
    root: Root
    closeness: float
    best: Point | None = None
    widening: int = 0

    @property
    def parameters(self) -> np.ndarray:
        """Those to assess next."""
        return self.scale.parameters(np.array(self.root.x), self.shape)

    @property
    def accuracy(self) -> float:
        return self.closeness * self.scale.problem.law.alpha / 4

    def take(self, summary: Summary) -> None:
        problem, parameters = self.scale.problem, self.parameters
        window = max(self.closeness * problem.law.alpha, problem.law.margin)
        target = Target(problem.law.alpha, problem.ceiling, window, self.scale.top)
        overshoot = summary.tally.overshoot.copy()
        if self.scale.is_simes:
            overshoot[0] = 0.0
        # No λ is worth finding more exactly than a band that was given up on can tell it.
        blur = 0.0 if summary.certified else min(summary.error, problem.law.alpha / 10)
        with np.errstate(all="ignore"):
            self.root = root = advance(self.root, target, overshoot, special.ndtri, blur)
        # A vector close to this one needs the same band.
        self.widening = summary.widening if abs(float(root.x - root.last_x)) < _SAME_BAND else 0
        if overshoot.max() <= target.ceiling:
            self.best = Point(float(root.last_x), parameters, summary, float(root.slope))


def _vectors(searches: Sequence[_Search]) -> list[np.ndarray]:
    """Those of one family and one m come from one call."""
    alike = defaultdict(list)
    for index, one in enumerate(searches):
        alike[one.scale.family, one.scale.problem.law.m].append(index)
    vectors: dict[int, np.ndarray] = {}
    for members in alike.values():
        parameters = np.stack([searches[index].parameters for index in members])
        vectors.update(zip(members, searches[members[0]].scale.vectors(parameters), strict=True))
    return [vectors[index] for index in range(len(searches))]


def _in_one_setting(searches: Sequence[_Search], **options: Any) -> list[Summary]:
    widening = np.array([one.widening for one in searches])
    return searches[0].scale.problem.assess(
        np.stack(_vectors(searches)), searches[0].accuracy, widening=widening, **options
    )


def _in_each_setting(searches: Sequence[_Search], total: int) -> list[Summary]:
    progress.report("Settings", total - len(searches), total)
    problems, vectors = [one.scale.problem for one in searches], _vectors(searches)
    cdfs = cdfs_at([one.law.alternative for one in problems], [t[None] for t in vectors])
    tasks = [
        Task(problem.law, vector, alt, problem.summands, problem.settling(search.accuracy))
        for search, problem, vector, (alt,) in zip(searches, problems, vectors, cdfs, strict=True)
    ]
    widening = np.array([one.widening for one in searches])
    return summarise_each(tasks, widening=widening, lanes=lane_count(total >= _BATCH_FROM))


def _converge(
    searches: Sequence[_Search],
    assess: Callable[[Sequence[_Search]], list[Summary]],
    most: int = _MAX_EVALUATIONS,
) -> list[Point | None]:
    """Advance the searches in step, and give the best feasible point of each."""
    for _ in range(most):
        unfinished = [one for one in searches if not one.root.done]
        if not unfinished:
            break
        for one, summary in zip(unfinished, assess(unfinished), strict=True):
            one.take(summary)
    return [one.best for one in searches]


def _near(
    scale: Scale, shape: np.ndarray, root: Root, row: int, reach: int, closeness: float
) -> Root:
    """A fresh search that starts at the root of the rows around `row`."""
    rows = max(row - reach, 0), min(row + reach, scale.problem.law.m)
    search = _Search(scale, shape, root, closeness)
    (local,) = _converge([search], partial(_in_one_setting, row_range=rows))
    return Root(local.x, local.slope) if local else root


def _first_roots(scale: Scale, shapes: np.ndarray, closeness: float) -> list[Root]:
    x, slopes, rows = scale.guesses(shapes)
    roots, m = list(map(Root, x, slopes)), scale.problem.law.m
    if m < LOCAL_FROM:
        return roots
    each = zip(shapes, roots, rows, strict=True)
    return [_near(scale, shape, root, row, m // 40, closeness) for shape, root, row in each]


def largest(
    scale: Scale,
    shapes: np.ndarray,
    starts: list[Root] | None = None,
    *,
    closeness: float = TIGHT,
    **options: Any,
) -> list[Point | None]:
    """The root for each of `[members, parameters − 1]` shapes; None if no λ is feasible.

    The options are those of `Problem.assess`.
    """
    pairs = zip(shapes, starts or _first_roots(scale, shapes, closeness), strict=True)
    searches = [_Search(scale, shape, root, closeness) for shape, root in pairs]
    return _converge(searches, partial(_in_one_setting, **options))


def final_root(scale: Scale, shape: np.ndarray, start: Root | None) -> Point | None:
    """The root of one shape, to the last digits. At a large m its summary is screened."""
    law = scale.problem.law
    if not law.screens:
        return largest(scale, shape[None], None if start is None else [start])[0]
    (x,), (slope,), (row,) = scale.guesses(shape[None])
    search = _Search(scale, shape, start or Root(x, slope), _TIGHT_IF_SCREENED)
    screened = partial(_in_one_setting, screen=True)
    # A few rows find λ cheaply. A screened pass then confirms it, or names a tighter row.
    for _ in range(_RECENTRINGS):
        root = _near(scale, shape, search.root, row, math.isqrt(law.m), _TIGHT_IF_SCREENED)
        search = _Search(scale, shape, root, _TIGHT_IF_SCREENED)
        _converge([search], screened, most=1)
        if search.root.found:
            break
        row = int(np.nan_to_num(search.root.last_gaps, nan=-np.inf).argmax())
    return _converge([search], screened)[0]


def can_share_calls(scale: Scale) -> bool:
    """A correlated law is a batch by itself, and so is a large one."""
    return not scale.problem.law.correlation and scale.problem.law.m < LOCAL_FROM


def final_roots(jobs: Sequence[tuple[Scale, np.ndarray, Root | None]]) -> list[Point | None]:
    """`final_root` for settings that `can_share_calls`."""
    searches = [
        _Search(scale, shape, start or _first_roots(scale, shape[None], TIGHT)[0], TIGHT)
        for scale, shape, start in jobs
    ]
    return _converge(searches, partial(_in_each_setting, total=len(jobs)))
