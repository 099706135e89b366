"""Tune one `Family`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxtdp._design.design import Trace
from jaxtdp._engine.law import Summary
from jaxtdp._model.families import Family, vectors_of
from jaxtdp._tuning import shapes
from jaxtdp._tuning.check import checked
from jaxtdp._tuning.problem import Problem
from jaxtdp._tuning.scale import Point, Scale

# The paper keeps sums "reasonably close" to the best. This is 0.05 on a sum of 5,000.
_GRID_TIE_TOLERANCE = 1e-5
# With correlation, λ is first found this roughly on the coarsest quadrature.
_ROUGH = 1e-2


@dataclass(frozen=True)
class Search:
    """How to search. None stands for the default."""

    by_grid: bool = False
    optimizer: Any = None
    steps: int | None = None
    starts: int | None = None
    tie_tolerance: float | None = None
    shapes: np.ndarray | None = None


@dataclass
class Tuned:
    """A vector that has passed the discrete check."""

    summary: Summary
    params: dict[str, float]
    trace: Trace | None


def _best_shape(scale: Scale, search: Search) -> tuple[Point | None, Trace]:
    if search.by_grid:
        visited, trace = shapes.grid_search(scale, search.shapes)
    else:
        steps, starts = search.steps or shapes.DEFAULT_STEPS, search.starts or shapes.DEFAULT_STARTS
        visited, trace = shapes.gradient_search(scale, search.optimizer, steps, starts)
    points = [point for point in visited if point and scale.problem.usable(point.summary)]
    if not points:
        return None, trace
    tolerance = search.tie_tolerance
    if tolerance is None:
        tolerance = _GRID_TIE_TOLERANCE * search.by_grid
    return points[scale.problem.least_variable([p.summary for p in points], tolerance)], trace


def tune_family(problem: Problem, family: Family, search: Search) -> Tuned:
    """The family's best vector with γ* ≥ γ."""
    scale, law = Scale(problem, family), problem.law

    def polished(point: Point | None) -> Point:
        if point is not None:
            start = (point.parameters[0], point.slope)
            point = scale.largest(point.parameters[None, 1:], [start])[0]
        return feasible(point)

    def feasible(point: Point | None) -> Point:
        if point is None:
            raise ValueError(
                f"no vector of the family {family.name!r} has γ* ≥ {problem.gamma} at alpha = "
                f"{law.alpha:g}; the range of its first parameter must reach smaller vectors"
            )
        return point

    trace = None
    if len(family.ranges) > 1:
        best, trace = _best_shape(scale, search)
        point = feasible(best) if law.correlation else polished(best)
    elif law.correlation:
        point = feasible(scale.largest(np.empty((1, 0)), closeness=_ROUGH)[0])
    else:
        point = feasible(scale.largest(np.empty((1, 0)))[0])
    if law.refine(point.summary.vector) or law.correlation:
        point = polished(point)

    def parameters_at(factor: float) -> np.ndarray:
        parameters = point.parameters.copy()
        parameters[0] -= (1 - factor) * (parameters[0] - scale.low)
        return parameters

    factor, summary = checked(
        problem, lambda f: vectors_of(family, law.m, parameters_at(f)[None])[0], point.summary
    )
    return Tuned(summary, dict(zip(family.ranges, parameters_at(factor), strict=True)), trace)
