"""From Q to the law of R, for one tile of levels, false nulls left and true nulls rejected.

Make the two group sizes Poisson instead of fixed. The four counts (true or false null, at or below
t_k or above it) are then independent, the sum over b is a convolution, and dividing by the
chance of the real group sizes gives back the binomial terms exactly.
"""

from collections.abc import Iterator
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtdp.kernels._masses import TINY, log_poisson

# Beyond this many counts a side, the Poisson masses of a tile outrun float64's exponent.
_MAX_TILE = 512
# Products summed in one pass over the accumulator. A tile's `spread` is a multiple of it.
GROUP = 16

_Counts = TypeVar("_Counts", np.ndarray, jax.Array)


def _log_poissons(pairs: list[tuple[jax.Array, jax.Array]]) -> list[jax.Array]:
    """`log_poisson` of several (counts, means) vectors as one operation, which compiles once."""
    counts = jnp.concatenate([counts for counts, _ in pairs])
    means = jnp.concatenate([jnp.broadcast_to(means, counts.shape) for counts, means in pairs])
    logs = lax.optimization_barrier(log_poisson(*lax.optimization_barrier((counts, means))))
    return jnp.split(logs, np.cumsum([len(counts) for counts, _ in pairs[:-1]]))


def _convolve(long: jax.Array, short: jax.Array) -> jax.Array:
    """The full convolution of each column of `long` with the same column of `short`."""
    span = len(long) + GROUP - 1
    padded = jnp.pad(long, ((GROUP - 1, GROUP - 1), (0, 0)))

    def add_group(unfinished: jax.Array, weights: jax.Array) -> tuple[jax.Array, jax.Array]:
        total = jnp.pad(unfinished[GROUP:], ((0, GROUP), (0, 0)))
        for i in range(GROUP):
            total += padded[GROUP - 1 - i : GROUP - 1 - i + span] * weights[i]
        return total, total[:GROUP]

    # The sum slides past fixed slices. XLA does not vectorise over a slice at a moving offset.
    groups = short.reshape(-1, GROUP, short.shape[1])
    last, finished = lax.scan(add_group, jnp.zeros((span, long.shape[1])), groups)
    return jnp.concatenate([finished.reshape(short.shape), last[GROUP:]])


