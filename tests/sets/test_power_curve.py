import math

import numpy as np
import pytest
from scipy import stats

import jaxtdp
from jaxtdp import power_curve
from jaxtdp._sets.power.sizes import halfway_to_target, outwards_to_target

REPLICATES = 20_000
# Its power is 0.745 with 25 subjects, 0.547 with 26, and above 0.7 again from 31.
SAWTOOTH = {"m": 20, "m1": 10, "tdp": 0.4, "theta": 1, "gamma": 0.8, "method": "inversion"}


def simulated_rejections(t, m1, n, d, rho, sided, two_groups):
    """Step-up counts from subjects' data and SciPy's t-tests."""
    rng, m = np.random.default_rng(0), len(t)

    def group():
        shared, own = rng.normal(size=(n, REPLICATES, 1)), rng.normal(size=(n, REPLICATES, m))
        return math.sqrt(rho) * shared + math.sqrt(1 - rho) * own

    data, side = group() + d * (np.arange(m) < m1), {"two": "two-sided"}.get(sided, sided)
    if two_groups:
        p = stats.ttest_ind(data, group(), alternative=side).pvalue
    else:
        p = stats.ttest_1samp(data, 0, alternative=side).pvalue
    return ((np.sort(p) <= t) * np.arange(1, m + 1)).max(axis=1)


@pytest.mark.parametrize(
    ("d", "rho", "sided", "two_groups", "gamma"),
    [
        (0.7, 0, "two", False, 1),
        (-0.7, 0, "less", False, 0.8),
        (0.95, 0, "two", True, 1),
        (0.8, 0.3, "two", False, 1),
        (1.0, 0.3, "greater", True, 1),
    ],
)
def test_power_matches_simulated_subjects(d, rho, sided, two_groups, gamma):
    setting = {"sided": sided, "two_groups": two_groups, "correlation": rho, "gamma": gamma}
    curve = power_curve(20, 10, 0.35, 15, cohens_d=d, alpha=0.2, **setting)
    (design,), (power,) = curve.designs, curve.power
    rejections = simulated_rejections(design.critical_values, 10, 15, d, rho, sided, two_groups)
    simulated = np.mean([math.ceil(r * design.gamma) >= 7 for r in rejections.tolist()])
    assert 0.2 < power < 0.9
    assert abs(simulated - power) < 3.5 * math.sqrt(power * (1 - power) / REPLICATES)


@pytest.mark.parametrize(
    ("d", "assumed", "rho", "two_groups"),
    [
        (0.75, 1.0, 0, False),
        (1.0, 0.5, 0, False),
        pytest.param(1.0, 1.3, 0.3, True, marks=pytest.mark.slow),
        pytest.param(1.2, 0.8, 0.3, True, marks=pytest.mark.slow),
    ],
)
def test_an_assumed_effect_tunes_the_design_and_the_true_one_makes_the_data(
    d, assumed, rho, two_groups, recwarn
):
    setting = {"two_groups": two_groups, "correlation": rho, "alpha": 0.2}
    curve = power_curve(20, 10, 0.35, 15, cohens_d=d, assumed_cohens_d=assumed, **setting)
    (design,) = power_curve(20, 10, 0.35, 15, cohens_d=assumed, **setting).designs
    assert curve.designs[0].critical_values.tolist() == design.critical_values.tolist()
    rejections = simulated_rejections(design.critical_values, 10, 15, d, rho, "two", two_groups)
    assert design.gamma == 1
    for exact, least in ((curve.power[0], 7), (curve.error_rate[0], 11)):
        deviation = math.sqrt(exact * (1 - exact) / REPLICATES)
        assert abs(np.mean(rejections >= least) - exact) < 3.5 * deviation
    assert (curve.error_rate[0] > 0.2) == bool(recwarn) == (d > assumed)


def test_a_curve_takes_one_gamma():
    with pytest.raises(ValueError, match="gamma must be a number"):
        power_curve(20, 10, 0.4, [20], theta=1, gamma=[1, 0.9])


def test_a_stronger_true_effect_is_no_plan():
    with pytest.warns(jaxtdp.TDPWarning, match="stronger than the assumed θ = 0.6"):
        curve = power_curve(20, 10, 0.4, [20, 30], theta=-1, assumed_theta=0.6, power=0.5)
    assert [(one.code, one.severity) for one in curve.diagnostics] == [
        ("pinned-scale", "note"),
        ("stronger-effect", "void"),
    ]
    assert curve.power.max() > 0.5 and curve.least_n is None
    assert curve.statement.startswith("This is no sound plan")
    assert curve.to_frame().error_rate.tolist() == curve.error_rate.tolist()


def test_one_effect_written_in_two_ways_is_not_stronger_than_itself():
    plain = power_curve(20, 10, 0.4, 25, theta=0.9)
    same = power_curve(20, 10, 0.4, 25, theta=0.9, assumed_cohens_d=plain.cohens_d * (1 - 1e-15))
    assert same.diagnostics == ()
    assert same.power == pytest.approx(plain.power, abs=1e-6)


