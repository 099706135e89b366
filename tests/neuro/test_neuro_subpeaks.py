"""Each cluster's own threshold, and its subpeaks, against SciPy's labels and maxima."""

import numpy as np
import pytest
from judges import smooth_noise
from scipy import ndimage

from jaxtdp.neuro import bound_clusters

nib = pytest.importorskip("nibabel")

Z = 30 * smooth_noise(np.random.default_rng(1), 1, 14, 12, 10)[0]
Z += np.random.default_rng(2).normal(size=Z.shape) - np.median(Z)
NEIGHBOURS = ndimage.generate_binary_structure(3, 2)


@pytest.fixture(params=[{"tdp": 0.8}, {"threshold": 2.5}, {"p_threshold": 0.01}], ids=str)
def results(request):
    image = nib.Nifti1Image(Z, np.diag([3.0, 3, 3, 1]))
    return bound_clusters(image, stat="z", check_map=False, **request.param)


def test_a_threshold_forms_just_its_cluster(results):
    assert len(results) > 1
    for one in results:
        labels, _ = ndimage.label(np.sign(one.peak_statistic) * Z > one.threshold, NEIGHBOURS)
        np.testing.assert_array_equal(labels == labels[one.mask][0], one.mask)


def test_subpeaks_are_the_strongest_maxima_that_lie_apart(results):
    assert any(one.subpeaks for one in results)
    for one in results:
        heights = np.where(one.mask, np.abs(Z), 0)
        is_top = (heights == ndimage.maximum_filter(heights, footprint=NEIGHBOURS)) & one.mask
        kept = []
        for voxel in sorted(np.argwhere(is_top), key=lambda at: -heights[tuple(at)]):
            if all(3 * np.linalg.norm(voxel - other) >= 8 for other in kept):
                kept.append(voxel)
        assert list(one.subpeaks) == [(Z[tuple(at)], *3 * at) for at in kept[1:4]]


def test_the_new_columns_follow_those_that_scripts_know(results):
    assert list(results.to_frame())[-4:] == ["sided", "diagnostics", "threshold", "subpeaks"]
