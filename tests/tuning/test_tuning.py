import re
from fractions import Fraction
from functools import partial
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from judges import error_rates, line, numpy_pmf, z_cdf
from scipy import stats

import jaxtdp
from jaxtdp import Family, TDPWarning, TTest, ZTest
from jaxtdp._engine import law_for
from jaxtdp._support import compile as compiling
from jaxtdp._support import progress
from jaxtdp._tuning import gradient, traced
from jaxtdp._tuning.check import checked
from jaxtdp._tuning.loop import run_climbs
from jaxtdp._tuning.problem import Problem
from jaxtdp.kernels._returns import Extent


def paper_setting(theta):
    return TTest.one_sample(50, theta=theta)


def worst_error_rate(design, t=None):
    """From the judge's law and SciPy's F."""
    t, test = design.critical_values if t is None else t, design.alternative
    if isinstance(test, ZTest):
        f = z_cdf(t, test.shift)
    else:
        f = stats.ncf.sf(stats.t.isf(t / 2, test.df) ** 2, 1, test.df, test.ncp**2)
    return error_rates(numpy_pmf(t, f), design.discoveries_by_rejections()).max()


def test_family_formulas():
    i = np.arange(1, 8)
    for name, parameters, expected in [
        ("bh", (0.3,), 0.3 * i / 7),
        ("by", (1.3,), 1.3 * i / 7 / (1 / i).sum()),
        ("aorc", (2.5, 4), 2.5 * i / (7 + 4 - i * (1 - 2.5))),
        ("aorc", (0, 0), 0 * i),
        ("exp", (0.3, 0.6), 0.3 * (i / 7) ** 0.6),
    ]:
        np.testing.assert_allclose(
            jaxtdp.critical_values(name, 7, *parameters), expected, rtol=1e-14
        )


@pytest.mark.parametrize(
    ("theta", "scale", "objective"),
    [
        (0.4, 0.2, 3138.70),
        (0.6, 0.150495, 4720.47),
        (0.8, 0.051263, 4911.36),
        (1.0, 0.017001, 5012.00),
        (1.2, 0.009491, 5058.00),
        (2.0, 0.008731, 5065.06),
    ],
)
def test_bh_and_by_reach_the_known_optimum(theta, scale, objective):
    bh, by = (jaxtdp.tune(100, paper_setting(theta), 0.2, name) for name in ("bh", "by"))
    assert bh.params["lambda"] == pytest.approx(scale, abs=5e-7)
    assert bh.objective == pytest.approx(objective, abs=0.005)
    np.testing.assert_allclose(by.critical_values, bh.critical_values, rtol=1e-7)
    assert worst_error_rate(bh) <= 0.2 + 1e-12
    assert worst_error_rate(bh, bh.critical_values * (1 + 1e-6)) > 0.2


@pytest.mark.parametrize("alpha", [1e-6, 0.05, 0.6])
@pytest.mark.parametrize("m", [1, 2, 30])
@pytest.mark.parametrize("shift", [0.0, 3.0, 40.0])
def test_the_scale_is_the_largest_that_is_safe(m, shift, alpha):
    design = jaxtdp.tune(m, ZTest(shift), alpha)
    assert design.gamma == 1
    assert worst_error_rate(design) <= alpha + 1e-12
    assert worst_error_rate(design, design.critical_values * 1.001) > alpha


def test_a_large_m_gives_the_known_scale():
    assert jaxtdp.tune(17_982, ZTest(6)).params["lambda"] == pytest.approx(0.0028689, abs=5e-8)


@pytest.mark.parametrize(
    ("family", "gamma", "theta", "floor"),
    [
        ("aorc", 1, 0.6, 4740.5),
        ("aorc", 1, 0.8, 4915.8),
        ("exp", 1, 0.4, 4303.3),
        ("exp", 1, 1.0, 5012.3),
        ("bh", 0.9, 0.8, 4504.50),
        ("aorc", 0.95, 0.8, 4718.93),
        ("exp", 0.8, 2.0, 4349.03),
        ("free", 1, 0.8, 4957),
    ],
)
@pytest.mark.slow
def test_a_sample_of_the_published_table_is_beaten(family, gamma, theta, floor):
    design = jaxtdp.tune(100, paper_setting(theta), 0.2, family, gamma)
    assert design.gamma == Fraction(str(gamma))
    assert design.objective >= floor
    assert worst_error_rate(design) <= 0.2 + 1e-12


