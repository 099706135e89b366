"""Clusters, against labelling the map at every threshold."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import real_data
from judges import smooth_noise
from scipy import ndimage, stats
from typer.testing import CliRunner

import jaxtdp
from jaxtdp.cli._app import app
from jaxtdp.neuro import Atlas, Box, bound_clusters, bound_map, bound_subjects

nib = pytest.importorskip("nibabel")
pytestmark = pytest.mark.filterwarnings("error::jaxtdp.TDPWarning")

AFFINE = nib.affines.from_matvec(np.diag([-2.0, 2, 3]), [8, -8, -9])
SUBJECTS = np.random.default_rng(0).normal(size=(16, 8, 7, 6))
SUBJECTS[:8, :3, :4] += 3


def image(values):
    return nib.Nifti1Image(values, AFFINE)


def z_map(seed):
    """Halves make ties, and opposite signs that touch."""
    rng = np.random.default_rng(seed)
    z = 14 * smooth_noise(rng, 1, 8, 7, 6)[0] + 2 * rng.normal(size=(8, 7, 6))
    return np.floor(2 * z) / 2 + 0.25 if seed % 2 else z


def components(z, threshold, connectivity=18, signs=(1, -1)):
    structure = ndimage.generate_binary_structure(3, {6: 1, 18: 2, 26: 3}[connectivity])
    labellings = (ndimage.label(sign * z > threshold, structure) for sign in signs)
    return {
        frozenset(np.flatnonzero(labels == k))
        for labels, count in labellings
        for k in range(1, count + 1)
    }


def found(results):
    return {frozenset(np.flatnonzero(one.mask)): one.bound.discoveries for one in results}


@pytest.mark.parametrize(
    ("seed", "connectivity", "sided"),
    [(0, 6, "two"), (1, 18, "two"), (2, 26, "greater"), (3, 6, "less"), (5, 26, "two")],
)
def test_clusters_equal_brute_force_over_all_thresholds(seed, connectivity, sided):
    z, signs = z_map(seed), {"two": (1, -1), "greater": (1,), "less": (-1,)}[sided]
    every = jaxtdp.simultaneous(
        sum(stats.norm.sf(np.abs(z) if sided == "two" else s * z) for s in signs).ravel()
    )
    at = {
        height: components(z, height, connectivity, signs)
        for height in (0, 2.25, *np.abs(z).ravel())
    }
    bounds = {one: every.bound(sorted(one)).discoveries for one in set().union(*at.values())}
    options = {"stat": "z", "connectivity": connectivity, "sided": sided}
    assert found(bound_clusters(image(z), threshold=2.25, **options)) == {
        one: bounds[one] for one in at[2.25]
    }
    for percent in (30, 70, 100):
        reach = [one for one, bound in bounds.items() if 100 * bound >= percent * len(one)]
        largest = {one: bounds[one] for one in reach if not any(one < other for other in reach)}
        assert largest
        assert found(bound_clusters(image(z), tdp=percent / 100, **options)) == largest


@pytest.mark.parametrize(("sided", "tails"), [("two", 2), ("greater", 1), ("less", 1)])
def test_a_threshold_may_be_a_p_value(sided, tails):
    z, options = image(z_map(0)), {"stat": "t", "df": 12, "sided": sided}
    results = bound_clusters(z, p_threshold=0.01, **options)
    assert (len(results) > 1, results.threshold, results.p_threshold) == (True, None, 0.01)
    for height in (stats.t.isf(0.01 / tails, 12), results._floor):
        assert found(results) == found(bound_clusters(z, threshold=height, **options))
    with pytest.warns(jaxtdp.TDPWarning, match="p_threshold=0.001"):
        bound_clusters(z, threshold=0.001, **options)


def test_the_table_has_sizes_peaks_and_labels():
    z = np.random.default_rng(0).normal(size=(8, 7, 6)).clip(-2, 2)
    z[1:3, 1:3, 1], z[2, 1, 1], z[3, 1, 1], z[7, 6, 5] = 6, 7, -np.inf, 3.5
    labels = np.zeros(z.shape)
    labels[:3] = 4
    results = bound_clusters(
        image(z), stat="z", threshold=3, atlas=Atlas(image(labels), {4: "Front"})
    )
    rows = results.to_records()
    assert [(row["m"], row["discoveries"], row["sign"]) for row in rows] == [
        (4, 4, 1),
        (1, 1, -1),
        (1, 0, 1),
    ]
    assert (results[0].volume, results[0].peak, results[0].peak_statistic) == (48, (4, -6, -6), 7)
    assert [row["peak_label"] for row in rows] == ["Front", None, None]
    assert results.label_image().get_fdata()[1:4, 1, 1].tolist() == [1, 1, 2]
    assert len(bound_clusters(image(z), stat="z", threshold=3, min_size=2)) == 1


def test_subjects_with_a_model_give_the_librarys_calibration():
    group, maps = np.arange(16) < 8, list(map(image, SUBJECTS))
    null = jaxtdp.permute(SUBJECTS.reshape(16, -1), group, permutations=200, seed=3)
    every, plain = jaxtdp.simultaneous(null), jaxtdp.simultaneous(null.p_values)
    model = {"tested": group, "permutations": 200, "seed": 3}
    results = bound_clusters(maps, threshold=3, **model)
    expected = components(null.statistics.reshape(8, 7, 6), 3)
    assert found(results) == {one: every.bound(sorted(one)).discoveries for one in expected}
    assert results[0].goeman_solari.discoveries == plain.bound(results[0].mask.ravel()).discoveries
    for region in bound_subjects(
        maps, [Box((6, -6, -3), 6), Box((0, 0, 0), 6)], simultaneous=True, **model
    ):
        assert region.bound.discoveries == every.bound(region.mask.ravel()).discoveries
    (alone,) = bound_subjects(maps, Box((6, -6, -3), 6), **model)
    assert alone.bound == jaxtdp.bound(null[alone.mask.ravel()])


def test_simultaneous_regions_of_a_map_are_calibrated_on_the_whole_brain():
    z = z_map(0)
    results = bound_map(
        image(z), [Box((4, -4, 0), 6), Box((0, 0, 0), 6)], stat="z", simultaneous=True
    )
    every = jaxtdp.simultaneous(2 * stats.norm.sf(np.abs(z)).ravel())
    assert [one.bound for one in results] == [every.bound(one.mask.ravel()) for one in results]
    assert "however the regions were chosen" in results.guarantee


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)))


@pytest.mark.parametrize("threshold", [3, 99])
def test_the_command_writes_every_file_even_for_no_cluster(threshold, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nib.save(image(z_map(0)), "z.nii")
    words = f"clusters z.nii --stat z --threshold {threshold}".split()
    text = command(*words, "--csv=c.csv", "--label-image=l.nii.gz", "--tdp-image=t.nii").stdout
    rows, table = json.loads(command(*words, "--json").stdout), pd.read_csv("c.csv")
    assert len(rows) == len(components(z_map(0), threshold))
    assert ("No cluster was found" in text) == (not rows)
    assert table["discoveries"].tolist() == [row["discoveries"] for row in rows]
    labels, tdp = nib.load("l.nii.gz").get_fdata(), nib.load("t.nii").get_fdata()
    for row in rows:
        np.testing.assert_allclose(
            tdp[labels == int(row["name"])], [row["tdp"]] * row["m"], rtol=1e-6
        )


def test_maps_are_matched_to_subjects_by_name_in_any_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = [f"sub-{k:02}_con.nii" for k in range(16)]
    for file, values in zip(files, SUBJECTS, strict=True):
        nib.save(image(values), file)
    nib.save(image(np.moveaxis(SUBJECTS, 0, -1)), "all.nii")
    about = pd.DataFrame(
        {"file": files, "label": [f[:6] for f in files], "group": np.arange(16) // 8}
    )
    about[["group", "file"]][::-1].to_csv("files.csv", index=False)
    about[["label", "group"]][::-1].to_csv("labels.tsv", sep="\t", index=False)
    about.to_csv("ordered.csv", index=False)
    about[1:].to_csv("short.csv", index=False)

    def roi(maps, table, *more):
        return command(
            "roi",
            *maps,
            "--samples",
            table,
            "--test=group",
            "--box=6,-6,-3,6",
            "--permutations=100",
            "--json",
            *more,
        )

    expected = bound_subjects(
        files, Box((6, -6, -3), 6), tested=about.set_index("label")["group"][::-1], permutations=100
    )
    assert expected[0].bound.discoveries > 10
    # Participants may be numbered, and a covariate may stand in a mapping.
    numbered = [file.with_name(f"sub-{101 + k}.nii") for k, file in enumerate(map(Path, files))]
    for file, copy in zip(files, numbered, strict=True):
        copy.write_bytes(Path(file).read_bytes())
    group = about["group"].set_axis(range(101, 101 + len(files)))
    box, age = Box((6, -6, -3), 6), pd.Series(np.arange(len(files)) ** 2.0, group.index)
    for given, plain in (
        ({"tested": group[::-1]}, {"tested": group.to_numpy()}),
        ({"covariates": {"age": age[::-1]}}, {"covariates": age.to_numpy()}),
    ):
        found, wanted = (bound_subjects(numbered, box, **one)[0] for one in (given, plain))
        np.testing.assert_array_equal(found.p_values, wanted.p_values)
    for result in (
        roi(files, "files.csv"),
        roi(files, "labels.tsv"),
        roi(["all.nii"], "ordered.csv", "--by-order"),
    ):
        assert json.loads(result.stdout)[0]["discoveries"] == expected[0].bound.discoveries
    assert "n = 7" in json.loads(roi(files, "short.csv", "--drop-unmatched").stdout)[0]["tests"]
    Path("sub-00_run-2.nii").write_bytes(Path("all.nii").read_bytes())
    for result, message in (
        (roi(["all.nii"], "ordered.csv"), "--by-order"),
        (roi(files, "short.csv"), "no row for 1 sample(s): sub-00_con.nii"),
        (roi([*files, "sub-00_run-2.nii"], "labels.tsv"), "2 maps match the subject 'sub-00'"),
        (command("clusters", *files, "--threshold=3", "--method=berk_jones"), "fixed in advance"),
        (command("clusters", *files), "exactly one of"),
        (command("clusters", *files, "--tdp=0.5", "--connectivity=8"), "6, 18 or 26"),
    ):
        assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


@real_data.needed
def test_the_auditory_map_gives_the_values_of_aribrain():
    files = real_data.DATA / "aribrain"
    options = {"mask": files / "mask.nii.gz", "sided": "greater"}
    results = bound_clusters(files / "zstat.nii.gz", threshold=3.2, **options)
    assert (len(results), results.overall.m) == (18, 145_872)
    assert [(one.bound.m, one.bound.discoveries) for one in results][:4] == [
        (6907, 5179),
        (4607, 3409),
        (385, 0),
        (249, 15),
    ]
    assert [one.bound.m for one in bound_clusters(files / "zstat.nii.gz", tdp=0.7, **options)] == [
        7398,
        4870,
    ]
