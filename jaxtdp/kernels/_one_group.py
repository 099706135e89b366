"""The recursion for one group of p-values, as a Poisson process whose total is fixed afterwards.

With no false nulls the state is the depth alone: entry x is for a path x + 1 under the boundary.
"""

import jax
import jax.numpy as jnp
from jax import lax


def advance(state: jax.Array, weights: jax.Array, keep: bool) -> tuple[jax.Array, jax.Array | None]:
    """For each row w of `weights`, replace state[x] by Σ_c w[c]·state[x + 1 − c].

    What lies outside the state counts 0. Returns the last state and, if `keep`, every state.
    """
    width, terms = len(state), weights.shape[1]

    def step(state: jax.Array, row: jax.Array) -> tuple[jax.Array, jax.Array | None]:
        # The barrier keeps XLA from splitting the padding into a copy for every term.
        padded = lax.optimization_barrier(jnp.pad(state, (terms - 2, 1)))
        state = row[0] * padded[-width:]
        for c in range(1, terms):
            state += row[c] * padded[terms - 1 - c : terms - 1 - c + width]
        return state, state if keep else None

    return lax.scan(step, state, weights)
