"""Where the terms that matter lie, with a proven bound on the mass of all the others.

At a few checkpoint levels, and for the m̃₁ at the edges of row groups, Bernstein's inequality
brackets b (false nulls above t_k) and v (true nulls at or below it). Both are monotone in k and,
by coupling, in m̃₁, so the brackets hold in between. R = k needs m̃₁ − b + v = k, which cuts
them down to a window. A union bound over the brackets gives the mass that can fall outside.
"""

import math
from typing import NamedTuple

import numpy as np

# Levels in a block: the unit of work, with one window throughout.
LEVELS = 64
_MAX_ROW_GROUPS = 512
# Row groups times checkpoints. It keeps a plan's own arrays within a few hundred megabytes.
_MAX_CELLS = 2_000_000
# Two tails, of b and of v, at the two edges of a row's group.
_BRACKETS_PER_CHECKPOINT = 8
# Up to this −log(dropped), a band may be shallower than usual.
_FINE_FROM = 18
# Counts change fastest at the lowest levels, so the first block has these checkpoints too.
_EARLY_CHECKPOINTS = (1, 2, 4, 8, 16, 32)
# A deep path takes many levels to return, so arrival rates are averaged over this many.
_RETURN_LEVELS = 32


class Windows(NamedTuple):
    """Inclusive ranges as `[lanes, 2, blocks]`, empty where low > high, and each block's depth."""

    rows: np.ndarray
    false: np.ndarray
    rejected: np.ndarray
    depth: np.ndarray

    def of(self, lanes: np.ndarray) -> "Windows":
        return Windows(*(part[lanes] for part in self))

    @property
    def needs(self) -> np.ndarray:
        """`[lanes, blocks, 3]`: the depth, width and spread. An empty block needs nothing."""
        widths, spreads = (ends[:, 1] - ends[:, 0] + 1 for ends in (self.false, self.rejected))
        return np.stack([self.depth, widths, spreads], axis=-1) * (widths > 0)[..., None]


def block_count(m: int) -> int:
    """How many blocks hold the levels 0..m."""
    return m // LEVELS + 1


def overlap(first: int, size: int, other_first: int, other_size: int) -> tuple[slice, slice]:
    """The common part of two runs of integers, as a slice of each."""
    low = max(first, other_first)
    high = max(low, min(first + size, other_first + other_size))
    return slice(low - first, high - first), slice(low - other_first, high - other_first)


def _most(count: np.ndarray, p: np.ndarray, log_odds: float | np.ndarray) -> np.ndarray:
    """Bin(count, p) exceeds this with a chance of at most exp(−log_odds)."""
    mean = count * p
    third = log_odds / 3
    bernstein = mean + third + np.sqrt(third**2 + 2 * log_odds * mean * (1 - p))
    # The lower tail of the complement is sub-Gaussian, which is tighter for p above a half.
    complement = mean + np.sqrt(2 * log_odds * (count - mean))
    # P(X ≥ n) ≤ meanⁿ, which is tighter for a mean near 0.
    rare = log_odds / -np.log(np.clip(mean, 1e-300, 1 - 1e-9))
    return np.floor(np.minimum(np.minimum(bernstein, complement), np.minimum(rare, count)))


