import jax
import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from jaxtdp import TTest, WorstCase, ZTest

P = np.array([1e-300, 1e-100, 1e-20, 1e-5, 0.05, 0.5, 0.9, 1 - 1e-9])


def t_critical(p, df):
    """The two-sided critical value, by a root search on mpmath's incomplete beta function."""
    a = mp.mpf(df) / 2

    def gap(log_c):
        x = df / (df + mp.exp(2 * log_c))
        return mp.log(mp.betainc(a, 0.5, 0, x, regularized=True) / p)

    guess = stats.t.isf(p / 2, df)
    start = mp.log(guess) if 0 < guess < 1e100 else -mp.log(p) / df
    return mp.exp(mp.findroot(gap, (start, start + 1e-4), tol=1e-40, verify=False))


def t_upper_tail(c, df, ncp):
    """P(T ≥ c), as an integral over the log of the denominator: not the package's series."""
    df = mp.mpf(df)
    constant = mp.log(2) + df / 2 * mp.log(df / 2) - mp.loggamma(df / 2)

    def log_integrand(y):
        return constant + df * y - df * mp.exp(2 * y) / 2 + mp.log(mp.ncdf(ncp - c * mp.exp(y)))

    low, high = -mp.log(1 + abs(c)) - 5, mp.mpf(2)
    for _ in range(40):
        third = (high - low) / 3
        rising = log_integrand(low + third) < log_integrand(high - third)
        low, high = (low + third, high) if rising else (low, high - third)
    step, peak = 0.35 / mp.sqrt(df + ncp**2), log_integrand(low)
    total = mp.mpf(1)
    for sign in (1, -1):
        y, term = low, 1
        while term > 1e-17:
            y += sign * step / 2
            term = mp.exp(log_integrand(y) - peak)
            total += term
    return total * step / 2 * mp.exp(peak)


@pytest.mark.parametrize(("df", "ncp"), [(2, 3.0), (5.5, 0.5), (49, 4.0), (89, 12.54), (1e5, 6.0)])
def test_t_law_matches_mpmath_in_relative_terms(df, ncp):
    two_sided, upper = TTest(df, ncp).cdf(P), TTest(df, ncp, "greater").cdf(P / 2)
    with mp.workdps(30):
        for p, got_two, got_upper in zip(P, two_sided.tolist(), upper.tolist(), strict=True):
            c = t_critical(p, df)
            right, left = t_upper_tail(c, df, ncp), t_upper_tail(c, df, -ncp)
            assert abs(got_two / (right + left) - 1) < 1e-12, p
            assert abs(got_upper / right - 1) < 1e-12, p


@pytest.mark.parametrize("shift", [0.0, 0.5, 6.0])
def test_z_law_matches_mpmath_in_relative_terms(shift):
    with mp.workdps(40):
        for p, got in zip(P, ZTest(shift).cdf(P).tolist(), strict=True):
            z = mp.findroot(lambda z, p=p: mp.log(2 * mp.ncdf(z) / p), stats.norm.ppf(p / 2))
            assert abs(got / (mp.ncdf(z + shift) + mp.ncdf(z - shift)) - 1) < 1e-12


@pytest.mark.parametrize("ncp", [2.0, -1.0, 0.0])
def test_one_sided_laws_over_the_whole_interval(ncp):
    p = np.array([1e-9, 0.01, 0.4, 0.6, 0.7, 0.9, 0.99, 0.999])
    expected = stats.nct.sf(stats.t.isf(p, 7), 7, ncp)
    np.testing.assert_allclose(TTest(7, ncp, "greater").cdf(p), expected, rtol=0, atol=1e-12)
    np.testing.assert_allclose(TTest(7, -ncp, "less").cdf(p), expected, rtol=0, atol=1e-12)
    expected = stats.norm.sf(stats.norm.isf(p) - ncp)
    np.testing.assert_allclose(ZTest(-ncp, "less").cdf(p), expected, rtol=1e-12)


def test_the_central_and_noncentral_laws_are_not_swapped():
    assert float(TTest.one_sample(50, theta=0.8).cdf(0.05)) == pytest.approx(0.97503028, abs=5e-9)


def test_theta_is_not_cohens_d():
    assert TTest.one_sample(50, theta=0.8) == TTest(49, 4.0)
    assert TTest.one_sample(50, cohens_d=0.8).ncp == pytest.approx(0.8 * 50**0.5)
    assert TTest.two_sample(10, 40, cohens_d=1) == TTest(48, 8**0.5)
    with pytest.raises(TypeError):
        TTest.one_sample(50, 0.8)


def test_a_negative_effect_has_the_same_two_sided_law():
    np.testing.assert_array_equal(TTest(49, -4).cdf(P), TTest(49, 4).cdf(P))


def test_ends_and_huge_effects():
    np.testing.assert_array_equal(TTest(1384, 85).cdf([0, 1]), [0, 1])
    np.testing.assert_allclose(TTest(1384, 85).cdf([1e-100, 0.5]), 1, rtol=0, atol=1e-13)
    np.testing.assert_array_equal(WorstCase().cdf([0, 0.5]), [1, 1])


@pytest.mark.parametrize("make", [lambda e: TTest(9, e), lambda e: TTest(9, e, "less"), ZTest])
def test_derivatives_in_threshold_and_effect(make):
    with jax.enable_x64(True):
        t = jnp.array([0.0, 1e-300, 1e-4, 0.05, 0.5, 0.8, 1.0])
        by_t, by_effect = jax.jit(jax.jacrev(lambda t, e: make(e).cdf(t), (0, 1)))(t, -1.5)
        assert np.isfinite(by_t).all()
        rise = make(-1.5).cdf(t * (1 + 1e-6)) - make(-1.5).cdf(t * (1 - 1e-6))
        np.testing.assert_allclose(np.diag(by_t)[1:-1], (rise / (2e-6 * t))[1:-1], rtol=1e-6)
        rise = make(-1.5 + 1e-6).cdf(t) - make(-1.5 - 1e-6).cdf(t)
        np.testing.assert_allclose(by_effect, rise / 2e-6, rtol=1e-6)


def test_alternatives_are_pytrees():
    with jax.enable_x64(True):
        stacked = jax.tree.map(lambda *x: jnp.stack(x), ZTest(1.0), ZTest(2.0))
        values = jax.vmap(lambda alternative: alternative.cdf(0.05))(stacked)
        np.testing.assert_allclose(values, [ZTest(1).cdf(0.05), ZTest(2).cdf(0.05)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TTest.one_sample(50), "exactly one.*neither"),
        (lambda: TTest.one_sample(50, theta=1, cohens_d=1), "exactly one.*both"),
        (lambda: TTest.one_sample(1, theta=1), "n must be a whole number of at least 2"),
        (lambda: TTest(0, 1), "df must be at least 1"),
        (lambda: TTest(5, 1e9), "ncp must lie within"),
        (lambda: ZTest(float("nan")), "shift must be finite"),
        (lambda: ZTest(1, "both"), "sided must be one of"),
    ],
)
def test_bad_alternatives(make, message):
    with pytest.raises(ValueError, match=message):
        make()
