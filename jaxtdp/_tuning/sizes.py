"""Straight lines with γ* = 1 for the many sizes of a collection of sets."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from jaxtdp._design.design import Design
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.families import FAMILIES
from jaxtdp._model.noticing import noticing, unheard
from jaxtdp._support.compile import in_float64
from jaxtdp._tuning.largest import LOCAL_FROM
from jaxtdp._tuning.lines import line_roots
from jaxtdp._tuning.named import checked_root
from jaxtdp._tuning.result import design_of
from jaxtdp._tuning.scale import Scale
from jaxtdp._tuning.settings import problem_for

# Sizes that are interpolated between lie about this factor apart, and a cubic takes this many.
_STEP, _NODES = 1.2, 4
# The root has a kink wherever another row becomes the tightest, which moves it by less than this
# share divided by m².
_KINK = 1.0


@in_float64
def line_designs(
    sizes: Iterable[int], alternative: Alternative, alpha: float, family: str, closeness: float
) -> dict[int, Design]:
    """By m, the designs that need no band. Each keeps its diagnostics, of which nobody is told.

    The tightest overshoot of each lies within the share `closeness` of α, unless t_m = α.
    """
    problems = [problem_for(m, alternative, alpha, 1) for m in sizes if m < LOCAL_FROM]
    scales = [Scale(problem, FAMILIES[family]) for problem in problems]
    with noticing(listener=unheard):
        designs = [
            design_of(problems[index], checked_root(scales[index], root), family)
            for index, root in line_roots(scales, closeness, fewest=1).items()
        ]
    return {design.m: design for design in designs}


def anchors_among(sizes: Iterable[int]) -> list[int]:
    """The least and the largest size, and enough others to interpolate between."""
    ordered = sorted(sizes)
    by_step = {math.floor(math.log(m, _STEP)): m for m in reversed(ordered)}
    return sorted({*by_step.values(), *ordered[-1:]})


def interpolated_ends(
    ends: Mapping[int, float], sizes: Iterable[int]
) -> dict[int, tuple[float, float]]:
    """For each size between those whose t_m `ends` has: where its own is thought to lie.

    The range is a cubic in log m, give or take its distance from a parabola. It proves nothing.
    """
    known = np.array(sorted(ends))
    if len(known) < _NODES:
        return {}
    heights = np.log([ends[m] for m in known])
    wanted = np.setdiff1d(list(sizes), known)
    above = known.searchsorted(wanted)
    ranges: dict[int, tuple[float, float]] = {}
    for place in np.unique(above[(above > 0) & (above < len(known))]):
        own = wanted[above == place]
        first = min(max(place - _NODES // 2, 0), len(known) - _NODES)
        nodes = np.log(known[first : first + _NODES] / own[0]), heights[first : first + _NODES]
        cubic, parabola = (np.polyval(np.polyfit(*nodes, n), np.log(own / own[0])) for n in (3, 2))
        doubt = np.abs(cubic - parabola).max() + _KINK / own**2
        pairs = zip(np.exp(cubic - doubt), np.exp(cubic + doubt), strict=True)
        ranges.update(zip(own.tolist(), pairs, strict=True))
    return ranges
