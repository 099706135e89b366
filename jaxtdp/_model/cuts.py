"""Signs that a table holds only its best rows. A bound on those would be far too high."""

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.bound import Bound

ABRUPT = "the p-values stop abruptly, as if only the best rows of a table had been kept"

_SMALL_P = 0.1
# Printing with one digit can raise the ratio of two numbers by about this factor.
_ROUNDING = 1.6
_NEAR_EDGE = 20
_BY_CHANCE = 1e-4
# The edge of a set is its weakest quarter, but no more than this many values.
_MOST_AT_EDGE = 30
# Fewer values would show a cut no more often than a false alarm.
_FEWEST, _FEWEST_DISTINCT = 20, 10
# A z score has noise of 1. That of a t with few degrees of freedom has less.
_LEAST_NOISE = 0.7
_ABRUPT_BY_CHANCE = 1e-3
# No edge of normal scores above this p-value is abrupt, since the scale stretches towards 1.
_HIGHEST_CUT = 0.9
_NORMAL_IQR = 1.349


def stops_short(distances: np.ndarray) -> bool:
    """Whether values that could reach down to 0 stop at an edge above it.

    If their density is flat near 0, the smallest is more than a share r of the (k + 1)-th
    with probability (1 − r)^k. Ties are left out, since rounding makes them.
    """
    few = 50 * _NEAR_EDGE
    nearest = np.partition(distances, few)[:few] if len(distances) > few else distances
    nearest = np.unique(nearest[np.isfinite(nearest)])[: _NEAR_EDGE + 1]
    return len(nearest) > 1 and (1 - nearest[0] / nearest[-1]) ** (len(nearest) - 1) < _BY_CHANCE


def lacks_large_p(p_values: np.ndarray) -> bool:
    """True nulls give p-values up to 1, and nearly every whole set has some."""
    present = p_values[p_values >= 0]
    return bool(len(present)) and (present.max() <= _SMALL_P or stops_short(1 - present))


def stop_abruptly(p_values: np.ndarray) -> np.ndarray:
    """For each set of `[..., m]` p-values, none missing: whether they end at a cut.

    Noise makes the z scores of a whole set trail off, however strong its effects are. Those of a
    top list crowd at their weak end.
    """
    m = p_values.shape[-1]
    if m < _FEWEST:
        return np.zeros(p_values.shape[:-1], dtype=bool)
    rows = p_values.reshape(-1, m)
    found = np.zeros(len(rows), dtype=bool)
    suspects = np.flatnonzero(rows.max(axis=1) < _HIGHEST_CUT)
    if len(suspects):
        # Without regard to ties, which can only clear a set, a whole batch is judged at once.
        ordered, edge = np.sort(rows[suspects], axis=1), _edge_of(m)
        weakest, inner, lower, upper = _scores(ordered[:, [-1, -1 - edge, -1 - m // 4, m // 4]].T)
        chances = _chance(inner - weakest, _noise(upper - lower), m, edge)
        suspects = suspects[chances < _ABRUPT_BY_CHANCE]
    for row in suspects:
        found[row] = _stops_abruptly(rows[row])
    return found.reshape(p_values.shape[:-1])


def _stops_abruptly(p_values: np.ndarray) -> bool:
    scores = np.sort(_scores(p_values))
    distinct, ties = np.unique(scores, return_counts=True)
    if len(distinct) < _FEWEST_DISTINCT or not stops_short(1 - p_values):
        return False
    edge = _edge_of(len(scores))
    # Rounding ties the values at the edge, and repeated rows tie them everywhere.
    beyond = distinct[min(distinct.searchsorted(scores[edge - 1], "right"), len(distinct) - 1)]
    m, count = len(scores), edge / np.median(ties)
    noise = _noise(scores[-1 - m // 4] - scores[m // 4])
    return bool(_chance(beyond - scores[0], noise, m, count) < _ABRUPT_BY_CHANCE)


def _noise(between_quartiles: np.ndarray) -> np.ndarray:
    """Correlated scores spread less than independent ones, and tied ones not at all."""
    return np.asarray(np.clip(between_quartiles / _NORMAL_IQR, np.finfo(float).eps, _LEAST_NOISE))


def _edge_of(m: int) -> int:
    return min(m // 4, _MOST_AT_EDGE)


def _scores(p_values: np.ndarray) -> np.ndarray:
    from scipy import special  # slow to load, and whole tables never need it

    return np.asarray(-special.ndtri(np.maximum(p_values, np.finfo(float).tiny)))


def _chance(width: np.ndarray, noise: np.ndarray, m: int, count: float) -> np.ndarray:
    """That `count` scores lie this near the weakest of m, in an exponential tail.

    Its scale is that of a normal law where the weakest lies, which is the steepest part.
    """
    return np.asarray((-np.expm1(-width * np.sqrt(2 * np.log(m)) / noise)) ** count)


def with_cuts_checked(result: Bound, p_values: np.ndarray) -> Bound:
    """The bound of a set that should have been fixed in advance, or of a batch of them."""
    return result._noting_where(stop_abruptly(p_values), codes.CUT_TABLE.seen(ABRUPT))


def _usable(p_values: np.ndarray, adjusted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    usable = (p_values > 1e-290) & (adjusted >= p_values) & (adjusted <= 1)
    return p_values[usable], adjusted[usable]


def adjusted_for_more(p_values: np.ndarray, adjusted: np.ndarray, rows: int, is_bh: bool) -> bool:
    """Whether the adjustment was for more hypotheses than the table has `rows`.

    No correction multiplies by more than m(1 + log m), nor BH by more than m. And BH leaves the
    largest p-value as it is.
    """
    p, q = _usable(p_values, adjusted)
    if not len(p):
        return False
    most = _ROUNDING * rows * (1 if is_bh else 1 + np.log(rows))
    is_last_raised = q.max() > 1.1 * np.nanmax(p_values) and q.max() < 1
    return bool((q / p).max() > most or (is_bh and is_last_raised))


def top_of(p_values: np.ndarray, adjusted: np.ndarray) -> int | None:
    """The size M of the table of which these are exactly the best rows, if BH's values show one.

    Wherever the adjusted values step up, the k-th is M/k times its p-value. In a subset that was
    fixed in advance the ranks k are others, and the steps disagree about M.
    """
    known = ~np.isnan(p_values) & (adjusted >= 0) & (adjusted <= 1)
    order = np.argsort(p_values[known])
    p, q = p_values[known][order], adjusted[known][order]
    steps = np.flatnonzero((q[1:] > q[:-1]) & (p[:-1] > 1e-290))
    if len(steps) < 2:
        return None
    sizes = (steps + 1) * q[steps] / p[steps]
    size = float(np.median(sizes))
    agree = np.mean(np.abs(sizes - size) < 0.02 * size) > 0.9
    return round(size) if agree and size > 1.05 * len(p) + 1 else None
