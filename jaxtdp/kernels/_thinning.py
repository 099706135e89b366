"""One pass of the banded recursion: a short binomial sum, with a derivative as cheap as itself."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import lax


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def thin(
    arrivals: int, slant: int, scaled: jax.Array, counts: jax.Array, p: jax.Array
) -> jax.Array:
    """Σ_{e ≤ arrivals} C(counts[x, b], e)·pᵉ·scaled[x − e, b − slant·e], by Horner's rule.

    `scaled` already carries the factor (1 − p)^counts. It and `counts` have `slant·arrivals` more
    columns on the left than the result. Negative depths have crossed the boundary and count 0.
    """
    depth, width = scaled.shape[0], scaled.shape[1] - slant * arrivals
    counts = jnp.maximum(counts[..., slant * arrivals :], 0.0)
    # The barrier keeps XLA from splitting the padding into a copy for every term.
    padded = lax.optimization_barrier(jnp.pad(scaled, ((arrivals, 0), (0, 0))))
    total = padded[:depth, :width]
    for offset, e in enumerate(reversed(range(arrivals)), start=1):
        shifted = padded[offset : offset + depth, slant * offset : slant * offset + width]
        # Written so, a term is two fused multiply-adds.
        rate = p * (1 / (e + 1))
        total = shifted + total * (counts * rate - e * rate)
    return total


def spread(
    arrivals: int, slant: int, counts: jax.Array, p: jax.Array, mass: jax.Array
) -> jax.Array:
    """The transpose of `thin`: Σ_{e ≤ arrivals} C(counts[x, b] + e, e)·pᵉ·mass[x + e, b + slant·e].

    `mass` has `slant·arrivals` more columns on the right than `counts` and the result.
    """
    depth, width = mass.shape[0], mass.shape[1] - slant * arrivals
    padded = lax.optimization_barrier(jnp.pad(mass, ((0, arrivals), (0, 0))))
    total = padded[arrivals:, slant * arrivals :]
    for e in reversed(range(arrivals)):
        shifted = padded[e : e + depth, slant * e : slant * e + width]
        total = shifted + total * ((counts + e + 1) * (p / (e + 1)))
    return total


@thin.defjvp
def _thin_jvp(arrivals: int, slant: int, primals: tuple, tangents: tuple) -> tuple:
    scaled, counts, p = primals
    value = thin(arrivals, slant, scaled, counts, p)

    # Transposing `thin` term by term stores every partial sum and costs 25 times the value.
    # Written as the transpose of `spread`, reverse mode gets `spread` itself back.
    @jax.checkpoint
    def linear_part(counts: jax.Array, p: jax.Array, change: jax.Array) -> jax.Array:
        def transposed(mass: jax.Array) -> jax.Array:
            mass = jnp.where(counts[..., slant * arrivals :] >= 0, mass, 0.0)
            return spread(
                arrivals, slant, counts, p, jnp.pad(mass, ((0, 0), (slant * arrivals,) * 2))
            )

        shape = jax.ShapeDtypeStruct(value.shape, value.dtype)
        return jax.linear_transpose(transposed, shape)(change)[0]

    # e·C(n, e) = n·C(n − 1, e − 1), so the slope in p is n times the sum one step along.
    previous = jnp.pad(value[:-1, : value.shape[1] - slant], ((1, 0), (slant, 0)))
    slope = jnp.maximum(counts[..., slant * arrivals :], 0.0) * previous
    return value, linear_part(counts, p, tangents[0]) + slope * tangents[2]
