"""The approximation that starts each root search."""

import jax
import numpy as np
import pytest
from judges import z_cdf
from scipy import stats

import jaxtdp
from jaxtdp._engine.estimates.approximate import Approximation


def binomial_tail(m, false, t, shift):
    """P(more than `false` p-values are at most t)."""
    power, found = z_cdf(t, shift), np.arange(false + 1)
    return stats.binom.pmf(found, false, power) @ stats.binom.sf(false - found, m - false, t)


@pytest.mark.parametrize(("shift", "scale"), [(5, 0.014), (6, 0.003), (8, 5e-5)])
def test_a_strong_effect_points_to_the_row_with_the_largest_tail(shift, scale):
    m, rows = 6000, np.array([0, 3, 10, 30, 300, 1500, 2800, 5000])
    t = scale * (rows + 1) / m
    tails = [binomial_tail(m, row, level, shift) for row, level in zip(rows, t, strict=True)]
    with jax.enable_x64(True):
        approximation = Approximation(jaxtdp.ZTest(shift))
    assert approximation.scores(m, rows, rows + 1, t).argmax() == np.argmax(tails)
