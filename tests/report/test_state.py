"""Whatever the controls are set to, the page is the one that its own command writes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import answer, refusal, run
from judges import smooth_noise, z_p_values
from pages import (
    FILTER,
    click_row,
    command_of,
    csv_of,
    figure_of,
    fits_a_phone,
    records_in,
    rows_of,
)
from scipy.stats import norm

pytestmark = pytest.mark.slow

PARTS = ("#question", "#finding", "#assumptions", "#methods", "#references", "#facts")


def seen_on(page):
    return {
        **{part: page.text(part) for part in PARTS},
        "rows": rows_of(page),
        "csv": page.downloaded("Download CSV"),
        "figure": figure_of(page),
    }


def assert_reproduced(page, reported):
    """It leaves the command's own page open, and gives that command."""
    seen, command = seen_on(page), command_of(page)
    assert seen == seen_on(reported(command))
    return command


@pytest.fixture
def table(tmp_path):
    generator = np.random.default_rng(0)
    columns = {
        "gene": [f"G{k}" for k in range(900)],
        "baseMean": generator.exponential(100, 900),
        "log2FoldChange": generator.normal(size=900).round(1),
        "pvalue": z_p_values(generator, 900, 300, 3.5),
    }
    frame = pd.DataFrame(columns)
    frame.loc[:6, "pvalue"] = np.nan
    frame.to_csv(tmp_path / "de.csv", index=False)
    return frame


@pytest.fixture
def study(tmp_path):
    values = np.random.default_rng(0).normal(size=(300, 14))
    values[:60, :7] += np.resize([3, 3, -3], 60)[:, None]
    names = [f"s{k}" for k in range(14)]
    pd.DataFrame(values, [f"G{k}" for k in range(300)], names).to_csv(tmp_path / "m.csv")
    pd.DataFrame({"arm": ["治療群"] * 7 + ["control"] * 7}, names).to_csv(tmp_path / "s.csv")
    model = "--formula arm --contrast arm,治療群,control --permutations 200"
    return f"matrix m.csv --samples s.csv {model}"


@pytest.fixture
def maps(tmp_path):
    nib = pytest.importorskip("nibabel")
    z = 30 * smooth_noise(np.random.default_rng(1), 1, 14, 12, 10)[0]
    z += np.random.default_rng(2).normal(size=z.shape) - np.median(z)
    # Half-millimetres are ties for rounding, and a rounded map has ties that no threshold parts.
    affine = np.diag([2.5, 2.5, 4.5, 1])
    nib.Nifti1Image(np.round(z, 1) + 0.05, affine).to_filename(tmp_path / "z.nii")
    noise = np.random.default_rng(0).normal(size=(*z.shape, 12))
    nib.Nifti1Image(noise + z[..., None] / 3, affine).to_filename(tmp_path / "subjects.nii")
    nib.Nifti1Image(np.ones(z.shape), affine).to_filename(tmp_path / "mask.nii")


@pytest.mark.parametrize(
    ("start", "box", "value", "end"),
    [
        ("z.nii --stat z --threshold 3.2 --min-size 3", "#tdp", "0.7", "--min-size 3 --tdp 0.7"),
        ("z.nii --stat z --sided less --tdp 2/3", "#height", "2.1234567", "--threshold 2.1234567"),
        ("z.nii --stat z --sided greater --p-threshold 0.01", "#tdp", "0.25", "--tdp 0.25"),
        ("z.nii --stat z --threshold 0.05", "#height", "3", "--threshold 3"),
        (
            "subjects.nii --mask mask.nii --permutations 99 --tdp 0.5",
            "#height",
            "2",
            "--threshold 2",
        ),
    ],
)
def test_clusters(reported, maps, start, box, value, end):
    page = reported(f"clusters {start} --csv first.csv")
    first = seen_on(page)
    assert first["csv"] == Path("first.csv").read_bytes()
    page.fill(box, value)
    assert page.text("#methods") != first["#methods"]
    page.click("#reset")
    assert seen_on(page) == first
    page.fill(box, value)
    downloaded, command = page.downloaded("Download CSV"), assert_reproduced(page, reported)
    assert command.endswith(end)
    assert run(f"{command} --csv last.csv").exit_code == 0
    assert downloaded == Path("last.csv").read_bytes()
    assert b"'" not in downloaded


