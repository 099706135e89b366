"""The law of R on a band, as the blocks of its table that hold any mass."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import ArrayLike

from jaxtdp.kernels._band import Band, BandShape, Block
from jaxtdp.kernels._cdfs import are_cdfs, cdf_pair, nan_unless
from jaxtdp.kernels._clear import clear_weights
from jaxtdp.kernels._layout import CHUNK, columns_from, convolve, skewed
from jaxtdp.kernels._poisson import poisson

# A row's total may be this far from 1 on a band that covers it.
_STRAY = 1e-6
# The first sums of all blocks are done at once, which compiles faster, while their largest array
# has no more entries than this. Beyond it they would outgrow the cache.
_AT_ONCE = 500_000

_Sums = TypeVar("_Sums")


def _is_one(total: jax.Array) -> jax.Array:
    return jnp.abs(total - 1) <= _STRAY


class BandLaw(NamedTuple):
    """P(R = k | m̃₁) in blocks, for the rows of one piece of a band.

    An entry past m has no mass, and repeats the label m.

    Attributes:
        cdfs: `[2, m+1]`, as from `cdf_pair`.
        levels: `[blocks, levels, 1]`, the k of each entry.
        rows: `[blocks, 1, rows]`, its m̃₁.
        masses: `[blocks, levels, rows]`.
        false_shares: the masses times the mean of V/R in each, or None if they were not asked for.
    """

    cdfs: jax.Array
    levels: jax.Array
    rows: jax.Array
    masses: jax.Array
    false_shares: jax.Array | None

    def by_row(self, terms: jax.Array) -> jax.Array:
        """`[m+1]`: the sum of the terms of each m̃₁."""
        return jnp.zeros(self.cdfs.shape[1]).at[self.rows[:, 0]].add(terms.sum(axis=1))

    @property
    def total(self) -> jax.Array:
        return self.by_row(self.masses)

    def weighted(self, values: jax.Array) -> jax.Array:
        """`[m+1]`: the sum of the masses times these values."""
        return self.by_row(self.masses * values)

    def tail(self, limits: ArrayLike) -> jax.Array:
        """`[m+1]`: P(R > limit), for a limit in each row."""
        return self.weighted(self.levels > jnp.asarray(limits)[self.rows])

    def quantiles(self, threshold: jax.Array) -> jax.Array:
        """`[m+1]`: the least k with P(R > k) at most `threshold`."""
        steps = np.arange(self.levels.shape[1])
        from_level_on = (steps[:, None] <= steps).astype(float)

        # The blocks of a row come from the top down.
        def add_block(higher: jax.Array, block: tuple) -> tuple[jax.Array, jax.Array]:
            levels, (rows,), masses = block
            tails = higher[rows] + from_level_on @ masses
            reached = jnp.where((tails > threshold) & (masses > 0), levels, 0).max(axis=0)
            return higher.at[rows].add(masses.sum(axis=0)), reached

        zeros = jnp.zeros(self.cdfs.shape[1])
        blocks = self.levels, self.rows, lax.stop_gradient(self.masses)
        return zeros.at[self.rows[:, 0]].max(lax.scan(add_block, zeros, blocks)[1])

    @property
    def looks_sound(self) -> jax.Array:
        """As far as a piece can tell, in which the other pieces' rows have no mass."""
        total = self.total
        return (_is_one(total) | (total == 0)).all() & total.any() & are_cdfs(self.cdfs)


class Totals(NamedTuple):
    """The `[m+1]` total of each row on a whole band, for these `cdfs`."""

    cdfs: jax.Array
    total: jax.Array

    def mean(self, weighted: jax.Array) -> jax.Array:
        """Dividing by the total keeps the band's error from growing with the values."""
        return weighted / self.total

    def checked(self, result: jax.Array) -> jax.Array:
        """`result`, or NaN unless the input is two CDFs and the band covers them."""
        return nan_unless(_is_one(self.total).all() & are_cdfs(self.cdfs), self.cdfs, result)


