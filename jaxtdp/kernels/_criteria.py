"""The tuning problem as one traced function, for a search of the user's own."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from jaxtdp._support import validate
from jaxtdp._support.tracers import is_traced
from jaxtdp.kernels._band import Band
from jaxtdp.kernels._band_law import BandLaw, planned_size, sum_over_band
from jaxtdp.kernels._precision import as_float64

_TIE, _TIES_IN_ALPHA = 1e-9, 1000
# A ratio m̃₁/γ this many roundings under a whole number is that number, as 19/0.95 is 20.
_ROUNDINGS = 4


def tie_tolerance(alpha: float) -> float:
    """How far a probability may miss 1 − α and still meet it: 1e-9, or less for a tiny α."""
    return min(_TIE, alpha / _TIES_IN_ALPHA)


class Criteria(NamedTuple):
    """What `tune` weighs.

    Attributes:
        objective: Σ E[R·γ] over m̃₁, at the target γ. It is smooth.
        constraints: `[m+1]`, P(R > ⌊m̃₁/γ⌋) − α. They are smooth, and γ* ≥ γ where none is positive.
        gamma: γ* as a float. It is a step function, so its gradient is 0.
    """

    objective: jax.Array
    constraints: jax.Array
    gamma: jax.Array


def _level(alpha: ArrayLike) -> jax.Array:
    """α, or NaN for a traced one that is none."""
    if not is_traced(alpha):
        return as_float64(validate.level(alpha))
    level = _scalar("alpha", alpha)
    return jnp.where((level > 0) & (level < 1), level, jnp.nan)


def _scalar(name: str, value: ArrayLike) -> jax.Array:
    if jnp.ndim(value):
        raise ValueError(
            f"{name} must be one number (use jax.vmap for a batch), got shape {jnp.shape(value)}"
        )
    return as_float64(value)


def _target(gamma: validate.Ratio | jax.Array, rows: np.ndarray) -> tuple[jax.Array, ArrayLike]:
    """γ, or NaN for a traced one that is none; and ⌊m̃₁/γ⌋."""
    if not isinstance(gamma, jax.core.Tracer):
        exact = validate.ratio(gamma)
        return as_float64(float(exact)), rows * exact.denominator // exact.numerator
    target = _scalar("gamma", gamma)
    rounding = jnp.finfo(jnp.result_type(gamma, float)).eps
    limits = jnp.floor(rows / target * (1 + _ROUNDINGS * float(rounding)))
    return jnp.where((target > 0) & (target <= 1), target, jnp.nan), limits


def criteria(
    null_cdf: ArrayLike,
    alt_cdf: ArrayLike,
    band: Band,
    alpha: ArrayLike = 0.05,
    gamma: validate.Ratio | jax.Array = 1,
) -> Criteria:
    """The objective, the constraints and γ* of a critical vector; NaN if `band` does not cover it.

    They guide a search. Give its result to `jaxtdp.evaluate`, which proves γ*.
    `alpha` and `gamma` may be traced; one that is out of range then gives NaN too.

    Args:
        null_cdf: `[m]`, the CDF of a true null's p-value at each critical value.
        alt_cdf: `[m]`, the same for a false null.
        band: from `jaxtdp.plan_band`.
        alpha: the error level.
        gamma: the target for γ*; 0.95 means 19/20.

    Returns:
        `Criteria`, with the scalars `objective` and `gamma`, and `[m+1]` `constraints`.
    """
    level, rows = _level(alpha), np.arange(planned_size(band) + 1)
    target, limits = _target(gamma, rows)
    threshold = level + jnp.minimum(_TIE, level / _TIES_IN_ALPHA)

    def summed(law: BandLaw) -> tuple[jax.Array, ...]:
        return law.weighted(law.levels), law.tail(limits), law.quantiles(threshold)

    totals, (rejections, tails, quantiles) = sum_over_band(summed, null_cdf, alt_cdf, band)
    ratios = jnp.where(quantiles > rows, rows / jnp.maximum(quantiles, 1), 1.0)
    objective, constraints = target * totals.mean(rejections).sum(), tails - level
    factor = jnp.where(jnp.isnan(level + target), jnp.nan, 1.0)
    return Criteria(
        *(totals.checked(factor * part) for part in (objective, constraints, ratios.min()))
    )
