"""Rigorous limits on one tail, P(R > ℓ | m̃₁), at the cost of one row."""

import math

import numpy as np

from jaxtdp._engine.plan import round_up
from jaxtdp._engine.windows import bracket
from jaxtdp._support.compile import compiled
from jaxtdp.kernels._row import absorb, first_state

_LEVELS_A_CALL = 32
_SIZES = np.array([32, 64, 96, 128, 192, 256, 384, 512])
_ROUNDING = 1e-12


def _largest_bursts(expected: np.ndarray, chance: float) -> np.ndarray:
    """Counts that Poisson variables with these means exceed with about this chance."""
    log_odds = -math.log(chance)
    count = expected + np.sqrt(2 * log_odds * expected) + log_odds
    for _ in range(4):  # Newton's steps, from above, on Chernoff's exponent
        slope = np.log(count / (expected + 1e-300))
        count = (count - expected + log_odds) / slope
    return np.floor(count)


def crossing_chance(
    null: np.ndarray, alt: np.ndarray, m: int, m1: int, dropped: float
) -> tuple[float, float]:
    """A lower and an upper limit on the chance of a crossing at one of the last levels.

    Args:
        null: the null CDF at the levels ℓ + 1..m.
        alt: the alternative's.
        m: the number of hypotheses.
        m1: the number of false nulls.
        dropped: about how far apart the limits may be.
    """
    totals, cdfs = np.array([m - m1, m1], float), np.stack([null, alt], axis=1)
    most_left = np.arange(len(null) - 1.0, -1, -1)
    skipped = dropped / 4
    mean, variance = (1 - cdfs) @ totals, (cdfs * (1 - cdfs)) @ totals
    gap = np.maximum(mean - most_left, 0.0)
    bernstein = np.exp(-(gap**2) / (2 * (variance + gap / 3) + 1e-300))
    # Levels at either end are passed over while a union bound keeps their crossings negligible.
    early, late = np.cumsum(bernstein), np.cumsum(bernstein[::-1])[::-1]
    possible = np.flatnonzero(np.minimum(early, late) > skipped / 2)
    if not possible.size:
        return 0.0, skipped

    # The first level stands twice, as the start and as the first step; the last fills the call.
    calls = -(-len(possible) // _LEVELS_A_CALL)
    levels = possible[np.clip(np.arange(-1, calls * _LEVELS_A_CALL), 0, len(possible) - 1)]
    cdfs, most_left = cdfs[levels], most_left[levels]
    lowest, highest = bracket(totals, 1 - cdfs, -math.log(dropped))
    bursts = _largest_bursts(totals * np.diff(cdfs, axis=0), dropped / len(levels))
    shape = tuple(round_up((highest - lowest + 1).max(axis=0).astype(int), _SIZES).tolist())
    lowest = np.maximum(np.ceil((lowest + highest + 1 - shape) / 2), 0)

    state = compiled(first_state, static_argnums=3)(totals, cdfs[0], lowest[0], shape)
    parts = []
    for start in range(0, len(levels) - 1, _LEVELS_A_CALL):
        span = slice(start, start + _LEVELS_A_CALL + 1)
        steps = slice(start, start + _LEVELS_A_CALL)
        state, part = compiled(absorb)(
            state, cdfs[span], lowest[span], bursts[steps], most_left[1:][steps]
        )
        parts.append(part)
    crossed, survived = float(np.sum(parts)), float(np.sum(np.asarray(state)))
    return crossed - _ROUNDING, max(1 - survived, crossed) + skipped + _ROUNDING
