import math
from fractions import Fraction

import numpy as np
import pytest
from judges import error_rates, line, numpy_pmf, z_cdf, z_p_values
from scipy import stats

import jaxtdp
from jaxtdp import Design, TTest, WorstCase, ZTest


def bounds_by_rejections(design, method):
    counts = range(design.m + 1)
    if method == "stepup":
        return np.array([math.ceil(r * design.gamma) for r in counts])
    return np.array(
        [next((j for j in counts if design.quantiles[j] >= r), design.m) for r in counts]
    )


@pytest.mark.parametrize("method", ["stepup", "inversion"])
def test_power_is_a_tail_of_the_plain_law(method):
    t = line(20, 0.15)
    design, pmf = jaxtdp.evaluate(t, ZTest(3), 0.2), numpy_pmf(t, z_cdf(t, 3))
    bounds = bounds_by_rejections(design, method)
    assert 0 < design.gamma < 1
    for m1 in (0, 1, 11, 20):
        for count in (1, 2, 9, 14, 20):
            expected = pmf[m1, bounds >= count].sum()
            found = design.power(m1, Fraction(count, 20), method)
            assert found == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("tdp", "count"), [(0.07, 7), ("7/100", 7), (np.float32(0.07), 7), (0.0701, 8), (0.061, 7)]
)
def test_a_tdp_is_compared_in_integers(tdp, count):
    assert 0.07 * 100 > 7
    design = jaxtdp.evaluate(line(100, 1e-6), WorstCase())
    assert design.power(count, tdp) == pytest.approx(1)
    assert design.power(count - 1, tdp) < 1e-4


def test_a_large_design_needs_only_one_row():
    m, m1, level = 20_000, 6_000, 1e-6
    design = jaxtdp.evaluate(np.full(m, level), ZTest(5.5))
    # With one threshold, R is the sum of two binomials.
    fewest, true = math.floor(4379 / design.gamma) + 1, np.arange(20)
    chances = stats.binom.sf(fewest - 1 - true, m1, z_cdf(level, 5.5))
    expected = stats.binom.pmf(true, m - m1, level) @ chances
    assert 0.1 < expected < 0.9
    assert design.power(m1, 0.219) == pytest.approx(expected, abs=1e-9)
    assert not {"whole", "moments"} & set(vars(design._deferred))


def test_an_empty_bound_has_no_power():
    design = jaxtdp.evaluate(line(20, 0.5), ZTest(3))
    assert (design.gamma, design.power(20, 0.05)) == (0, 0)


def test_a_saved_design_has_the_same_power_unless_its_effect_is_lost(tmp_path):
    class Own:
        def cdf(self, t):
            return z_cdf(t, 3)

    designs = [jaxtdp.evaluate(line(20, 0.04), law) for law in (ZTest(3), Own())]
    for name, design in zip(("z", "own"), designs, strict=True):
        design.save(tmp_path / name)
    assert Design.load(tmp_path / "z").power(10, 0.3) == pytest.approx(designs[1].power(10, 0.3))
    with pytest.raises(ValueError, match="keeps only the name of the user-supplied law Own"):
        Design.load(tmp_path / "own").power(10, 0.3)
    lost = Design.load(tmp_path / "own")
    with pytest.raises(ValueError, match="give it as true_alternative"):
        lost.error_rates()
    assert lost.error_rates(true_alternative=Own()) == pytest.approx(designs[0].error_rates())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((21, 0.5), "m1 must be at most m = 20"),
        ((2.5, 0.5), "m1 must be a whole number"),
        ((5, 40), r"tdp must lie in \(0, 1\]"),
        ((5, math.nan), "tdp must be a number"),
        ((5, 0.2, "simes"), "method must be one of"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    design = jaxtdp.evaluate(line(20, 0.04), TTest.one_sample(20, theta=1))
    with pytest.raises(ValueError, match=message):
        design.power(*arguments)


def test_power_under_another_effect_warns_only_if_that_is_stronger():
    t = line(20, 0.04)
    design = jaxtdp.evaluate(t, ZTest(3), 0.2)
    reached = bounds_by_rejections(design, "stepup") >= 6
    weaker = design.power(10, 0.3, true_alternative=ZTest(2.5))
    with pytest.warns(jaxtdp.TDPWarning, match="its bound has no level"):
        stronger = design.power(10, 0.3, true_alternative=ZTest(3.01))
    expected = [numpy_pmf(t, z_cdf(t, shift))[10, reached].sum() for shift in (2.5, 3.01)]
    assert [weaker, stronger] == pytest.approx(expected, abs=1e-10)
    assert design.power(10, 0.3, true_alternative=ZTest(-3)) == pytest.approx(design.power(10, 0.3))


@pytest.mark.parametrize("method", ["stepup", "inversion"])
@pytest.mark.parametrize("shift", [None, 2, 4.5])
def test_error_rates_are_tails_of_the_plain_law(method, shift):
    t = line(20, 0.15)
    design = jaxtdp.evaluate(t, ZTest(3), 0.2)
    rates = design.error_rates(method, true_alternative=shift and ZTest(shift))
    pmf = numpy_pmf(t, z_cdf(t, shift or 3))
    assert rates == pytest.approx(error_rates(pmf, bounds_by_rejections(design, method)), abs=1e-10)
    assert (rates.max() > 0.2) == (shift == 4.5)


def test_an_empty_bound_never_errs():
    assert jaxtdp.evaluate(line(20, 0.5), ZTest(3)).error_rates().tolist() == [0] * 21


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "simes"}, "method must be one of"),
        ({"true_alternative": 0.8}, "must be a TTest"),
    ],
)
def test_bad_arguments_of_error_rates_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        jaxtdp.evaluate(line(20, 0.04), ZTest(3)).error_rates(**options)


@pytest.mark.slow
@pytest.mark.parametrize(("m", "correlation"), [(300, 0), (20, 0.3)])
@pytest.mark.parametrize("method", ["stepup", "inversion"])
def test_error_rates_are_tails_of_the_whole_table(m, correlation, method):
    design = jaxtdp.evaluate(line(m, 0.05), ZTest(3), 0.2, correlation=correlation)
    pmf = jaxtdp.rejection_pmf(design.critical_values, ZTest(3.5), correlation=correlation)
    expected = error_rates(pmf, bounds_by_rejections(design, method))
    rates = design.error_rates(method, true_alternative=ZTest(3.5))
    assert rates == pytest.approx(expected, abs=2 * design.error + 1e-10)
    assert design.error_rates(method).max() <= 0.2 + 1e-9


@pytest.mark.parametrize("method", ["stepup", "inversion"])
@pytest.mark.parametrize("m1", [0, 6, 15])
def test_error_rates_match_simulated_p_values(method, m1):
    t, replicates = line(20, 0.15), 40_000
    design = jaxtdp.evaluate(t, ZTest(3), 0.2)
    p = z_p_values(np.random.default_rng(m1), (replicates, 20), m1, 3.5)
    rejections = ((np.sort(p) <= t) * np.arange(1, 21)).max(axis=1)
    simulated = np.mean(bounds_by_rejections(design, method)[rejections] > m1)
    exact = design.error_rates(method, true_alternative=ZTest(3.5))[m1]
    assert abs(simulated - exact) <= 3.5 * math.sqrt(exact * (1 - exact) / replicates)
