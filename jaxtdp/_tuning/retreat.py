"""Leave the edge of the constraints, for an objective that a higher bound can lower.

The searches follow the largest feasible λ. If a user's objective punishes a bound above the truth,
its optimum can lie inside the feasible set, where no constraint is tight.
"""

import contextlib

import numpy as np
from scipy import optimize

from jaxtdp._engine.law import Summary
from jaxtdp._engine.plan import BandTooWide
from jaxtdp._tuning.cube import Cube
from jaxtdp._tuning.largest import Point
from jaxtdp._tuning.root import SPAN
from jaxtdp._tuning.scale import Scale

# The steps down in x that are tried first. The first is short, to show the slope at the edge.
_RETREATS = 2.0 ** np.array([-10, -4, -3, -2, -1, 0, 1, 2, 3])
# Gains below this share of the score are within the law's own error.
_NOISE = 1e-8
_ITERATIONS = 60
# Differences over this step in x or the cube give a formula's slope to about eight digits.
_DIFFERENCE_STEP = 1e-6


class _Landscape:
    """The score and the largest overshoot at a point (x, unit shape), and the best one seen."""

    def __init__(self, scale: Scale, edge: Point) -> None:
        self._scale, self._problem = scale, scale.problem
        self.cube = Cube.of(scale.ranges[1:])
        self.best, self.highest = edge, self._problem.score(self._problem.whole(edge.summary))
        self._latest: tuple[np.ndarray, Summary] | None = None

    def _parameters(self, points: np.ndarray) -> np.ndarray:
        return self._scale.parameters(points[..., 0], self.cube.shapes(points[..., 1:]))

    def _summary(self, point: np.ndarray) -> Summary:
        if self._latest is None or not np.array_equal(self._latest[0], point):
            parameters = self._parameters(point)
            (summary,) = self._problem.assess(self._scale.vectors(parameters[None]), keep=True)
            self._latest = point.copy(), summary
            score, is_feasible = self._problem.score(summary), self.room(point) >= 0
            if is_feasible and score > self.highest + _NOISE * abs(self.highest):
                self.best = Point(point[0], parameters, summary, self.best.slope)
                self.highest = score
        return self._latest[1]

    def score(self, point: np.ndarray) -> float:
        return self._problem.score(self._summary(point))

    def room(self, point: np.ndarray) -> float:
        """How far the largest overshoot lies below its ceiling, as a share of α."""
        worst = self._summary(point).tally.overshoot.max()
        return float(self._problem.ceiling - worst) / self._problem.law.alpha

    def slopes(self, point: np.ndarray, of_room: bool = False) -> np.ndarray:
        summary, problem = self._summary(point), self._problem
        tightest = problem.overshoot_weights(int(summary.tally.overshoot.argmax()))
        weights = tightest if of_room else problem.score_weights
        ((by_threshold,),) = problem.law.gradients([summary], [weights])
        # Each step goes towards the inside of the parameter's range.
        steps = _DIFFERENCE_STEP * np.append(-1, np.where(point[1:] < 0.5, 1, -1))
        moved = self._scale.vectors(self._parameters(point + np.diag(steps)))
        slopes = (moved - summary.vector) @ by_threshold / steps
        return -slopes / problem.law.alpha if of_room else slopes


def best_inside(scale: Scale, edge: Point) -> Point:
    """`edge` itself, unless a smaller λ scores higher: then the nearest peak in all parameters."""
    landscape = _Landscape(scale, edge)
    at_edge, unit = landscape.highest, landscape.cube.units(edge.parameters[1:])
    for retreat in _RETREATS:
        landscape.score(np.append(edge.x - retreat, unit))
    if landscape.best is edge:
        return edge
    # The solver's first step and its tolerance are absolute, so gains are measured in the first.
    start, gained = np.append(landscape.best.x, unit), landscape.highest - at_edge
    size = max(gained, np.abs(landscape.slopes(start)).max())
    # A step may reach a vector whose law is out of reach. The best point so far then stands.
    with contextlib.suppress(BandTooWide):
        optimize.minimize(
            lambda point: -landscape.score(point) / size,
            start,
            jac=lambda point: -landscape.slopes(point) / size,
            method="SLSQP",
            bounds=[(scale.top - SPAN, scale.top)] + [(0, 1)] * len(unit),
            constraints={
                "type": "ineq",
                "fun": lambda point: landscape.room(point) - _DIFFERENCE_STEP,
                "jac": lambda point: landscape.slopes(point, of_room=True),
            },
            options={"maxiter": _ITERATIONS, "ftol": _NOISE},
        )
    landscape.best.summary.passes.clear()
    return landscape.best
