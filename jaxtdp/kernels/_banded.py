"""The banded recursion as one traced function, for a band planned beforehand."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import ArrayLike

from jaxtdp.kernels._descent import descend
from jaxtdp.kernels._first_sum import first_row, first_sum, tiles
from jaxtdp.kernels._precision import cdf_pair

# A row's total may be this far from 1 on a band that covers it.
_STRAY = 1e-6


class BandShape(NamedTuple):
    """The sizes that every block shares, and that a compiled sweep is specialised to."""

    m: int
    levels: int
    depth: int
    arrivals: int
    width: int
    spread: int


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Band:
    """The windows of each block of levels, from `jaxtdp.plan_band`. Treat it as opaque."""

    _corners: ArrayLike
    _rows: ArrayLike
    _shape: BandShape = field(metadata={"static": True})


class Moments(NamedTuple):
    """By m̃₁: the row's `total`, the `mean` and `variance` of R, and `tail`, P(R > limit)."""

    total: jax.Array
    mean: jax.Array
    variance: jax.Array
    tail: jax.Array


class Sums(NamedTuple):
    """`Moments`, with the quantile of R and the mean of a function of R, by m̃₁."""

    moments: Moments
    quantiles: jax.Array
    expectation: jax.Array


def _block_masses(
    clear: jax.Array, null: jax.Array, alt: jax.Array, corner: jax.Array, shape: BandShape
) -> jax.Array:
    """`first_sum` over all the tiles of a block."""
    masses = jnp.zeros((shape.levels, shape.width + shape.spread + shape.levels - 1))
    for part, offset, size in tiles(shape.width, shape.spread):
        tile = first_sum(
            clear[:, part], null, alt, corner + np.array([0, 0, part.start, offset]), size
        )
        before = part.start + shape.spread - size - offset
        masses += jnp.pad(tile, ((0, 0), (before, masses.shape[1] - tile.shape[1] - before)))
    return masses


def sum_over_band(
    null: jax.Array,
    alt: jax.Array,
    m: ArrayLike,
    band: Band,
    limits: jax.Array,
    threshold: ArrayLike | None = None,
    function: Callable[[jax.Array, jax.Array], jax.Array] | None = None,
) -> Sums:
    """Sweep a band, whether or not it covers the CDFs.

    Args:
        null: the null CDF from level 0 on. Entries past m are not read.
        alt: the alternative's.
        m: the number of hypotheses, which may be traced.
        band: the windows.
        limits: the limit of each row's tail. Rows past m get a total of 0.
        threshold: the largest tail that a quantile may leave, if quantiles are wanted.
        function: of levels and rows, if its expectation is wanted.
    """
    shape = band._shape
    span = shape.width + shape.spread + shape.levels - 1
    steps = np.arange(shape.levels)

    @jax.checkpoint
    def block(carry: tuple, plan: tuple) -> tuple[tuple, None]:
        state, previous_false, sums = carry
        (first_level, first_false, first_rejected), (low, high) = plan
        margins = jnp.pad(state, ((0, 0), (shape.width,) * 2), constant_values=1.0)
        shift = jnp.maximum(shape.width + first_false - previous_false, 0)
        state = lax.dynamic_slice_in_dim(margins, shift, shape.width, axis=1)
        k = first_level + jnp.arange(shape.levels + 1)
        u, f = null[jnp.minimum(k, m)], alt[jnp.minimum(k, m)]
        state, clear = descend(state, u, f, m - first_level, first_false, shape.arrivals)
        corner = jnp.stack([m, first_level, first_false, first_rejected]).astype(float)
        masses = _block_masses(clear, u[:-1], f[:-1], corner, shape)

        lowest = first_row(first_level, first_false, first_rejected, shape.spread)
        rows, levels = lowest + jnp.arange(span), k[:-1, None]
        start = jnp.maximum(lowest + span, 0)
        masses = jnp.where((low <= rows) & (rows <= high), masses, 0.0)
        before = lax.dynamic_slice_in_dim(sums, start, span, axis=1)
        # Moments are taken about m̃₁, where little cancels. Sums over levels are matrix products,
        # which XLA runs far faster than reductions.
        mass, first, second = steps ** np.arange(3.0)[:, None] @ masses
        gap, ones, unwanted = first_level - rows, np.ones(shape.levels), jnp.zeros(span)
        tail = ones @ jnp.where(levels > limits.at[rows].get(mode="clip"), masses, 0.0)
        expectation = unwanted if function is None else ones @ (masses * function(levels, rows))
        quantile = unwanted
        if threshold is not None:
            beyond = before[0] + (steps[:, None] <= steps).astype(float) @ masses > threshold
            found = (before[0] <= threshold) & beyond[0]
            quantile = jnp.where(found, first_level - 1 + ones @ beyond, 0.0)
        moments = (mass, first + gap * mass, second + gap * (2 * first + gap * mass))
        after = before + jnp.stack([*moments, tail, quantile, expectation])
        return (state, first_false, lax.dynamic_update_slice_in_dim(sums, after, start, 1)), None

    corners = jnp.asarray(band._corners)
    sums = jnp.zeros((6, len(limits) + 2 * span))
    start = (jnp.ones((shape.depth, shape.width)), corners[0, 1], sums)
    (_, _, sums), _ = lax.scan(block, start, (corners, band._rows))
    total, first, second, tail, quantiles, expectation = sums[:, span:-span]
    first, second = (part / jnp.where(total > 0, total, 1.0) for part in (first, second))
    mean = jnp.arange(len(limits)) + first
    return Sums(Moments(total, mean, second - first**2, tail), quantiles, expectation)


