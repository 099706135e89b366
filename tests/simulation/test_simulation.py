"""`simulate`, against raw data, the exact law of R and the paper's table."""

import jax
import numpy as np
import pytest
from scipy import stats

import jaxtdp
from jaxtdp._simulation import draw_statistics, performance
from jaxtdp._simulation.draw_subjects import Conditions, SimulatedSubjects

# Seeds are fixed, so this many standard errors decides the same way in every run.
Z = 4
M, N = 20, 10


def drawn(population, m1, replicates, seed=0):
    parts = list(draw_statistics.samples(population, [m1], replicates, seed))
    return np.vstack([s.t_values for s in parts]), np.vstack([s.p_values for s in parts])


def raw_tests(population, m1, replicates):
    """SciPy's t-tests on subjects drawn from the full covariance matrix."""
    m, rho = population.m, population.rho
    mean = (np.arange(m) < m1) * population.theta / np.sqrt(2)
    data = np.random.default_rng(1).multivariate_normal(
        mean, rho + (1 - rho) * np.eye(m), (replicates, population.n)
    )
    side = {"two": "two-sided"}.get(population.sided, population.sided)
    return stats.ttest_1samp(data, 0, axis=1, alternative=side)


@pytest.mark.parametrize(
    ("n", "theta", "rho", "sided"),
    [(N, 1.5, 0, "two"), (N, 1.5, 0.6, "two"), (N, -1, 0.9, "less"), (2, 4, 0.5, "greater")],
)
def test_sufficient_statistics_have_the_law_of_raw_data(n, theta, rho, sided):
    population = draw_statistics.Population(M, n, theta, rho, sided)
    t, p = drawn(population, 8, 10_000)
    raw = raw_tests(population, 8, 10_000)

    def features(t, p):
        # Two margins, then what only the joint law gets right: shared means and shared variances.
        spread = np.log(np.abs(t[:, :8])).mean(axis=1)
        return t[:, 7], t[:, 8], t[:, 0] - t[:, -1], spread, np.median(p, axis=1), p.min(axis=1)

    for ours, theirs in zip(features(t, p), features(raw.statistic, raw.pvalue), strict=True):
        assert stats.ks_2samp(ours, theirs).pvalue > 1e-3


def test_chi_square_draws_have_their_law():
    degrees = [1, 2, 3, 48]
    with jax.enable_x64(True):
        found = np.asarray(
            draw_statistics._chi_square(jax.random.key(0), np.repeat(degrees, 100_000))
        )
    for df, values in zip(degrees, found.reshape(4, -1), strict=True):
        assert stats.kstest(values, stats.chi2(df).cdf).pvalue > 1e-3


@pytest.mark.parametrize("method", ["stepup", "inversion", "simes", "likelihood", "goeman_solari"])
@pytest.mark.filterwarnings("ignore:.*stronger than assumed")
def test_counts_are_those_of_the_public_bound_on_the_same_data(method):
    result = jaxtdp.simulate(
        M, 8, N, 1.5, rho=0.3, assumed_theta=2, alpha=0.2, method=method, seed=3
    )
    _, p = drawn(draw_statistics.Population(M, N, 1.5, 0.3), 8, 10_000, seed=3)
    found = comparator = jaxtdp.goeman_solari(p, 0.2).discoveries
    if method != "goeman_solari":
        assumed = jaxtdp.TTest.one_sample(N, theta=2)
        found = jaxtdp.bound(p, assumed, 0.2, method=method).discoveries
    assert result.counts == tuple(np.bincount(found, minlength=M + 1))
    assert result.mean == pytest.approx(found.mean())
    assert result.mean_se == pytest.approx(stats.sem(found))
    assert result.variance == pytest.approx(found.var(ddof=1))
    assert result.error_rate == (found > 8).mean()
    assert result.goeman_solari.mean == pytest.approx(comparator.mean())


@pytest.mark.parametrize(
    "options",
    [{}, {"assumed_theta": 1.2}, {"gamma": 0.8}, {"method": "inversion"}, {"rho": 0.5}],
    ids=str,
)
def test_simulated_values_match_exact_ones(options):
    result = jaxtdp.simulate(M, 8, N, 1.8, alpha=0.2, **options)
    exact = result.exact()
    for name in ("mean", "variance", "error_rate"):
        difference = getattr(result, name) - getattr(exact, name)
        assert abs(difference) < Z * getattr(result, f"{name}_se")


def test_underestimating_the_effect_breaks_the_level():
    result = jaxtdp.simulate(M, 8, N, 3, assumed_theta=1.5, alpha=0.2)
    assert result.error_rate > 0.2 + Z * result.error_rate_se


def test_standard_errors_match_the_spread_between_runs():
    counts = np.random.default_rng(0).multinomial(2_000, stats.geom.pmf(range(1, 60), 0.3), 2_000)
    runs = [performance.simulated(row, 3) for row in counts]
    for name in ("mean", "variance", "error_rate"):
        spread = np.std([getattr(run, name) for run in runs])
        claimed = np.mean([getattr(run, f"{name}_se") for run in runs])
        assert claimed == pytest.approx(spread, rel=0.07)


# The paper's table of mean bounds at θ = 0.8, for m₁ = 10, 20, ..., 90.
PAPER = {
    "goeman_solari": [8.28, 16.87, 25.78, 35.08, 44.66, 54.46, 64.67, 75.15, 86.31],
    "bh": [8.87, 18.80, 28.78, 38.85, 48.85, 58.72, 68.60, 78.30, 87.95],
    "by": [8.87, 18.80, 28.79, 38.85, 48.85, 58.72, 68.60, 78.30, 87.95],
}


