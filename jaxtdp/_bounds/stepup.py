"""The paper's bound, and its inversion: tune a step-up test, then count its rejections."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from jaxtdp._bounds.request import Request
from jaxtdp._design.design import Design
from jaxtdp._engine.cdfs import check_alternative
from jaxtdp._model.alternatives import is_built_in
from jaxtdp._model.bound import Bound
from jaxtdp._model.families import FAMILIES, values_at
from jaxtdp._model.noticing import noticing, unheard
from jaxtdp._model.p_values import PValues, step_up
from jaxtdp._support import progress
from jaxtdp._tuning import tune
from jaxtdp._tuning.lines import tolerance
from jaxtdp._tuning.sizes import anchors_among, interpolated_ends, line_designs

# The tightest overshoot of one of many sizes lies within this share of α: for a bound, and for an
# estimate.
_CLOSENESS, _ESTIMATES_CLOSENESS = 1e-6, 1e-5
# A share s of λ moves that overshoot by more than s·min(α, 1 − α)/this. That is observed and not
# proved, but only the match with a search on its own rests on it, and never the level.
_SLACK = 2
# With fewer sizes, interpolation saves nothing.
_INTERPOLATED_FROM = 40


class SizeError(ValueError):
    """The error of the batch with `m` hypotheses, in its own words."""

    m: int


def tuned_bound(data: PValues, request: Request) -> Bound:
    return _bound_by(_design_alone(data.m, request), data, request)


def _bound_by(design: Design, data: PValues, request: Request) -> Bound:
    return replace(design._bound(data, request.method), _tuning=request.plain_tuning)


def tuned_bounds(batches: Sequence[PValues], request: Request) -> list[Bound]:
    """`tuned_bound` of each batch, which costs far less if there are many sizes.

    Each bound carries what was noticed about it, of which nobody is told. Raises `SizeError`.
    """
    designs = _lines([data.m for data in batches], request, _CLOSENESS)
    bounds = []
    for data in batches:
        design = designs.get(data.m)
        with _naming(data.m), noticing(listener=unheard) as log:
            if design and not _could_gain(data, design):
                log.found.extend(design.diagnostics)
            else:
                design = _design_alone(data.m, request)
            bounds.append(_bound_by(design, data, request)._concluded(log))
        progress.report("Set sizes", len(bounds), len(batches))
    return bounds


def estimated_counts(batches: Sequence[PValues], request: Request) -> list[np.ndarray]:
    """The `discoveries` of `tuned_bounds`, all but very rarely, and with no guarantee.

    Most sizes take their line from those around them. One is tuned only if a count depends on it.
    """
    sizes = {data.m for data in batches}
    if not wants_line(request) or len(sizes) < _INTERPOLATED_FROM:
        return [np.asarray(bound.discoveries) for bound in tuned_bounds(batches, request)]
    ends = _tuned_ends(anchors_among(sizes), request)
    ranges = interpolated_ends(ends, sizes)
    unsure = {
        data.m for data in batches if data.m in ranges and _counts_differ(data, *ranges[data.m])
    }
    ends |= _tuned_ends(sorted(unsure | sizes.difference(ends, ranges)), request)
    ends = {m: low for m, (low, _) in ranges.items()} | ends
    return [_rejections(data, ends[data.m])[0] for data in batches]


@contextmanager
def _naming(m: int) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        named = SizeError(*error.args)
        named.m = m
        raise named from error


def _design_alone(m: int, request: Request) -> Design:
    # Given a list of alternatives, `tune` would give a list of designs.
    return request.design or tune(
        m, check_alternative(request.effect), request.alpha, **request.tuning
    )


def wants_line(request: Request) -> bool:
    """Whether the design is a straight line with γ* = 1, for an effect of the package's own.

    Only the step-up bounds of two such lines are ordered, so that the data may choose between them.
    """
    is_line = not request.design and request.tuning in ({}, {"family": "by"})
    return is_line and request.method == "stepup" and is_built_in(request.alternative)


def _lines(sizes: Sequence[int], request: Request, closeness: float) -> dict[int, Design]:
    """By m, the designs that can be tuned together."""
    if not sizes or not wants_line(request):
        return {}
    family = request.tuning.get("family", "bh")
    # What is wrong with the effect or with α is wrong for the first size too.
    with _naming(sizes[0]):
        return line_designs(set(sizes), request.effect, request.alpha, family, closeness)


def _tuned_ends(sizes: Sequence[int], request: Request) -> dict[int, float]:
    """The t_m of each size's line, closely enough for an estimate."""
    designs = _lines(sizes, request, _ESTIMATES_CLOSENESS)
    for m in set(sizes).difference(designs):
        with _naming(m), noticing(listener=unheard):
            designs[m] = _design_alone(m, request)
    return {m: design.critical_values[-1] for m, design in designs.items()}


def _rejections(data: PValues, *ends: float) -> list[np.ndarray]:
    """Those of the straight line with each of these t_m."""
    vectors = values_at(FAMILIES["bh"], data.m, np.array(ends)[:, None])
    with _naming(data.m):
        counts = data.count(*(partial(step_up, critical_values=vector) for vector in vectors))
    return [np.asarray(own) for own in counts]


def _counts_differ(data: PValues, low: float, high: float) -> bool:
    fewest, most = _rejections(data, low, high)
    return not np.array_equal(fewest, most)


def _could_gain(data: PValues, design: Design) -> bool:
    """Whether a search on its own, which ends closer to the root, could reject more."""
    alpha, end = design.alpha, design.critical_values[-1]
    hair = _SLACK * tolerance(design.m, alpha, _CLOSENESS) / min(alpha, 1 - alpha)
    return end < alpha and _counts_differ(data, end, end * (1 + hair))