def covered_sums(
    null_cdf: ArrayLike,
    alt_cdf: ArrayLike,
    band: Band,
    limits: ArrayLike | None,
    threshold: ArrayLike | None = None,
) -> tuple[Sums, jax.Array]:
    """`sum_over_band` for a user's input, and a factor: 1, or NaN if the band does not cover it."""
    null, alt = cdf_pair(null_cdf, alt_cdf)
    m = len(null) - 1
    if m != band._shape.m:
        raise ValueError(f"the band was planned for m = {band._shape.m}, got {m} critical values")
    limit_of = jnp.arange(m + 1) if limits is None else jnp.asarray(limits)
    if limit_of.shape != (m + 1,):
        raise ValueError(f"limits must have m + 1 = {m + 1} entries, got shape {limit_of.shape}")
    sums = sum_over_band(null, alt, m, band, limit_of, threshold)
    falls = (jnp.diff(null) < -_STRAY).any() | (jnp.diff(alt) < -_STRAY).any()
    covered = (jnp.abs(sums.moments.total - 1) <= _STRAY).all() & ~falls
    return sums, jnp.where(covered, 1.0, jnp.nan)


def banded_moments(
    null_cdf: ArrayLike, alt_cdf: ArrayLike, band: Band, limits: ArrayLike | None = None
) -> Moments:
    """Moments and one tail of R for every m̃₁, without the (m+1)² table.

    If any row's `total` is more than 1e-6 from 1, the band does not cover the input. Every other
    result is then NaN, and so is its derivative: plan a band for a wider range.

    Args:
        null_cdf: `[m]`, the CDF of a true null's p-value at each critical value.
        alt_cdf: `[m]`, the same for a false null.
        band: from `jaxtdp.plan_band`.
        limits: `[m+1]`; m̃₁ itself by default, so that γ* = 1 where no tail exceeds α.

    Returns:
        `Moments`, whose `total`, `mean`, `variance` and `tail` are each `[m+1]`.
    """
    sums, factor = covered_sums(null_cdf, alt_cdf, band, limits)
    total, *others = sums.moments
    return Moments(total, *(factor * part for part in others))
