"""Results as tables, and as a notebook shows them."""

import subprocess
import sys
from dataclasses import dataclass, replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import jaxtdp
from jaxtdp import ZTest
from jaxtdp._engine import law
from jaxtdp._model.display import Displayed

MARKUP = "<img src=x onerror='f()'> &amp; </table>"
NUMBERS = ["mean", "mean_se", "variance", "variance_se", "error_rate", "error_rate_se"]


class Page(HTMLParser):
    """What a browser finds in a result's HTML: its tags, and its runs of text."""

    def __init__(self, result):
        super().__init__()
        self.tags, self.runs = [], []
        self.feed(result._repr_html_())
        self.text = "".join(self.runs)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.runs.append(data)


@dataclass
class Shown(Displayed):
    paragraphs: list[str]
    frame: pd.DataFrame

    def to_frame(self):
        return self.frame

    def _caption(self):
        return self.paragraphs


def in_five_places(text):
    """As a caption, a cell, a row's name, a column's name and the name of the index."""
    return Shown([text], pd.DataFrame({text: [text]}, pd.Index([text], name=text)))


@pytest.fixture(scope="module")
def design():
    return jaxtdp.tune(10, ZTest(3), 0.2)


def test_the_caption_stands_above_the_table():
    page = Page(Shown(["First.", "Second."], pd.DataFrame({"count": [7]}, ["liver"])))
    assert page.tags[:4] == ["div", "p", "p", "table"]
    assert page.text.split() == ["First.", "Second.", "count", "liver", "7"]


def test_markup_in_a_users_text_stays_text():
    page = Page(in_five_places(MARKUP))
    assert "img" not in page.tags
    assert page.text.count(MARKUP) == 5


def test_dollars_are_shown_and_cannot_enclose_a_formula():
    page = Page(in_five_places("from $5 to $$6"))
    assert page.text.count("from $5 to $$6") == 5
    assert {run for run in page.runs if "$" in run} == {"$"}


def test_a_file_name_that_is_not_unicode_can_be_saved_in_a_notebook():
    shown = Shown(["caf\udce9\x1b.csv"], pd.DataFrame({"count": [7]}))
    assert b"caf  .csv" in shown._repr_html_().encode()


def test_a_long_table_keeps_its_ends_and_says_its_length():
    page = Page(Shown([], pd.DataFrame({"name": [f"gene{k}" for k in range(5000)]})))
    assert page.tags.count("tr") < 25
    assert {"gene0", "gene4999"} <= set(page.runs)
    assert "5000 rows" in page.text


def test_importing_it_loads_neither_jax_nor_pandas():
    code = "import sys, jaxtdp._model.display; print({'jax', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_design_has_a_row_for_each_critical_value():
    critical_values = 0.1 * np.arange(1, 101) / 100
    design = jaxtdp.evaluate(critical_values, jaxtdp.TTest.one_sample(n=50, theta=0.8), 0.2)
    frame = design.to_frame()
    np.testing.assert_array_equal(frame.critical_value, critical_values)
    assert frame.discoveries[[1, 4, 5, 100]].tolist() == [1, 3, 4, 75]
    assert f"γ* = 3/4 and Σ E[R·γ*] = {design.objective:.2f}" in Page(design).text


def test_a_design_shows_its_familys_names_as_text(design):
    page = Page(replace(design, family=MARKUP, params={MARKUP: 0.5}))
    assert "img" not in page.tags
    assert f"family {MARKUP}, {MARKUP} = 0.5" in page.text


def test_a_table_can_be_edited_and_the_result_stays(design):
    frame = design.to_frame()
    frame.loc[1, "critical_value"] = 1.0
    assert design.critical_values[0] < 1


def test_showing_a_large_design_does_not_compute_its_moments(monkeypatch):
    monkeypatch.setattr(law, "SCREENED_FROM", 100)
    design = jaxtdp.evaluate(0.03 * np.arange(1, 111) / 110, ZTest(2.5), 0.2)
    assert f"γ* = {design.gamma}." in Page(design).text
    assert not {"mean", "variance", "quantiles"} & set(vars(design))


