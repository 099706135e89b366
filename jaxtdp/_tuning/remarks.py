"""What a search should say about where it ended."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxtdp._design.design import Trace
from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.families import FAMILIES
from jaxtdp._tuning.cube import Cube
from jaxtdp._tuning.largest import Point
from jaxtdp._tuning.scale import Scale

OUT_OF_STEPS = "out of steps"
# A parameter is at an end within this share of its range, and a constraint is tight within it of α.
NEAR = 1e-4
# A search is still gaining if its last steps added this share of the score.
_LAST_STEPS, _STILL_GAINING = 5, 1e-5


def _is_pinned(scale: Scale, point: Point) -> bool:
    """Whether the case of no true discovery alone keeps a family without a shape from growing."""
    tight = point.summary.tally.overshoot > (1 - NEAR) * scale.problem.ceiling
    is_plain = len(scale.ranges) == 1 and scale.problem.law.m > 1
    return is_plain and bool(tight[0]) and not tight[1:].any()


def _ends_reached(scale: Scale, point: Point) -> Iterator[str]:
    first, *names = scale.family.ranges
    # Once every critical value is 1, or BH has λ = α, there is nothing beyond.
    if point.x >= scale.top and not scale.is_simes and point.summary.vector[0] < 1:
        yield f"{first} = {scale.high:g} at the high end"
    units = Cube.of(scale.ranges[1:]).units(point.parameters[1:])
    for name, ends, unit in zip(names, scale.ranges[1:], units, strict=True):
        if min(unit, 1 - unit) < NEAR:
            end = ends[round(unit)]
            yield f"{name} = {end:g} at the {'low' if unit < NEAR else 'high'} end"


def was_gaining(trace: Trace | None) -> bool:
    """Whether a climb ran out of steps while it still rose."""
    if trace is None or OUT_OF_STEPS not in trace.endings:
        return False
    earlier = trace.objective[: max(len(trace.objective) - _LAST_STEPS, 1)]
    highest = np.nanmax(trace.objective)
    return bool(highest - np.nanmax(earlier) > _STILL_GAINING * abs(highest))


def remarks_on(scale: Scale, point: Point, is_unfinished: bool) -> tuple[Diagnostic, ...]:
    """The diagnostics of a family's best point."""
    found, name = [], scale.family.name
    if _is_pinned(scale, point):
        scale_is = "λ is pinned at α" if scale.is_simes else "the scale is pinned"
        found.append(
            codes.PINNED_SCALE.seen(
                f"{scale_is} by the case of no true discovery, so part of the error level goes "
                "unused. A family with a shape, such as 'exp', tends to give more, but must be "
                "chosen before any bound is seen"
            )
        )
    if ends := " and ".join(_ends_reached(scale, point)):
        seen = codes.EDGE_OF_RANGE.seen(
            f"the best vector of the family {name!r} has {ends} of the range that is searched"
        )
        is_built_in = scale.family in FAMILIES.values()
        found.append(replace(seen, severity="note") if is_built_in else seen)
    if is_unfinished:
        found.append(codes.OUT_OF_STEPS.seen("the search was still gaining; give more `steps=`"))
    return tuple(found)
