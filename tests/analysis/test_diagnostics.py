"""A level is claimed exactly when no diagnostic is void, wherever the result goes."""

import ast
import csv
import pickle
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import answer, refusal, run
from scipy import stats

import jaxtdp
from jaxtdp import TDPWarning, bound, bound_sets, permute, simultaneous
from jaxtdp._model.codes import CODES

pytestmark = pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")

RNG = np.random.default_rng(0)
TOP = np.sort(RNG.random(12_000))[:500]
STRONG = 2 * stats.norm.sf(RNG.normal(6, 1, 500))
GENES = [f"G{k}" for k in range(500)]
HALVES = {"first": GENES[:250], "second": GENES[250:]}
GROUP = np.arange(24) < 6
UNEVEN = RNG.normal(size=(24, 200)) * (1 + GROUP[:, None])


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"gene": GENES, "pvalue": TOP}).to_csv("top.csv", index=False)
    Path("halves.gmt").write_text(
        "".join("\t".join([k, "na", *v]) + "\n" for k, v in HALVES.items())
    )


def severities(result):
    return {one.code: one.severity for one in result.diagnostics}


def void_codes(result):
    return [one.code for one in result.diagnostics if one.severity == "void"]


@pytest.mark.parametrize(
    "analyse",
    [
        bound,
        jaxtdp.goeman_solari,
        lambda p, **more: bound(p, top=10, **more),
        lambda p, **more: simultaneous(p, **more).bound([0, 1]),
        lambda p, **more: bound_sets(p, HALVES, **more)["second"].bound,
        lambda p, **more: bound_sets(p, HALVES, **more).overall,
        lambda p, **more: bound_sets(p, HALVES, simultaneous=True, **more)[
            0
        ].bound.simultaneous.bound(),
    ],
)
@pytest.mark.parametrize("given", [pd.Series(TOP, GENES), "top.csv", Path("top.csv")])
def test_a_cut_table_is_void_until_the_user_vouches(analyse, given):
    with pytest.warns(TDPWarning, match="stop abruptly"):
        doubted = analyse(given)
    assert void_codes(doubted) == ["cut-table"]
    assert doubted.contradicted and "% confidence" not in str(doubted)
    accepted = analyse(given, accept=["cut-table"])
    assert (severities(accepted)["cut-table"], accepted.contradictions) == ("warning", ())
    assert accepted.statement.startswith("With 95% confidence")
    assert "cut-table" in accepted.assumptions[-1]
    assert accepted.discoveries == doubted.discoveries
    assert accepted != doubted
    assert pickle.loads(pickle.dumps(doubted)) == doubted


def test_tiny_p_values_that_trail_off_keep_their_level_in_silence():
    with warnings.catch_warnings(action="error"):
        assert not bound(STRONG).contradicted
        assert not bound(np.full(500, 1e-9)).contradicted


@pytest.mark.parametrize("by_design", [False, True])
def test_one_bad_row_of_a_batch_voids_that_row_alone(by_design):
    batch = np.stack([STRONG, TOP, RNG.random(500)])
    design = (
        jaxtdp.evaluate(np.linspace(1e-7, 1e-5, 500), jaxtdp.WorstCase()) if by_design else None
    )
    result = design.bound(batch) if by_design else bound(batch)
    (found,) = result.diagnostics
    assert result.contradicted.tolist() == found.rows.tolist() == [False, True, False]
    assert result.to_frame()["diagnostics"].tolist() == ["", "cut-table (void)", ""]


def test_one_cut_group_is_void_alone_unless_all_share_a_calibration():
    table = {"cluster": np.repeat(["cut", "whole"], 500), "pvalue": np.r_[TOP, RNG.random(500)]}
    pd.DataFrame(table).to_csv("groups.csv", index=False)
    assert [one.bound.contradicted for one in bound_sets("groups.csv", by="cluster")] == [
        True,
        False,
    ]
    assert bound_sets("groups.csv", by="cluster", simultaneous=True)["whole"].bound.contradicted


def test_a_set_of_the_top_genes_is_void_and_the_others_are_not():
    p = pd.Series(np.random.default_rng(1).random(12_000)).rename(index="G{}".format)
    sets = {"fixed": p.index[:500], "top": p.nsmallest(500).index}
    assert [void_codes(one) for one in bound_sets(p, sets)] == [[], ["chosen-from-results"]]
    assert not void_codes(bound_sets(p, sets, simultaneous=True))


def test_no_plot_or_table_claims_a_level_that_was_withdrawn():
    plt = pytest.importorskip("matplotlib.pyplot")
    every, plot = simultaneous(TOP), jaxtdp.plot
    curve = jaxtdp.sensitivity(TOP[::2], jaxtdp.ZTest(3), effects=[3], method="simes")
    for ax in (
        plot.confidence_curve(every),
        plot.volcano(every.bound([0, 1]), TOP),
        plot.bounds(bound_sets("top.csv", HALVES)),
        plot.sensitivity(curve),
    ):
        said = " ".join(text.get_text() for text in ax.figure.findobj(plt.Text)).lower()
        plt.close(ax.figure)
        assert "no confidence level" in said and "95%" not in said
    assert "No confidence level" in curve._repr_html_()
    assert set(every.to_frame()["diagnostics"]) == {"cut-table (void)"}


def test_names_that_follow_the_results_void_the_sets():
    p, genes = np.random.default_rng(1).random(4000), [f"G{k}" for k in range(4000)]
    sets = {"all": genes}
    assert void_codes(bound_sets(p, sets, ids=np.where(p < 0.006, genes, ""))) == [
        "named-by-results"
    ]
    assert not void_codes(bound_sets(p, sets, ids=np.where(np.arange(4000) < 24, genes, "")))


