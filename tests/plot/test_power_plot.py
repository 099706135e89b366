import pytest

import jaxtdp

Figure = pytest.importorskip("matplotlib.figure").Figure


def test_the_plot_marks_the_least_size_and_those_that_fall_short_again():
    setting = {"theta": 1, "gamma": 0.8, "method": "inversion", "power": 0.7}
    with pytest.warns(jaxtdp.TDPWarning, match="cannot be met exactly"):
        curve = jaxtdp.power_curve(20, 10, 0.4, [23, 24, 26, 32], **setting)
    ax = jaxtdp.plot.power(curve, Figure(dpi=30).add_subplot())
    ax.figure.draw_without_rendering()
    lines = {one.get_label().partition(":")[0]: one.get_xydata() for one in ax.lines}
    assert lines["Power"].T.tolist() == [[23, 24, 26, 32], curve.power.tolist()]
    assert lines["Target"][0, 1] == 0.7
    assert lines["Least size tried that reaches it"][0, 0] == 24
    assert lines["Falls short again"].tolist() == [[26, curve.power[2]]]


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_several_curves_are_told_apart():
    curves = jaxtdp.power_curve(20, 10, 0.4, [25, 26], theta=1, power=0.75, family=["bh", "by"])
    with pytest.warns(jaxtdp.TDPWarning):
        void = jaxtdp.power_curve(20, 10, 0.4, [25, 26], theta=1, assumed_theta=0.9, power=0.75)
    ax = jaxtdp.plot.power(curves, Figure(dpi=30).add_subplot())
    assert legend_of(ax) == ["bh: 26 subjects", "by: 26 subjects", "Target: 0.75"]

    ax = jaxtdp.plot.power({"right": curves[0], "hopeful": void}, Figure(dpi=30).add_subplot())
    ax.figure.draw_without_rendering()
    lines = {one.get_label(): one.get_ydata() for one in ax.lines}
    assert lines["right: 26 subjects"].tolist() == curves[0].power.tolist()
    assert lines["hopeful: no level"].tolist() == void.power.tolist()
    assert ax.get_title() == "No confidence level for some of these bounds (stronger-effect)"
