"""A design's bound inside traced code, in whatever precision the caller has."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._model.p_values import count_rejections
from jaxtdp._support.tracers import is_traced
from jaxtdp.kernels._step_up import last_rank, order_keys, sorted_keys

# The bound of a traced set that holds something other than p-values.
_NO_BOUND = -1


def _float32_limits(critical_values: np.ndarray, rounded: bool) -> np.ndarray:
    """The order key of the largest float32 that is rejected at each critical value.

    If the p-values were `rounded` to float32, all that rounds to it must be rejected too.
    """
    nearest = critical_values.astype(np.float32)
    reach = nearest.astype(float)
    if rounded:
        halfway_to_next = (reach + np.nextafter(nearest, np.float32(np.inf))) / 2
        reach = np.minimum(halfway_to_next, 1.0)
    # The float32 below the nearest one reaches at most halfway to it, so never past the value.
    return nearest.view(np.int32) - (reach > critical_values)


def look_up_bounds(
    p_values: ArrayLike, critical_values: np.ndarray, by_rejections: np.ndarray
) -> jax.Array:
    """The entry of `by_rejections` for each set of `[..., m]` p-values."""
    if not is_traced(p_values):
        # The host can raise an error, and needs no rounding.
        return jnp.asarray(by_rejections[count_rejections(p_values, critical_values)])
    p, m = jnp.asarray(p_values), len(critical_values)
    if p.shape[-1:] != (m,):
        raise ValueError(f"the design is for m = {m} hypotheses, got p-values of shape {p.shape}")
    if not jnp.isdtype(p.dtype, ("real floating", "integral")):
        raise ValueError(f"p_values must be real numbers, got {p.dtype}")

    # A critical value of −0 has a sign bit, which `abs` clears.
    vector = np.abs(critical_values)
    if p.dtype == np.float64:
        limits = vector.view(np.int64)
    else:
        x64_is_off = jax.dtypes.canonicalize_dtype(np.float64) != np.float64
        p, limits = p.astype(np.float32), _float32_limits(vector, rounded=x64_is_off)
    ordered = sorted_keys(p)
    valid = (ordered[..., 0] >= 0) & (ordered[..., -1] <= order_keys(jnp.ones((), p.dtype)))
    return jnp.where(valid, jnp.asarray(by_rejections)[last_rank(ordered <= limits)], _NO_BOUND)
