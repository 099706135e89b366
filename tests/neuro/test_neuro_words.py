"""What a result keeps for the methods of a paper: its regions, its tests and their signs."""

import numpy as np
import pandas as pd
import pytest
from image_files import AFFINE, gifti, nib, nifti
from scipy import stats

from jaxtdp import TTest
from jaxtdp.neuro import Atlas, Box, Mask, Sphere, Union, bound_clusters, bound_map, bound_subjects

RNG = np.random.default_rng(0)
Z = RNG.normal(size=(8, 8, 8))
ONE_SIDED, TWO_SIDED = stats.norm.sf(Z), 2 * stats.norm.sf(np.abs(Z))
DATA = RNG.normal(size=(18, 12)) + np.linspace(-1, 1, 12)
SPHERE = Sphere((7, 6, 8), 5)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def definitions(regions, values=Z):
    return [one._definition for one in bound_map(nifti("map.nii", values), regions, stat="z")]


def test_shapes_keep_their_geometry_under_any_name():
    regions = {
        "a": Sphere((-1.004, 6, 8.5), 12, name="mine"),
        "b": Box((6, 6, 6), (10, 10, 6)),
        "c": Union(SPHERE, Box((2, 2, 2), 4), name="both"),
    }
    assert definitions(regions) == [
        "a sphere of radius 12 mm at (−1, 6, 8.5)",
        "a box of 10 × 10 × 6 mm at (6, 6, 6)",
        "a sphere of radius 5 mm at (7, 6, 8) and a box of 4 × 4 × 4 mm at (2, 2, 2)",
    ]


def test_masks_and_atlases_name_their_file_and_no_folder(tmp_path):
    thirds = np.indices(Z.shape)[0] // 3
    graded, labels = nifti(tmp_path / "graded.nii", thirds / 2), nifti(tmp_path / "aal.nii", thirds)
    shares = nifti(tmp_path / "shares.nii", np.stack([40 * thirds, 80 - 40 * thirds], axis=-1))
    regions = [
        Mask(graded, threshold=0.5, name="mine"),
        nib.load(nifti(tmp_path / "amygdala.nii", thirds == 1)),
        nib.Nifti1Image(1.0 * (thirds == 1), AFFINE),
        Atlas(labels),
        Atlas(shares, threshold=25),
    ]
    assert definitions(regions) == [
        "the voxels of graded.nii above 0.5",
        "the voxels in the mask amygdala.nii",
        "the voxels in a mask",
        *["a label of aal.nii"] * 2,
        *["a label of shares.nii (the voxels above 25 in its map)"] * 2,
    ]


def test_a_mask_on_a_surface_holds_vertices():
    gifti("lh.z.gii", Z.ravel())
    gifti("lh.area.gii", np.arange(Z.size) < 40)
    (region,) = bound_map("lh.z.gii", "lh.area.gii", stat="z")
    assert region._definition == "the vertices in the mask lh.area.gii"


@pytest.mark.parametrize(
    ("values", "stated", "words", "has_signs"),
    [
        (Z, {"stat": "z"}, "two-sided tests of a group z map", True),
        (
            Z,
            {"stat": "t", "df": 29, "sided": "greater"},
            "one-sided (positive) tests of a group t map with 29 degrees of freedom",
            True,
        ),
        (
            Z**2,
            {"stat": "f", "df1": 2, "df": 20},
            "F tests of a group map with 2 and 20 degrees of freedom",
            False,
        ),
        (TWO_SIDED, {"stat": "p", "p_sided": "two"}, "two-sided tests of a group p map", False),
        (
            ONE_SIDED,
            {"stat": "1-p", "p_sided": "less"},
            "two-sided tests of a group 1 − p map, converted from one-sided (negative) p-values",
            True,
        ),
        (
            -np.sign(Z) * np.log10(TWO_SIDED),
            {"stat": "logp", "p_sided": "two"},
            "two-sided tests of a group log10 p map",
            True,
        ),
    ],
)
def test_a_group_maps_tests_and_signs(values, stated, words, has_signs):
    results = bound_map(nifti("map.nii", values), SPHERE, **stated)
    assert (results._tests_in_words, results.read.get("subjects")) == (words, None)
    assert results._is_f == (stated["stat"] == "f")
    if has_signs:
        np.testing.assert_array_equal(results[0]._signs, np.sign(Z[results[0].mask]))
    else:
        assert results[0]._signs is None


def test_the_z_of_an_f_test_has_no_sign():
    file = nifti("zfstat1.nii", Z)
    results = bound_map(file, SPHERE, stat="z")
    assert results._is_f and results[0]._signs is None
    clusters = bound_clusters(file, stat="z", threshold=2)
    assert clusters._is_f and clusters.read.get("subjects") is None
    words = "F tests of a group map, given as z"
    assert clusters._tests_in_words == results._tests_in_words == words


@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
def test_a_blank_voxel_has_the_sign_0():
    values = Z.copy()
    values[3, 3, 4] = 0
    mask = nifti("mask.nii", np.ones(Z.shape))
    (region,) = bound_map(nifti("map.nii", values), SPHERE, stat="z", mask=mask)
    assert region.set_to_one == {"blank": 1}
    np.testing.assert_array_equal(region._signs, np.sign(values[region.mask]))


@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
def test_with_an_effect_the_tests_are_of_the_subjects_that_give_the_bound():
    effect = TTest.one_sample(18, theta=2)
    results = bound_subjects(DATA + 0.5, alternative=effect, null_mean=0.5)
    assert results._tests_in_words == (
        "two-sided one-sample t-tests of 18 subjects against a mean of 0.5"
    )
    np.testing.assert_array_equal(results[0]._signs, np.sign(DATA.mean(axis=0)))

    # Those that are set aside have the other sign.
    data = np.concatenate([-9 * DATA[:6], DATA[6:]])
    results = bound_subjects(data, estimate_on=6, shuffle=False, sided="less")
    assert results._tests_in_words == "one-sided (negative) one-sample t-tests of 12 subjects"
    assert (results.read.get("subjects"), results._is_f) == (18, False)
    np.testing.assert_array_equal(results[0]._signs, np.sign(DATA[6:].mean(axis=0)))


def test_a_model_has_its_own_words_and_signs_unless_it_is_an_f_test():
    data = DATA.copy()
    data[0, 3] = np.nan
    results = bound_subjects(data, {"some": [9, 3, 0, 4]}, permutations=100)
    assert (results._tests_in_words, results.read.get("subjects"), results._is_f) == (
        None,
        18,
        False,
    )
    np.testing.assert_array_equal(results[0]._signs, np.sign(DATA.mean(axis=0))[[0, 4, 9]])
    samples = pd.DataFrame({"group": list("abc") * 6})
    results = bound_subjects(DATA, samples=samples, formula="group", permutations=100)
    assert results._is_f and results[0]._signs is None
