"""The mean of a user's own function of R and m̃₁."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import ArrayLike

from jaxtdp.kernels._band import Band
from jaxtdp.kernels._band_law import BandLaw, sum_over_band
from jaxtdp.kernels._masses import only_slope

Loss = Callable[[jax.Array, jax.Array], ArrayLike]

# The band's error can put this much mass on an outcome that is impossible.
_UNRESOLVED = 1e-9
_NUMBERS = (jax.Array, np.ndarray, np.generic, int, float)


def _values(f: Loss, levels: jax.Array, rows: jax.Array) -> jax.Array:
    """f in float64, at every pair."""
    if not callable(f):
        raise ValueError(f"f must be a function of R and m̃₁, got {type(f).__name__}")
    shape = jnp.broadcast_shapes(levels.shape, rows.shape)
    returned = f(levels, rows)
    if not isinstance(returned, _NUMBERS) or jnp.iscomplexobj(returned):
        got = getattr(returned, "dtype", type(returned).__name__)
        raise ValueError(f"f must return one array of real numbers, got {got}")
    values = jnp.asarray(returned, float)
    # An array of fewer axes might broadcast by chance, but cannot have come from the arguments.
    if values.shape not in ((), (1,), levels.shape, rows.shape, shape):
        raise ValueError(
            "f must act on each pair of R and m̃₁ separately: for arguments of shapes "
            f"{levels.shape} and {rows.shape}, it returned shape {values.shape}"
        )
    return jnp.broadcast_to(values, shape)


def _summed(f: Loss, law: BandLaw) -> tuple[jax.Array, jax.Array]:
    """By row: f times the masses, and the sum of the values that spoil it, or 0."""
    values = lax.stop_gradient(_values(f, law.levels, law.rows))
    finite = jnp.isfinite(values)
    spoils = ~finite & (law.masses > _UNRESOLVED)
    spoiled = law.by_row(jnp.where(spoils, values, 0.0))

    # Reverse mode multiplies f's own derivatives by the masses, and 0·∞ is NaN. So f is
    # differentiated only where it counts, and a pair that counts stands in for all the others.
    # If the law is unsound, every pair counts, so that its NaN reaches what f closes over.
    counts = finite & ((law.masses != 0) | ~law.looks_sound)
    size = law.cdfs.shape[1]
    pair = jnp.where(counts, law.levels * size + law.rows, 0).max()
    stand_ins = (
        jnp.where(counts, law.levels, pair // size),
        jnp.where(counts, law.rows, pair % size),
    )
    values = jnp.where(counts | spoils, _values(f, *stand_ins), jnp.where(finite, values, 0.0))
    return law.weighted(values), spoiled


def _with_spoiled_rows(means: jax.Array, spoiled: jax.Array, cdfs: jax.Array) -> jax.Array:
    """The means, but `spoiled` and with no finite derivative where that is not 0.

    A factor of NaN would reach a gradient even from a row that the caller leaves out, since 0·NaN
    is NaN. Two huge factors in turn leave 0 alone, and make any other derivative overflow.
    """
    factor = jnp.where(spoiled == 0, 1.0, np.finfo(float).max)
    slope = only_slope(means + jnp.where(spoiled == 0, 0.0, cdfs.sum()))
    return lax.stop_gradient(means) + spoiled + slope * factor * factor


def expectation(f: Loss, null_cdf: ArrayLike, alt_cdf: ArrayLike, band: Band) -> jax.Array:
    """The mean of any function of the number of rejections R, for every m̃₁:

        E[f(R, m̃₁)] = Σ_k f(k, m̃₁) · P(R = k | m̃₁).

    It can be differentiated in both CDFs and in whatever `f` closes over. It is NaN, and so is its
    derivative, if the band does not cover the input.

    Args:
        f: takes R and m̃₁ as integer arrays in 0..m that broadcast, and acts on each pair. A value
            that is NaN or infinite spoils the mean and the derivatives of its own m̃₁ only, and
            only if its chance exceeds 1e-9.
        null_cdf: `[m]`, the CDF of a true null's p-value at each critical value.
        alt_cdf: `[m]`, the same for a false null.
        band: from `jaxtdp.plan_band`.

    Returns:
        `[m+1]`, by m̃₁.

    The chance of more rejections than there are false nulls:

    >>> import jaxtdp
    >>> t, effect = jnp.array([0.125, 0.25]), jaxtdp.WorstCase()
    >>> band = jaxtdp.plan_band(t, effect)
    >>> with jax.enable_x64(True):
    ...     print(expectation(lambda r, m1: r > m1, t, effect.cdf(t), band).round(9))
    [0.25 0.25 0.  ]
    """
    totals, (weighted, spoiled) = sum_over_band(partial(_summed, f), null_cdf, alt_cdf, band)
    return totals.checked(_with_spoiled_rows(totals.mean(weighted), spoiled, totals.cdfs))