def test_a_gamma_that_cannot_be_met_exactly_is_reported():
    with pytest.warns(TDPWarning, match=r"9/10 cannot be met exactly.*γ\* = 1"):
        assert jaxtdp.tune(100, paper_setting(0.4), 0.2, gamma=0.9).gamma == 1


def test_a_failed_check_moves_back_or_raises():
    with jax.enable_x64(True):
        problem = Problem(law_for(20, ZTest(4), 0.05, 0), Fraction(1), None, np.ones(21))
        over = jaxtdp.tune(20, ZTest(4)).critical_values * 1.001
        factor, summary = checked(problem, lambda factor: factor * over)
        assert 0.99 < factor < 1 / 1.001
        assert jaxtdp.evaluate(summary.vector, ZTest(4)).gamma == 1
        with pytest.raises(ValueError, match="no vector near"):
            checked(problem, lambda factor: line(20, 0.9))


BENT = Family(
    "bent",
    lambda i, m, scale, bend: scale * (i / m) / (m + 1 - i) ** bend,
    {"lambda": (0, 1), "beta": (0, 1)},
)


@pytest.mark.slow
def test_an_own_family_gets_every_search():
    bh = jaxtdp.tune(30, ZTest(4), 0.1)
    climbed, grid = (jaxtdp.tune(30, ZTest(4), 0.1, BENT, search=s) for s in ("gradient", "grid"))
    assert climbed.objective >= grid.objective > bh.objective + 1
    assert worst_error_rate(climbed) <= 0.1 + 1e-12
    expected = BENT.critical_values(30, *climbed.params.values())
    np.testing.assert_array_equal(climbed.critical_values, expected)
    free = jaxtdp.tune(30, ZTest(4), 0.1, "free")
    assert free.objective > climbed.objective
    assert (np.diff(free.trace.objective[:, 0]) >= 0).all()


@pytest.mark.slow
def test_an_own_optimiser_drives_the_search():
    still = jaxtdp.tune(30, ZTest(4), 0.1, BENT, optimizer=optax.sgd(0.0), starts=2)
    moved = jaxtdp.tune(30, ZTest(4), 0.1, BENT, optimizer=optax.adam(0.01), starts=2, steps=8)
    assert still.trace.params.shape == (1, 2, 2)
    assert abs(moved.trace.params[1, 0, 1] - moved.trace.params[0, 0, 1]) == pytest.approx(0.01)
    assert moved.objective > still.objective


@pytest.mark.parametrize("optimizer", [optax.lbfgs(), optax.polyak_sgd()], ids=["lbfgs", "polyak"])
@pytest.mark.slow
def test_optimisers_that_need_the_value_reach_the_peak(optimizer):
    best, screened = (jaxtdp.tune(30, ZTest(4), 0.1, BENT, steps=steps) for steps in (None, 1))
    design = jaxtdp.tune(30, ZTest(4), 0.1, BENT, optimizer=optimizer)
    assert best.objective - design.objective < 0.1 * (best.objective - screened.objective)
    assert worst_error_rate(design) <= 0.1 + 1e-12


@pytest.mark.slow
def test_a_search_is_a_few_compiled_calls_and_lowers_for_cuda(monkeypatch, tmp_path):
    loops = []

    def watched(function, **options):
        return lambda *args: loops.append(args) or compiling.compiled(function, **options)(*args)

    monkeypatch.setattr(gradient, "compiled", watched)
    jaxtdp.tune(100, paper_setting(0.8), 0.2, "aorc")
    # JAX's profiler sees every execution, those of single jax.numpy operations included.
    options = jax.profiler.ProfileOptions()
    options.python_tracer_level, options.host_tracer_level = 0, 1
    with jax.profiler.trace(tmp_path, profiler_options=options):
        jaxtdp.tune(100, paper_setting(0.8), 0.2, "aorc")
    profile = jax.profiler.ProfileData.from_file(str(next(tmp_path.rglob("*.xplane.pb"))))
    events = (e.name for plane in profile.planes for row in plane.lines for e in row.events)
    assert 5 < sum(name.endswith("::ExecutePrepare") for name in events) <= 50

    families, optimizer, extent, _, *arrays = loops[-1]
    accelerator = SimpleNamespace(platform="gpu")
    with jax.enable_x64(True):
        side_by_side = jax.jit(partial(run_climbs, families, optimizer, extent, (accelerator,)))
        module = jax.export.export(side_by_side, platforms=["cuda"])(*arrays).mlir_module()
    assert "stablehlo.while" in module
    assert not re.findall(r"custom_call @\w*(?:callback|python)", module)


