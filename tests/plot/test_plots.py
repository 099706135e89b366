from dataclasses import replace

import numpy as np
import pytest

import jaxtdp
from jaxtdp import TTest, WorstCase, ZTest, plot

Figure = pytest.importorskip("matplotlib.figure").Figure

ALT = ZTest(3)
P = np.append(0, np.geomspace(1e-5, 1, 19))
# What a bound says of the 0 in P, which no finite effect gives.
TOO_SMALL = "too small for the assumed effect"


@pytest.fixture
def ax():
    """Axes that must also be drawable once the test has filled them."""
    axes = Figure(dpi=30).add_subplot()
    yield axes
    axes.figure.draw_without_rendering()


def line(ax, label):
    (found,) = (one for one in ax.lines if one.get_label().startswith(label))
    return found


def test_sensitivity_is_the_bound_under_each_effect():
    curve = jaxtdp.sensitivity(P, ZTest(-3, "less"), 0.1, effects=4, method="inversion")
    laws = [*(ZTest(-size, "less") for size in curve.effects), WorstCase()]
    with pytest.warns(jaxtdp.TDPWarning, match=TOO_SMALL):
        expected = [jaxtdp.bound(P, law, 0.1, method="inversion").discoveries for law in laws]
    assert [*curve.discoveries, curve.worst_case] == expected
    assert curve.effects[0] < curve.assumed == curve.effects[1] == 3 < curve.effects[2]
    assert curve.goeman_solari == jaxtdp.goeman_solari(P, 0.1).discoveries


@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
@pytest.mark.parametrize("accept", [(), "stronger-effect"])
def test_sensitivity_marks_the_effects_under_which_bound_claims_no_level(ax, accept):
    p, sizes = P[1:], np.array([0.2, 0.5, 3, 5])
    curve = jaxtdp.sensitivity(p, ALT, effects=sizes, accept=accept)
    void = [jaxtdp.bound(p, ZTest(size), accept=accept).contradicted for size in sizes]
    assert void == [not accept, not accept, False, False]
    assert curve.to_frame()["contradicted"].tolist() == void
    plot.sensitivity(curve, ax)
    crossed = [x for one in ax.lines if one.get_marker() == "x" for x in one.get_xdata()]
    assert crossed == sizes[void].tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"effects": [-1, 2]}, "without a sign"),
        ({"effects": 1}, "at least 2"),
        ({"alternative": object()}, "only a t- or z-test"),
        ({"alternative": ZTest(3, "less")}, "points away"),
        ({"p_values": [P, P]}, "one set"),
    ],
)
def test_sensitivity_refuses(changes, message):
    with pytest.raises(ValueError, match=message):
        jaxtdp.sensitivity(**{"p_values": P, "alternative": ALT} | changes)


def test_sensitivity_plot_is_in_theta_and_ends_at_the_worst_case(ax):
    law = TTest.one_sample(50, theta=0.8)
    curve = jaxtdp.Sensitivity(np.array([2.0, 4, 6]), np.array([9, 7, 5]), 4, 6, law, 20, 0.05, "")
    assert plot.sensitivity(curve, ax, n=50) is ax
    assert line(ax, "Lower bound").get_xdata() == pytest.approx([0.4, 0.8, 1.2])
    assert line(ax, "Assumed: 0.8, bound 7").get_xdata() == pytest.approx([0.8, 0.8])
    assert list(line(ax, "Goeman").get_ydata()) == [6, 6]
    assert line(ax, "Worst case").get_xydata().tolist() == [[ax.get_xticks()[-1], 4]]
    assert "invalid" in ax.get_title()
    with pytest.raises(ValueError, match="n = 49 does not describe"):
        plot.sensitivity(curve, ax, n=49)


def test_p_values_marks_the_rejections_and_keeps_zero_in_view(ax):
    with pytest.warns(jaxtdp.TDPWarning, match=TOO_SMALL):
        result = jaxtdp.bound(P, ALT)
    plot.p_values(P[::-1], result.design, ax)
    assert line(ax, "Rejected").get_ydata().tolist() == P[1 : result.rejections].tolist()
    assert line(ax, "Critical").get_ydata().tolist() == result.design.critical_values.tolist()
    assert line(ax, "1 below").get_marker() == "v"


@pytest.mark.parametrize("masses", [True, False])
def test_law_of_the_rejections(ax, masses):
    design = jaxtdp.tune(20, ALT)
    plot.rejection_law(design, ax, masses=masses)
    assert (line(ax, "95% quantile").get_ydata() + np.arange(21) == design.quantiles).all()
    totals = [image.get_array().sum(axis=0).data for image in ax.images]
    assert totals == ([pytest.approx(np.ones(21), abs=0.01)] if masses else [])


def test_the_least_gamma_is_gamma_star(ax):
    design = jaxtdp.evaluate(np.linspace(0.002, 0.04, 20), ZTest(6))
    assert line(plot.gamma(design, ax), "γ at").get_ydata().min() == float(design.gamma) < 1


def test_surface_sorts_its_axes_and_leaves_empty_bounds_blank(ax):
    values = np.array([[1.0, 2, 3], [4, 5, 6]])
    axes = {"$a^{$": np.array([0.2, 0.1]), "beta": np.array([1.0, 10, 100])}
    plot.tuning_surface(jaxtdp.Surface(axes, values, values, 1.0 * (values != 3), 0), ax)
    assert ax.collections[0].get_array().tolist() == [[4, 1], [5, 2], [6, None]]
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")


def test_path_of_a_search_without_parameters(ax):
    design = jaxtdp.tune(20, ALT)
    with pytest.raises(ValueError, match="no search path"):
        plot.tuning_path(design, ax)
    trace = jaxtdp.Trace((), np.empty(0), np.array([[1.0], [3], [4]]))
    plot.tuning_path(replace(design, trace=trace), ax)
    assert ax.lines[0].get_ydata().tolist() == [1, 3, 4]


def test_names_are_not_mathtext(ax):
    sets = {"weak": ["g19"], "$x^{$": [f"g{i}" for i in range(20)], "empty": []}
    with pytest.warns(jaxtdp.TDPWarning, match=TOO_SMALL):
        results = jaxtdp.bound_sets(P, sets, ALT, ids=sets["$x^{$"])
    plot.bounds(results, ax)
    assert [label.get_text().split()[0] for label in ax.get_yticklabels()] == ["$x^{$", "weak"]
    baselines = [results[name].random_tdp for name in ("$x^{$", "weak")]
    assert line(ax, "Random sets").get_xdata().tolist() == baselines


def test_the_curve_and_the_volcano_show_the_bounds(ax):
    p, effects = np.array([0.6, 1e-6, 0, 0.04, 1e-4]), np.arange(5.0)
    every = jaxtdp.simultaneous(p)
    chosen = every.bound([1, 3])
    curve, mark = plot.confidence_curve(every, ax, chosen=chosen).lines
    assert curve.get_ydata().tolist() == [1, 1, 1, 3 / 4, 3 / 5]
    assert mark.get_xydata().tolist() == [[2, 0.5]]
    others, marked = plot.volcano(chosen, effects, ax).lines[2:]
    np.testing.assert_allclose(marked.get_xydata(), [[1, 6], [3, -np.log10(0.04)]])
    np.testing.assert_allclose(others.get_ydata(), [-np.log10(0.6), 6, 4])
