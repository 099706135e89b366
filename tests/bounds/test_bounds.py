import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from judges import fixture, line, numpy_pmf, z_cdf, z_p_values
from scipy import stats

import jaxtdp
from jaxtdp import WorstCase, ZTest

METHODS = ["stepup", "inversion", "simes"]
pytestmark = pytest.mark.filterwarnings("ignore:.*stronger than assumed")


@pytest.mark.parametrize("case", fixture("hommel.json"))
def test_goeman_solari_equals_hommel(case):
    assert jaxtdp.goeman_solari(case["p"], case["alpha"]).discoveries == case["discoveries"]


def test_goeman_solari_equals_closed_testing_by_brute_force():
    batch = z_p_values(np.random.default_rng(0), (200, 6), 4, 2)

    def largest_kept(p):
        subsets = (s for size in range(7) for s in itertools.combinations(sorted(p), size))
        return max(
            len(s) for s in subsets if all(x > 0.2 * (i + 1) / len(s) for i, x in enumerate(s))
        )

    expected = [6 - largest_kept(p) for p in batch]
    np.testing.assert_array_equal(jaxtdp.goeman_solari(batch, 0.2).discoveries, expected)


def test_step_up_semantics():
    assert jaxtdp.count_rejections([0.02, 0.045], [0.025, 0.05]) == 2
    assert jaxtdp.count_rejections([0.04, 0.045], [0.025, 0.05]) == 2
    assert jaxtdp.count_rejections([0.05, 0.05, 0.9], [0.01, 0.05, 0.1]) == 2
    assert jaxtdp.count_rejections([0, 1], [0, 1]) == 2
    assert jaxtdp.count_rejections([1e-320], [0]) == 0
    assert jaxtdp.bound([0.05], ZTest(3)).discoveries == 1


@pytest.mark.parametrize("method", METHODS)
def test_extreme_sets(method):
    assert jaxtdp.bound([0, 1e-300] * 10, ZTest(3), method=method).tdp == 1
    assert jaxtdp.bound([1] * 20, ZTest(3), method=method).tdp == 0
    assert [jaxtdp.bound([p], ZTest(3), method=method).discoveries for p in (0.01, 0.06)] == [1, 0]


@pytest.mark.parametrize("method", METHODS)
def test_batches_order_and_sign_do_not_matter(method):
    rng = np.random.default_rng(2)
    batch = z_p_values(rng, (2, 3, 30), 15, 3)
    result = jaxtdp.bound(batch, ZTest(3), method=method)
    assert result.discoveries.shape == (2, 3)
    for index in np.ndindex(2, 3):
        single = jaxtdp.bound(rng.permutation(batch[index]), ZTest(-3), method=method)
        assert single.discoveries == result.discoveries[index]


def test_the_callers_jax_flags_do_not_matter_and_stay():
    with jax.enable_x64(False), jax.numpy_rank_promotion("raise"):
        design = jaxtdp.evaluate([1e-51, 1 - 2e-9], ZTest(3))
        assert jaxtdp.count_rejections([1e-50, 1 - 1e-9], design.critical_values) == 0
        assert jaxtdp.bound(jnp.array([1e-5, 0.7]), ZTest(3)).discoveries == 1
        assert design.mean.dtype == np.float64
        assert jnp.ones(1).dtype == np.float32


def test_missing_values_are_never_discoveries():
    p = [1e-5, np.nan, 1e-6, 0.8]
    with pytest.raises(ValueError, match="nan_policy"):
        jaxtdp.bound(p, ZTest(3))
    masked = np.ma.array([1e-5, 0, 1e-6, 0.8], mask=[0, 1, 0, 0])
    for values in (p, pd.Series(p, dtype="Float64"), masked, [1e-5, None, 1e-6, 0.8]):
        result = jaxtdp.bound(values, ZTest(3), nan_policy="omit")
        assert (result.m, result.omitted, result.discoveries) == (3, 1, 2)


def test_a_bound_prints_its_guarantee():
    result = jaxtdp.bound([1e-5, 1e-6, 0.8], ZTest(3), alpha=0.1)
    assert (result.tdp, result.false_discoveries, result.fdp) == (2 / 3, 1, 1 / 3)
    for words in ("90% confidence", "at least 2 of the 3", "66.6%", "independent", "in advance"):
        assert words in str(result)


