"""Poisson weights, under which the counts of p-values in separate intervals are independent."""

import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtdp._support.arrays import Array


def _log_factorials(counts: Array, most: int) -> jax.Array:
    """log n!, and infinity outside 0..most, where a term has no mass."""
    table = np.array([np.inf, *map(math.lgamma, range(1, most + 2)), np.inf])
    return jnp.asarray(table).at[counts + 1].get(mode="clip", wrap_negative_indices=False)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def poisson(most: int, counts: Array, mean: jax.Array) -> jax.Array:
    """e^−mean · meanⁿ/n! for counts n in 0..most, and 0 for others.

    The means of all intervals add up to a constant, so the first factor is not differentiated.
    What is left is a polynomial. It is exact at a mean of 0, and goes on smoothly below 0, where
    rounding or a finite difference can take the rise of a CDF.
    """
    log_power = counts * jnp.log(jnp.abs(jnp.where(mean == 0, 1.0, mean)))
    size = jnp.exp(log_power - lax.stop_gradient(mean) - _log_factorials(counts, most))
    signed = jnp.where((mean < 0) & (counts & 1 == 1), -size, size)
    # Inside a scan, JAX drops the rule below for a second derivative, so this slope must be right.
    at_zero = jnp.where(counts == 0, 1.0, jnp.where(counts == 1, mean, 0.0))
    return jnp.where(mean == 0, at_zero, signed)


@poisson.defjvp
def _poisson_jvp(most: int, primals: tuple, tangents: tuple) -> tuple[jax.Array, jax.Array]:
    counts, mean = primals
    return poisson(most, counts, mean), poisson(most, counts - 1, mean) * tangents[1]
