import numpy as np
import pytest
from judges import error_rates, line
from scipy import stats

import jaxtdp
from jaxtdp import TTest, WorstCase, ZTest

RUNS = 20_000


def raw_p_values(seed, test, m, m1, rho):
    """From the subjects' data themselves, with no use of sufficient statistics."""
    rng = np.random.default_rng(seed)
    n = int(test.df) + 1 if isinstance(test, TTest) else 1
    data = rho**0.5 * rng.normal(size=(RUNS, 1, n)) + (1 - rho) ** 0.5 * rng.normal(
        size=(RUNS, m, n)
    )
    if n > 1:
        data[:, :m1] += test.ncp / n**0.5
        side = "two-sided" if test.sided == "two" else test.sided
        return stats.ttest_1samp(data, 0, axis=2, alternative=side).pvalue
    z = data[..., 0] + test.shift * (np.arange(m) < m1)
    return 2 * stats.norm.sf(np.abs(z)) if test.sided == "two" else stats.norm.sf(z)


@pytest.mark.parametrize(
    ("theta", "rho", "expected"),
    [(0.6, 0.3, 0.3159), (0.6, 0.6, 0.3150), (0.8, 0.3, 0.2724), (0.8, 0.6, 0.1930)],
)
@pytest.mark.slow
def test_the_known_error_rates_of_a_vector_tuned_for_independence(theta, rho, expected):
    test = TTest.one_sample(50, theta=theta)
    pmf = jaxtdp.rejection_pmf(jaxtdp.tune(100, test, 0.2).critical_values, test, correlation=rho)
    assert pmf[50, 51:].sum() == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(
    ("test", "rho"),
    [
        (ZTest(2), 0.5),
        (ZTest(2, "greater"), 0.9),
        (TTest(4, -3, "less"), 0.4),
        pytest.param(TTest(19, 3), 0.9, marks=pytest.mark.slow),
    ],
    ids=str,
)
# The check of the effect may flag up to 1% of the sets although the effect is right.
@pytest.mark.filterwarnings(r"ignore:in \d+ of the \d+ sets, the small p-values are too small")
def test_a_tuned_design_has_level_alpha_on_raw_data(test, rho):
    design = jaxtdp.tune(12, test, 0.2, correlation=rho)
    pmf = jaxtdp.rejection_pmf(design.critical_values, test, correlation=rho)
    rates = error_rates(pmf, design.discoveries_by_rejections())
    assert design.error < 1.1e-3
    assert 0.2 - 3 * design.error - 1e-4 < rates.max() <= 0.2
    assert error_rates(pmf, design.discoveries_by_rejections("inversion")).max() <= 0.2
    for m1 in {0, 6, int(rates.argmax())}:
        result = design.bound(raw_p_values(m1, test, 12, m1, rho))
        observed = np.bincount(result.rejections, minlength=13).cumsum() / RUNS
        assert np.abs(observed - pmf[m1].cumsum()).max() < 1.95 / RUNS**0.5
    assert f"correlation {rho}" in str(result)


def test_one_test_is_untouched_by_correlation():
    for test in (TTest(3, 2.5), ZTest(-2, "less")):
        mixed = jaxtdp.rejection_pmf([0.07], test, correlation=0.8)
        np.testing.assert_allclose(mixed, jaxtdp.rejection_pmf([0.07], test), rtol=0, atol=1e-4)


@pytest.mark.slow
def test_two_parameters_tune_under_correlation():
    bh = jaxtdp.tune(8, ZTest(3), 0.2, correlation=0.3)
    exp = jaxtdp.tune(8, ZTest(3), 0.2, "exp", correlation=0.3, starts=1, steps=8)
    assert exp.gamma == 1
    assert exp.objective > bh.objective


def test_refusals():
    with pytest.raises(ValueError, match="needs a t-test or a z-test"):
        jaxtdp.tune(5, WorstCase(), correlation=0.3)
    with pytest.raises(ValueError, match=r"correlation must lie in \[0, 1\)"):
        jaxtdp.tune(5, ZTest(1), correlation=1)
    with pytest.raises(ValueError, match="at most 3,000 for correlated"):
        jaxtdp.evaluate(line(3001, 0.1), ZTest(1), correlation=0.3)
