"""The two CDFs that every kernel takes, and the NaN that it gives for anything else."""

import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import ArrayLike

from jaxtdp.kernels._precision import as_float64

# A CDF may fall, or leave [0, 1], by this much through rounding alone, even in float32.
ROUNDING = 2e-6


def cdf_pair(null_cdf: ArrayLike, alt_cdf: ArrayLike) -> jax.Array:
    """`[2, m+1]`: both CDFs at levels 0..m, where level 0 lies below every p-value."""
    null, alt = as_float64(null_cdf), as_float64(alt_cdf)
    if null.ndim != 1 or null.shape != alt.shape:
        raise ValueError(
            "null_cdf and alt_cdf must be vectors of one length (use jax.vmap for a batch), "
            f"got shapes {null.shape} and {alt.shape}"
        )
    return jnp.pad(jnp.stack([null, alt]), ((0, 0), (1, 0)))


def are_cdfs(cdfs: jax.Array) -> jax.Array:
    """Whether both rise from 0 to at most 1, up to rounding.

    A fall is measured from the highest value so far, so many small ones count as their sum.
    """
    cdfs = lax.stop_gradient(cdfs)
    return ((lax.cummax(cdfs, axis=1) - cdfs <= ROUNDING) & (cdfs <= 1 + ROUNDING)).all()


def nan_unless(sound: jax.Array, cdfs: jax.Array, result: jax.Array) -> jax.Array:
    """`result`, or NaN in its value and in every one of its derivatives."""
    spoiler = jnp.where(sound, 0.0, jnp.nan)
    # The second term reaches the entries of the CDFs that the result does not depend on.
    return result * (1 + spoiler) + spoiler * cdfs.sum()


def nan_unless_cdfs(cdfs: jax.Array, result: jax.Array) -> jax.Array:
    return nan_unless(are_cdfs(cdfs), cdfs, result)