def test_a_severity_depends_on_the_scheme_and_the_method():
    null = permute(UNEVEN, GROUP, scheme="both", permutations=100)
    shuffled = permute(UNEVEN, GROUP, permutations=100)
    results = (null, bound(null), bound(null, method="goeman_solari"), shuffled, bound(shuffled))
    found = [severities(one)["unequal-variances"] for one in results]
    assert found == ["note", "note", "void", "void", "void"]
    (one,) = bound_sets(null, {"set": GENES[:50]}, ids=GENES[:200], baselines=False)
    assert (one.bound.contradicted, one.goeman_solari.contradicted) == (False, True)


def test_what_permute_accepts_holds_for_every_bound_from_it():
    null = permute(UNEVEN, GROUP, permutations=100, accept="unequal-variances")
    assert not bound(null[:50]).contradicted and not simultaneous(null).bound().contradicted


def test_accepting_one_fault_does_not_hide_another_that_it_would_explain():
    rng = np.random.default_rng(2)
    skewed = (rng.exponential(size=(24, 300)) - 1) * (1 + GROUP[:, None])
    null = permute(skewed, GROUP, permutations=100)
    assert void_codes(bound(null)) == ["skewed-errors"]
    assert void_codes(bound(null, accept=["skewed-errors"])) == ["unequal-variances"]


def test_a_mean_is_tested_against_the_stated_value():
    auc = np.random.default_rng(3).normal(0.5, 0.05, (20, 100))
    assert void_codes(bound(permute(auc))) == ["no-negative-values"]
    null = permute(auc, null_mean=0.5)
    np.testing.assert_allclose(null.p_values, stats.ttest_1samp(auc, 0.5).pvalue, rtol=1e-9)
    np.testing.assert_allclose([null.means, null.effects + 0.5], [auc.mean(axis=0)] * 2)
    assert (bound(null).discoveries, bound(null).contradicted) == (0, False)
    with pytest.raises(ValueError, match="is for a test of the mean"):
        permute(auc, np.arange(20) < 10, null_mean=0.5)
    model = {"samples": {"g": list("ab") * 10}, "formula": "0 + g", "null_mean": 0.5}
    with pytest.raises(ValueError, match="is for a test of the mean"):
        permute(auc, contrast=[1, 1], **model)
    np.testing.assert_allclose(permute(auc, contrast=[0.5, 0.5], **model).effects, null.effects)


def test_a_remedy_names_a_keyword_in_python_and_a_flag_in_the_command():
    (in_python,), (printed,) = bound("top.csv").diagnostics, answer("bound top.csv")["diagnostics"]
    assert "`select=`" in in_python.remedy and "--" not in in_python.remedy
    assert "--select" in printed["remedy"] and "`" not in printed["remedy"]
    assert "--accept cut-table" in " ".join(run("bound top.csv").stdout.split())
    assert "did you mean 'cut-table'" in refusal("bound top.csv --accept cut-tabel")


def test_diagnostics_reach_json_csv_and_the_report():
    pytest.importorskip("matplotlib")
    line = "bound top.csv --sets halves.gmt --csv sets.csv --report page.html"
    for extra, severity in (("", "void"), (" --accept cut-table", "warning")):
        for record in answer(line + extra):
            assert record["diagnostics"][0]["severity"] == severity
        rows = list(csv.DictReader(Path("sets.csv").read_text(encoding="utf-8").splitlines()))
        assert [f"cut-table ({severity})" in row["diagnostics"] for row in rows] == [True, True]
        page = Path("page.html").read_text(encoding="utf-8")
        assert "[cut-table]" in page
        assert ("95%" in page) == ("The analyst vouches" in page) == bool(extra)
    jaxtdp.write_report("own.html", bound("top.csv"))
    assert "No confidence level" in Path("own.html").read_text(encoding="utf-8")


def test_a_bound_that_is_built_with_contradictions_is_void():
    sound = jaxtdp.Bound(10, 3, 3, 0.05, "goeman_solari")
    doubted = replace(sound, contradictions=("my own doubt",))
    assert doubted.contradicted and doubted != sound
    assert "contradict my own doubt" in replace(doubted, omitted=1).statement


def test_results_show_users_text_as_text():
    name = "<script>alert(1)</script>"
    series = pd.Series(STRONG, [name, *GENES[1:]])
    results = bound_sets(series, {name: GENES[:50]})
    null = permute(pd.DataFrame(UNEVEN[:, :2], columns=[name, "b"]))
    for result in (results, results[0], simultaneous(series[:5]), null):
        assert "&lt;script&gt;" in result._repr_html_() and name not in result._repr_html_()


def library_texts():
    for file in Path(jaxtdp.__file__).parent.rglob("*.py"):
        if "cli" not in file.parts[-2:]:
            tree = ast.parse(file.read_text(encoding="utf-8"))
            docstrings = [node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)]
            for node in ast.walk(tree):
                is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
                if is_text and node not in docstrings:
                    yield node.value


def test_the_library_names_no_flag_and_only_keywords_that_the_command_has():
    from jaxtdp.cli._wording import flag_of

    text = "\n".join(library_texts())
    assert not re.findall(r"--[a-z]+", text)
    helps = "".join(run(f"{name} --help").stdout for name in ("bound", "matrix", "roi", "clusters"))
    flags = set(re.findall(r"--[a-z0-9-]+", helps.replace("--no-check", "--check")))
    assert {flag_of(name) for name in re.findall(r"`([a-z]\w*)=", text)} - flags == set()


def test_the_codes_of_a_release_stay():
    released = Path(__file__).parents[1] / "fixtures" / "codes.txt"
    assert set(released.read_text().split()) == set(CODES)
