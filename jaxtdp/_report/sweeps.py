"""Choose the curves of bound against effect that a page can afford, and compute them.

Costs are predicted and never timed, so that one result always gives the same page.
"""

from dataclasses import dataclass, replace

import numpy as np

from jaxtdp._model.alternatives import TTest, signed_effect
from jaxtdp._model.names import LINEAR_FAMILIES
from jaxtdp._report.findings import Findings, Part
from jaxtdp._sets.sensitivity import (
    DEFAULT_POINTS,
    Scalable,
    Sensitivity,
    sensitivity,
    spread_effects,
)

# In the units of `_cost`, which are about seconds of one core.
_BUDGET = 40.0
_MOST_PARTS = 6
# The assumed effect and two stronger ones, however dear they are.
_FEWEST_POINTS = 3


@dataclass(frozen=True)
class Sweep:
    """A curve and its limits, as sentences. `stands_in` if it is for another family's vector."""

    curve: Sensitivity | None
    limits: list[str]
    stands_in: bool = False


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


def sweep(part: Part, among: list[Part]) -> Sweep:
    """The curve of one of the parts that share the budget."""
    result, design = part.bound, part.bound.design
    if not isinstance(part.alternative, Scalable):
        return Sweep(
            None, ["The bound is not drawn against the effect: this law has none to vary."]
        )
    count = int(np.clip(_BUDGET / sum(map(_cost, among)), _FEWEST_POINTS, DEFAULT_POINTS))
    effects = spread_effects(part.alternative, result.m, result.alpha, count)
    gamma = result.gamma or 1
    stands_in = design is not None and design.family not in LINEAR_FAMILIES
    # Where the curve passes through the reported bound, that point is not computed again.
    known = (effects == signed_effect(part.alternative)) & (not stands_in and len(effects) > 1)
    try:
        curve = sensitivity(
            part.p_values,
            part.alternative,
            result.alpha,
            effects=effects[~known],
            method=result.method,
            correlation=result.correlation,
            gamma=gamma,
        )
    except ValueError as error:
        return Sweep(None, [f"The bound could not be drawn against the effect: {error}."])
    discoveries = np.full(len(effects), result.discoveries)
    discoveries[~known] = curve.discoveries

    limits = []
    if stands_in:
        limits.append(
            "The reported vector is not tuned again for each effect: the curve is for the "
            f"Benjamini–Hochberg family with γ* ≥ {gamma}, and the star is the "
            "reported bound."
        )
    if count < DEFAULT_POINTS:
        limits.append(f"To limit the time, only {len(effects)} effects were tried.")
    if result.correlation:
        limits.append("With correlation there is no worst case, so the curve ends before it.")
    return Sweep(replace(curve, effects=effects, discoveries=discoveries), limits, stands_in)
