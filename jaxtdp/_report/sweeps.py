"""Choose the curves of bound against effect that a page can afford, and compute them.

Each point is what the same analysis gives if that effect is stated as it is printed. Costs are
predicted and never timed, so that one result always gives the same page.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.alternatives import TTest, WorstCase, ZTest, signed_effect
from jaxtdp._model.bound import Bound
from jaxtdp._model.names import LINEAR_FAMILIES
from jaxtdp._report.effect_unit import EffectUnit, rounded
from jaxtdp._report.findings import Findings, Part
from jaxtdp._sets.sensitivity import DEFAULT_POINTS, Scalable, bound_under, spread_effects

# In the units of `_cost`, which are about seconds of one core.
_BUDGET = 40.0
_MOST_PARTS = 6
# The assumed effect and two stronger ones, however dear they are.
_FEWEST_POINTS = 3
# The significant digits of the effects that are tried, and of an assumed one that has many.
_DIGITS, _ASSUMED_DIGITS = 2, 5


class Point(NamedTuple):
    """The bound under one effect. That is in the analyst's unit, and None for the worst case."""

    effect: float | None
    bound: Bound
    is_assumed: bool

    @property
    def outcome(self) -> tuple[int, bool]:
        return self.bound.discoveries, self.bound.contradicted


@dataclass(frozen=True)
class Sweep:
    """The bounds of one set, from the weakest effect to the strongest.

    Attributes:
        test: the test whose effect is varied.
        tuning: the options of `tune` for every point.
        stands_in: those are not the options of the reported bound.
        is_shortened: fewer effects were tried than usual.
    """

    points: list[Point]
    test: TTest | ZTest
    tuning: dict[str, Any]
    stands_in: bool
    is_shortened: bool


def _cost(part: Part) -> float:
    """Of one bound under one effect."""
    m = part.bound.m
    if part.bound.correlation:
        nodes = 4 if isinstance(part.alternative, TTest) else 1
        return nodes * (1 + 2 * (m / 100) ** 1.5)
    if part.bound.method == "likelihood":
        return 0.1 + m**0.5 / 1000
    if part.bound.design is None:
        return 0.2 + (m / 500) ** 1.5
    return 0.1 + m / 3500


def detailed(findings: Findings) -> list[Part]:
    """The parts that get plots of their own: the highest bounds, as many as are affordable."""
    chosen: list[Part] = []
    spent = 0.0
    for part in sorted(findings.modelled, key=lambda part: -part.bound.tdp)[:_MOST_PARTS]:
        spent += _cost(part) * DEFAULT_POINTS / 2
        if chosen and spent > _BUDGET:
            break
        chosen.append(part)
    return chosen


def sweep(findings: Findings, part: Part, among: list[Part]) -> Sweep:
    """The curve of one of the parts that share the budget. A ValueError says why there is none."""
    result, assumed, unit = part.bound, part.alternative, findings.unit
    if not isinstance(assumed, Scalable):
        raise ValueError("this law has no effect to vary")
    # The worst case has no side, but a region's tests have.
    side = findings.regions.sided if findings.regions else "two"
    test = ZTest(0, side) if isinstance(assumed, WorstCase) else assumed
    tuning, stands_in = _tuning_for(result)

    def point(effect: float | None, is_assumed: bool = False) -> Point:
        if is_assumed and not stands_in:
            return Point(effect, result, is_assumed)
        law = WorstCase() if effect is None else unit.with_effect(test, effect)
        found = bound_under(law, part.p_values, result.method, result.alpha, tuning)
        # What was seen in the data holds under any effect, but for the check of the effect itself.
        others = (one for one in result.diagnostics if one.code != codes.STRONGER_EFFECT.name)
        return Point(effect, found._noting(others, result._accepted), is_assumed)

    own = None if isinstance(assumed, WorstCase) else unit.effect(test)
    points = {own: point(own, is_assumed=True)}
    # An estimate has sixteen digits. It is printed with fewer if they give the same.
    brief = own and rounded(own, _ASSUMED_DIGITS)
    if brief != own and (near := point(brief)).outcome == points[own].outcome:
        points = {brief: near._replace(is_assumed=True)}
    count = int(np.clip(_BUDGET / sum(map(_cost, among)), _FEWEST_POINTS, DEFAULT_POINTS))
    others: list[float | None] = [*_round_effects(assumed, test, unit, result, count)]
    if not result.correlation:
        others.append(None)
    points |= {effect: point(effect) for effect in others if effect not in points}
    ordered = sorted(points, key=lambda effect: math.inf if effect is None else abs(effect))
    is_shortened = count < DEFAULT_POINTS
    return Sweep([points[effect] for effect in ordered], test, tuning, stands_in, is_shortened)


def _tuning_for(result: Bound) -> tuple[dict[str, Any], bool]:
    """The options for the curve, and whether they stand in for the bound's own.

    They do if the vector was given, or is of a family that takes too long to search again.
    """
    if result.design is None:
        return {}, False
    if result._tuning is not None and result.design.family in LINEAR_FAMILIES:
        return dict(result._tuning), False
    gamma = (result._tuning or {}).get("gamma", result.gamma or 1)
    return {"family": "bh", "gamma": gamma, "correlation": result.correlation}, True


def sign_of(test: TTest | ZTest, unit: EffectUnit) -> int:
    """That of all effects on a curve. A two-sided test keeps the sign that was stated."""
    return -1 if test.sided == "less" or unit.effect(test) < 0 else 1


def _round_effects(
    assumed: Scalable, test: TTest | ZTest, unit: EffectUnit, result: Bound, count: int
) -> list[float]:
    """Those to try beside the assumed one, each once."""
    sizes = spread_effects(assumed, result.m, result.alpha, count)
    if not isinstance(assumed, WorstCase):
        sizes = sizes[sizes != signed_effect(assumed)]
    scale = sign_of(test, unit) * unit.scale(test)
    effects = dict.fromkeys(rounded(size * scale, _DIGITS) for size in sizes)
    return [effect for effect in effects if unit.allows(test, effect)]
