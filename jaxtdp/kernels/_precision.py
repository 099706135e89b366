"""The kernels' one demand on their caller: float64."""

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike


def as_float64(values: ArrayLike) -> jax.Array:
    """Convert to float64, or explain why JAX cannot."""
    if jax.dtypes.canonicalize_dtype(jnp.float64) != jnp.float64:
        raise RuntimeError(
            "jaxtdp's kernels need float64, but JAX's x64 mode is off. Put the whole "
            "computation, jit and grad included, inside `with jax.enable_x64(True):`, or call "
            'jax.config.update("jax_enable_x64", True) at start-up.'
        )
    return jnp.asarray(values, dtype=jnp.float64)


def cdf_pair(null_cdf: ArrayLike, alt_cdf: ArrayLike) -> tuple[jax.Array, jax.Array]:
    """Both CDFs at levels 0..m, where level 0 lies below every p-value."""
    null, alt = as_float64(null_cdf), as_float64(alt_cdf)
    if null.ndim != 1 or null.shape != alt.shape:
        raise ValueError(
            "null_cdf and alt_cdf must be vectors of one length (use jax.vmap for a batch), "
            f"got shapes {null.shape} and {alt.shape}"
        )
    return jnp.pad(null, (1, 0)), jnp.pad(alt, (1, 0))
