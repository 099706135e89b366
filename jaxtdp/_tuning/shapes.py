"""Searches over a family's shape parameters, each shape at its largest feasible λ."""

from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxtdp._design.design import Trace
from jaxtdp._model.families import jacobians_of
from jaxtdp._support import progress
from jaxtdp._tuning.scale import Point, Scale

_SCREENED = 17
_GRID_POINTS = 81
DEFAULT_STARTS = 3
DEFAULT_STEPS = 45
# While the shape still moves, λ need not be found to the last digit.
_ROUGH, _LOOSE = 2e-3, 2e-5
# A start rests once a step can gain no more than this share of the score.
_RESTING_GAIN = 1e-7


@dataclass
class Cube:
    """Shape parameters as points of the unit cube, on a log scale where their range is wide."""

    ranges: np.ndarray

    def __post_init__(self) -> None:
        low, high = self.ranges.T
        self._log = (low > 0) & (high >= 100 * low)
        self._low, high = (np.log(end, end.copy(), where=self._log) for end in (low, high))
        self._width = high - self._low

    def shapes(self, unit: np.ndarray) -> np.ndarray:
        linear = self._low + unit * self._width
        return np.clip(np.exp(linear, linear, where=self._log), *self.ranges.T)

    def slopes(self, unit: np.ndarray) -> np.ndarray:
        return self._width * np.where(self._log, self.shapes(unit), 1.0)

    def lattice(self, count: int) -> np.ndarray:
        """`count` evenly spaced points for one parameter, and three times more for each next."""
        dimensions = len(self.ranges)
        side = max(3, round((count * 3 ** (dimensions - 1)) ** (1 / dimensions)))
        axes = np.meshgrid(*[np.linspace(0, 1, side)] * dimensions, indexing="ij")
        return np.stack(axes, axis=-1).reshape(-1, dimensions)


def _scores(scale: Scale, points: list[Point | None]) -> np.ndarray:
    return np.array(
        [
            scale.problem.score(p.summary) if p and scale.problem.usable(p.summary) else np.nan
            for p in points
        ]
    )


def _trace(scale: Scale, history: list[list[Point | None]]) -> Trace:
    missing = np.full(len(scale.ranges), np.nan)
    params = [[p.parameters if p else missing for p in points] for points in history]
    scores = [_scores(scale, points) for points in history]
    return Trace(tuple(scale.family.ranges), np.array(params), np.array(scores))


