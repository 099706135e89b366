"""Clusters and regions on slices and on surfaces, in a real browser."""

import numpy as np
import pytest
from judges import smooth_noise
from pages import MARKUP, click_row, csv_of, fits_a_phone, rows_of, strong_colours
from scipy import ndimage

from jaxtdp import TDPWarning
from jaxtdp.neuro import Atlas, Sphere, bound_clusters, bound_map

nib = pytest.importorskip("nibabel")
datasets = pytest.importorskip("nilearn.datasets")

AFFINE = np.diag([3.0, 3, 3, 1])
Z = 30 * smooth_noise(np.random.default_rng(1), 1, 14, 12, 10)[0]
KEYS = ("m", "discoveries", "peak_statistic", "peak_x", "peak_y", "peak_z")


def assert_listed(page, results, keys=KEYS):
    shown = [[float(row[key] or "nan") for key in keys] for row in csv_of(page)]
    expected = results.to_frame()[list(keys)].astype(float)
    np.testing.assert_allclose(np.reshape(shown, expected.shape), expected, rtol=1e-9, atol=1e-3)


@pytest.mark.parametrize(
    ("start", "sided"),
    [({"threshold": 3.0}, "two"), ({"threshold": 99.0}, "less"), ({"p_threshold": 0.6}, "greater")],
    ids=str,
)
@pytest.mark.slow
def test_the_table_is_the_librarys_wherever_the_sliders_stand(opened, start, sided):
    # Rounding makes ties, which no threshold may part.
    image = nib.Nifti1Image(np.round(Z, 1) + 0.05, AFFINE)
    reported = bound_clusters(image, stat="z", sided=sided, min_size=2, **start)
    page = opened(reported)
    for box, keyword, value in (
        ("#height", "threshold", 2.05),
        ("#tdp", "tdp", 0.7),
        ("#tdp", "tdp", 0.25),
    ):
        page.fill(box, str(value))
        expected = bound_clusters(image, stat="z", sided=sided, min_size=2, **{keyword: value})
        assert_listed(page, expected)
        total = sum(one.bound.discoveries for one in expected)
        assert f"At least {total:,} of those" in page.text("#answer")
    page.click("#reset")
    assert_listed(page, reported)


def test_a_page_that_cannot_hold_the_brain_keeps_the_reported_clusters(opened, monkeypatch):
    monkeypatch.setattr("jaxtdp._report.clusters._MOST_PLACES", 40)
    image = nib.Nifti1Image(Z, AFFINE)
    reported = bound_clusters(image, stat="z", tdp=0.3)
    assert sum(one.bound.m for one in reported) > 40
    page = opened(reported)
    assert_listed(page, reported)
    page.fill("#height", "0.5")
    assert_listed(page, reported)
    floor = float(page.text("#refusal").partition("beyond ")[2].partition(". ")[0])
    assert floor > 0.5
    page.fill("#height", str(floor))
    assert_listed(page, bound_clusters(image, stat="z", threshold=floor))
    page.fill("#tdp", "0.5")
    assert "the command may find more" in page.text("#command")


def test_subpeaks_shares_and_the_comparator(opened):
    noise = np.random.default_rng(0).normal(size=(14, 12, 10, 12))
    image = nib.Nifti1Image(noise + Z[..., None] / 3, AFFINE)
    labels = np.indices(Z.shape)[0] // 5
    atlas = Atlas(nib.Nifti1Image(labels.astype(np.int16), AFFINE), {1: MARKUP, 2: "=B"})
    options = {"atlas": atlas, "permutations": 100, "mask": nib.Nifti1Image(0 * Z + 1, AFFINE)}
    page = opened(bound_clusters(image, tdp=0.5, **options))
    page.fill("#height", "2")
    results = bound_clusters(image, threshold=2, **options)
    assert_listed(page, results, (*KEYS, "goeman_solari", "volume_mm3"))
    row, first = rows_of(page)[0], results[0]
    shares = np.bincount(labels[first.mask], minlength=3) / first.bound.m
    named = zip(shares, ("no label", MARKUP, "=B"), strict=True)
    assert set(row["Share by region"].split("\n")) == {f"{x:.0%} {name}" for x, name in named if x}

    heights = np.zeros(Z.shape)
    heights.flat[results._brain.positions] = np.abs(results._brain.statistics)
    heights[~first.mask] = 0
    tops = ndimage.maximum_filter(heights, footprint=ndimage.generate_binary_structure(3, 2))
    maxima = sorted(np.argwhere((heights == tops) & first.mask), key=lambda at: -heights[tuple(at)])
    kept = []
    for place in 3 * np.array(maxima):
        if all(np.linalg.norm(place - other) >= 8 for other in kept):
            kept.append(place)
    listed = [line.partition(" at ")[2] for line in row["Subpeaks"].split("\n")]
    assert listed == [str(tuple(place.tolist())) for place in kept[1:4]]
    assert fits_a_phone(page)


