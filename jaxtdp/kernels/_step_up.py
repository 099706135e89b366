"""The step-up count, for traced code."""

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike

from jaxtdp.kernels._precision import as_float64


def count_rejections(p_values: ArrayLike, critical_values: ArrayLike) -> jax.Array:
    """max{k : p_(k) ≤ t_k}, or 0, for `[..., m]` p-values. NaN is never rejected.

    Returns:
        `[...]` integers, one for each set of p-values.

    >>> with jax.enable_x64(True):
    ...     p = jnp.array([[0.045, 0.02], [0.5, 0.03]])
    ...     print(count_rejections(p, jnp.array([0.025, 0.05])))
    [2 0]
    """
    ordered = jnp.sort(as_float64(p_values), axis=-1)
    ranks = jnp.arange(1, ordered.shape[-1] + 1)
    return jnp.max(jnp.where(ordered <= as_float64(critical_values), ranks, 0), axis=-1)