def test_another_effect_alpha_or_gamma_compiles_nothing():
    lowered = []

    def listener(event, *_, **__):
        if event.endswith("jaxpr_to_mlir_module_duration"):
            lowered.append(event)

    jaxtdp.tune(30, ZTest(4), 0.1, "exp")
    jax.monitoring.register_event_duration_secs_listener(listener)
    try:
        jaxtdp.tune(30, ZTest(4.5), 0.1, "exp")
        jaxtdp.tune(30, ZTest(4), 0.07, "exp")
        jaxtdp.tune(30, ZTest(4), 0.1, "exp", 0.9)
        jaxtdp.tune(30, [ZTest(4.2), ZTest(5)], [0.05, 0.1], "exp")
        assert not lowered
        jax.jit(lambda x: x + 1)(1)
        assert lowered
    finally:
        jax.monitoring.unregister_event_duration_listener(listener)


@pytest.mark.parametrize("family", ["bh", "exp"])
@pytest.mark.slow
def test_a_list_of_settings_gives_the_design_of_each(family):
    effects = [ZTest(shift) for shift in (4, 5, 3.5, 4.5, 6)]
    alphas, gammas = np.array([0.1, 0.05, 0.2, 0.01, 0.1]), [1, "9/10", 1, 1, 0.8]
    reports = []
    with progress.listening(lambda *report: reports.append(report)):
        designs = jaxtdp.tune(30, effects, alphas, family, gammas)
    assert reports[-1] == ("Settings", 5, 5)
    for design, effect, alpha, gamma in zip(designs, effects, alphas, gammas, strict=True):
        assert (design.alternative, design.alpha) == (effect, alpha)
        assert design.gamma == Fraction(str(gamma))
        assert worst_error_rate(design) <= alpha + 1e-12
        alone = jaxtdp.tune(30, effect, alpha, family, gamma)
        assert design.objective == pytest.approx(alone.objective, rel=1e-7)
    assert len(jaxtdp.tune(30, ZTest(4), [0.1], family)) == 1


@pytest.mark.slow
def test_lists_of_sizes_and_families_give_the_design_of_each():
    sizes = [1, 30, 63, 64, 7, 130, 30, 45, 12, 30, 8]
    families = ["bh"] * 6 + ["exp", "exp", "aorc", "by", "free"]
    designs = jaxtdp.tune(sizes, ZTest(4), 0.1, families)
    for design, m, family in zip(designs, sizes, families, strict=True):
        assert (design.m, design.family) == (m, family)
        assert worst_error_rate(design) <= 0.1 + 1e-12
        alone = jaxtdp.tune(m, ZTest(4), 0.1, family)
        assert design.objective == pytest.approx(alone.objective, rel=1e-7)


def test_a_bound_takes_one_family():
    with pytest.raises(ValueError, match=r"family must be one of .* got \['bh', 'exp'\]"):
        jaxtdp.bound([0.01, 0.5], ZTest(3), family=["bh", "exp"])


def test_a_list_draws_a_bar_in_a_terminal_only(monkeypatch, capsys):
    jaxtdp.tune(30, ZTest(4), [0.1, 0.2])
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    jaxtdp.tune(30, ZTest(4), [0.1, 0.2], progress=False)
    assert not capsys.readouterr().err
    jaxtdp.tune(30, ZTest(4), [0.1, 0.2])
    assert "Settings" in capsys.readouterr().err


def test_the_climb_begins_at_an_own_start():
    design = jaxtdp.tune(30, ZTest(4), 0.1, "exp", start={"lambda": 9, "beta": 1.37}, starts=1)
    assert design.trace.params[0, :, 1] == pytest.approx([1.37])
    assert design.objective == pytest.approx(jaxtdp.tune(30, ZTest(4), 0.1, "exp").objective)


def test_the_certified_law_leads_the_climb_to_the_same_peak(monkeypatch):
    on_band = jaxtdp.tune(30, ZTest(4), 0.1, "exp")
    monkeypatch.setattr(traced, "plan_extent", lambda *_: None)
    certified = jaxtdp.tune(30, ZTest(4), 0.1, "exp")
    assert certified.objective == pytest.approx(on_band.objective, rel=1e-6)
    np.testing.assert_allclose(certified.trace.params[:3], on_band.trace.params[:3], rtol=1e-3)