def test_no_cluster_at_all(reported, maps):
    page = reported("clusters z.nii --stat z --threshold 3")
    page.fill("#height", "99")
    assert (page.text(".headline"), rows_of(page), csv_of(page)) == (
        "No cluster was found.",
        [],
        [],
    )
    finding = page.text("#finding")
    assert reported(command_of(page)).text("#finding") == finding


def test_a_download_has_the_clusters_on_screen_in_their_order(reported, maps):
    page = reported("clusters z.nii --stat z --threshold 2")
    page.press_button("Peak")
    page.fill(FILTER, "z = ")
    shown, saved = rows_of(page), csv_of(page)
    assert [row["Cluster"] for row in shown] == [row["name"] for row in saved]
    assert 1 < len(saved) < len(answer("clusters z.nii --stat z --threshold 2"))
    peaks = [float(row["peak_statistic"]) for row in saved]
    assert peaks == sorted(peaks, reverse=True)
    assert [row["Subpeaks"].split("\n") for row in shown] == [
        row["subpeaks"].split("; ") for row in saved
    ]


@pytest.mark.parametrize(
    ("start", "changes", "select"),
    [
        ("pvalue<0.001,log2FoldChange>1", {"#p-below": "0.01"}, "pvalue<0.01,log2FoldChange>1"),
        (
            "baseMean>=20,log2FoldChange<=-1,pvalue<=0.01",
            {"#effect-above": "0.5"},
            "pvalue<=0.01,log2FoldChange<=-0.5,baseMean>=20",
        ),
        (
            "baseMean>20",
            {"#effect-above": "0.5849625"},
            "abs(log2FoldChange)>0.5849625,baseMean>20",
        ),
        (
            "p<0.01,abs(log2FoldChange)>1,log2FoldChange>0",
            {"#direction": "down"},
            "pvalue<0.01,log2FoldChange<-1",
        ),
        (
            "pvalue<0.01,abs(log2FoldChange)<1",
            {"#direction": "up"},
            "pvalue<0.01,log2FoldChange>0,abs(log2FoldChange)<1",
        ),
        ("pvalue<0.01", {"#p-below": "1e-40"}, "pvalue<1e-40"),
        ("pvalue<0.01", {"#p-below": ""}, "pvalue<=1"),
    ],
)
def test_a_control_keeps_the_conditions_that_it_does_not_own(
    reported, table, start, changes, select
):
    page = reported(f"bound de.csv --alpha 0.1 --select '{start}'")
    for control, value in changes.items():
        (page.choose if control == "#direction" else page.fill)(control, value)
    names = {row["name"] for row in csv_of(page)}
    assert assert_reproduced(page, reported) == f"bound de.csv --alpha 0.1 --select '{select}'"
    assert names == set(table.dropna().query(select.replace(",", " and "), engine="python").gene)


@pytest.mark.parametrize(
    "options", ["", "--method berk_jones", "--top 50", "--shift 6 --gamma 0.9"]
)
def test_a_plain_report_has_the_thresholds_too(reported, table, options, monkeypatch):
    monkeypatch.setattr("jaxtdp._report.sweeps._BUDGET", 0.1)
    page = reported(f"bound de.csv {options}")
    assert f"At least {answer(f'bound de.csv {options}')['discoveries']} of" in page.text(
        ".headline"
    )
    assert "7 (missing p-value)" in page.text("#methods")
    assert "7 (missing p-value)" in page.text("#facts")
    page.fill("#p-below", "0.002")
    assert "assumed effect" not in page.text("body")
    assert_reproduced(page, reported)


