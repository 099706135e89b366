"""The law of one p-value given the factor that equicorrelated tests share."""

import math

import jax
import jax.numpy as jnp
from jax.scipy import special


def conditional_cdf(
    critical: jax.Array, mean: jax.Array, scales: jax.Array, weights: jax.Array, two_sided: bool
) -> jax.Array:
    """P(X/s ≥ c), or P(|X|/s ≥ c), at each critical c, for X ~ N(mean, 1).

    The denominator s takes the values `scales` with chances `weights`: one value for a z-test,
    and a quadrature rule for the noncentral χ of a t-test.
    """
    reach = critical[:, None] * scales
    tail = special.erfc((reach - mean) / math.sqrt(2))
    if two_sided:
        tail += special.erfc((reach + mean) / math.sqrt(2))
    return jnp.sum(tail * weights, axis=1) / 2
