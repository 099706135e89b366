"""γ* proved from a few rows, and moments interpolated from a few."""

import pickle
from fractions import Fraction

import jax
import numpy as np
import pytest
from judges import error_rates, line, numpy_pmf, z_cdf, z_p_values
from scipy import stats

import jaxtdp
from jaxtdp import Design, WorstCase, ZTest
from jaxtdp._design.proof import proved_gamma
from jaxtdp._engine import law, screen
from jaxtdp._engine.estimates.fourier import Fourier

M = 110
VECTORS = {
    "line": line(M, 0.03),
    "steep line": line(M, 0.19),
    "too steep": line(M, 0.5),
    "concave": 0.02 * line(M, 1) ** 0.7,
    "convex": 0.3 * line(M, 1) ** 2,
    "late jump": np.r_[line(90, 0.002), np.full(20, 0.25)],
}


def tails(pmf):
    """[m̃₁, ℓ]: P(R > ℓ)."""
    return np.c_[pmf[:, :0:-1].cumsum(axis=1)[:, ::-1], np.zeros(len(pmf))]


# The judge takes seconds for each case, so only one vector is among the quick tests.
CASES = [
    pytest.param((name, shift), marks=() if name == "steep line" else pytest.mark.slow)
    for name in VECTORS
    for shift in (2.5, 5)
]


@pytest.fixture(scope="module", params=CASES, ids=str)
def case(request):
    name, shift = request.param
    return VECTORS[name], shift, numpy_pmf(VECTORS[name], z_cdf(VECTORS[name], shift))


@pytest.fixture
def screened(monkeypatch):
    """Take the route of a large m at a size that the judge can follow."""
    monkeypatch.setattr(law, "SCREENED_FROM", 100)


@pytest.mark.slow
def test_no_inequality_clears_a_row_wrongly(case):
    t, shift, pmf = case
    rows, tail, cleared = np.arange(M + 1), tails(pmf), 0
    for alpha in (1e-9, 0.01, 0.2, 0.9):
        for extra in range(-40, M, 3):
            limits = np.clip(rows + extra, 0, M)
            sure = ~screen.doubtful_rows(t, z_cdf(t, shift), limits, alpha)
            assert (tail[rows, limits][sure] <= alpha).all()
            cleared += (sure & (limits < M)).sum()
        assert screen.surely_rejected(z_cdf(t, shift), alpha) <= (tail[M] > alpha).sum()
        assert tail[0, 0] > alpha or not screen.surely_empty(t[None], alpha)[0]
    assert cleared > 100


