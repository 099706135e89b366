"""The meshes of regions on a surface, and where a report puts each region."""

from pathlib import Path

import numpy as np
import pytest
from command_line import answer, refusal
from image_files import AFFINE, cifti, gifti, nib, nifti

from jaxtdp import TDPWarning
from jaxtdp._report.space import regions_in_space
from jaxtdp.neuro import Atlas, Box, Sphere, bound_map, bound_subjects

surface = pytest.importorskip("nilearn.surface")
N = 10_242
FOLDER = Path(surface.__file__).parents[1] / "datasets" / "data" / "fsaverage5"
LEFT, RIGHT = (FOLDER / f"pial_{side}.gii.gz" for side in ("left", "right"))
MESH = surface.load_surf_mesh(LEFT)
PATCH = np.linalg.norm(MESH.coordinates - MESH.coordinates[100], axis=1) < 12
RNG = np.random.default_rng(0)
Z = RNG.normal(size=N) + 4 * PATCH
# As in real files, some vertices have no value.
KEPT = np.flatnonzero(np.arange(N) % 7)
NUCLEUS = np.zeros((6, 7, 8), bool)
NUCLEUS[1:4, 2:5, 3:6] = True


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gifti("lh.z.gii", Z)
    gifti("lh.patch.gii", PATCH)
    axis = nib.cifti2.BrainModelAxis
    places = (
        axis.from_surface(KEPT, N, "CortexLeft")
        + axis.from_mask(NUCLEUS, "ThalamusLeft", AFFINE)
        + axis.from_surface(KEPT, N, "CortexRight")
    )
    cifti("z.dscalar.nii", places, {"z": np.r_[Z[KEPT], RNG.normal(size=27), -Z[KEPT]]})
    labels = np.r_[PATCH[KEPT], np.full(27, 2), 3 * (KEPT < 50)]
    names = {0: "???", 1: "left", 2: "deep", 3: "right"}
    cifti("atlas.dlabel.nii", places, {"labels": labels}, names)


def of_cifti(*select, **options):
    return bound_map("z.dscalar.nii", Atlas("atlas.dlabel.nii", select=select), stat="z", **options)


def vertices_of(members, hemisphere):
    return np.flatnonzero(np.isin(hemisphere["places"], members))


@pytest.mark.parametrize("mesh", [LEFT, "lh.pial", MESH, {"left": MESH}])
def test_a_mesh_places_a_region_and_changes_no_bound(mesh):
    nib.freesurfer.write_geometry("lh.pial", MESH.coordinates, MESH.faces)
    plain = bound_map("lh.z.gii", "lh.patch.gii", stat="z")
    drawn = bound_map("lh.z.gii", "lh.patch.gii", stat="z", surface=mesh)
    assert drawn.to_records() == plain.to_records() and plain[0].bound.discoveries
    assert regions_in_space(plain) is None
    space, places, (members,), _ = regions_in_space(drawn)
    (left,) = space["hemispheres"]
    assert places == PATCH.sum() and "volume" not in space
    np.testing.assert_array_equal(vertices_of(members, left), np.flatnonzero(PATCH))
    distances = np.linalg.norm(MESH.coordinates - MESH.coordinates[PATCH].mean(axis=0), axis=1)
    assert distances[vertices_of(members[0], left)] == distances[PATCH].min()


def test_subjects_in_freesurfers_format():
    values = (RNG.normal(size=(N, 1, 1, 10)) + 2 * PATCH[:, None, None, None]).astype("f4")
    nib.MGHImage(values, np.eye(4)).to_filename("lh.all.mgz")
    plain, drawn = (
        bound_subjects("lh.all.mgz", "lh.patch.gii", permutations=100, surface=mesh)
        for mesh in (None, LEFT)
    )
    assert drawn.to_records() == plain.to_records() and plain[0].bound.discoveries
    space, _, (members,), _ = regions_in_space(drawn)
    np.testing.assert_array_equal(vertices_of(members, space["hemispheres"][0]), PATCH.nonzero()[0])


def test_cifti_has_regions_on_both_surfaces_and_among_voxels():
    results = of_cifti("right", "deep", "left", surface=[RIGHT, LEFT])
    space, _, (right, deep, left), _ = regions_in_space(results)
    on_left, on_right = space["hemispheres"]
    np.testing.assert_array_equal(vertices_of(left, on_left), KEPT[PATCH[KEPT]])
    np.testing.assert_array_equal(vertices_of(right, on_right), KEPT[KEPT < 50])
    assert not vertices_of(np.r_[right, deep], on_left).size
    voxels = space["volume"]["grid"]["values"]
    np.testing.assert_array_equal(np.isin(voxels, deep), NUCLEUS)
    assert voxels[2, 3, 4] == deep[0]