def _roots(scale: Scale, shapes: np.ndarray, survey: bool) -> list[Point | None]:
    points: list[Point | None] = []
    for batch in np.array_split(shapes, -(-len(shapes) // scale.batch_size)):
        progress.report("Shapes", len(points), len(shapes))
        points += scale.largest(batch, closeness=_ROUGH if survey else _LOOSE, survey=survey)
    return points


def grid_search(scale: Scale, shapes: np.ndarray | None) -> tuple[list[Point | None], Trace]:
    """The paper's Section 4: the best λ for each shape on a grid."""
    cube = Cube(scale.ranges[1:])
    if shapes is None:
        shapes = cube.shapes(cube.lattice(_GRID_POINTS))
    points = _roots(scale, shapes, survey=False)
    return points, _trace(scale, [points])


def _profile_slopes(scale: Scale, points: list[Point]) -> tuple[np.ndarray, np.ndarray]:
    """The derivatives of the score and of λ in the shape, as λ follows the tightest constraint."""
    problem, m = scale.problem, scale.problem.law.m
    tightest = [problem.overshoot_weights(p.tightest) for p in points]
    by_threshold = problem.law.gradients(
        [p.summary for p in points], [problem.score_weights] * len(points), tightest
    )
    jacobians = jacobians_of(scale.family, m, np.stack([p.parameters for p in points]))
    score, constraint = np.einsum("fbk,bkp->fbp", by_threshold, jacobians)
    bound = np.array([[not p.at_limit] for p in points]) & (constraint[:, :1] > 0)
    drift = np.divide(
        -constraint[:, 1:], constraint[:, :1], np.zeros_like(score[:, 1:]), where=bound
    )
    for point in points:
        point.summary.passes.clear()
    return score[:, 1:] + score[:, :1] * drift, drift


def _distances(units: np.ndarray) -> np.ndarray:
    return np.abs(units[:, None] - units).max(axis=2)


def _best_peaks(units: np.ndarray, scores: np.ndarray, spacing: float, count: int) -> np.ndarray:
    """The indices of the highest local maxima, then of the highest other points."""
    scores = np.nan_to_num(scores, nan=-np.inf)
    neighbours = _distances(units) < 1.5 * spacing
    peaks = scores >= np.where(neighbours, scores, -np.inf).max(axis=1)
    order = np.lexsort((-scores, ~peaks))
    return order[np.isfinite(scores[order])][:count]


def gradient_search(
    scale: Scale, optimizer: Any, steps: int, starts: int
) -> tuple[list[Point | None], Trace]:
    """Screen a coarse lattice, then climb from its best points with optax, all starts in step."""
    import optax  # slow to load, and one-parameter families never need it

    cube = Cube(scale.ranges[1:])
    lattice = cube.lattice(max(_SCREENED, starts))
    spacing = lattice[1, -1]
    visited = _roots(scale, cube.shapes(lattice), survey=True)
    chosen = _best_peaks(lattice, _scores(scale, visited), spacing, starts)
    if not chosen.size:
        return visited, _trace(scale, [visited])
    # The peaks are mostly kinks, where the tightest row changes and the gradient flips without
    # shrinking. Rprop halves its step at every flip, so it closes in on them.
    optimizer = optimizer or optax.rprop(spacing / 3, min_step_size=1e-9, max_step_size=spacing)
    units = lattice[chosen]
    state, update = jax.vmap(optimizer.init)(units), jax.jit(jax.vmap(optimizer.update))

    current = [visited[index] for index in chosen]
    history: list[list[Point | None]] = []
    ascent, drift = np.zeros_like(units), np.zeros_like(units)
    wanted, moving = units.copy(), np.ones(len(units), bool)
    for step in range(steps):
        progress.report("Gradient steps", step, steps)
        members: list[int] = np.flatnonzero(moving).tolist()
        shapes = cube.shapes(wanted[members])
        guesses = [
            _predict(current[i], drift[i], shape) for i, shape in zip(members, shapes, strict=True)
        ]
        found = scale.largest(shapes, guesses, closeness=_LOOSE, keep=True)
        usable = {
            i: p
            for i, p in zip(members, found, strict=True)
            if p and scale.problem.usable(p.summary)
        }
        # A start that stepped into a region with no usable vector stays put and is sent back.
        ascent[members] *= -1
        if usable:
            moved = list(usable)
            units[moved] = wanted[moved]
            ascent[moved], drift[moved] = _profile_slopes(scale, list(usable.values()))
            ascent[moved] *= cube.slopes(units[moved])
            current = [usable.get(i, point) for i, point in enumerate(current)]
            visited += usable.values()
            history.append(current)
        try:
            change, state = update(-ascent, state, units)
        except TypeError as error:
            raise ValueError(
                f"optimizer must need only gradients, with no line search: {error}"
            ) from error
        wanted = np.clip(units + np.asarray(change), 0.0, 1.0)
        gain = np.abs((wanted - units) * ascent).sum(axis=1)
        scores = _scores(scale, current)
        caught_up = (_distances(units) < spacing / 8) & (scores > scores[:, None])
        outclassed = scores + spacing * np.abs(ascent).sum(axis=1) < scores.max()
        moving = (gain > _RESTING_GAIN * np.abs(scores)) & ~caught_up.any(axis=1) & ~outclassed
    return visited, _trace(scale, history or [current])


def _predict(
    point: Point | None, drift: np.ndarray, shape: np.ndarray
) -> tuple[float, float] | None:
    """Where the root search should start at a nearby shape."""
    if point is None or point.parameters[0] <= 0:
        return None
    change = drift @ (shape - point.parameters[1:]) / point.parameters[0]
    return point.parameters[0] * np.exp(np.clip(change, -1, 1)), point.slope
