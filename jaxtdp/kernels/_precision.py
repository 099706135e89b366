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
