"""The paper's bound, and its inversion: tune a step-up test, then count its rejections."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from jaxtdp._bounds.request import Request
from jaxtdp._design.design import Design
from jaxtdp._engine.cdfs import check_alternative
from jaxtdp._model.bound import Bound
from jaxtdp._model.noticing import noticing, unheard
from jaxtdp._model.p_values import PValues, step_up
from jaxtdp._support import progress
from jaxtdp._tuning import tune
from jaxtdp._tuning.lines import tolerance
from jaxtdp._tuning.sizes import anchors_among, interpolated_ends, line_designs

# The tightest overshoot of one of many sizes lies within this share of α: for a bound, and for an
# estimate.
_CLOSENESS, _ESTIMATES_CLOSENESS = 1e-6, 1e-5
# That overshoot changes by at least 1/this times as large a share as λ does.
_SLACK = 2
# With fewer sizes, interpolation saves nothing.
_INTERPOLATED_FROM = 40


class SizeError(ValueError):
    """The error of the batch with `m` hypotheses, in its own words."""

    m: int


def tuned_bound(data: PValues, request: Request) -> Bound:
    # Given a list of alternatives, `tune` would give a list of designs.
    design = request.design or tune(
        data.m, check_alternative(request.effect), request.alpha, **request.tuning
    )
    return design._bound(data, request.method)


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
                bound = design._bound(data, request.method)
            else:
                bound = tuned_bound(data, request)
            bounds.append(bound._concluded(log))
        progress.report("Set sizes", len(bounds), len(batches))
    return bounds


def estimated_counts(batches: Sequence[PValues], request: Request) -> list[np.ndarray]:
    """The `discoveries` of `tuned_bounds`, all but very rarely, and with no guarantee.

    Most sizes take their line from those around them. One is tuned only if a count depends on it.
    """
    counts: dict[int, np.ndarray] = {}
    if request.method == "stepup" and len(batches) >= _INTERPOLATED_FROM:
        sizes = [data.m for data in batches]
        designs = _lines(anchors_among(sizes), request, _ESTIMATES_CLOSENESS)
        ranges = interpolated_ends([designs[m] for m in sorted(designs)], sizes)
        for index, data in enumerate(batches):
            if data.m in ranges and (same := _count_between(data, *ranges[data.m])) is not None:
                counts[index] = same
        unsure = {index: data for index, data in enumerate(batches) if index not in counts}
        untuned = sorted({data.m for data in unsure.values()} - set(designs))
        designs |= _lines(untuned, request, _ESTIMATES_CLOSENESS)
        for index, data in unsure.items():
            if data.m in designs:
                (counts[index],) = _rejections(data, designs[data.m].critical_values)
    left = [index for index in range(len(batches)) if index not in counts]
    for index, bound in zip(left, tuned_bounds([batches[i] for i in left], request), strict=True):
        counts[index] = np.asarray(bound.discoveries)
    return [counts[index] for index in range(len(batches))]


@contextmanager
def _naming(m: int) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        named = SizeError(*error.args)
        named.m = m
        raise named from error


def _lines(sizes: Sequence[int], request: Request, closeness: float) -> dict[int, Design]:
    """By m, the designs that can be tuned together: straight lines with γ* = 1."""
    if not sizes or request.design or request.tuning not in ({}, {"family": "by"}):
        return {}
    family = request.tuning.get("family", "bh")
    # What is wrong with the effect or with α is wrong for the first size too.
    with _naming(sizes[0]):
        effect = check_alternative(request.effect)
        return line_designs(set(sizes), effect, request.alpha, family, closeness)


def _rejections(data: PValues, *vectors: np.ndarray) -> list[np.ndarray]:
    with _naming(data.m):
        counts = data.count(*(partial(step_up, critical_values=vector) for vector in vectors))
    return [np.asarray(own) for own in counts]


def _count_between(data: PValues, low: float, high: float) -> np.ndarray | None:
    """The rejections, if every line with t_m from `low` to `high` has the same."""
    shape = np.arange(1, data.m + 1) / data.m
    fewest, most = _rejections(data, low * shape, high * shape)
    return fewest if np.array_equal(fewest, most) else None


def _could_gain(data: PValues, design: Design) -> bool:
    """Whether a search on its own, which ends closer to the root, could reject more."""
    alpha, vector = design.alpha, design.critical_values
    if vector[-1] == alpha:
        return False
    hair = _SLACK * tolerance(design.m, alpha, _CLOSENESS) / min(alpha, 1 - alpha)
    return not np.array_equal(*_rejections(data, vector, vector * (1 + hair)))
