"""One row of the law without the others: the chance of any crossing, for a single m̃₁.

The recursion runs upwards through the joint law of (true nulls, false nulls) above the level.
Each count keeps to a window of O(√m) values, and what leaves a window is simply lost, so the
caller sees exactly how much mass is unaccounted for.
"""

import jax
import jax.numpy as jnp
from jax import lax

from jaxtdp.kernels._masses import hazards, share, thinning_matrix


def first_state(totals: jax.Array, cdfs: jax.Array, lowest: jax.Array, shape: tuple) -> jax.Array:
    """The product of two binomials: of `totals` p-values, `lowest + index` lie above `cdfs`."""
    true, false = (
        thinning_matrix(totals[i, None], lowest[i] + jnp.arange(size), share(cdfs[i], 1 - cdfs[i]))
        for i, size in enumerate(shape)
    )
    return true.T * false


def absorb(
    state: jax.Array, cdfs: jax.Array, lowest: jax.Array, most_left: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """Take the paths through L levels, and remove those that cross.

    Args:
        state: `[A, B]`, the mass by true and false nulls above the level before the first.
        cdfs: `[L+1, 2]`, the null and alternative CDFs at that level and the L next.
        lowest: `[L+1, 2]`, the counts at the first row and column of each level's window.
        most_left: `[L]`, a path crosses when this many p-values or fewer lie above the level.

    Returns:
        The state after the last level, and the mass that crossed.
    """
    true, false = (jnp.arange(float(size)) for size in state.shape)

    def step(state: jax.Array, level: tuple) -> tuple[jax.Array, jax.Array]:
        before, after, null, alt, most = level
        state = (
            thinning_matrix(before[0] + true, after[0] + true, null).T
            @ state
            @ thinning_matrix(before[1] + false, after[1] + false, alt)
        )
        crossed = after.sum() + true[:, None] + false <= most
        return jnp.where(crossed, 0.0, state), jnp.where(crossed, state, 0.0).sum()

    levels = (lowest[:-1], lowest[1:], hazards(cdfs[:, 0]), hazards(cdfs[:, 1]), most_left)
    state, crossed = lax.scan(step, state, levels)
    return state, crossed.sum()
