from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from simulated_reads import cells
from typer.testing import CliRunner

import jaxtdp
from jaxtdp import ZTest
from jaxtdp._report import methods, sweeps
from jaxtdp._report.findings import findings_of
from jaxtdp._report.passages import said
from jaxtdp.cli._app import app

pytest.importorskip("matplotlib")

ALT = ZTest(3)
P = np.geomspace(1e-6, 1, 20)
MARKUP = "<script>$x^{$&amp;"


class Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tags, self.sources, self.text = [], [], ""
        self.feed(Path("out.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        if self.tags[-1:] not in (["script"], ["style"]):
            self.text += data


@pytest.fixture(autouse=True)
def short_curves_of_a_table(in_a_small_place, monkeypatch):
    monkeypatch.setattr(sweeps, "_BUDGET", 0.1)
    Path("p.csv").write_text("gene,p\n" + "".join(f"g{i},{p}\n" for i, p in enumerate(P)))


def page_of(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--report", "out.html"])
    assert result.exit_code == 0, result.output
    return Page()


def test_page_of_one_bound(tmp_path):
    Path("p.csv").write_text(Path("p.csv").read_text().rstrip())  # Gives a note with the path.
    page = page_of("bound", tmp_path / "p.csv", "--shift", 3, "--gamma", 0.99)
    assert jaxtdp.bound(P, ALT).statement.replace("hypotheses", "genes") in page.text
    for words in ("independent", "cannot be met exactly", "only 3 effects", "ends p.csv", "scipy"):
        assert words in page.text
    assert str(tmp_path) not in page.text
    assert [source.partition(";")[0] for source in page.sources] == ["data:image/svg+xml"] * 4


def test_page_of_sets_keeps_names_as_text_and_states_its_limits():
    Path("s.gmt").write_text(f"{MARKUP}\tna\tg0\tg1\nother\tna\tg18\tg19\nempty\tna\n")
    page = page_of("bound", "p.csv", "--shift", 5, "--sets", "s.gmt", "--joint")
    assert page.tags.count("script") == 2  # The data and the code.
    for words in (MARKUP, "α = 0.05/2", "cover 1 of the 2 sets", "have no member"):
        assert words in page.text


def test_all_genes_can_lose_their_level_while_the_sets_keep_theirs():
    generator = np.random.default_rng(0)
    data = generator.normal(1.2, size=(30, 100))
    data[:, 20:] += 2 * generator.normal(size=(30, 1))
    genes = [f"G{k}" for k in range(100)]
    sets = {"a": genes[:10], "b": genes[10:20]}
    null = jaxtdp.permute(data, permutations=100)
    results = jaxtdp.bound_sets(null, sets, ids=genes, method="berk_jones")
    row = results.to_records()[0]
    assert (row["contradictions"], "independent" in row["all_genes_contradictions"]) == ("", True)
    jaxtdp.write_report("out.html", results)
    assert "Overall, the method counts" in Page().text


def test_a_cut_table_leaves_the_comparator_no_level_either():
    rows = (f"g{k},{p},{50 * p / k}\n" for k, p in enumerate(P[:10], 1))
    Path("cut.csv").write_text("gene,pvalue,padj\n" + "".join(rows))
    text = page_of("bound", "cut.csv", "--method", "berk_jones").text
    assert "Goeman–Solari (not valid)" in text
    assert "may be too high as well" in text


def test_clusters_of_an_f_map_are_said_to_have_no_sign():
    nib = pytest.importorskip("nibabel")
    f = np.random.default_rng(0).f(2, 20, (8, 8, 8))
    nib.Nifti1Image(f, np.eye(4)).to_filename("f.nii")
    page = page_of("clusters", "f.nii", "--stat", "f", "--df1", 2, "--df", 20, "--threshold", 4)
    assert "coloured by their bound" in page.text


def test_page_of_regions():
    nib = pytest.importorskip("nibabel")
    pytest.importorskip("nilearn")
    data = np.random.default_rng(0).normal(size=(6, 3, 3, 24))
    data[:3] += 1.5
    nib.save(nib.Nifti1Image(data, np.diag([2.0, 2, 2, 1])), "maps.nii")
    boxes = ["--box", f"{MARKUP}=2,2,2,5", "--box", "null=8,2,2,5"]
    page = page_of("roi", Path("maps.nii").resolve(), "--estimate-on", 10, "--seed", 7, *boxes)
    for words in (MARKUP, "seed 7", "Šidák rule at level 0.01", "no anatomy", "Where no effect"):
        assert words in page.text
    assert page.text.count("no t-value was selected") == 1


@pytest.mark.parametrize(
    ("method", "correlation", "additions"),
    [("stepup", 0, 0), ("inversion", 0, 1), ("simes", 0, 1), ("inversion", 0.3, 2)],
)
def test_methods_credit_the_paper_only_with_its_own(method, correlation, additions):
    result = jaxtdp.bound(P, ALT, method=method)
    if correlation:
        result = replace(result, design=replace(result.design, correlation=correlation))
    text = said(methods.passage(findings_of(result, P, None)), {})
    assert text.count("not part of that paper") == additions
    assert ("independent" in text) == (not correlation)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"p_values": None}, "needs its p_values"),
        ({"p_values": P / 1000}, "not the ones"),
        ({"n": 20}, "does not describe"),
        ({"result": 3}, "must be a Bound"),
        ({"inputs": "p.csv"}, "is an input"),
    ],
)
def test_a_refused_report_leaves_the_old_file(changes, message):
    before = Path("p.csv").read_text()
    with pytest.raises(ValueError, match=message):
        jaxtdp.write_report("p.csv", **{"result": jaxtdp.bound(P, ALT), "p_values": P} | changes)
    assert Path("p.csv").read_text() == before


def test_a_page_without_an_effect_describes_its_own_method():
    rng = np.random.default_rng(0)
    null = jaxtdp.permute(
        rng.normal(size=(12, 9)), np.arange(12) < 6, rng.normal(size=12), permutations=50
    )
    for method, words in (
        ("permutation", "Freedman D, Lane D"),
        ("goeman_solari", "positively dependent"),
        ("berk_jones", "Berk RH"),
    ):
        result = jaxtdp.bound(null, method=method)
        jaxtdp.write_report("out.html", result, null)
        text = Page().text
        assert result.statement in text
        assert words in text
        assert "Preusse" not in text


def test_the_methods_tell_how_reads_became_values(tmp_path):
    counts, table = cells()
    null = jaxtdp.permute(counts, samples=table, formula="group", unit="mouse", counts=True)
    jaxtdp.write_report(tmp_path / "report.html", jaxtdp.bound(null), null)
    page = (tmp_path / "report.html").read_text()
    steps = ["pseudobulk", "binomial thinning", "normalised by TMM", "mean shift"]
    assert sorted(steps, key=page.index) == steps
