"""Which voxels a region holds. No bound is computed here."""

import numpy as np
import pandas as pd
import pytest

from jaxtdp._io.images.volumes import open_image
from jaxtdp._support.warnings import TDPWarning
from jaxtdp.neuro import Atlas, Box, Mask, Sphere, Union, talairach_to_mni
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.masks import brain_mask
from jaxtdp.neuro._regions.locate import locate

nib = pytest.importorskip("nibabel")
pytestmark = pytest.mark.filterwarnings("error::jaxtdp._support.warnings.TDPWarning")

MNI_SHAPE = (91, 109, 91)
MNI = np.array([[-2.0, 0, 0, 90], [0, 2, 0, -126], [0, 0, 2, -72], [0, 0, 0, 1]])
SHAPE = (8, 6, 6)
AFFINE = np.array([[-2.0, 0, 0, 6], [0, 2, 0, -6], [0, 0, 2, -6], [0, 0, 0, 1]])
BLOCK = np.zeros(SHAPE)
BLOCK[:2, 1:3, 2:5] = 1  # On the right of the head only.


def located(regions, shape=SHAPE, affine=AFFINE):
    grid = Grid.of(open_image(nib.Nifti1Image(np.zeros(shape, np.uint8), affine)))
    return locate(regions, grid, brain_mask(None, grid))


def positions(region):
    return located(region)[0].positions.tolist()


def image(values, affine=AFFINE):
    return nib.Nifti1Image(np.asarray(values, dtype=np.float64), affine)


@pytest.mark.parametrize(
    ("center", "radius", "size"),
    [
        ((-60, -18, 12), 4, 33),
        ((52, -26, 18), 8, 257),
        ((58, -30, 2), 9, 389),
        ((40, -40, -14), 5, 81),
    ],
)
@pytest.mark.parametrize("jitter", [0, 1e-7])
def test_the_papers_spheres_have_its_sizes(center, radius, size, jitter):
    affine = MNI + jitter * np.eye(4) * [1, 1, 1, 0]
    assert located(Sphere(center, radius), MNI_SHAPE, affine)[0].positions.size == size


def test_boxes_have_a_full_width_and_unions_count_a_voxel_once():
    assert len(positions(Box((0, 0, 0), 6))) == 27
    assert len(positions(Box((0, 0, 0), (4, 1, 1)))) == 3
    assert len(positions(Box((0, 0, 0), 6) | Box((2, 0, 0), 6))) == 36


def test_positive_x_is_the_right_of_the_head():
    assert positions(Box((5, -3, 0), (2, 2, 4))) == np.flatnonzero(BLOCK).tolist()


def test_voxels_beyond_the_image_are_counted():
    (region,) = located(Box((6, 0, 0), 6))
    assert (region.positions.size, region.omitted) == (18, {"outside the image": 9})


@pytest.mark.parametrize(
    "values",
    [
        3 * BLOCK,
        BLOCK + 1e-15 * np.random.default_rng(0).normal(size=SHAPE),
        0.25 * BLOCK + 1e-15,
        np.where(BLOCK, 1, np.nan),
        BLOCK[..., None],
    ],
)
def test_a_mask_is_read_as_it_is_meant(values):
    assert positions(image(values)) == np.flatnonzero(BLOCK).tolist()


def test_a_graded_mask_needs_a_threshold():
    graded = image(0.7 * BLOCK + 0.1)
    with pytest.raises(ValueError, match="graded"):
        positions(graded)
    assert positions(Mask(graded, threshold=0.5)) == np.flatnonzero(BLOCK).tolist()


def test_affines_that_differ_by_rounding_are_the_same():
    nearly = AFFINE + 1e-7 * np.array([[1], [1], [1], [0]])
    assert positions(image(BLOCK, nearly)) == np.flatnonzero(BLOCK).tolist()


def finer(values):
    affine = AFFINE @ nib.affines.from_matvec(np.eye(3) / 2, [-0.25] * 3)
    return image(np.kron(values, np.ones((2, 2, 2))), affine)


@pytest.mark.parametrize(
    "mask", [nib.as_closest_canonical(image(BLOCK)), finer(BLOCK), image(BLOCK).slicer[:4, 1:, 1:]]
)
def test_a_mask_on_another_grid_is_aligned_in_world_space(mask):
    with pytest.warns(TDPWarning, match="aligned in world space"):
        assert positions(mask) == np.flatnonzero(BLOCK).tolist()


def test_voxels_midway_do_not_depend_on_the_order_of_storage():
    shifted = image(BLOCK, nib.affines.from_matvec(np.eye(3), [-1, 1, 1]) @ AFFINE)
    with pytest.warns(TDPWarning):
        stored, flipped = positions(shifted), positions(nib.as_closest_canonical(shifted))
    assert stored == flipped
    assert len(stored) == BLOCK.sum()


def test_an_image_without_world_coordinates_takes_no_sphere():
    with pytest.raises(ValueError, match="no world coordinates"):
        located(Sphere((0, 0, 0), 2), affine=None)


LABELS = BLOCK + 2 * BLOCK[::-1]


@pytest.mark.parametrize(
    "names",
    [
        {1: "Right", 2: "Left"},
        ["Background", "Right", "Left"],
        pd.DataFrame({"name": ["Left", "Right"], "index": [2, 1]}),
    ],
)
def test_an_atlas_gives_a_named_region_for_each_label(names):
    right, left = located(Atlas(image(LABELS), names))
    assert (right.name, left.name) == ("Right", "Left")
    assert right.positions.tolist() == np.flatnonzero(BLOCK).tolist()
    assert [r.name for r in located(Atlas(image(LABELS), names, ["Left", 1]))] == ["Left", "Right"]


def test_a_flipped_atlas_keeps_left_and_right():
    with pytest.warns(TDPWarning, match="aligned"):
        first, _ = located(Atlas(nib.as_closest_canonical(image(LABELS))))
    assert (first.name, first.positions.tolist()) == ("label 1", np.flatnonzero(BLOCK).tolist())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Atlas(image(LABELS), {0: "Right", 1: "Left"}), "labels 0 to 1"),
        (lambda: Atlas(image(LABELS), ["Background", "Right"]), "without numbers"),
        (lambda: Atlas(image(LABELS / 3)), "whole numbers"),
        (lambda: Atlas(image(LABELS), select=[7]), "no label '7'"),
        (lambda: Atlas(image(np.stack([BLOCK, BLOCK], -1))), "2 volumes"),
        (lambda: image(BLOCK * 1e-15), "empty"),
        (lambda: Sphere((0, 0), 2), "center"),
        (lambda: Sphere((0, 0, 0), -1), "radius"),
        (lambda: Sphere((0, 0, 0), 1e6), "in mm"),
        (lambda: Box((0, 0, np.nan), 2), "center"),
        (lambda: Union(), "Union takes"),
        (lambda: BLOCK, "a region must be"),
        (lambda: [], "at least one"),
    ],
)
def test_bad_regions_name_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        located(make())


@pytest.mark.parametrize(
    ("template", "talairach"),
    [
        ("pooled", [8.1567, 15.155, 32.1555]),
        ("fsl", [8.386, 16.1111, 31.5053]),
        ("spm", [7.9273, 14.2043, 32.7826]),
    ],
)
def test_talairach_to_mni_inverts_icbm2tal(template, talairach):
    np.testing.assert_allclose(talairach_to_mni(talairach, template), [10, 20, 30], atol=1e-9)
