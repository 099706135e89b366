"""The recursion for H on a band, with Poisson weights: two matrix products a level.

Let the numbers of true and false nulls be Poisson with means μ₀ and μ₁, and let S_k(x, b) be
H_k(x, b) times the chance of its two counts above t_k. Arrivals then do not depend on the state, so

    S_k(x, b) = Σ_{e + c ≤ x} Pois(e; μ₁·Δf) · Pois(c; μ₀·Δu) · S_{k+1}(x + 1 − e − c, b − e)

is a convolution along each of two directions. Any burst is followed, so a jump needs only depth.
Outside the band H is taken as 1.
"""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtdp.kernels._band import BandShape, Block
from jaxtdp.kernels._layout import columns_from, rewrapped, toeplitz
from jaxtdp.kernels._poisson import poisson


def _arrivals(m: int, depth: int, below: jax.Array) -> jax.Array:
    """[level, kind, n]: the chance that n true or false nulls come before the next level."""
    return poisson(m, np.arange(depth), jnp.diff(below).T[..., None])


def _step_down(state: jax.Array, arrivals: jax.Array) -> jax.Array:
    """`[depth, width]`: S at a level, from S at depths 1..depth of the level above.

    `state` has `depth` more columns on the left, to which false nulls that arrive can lead.
    """
    depth, size = state.shape
    true, false = (toeplitz(chances, depth)[:, :depth].T for chances in arrivals)
    # A false null lowers both x and b, so each column is first made to hold one value of x − b.
    moved = false @ rewrapped(state, size + 1)
    return true @ rewrapped(moved, size)[:, depth:]


def _through_blocks(
    shape: BandShape,
    through_block: Callable[..., tuple[jax.Array, jax.Array]],
    blocks: Block,
    *inputs: jax.Array,
) -> jax.Array:
    """What `through_block(shape, state, block, *inputs)` gives for each block, at its own depth.

    The state is `[depth − 1, width]`, and 0 where the block before did not reach.
    """
    deepest = shape.depths[-1]

    def at_depth(depth: int, state: jax.Array, *own: object) -> tuple[jax.Array, jax.Array]:
        state, found = through_block(shape, state[: depth - 1], *own)
        return jnp.pad(state, ((0, deepest - depth), (0, 0))), found

    def step(state: jax.Array, own: tuple) -> tuple[jax.Array, jax.Array]:
        block, tiers = own[0], [partial(at_depth, depth) for depth in shape.depths]
        return lax.switch(block.tier, tiers, columns_from(state, block.shift, shape.width), *own)

    return lax.scan(step, jnp.zeros((deepest - 1, shape.width)), (blocks, *inputs))[1]


def _block_weights(
    shape: BandShape, state: jax.Array, block: Block, below: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """The state at a block's lowest level, and S at depth 0 on each of its levels."""
    m, depth, width = shape.m, len(state) + 1, shape.width
    # The weight at depth x + 1 and column i is of_true[diagonals[x, i]] · of_false[i].
    diagonals = depth - 1 - np.arange(depth)[:, None] + np.arange(depth + width)

    def step(state: jax.Array, level: tuple) -> tuple[jax.Array, jax.Array]:
        arrivals, of_true, of_false = level
        left = of_true[diagonals[:, :depth]] * of_false[:depth]
        deepest = of_true[depth : depth + width] * of_false[depth:]
        state = _step_down(jnp.block([left, jnp.vstack([state, deepest])]), arrivals)
        return state[1:], state[0]

    true_above, false_above = (block.means[:, None] - below)[:, 1:, None]
    most_true = m - block.first_level - block.first_false + 2 * depth - 1
    fewer = np.arange(shape.levels)[:, None] + np.arange(2 * depth + width - 1)
    of_true = poisson(m, most_true - fewer, true_above)
    of_false = poisson(m, block.first_false + np.arange(-depth, width), false_above)

    column_before, depths = block.shift + np.arange(width), np.arange(1, depth)[:, None]
    handed_on = (column_before >= 0) & (column_before < width) & (depths < block.depth_before)
    state = jnp.where(handed_on, state, of_true[-1, diagonals[:-1, depth:]] * of_false[-1, depth:])
    return lax.scan(step, state, (_arrivals(m, depth, below), of_true, of_false), reverse=True)


def _block_changes(
    shape: BandShape, state: jax.Array, _: Block, below: jax.Array, caught: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """The changes in `_block_weights`, when `[levels, width]` weight is `caught` at depth 1."""
    depth = len(state) + 1

    # Reverse mode would otherwise keep the two matrices of every level.
    @partial(jax.checkpoint, prevent_cse=False)
    def step(state: jax.Array, level: tuple) -> tuple[jax.Array, jax.Array]:
        arrivals, caught = level
        state = _step_down(jnp.pad(state, ((0, 1), (depth, 0))), arrivals)
        return state[1:] - jnp.pad(caught[None], ((0, depth - 2), (0, 0))), state[0]

    return lax.scan(step, state, (_arrivals(shape.m, depth, below), caught), reverse=True)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def clear_weights(shape: BandShape, blocks: Block, below: jax.Array) -> jax.Array:
    """[block, level, b]: S at depth 0, which is Q with its Poisson weight.

    Args:
        shape: the band's.
        blocks: its blocks.
        below: `[blocks, 2, levels + 1]`, the mean numbers of true and of false nulls at or below
            each level of a block, and the level after its last.
    """
    return _through_blocks(shape, _block_weights, blocks, below)


@clear_weights.defjvp
def _clear_weights_jvp(
    shape: BandShape, primals: tuple, tangents: tuple
) -> tuple[jax.Array, jax.Array]:
    """Raising a CDF at a level catches one more p-value there.

    That makes a path cross only if it was at depth 1, and matters only if it does not cross later.
    So the change in S obeys the same recursion, with a source at depth 1, and reverse mode is one
    pass upwards that needs none of the states.
    """
    blocks, below = primals
    clear = clear_weights(shape, blocks, below)
    more_true, more_false = (tangents[1][:, kind, :-1, None] for kind in range(2))
    one_false_fewer = lax.pad(clear, 0.0, [(0, 0, 0), (0, 0, 0), (1, -1, 0)])
    caught = more_true * clear + more_false * one_false_fewer
    return clear, _through_blocks(shape, _block_changes, blocks, below, caught)
