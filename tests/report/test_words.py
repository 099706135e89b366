"""What a page says was found and done, and what it must not say."""

import base64
import html
import re
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import answer, refusal, run
from pages import pixels_of, words_in

import jaxtdp
from jaxtdp._report.folders import Folders

pytest.importorskip("matplotlib")
nib = pytest.importorskip("nibabel")

AFFINE = np.diag([3.0, 3, 3, 1])
SPHERES = "--sphere left=6,6,6,6 --sphere 21,21,21,6"


@pytest.fixture(autouse=True)
def short_curves(in_a_small_place, monkeypatch):
    monkeypatch.setattr("jaxtdp._report.sweeps._BUDGET", 0.1)


def written(line):
    """What the terminal is told on the way."""
    result = run(f"{line} --report out.html")
    assert result.exit_code == 0, result.output
    return result.stderr


def part(name):
    found = re.search(rf'<(\w+)[^>]* id="{name}">(.*?)</\1>', Path("out.html").read_text(), re.S)
    return html.unescape(re.sub("<[^>]+>", " ", found[2])).strip()


def z_map(sign=1, second=7):
    z = np.random.default_rng(0).normal(size=(10, 10, 10)) / 2
    z[:5, :5, :5] += 7
    z[5:, 5:, 5:] += second
    nib.Nifti1Image(sign * z, AFFINE).to_filename("z.nii")
    return "z.nii --stat z --accept doubtful-map"


def matrix(groups=("a", "b"), sizes=(6, 8)):
    labels = np.repeat(groups, sizes)
    values = np.random.default_rng(0).normal(size=(200, len(labels)))
    values[:30, labels == "a"] += 4
    values[-3:] = 1
    names = [f"s{k}" for k in range(len(labels))]
    pd.DataFrame(values, [f"G{k}" for k in range(200)], names).to_csv("m.csv")
    pd.DataFrame({"arm": labels}, names).to_csv("s.csv")
    return "matrix m.csv --samples s.csv --formula arm --permutations 200"


@pytest.mark.parametrize("command", ["clusters {} --threshold 3", f"roi {{}} {SPHERES}"])
def test_a_negated_map_gives_the_other_sign(command):
    for sign, word in ((1, "positive"), (-1, "negative")):
        written(command.format(z_map(sign)))
        assert f"observed effect is {word}." in part("finding")
        assert "counts effects of either sign" in part("finding")
        assert "two-sided tests of a group z map" in part("methods")
    written(command.format(z_map(-1)) + " --sided less")
    assert "one-sided, and look for an effect that is negative" in part("finding")


def test_ties_are_called_ties():
    written(f"roi {z_map()} {SPHERES}")
    assert "a tie for first place among 2 regions: left; sphere 21,21,21 r 6." in part("finding")
    written(f"clusters {z_map()} --threshold 3")
    assert "Clusters 1; 2 tie" in part("finding")
    written(f"roi {z_map(second=0)} {SPHERES}")
    assert part("finding").startswith("left ranks first")


def test_the_headlines_region_has_the_bound_that_holds_for_all():
    z = np.random.default_rng(0).normal(2.5, size=(10, 10, 10))
    nib.Nifti1Image(z, AFFINE).to_filename("z.nii")
    line = f"roi z.nii --stat z --accept doubtful-map {SPHERES}"
    written(line)
    together = max(answer(f"{line} --joint"), key=lambda one: one["tdp"])
    alone = next(one for one in answer(line) if one["name"] == together["name"])
    assert together["discoveries"] < alone["discoveries"]
    assert f"In {together['name']}, at least {together['discoveries']} of" in part("finding")
    assert f"in advance, is {alone['discoveries']} (" in part("finding")
    assert "For the bounds of all regions at once, add --joint." in part("command")
    assert "“left” was a sphere of radius 6 mm at (6, 6, 6)" in part("methods")


def test_the_finding_says_which_group_is_higher():
    for contrast, sign in (("a,b", "positive"), ("b,a", "negative")):
        written(f"{matrix()} --contrast arm,{contrast} --top 20")
        assert f"is {sign} (higher in a than in b)" in part("finding")
        for words in ("two-sided pooled t-tests", "a (n = 6)", "3 (constant or incomplete)"):
            assert words in part("methods")


