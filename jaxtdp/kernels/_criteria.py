"""The tuning problem as one traced function, for a search of the user's own."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from jaxtdp._support import validate
from jaxtdp.kernels._banded import Band, covered_sums


def tie_tolerance(alpha: float) -> float:
    """How far a probability may miss 1 − α and still meet it: 1e-9, or less for a tiny α."""
    return min(1e-9, alpha / 1000)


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


def criteria(
    null_cdf: ArrayLike,
    alt_cdf: ArrayLike,
    band: Band,
    alpha: float = 0.05,
    gamma: validate.Ratio = 1,
) -> Criteria:
    """The objective, the constraints and γ* of a critical vector; NaN if `band` does not cover it.

    They guide a search. Give its result to `jaxtdp.evaluate`, which proves γ*.

    Args:
        null_cdf: `[m]`, the CDF of a true null's p-value at each critical value.
        alt_cdf: `[m]`, the same for a false null.
        band: from `jaxtdp.plan_band`.
        alpha: the error level, a constant.
        gamma: the target for γ*, a constant; 0.95 means 19/20.
    """
    alpha, target = validate.level(alpha), validate.ratio(gamma)
    rows = np.arange(band._shape.m + 1)
    limits = rows * target.denominator // target.numerator
    sums, factor = covered_sums(null_cdf, alt_cdf, band, limits, alpha + tie_tolerance(alpha))
    ratios = jnp.where(sums.quantiles > rows, rows / jnp.maximum(sums.quantiles, 1), 1.0)
    objective, constraints = float(target) * sums.moments.mean.sum(), sums.moments.tail - alpha
    return Criteria(factor * objective, factor * constraints, factor * ratios.min())
