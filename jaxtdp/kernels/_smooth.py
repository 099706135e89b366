"""The recursion for H on a few nodes in b, where the lattice would need O(√m) columns.

H_k(x, b) is nearly a polynomial in b. The binomial weights extend to real b as falling factorials,
and a shift in b is a matrix on the values at the nodes. The error has either sign.
"""

import jax
import jax.numpy as jnp
from jax import lax

from jaxtdp.kernels._masses import hazards


def descend_smoothly(
    state: jax.Array,
    null_cdf: jax.Array,
    alt_cdf: jax.Array,
    above: jax.Array,
    nodes: jax.Array,
    shifts: jax.Array,
) -> tuple[jax.Array, jax.Array]:
    """`descend` for a state of `[E, n]` values at `nodes`.

    `shifts[e]` takes a row of values at the nodes to the values at nodes − e, for each number e
    of arrivals that is followed.
    """
    depth, most = len(state), len(shifts) - 1

    def arrive(terms: jax.Array, counts: jax.Array, chance: tuple) -> jax.Array:
        """Σ_e Bin(e; counts, p)·terms[e, x − e] by Horner's rule, given `most` rows of padding."""
        p, log_q = chance
        odds, total = p * jnp.exp(-log_q), terms[-1, :depth]
        for e in reversed(range(most)):
            term = terms[min(e, len(terms) - 1), most - e : most - e + depth]
            total = term + total * ((counts - e) * (odds / (e + 1)))
        return total * jnp.exp(counts * log_q)

    def step(state: jax.Array, level: tuple) -> tuple[jax.Array, jax.Array]:
        above, null, alt = level
        deeper = jnp.concatenate(
            [jnp.zeros((most, len(nodes))), state[1:], jnp.ones_like(state[:1])]
        )
        state = arrive(jnp.einsum("xi,eij->exj", deeper, shifts), nodes, alt)
        padded = lax.optimization_barrier(jnp.pad(state, ((most, 0), (0, 0))))
        state = arrive(padded[None], above + jnp.arange(depth)[:, None] - nodes, null)
        return state, state[0]

    levels = above - jnp.arange(len(null_cdf) - 1.0), hazards(null_cdf), hazards(alt_cdf)
    return lax.scan(step, state, levels, reverse=True)
