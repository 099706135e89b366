"""The banded recursion for H_k(x, b), one level or one block of levels at a time.

H_k(x, b) is the chance that no level above k is crossed when m − k + x p-values lie above t_k,
b of them false nulls. A state holds depths x = 0..E−1 and a window of consecutive b.
Whatever falls outside it is taken as 1, so the result is never below the true H.
"""

import jax
import jax.numpy as jnp
from jax import lax

from jaxtdp.kernels._masses import Chance, hazards, thinning_matrix
from jaxtdp.kernels._thinning import spread, thin


def _one_deeper(state: jax.Array) -> jax.Array:
    """A level further up, the same p-values lie one deeper under the boundary."""
    return jnp.concatenate([state[1:], jnp.ones_like(state[:1])])


def _coordinates(state: jax.Array, first_false: jax.Array, arrivals: int) -> tuple[jax.Array, ...]:
    """x as a column, and b as a row that starts `arrivals` to the left of the window."""
    depths = jnp.arange(state.shape[0], dtype=float)[:, None]
    return depths, first_false + jnp.arange(-arrivals, state.shape[1], dtype=float)


def _levels(null_cdf: jax.Array, alt_cdf: jax.Array, above: jax.Array) -> tuple:
    return above - jnp.arange(len(null_cdf) - 1.0), hazards(null_cdf), hazards(alt_cdf)


def _staying(chance: Chance, counts: jax.Array) -> jax.Array:
    """The chance that all of `counts` p-values stay above the next level."""
    return jnp.exp(chance.log_q * jnp.maximum(counts, 0.0))


def _diagonals(values: jax.Array, depth: int) -> jax.Array:
    """[x, i] = values[depth − 1 − x + i], by slices: XLA does not vectorise a gather."""
    size = len(values)
    repeated = lax.optimization_barrier(jnp.tile(values, depth + 1))
    rows = repeated[depth - 1 : depth - 1 + depth * (size - 1)].reshape(depth, size - 1)
    return rows[:, : size - depth + 1]


def _burst(chance: Chance, counts: jax.Array, arrivals: int) -> jax.Array:
    """[level, i]: the chance that over `arrivals` of counts[level, i] p-values come at once."""
    p, log_q = (part[:, None] for part in chance)
    odds = p / jnp.exp(log_q)
    term = followed = jnp.exp(log_q * jnp.maximum(counts, 0.0))
    for e in range(arrivals):
        term *= odds * (counts - e) / (e + 1)
        followed += term
    return jnp.where(counts > arrivals, 1.0 - followed, 0.0)


def descend(
    state: jax.Array,
    null_cdf: jax.Array,
    alt_cdf: jax.Array,
    above: jax.Array,
    first_false: jax.Array,
    arrivals: int,
) -> tuple[jax.Array, jax.Array]:
    """Carry the state from level k + L down to level k.

    Args:
        state: `[E, W]`, H at level k + L.
        null_cdf: `[L+1]`, the null CDF at levels k..k+L.
        alt_cdf: `[L+1]`, the alternative's.
        above: m − k.
        first_false: the b of the window's first column.
        arrivals: the most p-values of one kind that are followed between two levels.

    Returns:
        The state at level k, and Q = H(0, ·) at levels k..k+L−1 as `[L, W]`.
    """
    depths, padded_false = _coordinates(state, first_false, arrivals)
    false = padded_false[arrivals:]

    depth, width = state.shape
    levels = _levels(null_cdf, alt_cdf, above)
    aboves, nulls, alts = levels
    all_true = aboves[:, None] - first_false - jnp.arange(1 - depth, width)
    # A burst of over `arrivals` p-values is not followed. From a depth of `arrivals` or less it
    # crosses, so leaving it out is exact; from deeper it is counted as never crossing.
    bursts = None
    if depth > arrivals + 1:
        bursts = _burst(nulls, all_true, arrivals), _burst(alts, false, arrivals)

    def step(state: jax.Array, level: tuple) -> tuple[jax.Array, jax.Array]:
        (above, null, alt), (true_staying, false_staying), burst = level
        true = above + depths - false
        state = jnp.pad(_one_deeper(state), ((0, 0), (arrivals, 0)), constant_values=1.0)
        state = thin(arrivals, 1, state * false_staying, padded_false, alt.p)
        if burst:
            state += jnp.where(depths > arrivals, burst[1], 0.0)
        state = thin(arrivals, 0, state * _diagonals(true_staying, depth), true, null.p)
        if burst:
            state += jnp.where(depths > arrivals, _diagonals(burst[0], depth), 0.0)
        return state, state[0]

    # Inside the loop, XLA would compute these again for every depth.
    staying = jax.vmap(_staying)(nulls, all_true), jax.vmap(_staying, (0, None))(alts, padded_false)
    inputs = levels, staying, bursts
    # From level m on, H is 1 and no step is needed.
    count = jnp.clip(above, 0, len(aboves)).astype(int)

    def counted_step(done: jax.Array, carry: tuple) -> tuple[jax.Array, jax.Array]:
        index = (count - 1 - done).astype(jnp.uint32)
        level = jax.tree.map(lambda part: lax.dynamic_index_in_dim(part, index, 0, False), inputs)
        state, clear = step(carry[0], level)
        return state, lax.dynamic_update_index_in_dim(carry[1], clear, index, 0)

    return lax.fori_loop(0, count, counted_step, (state, jnp.ones((len(aboves), width))))


