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
# Two tails, of b and of v, at the two edges of a row's group.
_BRACKETS_PER_CHECKPOINT = 8
# Counts change fastest at the lowest levels, so the first block has these checkpoints too.
_EARLY_CHECKPOINTS = (1, 2, 4, 8, 16, 32)


class Windows(NamedTuple):
    """By block: inclusive ranges as `[2, blocks]`, empty where low > high, and the depth."""

    rows: np.ndarray
    false: np.ndarray
    rejected: np.ndarray
    depth: np.ndarray


def _most(count: np.ndarray, p: np.ndarray, log_odds: float) -> np.ndarray:
    """Bin(count, p) exceeds this with a chance of at most exp(−log_odds)."""
    mean = count * p
    third = log_odds / 3
    bernstein = mean + third + np.sqrt(third**2 + 2 * log_odds * mean * (1 - p))
    # The lower tail of the complement is sub-Gaussian, which is tighter for p above a half.
    complement = mean + np.sqrt(2 * log_odds * (count - mean))
    # P(X ≥ n) ≤ meanⁿ, which is tighter for a mean near 0.
    rare = log_odds / -np.log(np.clip(mean, 1e-300, 1 - 1e-9))
    return np.floor(np.minimum(np.minimum(bernstein, complement), np.minimum(rare, count)))


def bracket(count: np.ndarray, p: np.ndarray, log_odds: float) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that Bin(count, p) passes, on each side, with a chance of at most exp(−log_odds)."""
    fewest_other, most = _most(count, np.stack([1 - p, p]), log_odds)
    return count - fewest_other, most


def _depth_guess(rate: np.ndarray, log_odds: float) -> np.ndarray:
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
    dropped: float,
    widening: int,
    row_range: tuple[int, int] | None = None,
) -> Windows:
    """Windows that leave out at most `dropped` of any row's mass.

    Args:
        null: the null CDF at levels 0..m.
        alt: the alternative's.
        dropped: the mass that may be left out.
        widening: how often the certificate has failed. Each time the depth doubles.
        row_range: the first and last m̃₁ wanted; all by default.
    """
    m = len(null) - 1
    first, last = row_range or (0, m)
    stride = LEVELS // 4 if m < 32 * LEVELS else LEVELS
    levels = np.union1d((*_EARLY_CHECKPOINTS, m), np.arange(0, m + 1, stride))
    levels = np.append(levels[levels <= m], m + 1)
    log_odds = math.log(_BRACKETS_PER_CHECKPOINT * len(levels) / dropped)
    groups = min(2 * math.isqrt(last - first) + 1, _MAX_ROW_GROUPS)
    edges = np.round(first + (last - first) / groups * np.arange(groups + 1))
    u, f = (cdf[np.minimum(levels, m), None] for cdf in (null, alt))
    fewest_b, most_b = bracket(edges, 1 - f, log_odds)
    fewest_v, most_v = bracket(m - edges, u, log_odds)
    # A derivative moves one p-value across a level, even where no p-value is likely to lie.
    fewest_b, most_b = np.maximum(fewest_b - 1, 0), np.minimum(most_b + 1, edges)
    fewest_v, most_v = np.maximum(fewest_v - 1, 0), np.minimum(most_v + 1, m - edges)

    # From here on, arrays are [segment between checkpoints, row group].
    low_level, high_level = levels[:-1, None], levels[1:, None] - 1
    low_s, high_s = (edges - most_b)[:, :-1], (edges - fewest_b)[1:, 1:]
    low_v, high_v = fewest_v[:, 1:], most_v[1:, :-1]
    # A row that is sure to cross at a checkpoint has no mass on the levels below it.
    sure = (low_s + low_v)[1:] >= levels[1:, None]
    open_rows = ~np.logical_or.accumulate(sure[::-1])[::-1]
    low_s, low_v = low_s[:-1], low_v[:-1]
    touching = open_rows & (high_s + high_v >= low_level)

    starts = np.flatnonzero(levels[:-1] % LEVELS == 0)
    block_of = levels[:-1] // LEVELS

    def by_block(mask: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        lows = np.minimum.reduceat(np.where(mask, low, m + 1).min(axis=1), starts)
        highs = np.maximum.reduceat(np.where(mask, high, -1).max(axis=1), starts)
        return np.stack([lows, highs]).astype(int)

    # The row whose expected count is nearest the boundary sets a segment's arrival rate.
    expected = edges * f + (m - edges) * u
    segments = np.arange(len(block_of))
    nearest = np.abs(expected[1:] - levels[1:, None]).argmin(axis=1)
    rate = (expected[segments + 1, nearest] - expected[segments, nearest]) / np.diff(levels)
    # The first levels are steep, but a path cannot yet be deep there.
    rate = np.where(levels[1:] > 4, rate, 0.0)
    guess = _depth_guess(np.maximum.reduceat(rate, starts), -math.log(dropped)) + 2
    depth = np.minimum(np.ceil(np.maximum(guess, 12) * 2.0**widening), m + 2).astype(int)

    deepest = depth[block_of, None]
    in_band = np.logical_or.accumulate(touching) & (high_s + high_v >= low_level - deepest)
    low_b = np.maximum(fewest_b[1:, :-1], edges[:-1] + low_v - high_level)
    high_b = np.minimum(most_b[:-1, 1:], edges[1:] + high_v - low_level + deepest)
    return Windows(
        rows=by_block(touching, edges[:-1], edges[1:]),
        false=by_block(in_band, low_b, np.minimum(high_b, m - low_level + deepest)),
        rejected=by_block(
            touching, np.maximum(low_v, low_level - high_s), np.minimum(high_v, high_level - low_s)
        ),
        depth=depth,
    )