def whole_head(flip, space="mni"):
    """Positive on the left, and negative on the right and higher up."""
    affine = np.diag([6.0 * flip, 6, 6, 1])
    affine[:3, 3] = -90 * flip, -126, -72
    places = nib.affines.apply_affine(affine, np.moveaxis(np.indices((31, 37, 31)), 0, -1))
    z = np.random.default_rng(0).normal(size=places.shape[:3]) / 2
    for centre, radius, height in (((-42, -18, 0), 20, 8), ((42, -18, 36), 14, -8)):
        z[np.linalg.norm(places - centre, axis=-1) < radius] += height
    image = nib.Nifti1Image(z, affine)
    image.set_sform(affine, space)
    return image


@pytest.mark.parametrize("flip", [1, -1])
@pytest.mark.slow
def test_left_is_on_the_left_and_a_row_leads_to_its_cluster(opened, flip):
    with pytest.warns(TDPWarning, match="outside the brain"):
        results = bound_clusters(whole_head(flip), stat="z", threshold=4, check_map=False)
    page = opened(results)
    assert "outside the brain" in page.text(".warnings")
    # Tall enough for a pinned figure to keep its size.
    page.resize(1280, 1000)

    def in_axial_view():
        masks = strong_colours(page)
        return [mask[45:350, 2 * mask.shape[1] // 3 + 30 :] for mask in masks]

    red, blue = in_axial_view()
    assert not blue.any()
    assert np.nonzero(red)[1].max() < red.shape[1] / 2
    click_row(page, 1)
    red, blue = in_axial_view()
    assert not red.any()
    assert np.nonzero(blue)[1].min() > blue.shape[1] / 2


@pytest.mark.filterwarnings("ignore:.*must be Talairach coordinates")
@pytest.mark.parametrize(
    ("space", "words"),
    [("aligned", "fits only if"), ("talairach", "no anatomy under them. The header puts")],
)
@pytest.mark.slow
def test_the_underlay_says_how_far_it_can_be_trusted(opened, space, words):
    spheres = [Sphere((-42, -18, 0), 12, name=MARKUP), Sphere((42, -18, 36), 12, name="right")]
    results = bound_map(whole_head(1, space), spheres, stat="z", check_map=False)
    page = opened(results)
    assert words in page.text(".main figcaption")
    assert [row["Region"] for row in rows_of(page)] == [MARKUP, "right"]
    before = page.each("#picture", "one.toDataURL()")
    click_row(page, 1)
    assert page.each("#picture", "one.toDataURL()") != before


@pytest.mark.slow
def test_hemispheres_show_a_cluster_on_its_own_side(opened, tmp_path):
    pial, rng, maps = datasets.load_fsaverage()["pial"], np.random.default_rng(0), []
    for side, centre, height in (("left", (-55, 25, 15), 8), ("right", (5, -80, 10), -8)):
        near = np.linalg.norm(pial.parts[side].coordinates - centre, axis=1) < 14
        maps.append(rng.normal(size=len(near)) + height * near)
    axes = nib.cifti2
    left, right = (
        axes.BrainModelAxis.from_surface(np.arange(10242), 10242, name)
        for name in ("CortexLeft", "CortexRight")
    )
    image = nib.Cifti2Image(np.concatenate(maps)[None], (axes.ScalarAxis(["z"]), left + right))
    image.to_filename(tmp_path / "z.dscalar.nii")
    options = {"maps": tmp_path / "z.dscalar.nii", "stat": "z", "surface": pial}
    page = opened(bound_clusters(threshold=4, **options))
    # The views are left and right lateral, then left and right medial; the key lies below them.
    red, blue = (np.nonzero(mask[:210])[1] / mask.shape[1] for mask in strong_colours(page))
    # Seen from the left, as both are, the front of the brain is on the left.
    assert 0 < np.median(red) < 1 / 8 < 7 / 8 < np.median(blue) < 1
    for box, keyword, value in (("#height", "threshold", 3.2), ("#tdp", "tdp", 0.8)):
        page.fill(box, str(value))
        assert_listed(page, bound_clusters(**{keyword: value}, **options), (*KEYS, "area_mm2"))