def test_berry_esseen_clears_rows_close_to_a_binomial_quantile():
    # With one threshold for all, and F ≡ 1, R is m̃₁ plus a binomial.
    m, rows = 200_000, np.arange(200_001)
    t, f = np.full(m, 0.1), np.ones(m)
    quantiles = rows + stats.binom.isf(0.2, m - rows, 0.1).astype(int)
    assert screen.doubtful_rows(t, f, quantiles - 1, 0.2)[: m - 10].all()
    assert not screen.doubtful_rows(t, f, quantiles + 10, 0.2)[: m // 2].any()


@pytest.mark.usefixtures("screened")
def test_a_screened_design_equals_the_dense_law(case):
    t, shift, pmf = case
    quantiles = (tails(pmf) > 0.2).sum(axis=1)
    design = jaxtdp.evaluate(t, ZTest(shift), 0.2)
    ratios = (Fraction(j, int(q)) for j, q in enumerate(quantiles) if q > j)
    assert design.gamma == min(ratios, default=1)
    np.testing.assert_array_equal(design.quantiles, quantiles)
    np.testing.assert_allclose(design.mean, pmf @ np.arange(M + 1), rtol=0, atol=1e-8)


@pytest.mark.parametrize("guess", [Fraction(1, 10), Fraction(1)], ids=str)
def test_a_wrong_guess_does_not_change_the_proved_gamma(guess):
    t = VECTORS["steep line"]
    expected = jaxtdp.evaluate(t, ZTest(5), 0.2).gamma
    with jax.enable_x64(True):
        gamma, _ = proved_gamma(law.Law(M, ZTest(5), 0.2), t, lambda *_: guess)
    assert Fraction(1, 10) < gamma == expected < 1


@pytest.mark.usefixtures("screened")
@pytest.mark.parametrize(("shift", "gamma"), [(5, 1), (5, 0.9), (5, 0.8)])
@pytest.mark.slow
def test_a_screened_search_finds_the_largest_safe_scale(shift, gamma):
    design = jaxtdp.tune(M, ZTest(shift), 0.2, gamma=gamma)
    assert design.gamma == Fraction(str(gamma))
    safe, over = (
        error_rates(numpy_pmf(t, z_cdf(t, shift)), design.discoveries_by_rejections()).max()
        for t in (design.critical_values, design.critical_values * (1 + 1e-5))
    )
    assert safe <= 0.2 + 1e-12 < over


def test_a_large_design_has_the_closed_form_of_the_worst_case(tmp_path):
    # The true nulls meet the line (m̃₁ + i)·λ/m, so R − m̃₁ has Abel's quasi-binomial law.
    m, step = 10_000, 0.02 / 10_000
    design = jaxtdp.evaluate(line(m, 0.02), WorstCase(), 0.2)
    assert "objective" not in repr(design)
    assert (design.error, design.moment_error) == (1e-9, 1e-7)
    j, v = np.arange(m + 1)[:, None], np.arange(150)
    t = np.minimum(j + v, m) * step
    pmf = stats.binom.pmf(v, m - j, t) * (1 - m * step) / (1 - t)
    np.testing.assert_allclose(pmf.sum(axis=1), 1, rtol=0, atol=1e-12)
    quantiles = j[:, 0] + (pmf.cumsum(axis=1) < 0.8).sum(axis=1)
    assert design.gamma == min(Fraction(row, int(q)) for row, q in enumerate(quantiles) if q)
    copy = pickle.loads(pickle.dumps(design))
    np.testing.assert_allclose(copy.mean, j[:, 0] + pmf @ v, rtol=1e-7)
    np.testing.assert_allclose(copy.variance, pmf @ v**2 - (pmf @ v) ** 2, rtol=1e-7, atol=1e-12)
    copy.save(tmp_path / "large.json")
    loaded = Design.load(tmp_path / "large.json")
    np.testing.assert_array_equal(loaded.quantiles, quantiles)
    assert (loaded.objective, loaded.moment_error) == (copy.objective, 1e-7)


def test_interpolated_moments_equal_those_of_every_row(monkeypatch):
    t, test = line(10_000, 0.05), ZTest(4)
    design = jaxtdp.evaluate(t, test, 0.2)
    monkeypatch.setattr(law, "SCREENED_FROM", 10**6)
    whole = jaxtdp.evaluate(t, test, 0.2)
    assert (design.gamma, whole.moment_error) == (whole.gamma, 0)
    assert (design.variance != whole.variance).mean() > 0.5
    np.testing.assert_allclose(design.mean, whole.mean, rtol=design.moment_error)
    np.testing.assert_allclose(design.variance, whole.variance, rtol=design.moment_error)


def test_a_fourier_transform_gives_the_moments_of_rows_that_catch_up():
    t = np.r_[np.zeros(15), line(85, 0.2)]
    f, counts = z_cdf(t, 2.5), np.arange(101)
    pmf, fourier = numpy_pmf(t, f)[25:46], Fourier(t, f)
    assert pmf[0, 0] > 0.9 > 0.1 > pmf[-1, 0]
    with jax.enable_x64(True):
        mean, variance = fourier.moments(25, 45)
        # Too long a run fails its checks.
        assert fourier.moments(5, 95) is None
    np.testing.assert_allclose(mean, pmf @ counts, rtol=1e-7)
    np.testing.assert_allclose(variance, pmf @ counts**2 - (pmf @ counts) ** 2, rtol=1e-7)


@pytest.mark.slow
def test_the_moments_of_a_shifted_simes_vector_match_monte_carlo():
    m, runs, rng = 10_000, 300, np.random.default_rng(0)
    t = np.r_[np.zeros(500), 0.1 * np.arange(1, m - 499) / m]
    design = jaxtdp.evaluate(t, ZTest(2.5), 0.01)
    for row in (1000, 2440, 3200, 7000):
        counts = jaxtdp.count_rejections(z_p_values(rng, (runs, m), row, 2.5), t)
        assert abs(counts.mean() - design.mean[row]) <= 4 * np.sqrt(design.variance[row] / runs)
        assert counts.var() == pytest.approx(design.variance[row], rel=0.3)