def test_only_the_structures_with_a_region_need_a_mesh():
    space = regions_in_space(of_cifti("left", surface=LEFT))[0]
    assert list(space) == ["hemispheres"] and len(space["hemispheres"]) == 1
    assert list(regions_in_space(of_cifti("deep"))[0]) == ["volume"]
    assert regions_in_space(of_cifti("deep", "left")) is None
    with pytest.raises(ValueError, match="there is none for CortexRight"):
        of_cifti("left", "right", surface=LEFT)


def test_overlapping_regions_of_a_volume_share_their_places():
    regions = [Box((4, 6, 8), 6), Sphere((6, 6, 8), 4)]
    results = bound_map(nifti("z.nii", RNG.normal(size=NUCLEUS.shape)), regions, stat="z")
    space, places, members, _ = regions_in_space(results)
    voxels = space["volume"]["grid"]["values"]
    assert places == (results[0].mask | results[1].mask).sum()
    for region, own in zip(results, members, strict=True):
        np.testing.assert_array_equal(np.isin(voxels, own), region.mask)
    assert [voxels[2, 3, 4], voxels[3, 3, 4]] == [own[0] for own in members]
    assert regions_in_space(bound_subjects(RNG.normal(size=(8, 3)), permutations=100)) is None


@pytest.mark.parametrize(
    ("mesh", "words"),
    [
        (RIGHT, "none for CortexLeft"),
        ([LEFT, LEFT], "are both meshes of CortexLeft"),
        (surface.InMemoryMesh(np.eye(3), np.array([[0, 1, 2]])), "has 3 vertices, but"),
        ("lh.z.gii", "does not hold one mesh"),
        ("absent.gii", "no such file"),
    ],
)
def test_a_wrong_mesh_is_refused_before_the_subjects_are_read(mesh, words, monkeypatch):
    monkeypatch.delattr("jaxtdp.neuro._maps.subject_data.read_values")
    monkeypatch.delattr("jaxtdp.neuro._regions.from_map.bound_tested")
    gifti("lh.all.gii", *RNG.normal(size=(8, N)))
    with pytest.raises(ValueError, match=words):
        bound_subjects("lh.all.gii", "lh.patch.gii", volume="all", surface=mesh)
    with pytest.raises(ValueError, match=words):
        bound_map("lh.z.gii", "lh.patch.gii", stat="z", surface=mesh)


def test_left_and_right_files_with_both_meshes_are_not_taken_for_subjects():
    files = [f"{side}.sub-{k}.gii" for side in ("lh", "rh") for k in range(3)]
    for file in files:
        gifti(file, RNG.normal(size=N))
    with pytest.raises(ValueError, match="the maps are of both hemispheres"):
        bound_subjects(files, "lh.patch.gii", surface=[LEFT, RIGHT])


def test_volumes_and_arrays_take_no_mesh():
    file = nifti("z.nii", RNG.normal(size=NUCLEUS.shape))
    with pytest.raises(ValueError, match="is a volume, so it takes no mesh"):
        bound_map(file, Sphere((4, 4, 4), 4), stat="z", surface=LEFT)
    with pytest.raises(ValueError, match="an array has no vertices"):
        bound_subjects(RNG.normal(size=(8, N)), surface=LEFT)


def test_a_folder_that_names_the_other_hemisphere_warns():
    Path("rh.glm").mkdir()
    gifti("rh.glm/z.gii", Z)
    gifti("patch.gii", PATCH)
    with pytest.warns(TDPWarning, match=r"seems to be of the left hemisphere, and rh\.glm"):
        bound_map("rh.glm/z.gii", "patch.gii", stat="z", surface=LEFT)


def test_the_command_takes_meshes_and_never_writes_over_one():
    line = "roi z.dscalar.nii --stat z --atlas atlas.dlabel.nii"
    assert answer(f"{line} --surface '{LEFT}' --surface '{RIGHT}'") == answer(line)
    assert "Give --surface once for each hemisphere" in refusal(f"{line} --surface '{LEFT}'")
    nib.freesurfer.write_geometry("lh.pial.csv", MESH.coordinates, MESH.faces)
    assert "input" in refusal(f"{line} --label left --surface lh.pial.csv --csv lh.pial.csv")