def test_an_f_test_says_that_the_groups_differ():
    written(f"{matrix(('a', 'b', 'c', 'd'), (5, 6, 7, 2))} --keep arm=a,b,c")
    assert "the groups differ (arm)" in part("finding")
    assert not re.search("positive|negative", part("finding"))
    assert "were a (n = 5), b (n = 6), c (n = 7). 2 samples were left out" in part("methods")


@pytest.mark.parametrize("options", ["", "--accept cut-table"])
def test_diagnostics_stand_once_and_the_methods_hold_no_advice(options):
    rows = (f"g{k},{p},{50 * p / k}\n" for k, p in enumerate(np.geomspace(1e-6, 1e-3, 10), 1))
    Path("cut.csv").write_text("gene,pvalue,padj\n" + "".join(rows))
    line = f"bound cut.csv {options}"
    told, page = written(line), html.unescape(Path("out.html").read_text())
    (seen,) = (one for one in answer(line)["diagnostics"] if one["code"] == "cut-table")
    assert (page.count(seen["message"]), told.count(seen["message"])) == (1, 1)
    assert page.index(seen["message"]) < page.index("<canvas")
    assert not re.search(r"--\w|\bgive\b|Seen", part("methods"), re.IGNORECASE)
    assert ("vouches" in part("methods")) == bool(options)


def test_the_terminal_warns_of_a_bound_below_the_comparators():
    Path("p.txt").write_text("0.02\n" * 30 + "0.3\n")
    written("bound p.txt --shift 6 --accept cut-table")
    warning = "The bound is below Goeman–Solari's"
    assert warning in Path("out.html").read_text()
    assert warning in run("bound p.txt --shift 6 --accept cut-table").stdout


def two_contrasts():
    generator = np.random.default_rng(0)
    p = np.append(np.full(20, 1e-9), generator.random(180))
    table = {"gene": [f"G{k}" for k in range(200)], "logFC": -1.0, "pvalue": generator.random(200)}
    pd.DataFrame(table | {"logFC.1": np.append(np.ones(20), -np.ones(180)), "pvalue.1": p}).to_csv(
        "two.csv", index=False
    )
    return "bound two.csv --column pvalue.1"


def test_no_sign_is_guessed_from_one_of_several_columns():
    assert "Name the effects with --effect-column" in written(two_contrasts())
    assert "observed" not in part("finding")
    written(f"{two_contrasts()} --effect-column logFC.1 --sided greater")
    assert "the observed logFC.1 is positive" in part("finding")
    assert "The tests are one-sided" in part("finding")
    assert part("command").endswith("jaxtdp bound two.csv --sided greater --column pvalue.1")


def test_a_map_of_sizes_has_no_sign():
    z_map(-1)
    nib.Nifti1Image(abs(nib.load("z.nii").get_fdata()), AFFINE).to_filename("sizes.nii")
    written(f"roi sizes.nii --stat z --accept doubtful-map {SPHERES}")
    assert "at least 33 of the 33" in part("finding")
    assert "positive" not in part("finding")


def test_a_group_that_is_left_out_has_no_part_in_the_headline():
    generator = np.random.default_rng(0)
    p = {name: generator.random(300) ** 6 for name in "ab"} | {"cut": generator.random(100) / 100}
    rows = [(name, one) for name, own in p.items() for one in own]
    pd.DataFrame(rows, columns=["kind", "pvalue"]).to_csv("by.csv", index=False)
    line = "bound by.csv --by kind --min-size 200"
    written(line)
    joint = {one["name"]: one["discoveries"] for one in answer(f"{line} --joint")}
    name, count = re.search(r"In (\w), at least (\d+)", part("finding")).groups()
    assert joint[name] == int(count)


def test_the_headline_names_what_else_it_assumes_and_never_passes_the_table():
    values = np.random.default_rng(0).normal(3, size=(10, 10, 10, 6))
    nib.Nifti1Image(values - 3 * (np.arange(10) > 4)[:, None, None], AFFINE).to_filename("six.nii")
    written(f"roi six.nii {SPHERES} --method permutation")
    assert "at once is Goeman and Solari's" in part("finding")
    assert "at once also assumes this" in part("assumptions")
    assert "Simes' inequality" in part("assumptions")
    written(f"roi {z_map()} {SPHERES} --worst-case --accept correlated-tests")
    together, own = re.search(r"at least (\d+) of.* is (\d+) \(", part("finding")).groups()
    assert int(together) <= int(own)