def bracket(
    count: np.ndarray, p: np.ndarray, log_odds: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that Bin(count, p) passes, on each side, with a chance of at most exp(−log_odds)."""
    fewest_other, most = _most(count, np.stack([1 - p, p]), log_odds)
    return count - fewest_other, most


def depth_guess(rate: np.ndarray, log_odds: float | np.ndarray) -> np.ndarray:
    """The depth from which a walk with this many arrivals a level returns with chance e^−log_odds.

    That chance is exp(−s·depth), where rate·(eˢ − 1) = s. The rate is not constant and the rows
    differ, so this is a guess: the certificate judges it.
    """
    rate = np.clip(rate, 1e-3, 0.8)
    decay = 1 - 2 * np.log(rate)
    for _ in range(6):
        decay = np.log1p(decay / rate)
    return log_odds / decay


def find_windows(
    null: np.ndarray,
    alt: np.ndarray,
    dropped: float | np.ndarray,
    widening: int | np.ndarray,
    row_range: tuple[int, int] | None = None,
    *,
    hull: bool = False,
) -> Windows:
    """Windows that leave out at most `dropped` of any row's mass.

    Args:
        null: `[lanes, m]`, the null CDF at the critical values.
        alt: the alternative's.
        dropped: the mass that may be left out, for all lanes or for each.
        widening: how often the certificate has failed, likewise. Each time the depth doubles.
        row_range: the first and last m̃₁ wanted; all by default.
        hull: give one lane, which covers every pair of CDFs that lies between the lanes' own.
    """
    m = null.shape[1]
    first, last = row_range or (0, m)
    stride = LEVELS // 4 if m < 32 * LEVELS else LEVELS
    levels = np.union1d((*_EARLY_CHECKPOINTS, m), np.arange(0, m + 1, stride))
    levels = np.append(levels[levels <= m], m + 1)
    surprise = -np.log(np.reshape(dropped, (-1, 1)))
    log_odds = math.log(_BRACKETS_PER_CHECKPOINT * len(levels)) + surprise[..., None]
    # Groups much narrower than √m would not narrow a window.
    wanted = min(2 * math.isqrt(last - first), 4 * (last - first) // math.isqrt(m)) + 1
    groups = min(wanted, _MAX_ROW_GROUPS, _MAX_CELLS // len(levels))
    edges = np.round(first + (last - first) / groups * np.arange(groups + 1))
    u, f = (
        np.where(levels, cdf[:, np.minimum(levels, m) - 1], 0.0)[..., None] for cdf in (null, alt)
    )

    def counts(total: np.ndarray, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fewest, most = bracket(total, p, log_odds)
        if hull:
            fewest, most = fewest.min(axis=0, keepdims=True), most.max(axis=0, keepdims=True)
        # A derivative moves one p-value across a level, even where no p-value is likely to lie.
        return np.maximum(fewest - 1, 0), np.minimum(most + 1, total)

    (fewest_b, most_b), (fewest_v, most_v) = counts(edges, 1 - f), counts(m - edges, u)

    # From here on, arrays are [lane, segment between checkpoints, row group].
    low_level, high_level = levels[:-1, None], levels[1:, None] - 1
    low_s, high_s = (edges - most_b)[..., :-1], (edges - fewest_b)[:, 1:, 1:]
    low_v, high_v = fewest_v[..., 1:], most_v[:, 1:, :-1]
    # A row that is sure to cross at a checkpoint has no mass on the levels below it.
    sure = (low_s + low_v)[:, 1:] >= levels[1:, None]
    open_rows = ~np.logical_or.accumulate(sure[:, ::-1], axis=1)[:, ::-1]
    low_s, low_v = low_s[:, :-1], low_v[:, :-1]
    touching = open_rows & (high_s + high_v >= low_level)

    starts = np.flatnonzero(levels[:-1] % LEVELS == 0)

    def by_block(mask: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        lows = np.minimum.reduceat(np.where(mask, low, m + 1).min(axis=2), starts, axis=1)
        highs = np.maximum.reduceat(np.where(mask, high, -1).max(axis=2), starts, axis=1)
        return np.stack([lows, highs], axis=1).astype(int)

    # The row whose expected count is nearest the boundary sets a segment's arrival rate.
    expected = edges * f + (m - edges) * u
    nearest = np.abs(expected[:, 1:] - levels[1:, None]).argmin(axis=2, keepdims=True)
    ahead = np.minimum(np.searchsorted(levels, levels[:-1] + _RETURN_LEVELS), len(levels) - 1)
    arrivals = np.take_along_axis(expected[:, ahead] - expected[:, :-1], nearest, axis=2)[..., 0]
    rate = arrivals / (levels[ahead] - levels[:-1])
    # The first levels are steep, but a path cannot yet be deep there.
    rate = np.where(levels[1:] > 4, rate, 0.0)
    guess = depth_guess(np.maximum.reduceat(rate, starts, axis=1), surprise) + 2
    guess = np.maximum(guess, np.where(surprise > _FINE_FROM, 12, 8))
    depth = np.minimum(np.ceil(guess * 2.0 ** np.reshape(widening, (-1, 1))), m + 2).astype(int)
    depth = depth.max(axis=0, keepdims=True) if hull else depth

    deepest = depth[:, levels[:-1] // LEVELS, None]
    in_band = np.logical_or.accumulate(touching, axis=1) & (high_s + high_v >= low_level - deepest)
    low_b = np.maximum(fewest_b[:, 1:, :-1], edges[:-1] + low_v - high_level)
    high_b = np.minimum(most_b[:, :-1, 1:], edges[1:] + high_v - low_level + deepest)
    return Windows(
        rows=by_block(touching, edges[:-1], edges[1:]),
        false=by_block(in_band, low_b, np.minimum(high_b, m - low_level + deepest)),
        rejected=by_block(
            touching, np.maximum(low_v, low_level - high_s), np.minimum(high_v, high_level - low_s)
        ),
        depth=depth,
    )
