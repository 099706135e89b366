"""One pass of the banded recursion: a short binomial sum, and its transpose."""

import jax
import jax.numpy as jnp
from jax import lax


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