@pytest.mark.parametrize(
    "options", ["", "--select 'pvalue<0.01,abs(statistic)>4' --family shifted --family-shift 1"]
)
def test_a_matrix(reported, study, options):
    page = reported(f"{study} {options} --title '試験 <b>' --noun proteins")
    assert (page.text("h1"), page.text(".headline").count("proteins")) == ("試験 <b>", 1)
    assert "試験 <b>" in figure_of(page)
    page = reported(f"{study} {options}")
    page.fill("#p-below", "0.005")
    page.choose("#direction", "down")
    assert "negative (higher in control than in 治療群)" in page.text(".headline")
    assert_reproduced(page, reported)


def test_the_boxes_step_and_refuse(reported, maps, table):
    page = reported("clusters z.nii --stat z --tdp 0.9")
    before = page.text("#finding")
    for box, value, flag in (
        ("#tdp", "70", "--tdp"),
        ("#tdp", "0", "--tdp"),
        ("#height", "-2", "--threshold"),
    ):
        page.fill(box, value)
        assert refusal(f"clusters z.nii --stat z {flag} {value}")
        assert "unchanged" in page.text("#refusal")
        assert page.text("#finding") == before
    page.fill("#tdp", "0.92")
    assert not page.text("#refusal")
    assert steps_of(page, "#tdp", "Up", 3) == ["0.95", "1", "1"]
    assert steps_of(page, "#height", "Down", 2) == ["3.1", "3"]
    assert (page.value("#tdp"), command_of(page)[-13:]) == ("", "--threshold 3")

    page = reported("bound de.csv --select 'pvalue<0.000631'")
    assert steps_of(page, "#p-below", "Down", 4) == ["0.0005", "0.0002", "0.0001", "0.00005"]
    assert steps_of(page, "#p-below", "Up", 15)[-3:] == ["1", "1", "1"]
    assert steps_of(page, "#effect-above", "Down", 2) == ["0", "0"]
    for slider, box in (("#p-below-slider", "#p-below"), ("#effect-above-slider", "#effect-above")):
        page.click(slider)
        assert 0 < float(page.value(box)) < 2
    assert_reproduced(page, reported)


def steps_of(page, box, way, count):
    values = []
    for _ in range(count):
        page.press(box, f"Arrow{way}")
        values.append(page.value(box))
    return values


def test_any_gene_can_be_looked_up(reported, table):
    page = reported("bound de.csv --top 5")
    headline = page.text(".headline")
    page.fill(FILTER, "g89")
    assert [(row["name"], row["selected"]) for row in csv_of(page)[:1]] == [("G89", "no")]
    assert len(rows_of(page)) == 11
    click_row(page, 0)
    assert "G89" in figure_of(page).split()
    page.fill(FILTER, "G3")
    assert (rows_of(page)[0]["Name"], rows_of(page)[0]["p"]) == ("G3", "-")
    assert page.text(".headline") == headline


@pytest.fixture
def collection(tmp_path):
    """3,000 small sets drawn by lot, and one pathway with 90 changed genes of 200."""
    generator = np.random.default_rng(0)
    is_changed = generator.random(12_000) < 0.15
    is_changed[:200] = np.arange(200) < 90
    z = generator.normal(size=12_000) + 5 * is_changed
    genes = [f"G{k}" for k in range(12_000)]
    p = 2 * norm.sf(abs(z))
    pd.DataFrame({"gene": genes, "logFC": -z / 4, "pvalue": p}).to_csv(
        tmp_path / "de.csv", index=False
    )
    sets = {
        f"lot {k}": generator.choice(genes, generator.integers(2, 12), False) for k in range(3000)
    }
    sets |= {"pathway": genes[:200], "half of all": genes[::2]}
    lines = ("\t".join([name, "-", *members]) + "\n" for name, members in sets.items())
    (tmp_path / "sets.gmt").write_text("".join(lines))
    return "bound de.csv --sets sets.gmt"


