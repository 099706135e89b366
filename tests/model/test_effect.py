import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from jaxtdp._model.effect import estimate_effect
from jaxtdp._model.p_values import p_values_of
from jaxtdp._support.warnings import TDPWarning

pytestmark = pytest.mark.filterwarnings("error")


def t_with_p(p, df):
    return stats.t.isf(np.asarray(p) / 2, df)


@pytest.mark.parametrize("n", [3, 10, 50, 100_000])
def test_theta_follows_the_papers_formula(n):
    df = mpmath.mpf(n - 1)
    ncp = 150 * mpmath.sqrt(2 / df) * mpmath.gamma(df / 2) / mpmath.gamma((df - 1) / 2)
    estimate = estimate_effect([100.0, 0.1, 200.0], n)
    assert estimate.selected == 2
    assert estimate.theta == pytest.approx(float(ncp) * math.sqrt(2 / n), rel=1e-10)
    assert estimate.cohens_d == pytest.approx(estimate.theta / math.sqrt(2))


def test_recovers_a_large_effect_from_raw_data():
    data = np.random.default_rng(0).normal(size=(30, 2000))
    data[:, :1000] += 2.0
    estimate = estimate_effect(stats.ttest_1samp(data, 0).statistic, 30)
    assert estimate.cohens_d == pytest.approx(2.0, abs=0.04)


@pytest.mark.parametrize(("rule", "selected"), [("bonferroni", 1), ("sidak", 2), ("fixed", 3)])
def test_each_rule_has_its_threshold(rule, selected):
    # At level 0.2 with m = 4, Bonferroni's threshold is 0.05 and Šidák's is 0.0543.
    t = t_with_p([0.049, 0.053, 0.19, 0.21], df=19)
    assert estimate_effect(t, 20, rule, 0.2).selected == selected


def test_the_quantile_rule_warns_that_it_underestimates():
    with pytest.warns(TDPWarning, match="underestimates"):
        estimate = estimate_effect([0.0, 1.0, 2.0, 3.0, 4.0], 20, "quantile", 0.5)
    assert (estimate.selected, estimate.threshold) == (3, 2.0)


def test_nothing_selected_gives_zero_and_advice_whatever_the_floor():
    with pytest.warns(TDPWarning, match="Raise the threshold"):
        estimate = estimate_effect([0.5, -1.0], 20, floor=0.5)
    assert (estimate.theta, estimate.selected) == (0, 0)


def test_mixed_signs_warn_and_absolute_values_do_not_cancel():
    with pytest.warns(TDPWarning, match="mixed signs"):
        signed = estimate_effect([6.0, 6.0, -6.0], 20)
    assert estimate_effect([6.0, 6.0, -6.0], 20, absolute=True).theta == pytest.approx(
        3 * signed.theta
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_the_floor_keeps_the_sign_and_only_raises(sign):
    small = estimate_effect([sign * 4.0], 200, floor=0.5)
    assert (small.theta, small.raw_theta) == (sign * 0.5, pytest.approx(sign * 0.3985, abs=1e-4))
    large = estimate_effect([sign * 12.0], 200, floor=0.5)
    assert large.theta == large.raw_theta
    assert (small.suggested_gamma, large.suggested_gamma) == (0.95, 1.0)


@pytest.mark.parametrize("absolute", [False, True])
def test_a_one_sided_estimate_ignores_the_other_tail(absolute):
    t = [6.0, -8.0, 0.2]
    assert estimate_effect(t, 20, sided="less", absolute=absolute).theta == pytest.approx(
        -estimate_effect([8.0], 20).theta
    )
    assert estimate_effect(t, 20, sided="greater", absolute=absolute).selected == 1


def test_extreme_statistics_give_tiny_p_values():
    assert 0 <= p_values_of(np.array([85.0]), 1384, "two")[0] < 1e-300
    assert p_values_of(np.array([-np.inf, 0.0]), None, "two").tolist() == [0, 1]
    assert p_values_of(np.array([-np.inf, np.inf]), 5, "greater").tolist() == [1, 0]
    assert p_values_of(np.array([10.0]), None, "greater")[0] == pytest.approx(7.6198530e-24)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"t_values": []}, "not empty"),
        ({"t_values": [[1.0]]}, "one-dimensional"),
        ({"t_values": [1.0, np.nan]}, "nan at index 1"),
        ({"t_values": [np.inf]}, "finite"),
        ({"t_values": ["a"]}, "real numbers"),
        ({"n": 2}, "at least 3"),
        ({"rule": "holm"}, "rule"),
        ({"level": 1}, "level"),
        ({"floor": -0.5}, "floor"),
        ({"sided": "both"}, "sided"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        estimate_effect(**{"t_values": [5.0], "n": 20, **arguments})
