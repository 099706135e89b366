"""What is not a CDF gives NaN in every kernel."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxtdp
from jaxtdp import kernels
from jaxtdp.kernels._cdfs import are_cdfs, cdf_pair

GOOD = np.array([0.05, 0.1, 0.1, 0.1, 0.1, 0.3])
ROUNDED = [GOOD + np.array([0, 0, -1e-6, 0, -1e-16, 0]), np.r_[-1e-12, GOOD[1:-1], 1 + 1e-12]]
BAD = [
    GOOD[::-1],
    GOOD - 1.5e-6 * np.array([0, 0, 1, 2, 3, 0]),
    np.r_[-1e-3, GOOD[1:]],
    np.r_[GOOD[:-1], 1.001],
    np.r_[GOOD[:-1], np.inf],
    np.r_[GOOD[:-1], np.nan],
]
SOUND = 2 * (1 + len(ROUNDED))
# Each vector as the null's CDF and then as the alternative's, the sound ones first.
PAIRS = np.array([pair for x in (GOOD, *ROUNDED, *BAD) for pair in ((x, GOOD), (GOOD, x))])

KERNELS = {
    "rejection_pmf": lambda u, f, band: kernels.rejection_pmf(u, f),
    "joint_pmf": lambda u, f, band: kernels.joint_pmf(u, f, 2),
    "order_statistic_cdf": lambda u, f, band: kernels.order_statistic_cdf(u, f),
    "expectation": lambda *arguments: kernels.expectation(jnp.minimum, *arguments),
    "fdr": kernels.fdr,
    "banded_moments": kernels.banded_moments,
    "criteria": kernels.criteria,
}


@pytest.fixture(autouse=True)
def x64():
    with jax.enable_x64(True):
        yield


def flat_result(name):
    band = jaxtdp.plan_band(GOOD, jaxtdp.ZTest(0))
    return lambda pair: jnp.hstack(
        list(map(jnp.ravel, jax.tree.leaves(KERNELS[name](*pair, band))))
    )


def check_lanes(found):
    assert np.isfinite(found[:SOUND]).all()
    assert np.isnan(found[SOUND:]).all()


def test_the_rule_allows_rounding_and_nothing_more():
    verdicts = jax.jit(jax.vmap(lambda pair: are_cdfs(cdf_pair(*pair))))(PAIRS)
    np.testing.assert_array_equal(verdicts, np.arange(len(PAIRS)) < SOUND)


@pytest.mark.slow
@pytest.mark.parametrize("name", KERNELS)
def test_only_the_bad_lanes_are_nan(name):
    check_lanes(jax.jit(jax.vmap(flat_result(name)))(PAIRS))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["order_statistic_cdf", "expectation"])
def test_every_entry_of_a_bad_lanes_gradient_is_nan(name):
    result = flat_result(name)
    check_lanes(jax.jit(jax.vmap(jax.grad(lambda pair: result(pair)[0])))(PAIRS))


@pytest.mark.slow
def test_a_number_of_false_nulls_that_cannot_be_gives_nan():
    laws = jax.jit(jax.vmap(lambda m1: kernels.joint_pmf(GOOD, GOOD, m1)))(np.array([0, 6, -1, 7]))
    np.testing.assert_allclose(laws.sum(axis=(1, 2)), [1, 1, np.nan, np.nan], rtol=1e-12)
