"""From a group map to each region's p-values and bounds."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import jaxtdp
from jaxtdp import TDPWarning, TTest, WorstCase, ZTest
from jaxtdp.neuro import Atlas, Box, bound_map

nib = pytest.importorskip("nibabel")
pytestmark = pytest.mark.filterwarnings("error::jaxtdp.TDPWarning")

SHAPE = (14, 14, 14)
BRAIN = np.zeros(SHAPE, dtype=bool)
BRAIN[1:-1, 1:-1, 1:-1] = True
Z = np.random.default_rng(0).normal(size=SHAPE)
Z[1:5] += 3
Z[9:] -= 3
Z *= BRAIN
ACTIVE, QUIET, EDGE = Box((3, 5, 5), 3), Box((7, 5, 5), 3), Box((1, 5, 5), 3)
IN_ACTIVE = np.s_[2:5, 4:7, 4:7]
EFFECT = ZTest(3)


def image(values, *intent):
    made = nib.Nifti1Image(np.asarray(values, dtype=np.float64), np.eye(4))
    if intent:
        made.header.set_intent(*intent)
    return made


def only(values, region=ACTIVE, alternative=EFFECT, **options):
    made = values if hasattr(values, "header") else image(values)
    (result,) = bound_map(made, region, alternative, **{"stat": "z", **options})
    return result


def two_sided(z):
    return 2 * stats.norm.sf(np.abs(z))


def test_a_region_takes_the_likelihood_bound():
    found = only(Z, method="likelihood").bound
    assert found == jaxtdp.bound(two_sided(Z[IN_ACTIVE]).ravel(), EFFECT, method="likelihood")
    assert found.discoveries > 20


def test_a_region_gets_the_bound_of_its_own_p_values():
    result = only(Z, alpha=0.2)
    p = two_sided(Z[IN_ACTIVE]).ravel()
    np.testing.assert_allclose(result.p_values, p, rtol=1e-12)
    np.testing.assert_array_equal(Z[result.mask], Z[IN_ACTIVE].ravel())
    assert result.bound == jaxtdp.bound(p, EFFECT, alpha=0.2)
    assert result.goeman_solari == jaxtdp.goeman_solari(p, 0.2)
    assert result.bound.discoveries > 0


def test_a_negative_effect_gives_the_same_two_sided_bound():
    assert only(-Z, alternative=ZTest(-3)).bound == only(Z).bound


@pytest.mark.parametrize("background", [0, np.nan])
def test_the_background_is_omitted_and_counted(background):
    result = only(np.where(BRAIN, Z, background), EDGE)
    assert (result.bound.m, result.bound.omitted) == (18, 9)
    assert result.omitted == {"in the background": 9}


def test_a_zero_background_of_a_p_map_is_no_discovery():
    result = only(two_sided(Z) * BRAIN, EDGE, stat="p", p_sided="two")
    assert (result.bound.omitted, result.p_values.min() > 0) == (9, True)


def test_a_background_of_ones_is_omitted():
    assert only(two_sided(Z), EDGE, stat="p", p_sided="two").omitted == {"in the background": 9}
    masked = only(two_sided(Z), EDGE, stat="p", p_sided="two", mask=image(3 * BRAIN))
    assert masked.omitted == {"outside the mask": 9}


def test_extreme_statistics_are_discoveries():
    values = Z.copy()
    values[IN_ACTIVE] = 85
    values[3, 5, 5] = -np.inf
    for options in ({"stat": "z"}, {"stat": "t", "df": 1384}):
        with pytest.warns(TDPWarning, match="stronger than assumed|hold exactly 85"):
            result = only(values, **options)
        assert result.bound.contradictions
        assert (result.bound.tdp, result.bound.omitted, result.p_values.max()) == (1, 0, 0)


@pytest.mark.parametrize(
    ("stat", "p_sided", "values"),
    [
        ("p", "two", two_sided(Z)),
        ("p", "greater", stats.norm.sf(Z)),
        ("p", "less", stats.norm.cdf(Z)),
        ("1-p", "greater", stats.norm.cdf(Z)),
        ("logp", "two", -np.log10(two_sided(Z))),
    ],
)
def test_every_form_of_p_map_agrees_with_the_z_map(stat, p_sided, values):
    result = only(image(values * BRAIN, "z score"), stat=stat, p_sided=p_sided)
    np.testing.assert_allclose(result.p_values, two_sided(Z[IN_ACTIVE]).ravel(), rtol=1e-6)


def test_ones_do_not_become_discoveries_when_the_side_is_changed():
    values = np.where(BRAIN, stats.norm.sf(Z), 1)
    assert only(values, EDGE, stat="p", p_sided="greater").bound.omitted == 9


def test_an_unstated_side_of_a_p_map_is_flagged():
    with pytest.warns(TDPWarning, match="two-sided was assumed"):
        only(two_sided(Z) * BRAIN, stat="p")


def test_the_worst_case_takes_its_side_from_the_call():
    result = only(Z, alternative=WorstCase(), sided="less")
    np.testing.assert_allclose(result.p_values, stats.norm.cdf(Z[IN_ACTIVE]).ravel())
    assert result.bound.discoveries == 0


def test_a_t_map_is_read_by_its_header():
    result = only(image(Z, "t test", (9,)), stat=None)
    np.testing.assert_allclose(result.p_values, 2 * stats.t.sf(np.abs(Z[IN_ACTIVE]), 9).ravel())


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (Z, {"stat": None}, "say what"),
        (Z, {"stat": "t"}, "degrees of freedom"),
        (Z, {"df": 9}, "df belongs to a t map"),
        (Z, {"stat": "p"}, "not a p map"),
        (stats.norm.sf(Z), {}, "all of one sign"),
        (np.ceil(np.abs(Z)), {}, "only whole numbers"),
        (np.maximum(Z, 0), {}, "all of one sign"),
        (stats.norm.sf(Z), {"stat": "p"}, "If it is one-sided"),
        (1 - two_sided(Z), {"stat": "p"}, "1 − p"),
        (-np.log10(two_sided(Z)), {"stat": "p"}, "logp"),
        (two_sided(Z), {"stat": "logp"}, "none of its values is above 1"),
        (two_sided(Z), {"stat": "p", "p_sided": "two", "alternative": ZTest(3, "greater")}, "sign"),
        (Z * (Z > 3.1), {}, "looks thresholded"),
        (np.stack([Z, Z], -1), {}, "2 volumes"),
        (Z * 0, {}, "only 0 and NaN"),
        (Z, {"region": Box((0, 5, 5), 1)}, "no usable voxel: 1 in the background"),
        (Z, {"sided": "less"}, "the alternative has sided='two'"),
        (Z, {"gamma": "rule-of-thumb"}, "needs an estimated"),
        (Z, {"alpha": 1.5, "joint": True}, "alpha"),
    ],
)
def test_a_map_that_would_be_misread_is_refused(values, options, cause):
    with pytest.raises(ValueError, match=cause):
        only(values, **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({}, "marks it as a t map"), ({"stat": "t", "df": 30}, "9 degrees of freedom, not 30")],
)
def test_a_t_header_that_is_overruled_withdraws_the_level(options, cause):
    with pytest.warns(TDPWarning, match=cause):
        result = only(image(Z, "t test", (9,)), alternative=None, **options)
    assert (result.bound.contradicted, result.goeman_solari.contradicted) == (True, True)
    assert cause in result.bound.statement


def test_a_doubt_about_the_map_can_be_overruled():
    with pytest.warns(TDPWarning, match="marks it as a t map"):
        assert only(image(Z, "t test", (9,)), check_map=False).bound == only(Z).bound


def test_degrees_of_freedom_that_differ_from_the_effects_warn(monkeypatch):
    monkeypatch.setattr(
        "jaxtdp._bounds.many.compute", lambda _, data: jaxtdp.goeman_solari(data.values)
    )
    with pytest.warns(TDPWarning, match="has 9 degrees of freedom, but"):
        only(Z, alternative=TTest(29, 4), stat="t", df=9)


def test_a_thresholded_map_keeps_its_blank_voxels_within_the_mask():
    with pytest.warns(TDPWarning, match="kept, with p = 1"):
        result = only(Z * (Z > 3.1), mask=image(BRAIN))
    assert result.bound.m == 27
    assert 0 < result.bound.discoveries <= only(Z).bound.discoveries


def test_a_mask_given_as_the_map_warns():
    with pytest.warns(TDPWarning, match="thresholded or a mask"):
        only(3 * BRAIN, alternative=None)


def test_joint_bounds_share_the_level_among_the_regions():
    results = bound_map(
        image(Z), {"a": ACTIVE, "b": QUIET}, EFFECT, stat="z", alpha=0.1, joint=True
    )
    assert results["a"].bound == only(Z, alpha=0.05).bound
    assert [region.goeman_solari.alpha for region in results] == [0.05, 0.05]
    assert "together with 90%" in str(results)


def test_atlas_labels_without_data_are_left_out_with_a_warning():
    labels = np.zeros(SHAPE)
    labels[IN_ACTIVE], labels[0] = 1, 2
    with pytest.warns(TDPWarning, match="left out.*label 2"):
        assert only(Z, Atlas(image(labels))).name == "label 1"


class PicklingExecutor(ThreadPoolExecutor):
    """Sends jobs and results through pickle, as an executor with processes does."""

    sent = 0

    def submit(self, function, *arguments):
        job = pickle.dumps((function, arguments))
        self.sent += len(job)
        function, arguments = pickle.loads(job)
        return super().submit(lambda: pickle.loads(pickle.dumps(function(*arguments))))


def test_an_executor_gets_small_picklable_jobs():
    arguments = (image(Z), [ACTIVE, QUIET], EFFECT)
    with PicklingExecutor(1) as executor:
        remote = bound_map(*arguments, stat="z", executor=executor)
    assert remote.to_records() == bound_map(*arguments, stat="z").to_records()
    assert 0 < executor.sent < 2000


def test_the_tdp_image_shows_the_lowest_of_overlapping_regions(tmp_path):
    results = bound_map(image(Z), [Box((5, 5, 5), 3), ACTIVE], EFFECT, stat="z")
    low, high = results.to_frame()["tdp"]
    results.save_tdp_image(tmp_path / "tdp.nii.gz")
    saved = nib.load(tmp_path / "tdp.nii.gz").get_fdata()
    assert 0 < low < high
    np.testing.assert_allclose(saved[[3, 4, 6, 9], 5, 5], [high, low, low, 0], rtol=1e-6)
    assert results[1].mask_image().get_fdata()[IN_ACTIVE].all()
