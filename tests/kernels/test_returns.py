"""The recursion that guides searches, against the judge's law."""

import jax
import numpy as np
import pytest
from judges import line, numpy_pmf, z_cdf

from jaxtdp._engine.estimates.extents import plan_extent
from jaxtdp.kernels._returns import Extent, Ways, cdf_slopes, masses_of, terms_by_returns

M = 20
EXTENT = Extent(levels=24, width=24, spread=24, leap=24)
VECTORS = {
    "line": line(M, 0.2),
    "steep end": line(M, 1) ** 9 * 0.95 + 0.001,
    "flat": np.full(M, 0.05),
    "zeros and ones": np.r_[np.zeros(5), line(12, 0.3), np.ones(3)],
}
WEIGHTS = np.cos(np.arange(M + 1)[:, None] - 0.3 * np.arange(M + 1))


@jax.jit
def pmf_and_gradient(null, alt):
    rows, counts = np.ogrid[: M + 1, : M + 1]
    ranks = np.minimum(np.arange(EXTENT.levels - 1), M - 1)

    cdfs = (jax.numpy.pad(cdf[ranks], (1, 0)) for cdf in (null, alt))
    terms = terms_by_returns(*cdfs, Ways.of(M, EXTENT), EXTENT)
    places = EXTENT.spread - 1 - counts + rows, rows
    weights = np.zeros((len(EXTENT.excess), EXTENT.levels))
    weights[places] = WEIGHTS
    slopes = cdf_slopes(terms, jax.numpy.asarray(weights[None]), EXTENT)
    return masses_of(terms, EXTENT)[places], [slope[0, 1 : M + 1] for slope in slopes]


@pytest.mark.parametrize("shift", [0.0, 3.0, 40.0])
@pytest.mark.parametrize("name", VECTORS)
def test_law_and_gradient(name, shift):
    t = VECTORS[name]
    f = z_cdf(t, shift)
    with jax.enable_x64(True):
        pmf, (by_null, by_alt) = jax.device_get(pmf_and_gradient(t, f))
    # The kernel keeps the null CDF 1e-9 below 1.
    expected = numpy_pmf(t * (1 - 1e-9), f)
    np.testing.assert_allclose(pmf, expected, rtol=0, atol=1e-12)

    # A direction that keeps both CDFs valid.
    null_step, alt_step = (line(M, 0.5) - cdf for cdf in (t, f))
    moved = numpy_pmf((t + 1e-8 * null_step) * (1 - 1e-9), f + 1e-8 * alt_step)
    slope = (WEIGHTS * (moved - expected)).sum() / 1e-8
    assert by_null @ null_step + by_alt @ alt_step == pytest.approx(slope, rel=1e-4, abs=1e-4)


def test_a_short_leap_keeps_the_law_or_shows_in_the_totals():
    m, extent = 79, Extent(levels=80, width=20, spread=20, leap=8)
    law = jax.jit(
        lambda t, f: masses_of(terms_by_returns(t, f, Ways.of(m, extent), extent), extent)
    )

    def masses(t):
        with jax.enable_x64(True):
            return np.asarray(law(np.r_[0, t], np.r_[0, z_cdf(t, 5)]))

    t, rows = line(m, 0.05), np.arange(m + 1)
    padded = np.pad(numpy_pmf(t * (1 - 1e-9), z_cdf(t, 5)), ((0, 0), (20, 20)))
    expected = padded[rows, 20 + rows + extent.excess[:, None]]
    np.testing.assert_allclose(masses(t), expected, rtol=0, atol=1e-8)
    jumping = np.where(rows[1:] < 60, t, 0.6)
    assert masses(jumping).sum(axis=0).max() > 1.01


def test_only_a_long_calm_vector_gets_a_short_leap():
    def planned(t, outgrown=None):
        return plan_extent(t[None], z_cdf(t, 4)[None], 0.2, outgrown)

    calm = line(1000, 0.06)
    short = planned(calm)
    assert short.leap < short.reach / 2
    for extent in (
        planned(line(100, 0.06)),
        planned(calm, short),
        planned(np.r_[calm[:-9], [0.12] * 9]),
    ):
        assert extent.leap >= extent.reach
