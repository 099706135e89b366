"""One row of the law without the others: the chance of any crossing, for a single m̃₁.

The recursion runs upwards through the joint law of (true nulls, false nulls) above the level.
Each count keeps to a window of O(√m) values. What leaves a window, or arrives in too large a
burst, is simply lost, so the caller sees exactly how much mass is unaccounted for.
"""

import jax
import jax.numpy as jnp
from jax import lax

from jaxtdp.kernels._masses import TINY, Chance, hazards, log_poisson, share, thinning_matrix

# Arrival counts summed in one pass over the state.
_GROUP = 12


def first_state(totals: jax.Array, cdfs: jax.Array, lowest: jax.Array, shape: tuple) -> jax.Array:
    """The product of two binomials: of `totals` p-values, `lowest + index` lie above `cdfs`."""
    true, false = (
        thinning_matrix(totals[i, None], lowest[i] + jnp.arange(size), share(cdfs[i], 1 - cdfs[i]))
        for i, size in enumerate(shape)
    )
    return true.T * false


def _arrive(
    state: jax.Array,
    axis: int,
    before: jax.Array,
    after: jax.Array,
    chance: Chance,
    most: jax.Array,
) -> jax.Array:
    """Let up to about `most` p-values of one kind arrive, and move that kind's window."""
    size = state.shape[axis]
    index, arrivals = jnp.arange(size), jnp.arange(_GROUP)[:, None]
    scale = jnp.maximum(before + size / 2, 1.0)
    log_after = log_poisson(after + index, scale * jnp.exp(chance.log_q))
    log_before = log_poisson(before + index, scale)
    margins = [(size + _GROUP,) * 2 if i == axis else (0, 0) for i in range(2)]
    log_after, log_before = lax.optimization_barrier((log_after, log_before))

    def add_group(group: jax.Array, total: jax.Array) -> jax.Array:
        shift = (after - before).astype(int) + group * _GROUP
        log_gone = log_poisson(group * _GROUP + arrivals, scale * (chance.p + TINY))
        origin = log_before.at[index + shift + arrivals].get(
            mode="fill", fill_value=jnp.inf, wrap_negative_indices=False
        )
        weights = jnp.exp(lax.optimization_barrier(log_gone) + log_after - origin)
        start = jnp.maximum(shift + size + _GROUP, 0)
        source = lax.dynamic_slice_in_dim(jnp.pad(state, margins), start, size + _GROUP, axis)
        weights, source = lax.optimization_barrier((weights, source))
        for count in range(_GROUP):
            shifted = lax.slice_in_dim(source, count, count + size, axis=axis)
            total += jnp.expand_dims(weights[count], 1 - axis) * shifted
        return total

    return lax.fori_loop(0, most.astype(int) // _GROUP + 1, add_group, jnp.zeros_like(state))


def absorb(
    state: jax.Array, cdfs: jax.Array, lowest: jax.Array, bursts: jax.Array, most_left: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """Take the paths through L levels, and remove those that cross.

    Args:
        state: `[A, B]`, the mass by true and false nulls above the level before the first.
        cdfs: `[L+1, 2]`, the null and alternative CDFs at that level and the L next.
        lowest: `[L+1, 2]`, the counts at the first row and column of each level's window.
        bursts: `[L, 2]`, how many arrivals of each kind to follow at each level.
        most_left: `[L]`, a path crosses when this many p-values or fewer lie above the level.

    Returns:
        The state after the last level, and the mass that crossed.
    """
    true, false = (jnp.arange(float(size)) for size in state.shape)

    def step(carry: tuple, level: tuple) -> tuple[tuple, None]:
        (state, absorbed), (before, after, chances, most, limit) = carry, level
        for axis, chance in enumerate(chances):
            state = _arrive(state, axis, before[axis], after[axis], chance, most[axis])
        crossed = after.sum() + true[:, None] + false <= limit
        return (jnp.where(crossed, 0.0, state), absorbed + jnp.where(crossed, state, 0.0)), None

    chances = (hazards(cdfs[:, 0]), hazards(cdfs[:, 1]))
    levels = (lowest[:-1], lowest[1:], chances, bursts, most_left)
    state, absorbed = lax.scan(step, (state, jnp.zeros_like(state)), levels)[0]
    return state, absorbed.sum()