def test_a_list_of_families_gives_each_its_own_curve_and_diagnostics():
    with pytest.warns(jaxtdp.TDPWarning) as told:
        curves = power_curve(n=[23, 26], family=("by", "bh"), **SAWTOOTH)
    with pytest.warns(jaxtdp.TDPWarning):
        alone = power_curve(n=[23, 26], **SAWTOOTH)
    assert [curve.family for curve in curves] == ["by", "bh"]
    assert curves[1].power.tolist() == alone.power.tolist()
    assert curves[1].diagnostics == alone.diagnostics != ()
    whose = {str(one.message).partition(",")[0] for one in told}
    assert whose == {"for the family by", "for the family bh"}
    (only,) = power_curve(20, 10, 0.4, 25, theta=1, family=["bh"])
    assert only.n.tolist() == [25]


@pytest.mark.parametrize("target", [None, pytest.param(0.02, marks=pytest.mark.slow)])
def test_with_no_sizes_the_least_is_searched_for(target):
    found = power_curve(20, 10, 0.4, theta=1, power=target)
    every = power_curve(20, 10, 0.4, range(10 if target else 20, 33), theta=1, power=target or 0.8)
    assert (found.target, found.least_n) == (every.target, every.least_n)
    assert found.least_n - 1 in found.n and len(found.n) < 9


@pytest.mark.parametrize(("enough", "last"), [(2, 2), (3, 3), (51, 51), (999, 999), (10**6, 3200)])
def test_the_search_for_a_size_ends(enough, last):
    powers, size = {}, 50
    while size:
        assert size not in powers
        powers[size] = float(size >= enough)
        size = outwards_to_target(powers, 0.8) or halfway_to_target(powers, 0.8)
    assert min((n for n in powers if powers[n]), default=max(powers)) == last


def test_the_search_finds_the_size_that_trying_all_does():
    every = power_curve(20, 10, 0.4, range(20, 33), theta=1, power=0.75)
    few = power_curve(20, 10, 0.4, [32, 20, 20], theta=1, power=0.75)
    assert few.least_n == every.least_n == 26
    assert 25 in few.n and len(few.n) < 7
    assert few.power == pytest.approx(every.power[few.n - 20], abs=1e-9)
    assert "skipped" in few.statement and "skipped" not in every.statement


def test_a_power_that_falls_again_is_reported():
    with pytest.warns(jaxtdp.TDPWarning, match="cannot be met exactly"):
        curve = power_curve(n=range(23, 33), power=0.7, **SAWTOOTH)
    assert (curve.least_n, curve.short_again) == (24, [26, 27, 28, 29, 30])
    assert "falls short again with 26, 27, 28, 29, 30." in curve.statement


def test_a_search_that_passes_over_a_peak_does_not_claim_the_least_of_all():
    with pytest.warns(jaxtdp.TDPWarning, match="cannot be met exactly"):
        curve = power_curve(n=[23, 32], power=0.7, **SAWTOOTH)
    assert curve.least_n == 31
    assert "a size that was skipped may do too" in curve.statement


@pytest.mark.parametrize(
    ("target", "least", "words"),
    [(0.99, None, "None reaches 0.99"), (0.1, 20, "fewer may do"), (None, None, "highest chance")],
)
def test_no_size_outside_the_list_is_tried(target, least, words):
    curve = power_curve(20, 10, 0.4, [20, 30], theta=1, power=target)
    assert (curve.n.tolist(), curve.least_n) == ([20, 30], least)
    assert words in str(curve)


def test_a_tdp_above_the_truth_is_an_error_of_the_bound():
    with pytest.warns(jaxtdp.TDPWarning, match="11 would exceed the 10 false nulls"):
        curve = power_curve(20, 10, 0.51, [20, 40], theta=1)
    assert 0 < curve.power.max() <= 0.05


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": []}, "n must be one number of subjects or a list"),
        ({"n": [20, 1]}, "n must be a whole number of at least 2"),
        ({"n": [20.5]}, "n must be a whole number"),
        ({"theta": None}, "exactly one of theta and cohens_d"),
        ({"theta": 0}, "theta must not be 0"),
        ({"two_groups": True}, "for two groups give cohens_d"),
        ({"sided": "less"}, "points away from the side tested"),
        ({"power": 80}, "power must lie strictly between 0 and 1"),
        ({"method": "simes"}, "method must be one of"),
        ({"family": []}, "at least 1 entry"),
        ({"family": ["exp", "bhh"]}, "family must be one of"),
        ({"assumed_theta": 0}, "assumed_theta must not be 0"),
        ({"assumed_theta": 1, "assumed_cohens_d": 1}, "one of assumed_theta and assumed_cohens_d"),
        ({"assumed_theta": -1, "sided": "greater"}, "points away from the side tested"),
        ({"assumed_theta": -1, "sided": "less"}, "points away from the side tested"),
        (
            {"theta": None, "cohens_d": 1, "two_groups": True, "assumed_theta": 2},
            "for two groups give assumed_cohens_d",
        ),
        ({"n": None, "tdp": 0.51}, "no number of subjects is enough"),
        ({"n": None, "theta": 1e-200}, "needs more than 1,000,000,000 subjects"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        power_curve(**{"m": 20, "m1": 10, "tdp": 0.4, "n": [20], "theta": 1} | change)
