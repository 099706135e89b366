"""The warning that many tested voxels lie outside the brain, against nilearn's own template."""

import subprocess
import sys

import numpy as np
import pytest
import real_data
from command_line import answer, run
from image_files import cifti, nib

from jaxtdp import TDPWarning
from jaxtdp.neuro import Sphere, bound_clusters, bound_map, bound_subjects
from jaxtdp.neuro._maps import template

datasets = pytest.importorskip("nilearn.datasets")
resample_img = pytest.importorskip("nilearn.image").resample_img

SHAPE = (23, 27, 23)
AFFINE = np.array([[-8.0, 0, 0, 88], [0, 8, 0, -126], [0, 0, 8, -72], [0, 0, 0, 1]])
Z = np.random.default_rng(0).normal(size=(*SHAPE, 8))
REFERENCE = datasets.load_mni152_template(resolution=1)
BRAIN = resample_img(REFERENCE, AFFINE, SHAPE, "nearest", copy_header=True).get_fdata() > 0
AT_THE_EDGE, WITHIN = Sphere((72, -20, 20), 24), Sphere((0, -20, 20), 24)


@pytest.fixture(autouse=True)
def _afresh(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    template.mni_template.cache_clear()
    yield
    template.mni_template.cache_clear()


def image(values=Z[..., 0], space="mni", affine=AFFINE):
    made = nib.Nifti1Image(values.astype(float), affine)
    made.set_sform(affine, space)
    return made


def outside(results):
    return [one for one in results.diagnostics if one.code == "outside-brain"]


@pytest.mark.parametrize("space", ["mni", "aligned"])
def test_a_whole_head_warns_until_it_is_masked(space):
    with pytest.warns(TDPWarning, match=f"^{1 - BRAIN.mean():.0%} of the tested voxels lie out"):
        results = bound_clusters(image(space=space), stat="z", threshold=3)
    assert [one.severity for one in outside(results)] == ["warning"]
    assert not outside(bound_clusters(image(space=space), stat="z", threshold=3, mask=image(BRAIN)))


def test_of_regions_only_their_own_voxels_count_and_each_once():
    assert not outside(bound_map(image(), WITHIN, stat="z"))
    with pytest.warns(TDPWarning, match="outside the brain"):
        results = bound_subjects(image(Z), [AT_THE_EDGE, AT_THE_EDGE, WITHIN], permutations=100)
    share = 1 - BRAIN[results[0].mask | results[2].mask].mean()
    assert outside(results)[0].message.startswith(f"{share:.0%} of")


def test_the_voxels_of_a_cifti_file_are_judged():
    mask = np.zeros(SHAPE, bool)
    mask[:, 13] = True
    places = nib.cifti2.BrainModelAxis.from_mask(mask, "ThalamusLeft", AFFINE)
    cifti("z.dscalar.nii", places, {"z": Z[mask, 0]})
    with pytest.warns(TDPWarning, match=f"^{1 - BRAIN[mask].mean():.0%} of the tested voxels"):
        bound_clusters("z.dscalar.nii", stat="z", threshold=3)


def test_the_command_warns_with_no_report():
    image().to_filename("z.nii")
    line = "roi z.nii --stat z --sphere 72,-20,20,24"
    assert "give a brain mask (--mask)" in " ".join(run(line).stderr.split())
    assert "outside-brain" in [one["code"] for one in answer(line)[0]["diagnostics"]]


@pytest.mark.parametrize(
    "unlike",
    [
        image(space="talairach"),
        image(Z[:, :, :12, 0]),
        image(affine=np.diag([8.0, 8, 8, 1])),
        image(space="scanner", affine=AFFINE * [[1.4], [1.4], [1.4], [1]]),
    ],
    ids=["another space", "a slab", "no origin", "a scanner's view"],
)
def test_other_grids_are_not_judged(unlike):
    assert not outside(bound_clusters(unlike, stat="z", threshold=3))


def test_a_small_grid_does_not_read_the_template():
    assert not outside(bound_clusters(image(Z[:9, :9, :9, 0]), stat="z", threshold=3))
    assert template.mni_template.cache_info().misses == 0


def test_without_nilearn_there_is_no_check(monkeypatch):
    monkeypatch.setitem(sys.modules, "nilearn", None)
    assert not outside(bound_clusters(image(), stat="z", threshold=3))


@pytest.mark.slow
def test_nilearn_is_not_imported():
    script = (
        "import sys; from jaxtdp.neuro._maps.template import mni_template\n"
        "sys.exit(mni_template() is None or 'nilearn' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("has_moved", [False, True])
def test_the_template_is_nilearns_wherever_it_keeps_it(has_moved, monkeypatch):
    if has_moved:
        monkeypatch.setattr(template, "_IN_NILEARN", "elsewhere.nii.gz")
    values, affine = template.mni_template()
    np.testing.assert_array_equal(values > 0, REFERENCE.get_fdata() > 0)
    np.testing.assert_array_equal(affine, REFERENCE.affine)
    inside = nib.affines.apply_affine(affine, np.argwhere(values))
    assert len(inside) == template._BRAIN_SIZE
    np.testing.assert_allclose(template._BRAIN_MIDDLE[0], inside.mean(axis=0), atol=1)


@real_data.needed
def test_a_real_brain_mask_passes():
    z, mask = (real_data.DATA / "aribrain" / f"{name}.nii.gz" for name in ("zstat", "mask"))
    assert not outside(bound_clusters(z, mask=mask, threshold=6))
