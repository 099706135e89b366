"""Prove P(R > limit | m̃₁) ≤ α from inequalities alone, for the rows that are far from tight.

Let N_k count the p-values at or below t_k, and let k be the first level above the limit. For any
count n, a crossing at a level from k on needs N_k ≥ n, or else a climb from below n. So with
checkpoints k = c_0 < c_1 < … that end past m,

    P(R ≥ k) ≤ P(N_k ≥ n) + Σ_i min{P(N_e − N_k > c_i − n), P(N_e ≥ c_i)},   e = c_{i+1} − 1.

Each count is a sum of independent indicators, so Berry–Esseen, Bernstein and Chernoff apply.
"""

import itertools

import numpy as np
from scipy import special

# Berry–Esseen's constant for summands that need not be alike (Shevtsova 2010).
_BERRY_ESSEEN = 0.56
# The shares of α given to the two terms. The rest is far more than rounding can take.
_AT_FIRST_LEVEL, _LATER = 0.99, 0.009
_CHECKPOINT_RATIO = 1.4
# Rows in hand at a time: they fit a processor's cache.
_CHUNK = 8192


def _bernstein(mean: np.ndarray, variance: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The log of a limit on P(N ≥ count)."""
    gap = np.maximum(count - mean, 0.0)
    return -(gap**2) / (2 * (variance + gap / 3) + 1e-300)


def _chernoff(mean: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The same from the mean alone, which is tighter when that is small."""
    mean = mean + 1e-100
    count = np.maximum(count, mean)
    return count - mean - count * np.log(count / mean)


def crossing_limits(
    m: int, row: int | np.ndarray, levels: np.ndarray, u: np.ndarray, f: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The logs of limits on P(N_k ≥ k) and on P(N_k < k), given both CDFs at the `levels` k."""
    mean, variance = row * f + (m - row) * u, row * f * (1 - f) + (m - row) * u * (1 - u)
    crossing = np.minimum(_bernstein(mean, variance, levels), _chernoff(mean, levels))
    return crossing, _bernstein(m - mean, variance, m - levels + 1)


def likely_levels(rows: np.ndarray, u: np.ndarray, f: np.ndarray, log_odds: float) -> np.ndarray:
    """`[2, rows]`: the ends of the likely range of R, given `[m+1]` CDFs from level 0."""
    levels = np.arange(len(u))
    crossing, staying_under = crossing_limits(len(u) - 1, rows[:, None], levels, u, f)
    return (levels * np.stack([staying_under < -log_odds, crossing > -log_odds])).max(axis=2)


def _unlikely_count(mean: np.ndarray, variance: np.ndarray, chance: float) -> np.ndarray:
    """A whole n with P(N ≥ n) ≤ chance."""
    third, deviation = -np.log(chance) / 3, np.sqrt(variance)
    bernstein = mean + third + np.sqrt(third**2 + 6 * third * variance)
    # An indicator's third absolute moment is at most its variance.
    left = chance - _BERRY_ESSEEN / (deviation + 1e-300)
    normal = mean - deviation * special.ndtri(np.maximum(left, 1e-300))
    return np.floor(np.minimum(bernstein, np.where(left > 1e-300, normal, np.inf))) + 1


def doubtful_rows(
    null: np.ndarray, alt: np.ndarray, limits: np.ndarray, alpha: float
) -> np.ndarray:
    """`[m+1]`: false where P(R > limits[m̃₁] | m̃₁) ≤ α is proved, given both CDFs as `[m]`."""
    m = len(null)
    offsets = [0]
    while offsets[-1] <= m:
        offsets.append(max(offsets[-1] + 1, int(offsets[-1] * _CHECKPOINT_RATIO)))

    def cdfs(levels: np.ndarray) -> list[np.ndarray]:
        return [cdf.take(levels - 1, mode="clip") for cdf in (null, alt)]

    def moments(rows: np.ndarray, u: np.ndarray, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return rows * f + (m - rows) * u, rows * f * (1 - f) + (m - rows) * u * (1 - u)

    doubtful, possible = np.zeros(m + 1, bool), np.flatnonzero(limits < m)
    for start in range(0, len(possible), _CHUNK):
        rows = possible[start : start + _CHUNK]
        first = limits[rows] + 1
        u, f = cdfs(first)
        count = _unlikely_count(*moments(rows, u, f), _AT_FIRST_LEVEL * alpha)
        later = np.zeros(len(rows))
        for near, far in itertools.pairwise(offsets):
            u_there, f_there = cdfs(first + far - 1)
            # Not the difference of two means, which would round a small one away.
            arrivals = rows * (f_there - f) + (m - rows) * (u_there - u)
            climbing = _chernoff(arrivals, first + near - count + 1)
            reaching = _bernstein(*moments(rows, u_there, f_there), first + near)
            # The floor keeps exp out of its slow range, and only raises the limit.
            chance = np.exp(np.maximum(np.minimum(climbing, reaching), -100.0))
            later += np.where(first + near <= m, chance, 0.0)
        doubtful[rows] = ~(later <= _LATER * alpha)
    return doubtful


def runs_of(chosen: np.ndarray, gap: int) -> list[tuple[int, int]]:
    """The first and last index of each run of true entries, joined across `gap` false ones."""
    indices = np.flatnonzero(chosen)
    parts = np.split(indices, np.flatnonzero(np.diff(indices) > gap + 1) + 1)
    return [(int(part[0]), int(part[-1])) for part in parts if part.size]


def surely_rejected(alt: np.ndarray, alpha: float) -> int:
    """A count that the 1 − α quantile of R reaches when every null is false."""
    m = len(alt)
    levels = np.arange(1, m + 1)
    # R ≥ k unless m − k + 1 or more p-values lie above t_k.
    missed = _bernstein(m * (1 - alt), m * alt * (1 - alt), m - levels + 1)
    return int(levels[missed < np.log((1 - alpha) / 2)].max(initial=0))


def surely_empty(null: np.ndarray, threshold: float) -> np.ndarray:
    """For `[members, m]` vectors: whether P(R > 0 | m̃₁ = 0) is proved to exceed `threshold`."""
    m = null.shape[1]
    levels = np.unique(np.append(2 ** np.arange(m.bit_length()), m))
    reached = special.bdtrc(levels - 1, m, null[:, levels - 1]).max(axis=1)
    # A vector rejects whenever a straight line under it does, whose chance Simes' identity gives.
    line = (null * (m / np.arange(1, m + 1))).min(axis=1)
    return np.maximum(reached, line) > threshold * (1 + 1e-6)
