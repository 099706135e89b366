"""A user's own objective, judged by the plain recursion in NumPy."""

from functools import partial

import jax.numpy as jnp
import numpy as np
import pytest
from judges import error_rates, line, numpy_pmf, z_cdf
from scipy import optimize

import jaxtdp
from jaxtdp import ZTest

M, SHIFT, ALPHA = 20, 3, 0.2
COUNTS = np.arange(M + 1)


def nearly_all(bound, m1):
    return bound >= 0.9 * m1


def fined(bound, m1):
    """An error costs so much that the best λ lies below its limit."""
    return jnp.where(bound > m1, -50, bound)


def judged(t, worth, gamma=1):
    """By m̃₁: the mean worth, and the error rate."""
    pmf, bounds = numpy_pmf(t, z_cdf(t, SHIFT)), np.ceil(COUNTS * gamma).astype(int)
    return (pmf * np.asarray(worth(bounds, COUNTS[:, None]))).sum(1), error_rates(pmf, bounds)


def total(t, worth, gamma=1):
    return judged(t, worth, gamma)[0].sum()


@pytest.mark.parametrize("gamma", [1, 0.75])
def test_a_design_gives_the_mean_of_any_worth(gamma):
    design = jaxtdp.tune(M, ZTest(SHIFT), ALPHA, "exp", gamma)
    expected = judged(design.critical_values, fined, gamma)[0]
    np.testing.assert_allclose(design.expectation(fined), expected, rtol=0, atol=1e-8)


def test_a_function_that_equals_the_capped_objective_gives_its_design():
    named, own = (
        jaxtdp.tune(M, ZTest(SHIFT), ALPHA, "exp", objective=objective)
        for objective in ("capped", lambda bound, m1: 1e-9 * np.minimum(bound, m1))
    )
    np.testing.assert_allclose(own.critical_values, named.critical_values, rtol=1e-6)


def test_a_worth_that_falls_keeps_the_scale_below_its_limit():
    design = jaxtdp.tune(M, ZTest(SHIFT), ALPHA, objective=fined)
    peak = optimize.minimize_scalar(
        lambda scale: -total(line(M, scale), fined), bounds=(0, ALPHA), options={"xatol": 1e-9}
    )
    assert design.params["lambda"] == pytest.approx(peak.x, rel=1e-3)
    assert design.params["lambda"] < 0.6 * jaxtdp.tune(M, ZTest(SHIFT), ALPHA).params["lambda"]


@pytest.mark.slow
def test_a_result_is_scored_at_the_gamma_that_its_design_uses():
    def strict(bound, m1):
        return np.where(bound > m1, -200, bound)

    def vector(logs):
        return jnp.exp(logs).cumsum()

    setting = {"alternative": ZTest(SHIFT), "alpha": ALPHA, "objective": strict}
    for search in (
        partial(jaxtdp.tune, M, family="exp", **setting),
        lambda **gamma: jaxtdp.train(vector, np.zeros(M), steps=200, **setting, **gamma)[0],
    ):
        with pytest.warns(jaxtdp.TDPWarning, match="best vector for this objective"):
            loose = search(gamma=0.8)
        found = total(loose.critical_values, strict, float(loose.gamma))
        assert found >= total(search().critical_values, strict) - 1e-6


def test_the_mean_of_a_worth_that_is_not_finite_is_refused():
    with pytest.raises(ValueError, match="worth must be finite, got -inf"):
        jaxtdp.tune(M, ZTest(SHIFT)).expectation(lambda bound, m1: np.log(bound + m1))


def test_the_exact_check_overrules_an_objective_that_rewards_errors():
    for family in ("bh", "exp"):
        design = jaxtdp.tune(M, ZTest(SHIFT), ALPHA, family, objective=np.greater)
        assert design.gamma == 1
        assert 0.999 * ALPHA < judged(design.critical_values, np.greater)[1].max() <= ALPHA


@pytest.mark.slow
@pytest.mark.parametrize("worth", [nearly_all, fined])
def test_every_search_maximises_an_own_objective(worth):
    weights = 1.0 + COUNTS % 3
    design = jaxtdp.tune(M, ZTest(SHIFT), ALPHA, "exp", objective=worth, weights=weights)
    shapes = np.linspace(0.3, 2.5, 23)[:, None]
    grid = (scale * t for t in line(M, 1) ** shapes for scale in np.geomspace(0.02, 0.3, 40))
    on_grid = [judged(t, worth) for t in grid]
    best = max(weights @ means for means, errors in on_grid if errors.max() <= ALPHA)
    assert weights @ judged(design.critical_values, worth)[0] >= best

    named, free = (
        jaxtdp.tune(M, ZTest(SHIFT), ALPHA, family, objective=worth) for family in ("exp", "free")
    )
    trained, _ = jaxtdp.train(
        lambda x: jnp.exp(x).cumsum(), np.zeros(M), ZTest(SHIFT), ALPHA, objective=worth, steps=500
    )
    low, middle, high = (total(one.critical_values, worth) for one in (named, trained, free))
    assert high > low
    assert middle - low > 0.5 * (high - low)
    for one in (design, free, trained):
        assert judged(one.critical_values, worth)[1].max() <= ALPHA


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (lambda bound, m1: bound / m1, "finite, got nan for a bound of 0 with 0 false nulls"),
        (lambda bound: bound, "must take two arrays"),
        (lambda bound, m1: bound if bound < m1 else 0, "must take two arrays"),
        (lambda bound, m1: bound.sum(), r"a real number for each pair, got int64 of shape \(\)"),
        (lambda bound, m1: 1j * bound, "a real number for each pair, got complex"),
        ("power", "or a function of the bound"),
    ],
)
def test_a_bad_objective_is_refused(objective, message):
    with pytest.raises(ValueError, match=message):
        jaxtdp.tune(M, ZTest(SHIFT), objective=objective)


def test_a_row_without_weight_may_have_no_worth():
    design = jaxtdp.tune(M, ZTest(SHIFT), objective=np.divide, weights=1.0 * (COUNTS > 0))
    assert design.params == pytest.approx(jaxtdp.tune(M, ZTest(SHIFT)).params)
