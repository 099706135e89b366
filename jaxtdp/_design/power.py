"""The chance that a design's bound reaches a TDP, or is too high: tails of the law of R."""

import math
from typing import NamedTuple

import numpy as np

from jaxtdp._design.design import Design
from jaxtdp._design.theorems import lower_bound
from jaxtdp._design.worth import Worth, finite_worth, own_worth
from jaxtdp._engine import law_for
from jaxtdp._engine.cdfs import cdf_at
from jaxtdp._engine.law import Law
from jaxtdp._engine.tally import Summands
from jaxtdp._model import codes
from jaxtdp._model.alternatives import Alternative, Described
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.noticing import current_log
from jaxtdp._support import validate
from jaxtdp._support.compile import in_float64

# Two ways to write one effect, such as θ and d, differ by rounding, which stays below this share.
SAME_EFFECT = 1e-9


class Chance(NamedTuple):
    """A probability, and how far it can be off, in the sense of `Design.error`."""

    value: float
    error: float


def discoveries_for(tdp: validate.Ratio, m: int) -> int:
    """⌈tdp·m⌉. In floats it would be off by one, as at m = 100 and a TDP of 0.07."""
    return math.ceil(validate.ratio(tdp, "tdp") * m)


def stronger_than_assumed(message: str) -> Diagnostic:
    """What is said of a plan whose stated truth contradicts its own assumption."""
    return codes.STRONGER_EFFECT.seen(
        message, "Assume an effect that is at least as strong as the true one"
    )


def _true_law(design: Design, true_alternative: Alternative | None) -> Law:
    """The law of R that the data follow, accurate at the design's vector."""
    if true_alternative is None and isinstance(design.alternative, Described):
        raise ValueError(
            "this needs the effect, and a saved design keeps only the name of "
            f"{design.alternative}; give it as true_alternative"
        )
    alternative = design.alternative if true_alternative is None else true_alternative
    law = law_for(design.m, alternative, design.alpha, design.correlation)
    law.refine(design.critical_values)
    return law


def expectation_of(
    design: Design, worth: Worth, true_alternative: Alternative | None
) -> np.ndarray:
    law, own = _true_law(design, true_alternative), own_worth("worth", worth)

    def values(rejections: np.ndarray, rows: np.ndarray) -> np.ndarray:
        bounds = lower_bound(rejections, design.gamma)
        return finite_worth("worth", own(bounds, rows), bounds, rows)

    summands = Summands(law.threshold, worth=values)
    return law.summarise(design.critical_values[None], summands)[0].tally.mean_worth


def _most_rejections(design: Design, method: str, bounds: int | np.ndarray) -> np.ndarray:
    """The largest R whose bound is at most `bounds`. The bound never falls as R rises."""
    return np.searchsorted(design.discoveries_by_rejections(method), bounds, side="right") - 1


@in_float64
def chances_of_bounds(
    design: Design,
    m1: int,
    discoveries: list[int],
    method: str,
    true_alternative: Alternative | None = None,
) -> list[Chance]:
    """P(bound ≥ d) with `m1` false nulls, for each d in `discoveries`."""
    limits = _most_rejections(design, method, np.array(discoveries) - 1)
    law = _true_law(design, true_alternative)

    def beyond(limit: int) -> Chance:
        if limit >= design.m:
            return Chance(0.0, 0.0)
        summands = Summands(law.threshold, limits=np.full(design.m + 1, limit))
        (summary,) = law.summarise(design.critical_values[None], summands, row_range=(m1, m1))
        return Chance(float(np.clip(summary.tally.overshoot[m1], 0.0, 1.0)), summary.error)

    return [beyond(limit) for limit in limits]


def _is_stronger(true_alternative: Alternative, design: Design) -> bool:
    """Whether it passes any critical value more often than assumed. R depends on nothing else."""
    if isinstance(design.alternative, Described):
        return False
    vector = design.critical_values[None]
    assumed = cdf_at(design.alternative, vector)
    return bool(np.any(cdf_at(true_alternative, vector) > assumed * (1 + SAME_EFFECT)))


@in_float64
def power_of(
    design: Design, m1: int, tdp: validate.Ratio, method: str, true_alternative: Alternative | None
) -> float:
    """`Design.power`."""
    m1, discoveries = validate.false_nulls(m1, design.m), discoveries_for(tdp, design.m)
    (chance,) = chances_of_bounds(design, m1, [discoveries], method, true_alternative)
    if true_alternative is not None and _is_stronger(true_alternative, design):
        message = "the true effect is stronger than the design assumes, so its bound has no level"
        current_log().tell([stronger_than_assumed(message)])
    return chance.value


@in_float64
def error_rates_of(design: Design, method: str, true_alternative: Alternative | None) -> np.ndarray:
    """`Design.error_rates`."""
    limits = _most_rejections(design, method, np.arange(design.m + 1))
    law = _true_law(design, true_alternative)
    (summary,) = law.summarise(design.critical_values[None], Summands(law.threshold, limits=limits))
    return np.clip(summary.tally.overshoot, 0.0, 1.0)
