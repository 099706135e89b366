"""What a search says about how it ended."""

import json

import numpy as np
import pytest
from command_line import run

import jaxtdp
from jaxtdp import Design, Family, TDPWarning, TTest, ZTest

CURVED = Family(
    "curved",
    lambda i, m, scale, beta, c: scale * (i / m) ** beta / (1 + 1 / m - c * i / m),
    {"lambda": (0, 1), "beta": (0, 2), "c": (0, 1)},
)


def codes_of(result):
    return [one.code for one in result.diagnostics]


@pytest.mark.slow
def test_a_start_on_a_gentle_ridge_is_not_given_up():
    design = jaxtdp.tune(100, TTest.one_sample(50, theta=0.6), 0.2, CURVED)
    path = design.trace.objective
    assert path[0].min() == pytest.approx(4725.09, abs=0.01)
    assert (path.max(axis=0) > path[0] + 10).all()
    assert design.objective > 4767.78


@pytest.mark.slow
def test_a_family_follows_a_ridge_to_the_one_that_it_contains():
    effect = TTest.one_sample(50, theta=0.4)
    with pytest.warns(TDPWarning, match="c = 0 at the low end"):
        design = jaxtdp.tune(100, effect, 0.05, CURVED)
    assert design.objective == pytest.approx(jaxtdp.tune(100, effect, 0.05, "exp").objective, 1e-6)
    assert design.objective > np.nanmax(design.trace.objective) + 5


@pytest.mark.slow
def test_a_search_that_is_cut_short_says_so():
    design = jaxtdp.tune(100, TTest.one_sample(50, theta=0.6), 0.2, CURVED, steps=2)
    assert "out of steps" in design.trace.endings
    assert codes_of(design) == ["out-of-steps"]


def test_a_peak_inside_the_range_needs_no_remark():
    design = jaxtdp.tune(30, ZTest(4), 0.1, "exp")
    assert len(design.trace.endings) == 3
    assert "settled" in design.trace.endings
    assert not design.diagnostics


def test_a_scale_at_the_end_of_its_range_is_a_warning():
    timid = Family("timid", lambda i, m, scale: scale * i / m, {"lambda": (0, 0.001)})
    with pytest.warns(TDPWarning, match="lambda = 0.001 at the high end"):
        assert codes_of(jaxtdp.tune(30, ZTest(4), 0.1, timid)) == ["edge-of-range"]


@pytest.mark.slow
def test_a_shape_at_the_end_of_its_range_is_a_warning_that_is_saved(tmp_path):
    ranges = {"lambda": (0, 1), "beta": (2, 3)}
    steep = Family("steep", lambda i, m, scale, beta: scale * (i / m) ** beta, ranges)
    with pytest.warns(TDPWarning, match="beta = 2 at the low end"):
        design = jaxtdp.tune(30, ZTest(4), 0.1, steep)
    design.save(tmp_path / "steep.json")
    loaded = Design.load(tmp_path / "steep.json")
    assert loaded.diagnostics == design.diagnostics
    assert loaded.trace.endings == design.trace.endings
    assert "beta = 2 at the low end" in loaded._repr_html_()


@pytest.mark.parametrize("family", ["bh", "by"])
def test_a_pinned_scale_is_a_note_that_leaves_the_level(family):
    weak, strong = jaxtdp.tune(30, [ZTest(1), ZTest(4)], 0.1, family)
    assert weak.critical_values[-1] == pytest.approx(0.1)
    assert (codes_of(weak), codes_of(strong)) == (["pinned-scale"], [])
    result = jaxtdp.bound(np.linspace(0.001, 1, 30), ZTest(1), 0.1, family)
    assert [(one.code, one.severity) for one in result.diagnostics] == [("pinned-scale", "note")]


def test_the_command_tells_the_remarks_and_endings():
    pinned = run("tune --m 30 --shift 1 --alpha 0.1 --json")
    assert "Note: λ is pinned at α" in pinned.stderr
    assert [one["code"] for one in json.loads(pinned.stdout)["diagnostics"]] == ["pinned-scale"]
    assert "settled" in run("tune --m 30 --shift 4 --alpha 0.1 --family exp").stdout
