"""Shifts and convolutions as reshapes and matrix products.

XLA does not vectorise a gather, and transposes it into a scatter. These are as fast in reverse mode
as they are forwards, and make short programs.
"""

import jax
import jax.numpy as jnp
from jax import lax

from jaxtdp._support.arrays import Array

# The length of the pieces in which `convolve` takes its first argument.
CHUNK = 16


def rewrapped(values: jax.Array, length: int) -> jax.Array:
    """The same entries in as many rows of another length, cut short or filled up with zeros.

    One more entry in a row moves row i by i places to the left, and one fewer moves it back.
    """
    rows = len(values)
    return lax.pad(values.ravel(), 0.0, [(0, rows * length - values.size, 0)]).reshape(rows, length)


def skewed(values: jax.Array, step: int = 1) -> jax.Array:
    """[i, j] = values[i, j − step·i], or 0 outside."""
    padded = jnp.pad(values, ((0, 0), (0, step * len(values))))
    return rewrapped(padded, padded.shape[1] - step)


def toeplitz(values: jax.Array, rows: int) -> jax.Array:
    """[i, j] = values[j − i], or 0 outside."""
    return skewed(jnp.broadcast_to(values, (rows, len(values))))


def columns_from(values: jax.Array, start: Array, count: int) -> jax.Array:
    """`count` columns from `start` on, and 0 for those that lie outside."""
    padded = jnp.pad(values, ((0, 0), (count, count)))
    return lax.dynamic_slice_in_dim(padded, count + start, count, 1, allow_negative_indices=False)


def convolve(long: jax.Array, short: jax.Array) -> jax.Array:
    """The full convolution of two vectors. The length of `long` is a multiple of `CHUNK`."""
    return skewed(long.reshape(-1, CHUNK) @ toeplitz(short, CHUNK), CHUNK).sum(axis=0)
