import itertools
import math

import jax
import numpy as np
import pytest
from judges import z_cdf
from scipy import stats

import jaxtdp
from jaxtdp import TTest, WorstCase, ZTest, ceiling
from jaxtdp.kernels import _ceiling as kernel

# One size for most tests, so that they share one compilation.
M = 5
PERFECT = M * (M + 1) / 2


class Broken:
    """A user's own alternative: F is a line through each pair of points."""

    def __init__(self, t, cdf):
        self.points = t, cdf

    def cdf(self, t):
        return np.interp(np.asarray(t), *self.points)


def best_power(null, alt, alpha):
    """Neyman and Pearson's randomised test between two discrete laws."""
    order = np.argsort(-alt / null)
    return np.interp(alpha, np.r_[0, null[order].cumsum()], np.r_[0, alt[order].cumsum()])


def ceiling_of_counts(width, mass, alpha, weights):
    """Where L has one value on a set of this width and another off it, a count is sufficient."""
    counts = np.arange(M + 1)
    laws = [
        np.convolve(stats.binom.pmf(counts, k, mass), stats.binom.pmf(counts, M - k, width))[
            : M + 1
        ]
        for k in counts
    ]
    return sum(best_power(laws[j], weights[j + 1 :] @ laws[j + 1 :], alpha) for j in range(M))


def test_the_scan_gives_the_symmetric_polynomials():
    ratios = np.array([0.0, 1e-30, 0.3, 2.0, 1e33, 7.0])
    expected = np.array(
        [np.mean([math.prod(c) for c in itertools.combinations(ratios, k)]) for k in range(7)]
    )
    with jax.enable_x64(True):
        found = kernel.likelihoods(ratios)
    np.testing.assert_allclose(found, expected / expected.sum(), rtol=1e-13)


@pytest.mark.parametrize("alpha", [0.2, 1e-4])
@pytest.mark.parametrize("weights", [None, [9, 0, 2.5, 1, 4, 0]])
@pytest.mark.parametrize(
    "alternative",
    [Broken([0, 0.05, 1], [0, 0.81, 1]), Broken([0, 0.01, 0.06, 1], [0, 0.002, 0.812, 1])],
    ids=["concave", "not concave"],
)
def test_ties_against_the_exact_randomised_test(alternative, weights, alpha):
    found = ceiling(M, alternative, alpha, weights=weights)
    exact = ceiling_of_counts(0.05, 0.81, alpha, np.array(weights or [1] * (M + 1)))
    assert found.standard_error < 0.03 * exact
    assert abs(found.value - exact) < 4 * found.standard_error


def test_a_power_too_small_to_simulate_shows_in_the_standard_error():
    weights, alpha = np.eye(M + 1)[1], 1e-9
    design = jaxtdp.tune(M, ZTest(2), alpha)
    found = ceiling(M, ZTest(2), alpha, weights=weights)
    assert design.expectation(np.minimum)[1] < found.value + found.standard_error


def test_the_extremes_are_exact():
    assert ceiling(M, WorstCase()).value == pytest.approx(PERFECT, rel=1e-12)
    nothing = ceiling(M, ZTest(0), 0.1)
    assert nothing.value == pytest.approx(0.1 * PERFECT, rel=1e-9)
    assert nothing.standard_error < 1e-9


def test_an_atom_gives_a_false_null_away():
    class Atom:
        def cdf(self, t):
            return 1.0 * (t >= 0.03)

    assert ceiling(M, Atom()).value == pytest.approx(PERFECT, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.05, 1e-6])
def test_the_standard_error_is_the_spread_over_seeds(alpha):
    results = [ceiling(M, ZTest(3), alpha, seed=seed) for seed in range(40)]
    spread = np.std([one.value for one in results], ddof=1)
    assert 0.7 < spread / np.mean([one.standard_error for one in results]) < 1.4
    assert ceiling(M, ZTest(3), alpha, seed=39) == results[-1]


def test_it_shows_itself():
    result = ceiling(M, ZTest(3), weights=[1, 0, 0, 0, 0, 2])
    assert result.to_frame().loc[0, ["value", "perfect"]].tolist() == [result.value, 10]
    assert f"{result.value:.6g} ±" in result._repr_html_()
    assert not jax.config.jax_enable_x64


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"m": 501}, "m must be at most 500 for the ceiling"),
        ({"alpha": 0}, "alpha must lie"),
        ({"alpha": 1e-50}, "alpha must be at least 1e-15 for the ceiling"),
        ({"replicates": 1}, "replicates must be"),
        ({"weights": [1, 1]}, "m \\+ 1 = 6 entries"),
        ({"weights": [1, 1, 1, -1, 1, 1]}, "non-negative"),
        ({"alternative": 3.0}, "alternative must be"),
        ({"alternative": ZTest(2, "less")}, "points away"),
    ],
)
def test_refusals_come_before_any_work(options, message, monkeypatch):
    monkeypatch.setattr("jaxtdp._bounds.ceiling.fine_cdfs", None)
    with pytest.raises(ValueError, match=message):
        ceiling(**{"m": M, "alternative": ZTest(3), **options})


@pytest.mark.slow
def test_one_hypothesis_has_the_power_of_its_test():
    for shift, alpha in ((2, 0.05), (8, 1e-15)):
        found = ceiling(1, ZTest(shift), alpha, replicates=200_000)
        assert abs(found.value - z_cdf(alpha, shift)) < 4 * found.standard_error < 0.01


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*stronger than assumed")
@pytest.mark.parametrize(("theta", "expected"), [(0.4, 4541), (0.6, 4823), (0.8, 4948), (1, 5016)])
def test_the_papers_setting_and_the_likelihood_bounds_share(theta, expected):
    """`expected` is from a separate simulation in NumPy, with errors of about 1."""
    alternative = TTest.one_sample(50, theta=theta)
    found = ceiling(100, alternative, 0.2, replicates=200)
    assert abs(found.value - expected) < 3

    runs, rng = 200, np.random.default_rng(0)
    m1 = np.arange(101)[:, None]
    shifts = np.where(np.arange(100) < m1[..., None], alternative.ncp, 0)
    shape = (101, runs, 100)
    t = (rng.normal(size=shape) + shifts) / np.sqrt(rng.chisquare(49, shape) / 49)
    bounds = jaxtdp.bound(2 * stats.t.sf(np.abs(t), 49), alternative, 0.2, method="likelihood")
    capped = np.minimum(bounds.discoveries, m1)
    total, error = capped.mean(axis=1).sum(), np.sqrt(capped.var(axis=1).sum() / runs)
    assert 0.995 * found.value < total < found.value + 3 * error
