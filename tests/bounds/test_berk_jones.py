import functools

import numpy as np
import pytest
from judges import z_p_values
from scipy import optimize, stats

import jaxtdp
from jaxtdp._bounds import berk_jones
from jaxtdp._bounds.berk_jones import Calibration, null_chances


def chance(n, s):
    """That n uniforms give s or less, by the binomial law of the count below each level."""
    counts, mass = np.arange(n + 1), np.eye(n + 1)[0]
    levels = np.r_[0, stats.beta.ppf(s, counts[1:], n + 1 - counts[1:])]
    for i in range(1, n + 1):
        hazard = (levels[i] - levels[i - 1]) / (1 - levels[i - 1])
        mass = mass[:i] @ stats.binom.pmf(counts - counts[:i, None], n - counts[:i, None], hazard)
        mass[i:] = 0
    return 1 - mass.sum()


def statistic(ordered):
    ranks = np.arange(1, len(ordered) + 1)
    return stats.beta.cdf(ordered, ranks, ranks[::-1]).min()


@functools.cache
def critical(n, alpha):
    return optimize.brentq(lambda s: chance(n, s) - alpha, alpha / n / 2, 1.01 * alpha, xtol=1e-13)


@pytest.mark.parametrize("n", [2, 3, 25, 180])
@pytest.mark.parametrize("s", [0.4, 0.003, 1e-7])
def test_the_null_law_is_exact(n, s):
    assert null_chances(n, s)[0] == pytest.approx(chance(n, s), abs=1e-12)


def test_the_bound_equals_its_definition_in_a_batch_and_alone():
    batch = z_p_values(np.random.default_rng(0), (60, 10), 7, 2)
    batch[0], batch[1], batch[2] = 0, 1, np.round(batch[2], 1)
    expected = [
        next((j for j in range(10) if statistic(p[j:]) > critical(10 - j, 0.2)), 10)
        for p in np.sort(batch)
    ]
    assert Calibration(10, 0.2).counts(np.sort(batch[5:6])) == expected[5]
    assert jaxtdp.bound(batch, alpha=0.2, method="berk_jones").discoveries.tolist() == expected
    assert [jaxtdp.bound([p], method="berk_jones").discoveries for p in (0.05, 0.0501)] == [1, 0]


@pytest.mark.parametrize(("n", "s", "extra"), [(60, 0.01, 15), (700, 1e-3, 170), (700, 1e-9, 40)])
def test_one_evaluation_limits_the_chance_for_every_larger_size(n, s, extra):
    limits = null_chances(n, s, extra)[:: extra // 5]
    exact = np.array([null_chances(n + d, s)[0] for d in range(0, extra + 1, extra // 5)])
    assert (exact - 1e-12 <= limits).all()
    assert (limits <= 2 * exact).all()


@pytest.mark.parametrize(("m1", "shift", "shrink"), [(600, 2, 1), (1100, 0.8, 1), (0, 0, 0.992)])
def test_skipping_candidates_changes_no_bound(m1, shift, shrink):
    p = np.sort(z_p_values(np.random.default_rng(m1), 1200, m1, shift) * shrink)
    assert len(p) > berk_jones._BLOCK**2
    found = jaxtdp.bound(p, method="berk_jones").discoveries
    assert found > 50
    statistics = np.array([statistic(p[j:]) for j in range(found + 1)])
    doubtful = np.flatnonzero(statistics * (1200 - np.arange(found + 1)) > 0.05)
    # The nearest candidates, and a spread of those that Bonferroni does not settle.
    for j in np.union1d(doubtful[::12], doubtful[-6:]):
        assert (null_chances(1200 - j, statistics[j])[0] <= 0.05) == (j < found)


def test_its_level_is_exact_and_it_beats_the_papers_bound_at_a_weak_effect():
    runs, truth = 1500, {"n": 50, "theta": 0.4, "alpha": 0.2}
    null = jaxtdp.simulate(30, 0, method="berk_jones", replicates=runs, **truth)
    assert null.error_rate == pytest.approx(0.2, abs=3 * (0.16 / runs) ** 0.5)
    weak = jaxtdp.simulate(100, 50, method="berk_jones", replicates=runs, **truth)
    assert weak.mean == pytest.approx(33.5, abs=4 * weak.mean_se)
    assert weak.error_rate < 0.2


def test_the_law_is_smooth_in_n_where_scipys_quantiles_fail():
    # For 10,100 the quantile of rank 1,000 is far off in SciPy 1.17.
    before, at, after = (null_chances(n, 1e-3)[0] for n in (10_000, 10_100, 10_200))
    assert at == pytest.approx((before + after) / 2, rel=1e-4)
