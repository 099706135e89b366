"""The curve's table against the command itself, and the figures that matplotlib draws."""

import base64
import pickle
import re
from dataclasses import replace
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from command_line import answer, run
from pages import words_in
from scipy import stats

import jaxtdp
from jaxtdp import TTest, ZTest
from jaxtdp._report import sweeps

pytest.importorskip("matplotlib")

slow = pytest.mark.slow
SHIFTS = np.repeat([3.0, 0], [36, 24])
P = 2 * stats.norm.sf(np.abs(np.random.default_rng(0).normal(SHIFTS)))


@pytest.fixture(autouse=True)
def short_curves_of_a_table(in_a_small_place, monkeypatch):
    monkeypatch.setattr(sweeps, "DEFAULT_POINTS", 5)
    Path("p.csv").write_text("gene,p\n" + "".join(f"g{i},{p}\n" for i, p in enumerate(P)))
    np.savetxt("weights.txt", np.arange(61) < 20)


def page():
    return Path("out.html").read_text(encoding="utf-8")


def report(line):
    result = run(f"{line} --report out.html")
    assert result.exit_code == 0, result.output


def curves():
    """By the set's name: the table's heading of effects, its rows, and the text under it."""
    found = {}
    for section in page().split("<h3>"):
        if held := re.search('<div class="curve">.*?</div>', section):
            table, note = ElementTree.fromstring(held[0])
            head, *rows = ([cell.text or "" for cell in row] for row in table.iter("tr"))
            name = unescape(section.partition("</h3>")[0]) if "</h3>" in section else ""
            found[name] = head[0], rows, note.text
    return found


def figures():
    sources = re.findall(r'<img src="data:image/svg\+xml;base64,([^"]*)"', page())
    return [base64.b64decode(source).decode() for source in sources]


def assert_rows_are_the_commands(rows, line, effect, name=None):
    """`effect` has a gap for a row's value. It gives the remarks."""
    for value, bound, tdp, remark in rows:
        stated = "--worst-case" if value == "Worst case" else effect.format(value)
        record = answer(f"{line} {stated}")
        if name:
            (record,) = (one for one in record if one["name"] == name)
        assert int(bound) == record["discoveries"], value
        assert 0 <= round(100 * record["tdp"] - float(tdp.rstrip("%")), 9) < 0.1
        assert ("No level" in remark) == bool(record["contradictions"]), value


@pytest.mark.parametrize(
    ("effect", "value", "unit", "others"),
    [
        ("--n 30 --theta {}", "0.815", "θ", ""),
        ("--n1 12 --n2 19 --cohens-d {}", "-1.2", "Cohen's d", "--sided less --alpha 0.2"),
        ("--shift {}", "3", "mean shift", "--gamma 0.83"),
        ("--shift {}", "3", "mean shift", "--accept stronger-effect"),
        pytest.param("--n 30 --cohens-d {}", "-0.6", "Cohen's d", "--family by", marks=slow),
        pytest.param("--df 9.5 --ncp {}", "4", "noncentrality", "--method inversion", marks=slow),
        pytest.param("--shift {}", "0.4", "mean shift", "--method simes", marks=slow),
        pytest.param("--shift {}", "3", "mean shift", "--method likelihood", marks=slow),
        pytest.param("--shift {}", "2", "mean shift", "--correlation 0.1", marks=slow),
        pytest.param("--shift {}", "3", "mean shift", "--search grid --gamma 0.9", marks=slow),
        pytest.param(
            "--shift {}", "3", "mean shift", "--objective capped --weights weights.txt", marks=slow
        ),
    ],
)
def test_each_row_is_what_the_command_gives(effect, value, unit, others):
    line = f"bound p.csv {others}"
    report(f"{line} {effect.format(value)}")
    heading, rows, note = curves()[""]
    assert heading == f"Assumed {unit}"
    assert f"as {effect.split()[-2]}, and nothing else changed" in note
    assert [row[0] for row in rows if "Assumed" in row[3]] == [value]
    assert (rows[-1][0] == "Worst case") == ("correlation" not in others)
    ratios = [float(row[0]) / float(value) for row in rows[:-1]]
    assert 0 < ratios[0] < 1 < ratios[-1] and ratios == sorted(ratios)
    assert_rows_are_the_commands(rows, line, effect)


