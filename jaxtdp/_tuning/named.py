"""Tune one `Family`: find its best shape, and then the largest λ that passes the exact check."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from jaxtdp._design.design import Trace
from jaxtdp._model.families import Family
from jaxtdp._support import progress
from jaxtdp._tuning.check import checked
from jaxtdp._tuning.largest import Point, can_share_calls, final_root, final_roots, largest
from jaxtdp._tuning.lines import line_roots
from jaxtdp._tuning.problem import Problem
from jaxtdp._tuning.remarks import remarks_on, was_gaining
from jaxtdp._tuning.result import Tuned
from jaxtdp._tuning.root import Root
from jaxtdp._tuning.scale import Scale
from jaxtdp._tuning.search import Search
from jaxtdp._tuning.settings import for_each

if TYPE_CHECKING:
    from jaxtdp._tuning.shapes import Visited

# The paper keeps sums "reasonably close" to the best. This is 0.05 on a sum of 5,000.
_GRID_TIE_TOLERANCE = 1e-5
# With correlation, λ is first found this roughly on the coarsest quadrature.
_ROUGH = 1e-2

_T = TypeVar("_T")


class _Choice(NamedTuple):
    """The shape that a search chose, and where its λ is thought to lie."""

    scale: Scale
    shape: np.ndarray
    start: Root | None = None
    trace: Trace | None = None


def _feasible(scale: Scale, found: _T | None) -> _T:
    if found is None:
        raise ValueError(scale.infeasible())
    return found


def _root_alone(choice: _Choice) -> Point | None:
    scale, shape, start, _ = choice
    if scale.problem.law.correlation:
        if start is None:
            rough = _feasible(scale, largest(scale, shape[None], closeness=_ROUGH)[0])
            start = Root(rough.x, rough.slope)
        scale.problem.law.refine(
            scale.vectors(scale.parameters(np.array([start.x]), shape[None]))[0]
        )
    return final_root(scale, shape, start)


def _roots(choices: Sequence[_Choice]) -> list[Point | None]:
    lines = line_roots([one.scale for one in choices])
    left = [index for index in range(len(choices)) if index not in lines]
    shared = [index for index in left if can_share_calls(choices[index].scale)]
    if len(shared) == 1:
        shared = []
    others = [index for index in left if index not in shared]
    found = [*lines.values(), *final_roots([choices[index][:3] for index in shared])]
    if others:
        problems = [choices[index].scale.problem for index in others]
        found += for_each(problems, lambda i: _root_alone(choices[others[i]]))
    return [found[place] for place in np.argsort([*lines, *shared, *others])]


def _checked_at(choice: _Choice, root: Point | None, search: Search) -> Tuned:
    scale, point, ran_out = choice.scale, _feasible(choice.scale, root), None
    # A user who sets the search's own rules gets what that search finds.
    is_own = search.by_grid or search.optimizer or search.tie_tolerance
    along_ridges = len(scale.ranges) > 2 and not is_own
    if along_ridges or not scale.problem.rises:
        from jaxtdp._tuning.polish import polished  # scipy.optimize is slow to load

        point, ran_out = polished(scale, point, along_ridges, search.steps)
        if scale.problem.law.refine(point.summary.vector):
            point = replace(point, summary=scale.problem.assess(point.summary.vector[None])[0])

    def parameters_at(factor: float) -> np.ndarray:
        parameters = point.parameters.copy()
        parameters[0] -= (1 - factor) * (parameters[0] - scale.low)
        return parameters

    factor, summary = checked(
        scale.problem, lambda factor: scale.vectors(parameters_at(factor)[None])[0], point.summary
    )
    params = dict(zip(scale.family.ranges, parameters_at(factor), strict=True))
    is_unfinished = was_gaining(choice.trace) if ran_out is None else ran_out
    return Tuned(summary, params, choice.trace, remarks_on(scale, point, is_unfinished))


def checked_root(scale: Scale, root: Point | None) -> Tuned:
    """The vector at the root of a family that has no shape."""
    return _checked_at(_Choice(scale, np.empty(0)), root, Search())


def best_scale(scale: Scale) -> Tuned:
    """The best vector with γ* ≥ γ, of such a family."""
    return checked_root(scale, _root_alone(_Choice(scale, np.empty(0))))


def _best_of(scale: Scale, visited: "Visited", tolerance: float) -> _Choice:
    found = visited.profiles
    if np.isnan(found.score).all():
        raise ValueError(scale.infeasible())
    # The paper's tie rule: of those near the best score, the one with the least Σ Var.
    highest = np.nanmax(found.score)
    near = found.score >= highest - tolerance * abs(highest)
    best = np.where(near, found.variance, np.inf).argmin()
    start = Root(found.x[best], found.slope[best])
    return _Choice(scale, visited.shapes[best], start, visited.trace)


def _choices(scales: Sequence[Scale], search: Search) -> list[_Choice]:
    if len(scales[0].family.ranges) == 1:
        return [_Choice(scale, np.empty(0)) for scale in scales]

    # One-parameter families never need these modules.
    from jaxtdp._tuning.gradient import gradient_search
    from jaxtdp._tuning.shapes import grid_search

    if search.by_grid:
        tolerance = _GRID_TIE_TOLERANCE if search.tie_tolerance is None else search.tie_tolerance
        return for_each(
            [scale.problem for scale in scales],
            lambda i: _best_of(scales[i], grid_search(scales[i], search.shapes), tolerance),
        )
    pairs = zip(scales, gradient_search(scales, search), strict=True)
    return [_best_of(scale, visited, search.tie_tolerance or 0) for scale, visited in pairs]


def tune_family(problems: Sequence[Problem], family: Family, search: Search) -> list[Tuned]:
    """The family's best vector with γ* ≥ γ, for each problem."""
    choices = _choices([Scale(problem, family) for problem in problems], search)
    found = list(map(partial(_checked_at, search=search), choices, _roots(choices)))
    if len(found) > 1:
        progress.report("Settings", len(found), len(found))
    return found
