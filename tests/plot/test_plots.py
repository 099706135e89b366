from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import jaxtdp
from jaxtdp import TTest, WorstCase, ZTest, plot
from jaxtdp.plot import _fonts

matplotlib = pytest.importorskip("matplotlib")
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
    assert curve.contradicted.tolist() == void
    assert list(curve.to_frame().get("contradicted", [])) == (void if any(void) else [])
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
    assert ax.collections[0].get_offsets().tolist() == [[2, 6]]


def shown_apart(ax):
    """The texts that are drawn, of which no two may touch."""
    ax.figure.draw_without_rendering()
    shown = [text for text in ax.texts if text.get_visible()]
    for one, other in combinations(shown, 2):
        assert not one.get_window_extent().overlaps(other.get_window_extent())
    return [text.get_text() for text in shown]


def test_the_volcano_names_the_top_chosen_at_any_size():
    p = pd.Series(np.geomspace(1e-9, 1, 40), [f"$gene_{k}^{{$" for k in range(40)])[::-1]
    chosen, effects = jaxtdp.simultaneous(p).bound(np.arange(20, 39)), np.linspace(1, 2, 40)
    ax = Figure().add_subplot()
    plot.volcano(chosen, effects, ax, most_named=5, p_below=1e-4, effect_cuts=(-0.01, 0.01))
    expected = ["p = 0.0001", "−0.01", "0.01", *(f"$gene_{k}^{{$" for k in range(1, 6))]
    for size in ((9, 7), (5, 4)):
        ax.figure.set_size_inches(size)
        assert shown_apart(ax) == expected
    assert [text.xy[0] for text in ax.texts[3:]] == effects[38:33:-1].tolist()
    assert not plot.volcano(chosen, effects, Figure().add_subplot(), most_named=0).texts
    renamed = plot.volcano(chosen, effects, Figure().add_subplot(), names=range(40), most_named=1)
    assert shown_apart(renamed) == ["38"]


@pytest.mark.parametrize(
    "wrong", [{"names": "ab"}, {"most_named": -1}, {"p_below": 0}, {"effect_cuts": [np.nan]}]
)
def test_the_volcano_refuses(ax, wrong):
    with pytest.raises(ValueError, match=f"{next(iter(wrong))} must"):
        plot.volcano(jaxtdp.simultaneous(P[1:]).bound([0]), P[1:], ax, **wrong)


@pytest.mark.slow
def test_the_numbers_of_regions_behind_one_another_stand_apart():
    nib = pytest.importorskip("nibabel")
    pytest.importorskip("nilearn")
    from jaxtdp.neuro import Sphere, bound_map

    z = nib.Nifti1Image(np.random.default_rng(0).normal(size=(20, 9, 9)), np.diag([3.0, 3, 3, 1]))
    spheres = [Sphere((6 + 4 * k, 12, 12), 5) for k in range(12)]
    figure = Figure((8, 5), layout="constrained")
    ax = plot.regions(bound_map(z, spheres, stat="z", check_map=False), figure.add_subplot())
    numbers = [list(filter(str.isdigit, shown_apart(view))) for view in figure.axes]
    assert numbers.count([str(k) for k in range(1, 13)]) == 3
    assert not ax.get_legend().get_window_extent().count_overlaps([one.bbox for one in figure.axes])


@pytest.fixture
def new_font(tmp_path, monkeypatch):
    """The only font on the system, of which matplotlib has not heard. Its one letter is a block."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.ttGlyphPen import TTGlyphPen
    from matplotlib import font_manager

    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 800), (3000, 800), (3000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "block"])
    font.setupCharacterMap({ord("治"): "block"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "block": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (500, 0), "block": (3000, 0)})
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Block", "styleName": "Regular", "psName": "Block"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "block.ttf")
    (tmp_path / "broken.ttf").write_text("not a font")
    manager = font_manager.fontManager
    own = [one for one in manager.ttflist if one.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: map(str, tmp_path.glob("*.ttf")))
    _fonts._installed.cache_clear()
    yield
    _fonts._installed.cache_clear()


def test_a_name_is_set_in_a_font_that_is_newer_than_matplotlibs_list(new_font, caplog):
    ax = Figure(dpi=72).add_subplot()
    ax.set_title("治", weight="bold", size=10)
    plot.bounds(
        jaxtdp.bound_sets(P[1:], {"治": ["g0", "g1"]}, ids=[f"g{k}" for k in range(19)]), ax
    )
    # matplotlib warns of a missing letter, and logs a missing weight.
    ax.figure.draw_without_rendering()
    assert not caplog.records
    assert ax.title.get_window_extent().width == pytest.approx(30, abs=1)
    assert ax.get_yticklabels()[0].get_fontfamily()[-1] == "Block"