def test_the_plot_marks_what_the_table_does():
    for accept, is_marked in (("", True), ("--accept stronger-effect", False)):
        report(f"bound p.csv --shift 3 {accept}")
        assert ("No level" in curves()[""][1][0][3]) == is_marked
        assert ("No level is claimed" in words_in(figures()[1])) == is_marked


def test_a_cut_table_has_no_level_under_any_effect():
    rows = (f"g{k},{p},{500 * p / k}\n" for k, p in enumerate(np.geomspace(1e-6, 1e-3, 10), 1))
    Path("cut.csv").write_text("gene,pvalue,padj\n" + "".join(rows))
    report("bound cut.csv --shift 4")
    rows = curves()[""][1]
    assert all("No level" in row[3] for row in rows)
    assert_rows_are_the_commands(rows, "bound cut.csv", "--shift {}")
    for words in map(words_in, figures()[1:]):
        assert "No confidence level" in words and not re.search("95% conf|level: 95%", words)


@pytest.mark.parametrize("others", ["--joint", pytest.param("--gamma 0.83", marks=slow)])
def test_the_rows_of_sets_are_the_commands(others, monkeypatch):
    monkeypatch.setattr(sweeps, "_MOST_PARTS", 2)
    # Four sizes are enough to be tuned together.
    sets = {"a": range(14), "b": range(10, 40), "c": range(25, 60), "d": range(40, 60)}
    lines = ("\t".join([name, "na", *(f"g{k}" for k in own)]) for name, own in sets.items())
    Path("s.gmt").write_text("\n".join(lines) + "\n")
    line = f"bound p.csv --sets s.gmt {others}"
    report(f"{line} --shift 3")
    assert list(curves()) == ["a", "b"]
    assert_rows_are_the_commands(curves()["b"][1], line, "--shift {}", "b")
    assert ("98.75%" if others == "--joint" else "95%") in words_in(figures()[1])


def stated_in(note):
    """The flags that the page gives for its rows, with a gap for the effect."""
    flag, others = re.search(r"effect as (\S+), and with (.*?)\. ", note).groups()
    return f"{flag} {{}}", others


@pytest.mark.parametrize(
    "given",
    [
        "--design design.json",
        "--worst-case",
        pytest.param("--critical-values vector.txt --n 20 --cohens-d 0.8", marks=slow),
        pytest.param("--shift 3 --family exp --gamma 0.9 --starts 1 --steps 3", marks=slow),
    ],
)
def test_where_more_than_the_effect_differs_the_page_says_what(given):
    jaxtdp.tune(60, TTest(19, -3.5, "less"), 0.1, gamma=0.9).save("design.json")
    np.savetxt("vector.txt", np.full(60, 1e-5))
    report(f"bound p.csv {given}")
    _, rows, note = curves()[""]
    effect, others = stated_in(note)
    # The worst case takes no subjects and no degrees of freedom.
    test, tuning = others.split("--sided")
    assert_rows_are_the_commands(rows, f"bound p.csv --sided {tuning}", f"{test} {effect}")
    (assumed,) = (row for row in rows if "Assumed" in row[3])
    reported = answer(f"bound p.csv {given}")["discoveries"]
    if given == "--worst-case":
        assert assumed[:2] == ["Worst case", str(reported)]
    else:
        assert f"reported as {reported}" in assumed[3]
        assert f"Reported: {reported}" in words_in(figures()[1])


@pytest.fixture
def maps():
    """Of 30 subjects, and of their last 20. The effect is negative."""
    nib = pytest.importorskip("nibabel")
    data = np.random.default_rng(1).normal(size=(4, 3, 3, 30))
    data[:3] -= 0.9
    for name, own in (("all.nii", data), ("last.nii", data[..., 10:])):
        nib.save(nib.Nifti1Image(own, np.diag([2.0, 2, 2, 1])), name)


@pytest.mark.parametrize(
    ("effect", "unit"),
    [("--df 29 --ncp {}", "noncentrality"), pytest.param("--n 30 --cohens-d {}", "d", marks=slow)],
)
def test_the_rows_of_a_region_are_the_commands(maps, effect, unit):
    line = "roi all.nii --box R=3,2,2,9 --sided less"
    report(f"{line} {effect.format(-5 if 'ncp' in effect else -0.9)}")
    heading, rows, _ = curves()["R"]
    assert heading.endswith(unit)
    assert_rows_are_the_commands(rows, line, effect, "R")


