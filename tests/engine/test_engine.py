import tracemalloc

import jax
import numpy as np
import pytest
from judges import fixture, line, numpy_pmf, z_cdf, z_p_values
from scipy import stats

import jaxtdp
from jaxtdp import TTest, WorstCase, ZTest
from jaxtdp._engine.plan import shape_menu
from jaxtdp._engine.row import crossing_chance
from jaxtdp._engine.sweep import Sweep
from jaxtdp._engine.windows import find_windows

VECTORS = {
    "line": line(100, 0.2),
    "near critical": line(100, 0.95),
    "constant": np.full(100, 0.02),
    "zeros": np.zeros(100),
    "ones": np.ones(100),
    "zeros first": np.r_[np.zeros(40), line(60, 0.3)],
    "jump": np.r_[np.full(60, 1e-3), np.full(40, 0.6)],
    "one at the end": np.r_[line(99, 0.05), 1],
    "convex": line(100, 1.0) ** 4 * 0.7,
    "block edge": np.r_[line(64, 0.01), 0.3 + line(36, 0.1)],
}


@pytest.mark.parametrize("case", fixture("ordstat.json"), ids=lambda case: case["name"])
def test_law_equals_ordstat(case):
    pmf = jaxtdp.rejection_pmf(case["critical_values"], ZTest(case["shift"]))
    for m1, row in case["pmf"].items():
        np.testing.assert_allclose(pmf[int(m1)], row, rtol=0, atol=1e-12)


@pytest.mark.parametrize("shift", [0.0, 2.0, 25.0])
@pytest.mark.parametrize("name", VECTORS)
@pytest.mark.slow
def test_banded_equals_dense_within_the_certified_error(name, shift):
    t = VECTORS[name]
    expected, counts = numpy_pmf(t, z_cdf(t, shift)), np.arange(101)
    design = jaxtdp.evaluate(t, ZTest(shift), alpha=0.13)
    assert design.error <= 1e-10
    assert (
        np.abs(jaxtdp.rejection_pmf(t, ZTest(shift)) - expected).sum(axis=1).max() <= design.error
    )
    np.testing.assert_allclose(design.mean, expected @ counts, rtol=0, atol=1e-8)
    variance = expected @ counts**2 - (expected @ counts) ** 2
    np.testing.assert_allclose(design.variance, variance, rtol=0, atol=1e-6)
    np.testing.assert_array_equal(design.quantiles, (expected.cumsum(axis=1) < 0.87).sum(axis=1))


@pytest.mark.parametrize("seed", range(12))
def test_random_vectors(seed):
    rng = np.random.default_rng(seed)
    m, shift = rng.integers(1, 64), rng.uniform(0, 5)
    t = np.sort(rng.choice(rng.random(m) ** rng.uniform(1, 6), m) * (rng.random(m) > 0.1))
    pmf = jaxtdp.rejection_pmf(t, ZTest(shift))
    np.testing.assert_allclose(pmf.sum(axis=1), 1, rtol=0, atol=1e-10)
    np.testing.assert_allclose(pmf, numpy_pmf(t, z_cdf(t, shift)), rtol=0, atol=1e-10)


def test_a_band_that_is_too_narrow_only_adds_mass():
    t = VECTORS["jump"]
    f, table = z_cdf(t, 2), np.zeros((128, 101))
    with jax.enable_x64(True):
        windows = find_windows(t[None], f[None], 1e-11, 0)
        menu = shape_menu(windows.needs)
        lane = t[None], f[None], np.array([100]), np.array([True])
        for piece in Sweep.plan(*lane, windows, 1e-11, 0, menu).law_blocks():
            table[piece.first_level : piece.first_level + 64, piece.rows] = piece.masses
    excess = table[:101].T - numpy_pmf(t, f)
    assert excess.max() > 0.01
    assert np.minimum(excess, 0).sum(axis=1).min() >= -1e-11


def test_closed_forms_at_a_size_that_needs_the_band():
    m, scale = 3000, 0.2
    pmf, k = jaxtdp.rejection_pmf(line(m, scale), ZTest(2)), np.arange(m + 1)
    # Finner and Roters' law of R with no false null; its first entry is Simes' 1 − λ.
    expected = stats.binom.pmf(k, m, k * scale / m) * (1 - scale) / (1 - k * scale / m)
    np.testing.assert_allclose(pmf[0], expected, rtol=0, atol=1e-9)
    np.testing.assert_allclose(pmf.sum(axis=1), 1, rtol=0, atol=1e-9)


