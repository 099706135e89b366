"""Zeros in subjects' maps, and subjects that lack voxels."""

import numpy as np
import pytest
from command_line import answer as rows
from command_line import refusal
from image_files import AFFINE, nib, nifti
from scipy import stats

from jaxtdp import TDPWarning
from jaxtdp.neuro import bound_clusters, bound_subjects

SLAB = np.broadcast_to(np.arange(10)[:, None, None], (10, 10, 10))
QUICK = {"method": "goeman_solari", "permutations": 20}
SMOOTH = np.random.default_rng(0).normal(size=(12, *SLAB.shape))
# Accuracy less chance, with 600 active voxels. It is exactly 0 in one null value of eleven.
ACCURACY = np.random.default_rng(0).binomial(80, 0.5 + 0.2 * (SLAB < 6), (20, *SLAB.shape)) - 40.0


def image(values):
    return nib.Nifti1Image(np.pad(np.float64(values), 3), AFFINE)


CUBE = image(np.ones(SLAB.shape))


def in_cube(values, **options):
    return bound_subjects(list(map(image, values)), CUBE, **{"mask": CUBE, **QUICK, **options})


def test_zeros_that_come_by_chance_are_data_within_a_mask():
    results = in_cube(ACCURACY, sided="greater")
    expected = stats.ttest_1samp(ACCURACY, 0, alternative="greater").pvalue
    np.testing.assert_allclose(results[0].p_values, expected.ravel(), rtol=1e-6)
    assert (results[0].bound.m, results[0].bound.tdp <= 0.6) == (1000, True)
    assert any("zeros='missing'" in note for note in results.notes)
    maps = list(map(image, ACCURACY))
    assert bound_clusters(maps, mask=CUBE, threshold=3, **QUICK).overall.m == 1000


def test_a_subjects_background_is_missing_within_a_mask():
    values = SMOOTH.copy()
    values[3, 0] = values[5, 5, 5, 5] = 0
    assert in_cube(values)[0].omitted == {"missing in some subjects": 100}
    # Among chance zeros, the layer that touches the data cannot be told from them.
    values = ACCURACY.copy()
    values[3, :3] = 0
    assert in_cube(values)[0].omitted == {"missing in some subjects": 200}


def test_the_rim_of_a_rounded_map_far_from_zero_is_background():
    values = np.rint(100 + 5 * SMOOTH)
    values[3, 0] = 0
    assert in_cube(values, tested=[0, 1] * 6)[0].bound.m == 900


def test_the_user_says_what_zeros_are(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = SMOOTH.copy()
    values[3, 0] = values[5, 5, 5, 5] = 0
    cube = nifti("cube.nii", CUBE.get_fdata())
    nifti("s.nii", np.stack([image(one).get_fdata() for one in values], axis=-1))
    words = f"roi s.nii --roi {cube} --permutations 20"
    sizes = {"": 899, "--zeros data": 1000, f"--mask {cube} --zeros missing": 899}
    assert {flags: rows(f"{words} {flags}")[0]["m"] for flags in sizes} == sizes
    assert "subjects' maps" in refusal(f"roi s.nii --volume 0 --stat z --roi {cube} --zeros data")
    with pytest.raises(ValueError, match="zeros must be one of"):
        in_cube(SMOOTH, zeros="none")


def test_clusters_take_the_users_word_on_zeros(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = SMOOTH.copy()
    values[3, 0] = 0
    nifti("s.nii", np.stack([image(one).get_fdata() for one in values], axis=-1))
    words = "clusters s.nii --threshold 2 --permutations 20"
    sizes = {"": 900, "--zeros data": 1000}
    assert {flags: rows(f"{words} {flags}")[0]["chosen_from"] for flags in sizes} == sizes
    group_map = "clusters s.nii --volume 0 --stat z --threshold 2 --zeros data"
    assert "one group map" in refusal(group_map)


@pytest.mark.parametrize("culprit", [0, 7])
def test_a_subject_that_costs_most_voxels_is_named(culprit):
    values = SMOOTH.copy()
    values[culprit, :6] = values[2, 9, 0] = np.nan
    named = f"lack them: map {culprit + 1} lacks (59|6.)%\\. Check"
    with pytest.warns(TDPWarning, match=f"most voxels of mask .* {named}"):
        assert in_cube(values)[0].bound.m == 390
    with pytest.warns(TDPWarning, match=f"the whole image .* {named}"):
        found = bound_clusters(list(map(image, values)), threshold=3, **QUICK)
    assert found.read["dropped"] == {"missing in some subjects": 16**3 - 390}


def test_voxels_that_all_subjects_lack_are_blamed_on_none():
    assert in_cube(np.where(SLAB < 6, np.nan, SMOOTH)).warnings == ()
