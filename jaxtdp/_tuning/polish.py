"""Finish a search in all parameters at once, by SLSQP on the certified law.

The climb follows the largest feasible λ, which leaves two kinds of gain. With several shape
parameters it stalls on a ridge where constraints tie. And if a user's objective punishes a bound
above the truth, its optimum can lie inside the feasible set, where no constraint is tight.
"""

import contextlib

import numpy as np
from scipy import optimize

from jaxtdp._engine.law import Summary
from jaxtdp._engine.sweep import Weights
from jaxtdp._tuning.cube import Cube
from jaxtdp._tuning.largest import Point, final_root
from jaxtdp._tuning.root import SPAN, Root
from jaxtdp._tuning.scale import Scale

# The steps down in x that are tried first. The first is short, to show the slope at the edge.
_RETREATS = 2.0 ** np.array([-10, -4, -3, -2, -1, 0, 1, 2, 3])
# Gains below this share of the score are within the law's own error.
_NOISE = 1e-8
_ITERATIONS, _FIRST_STEP = 45, 0.1
# Differences over this step in x or the cube give a formula's slope to about six digits.
_DIFFERENCE_STEP = 1e-6
# Each group of rows is one constraint. One with more room than this is not worth a slope's pass.
_GROUPS, _SLACK = 16, 0.7
# The solver aims this share of α inside the constraints.
_CLEARANCE = 1e-6


class _Landscape:
    """The score and the constraints at a point (x, unit shape), and the best point seen."""

    def __init__(self, scale: Scale, edge: Point) -> None:
        self._scale, self._problem = scale, scale.problem
        self.cube = Cube.of(scale.ranges[1:])
        self.best, self.highest = edge, self._problem.score(self._problem.whole(edge.summary))
        self._latest: tuple[np.ndarray, Summary] | None = None
        # The groups are small at both ends, where the overshoots change fastest.
        angles = np.linspace(0, np.pi / 2, _GROUPS, endpoint=False)
        self._firsts = np.unique((scale.problem.law.m * np.sin(angles) ** 2).astype(int))

    def _parameters(self, points: np.ndarray) -> np.ndarray:
        return self._scale.parameters(points[..., 0], self.cube.shapes(points[..., 1:]))

    def consider(self, point: Point | None) -> None:
        if point is None:
            return
        problem, summary = self._problem, self._problem.whole(point.summary)
        score = problem.score(summary)
        is_feasible = problem.usable(summary) and summary.tally.overshoot.max() <= problem.ceiling
        if is_feasible and score > self.highest + _NOISE * abs(self.highest):
            self.best, self.highest = point, score

    def _summary(self, point: np.ndarray) -> Summary:
        if self._latest is None or not np.array_equal(self._latest[0], point):
            parameters, accuracy = self._parameters(point), _NOISE * self._problem.law.alpha
            vectors = self._scale.vectors(parameters[None])
            (summary,) = self._problem.assess(vectors, accuracy, keep=True)
            self._latest = point.copy(), summary
            self.consider(Point(point[0], parameters, summary, self.best.slope))
        return self._latest[1]

    def score(self, point: np.ndarray) -> float:
        return self._problem.score(self._summary(point))

    def rooms(self, point: np.ndarray) -> np.ndarray:
        """How far each group's largest overshoot lies below the aim, as a share of α."""
        worst = np.maximum.reduceat(self._summary(point).tally.overshoot, self._firsts)
        return (self._problem.ceiling - worst) / self._problem.law.alpha - _CLEARANCE

    def _slopes(self, point: np.ndarray, sums: list[Weights]) -> np.ndarray:
        """`[sums, parameters]`."""
        summary = self._summary(point)
        by_threshold = self._problem.law.gradients([summary], *([one] for one in sums))
        # Each step goes towards the inside of the parameter's range.
        steps = _DIFFERENCE_STEP * np.append(-1, np.where(point[1:] < 0.5, 1, -1))
        moved = self._scale.vectors(self._parameters(point + np.diag(steps)))
        jacobian = (moved - summary.vector).T / steps
        return np.reshape(by_threshold, (-1, len(jacobian))) @ jacobian

    def score_slopes(self, point: np.ndarray) -> np.ndarray:
        return self._slopes(point, [self._problem.score_weights])[0]

    def room_slopes(self, point: np.ndarray) -> np.ndarray:
        groups = np.split(self._summary(point).tally.overshoot, self._firsts[1:])
        tightest = self._firsts + [group.argmax() for group in groups]
        is_near, slopes = self.rooms(point) < _SLACK, np.zeros((len(groups), len(point)))
        sums = list(map(self._problem.overshoot_weights, tightest[is_near]))
        slopes[is_near] = -self._slopes(point, sums) / self._problem.law.alpha
        return slopes


def polished(
    scale: Scale, edge: Point, along_ridges: bool, steps: int | None
) -> tuple[Point, bool | None]:
    """The peak near `edge`. Unless `along_ridges`, it is sought only if a smaller λ gains.

    Returns:
        The best point, and whether the solver's steps ran out; None if it gave no answer.
    """
    landscape = _Landscape(scale, edge)
    at_edge, unit = landscape.highest, landscape.cube.units(edge.parameters[1:])
    for retreat in () if scale.problem.rises else _RETREATS:
        landscape.score(np.append(edge.x - retreat, unit))
    if landscape.best is edge and not along_ridges:
        return edge, None
    start, most, ran_out = np.append(landscape.best.x, unit), steps or _ITERATIONS, None
    # A step may reach a shape with no vector, or a law out of reach. The best so far then stands.
    with contextlib.suppress(ValueError):
        # The solver's first step is the gradient itself, so that is scaled to a safe length.
        steepness = max(landscape.highest - at_edge, np.abs(landscape.score_slopes(start)).max())
        size = steepness / _FIRST_STEP or 1.0
        result = optimize.minimize(
            lambda point: -landscape.score(point) / size,
            start,
            jac=lambda point: -landscape.score_slopes(point) / size,
            method="SLSQP",
            bounds=[(scale.top - SPAN, scale.top)] + [(0, 1)] * len(unit),
            constraints={"type": "ineq", "fun": landscape.rooms, "jac": landscape.room_slopes},
            options={"maxiter": most, "ftol": _NOISE * max(abs(at_edge) / size, 1e-3)},
        )
        last, ran_out = result.x, result.nit >= most
        # The solver may end just outside the constraints.
        shape = landscape.cube.shapes(last[1:])
        landscape.consider(final_root(scale, shape, Root(last[0], edge.slope)))
    landscape.best.summary.passes.clear()
    return landscape.best, ran_out
