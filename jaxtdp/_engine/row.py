"""Rigorous limits on one tail, P(R > ℓ | m̃₁), at the cost of one row."""

import math

import numpy as np
from scipy import special

from jaxtdp._engine.plan import cheapest, few_shapes, round_up
from jaxtdp._engine.windows import bracket, overlap
from jaxtdp._support.compile import compiled
from jaxtdp.kernels._row import ARRIVALS, absorb, first_state

_STEPS_A_CALL = 16
_SIZES = np.array([16, 32, 64, 96, 128, 192, 256, 384, 512])
_ROUNDING = 1e-12


def _in_steps(cdfs: np.ndarray, totals: np.ndarray, dropped: float) -> np.ndarray:
    """Positions among the levels, so close that a burst between them is unlikely.

    The first level stands twice, as the start and as the first step; the last fills the call.
    """
    calm = special.gammaincinv(ARRIVALS + 1, max(dropped / len(cdfs), 1e-18))
    parts = np.maximum(np.ceil((totals * np.diff(cdfs, axis=0)).max(axis=1) / calm), 1)
    ends = np.append(0, np.cumsum(parts))
    count = -(-int(ends[-1] + 1) // _STEPS_A_CALL) * _STEPS_A_CALL
    return np.interp(np.arange(-1, count), ends, np.arange(len(cdfs)))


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

    cdfs = cdfs[possible]
    positions = _in_steps(cdfs, totals, dropped)
    # A path that has few enough p-values left before a level still has at that level.
    most_left = most_left[possible][np.ceil(positions[1:]).astype(int)]
    cdfs = np.stack([np.interp(positions, np.arange(len(cdfs)), cdf) for cdf in cdfs.T], axis=1)
    fewest, most = bracket(totals, 1 - cdfs[::_STEPS_A_CALL], -math.log(dropped))
    needs = round_up((most[:-1] - fewest[1:] + 1).astype(int), _SIZES)
    menu = few_shapes(needs, lambda shapes: 2.0 * ARRIVALS * _STEPS_A_CALL * shapes.prod(axis=-1))
    shapes = menu[cheapest(menu, needs)]
    corners = np.maximum(np.ceil((most[:-1] + fewest[1:] + 1 - shapes) / 2), 0)

    start = compiled(first_state, static_argnums=3)
    state, crossed = start(totals, cdfs[0], corners[0], tuple(shapes[0].tolist())), 0.0
    for call, (corner, shape) in enumerate(zip(corners, shapes, strict=True)):
        first, last = call * _STEPS_A_CALL, (call + 1) * _STEPS_A_CALL
        shift = (corner - corners[max(call - 1, 0)]).astype(int)
        into, out_of = zip(*map(overlap, shift, shape, (0, 0), state.shape), strict=True)
        moved = np.zeros(shape)
        moved[into] = np.asarray(state)[out_of]
        state, part = compiled(absorb)(moved, cdfs[first : last + 1], corner, most_left[first:last])
        crossed += float(part)
    survived = float(np.asarray(state).sum())
    return crossed - _ROUNDING, max(1 - survived, crossed) + skipped + _ROUNDING