def tiles(width: int, spread: int) -> Iterator[tuple[slice, int, int]]:
    """Cut a window into equal tiles: their columns, their offset in v, and their spread."""
    across, down = (size // -(-size // _MAX_TILE) for size in (width, spread))
    for column in range(0, width, across):
        for offset in range(0, spread, down):
            yield slice(column, column + across), offset, down


def first_row(
    first_level: int | _Counts, first_false: _Counts, first_rejected: _Counts, spread: int
) -> _Counts:
    """The m̃₁ of a tile's first column."""
    return first_level + first_false - (first_rejected + spread - 1)


def _factors(
    width: int, null_cdf: jax.Array, alt_cdf: jax.Array, corner: jax.Array, spread: int
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """A term's three factors: `[W, L]` by b, `[spread, L]` by m̃₁ − b, and one by m̃₁."""
    levels = len(null_cdf)
    m, first_level, first_false, first_rejected = corner
    lowest_row = first_row(first_level, first_false, first_rejected, spread)
    rows = jnp.clip(lowest_row + jnp.arange(width + spread + levels - 1.0), 0, m)
    false_mean = (rows[0] + rows[-1]) / 2 + 0.5
    true_mean = m + 1 - false_mean

    # Each count runs over lowest + slide[level] + i, for i below the tile's width or spread.
    fewest_true = m - (first_level + levels - 1) - (first_false + width - 1)
    lowest = jnp.stack([first_false, fewest_true, lowest_row - first_false, first_rejected])
    slides = np.array([0, -1, 1, 0])[:, None] * np.arange(levels) + [[0], [levels - 1], [0], [0]]
    sizes = (width, width, spread, spread)
    shares = jnp.stack([1.0 - alt_cdf, 1.0 - null_cdf, alt_cdf, null_cdf])
    # The barrier keeps XLA from adding TINY to the 1 first.
    shares = lax.optimization_barrier(shares) + TINY
    means = jnp.stack([false_mean, true_mean] * 2)[:, None] * shares

    # log Pois(n; mean) is a table in n at one reference mean, plus a straight line in n for each
    # level. So no term needs a logarithm of its own.
    references = jnp.maximum(lowest + np.array(sizes) / 2, 1.0)[:, None]
    anchors = jnp.maximum(lowest[:, None] + slides, 0.0)
    *tables, at_mean, at_reference, false_sizes, true_sizes = _log_poissons(
        [(lowest[i] + jnp.arange(size + levels), references[i]) for i, size in enumerate(sizes)]
        + [(anchors.ravel(), means.ravel()), (anchors.ravel(), references.repeat(levels))]
        + [(rows, false_mean), (m - rows, true_mean)]
    )
    slopes = jnp.log(means / references)
    intercepts = (at_mean - at_reference).reshape(4, levels)
    intercepts += slopes * (lowest[:, None] + slides - anchors)
    slopes, intercepts = lax.optimization_barrier((slopes, intercepts))

    def log_masses(count: int) -> jax.Array:
        i = jnp.arange(sizes[count])[:, None]
        index = i + slides[count] if slides[count].any() else i
        return tables[count].at[index].get(mode="clip") + i * slopes[count] + intercepts[count]

    # In a large tile, terms that matter can lie below the smallest float before the division.
    lift = 150.0 if len(rows) > _MAX_TILE else 0.0
    above = jnp.exp(log_masses(0) + log_masses(1)[::-1] + lift)
    below = jnp.exp(log_masses(2) + log_masses(3)[::-1] + lift)
    return above, below, jnp.exp(-false_sizes - true_sizes - 2 * lift)


def first_sum(
    clear: jax.Array, null_cdf: jax.Array, alt_cdf: jax.Array, corner: jax.Array, spread: int
) -> jax.Array:
    """The part of P(R = k | m̃₁) that one tile holds.

    Args:
        clear: `[L, W]`, Q by level and by b, the number of false nulls not rejected.
        null_cdf: `[L]`, the null CDF at these levels.
        alt_cdf: `[L]`, the alternative's.
        corner: m, then the tile's lowest k, lowest b, and fewest true nulls rejected.
        spread: how many counts of true nulls rejected the tile covers.

    Returns:
        `[L, W + spread + L − 1]`, by level and by m̃₁ from `first_row` on.
    """
    levels, width = clear.shape
    above, below, by_row = _factors(width, null_cdf, alt_cdf, corner, spread)
    # Each level's sums start one row later than those of the level below.
    sums = jnp.pad(_convolve(above * clear.T, below).T, ((0, 0), (0, levels + 1)))
    return sums.ravel()[: levels * len(by_row)].reshape(levels, -1) * by_row


def weighted_sum(
    weights: jax.Array, null_cdf: jax.Array, alt_cdf: jax.Array, corner: jax.Array, spread: int
) -> jax.Array:
    """The transpose of `first_sum`: sum its terms over m̃₁, with `weights` shaped as its result.

    Returns:
        `[2, L, W]` by level and b: the sum, and the sum with each term multiplied by its
        number of true nulls rejected.
    """
    levels = len(weights)
    width = weights.shape[1] - spread - levels + 1
    above, below, by_row = _factors(width, null_cdf, alt_cdf, corner, spread)
    aligned = jnp.pad((weights * by_row).ravel(), (0, levels)).reshape(levels, -1)
    aligned = aligned[:, : width + spread - 1].T
    rejected = corner[3] + jnp.arange(spread)[::-1, None]
    both = jnp.concatenate([below, below * rejected], axis=1)
    sums = _convolve(jnp.tile(aligned, 2), both[::-1])[spread - 1 : width + spread - 1]
    return sums.T.reshape(2, levels, width) * above.T