def test_a_constant_vector_gives_a_sum_of_binomials():
    m, t, rows = 2000, 0.01, np.arange(2001)
    design, f = jaxtdp.evaluate(np.full(m, t), ZTest(3)), z_cdf(t, 3)
    assert design.error <= 1e-9
    np.testing.assert_allclose(design.mean, rows * f + (m - rows) * t, rtol=1e-9)
    variance = rows * f * (1 - f) + (m - rows) * t * (1 - t)
    np.testing.assert_allclose(design.variance, variance, rtol=1e-7)


def test_law_matches_monte_carlo():
    t, runs = line(300, 0.1), 20_000
    counts = jaxtdp.count_rejections(z_p_values(np.random.default_rng(1), (runs, 300), 120, 3), t)
    cdf = jaxtdp.rejection_pmf(t, ZTest(3))[120].cumsum()
    observed = np.bincount(counts, minlength=301).cumsum() / runs
    assert np.abs(observed - cdf).max() < 1.95 / runs**0.5  # Kolmogorov's 0.999 quantile


@pytest.mark.parametrize(
    ("m1", "limit", "name"), [(0, 0, "line"), (40, 45, "line"), (50, 20, "jump")]
)
def test_the_row_kernel_brackets_the_tail(m1, limit, name):
    t = VECTORS[name]
    f = z_cdf(t, 3)
    expected = numpy_pmf(t, f)[m1, limit + 1 :].sum()
    for gap in (1e-3, 1e-11):
        with jax.enable_x64(True):
            least, most = crossing_chance(t[limit:], f[limit:], 100, m1, gap)
        assert least <= expected <= most <= least + 5 * gap


def test_evaluate_holds_no_square_table():
    m = 6000
    jaxtdp.evaluate(line(m, 0.01), WorstCase())
    tracemalloc.start()
    jaxtdp.evaluate(line(m, 0.01), WorstCase())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (m + 1) ** 2


def test_a_new_m_is_not_a_new_compilation():
    traces = []

    def listener(event, *_, **__):
        if event.endswith("jaxpr_to_mlir_module_duration"):
            traces.append(event)

    jaxtdp.tune(70, TTest(19, 6))
    jax.monitoring.register_event_duration_secs_listener(listener)
    try:
        for m in (11, 38, 71, 97):
            jaxtdp.tune(m, TTest(29, 6.5))
        assert not traces
        jax.jit(lambda x: x + 1)(1)
        assert traces
    finally:
        jax.monitoring.unregister_event_duration_listener(listener)


def test_an_object_with_a_numpy_cdf_serves():
    class Power:
        def __init__(self, exponent):
            self.exponent = exponent

        def cdf(self, t):
            return np.asarray(t) ** self.exponent

    t = line(20, 0.1)
    np.testing.assert_allclose(
        jaxtdp.rejection_pmf(t, Power(0.2)), numpy_pmf(t, t**0.2), atol=1e-10
    )
    assert (
        jaxtdp.tune(20, Power(0.1), family="exp").objective >= jaxtdp.tune(20, Power(0.1)).objective
    )
    with pytest.raises(ValueError, match="cdf must be non-decreasing"):
        jaxtdp.evaluate(t, Power(-1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jaxtdp.evaluate([0.2, 0.1], ZTest(1)), "non-decreasing, got 0.2 then 0.1"),
        (lambda: jaxtdp.evaluate([0.1, 1.5], ZTest(1)), r"\[0, 1\], got 1.5"),
        (lambda: jaxtdp.evaluate([0.1, np.nan], ZTest(1)), "got nan"),
        (lambda: jaxtdp.evaluate([], ZTest(1)), "non-empty"),
        (lambda: jaxtdp.evaluate([0.1], ZTest(1), alpha=1), "alpha must lie strictly"),
        (lambda: jaxtdp.evaluate([0.1], 0.8), "alternative must be"),
        (lambda: jaxtdp.evaluate([0.1], ZTest(3, "less")), "points away"),
        (lambda: jaxtdp.tune(1_000_001, ZTest(1)), "at most 1,000,000"),
        (lambda: jaxtdp.rejection_pmf(np.zeros(10_001), ZTest(1)), "at most 10,000"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