def test_a_trace_has_a_row_for_each_step_and_start():
    trace = jaxtdp.Trace(("lambda", "beta"), np.arange(12).reshape(3, 2, 2), np.eye(3, 2))
    frame = trace.to_frame()
    assert frame.index.names == ["step", "start"]
    assert frame.loc[1, 1].to_dict() == {"lambda": 6, "beta": 7, "objective": 1}
    assert "3 step(s) from 2 start(s)" in Page(trace).text


def test_a_trace_may_have_no_named_parameter():
    trace = jaxtdp.Trace((), np.empty((2, 1, 0)), np.array([[3.0], [4.0]]))
    assert trace.to_frame().to_dict("list") == {"objective": [3, 4]}


def test_a_surface_has_a_row_for_each_point():
    grid = {"beta": [1, 1.5, 2], "lambda": [0.05, 0.01]}
    surface = jaxtdp.evaluate_grid(10, ZTest(3), "exp", grid, 0.2)
    alone = jaxtdp.evaluate(jaxtdp.critical_values("exp", 10, 0.01, 1.5), ZTest(3), 0.2)
    row = surface.to_frame().reset_index().set_index(["lambda", "beta"]).loc[0.01, 1.5]
    assert row.tolist() == pytest.approx([alone.objective, alone.total_variance, alone.gamma])
    assert "6 point(s) of a grid over lambda, beta" in Page(surface).text


def test_an_estimate_shows_its_notes():
    with pytest.warns(jaxtdp.TDPWarning, match="mixed signs"):
        estimate = jaxtdp.estimate_effect([5.1, -4.6, 0.3, 5.5], n=50)
    (row,) = estimate.to_frame().itertuples()
    assert (row.theta, row.cohens_d, row.selected) == (estimate.theta, estimate.cohens_d, 3)
    assert "mixed signs" in Page(estimate).text


def test_a_simulation_stands_beside_its_comparator():
    result = jaxtdp.simulate(10, 5, 20, 1, replicates=50)
    frame = result.to_frame()
    assert frame.columns.tolist() == NUMBERS
    assert frame["mean"].to_dict() == {
        "stepup": result.mean,
        "goeman_solari": result.goeman_solari.mean,
    }
    assert str(result) in Page(result).text
    assert replace(result, method="goeman_solari").to_frame().index.tolist() == ["goeman_solari"]


def test_a_performance_is_one_row():
    performance = jaxtdp.Performance(1, 2, 3, 4, 5, 6)
    assert performance.to_frame().to_dict("records") == [vars(performance)]
    assert set(NUMBERS) <= set(Page(performance).runs)


def test_a_study_shows_its_bounds_and_counts_its_verdicts(tmp_path):
    bounds = pd.DataFrame({"mean": [4.5]})
    claims = pd.DataFrame({"verdict": ["confirmed", "undecided", "confirmed"]})
    study = jaxtdp.Study(tmp_path / "<b>", bounds, pd.DataFrame(), claims, {})
    pd.testing.assert_frame_equal(study.to_frame(), bounds)
    assert study.to_frame() is not bounds
    page = Page(study)
    assert "<b>" in page.text
    assert "2 confirmed, 1 undecided" in page.text


def test_a_sensitivity_curve_has_a_row_for_each_effect():
    curve = jaxtdp.sensitivity([1e-6, 2e-5, 1e-4, 0.003, 0.02, 0.7], ZTest(3), effects=[3, 6])
    assert curve.to_frame().loc[6].to_dict() == {"discoveries": 5, "tdp": 5 / 6}
    assert "The worst case gives 5." in Page(curve).text
    assert "worst case" not in Page(replace(curve, worst_case=None)).text


def test_a_power_curve_has_a_row_for_each_size():
    curve = jaxtdp.power_curve(10, 5, 0.3, [30, 20], theta=1)
    assert curve.to_frame().power.to_dict() == {20: curve.power[0], 30: curve.power[1]}
    text = Page(curve).text
    assert all(sentence in text for sentence in (curve.statement, *curve.assumptions))