def ascend(
    mass: jax.Array,
    sources: jax.Array,
    null_cdf: jax.Array,
    alt_cdf: jax.Array,
    above: jax.Array,
    first_false: jax.Array,
    arrivals: int,
) -> tuple[jax.Array, jax.Array]:
    """The transpose of `descend`: carry weighted paths up from level k until they cross.

    Args:
        mass: `[E, W]`, the weight of the paths under the boundary at level k.
        sources: `[L, W]`, the weight that enters at depth 0 on each level.

    Returns:
        The mass at level k + L, and the mass at depth 1 on levels k..k+L−1 as `[L, W]`.
    """
    depths, padded_false = _coordinates(mass, first_false + arrivals, arrivals)
    false = padded_false[:-arrivals]

    def step(mass: jax.Array, level: tuple) -> tuple[jax.Array, jax.Array]:
        source, (above, null, alt) = level
        true = above + depths - padded_false
        # The columns that the second pass needs are added first. Padding between the passes
        # would be fused with the first, and stop it from being vectorised.
        moved = jnp.pad(jnp.where(depths == 0, source, mass), ((0, 0), (0, arrivals)))
        moved = spread(arrivals, 0, true, null.p, moved) * _staying(null, true)
        moved = spread(arrivals, 1, false, alt.p, jnp.where(true >= 0, moved, 0.0))
        return jnp.pad(moved[:-1] * _staying(alt, false), ((1, 0), (0, 0))), mass[1]

    return lax.scan(step, mass, (sources, _levels(null_cdf, alt_cdf, above)))


def descend_jump(
    state: jax.Array,
    null_cdf: jax.Array,
    alt_cdf: jax.Array,
    above: jax.Array,
    first_false: jax.Array,
) -> tuple[jax.Array, jax.Array]:
    """`descend` for one level at which the vector jumps: any burst, by matrix products."""
    depth, width = state.shape
    null, alt = (Chance(*(part[0] for part in hazards(cdf))) for cdf in (null_cdf, alt_cdf))
    columns = jnp.arange(width)
    false = first_false + columns.astype(float)
    true = above - false[-1] + jnp.arange(depth + width - 1)
    rows = jnp.arange(depth)[:, None] + columns[::-1]
    # Laid out by the number of true nulls in place of depth, each pass acts on one axis.
    unfolded = jnp.zeros((len(true), width)).at[rows, columns].set(_one_deeper(state))
    false_step = thinning_matrix(false, false, alt)
    unfolded = thinning_matrix(true, true, null) @ unfolded @ false_step.T
    # Leaving the window to the left takes more false nulls than the column's index.
    escaped = jnp.maximum(1.0 - false_step.sum(axis=1), 0.0)
    state = unfolded[rows, columns] + jnp.where(jnp.arange(depth)[:, None] > columns, escaped, 0.0)
    return state, state[:1]


def ascend_jump(
    mass: jax.Array,
    sources: jax.Array,
    null_cdf: jax.Array,
    alt_cdf: jax.Array,
    above: jax.Array,
    first_false: jax.Array,
) -> tuple[jax.Array, jax.Array]:
    """`ascend` for one level at which the vector jumps."""
    level = null_cdf, alt_cdf, above, first_false
    _, transpose = jax.vjp(lambda state: descend_jump(state, *level), mass)
    return transpose((mass, sources))[0], mass[1:2]
