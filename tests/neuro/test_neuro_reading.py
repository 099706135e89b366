"""Which voxels count, and what headers say. 200 of the 1,000 voxels are active."""

import re
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from command_line import answer as rows
from command_line import refusal, run
from image_files import AFFINE, TALAIRACH, closed_testing, nib, nifti
from scipy import stats

from jaxtdp import TDPWarning, ZTest, goeman_solari
from jaxtdp.neuro import Box, bound_clusters, bound_map, bound_subjects

pytestmark = pytest.mark.filterwarnings("error::jaxtdp.TDPWarning")

SLAB = np.broadcast_to(np.arange(10)[:, None, None], (10, 10, 10))
NOISE = np.random.default_rng(0).normal(size=SLAB.shape)
Z = NOISE + 6 * (SLAB < 2)
P = 2 * stats.norm.sf(np.abs(Z))
HEAD = SLAB < 5
ALL = Box((9, 9, 9), 20)
# Each kind of map: its values, its options, and its p-values.
KINDS = {
    "z": (Z, {}, P),
    "t": (Z, {"df": 30}, 2 * stats.t.sf(np.abs(Z), 30)),
    "f": (Z**2, {"df": 30, "df1": 1}, 2 * stats.t.sf(np.abs(Z), 30)),
    "p": (P, {"p_sided": "two"}, P),
    "1-p": (1 - P, {"p_sided": "two"}, P),
    "logp": (-np.log10(P) * np.sign(Z), {"p_sided": "two"}, P),
    "lnp": (np.log(P), {"p_sided": "two"}, P),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nifti("all.nii", np.ones(SLAB.shape), dtype=np.uint8)


def image(values):
    return nib.Nifti1Image(np.asarray(values, dtype=np.float64), AFFINE)


def whole(words):
    return rows(f"roi {words} --roi all.nii")[0]


@pytest.mark.parametrize("stat", KINDS)
@pytest.mark.parametrize("blank", [0, np.nan])
def test_a_mask_decides_m_for_every_statistic(stat, blank):
    values, options, p = KINDS[stat]
    kept = p < 0.001
    thresholded = image(np.where(kept, values, blank))
    with pytest.warns(TDPWarning, match="p = 1"):
        (result,) = bound_map(thresholded, ALL, stat=stat, mask="all.nii", **options)
    np.testing.assert_allclose(result.p_values, np.where(kept, p, 1).ravel(), atol=2e-16)
    assert result.set_to_one == {"blank": (~kept).sum()}


@pytest.mark.parametrize(
    ("stat", "fill"),
    [("z", -8.2095), ("z", np.inf), ("t", -np.inf), ("f", 99), ("p", 1e-16), ("logp", 16)],
)
def test_whatever_fills_the_border_is_background(stat, fill):
    values, options, p = KINDS[stat]
    filled, options = image(np.where(HEAD, values, fill)), {"stat": stat, **options}
    (bare,) = bound_map(filled, ALL, **options)
    np.testing.assert_allclose(bare.p_values, p[HEAD])
    outside = Box((16, 9, 9), 4)
    # Within a mask, tied p-values may also be the smallest that a permutation test gives.
    with pytest.warns(TDPWarning, match="background=0") if "p" in stat else nullcontext():
        masked, beyond = bound_map(filled, [ALL, outside], mask="all.nii", **options)
    np.testing.assert_allclose(masked.p_values, np.where(HEAD, p, 1).ravel())
    assert beyond.bound.discoveries == 0
    with pytest.raises(ValueError, match="no usable voxel"):
        bound_map(filled, outside, **options)
    clusters = bound_clusters(filled, threshold=4, **options) if stat != "p" else ()
    assert not any(one.mask[~HEAD].any() for one in clusters)


@pytest.mark.parametrize(
    "values",
    [
        np.where(HEAD, NOISE, np.where(NOISE > 0, np.inf, -np.inf)),
        np.where(HEAD, NOISE, np.float32(-8.2095 * (1 + 1e-7 * NOISE.clip(-2, 2)))),
        np.pad(np.where(HEAD, NOISE, -8.2095), 1),
    ],
    ids=["both infinities", "resampled", "padded"],
)
def test_a_disguised_fill_is_found(values):
    (result,) = bound_map(image(values), Box((5, 11, 11), (12, 24, 24)), stat="z")
    np.testing.assert_allclose(result.p_values, 2 * stats.norm.sf(np.abs(NOISE[HEAD])), rtol=1e-9)


def test_a_scaled_integers_zero_is_background():
    nifti("int16.nii", np.where(HEAD, Z, 0), dtype=np.int16)
    assert nib.load("int16.nii").get_fdata()[9, 9, 9] != 0
    row = whole("int16.nii --stat z")
    assert (row["m"], row["discoveries"]) == (500, closed_testing(P[HEAD]))


def test_a_fill_too_small_to_be_found_is_flagged_and_can_be_stated():
    values = NOISE.copy()
    values[3:7, 3:8, 3:8] = -8.2095
    nifti("z.nii", values)
    hint = re.search(r"--background [^,]+", whole("z.nii --stat z")["warnings"][0])[0]
    row = whole(f"z.nii --stat z {hint}")
    assert (row["m"], row["discoveries"], row["warnings"]) == (1000, 0, [])


@pytest.mark.parametrize("fill", [-8.2095, np.inf])
def test_a_fill_that_masking_hides_from_the_border_is_found(fill):
    values = np.pad(np.where(SLAB < 9, NOISE, fill), 3)
    with pytest.warns(TDPWarning, match="taken as its background"):
        (result,) = bound_map(
            image(values), Box((15, 15, 15), 20), stat="z", mask=image(values != 0)
        )
    assert (result.bound.m, result.bound.discoveries) == (1000, 0)
    rng = np.random.default_rng(1)
    maps = [image(np.pad(np.where(SLAB < 9, rng.normal(size=Z.shape), k), 3)) for k in range(1, 9)]
    (result,) = bound_subjects(maps, Box((15, 15, 15), 20), method="goeman_solari", permutations=20)
    assert (result.bound.m, result.bound.discoveries) == (900, 0)


def test_a_cap_that_the_map_climbs_to_is_no_fill():
    values = np.pad(np.minimum(NOISE / 2 + 1.2 * SLAB - 1, 8.0), 3)
    with pytest.warns(TDPWarning, match="taken as significant"):
        (result,) = bound_map(image(values), Box((15, 15, 15), 20), stat="z")
    assert (result.bound.m, result.set_to_one) == (1000, {})


def test_values_that_chose_the_voxels_are_flagged():
    patches = np.where((np.indices(Z.shape) % 3 == 0).all(axis=0), Z, 0)
    row = whole(f"{nifti('patches.nii', patches)} --stat z")
    assert (row["m"], "scattered patches" in row["warnings"][0]) == (1000, True)
    tails = nifti("p.nii", np.where(P < 0.01, stats.norm.sf(Z * np.sign(NOISE)), 0))
    assert whole(f"{tails} --stat p --p-sided greater --no-check-map")["m"] == 1000
    own = whole(f"{nifti('z.nii', Z)} --stat z --mask z.nii --mask-threshold 3")["warnings"]
    assert ["its own mask" in own[0], "hardly any weak values" in own[1]] == [True, True]
    subjects = np.random.default_rng(1).normal(size=(*Z.shape, 8)) + 9 * (SLAB < 2)[..., None]
    cut = nifti("cut.nii", np.where(subjects > 2, subjects, 0))
    assert any("most of all.nii" in text for text in whole(f"{cut} --mask all.nii")["warnings"])


@pytest.mark.parametrize("name", ["sub-01_cope1.nii", "pe1.nii", "group_tstat.nii"])
def test_a_name_that_marks_another_statistic_is_flagged(name):
    assert "file name marks it" in whole(f"{nifti(name, Z)} --stat z")["warnings"][0]
    assert whole(f"{nifti(name.replace('.nii', '_z.nii'), Z)} --stat z")["warnings"] == []


def test_a_subjects_contrast_and_its_t_map_are_not_two_subjects():
    maps = f"{nifti('con_0001.nii', Z)} {nifti('spmT_0001.nii', 2 * Z)}"
    assert "different kinds" in refusal(f"roi {maps} --roi all.nii")


def test_each_subjects_own_fill_is_background():
    rng = np.random.default_rng(1)
    maps = [image(np.where(HEAD, rng.normal(size=HEAD.shape), 1 + k / 50)) for k in range(8)]
    (result,) = bound_subjects(maps, ALL, method="goeman_solari", permutations=20)
    assert (result.bound.discoveries, result.omitted) == (0, {"missing in some subjects": 500})
    clusters = bound_clusters(maps, threshold=3, method="goeman_solari", permutations=20)
    assert (clusters.overall.m, clusters.read["dropped"]) == (500, result.omitted)


def test_subjects_maps_that_are_marked_as_p_values_are_flagged():
    files = [nifti(f"{k}.nii", P[2 * k : 2 * k + 2], intent=("p value",)) for k in range(5)]
    with pytest.warns(TDPWarning, match="no value is negative"):
        bound_subjects(files, ALL, method="goeman_solari", permutations=20)


def test_without_a_mask_a_thresholded_map_keeps_its_m():
    cut = np.where(Z > 3.1, Z, 0)
    cut[2, 0, 0] = 0.2
    row = whole(f"{nifti('cut.nii', cut)} --stat z")
    assert (row["m"], row["discoveries"]) == (1000, closed_testing(np.where(cut, P, 1)))
    assert "thresholded" in row["warnings"][0]


def test_one_tail_of_a_1_minus_p_map_needs_a_mask_or_keeps_its_m():
    p = np.where(Z > 0, np.maximum(stats.norm.sf(Z), 1e-6), 1)
    words = f"{nifti('q.nii', 1 - p)} --stat 1-p --sided greater --p-sided greater"
    assert "--mask" in refusal(f"roi {words} --roi all.nii")
    for way in ("--mask all.nii", "--no-check-map"):
        row = whole(f"{words} {way}")
        assert (row["m"], row["discoveries"]) == (1000, closed_testing(p))


def test_zeros_amid_the_data_count_and_nan_does_not():
    values = np.where(HEAD, Z, 0)
    values[2, 3, 3], values[2, 6, 6] = 0, np.nan
    (result,) = bound_map(image(values), ALL, stat="z")
    assert (result.set_to_one, result.omitted) == ({"blank": 1}, {"in the background": 501})


@pytest.mark.parametrize("stat", ["p", "1-p"])
def test_zeros_are_underflow_only_if_the_user_says_so(stat):
    p = 2 * stats.norm.sf(np.abs(NOISE + 16 * (SLAB < 2)))
    words = f"{nifti('p.nii', p if stat == 'p' else 1 - p)} --stat {stat} --p-sided two"
    silent, told = (whole(f"{words} --mask all.nii {flag}") for flag in ("", "--underflow"))
    survivors = np.count_nonzero(np.float32(p[:2])) * (stat == "p")
    assert (silent["m"], silent["discoveries"]) == (1000, survivors)
    assert (told["m"], told["discoveries"], told["read"]["underflow"]) == (
        1000,
        200,
        200 - survivors,
    )
    assert "--underflow" in silent["warnings"][0]
    assert "--underflow" in whole(words)["warnings"][0]
    assert "--mask" in refusal(f"roi {words} --underflow --roi all.nii")


def test_the_zeros_of_a_thresholded_map_are_no_underflow():
    words = f"roi {nifti('p.nii', P * (P < 0.05))} --stat p --p-sided two --roi all.nii"
    assert "leave out --underflow" in refusal(f"{words} --mask all.nii --underflow")


def test_a_zero_stored_as_an_integer_is_only_below_the_first_step():
    steps = nib.Nifti1Image(np.rint(P * 100).astype(np.uint8), AFFINE)
    steps.header.set_slope_inter(1 / 128, 0)
    steps.to_filename("p.nii")
    (result,) = bound_map("p.nii", ALL, stat="p", p_sided="two", mask="all.nii", underflow=True)
    assert result.p_values.min() == 1 / 128


@pytest.mark.parametrize(
    ("name", "values", "header", "options", "cause"),
    [
        ("a.nii", Z, {"descrip": "Contrast 1: task > rest"}, "", "subjects' contrast maps"),
        ("thresh_zstat1.nii", NOISE * (NOISE > 1), {}, "--stat z", "--mask"),
        ("a.nii", Z, {"intent": ("t test", (np.nan,))}, "", "needs its degrees of freedom"),
        ("a.nii", Z**2, {}, "--stat f --df 9", "--df1"),
        ("a.nii", Z**2, {}, "--stat f --df 9 --df1 1 --sided less", "no sign"),
        ("a.nii", Z, {}, "--stat f --df 9 --df1 1", "not an F map"),
        ("a.nii", 5 + 0 * Z, {}, "--stat z", "--background 0"),
        ("a.nii", Z, {}, "--stat logp --p-sided greater", "both signs"),
        ("a.nii", Z, {}, "--stat z --mask all.nii --underflow", "belongs to a p"),
    ],
)
def test_a_map_that_cannot_be_read_as_stated_is_refused(name, values, header, options, cause):
    assert cause in refusal(f"roi {nifti(name, values, **header)} --roi all.nii {options}")


@pytest.mark.parametrize(
    ("name", "values", "header", "options", "p"),
    [
        ("zfstat1.nii", Z, {}, {"stat": "z"}, stats.norm.sf(Z)),
        ("zfstat1.nii", Z, {"intent": ("z score",)}, {"sided": "greater"}, stats.norm.sf(Z)),
        ("a.nii", Z, {"intent": ("t test", (np.nan,))}, {"df": 30}, KINDS["t"][2]),
        ("a.nii", Z**2, {"intent": ("f test", (2, 28))}, {}, stats.f.sf(Z**2, 2, 28)),
        ("a.nii", Z**2, {"descrip": "SPM{F_[2.0,28.5]} - contrast"}, {}, stats.f.sf(Z**2, 2, 28.5)),
        ("a.nii", np.log10(P), {"intent": ("log10 p value",)}, {"p_sided": "two"}, P),
        (
            "sig.nii",
            KINDS["logp"][0],
            {},
            {"stat": "logp", "p_sided": "two", "sided": "less"},
            stats.norm.cdf(Z),
        ),
    ],
)
def test_what_the_file_says_is_used(name, values, header, options, p):
    (result,) = bound_map(nifti(name, values, dtype=np.float64, **header), ALL, **options)
    np.testing.assert_allclose(result.p_values, p.ravel(), rtol=1e-9)


def test_a_t_effect_does_not_describe_an_f_test(monkeypatch):
    monkeypatch.setattr("jaxtdp._bounds.many.compute", lambda _, data: goeman_solari(data.values))
    with pytest.warns(TDPWarning, match="another law"):
        bound_map(image(NOISE**2), ALL, ZTest(3), stat="f", df=20, df1=2)


def test_clusters_of_an_f_map_are_formed_on_f():
    results = bound_clusters(image(Z**2), stat="f", df=30, df1=1, threshold=9)
    assert results.rule.startswith("F > 9")
    assert sum(one.bound.m for one in results) == np.count_nonzero(Z**2 > 9)


@pytest.mark.parametrize("region", ["--roi all.nii", "--atlas all.nii", "--sphere 9,9,9,4"])
def test_a_map_in_talairach_space_is_flagged(region):
    (row,) = rows(f"roi {nifti('z.nii', Z, space=TALAIRACH)} --stat z {region}")
    assert "Talairach" in row["warnings"][0]
    assert rows(f"roi {nifti('z.nii', Z)} --stat z {region}")[0]["warnings"] == []


def test_every_output_says_what_was_read(monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr("jaxtdp._report.figures.add_details", lambda *_: None)
    nifti("t.nii", np.where(SLAB < 4, Z, 0), intent=("t test", (19,)))
    words = f"t.nii --mask {nifti('head.nii', HEAD)}"
    read = whole(words)["read"]
    expected = {
        "file": "t.nii",
        "statistic": "t",
        "statistic_from": "header",
        "df": 19,
        "df_from": "header",
        "mask": "head.nii",
        "space": "MNI",
        "dropped": {"outside the mask": 500},
        "set_to_one": {"blank": 100},
    }
    assert {key: read[key] for key in expected} == expected
    assert rows(f"clusters {words} --threshold 3")[0]["read"] == read
    told = run(f"roi {words} --roi all.nii --report page.html").stderr
    for text in (told, Path("page.html").read_text()):
        assert "t map (from its header) with 19 degrees of freedom (from its header)" in text
        assert "p = 1 (100 blank). Omitted: 500 outside the mask" in text


@pytest.mark.parametrize("simultaneous", [False, True])
def test_subjects_images_need_regions(simultaneous):
    maps = np.random.default_rng(0).normal(size=(8, 4, 4, 4))
    with pytest.raises(ValueError, match="a region must be a Sphere"):
        bound_subjects([image(one) for one in maps], simultaneous=simultaneous)
