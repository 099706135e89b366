"""Regions that were found in the data, and maps whose null is not 0, claim no level."""

from glob import glob

import numpy as np
import pytest
from command_line import answer
from scipy import ndimage

from jaxtdp import TTest
from jaxtdp.neuro import Atlas, Box, bound_clusters, bound_map, bound_subjects

nib = pytest.importorskip("nibabel")
pytestmark = pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")

NOISE = ndimage.gaussian_filter(
    np.random.default_rng(0).normal(size=(16, 14, 14, 14)), (0, 1, 1, 1)
)
NOISE /= NOISE.std()
BOX = Box((7, 7, 7), 6)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(values):
    for k, volume in enumerate(values):
        nib.Nifti1Image(volume, np.eye(4)).to_filename(f"s{k:02}.nii")
    return sorted(glob("s??.nii"))


def test_clusters_that_come_back_as_regions_are_void_and_other_regions_are_not():
    maps = saved(NOISE)
    bound_clusters(maps, threshold=2.5, min_size=5).save_label_image("labels.nii")
    *chosen, fixed = results = bound_subjects(maps, [Atlas("labels.nii"), BOX])
    assert chosen and all(one.bound.contradicted for one in chosen)
    assert not fixed.bound.contradicted
    assert "chosen-from-results" in results.guarantee
    together = bound_subjects(maps, Atlas("labels.nii"), simultaneous=True)
    assert together.guarantee.startswith("All bounds hold together")
    assert bound_clusters(maps, threshold=2.5, mask="labels.nii").overall.contradicted


def test_a_mask_with_the_header_of_a_z_map_is_void_if_its_values_stop_at_a_threshold():
    z = nib.Nifti1Image(NOISE[0], np.eye(4))
    z.header.set_intent("z score")
    masks = {"fixed": np.indices(z.shape)[0] < 5, "thresholded": NOISE[0] > 1.2}
    regions = {
        name: nib.Nifti1Image(inside * 1.0, z.affine, z.header) for name, inside in masks.items()
    }
    for name, image in regions.items():
        image.to_filename(f"{name}.nii")
    results = bound_map(z, {name: f"{name}.nii" for name in masks})
    assert [one.diagnostics[-1].severity for one in results] == ["warning", "void"]
    assert results.guarantee.startswith("No confidence level")


def test_accuracies_need_their_chance_level():
    maps = saved(0.5 + 0.05 * NOISE)
    line = f"roi {' '.join(maps)} --box 7,7,7,6 --sided greater"
    (against_zero,), (against_chance,) = answer(line), answer(f"{line} --null-mean 0.5")
    assert against_zero["tdp"] == 1 and "--null-mean 0.5" in against_zero["statement"]
    assert (against_chance["discoveries"], against_chance["contradictions"]) == (0, [])


@pytest.mark.parametrize("alternative", [None, TTest.one_sample(16, theta=1)])
def test_a_null_mean_moves_the_values_and_nothing_else(alternative):
    (plain,) = bound_subjects(saved(NOISE), Box((7, 7, 7), 2), alternative)
    (moved,) = bound_subjects(saved(NOISE + 9), Box((7, 7, 7), 2), alternative, null_mean=9)
    np.testing.assert_allclose(moved.p_values, plain.p_values, rtol=1e-9)
    assert moved.bound == plain.bound
