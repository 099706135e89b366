import csv
import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import jaxtdp
from jaxtdp.cli._app import app
from jaxtdp.neuro import Box, bound_subjects

nib = pytest.importorskip("nibabel")

SHARED = Path(__file__).parents[3] / "shared" / "data"
needs_real_data = pytest.mark.skipif(not SHARED.is_dir(), reason="the real data are not here")

AFFINE = nib.affines.from_matvec(np.diag([-2.0, 2, 2]), [8, -8, -8])
Z = np.random.default_rng(0).normal(size=(9, 9, 9))
Z[:4] += 3  # Active on the right, at x > 0.
RIGHT = np.s_[1:4, 3:6, 3:6]
SUBJECTS = np.random.default_rng(1).normal(size=(9, 9, 9, 24))
SUBJECTS[:4] += 1.5


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    labels = np.zeros(Z.shape)
    labels[RIGHT], labels[5:8, 3:6, 3:6] = 1, 2
    contents = {"z.nii": Z, "pair.img": Z, "subjects.nii": SUBJECTS, "atlas.nii": labels}
    for name, values in {**contents, "right.nii": 3.0 * (labels == 1)}.items():
        nib.save(nib.Nifti1Image(values, AFFINE), name)
    Path("names.tsv").write_text("index\tname\n1\t=Right\n2\t[red]Left\n")


def roi(arguments, *more):
    return CliRunner().invoke(app, ["roi", *shlex.split(arguments), *map(str, more)])


def rows(arguments, *more):
    result = roi(arguments, *more, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_every_kind_of_region_gives_the_librarys_bound():
    p = 2 * stats.norm.sf(np.abs(Z[RIGHT])).ravel()
    expected = jaxtdp.bound(p, jaxtdp.ZTest(3)).discoveries, jaxtdp.goeman_solari(p).discoveries
    found = rows(
        "z.nii --stat z --shift 3 --sphere 4,0,0,3.5 --box 4,0,0,6 --roi right.nii "
        "--box 'A B=4,−2,0,6,2,6' --box 'A B=4,1,0,6,4,6' --atlas atlas.nii --label 1"
    )
    names = ["sphere 4,0,0 r 3.5", "box 4,0,0 w 6", "A B", "right.nii", "label 1"]
    assert [row["name"] for row in found] == names
    assert {(row["m"], row["discoveries"], row["goeman_solari"]) for row in found} == {
        (27, *expected)
    }


def test_talairach_centres_are_converted():
    (row,) = rows("z.nii --stat z --shift 3 --talairach fsl --box -1.068,-1.0239,3.1883,6")
    assert (row["name"], row["m"]) == ("box 0,0,0 w 6", 27)


def test_the_table_the_csv_and_the_image_agree():
    result = roi(
        "pair.hdr pair.img --stat z --shift 3 --atlas atlas.nii --names names.tsv --joint "
        "--csv out.csv --tdp-image tdp.nii.gz"
    )
    right, left = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert (right["name"], right["alpha"], left["discoveries"]) == ("'=Right", "0.025", "0")
    table = result.stdout.splitlines()
    assert table[1].split()[:5] == ["=Right", "27", "0", "1", right["discoveries"]]
    assert table[2].startswith("[red]Left")
    assert "hold together with 95%" in result.stdout
    image = nib.load("tdp.nii.gz")
    np.testing.assert_allclose(image.get_fdata()[RIGHT], float(right["tdp"]), rtol=1e-6)
    np.testing.assert_array_equal(image.affine, AFFINE)


@pytest.mark.parametrize("effect", ["--df 9 --shift 3", "--df 9 --ncp 3", "--n 10 --theta 1.5"])
def test_a_t_map_takes_its_degrees_of_freedom(effect):
    p = 2 * stats.t.sf(np.abs(Z[RIGHT]), 9).ravel()
    (row,) = rows(f"z.nii --stat t --roi right.nii {effect}")
    assert row["goeman_solari"] == jaxtdp.goeman_solari(p).discoveries


def test_subjects_are_split_with_a_recorded_seed():
    (row,) = rows("subjects.nii --roi right.nii --estimate-on 10 --seed 5 --rule fixed --absolute")
    expected = bound_subjects(
        "subjects.nii", Box((4, 0, 0), 6), estimate_on=10, seed=5, rule="fixed", absolute=True
    )
    assert (row["seed"], row["split"]["estimation"]) == (5, list(expected.split.estimation))
    assert row["theta"] == expected[0].effect.theta
    assert row["discoveries"] == expected[0].bound.discoveries > 0
    assert abs(row["mean_correlation"]) < 0.05


def test_subjects_with_a_stated_effect_are_not_split():
    (row,) = rows("subjects.nii --roi right.nii --n 24 --theta 2.5")
    assert (row["theta"], len(row["split"]["inference"]), row["discoveries"]) == (2.5, 24, 27)


def test_nothing_selected_gives_zero_and_advice():
    result = roi("subjects.nii --box -4,0,0,6 --estimate-on 10 --json")
    (row,) = json.loads(result.stdout)
    assert (row["theta"], row["discoveries"], row["alternative"]) == (0, 0, None)
    assert "Raise the threshold" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("z.nii --stat z --shift 3", "no region"),
        ("z.nii --stat z --roi right.nii --method simes", "the effect is missing"),
        ("z.nii --stat z --roi right.nii --permutations 99", "needs subjects' maps"),
        ("z.nii --stat z --roi right.nii --shift 3 --simultaneous", "fixed in advance"),
        ("subjects.nii --roi right.nii --simultaneous --joint", "hold together already"),
        ("z.nii --shift 3 --roi right.nii", "--stat"),
        ("z.nii --stat z --shift 3 --sphere 1,2,3", "X,Y,Z,RADIUS"),
        ("z.nii --stat z --shift 3 --sphere 1,2,3,0", "size above 0"),
        ("z.nii --stat z --shift 3 --sphere 90,0,0,4", "33 outside the image"),
        ("z.nii --stat z --shift 3 --df 9 --roi right.nii", "--df does not go"),
        ("z.nii --stat z --shift 3 --roi absent.nii", "no such file"),
        ("z.nii --stat z --shift 3 --roi right.nii --names names.tsv", "--names needs"),
        ("z.nii --stat z --shift 3 --roi right.nii --seed 0", "--seed needs --estimate-on"),
        ("z.nii pair.img --stat z --shift 3 --roi right.nii", "one group map"),
        ("z.nii --estimate-on 3 --roi right.nii", "at least 5 subjects"),
        ("subjects.nii --estimate-on 9 --shift 3 --roi right.nii", "not go with --shift"),
        ("subjects.nii --estimate-on 9 --seed 1 --no-shuffle --roi right.nii", "--seed"),
        ("subjects.nii --estimate-on 9 --rule-of-thumb --gamma 1 --roi right.nii", "--gamma"),
        ("subjects.nii --estimate-on 9 --rule quantile --roi right.nii", "needs --level"),
        ("z.nii --stat z --shift 3 --roi right.nii --tdp-image ./right.nii", "it is an input"),
        ("pair.img --stat z --shift 3 --roi right.nii --csv pair.hdr", "it is an input"),
        ("z.nii --stat z --shift 3 --roi right.nii --tdp-image out.img", ".nii.gz"),
        ("z.nii --stat z --shift 3 --roi right.nii --tdp-image a.nii --csv a.nii", "different"),
    ],
)
def test_bad_input_exits_2_with_its_cause(arguments, cause):
    result = roi(arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "nibabel", None)
    result = roi("z.nii --stat z --shift 3 --roi right.nii")
    assert (result.exit_code, '".[neuro]"' in result.stderr) == (2, True)