def _first_sum(
    shape: BandShape, of_false_share: bool, block: Block, below: jax.Array, clear: jax.Array
) -> jax.Array:
    """`[levels, rows]`: a block's masses, each term times its V/R if `of_false_share`.

    With Poisson weights the counts below a level are independent of those above it, so the sum over
    b is a convolution. Dividing by the chance of a row's two group sizes gives back its own law.
    """
    m, levels = shape.m, block.first_level + np.arange(shape.levels)[:, None]
    true = block.first_rejected + np.arange(shape.spread)[::-1]
    true_mean, false_mean = below[:, :-1, None]
    rejected = poisson(m, true, true_mean) * poisson(m, levels - true, false_mean)
    if of_false_share:
        rejected *= true / jnp.maximum(levels, 1)
    # Each level's sums start one row later than those of the level below.
    sums = skewed(jax.vmap(convolve)(clear, rejected))
    lowest_row = block.first_level + block.first_false - true[0]

    rows = block.first_row + np.arange(shape.rows)
    sizes = poisson(m, jnp.stack([m - rows, rows]), block.means[:, None])
    scales = jnp.where(rows <= block.last_row, 1 / (sizes[0] * sizes[1]), 0.0)
    return columns_from(sums, block.first_row - lowest_row, shape.rows) * scales


@partial(jax.jit, static_argnames=("shape", "with_false_shares"))
def _sweep(cdfs: jax.Array, shape: BandShape, blocks: Block, with_false_shares: bool) -> BandLaw:
    blocks = blocks._replace(means=blocks.means.astype(float))
    # Levels past m repeat the last one: nothing arrives there, so they change nothing.
    levels = jnp.minimum(blocks.first_level[:, None] + np.arange(shape.levels + 1), shape.m)
    rows = jnp.minimum(blocks.first_row[:, None] + np.arange(shape.rows), shape.m)
    below = cdfs[:, levels].swapaxes(0, 1) * blocks.means[..., None]
    clear = clear_weights(shape, blocks, below)

    def first_sums(of_false_share: bool) -> jax.Array:
        of_block = partial(_first_sum, shape, of_false_share)
        if clear.size * (shape.width + shape.spread) // CHUNK <= _AT_ONCE:
            return jax.vmap(of_block)(blocks, below, clear)
        recomputed = jax.checkpoint(of_block, prevent_cse=False)
        return lax.map(lambda inputs: recomputed(*inputs), (blocks, below, clear))

    false_shares = first_sums(True) if with_false_shares else None
    return BandLaw(cdfs, levels[:, :-1, None], rows[:, None], first_sums(False), false_shares)


def sum_over_band(
    summed: Callable[[BandLaw], _Sums],
    null_cdf: ArrayLike,
    alt_cdf: ArrayLike,
    band: Band,
    with_false_shares: bool = False,
) -> tuple[Totals, _Sums]:
    """Sweep a band, whether or not it covers the CDFs, and hold one piece of the law at a time.

    `summed` gives `[m+1]` arrays that are 0 in the rows with no mass.
    """
    cdfs = cdf_pair(null_cdf, alt_cdf)
    planned, m = planned_size(band), cdfs.shape[1] - 1
    if m != planned:
        raise ValueError(f"the band was planned for m = {planned}, got {m} critical values")

    def of_piece(blocks: Block) -> tuple[jax.Array, _Sums]:
        law = _sweep(cdfs, band._shape, blocks, with_false_shares)
        return law.total, summed(law)

    if len(band._blocks.tier) == 1:
        total, sums = of_piece(Block(*(part[0] for part in band._blocks)))
    else:
        each = lax.map(jax.checkpoint(of_piece, prevent_cse=False), band._blocks)
        total, sums = jax.tree.map(lambda part: part.sum(axis=0), each)
    return Totals(cdfs, total), sums


def planned_size(band: Band) -> int:
    """The m of a user's band."""
    if not isinstance(band, Band):
        raise ValueError(f"band must come from jaxtdp.plan_band, got {type(band).__name__}")
    return band._shape.m