def test_a_band_that_is_too_small_grows(monkeypatch):
    expected, plan = jaxtdp.tune(30, ZTest(4), 0.1, "exp"), traced.plan_extent

    def stingy(null, alt, alpha, outgrown):
        return plan(null, alt, alpha, outgrown) if outgrown else Extent(64, 2, 8, 64)

    monkeypatch.setattr(traced, "plan_extent", stingy)
    assert jaxtdp.tune(30, ZTest(4), 0.1, "exp").objective == pytest.approx(expected.objective)


def knots(i, m, scale, *heights):
    slopes = jnp.interp(i / m, jnp.linspace(0, 1, len(heights)), jnp.stack(heights))
    return scale * jnp.cumsum(jnp.exp(slopes)) / m


KNOTS = Family("knots", knots, {"lambda": (0, 1)} | {f"knot {j}": (-2, 2) for j in range(8)})


@pytest.mark.slow
def test_nine_parameters_come_near_the_free_form():
    bh, free, nine = (jaxtdp.tune(30, ZTest(4), 0.1, family) for family in ("bh", "free", KNOTS))
    assert nine.objective - bh.objective > 0.5 * (free.objective - bh.objective)
    assert worst_error_rate(nine) <= 0.1 + 1e-12


def test_the_tie_rule_takes_the_least_variance():
    betas = [0.6, 0.8, 1.0, 1.2]
    options = {"family": "exp", "search": "grid"}
    each = [jaxtdp.tune(30, ZTest(4), 0.1, **options, grid={"beta": [beta]}) for beta in betas]
    best, steadiest = (
        jaxtdp.tune(30, ZTest(4), 0.1, **options, grid={"beta": betas}, tie_tolerance=tolerance)
        for tolerance in (0, 0.5)
    )
    assert best.objective == pytest.approx(max(design.objective for design in each))
    assert steadiest.total_variance == pytest.approx(min(d.total_variance for d in each), rel=1e-6)
    assert steadiest.params["beta"] != best.params["beta"]


def test_other_objectives_are_really_maximised():
    sparse = np.arange(31) <= 5
    plain, capped, weighted = (
        jaxtdp.tune(30, ZTest(3), 0.2, "exp", **options)
        for options in ({}, {"objective": "capped"}, {"weights": sparse * 1.0})
    )
    assert capped.capped_objective >= plain.capped_objective - 1e-6
    assert weighted.mean[sparse].sum() > plain.mean[sparse].sum() + 0.1
    assert plain.objective > weighted.objective


def test_a_grid_equals_single_evaluations():
    grid = {"beta": [0.5, 1.0], "lambda": [0.01, 0.08, 0.4]}
    surface = jaxtdp.evaluate_grid(30, ZTest(4), "exp", grid, alpha=0.1)
    for (row, column), objective in np.ndenumerate(surface.objective):
        t = grid["lambda"][row] * line(30, 1) ** grid["beta"][column]
        design = jaxtdp.evaluate(t, ZTest(4), 0.1)
        assert objective == pytest.approx(design.objective)
        assert surface.total_variance[row, column] == pytest.approx(design.total_variance)
        assert surface.gamma[row, column] == float(design.gamma)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": Family("f", lambda i, m, s: s / i, {"s": (0, 1)})}, "non-decreasing vector"),
        ({"family": Family("f", lambda i, m, s: (1 - s) * i / m, {"s": (0, 1)})}, "must grow"),
        ({"family": Family("f", lambda i, m, s: s * i / m, {"s": (0.5, 1)})}, "no vector of"),
        ({"family": Family("f", lambda i, m, s: np.sqrt(i) * s, {"s": (0, 1)})}, "traced JAX"),
        ({"family": Family("f", lambda i, m, s: s, {"s": (1, 0)})}, "low < high"),
        ({"family": "free", "search": "grid"}, "too many parameters"),
        ({"weights": [1, 2]}, "m \\+ 1 = 11 entries"),
        ({"optimizer": "adam"}, "optax optimiser"),
        ({"grid": {"beta": [1]}}, "grid needs"),
        ({"family": KNOTS, "search": "grid"}, "8 shape parameters would have 390,625 points"),
        ({"start": {"beta": 1}}, "start needs"),
        ({"family": "exp", "start": {"b": 1}}, "start must give a value for beta"),
        ({"family": "exp", "start": {"beta": 5}}, r"must lie in \[0, 4\], got 5"),
        ({"alpha": [0.1, 0.2], "gamma": [1]}, "one length.*2 for alpha and 1 for gamma"),
        ({"alpha": []}, "at least 1; got 0 for alpha"),
        ({"alpha": [0.1, 2]}, "alpha must lie strictly"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        jaxtdp.tune(10, ZTest(3), **options)