def test_help_and_argument_errors_import_nothing_heavy():
    script = """
import sys
from typer.testing import CliRunner
from jaxtdp.cli._app import app
for words in ("--help", "z.nii --sphere 1,2", "z.nii --box 1,2,3,4 --shift 3 --csv z.nii"):
    CliRunner().invoke(app, ["roi", *words.split()])
print({"jax", "nibabel", "nilearn"} & set(sys.modules))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout == "set()\n"


def summary(found):
    return [
        (row["m"], round(row["params"]["lambda"], 6), row["discoveries"], row["goeman_solari"])
        for row in found
    ]


@needs_real_data
@pytest.mark.parametrize(
    ("name", "reading"), [("zstat", "--stat z"), ("pvalue", "--stat p --p-sided greater")]
)
def test_the_auditory_group_map(name, reading):
    folder = SHARED / "aribrain"
    found = rows(
        f"{reading} --shift 3 --alpha 0.2 "
        "--sphere 52,-26,18,8 --sphere -60,-18,12,4 --sphere 64,-4,-8,8",
        *(folder / f"{name}.nii.gz", "--mask", folder / "mask.nii.gz"),
    )
    expected = [(257, 0.156169, 129, 83), (33, 0.123454, 33, 33), (185, 0.151749, 185, 185)]
    assert summary(found) == expected
    assert [row["omitted"] for row in found] == [0, 0, 72]


@needs_real_data
@pytest.mark.parametrize(
    ("options", "theta", "expected"),
    [
        ("--sphere 7,21,50,12", 3.1658, (143, 0.006146, 97, 143)),
        ("--sphere -45,14,40,12 --rule fixed --level 0.01", 1.5412, (143, 0.025521, 0, 57)),
    ],
)
def test_the_reappraisal_subjects(options, theta, expected):
    maps = sorted((SHARED / "wager2008").glob("con_*"))
    found = rows(f"--estimate-on 10 --no-shuffle --alpha 0.2 {options}", *maps)
    assert (summary(found), round(found[0]["theta"], 4)) == ([expected], theta)


@needs_real_data
def test_calibrated_simes_on_the_real_regions():
    simes, folder = "--alpha 0.2 --method simes", SHARED / "aribrain"
    found = rows(
        f"{simes} --stat z --shift 3 "
        "--sphere 52,-26,18,8 --sphere -60,-18,12,4 --sphere 64,-4,-8,8",
        *(folder / "zstat.nii.gz", "--mask", folder / "mask.nii.gz"),
    )
    maps = sorted((SHARED / "wager2008").glob("con_*"))
    for region in ("7,21,50,12", "-45,14,40,12 --rule fixed --level 0.01"):
        found += rows(f"{simes} --estimate-on 10 --no-shuffle --sphere {region}", *maps)
    assert [row["discoveries"] for row in found] == [154, 33, 185, 143, 120]


@pytest.mark.parametrize("maps", ["z.nii --stat z", "subjects.nii --permutations 100"])
def test_regions_are_left_out_by_size_and_sorted(maps):
    boxes = "--box left=-4,0,0,6 --box right=4,0,0,6 --box tiny=4,0,0,2 --box huge=0,0,0,14"
    found = rows(f"{maps} {boxes} --min-size 2 --max-size 27 --sort discoveries --joint")
    assert [(row["name"], row["alpha"]) for row in found] == [("right", 0.025), ("left", 0.025)]
