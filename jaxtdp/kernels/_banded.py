"""Moments of R and the false discovery rate, on a band planned beforehand."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from jaxtdp.kernels._band import Band
from jaxtdp.kernels._band_law import BandLaw, planned_size, sum_over_band
from jaxtdp.kernels._cdfs import nan_unless_cdfs


class Moments(NamedTuple):
    """By m̃₁: the row's `total`, the `mean` and `variance` of R, and `tail`, P(R > limit)."""

    total: jax.Array
    mean: jax.Array
    variance: jax.Array
    tail: jax.Array


def banded_moments(
    null_cdf: ArrayLike, alt_cdf: ArrayLike, band: Band, limits: ArrayLike | None = None
) -> Moments:
    """Moments and one tail of R for every m̃₁, without the (m+1)² table.

    If any row's `total` is more than 1e-6 from 1, the band does not cover the input. Every other
    result is then NaN, and so is its derivative: plan a band for a wider range. If a CDF falls,
    `total` is NaN too.

    Args:
        null_cdf: `[m]`, the CDF of a true null's p-value at each critical value.
        alt_cdf: `[m]`, the same for a false null.
        band: from `jaxtdp.plan_band`.
        limits: `[m+1]`; m̃₁ itself by default, so that γ* = 1 where no tail exceeds α.

    Returns:
        `Moments`, whose `total`, `mean`, `variance` and `tail` are each `[m+1]`.
    """
    rows = np.arange(planned_size(band) + 1)
    limit_of = rows if limits is None else jnp.asarray(limits)
    if limit_of.shape != rows.shape:
        raise ValueError(
            f"limits must have m + 1 = {len(rows)} entries, got shape {limit_of.shape}"
        )

    def summed(law: BandLaw) -> tuple[jax.Array, ...]:
        # Moments are taken about m̃₁, where little cancels.
        excess = law.levels - law.rows
        return law.weighted(excess), law.weighted(excess**2), law.tail(limit_of)

    totals, (*powers, tail) = sum_over_band(summed, null_cdf, alt_cdf, band)
    first, second = map(totals.mean, powers)
    others = first + rows, second - first**2, tail
    return Moments(nan_unless_cdfs(totals.cdfs, totals.total), *map(totals.checked, others))


def fdr(null_cdf: ArrayLike, alt_cdf: ArrayLike, band: Band) -> jax.Array:
    """The false discovery rate of a step-up test, for every m̃₁. With V true nulls rejected,

        FDR(m̃₁) = E[V / max(R, 1) | m̃₁].

    It is NaN, and so is its derivative, if the band does not cover the input.

    Args:
        null_cdf: `[m]`, the CDF of a true null's p-value at each critical value.
        alt_cdf: `[m]`, the same for a false null.
        band: from `jaxtdp.plan_band`.

    Returns:
        `[m+1]`, by m̃₁.

    That of Benjamini and Hochberg's test is λ·m₀/m:

    >>> import jaxtdp
    >>> t, effect = 0.2 * np.arange(1, 5) / 4, jaxtdp.WorstCase()
    >>> with jax.enable_x64(True):
    ...     print(fdr(t, effect.cdf(t), jaxtdp.plan_band(t, effect)).round(9))
    [0.2  0.15 0.1  0.05 0.  ]
    """

    def summed(law: BandLaw) -> jax.Array:
        assert law.false_shares is not None
        return law.by_row(law.false_shares)

    totals, rates = sum_over_band(summed, null_cdf, alt_cdf, band, with_false_shares=True)
    return totals.checked(rates)
