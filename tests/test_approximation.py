"""The approximation that starts each root search."""

import jax
import numpy as np
import pytest
from scipy import stats

import jaxtdp
from jaxtdp._engine.approximate import Approximation


@pytest.mark.parametrize("false", [0, 3, 30, 450, 8000])
@pytest.mark.parametrize("shift", [6, 8])
def test_strong_effects_are_near_the_binomial_tail(false, shift):
    m, level = 18_000, false + 1
    t = 0.003 * level / m
    critical = stats.norm.isf(t / 2)
    power = stats.norm.sf(critical - shift) + stats.norm.sf(critical + shift)
    found = np.arange(false + 1)
    tail = stats.binom.pmf(found, false, power) @ stats.binom.sf(level - found - 1, m - false, t)
    with jax.enable_x64(True):
        approximation = Approximation(jaxtdp.ZTest(shift))
    (score,) = approximation.scores(m, false, np.array([level]), np.array([t]))
    assert score == pytest.approx(stats.norm.ppf(tail), abs=0.05)
