"""The step-up count, for traced code."""

import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import ArrayLike

from jaxtdp.kernels._precision import as_float64


def order_keys(values: jax.Array) -> jax.Array:
    """Integers in the order of these floats, with NaN last. Those from 0 on keep their bits.

    XLA sorts integers several times faster, and would compare a subnormal float as if it were 0.
    """
    bits = lax.bitcast_convert_type(values, jnp.dtype(f"int{8 * values.dtype.itemsize}"))
    largest = jnp.iinfo(bits.dtype).max
    return jnp.where(jnp.isnan(values), largest, jnp.where(bits < 0, -(bits & largest), bits))


def sorted_keys(values: jax.Array) -> jax.Array:
    return lax.sort(order_keys(values), is_stable=False)


def last_rank(under: jax.Array) -> jax.Array:
    """The rank of the last true entry along the last axis, or 0."""
    return jnp.max(jnp.where(under, jnp.arange(1, under.shape[-1] + 1), 0), axis=-1)


def count_rejections(p_values: ArrayLike, critical_values: ArrayLike) -> jax.Array:
    """max{k : p_(k) ≤ t_k}, or 0, for `[..., m]` p-values. NaN is never rejected.

    Returns:
        `[...]` integers, one for each set of p-values.

    >>> with jax.enable_x64(True):
    ...     p = jnp.array([[0.045, 0.02], [0.5, 0.03]])
    ...     print(count_rejections(p, jnp.array([0.025, 0.05])))
    [2 0]
    """
    p, vector = as_float64(p_values), as_float64(critical_values)
    if p.ndim == 0 or vector.shape[-1:] not in ((), (1,), p.shape[-1:]):
        raise ValueError(
            "p_values must be [..., m] for m critical values, "
            f"got shapes {p.shape} and {vector.shape}"
        )
    return last_rank((sorted_keys(p) <= order_keys(vector)) & ~jnp.isnan(vector))