@pytest.mark.parametrize(
    ("p", "options", "message"),
    [
        ([0.1, 1.2], {}, r"\[0, 1\], got 1.2 at index 1"),
        ([-0.1], {}, "got -0.1"),
        ([], {}, "at least one p-value"),
        ([np.nan], {"nan_policy": "omit"}, "all 1 are missing"),
        ([[0.1, np.nan], [0.1, 0.2]], {"nan_policy": "omit"}, "as many NaN"),
        (["a"], {}, "real numbers"),
        ([True, False], {}, "real numbers"),
        (pd.DataFrame({"p": [0.1, 0.2]}), {}, "pass the column itself"),
        ([0.1], {"alpha": 0}, "alpha must lie"),
        ([0.1], {"gamma": 1.5}, "gamma must lie"),
        ([0.1], {"family": "holm"}, "family must be one of"),
        (
            [0.1],
            {"method": "simes", "corelation": 0.3},
            "no keyword 'corelation'; did you mean 'correlation'",
        ),
        ([0.1], {"alpha": 1e-10, "correlation": 0.3}, "at least 1e-08"),
        ([0.1], {"method": "best"}, "method must be one of"),
        ([0.1], {"method": "simes", "correlation": 0.3}, "takes no correlation"),
    ],
)
def test_bad_input(p, options, message):
    with pytest.raises(ValueError, match=message):
        jaxtdp.bound(p, ZTest(3), **options)


@pytest.mark.parametrize("method", METHODS)
def test_the_law_of_a_statistic_is_not_taken_for_that_of_a_p_value(method):
    p = [1e-8] * 5 + [0.5] * 15
    with pytest.raises(ValueError, match="not of its test statistic"):
        jaxtdp.bound(p, stats.norm(3), method=method)
    with pytest.raises(ValueError, match="more likely than the null"):
        jaxtdp.bound(p, stats.beta(2, 1), method=method)
    assert jaxtdp.bound(p, stats.beta(0.05, 1), method=method).discoveries == 5


def test_a_design_refuses_other_data():
    design = jaxtdp.tune(3, ZTest(3))
    with pytest.raises(ValueError, match="for m = 3 hypotheses, got 2"):
        design.bound([0.1, 0.2])
    with pytest.raises(ValueError, match=r"got 7.0 at index \(1, 0\)"):
        design.bound([[0.1, 0.2, 0.3], [7, 0.1, 0.1]])


def simes_by_definition(p, shift, alpha):
    p, m = np.sort(p), len(p)
    for j in range(m):
        statistic = (p[j:] * (m - j) / np.arange(1, m - j + 1)).min()
        t = np.r_[np.zeros(j), line(m - j, statistic)]
        if numpy_pmf(t, z_cdf(t, shift))[j, j + 1 :].sum() > alpha:
            return j
    return m


@pytest.mark.parametrize("shift", [1.0, 2.5])
def test_calibrated_simes_equals_its_definition(shift):
    batch = z_p_values(np.random.default_rng(3), (12, 16), 9, shift)
    expected = [simes_by_definition(p, shift, 0.2) for p in batch]
    assert jaxtdp.bound(batch[0], ZTest(shift), 0.2, method="simes").discoveries == expected[0]
    got = jaxtdp.bound(batch, ZTest(shift), 0.2, method="simes").discoveries
    np.testing.assert_array_equal(got, expected)


def test_calibrated_simes_against_goeman_solari_and_its_level():
    runs = 4000
    batch = z_p_values(np.random.default_rng(4), (runs, 30), 15, 2)
    plain = jaxtdp.goeman_solari(batch, 0.2).discoveries
    calibrated = jaxtdp.bound(batch, ZTest(2), 0.2, method="simes").discoveries
    assert (calibrated >= plain).all()
    assert calibrated.mean() > plain.mean() + 5
    assert (calibrated > 15).mean() <= 0.2 + 3 * (0.16 / runs) ** 0.5
    worst = jaxtdp.bound(batch, WorstCase(), 0.2, method="simes").discoveries
    np.testing.assert_array_equal(worst, plain)


def test_each_candidate_is_calibrated_once(monkeypatch):
    batch = z_p_values(np.random.default_rng(5), (50, 20), 10, 2)
    first = jaxtdp.bound(batch, ZTest(2.1), method="simes")
    monkeypatch.setattr("jaxtdp._bounds.simes.crossing_chance", None)
    assert jaxtdp.bound(batch, ZTest(2.1), method="simes") == first
