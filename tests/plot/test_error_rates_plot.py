import pytest
from judges import line

import jaxtdp
from jaxtdp import ZTest, plot

Figure = pytest.importorskip("matplotlib.figure").Figure


@pytest.fixture
def ax():
    return Figure(dpi=30).add_subplot()


def design(scale=0.04, alpha=0.2):
    return jaxtdp.evaluate(line(20, scale), ZTest(3), alpha)


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_each_line_is_a_designs_error_rates_and_its_label_stays_text(ax):
    designs = {"_low": design(), r"$\high$": design(0.15)}
    options = {"method": "inversion", "true_alternative": ZTest(4)}
    plot.error_rates(designs, ax, **options).figure.draw_without_rendering()
    *curves, level = ax.lines
    for curve, one in zip(curves, designs.values(), strict=True):
        assert curve.get_xydata().tolist() == list(map(list, enumerate(one.error_rates(**options))))
        assert curve.get_ydata().max() < ax.get_ylim()[1]
    assert list(level.get_ydata()) == [0.2, 0.2]
    assert legend_of(ax) == [*designs, "α = 0.2"]
    assert str(ZTest(4)) in " ".join(ax.get_title().split())


def test_one_design_needs_no_list(ax):
    assert legend_of(plot.error_rates(jaxtdp.tune(20, ZTest(3)), ax)) == ["bh", "α = 0.05"]


def test_a_list_is_labelled_by_what_differs_and_else_by_number(ax):
    plot.error_rates([design(0.01), design(0.02), design(0.01, 0.1)], ax)
    assert legend_of(ax) == [
        "own vector, α = 0.2 (no. 1)",
        "own vector, α = 0.2 (no. 2)",
        "own vector, α = 0.1",
        "α = 0.1, 0.2",
    ]


@pytest.mark.parametrize(("given", "got"), [([], "none"), ({"a": 1}, "int"), (None, "NoneType")])
def test_anything_else_is_refused(given, got, ax):
    with pytest.raises(ValueError, match=f"designs must be a Design, or a list .* got {got}$"):
        plot.error_rates(given, ax)