@pytest.mark.slow
def test_the_papers_table_of_mean_bounds(tmp_path):
    settings = {"theta": 0.8, "rho": 0, "family": ["bh", "by"], "gamma": 1, "method": "stepup"}
    bounds = jaxtdp.run_study(tmp_path, figures=False, m1=range(10, 100, 10), **settings).bounds
    for name, published in PAPER.items():
        rows = bounds.query(f"method == '{name}' or (family == '{name}' and assumed_theta == 0.8)")
        # The paper's own Monte Carlo error is as large as ours, and it rounds to 0.01.
        assert (abs(rows["mean"] - published) < 3 * np.sqrt(2) * rows.mean_se + 0.005).all()


def test_results_depend_on_the_seed_alone(monkeypatch):
    def run(seed=5):
        return jaxtdp.simulate(M, 8, N, 1.5, rho=0.3, method="goeman_solari", seed=seed)

    expected = run()
    assert run(seed=5 + 2**32).counts != expected.counts
    with jax.threefry_partitionable(False), jax.default_prng_impl("rbg"):
        assert run() == expected
    assert not jax.config.jax_enable_x64
    monkeypatch.setattr(draw_statistics, "_CHUNK_VALUES", 777 * M)
    assert run() == expected


def test_memory_is_bounded_by_the_chunk():
    sizes = [
        len(s.p_values)
        for s in draw_statistics.samples(draw_statistics.Population(M, N, 1, 0), [3], 25_000, 0)
    ]
    assert sizes == [10_000, 10_000, 5_000]


def test_no_false_nulls_and_nothing_else():
    none = jaxtdp.simulate(M, 0, N, 0, method="goeman_solari", alpha=0.2)
    # Simes' test has exactly its level under independence.
    assert abs(none.error_rate - 0.2) < Z * none.error_rate_se
    everything = jaxtdp.simulate(M, M, N, 30, method="goeman_solari")
    assert (everything.mean, everything.variance, everything.error_rate) == (M, 0, 0)


def test_a_given_design_replaces_tuning():
    design = jaxtdp.tune(M, jaxtdp.TTest.one_sample(N, theta=2), 0.2)
    given = jaxtdp.simulate(M, 8, N, 1.5, alpha=0.2, design=design)
    assert given.counts == jaxtdp.simulate(M, 8, N, 1.5, alpha=0.2, assumed_theta=2).counts
    with pytest.raises(ValueError, match=r"design is for m = 20 and alpha = 0\.2"):
        jaxtdp.simulate(M, 8, N, 1.5, design=design)
    with pytest.raises(ValueError, match="does not go with assumed_theta"):
        jaxtdp.simulate(M, 8, N, 1.5, alpha=0.2, design=design, assumed_theta=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"m1": M + 1}, "m1 must be at most m = 20"),
        ({"m1": 2.5}, "m1 must be a whole number"),
        ({"n": 1}, "n must be a whole number of at least 2"),
        ({"theta": 0}, "theta must not be 0"),
        ({"theta": float("nan")}, "theta must be finite"),
        ({"assumed_theta": 0}, "assumed theta must not be 0"),
        ({"rho": 1}, r"rho must lie in \[0, 1\)"),
        ({"replicates": 1}, "replicates must be"),
        ({"seed": -1}, "seed must be"),
        ({"seed": 2**60}, "seed must be at most"),
        ({"method": "ari"}, "method must be one of"),
        ({"sided": "less"}, "points away"),
        ({"method": "simes", "correlation": 0.3}, "does not go with correlation"),
        ({"method": "goeman_solari", "gamma": 0.9}, "does not go with gamma"),
        ({"design": "design.json"}, "design must be a Design"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        jaxtdp.simulate(**{"m": M, "m1": 8, "n": N, "theta": 1.5} | change)


def test_exact_values_need_a_critical_vector():
    with pytest.raises(ValueError, match="need a critical vector"):
        jaxtdp.simulate(M, 8, N, 1.5, method="goeman_solari").exact()


def test_raw_data_have_the_noise_and_the_effects_that_were_asked_for():
    def draw(m1=0, **conditions):
        return SimulatedSubjects(16, m1, 20_000, 2**0.5, 0, Conditions(**conditions)).draw(
            np.random.default_rng(0)
        )

    smooth = draw(fwhm=2)[0]
    assert np.corrcoef(smooth.T)[5, [6, 9]] == pytest.approx([2**-0.5] * 2, abs=0.02)
    assert smooth.var(axis=0) == pytest.approx(np.ones(16), abs=0.05)
    assert stats.skew(draw(errors="skewed")[0], axis=None) == pytest.approx(2, abs=0.1)
    assert np.median(np.abs(draw(errors="heavy")[0])) == pytest.approx(
        stats.t.ppf(0.75, 3) / 3**0.5, abs=0.01
    )
    assert draw(3, effects="unequal")[0].mean(axis=0)[:4] == pytest.approx(
        [0.25, -1, 1.75, 0], abs=0.03
    )
    data, confounder = draw(second_group=5000, variance_ratio=4, confounding=2)
    errors = data - 2 * confounder[:, None]
    assert (errors[:15_000].var(), errors[15_000:].var()) == pytest.approx((1, 4), rel=0.03)


def test_a_permutation_bound_needs_its_confounder():
    options = {"method": "permutation", "permutations": 50, "replicates": 80, "alpha": 0.1}
    options |= {"second_group": 15, "confounding": 2}
    adjusted, naive = (
        jaxtdp.simulate(12, 4, 30, 2.5, adjust=flag, **options) for flag in (True, False)
    )
    assert adjusted.error_rate <= 0.1 + 3 * (0.09 / 80) ** 0.5 < naive.error_rate
    assert adjusted.mean > 2
    assert naive.conditions["adjust"] is False