def everything_in(page):
    """With what is packed, and the figures."""
    found = [page]
    for text in re.findall(r'"bytes": "([^"]+)"', page):
        found.append(zlib.decompress(base64.b64decode(text)).decode("latin-1"))
    found += [base64.b64decode(text).decode() for text in re.findall(r'base64,([^"]{99,})"', page)]
    return "\n".join(found)


def test_no_folder_is_in_the_page_and_subjects_name_it(tmp_path):
    home = tmp_path / "Ada Lovelace" / "secret study"
    files = [home / f"sub-{k:02}" / "con.nii" for k in range(14)]
    for k, file in enumerate(files):
        file.parent.mkdir(parents=True)
        values = np.random.default_rng(k).normal(1, size=(6, 6, 6))
        nib.Nifti1Image(values, AFFINE).to_filename(file)
    nib.Nifti1Image(np.ones((6, 6, 6)), AFFINE).to_filename(home / "area.nii")
    maps = " ".join(f"'{file}'" for file in files)
    written(f"roi {maps} --roi 'A={home}/area.nii' --roi '{home}/area.nii' --estimate-on 5")
    assert not re.search("Ada|Lovelace|secret|pytest", everything_in(Path("out.html").read_text()))
    assert "<h1>Mean effect in 14 subjects</h1>" in Path("out.html").read_text()
    assert "sub-13/con.nii --roi A=area.nii --roi area.nii --estimate-on 5" in part("command")

    relative = [file.relative_to(tmp_path) for file in files]
    jaxtdp.write_report(
        "out.html", jaxtdp.neuro.bound_clusters(relative, threshold=2, permutations=99)
    )
    assert not re.search("Ada|Lovelace|secret", everything_in(Path("out.html").read_text()))


def test_text_that_only_looks_like_a_path_stays(tmp_path):
    (tmp_path / "PI3K").mkdir()
    text = "PI3K/AKT, Glycolysis / Gluconeogenesis, α = 0.05/2 and 3/4"
    assert Folders().removed_from(text) == text
    elsewhere = "no data: /home/j smith/sub-90/c.nii.gz; C:\\Users\\j\\d.nii and 2 more"
    assert Folders().removed_from(elsewhere) == "no data: c.nii.gz; d.nii and 2 more"
    inputs = ["/a/ada/m.nii", "/b/m.nii", "/a/ada/sub-01/func/sub-01_con.nii"]
    labels = ["folder-1/m.nii", "folder-2/m.nii", "sub-01/func/sub-01_con.nii"]
    assert Folders(map(Path, inputs)).removed_from(inputs) == labels
    assert Folders([Path("gone/a.csv")]).removed_from("In gone/a.csv: x") == "In a.csv: x"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("clusters {z} --threshold 3.2", ["|z| > 3.2", "95% confidence"]),
        ("roi {z} --sphere 治療群=6,6,6,6 --alpha 0.1", ["治療群", "90% confidence"]),
        ("{matrix} --select 'pvalue<0.001,effect<-1'", ["effect < -1", "p = 0.001", "95%", " G"]),
        ("{matrix} --sets s.gmt --noun proteins", ["first", "Share of proteins", "95%"]),
    ],
)
def test_the_command_saves_the_figure_with_its_rule_and_level(line, words):
    Path("s.gmt").write_text("first\t-\tG1\tG2\tG3\nsecond\t-\tG50\tG51\n")
    line = line.format(z=z_map(), matrix=matrix())
    assert run(f"{line} --figure f.svg --title 'My $title$'").exit_code == 0
    drawn = words_in(Path("f.svg").read_bytes())
    assert [one for one in ("My $title$", *words) if one not in drawn] == []


def test_a_figure_as_png_and_what_is_refused():
    line = f"clusters {z_map()} --threshold 3"
    assert "Saved the figure to f.png" in run(f"{line} --figure f.png").stderr
    assert pixels_of(Path("f.png").read_bytes()).shape[1] > 2000
    assert ".png, .svg, .pdf" in refusal(f"{line} --figure f.html")
    assert "needs --report or --figure" in refusal(f"{line} --title A")
    assert "nowhere" in refusal(f"{line} --figure nowhere/f.png")