def test_the_rows_of_an_estimate_are_those_of_the_other_subjects(maps):
    line = "roi all.nii --box R=3,2,2,9 --estimate-on 10 --no-shuffle --rule fixed --rule-of-thumb"
    report(line)
    heading, rows, note = curves()["R"]
    (record,), (assumed,) = answer(line), (row for row in rows if "Assumed" in row[3])
    assert heading == "Assumed θ"
    assert assumed[:2] == [f"{record['theta']:.5g}", str(record["discoveries"])]
    effect, others = stated_in(note)
    test, tuning = others.split("--sided")
    rest = f"roi last.nii --box R=3,2,2,9 --sided {tuning}"
    assert_rows_are_the_commands(rows, rest, f"{test} {effect}", "R")


def test_a_free_form_design_is_not_tuned_again():
    trace = jaxtdp.Trace((), np.empty(0), np.array([[1.0], [2.0]]))
    design = replace(jaxtdp.tune(60, ZTest(3)), family="free", params={}, trace=trace)
    jaxtdp.write_report("out.html", design.bound(P), P)
    _, rows, note = curves()[""]
    assert "family='bh'" in note and "the star is the reported bound" in note
    assert int(rows[-2][1]) == jaxtdp.bound(P, ZTest(float(rows[-2][0]))).discoveries
    assert "free-form vectors" in page() and "The search for" in page()


def test_a_bound_with_an_objective_of_ones_own_can_still_be_pickled():
    result = jaxtdp.bound(P[::4], ZTest(3), objective=lambda bound, m1: bound)
    assert pickle.loads(pickle.dumps(result)) == result


@slow
def test_effects_stay_within_what_a_t_test_takes():
    law = TTest.one_sample(2, cohens_d=707)
    jaxtdp.write_report("out.html", jaxtdp.bound(P[:3], law), P[:3], n=2, effect_unit="cohens_d")
    assert [row[0] for row in curves()[""][1]] == ["350", "707", "Worst case"]


def test_the_methods_state_the_effect_as_it_was_typed():
    report("bound p.csv --n1 12 --n2 19 --cohens-d 1.2")
    assert "by Cohen's d = 1.2 in two-sided t-tests of 12 against 19 subjects (29 deg" in page()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"n": (12, 20)}, "does not describe"),
        ({"n": (12, 19), "effect_unit": "theta"}, "for one sample"),
        ({"n": (10, 10, 11)}, "two groups"),
        ({"n": (12.5, 18.5)}, "n must be"),
        ({"n": 30, "effect_unit": "d"}, "effect_unit must be"),
        ({"effect_unit": "cohens_d"}, "needs n"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        jaxtdp.write_report("out.html", jaxtdp.bound(P, TTest(29, 4)), P, **keywords)


def test_figures_are_the_same_each_time_and_say_what_they_show():
    drawn = []
    for _ in range(2):
        report("bound p.csv --n 30 --theta 1.2 --gamma 0.9")
        drawn.append(figures())
    assert drawn[0] == drawn[1]
    assert not any("metadata" in svg or "atplotlib.org" in svg for svg in drawn[0])
    _, curve, *others = map(words_in, drawn[0])
    assert len(others) == 3
    for words in (curve, *others):
        assert "all 60 genes" in words and "step-up bound" in words and "95%" in words
    assert all("θ = 1.2" in words for words in others)


def test_many_p_values_do_not_make_a_large_figure():
    p = np.random.default_rng(0).random(5000)
    jaxtdp.write_report("out.html", jaxtdp.bound(p, ZTest(3), method="likelihood"), p)
    assert max(map(len, figures())) < 60_000


def test_names_in_any_script_stay_text_and_fit_their_figure(page):
    import pandas as pd

    names = [f"治療群の患者{k}" if k < 6 else f"/home/someone/$x^{k}$<b>" for k in range(12)]
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 50)), names)
    samples = pd.DataFrame({"群": ["治療群"] * 6 + ["対照群のとても長い名前"] * 6}, names)
    null = jaxtdp.permute(data, samples=samples, formula="群", permutations=50)
    jaxtdp.write_report("out.html", jaxtdp.bound(null), null)
    page.open("out.html")
    for svg in figures()[:3]:
        assert "治療群の患者5" in words_in(svg) and "$x^7$<b>" in words_in(svg)
        assert "someone" not in svg
        page.evaluate("(svg) => void (document.body.innerHTML = svg)", svg)
        frame = page.box("svg")
        for box in page.each("text", "one.getBoundingClientRect().toJSON()"):
            assert frame["left"] <= box["left"] <= box["right"] <= frame["right"]