@pytest.mark.parametrize("options", ["", "--no-baselines"])
def test_a_pathway_stands_out_from_the_lot(reported, collection, options):
    page = reported(f"{collection} {options}")
    at_once = {one["name"]: one["discoveries"] for one in answer(f"{collection} --simultaneous")}
    claim = f"In pathway, at least {at_once['pathway']} of the 200 genes"
    assert page.text(".headline").startswith(f"pathway ranks first among 3,002 sets. {claim}")
    assert "the observed logFC is negative." in page.text(".headline")
    assert "ranked by how far" in page.text("#methods")
    saved = csv_of(page)
    assert {row["name"]: int(row["at_once_discoveries"]) for row in saved} == at_once
    assert saved[0]["name"] == rows_of(page)[0]["Name"] == "pathway"
    drivers = saved[0]["driven_by"].split("; ")
    assert len(drivers) == int(saved[0]["discoveries"]) > at_once["pathway"]
    assert sum(int(name[1:]) < 90 for name in drivers) > 0.95 * len(drivers)


def test_everything_follows_the_filters_of_sets(reported, collection):
    page = reported(f"{collection} --no-baselines --min-size 3")
    page.fill("#min-size", "2")
    assert "fewer than 3" in page.text("#refusal")
    page.fill("#min-size", "11")
    page.fill("#max-size", "100")
    command = command_of(page)
    assert command.endswith("--sort excess --min-size 11 --max-size 100")
    assert run(f"{command} --csv sets.csv").exit_code == 0
    expected = {row.pop("name"): row for row in records_in(Path("sets.csv").read_bytes())}
    saved = csv_of(page)
    assert list(saved[0]) == [
        "name",
        *expected[saved[0]["name"]],
        "at_once_discoveries",
        "driven_by",
    ]
    assert {
        row["name"]: {key: row[key] for key in expected[row["name"]]} for row in saved
    } == expected

    page.fill(FILTER, "lot 12")
    page.press_button("Name")
    names = [row["Name"] for row in rows_of(page)]
    assert names == [row["name"] for row in csv_of(page)]
    assert names == sorted(
        (name for name in expected if "lot 12" in name), key=lambda name: int(name[4:])
    )
    figure = figure_of(page)
    assert "pathway" not in figure + page.text("#finding")
    assert "that match “lot 12”" in figure
    assert all(f"{name} " in figure for name in names)
    page.fill(FILTER, "no such set")
    assert page.text(".headline") == "The filter leaves no set with a bound."
    page.click("#reset")
    assert page.text(".headline").startswith("pathway ranks first")


def test_the_script_and_python_word_a_set_alike(reported, collection):
    page = reported(collection)
    written = page.text("#finding")
    page.fill("#min-size", "0")
    assert page.text("#finding") == written


@pytest.mark.parametrize("kind", ["sets", "clusters", "selection"])
def test_a_phone_shows_names_with_their_bounds_and_a_row_with_its_picture(reported, request, kind):
    request.getfixturevalue({"sets": "collection", "clusters": "maps", "selection": "table"}[kind])
    line = {
        "sets": "bound de.csv --sets sets.gmt",
        "clusters": "clusters z.nii --stat z --threshold 3.5 --connectivity 6",
        "selection": "bound de.csv",
    }
    page = reported(line[kind])
    for width, height in ((1280, 720), (360, 740)):
        page.resize(width, height)
        for position in (14, 1):
            page.evaluate("() => document.getElementById('unpin').click()")
            click_row(page, position)
            picture, row = page.box("#picture"), page.box("[aria-current=true]")
            assert (
                -1 <= picture["top"] < picture["bottom"] <= row["top"] < row["bottom"] <= height + 1
            )
    assert fits_a_phone(page)
    assert page.box("#listing th:nth-child(3)")["right"] <= 360
    assert kind == "selection" or list(rows_of(page)[0])[1:3] == ["Bound", "TDP ≥"]
    page.evaluate("() => listing.parentElement.scrollBy(900, 0)")
    assert page.box("#listing tbody th")["left"] >= 0


def test_a_long_table_is_never_laid_out_whole(reported, table):
    page = reported("bound de.csv")
    assert len(rows_of(page)) == 20
    page.press_button("Show 500 more rows")
    assert len(rows_of(page)) == 520
    assert len(csv_of(page)) == 900
