"""From subjects' maps to each region's effect, p-values and bounds."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jaxtdp
from jaxtdp import TDPWarning, TTest, WorstCase
from jaxtdp._model.correlation import contradicts
from jaxtdp.neuro import Box, bound_subjects

nib = pytest.importorskip("nibabel")
pytestmark = pytest.mark.filterwarnings("error::jaxtdp.TDPWarning")

NOISE = np.random.default_rng(1).normal(size=(30, 4, 3, 3))
DATA = NOISE + np.array([1.5, 1.5, 0, 0])[:, None, None]
TABLE = DATA[:, :3].reshape(30, 27)
REGION = Box((1, 1, 1), 3)


def images(data):
    return [nib.Nifti1Image(volume, np.eye(4)) for volume in data]


def only(maps, regions=None, alternative=None, **options):
    split = {} if alternative else {"estimate_on": 12}
    (result,) = bound_subjects(maps, regions, alternative, **{**split, **options})
    return result


def test_one_part_estimates_theta_and_the_other_gives_the_bound():
    results = bound_subjects(TABLE, estimate_on=12, seed=7, alpha=0.2)
    split = results.split
    assert sorted(split.estimation + split.inference) == list(range(30))
    assert (len(split.estimation), split.seed) == (12, 7)
    effect = jaxtdp.estimate_effect(stats.ttest_1samp(TABLE[list(split.estimation)], 0)[0], 12)
    p = stats.ttest_1samp(TABLE[list(split.inference)], 0).pvalue
    result = results[0]
    assert result.effect.theta == pytest.approx(effect.theta)
    assert (result.alternative.df, result.alternative.ncp) == (17, pytest.approx(3 * effect.theta))
    np.testing.assert_allclose(result.p_values, p)
    assert result.bound == jaxtdp.bound(p, result.alternative, alpha=0.2)
    assert result.bound.discoveries > 10


def test_the_seed_fixes_the_split():
    def split(**options):
        return bound_subjects(TABLE, estimate_on=12, **options).split

    assert split(seed=1) == split(seed=1)
    assert split(seed=1).estimation != split(seed=2).estimation
    in_order = split(shuffle=False)
    assert (in_order.estimation, in_order.seed) == (tuple(range(12)), None)


def test_every_form_of_input_gives_the_same_p_values(tmp_path):
    expected = only(TABLE).p_values
    for k, image in enumerate(images(DATA)):
        nib.save(nib.Nifti1Pair.from_image(image), tmp_path / f"con_{k:02}.img")
    forms = [
        images(DATA),
        sorted(tmp_path.glob("con_*")),
        nib.Nifti1Image(np.moveaxis(DATA, 0, -1), np.eye(4)),
        [{"effect_size": image, "z_score": None} for image in images(DATA)],
    ]
    for maps in forms:
        np.testing.assert_allclose(only(maps, REGION).p_values, expected)
    wide = pd.DataFrame(DATA.reshape(30, -1))
    for columns in (range(27), np.arange(36) < 27):
        np.testing.assert_allclose(only(wide, {"front": columns}).p_values, expected)


@pytest.mark.filterwarnings("ignore:.*Generation of a mask")
def test_fitted_first_level_models_are_read():
    first_level = pytest.importorskip("nilearn.glm.first_level")
    rng = np.random.default_rng(2)
    design = pd.DataFrame({"task": np.tile([0.0, 1.0], 10), "constant": 1.0})
    models = [
        first_level.FirstLevelModel(mask_img=False, noise_model="ols", reports=False).fit(
            nib.Nifti1Image(rng.normal(100, size=(3, 3, 3, 20)), np.eye(4)), design_matrices=design
        )
        for _ in range(4)
    ]
    effects = [model.compute_contrast("task", output_type="effect_size") for model in models]
    expected = stats.ttest_1samp([image.get_fdata().ravel() for image in effects], 0).pvalue
    np.testing.assert_allclose(
        only(models, REGION, WorstCase(), contrast="task").p_values, expected
    )


def test_a_subject_stored_flipped_is_aligned_in_world_space():
    maps = images(DATA)
    maps[3] = maps[3].slicer[::-1]
    with pytest.warns(TDPWarning, match="aligned"):
        np.testing.assert_allclose(only(maps, REGION).p_values, only(TABLE).p_values)


def test_constant_and_missing_voxels_are_omitted_and_counted():
    data = DATA.copy()
    data[:, 0, 0, 0] = 2.876262
    data[:12, 0, 0, 1] = 1.0
    data[5, 0, 1, 0] = np.nan
    data[20:, 0, 2, 0] = 0
    result = only(images(data), REGION, shuffle=False)
    assert result.omitted == {"missing in some subjects": 2, "constant over subjects": 2}
    assert (result.bound.m, result.bound.omitted) == (23, 4)


def test_zero_is_an_ordinary_value_in_an_array():
    table = TABLE.copy()
    table[0, 0] = 0
    assert only(table).bound.m == 27


def test_a_negative_effect_gives_the_same_bound():
    negative, positive = only(-TABLE), only(TABLE)
    assert (negative.effect.theta, negative.bound) == (-positive.effect.theta, positive.bound)


@pytest.mark.parametrize("options", [{"sided": "less"}, {"level": 1e-12, "floor": 0.5}])
def test_nothing_selected_gives_a_bound_of_zero_and_advice(options):
    with pytest.warns(TDPWarning, match="Raise the threshold"):
        result = only(TABLE, **options)
    assert (result.effect.theta, result.bound.discoveries, result.alternative) == (0, 0, None)
    assert result.goeman_solari == jaxtdp.goeman_solari(result.p_values)


def test_the_floor_and_the_rule_of_thumb_reach_the_bound(monkeypatch):
    calls = []

    def record(data, request):
        calls.append((request.alternative.ncp, request.tuning.get("gamma", 1)))
        return jaxtdp.goeman_solari(data.values)

    monkeypatch.setattr("jaxtdp._bounds.stepup.tuned_bound", record)
    weak = np.random.default_rng(3).normal(0.3, size=(600, 27))
    for floor in (0.5, 1.0):
        only(weak, estimate_on=400, floor=floor, gamma="rule-of-thumb")
    assert calls == [(5, 0.95), (10, 1)]


def test_the_mean_correlation_is_reported_and_a_contradiction_warns():
    correlated = NOISE[:, :3].reshape(30, 27) + NOISE[:, 3, 0, :1]
    with pytest.warns(TDPWarning, match="contradicts the assumption of independent"):
        result = only(correlated, alternative=WorstCase())
    pairs = np.corrcoef(correlated.T)[np.triu_indices(27, 1)]
    assert result.mean_correlation == pytest.approx(pairs.mean())


@pytest.mark.parametrize(
    ("true", "assumed", "least", "most"),
    [(0, 0, 0, 0.03), (0.5, 0.5, 0, 0.03), (0.1, 0, 0.95, 1), (0.1, 0.6, 0.95, 1)],
)
def test_the_contradiction_is_rare_only_when_the_assumption_holds(true, assumed, least, most):
    rng = np.random.default_rng(4)
    shared, own = rng.normal(size=(400, 30, 1)), rng.normal(size=(400, 30, 50))
    samples = np.sqrt(true) * shared + np.sqrt(1 - true) * own
    warned = [contradicts(x, assumed) for x in samples]
    assert least <= np.mean(warned) <= most


def test_maps_without_a_negative_value_warn():
    accuracy = np.random.default_rng(5).uniform(0.4, 0.6, size=(8, 10, 10, 10))
    with pytest.warns(TDPWarning, match="no value is negative"):
        only(images(accuracy), REGION, WorstCase())


@pytest.mark.parametrize(
    ("maps", "options", "cause"),
    [
        (TABLE, {"alternative": WorstCase(), "estimate_on": 12}, "either estimate_on"),
        (TABLE, {"estimate_on": 2}, "at least 3"),
        (TABLE, {"estimate_on": 29}, "leave at least 2 of the 30"),
        (TABLE, {"seed": -1}, "seed"),
        (TABLE, {"alternative": TTest(49, 4)}, "30 subjects give 29"),
        (TABLE, {"regions": REGION}, "no world coordinates"),
        (TABLE, {"regions": {"a": [27]}}, "from 0 to 26"),
        (TABLE, {"regions": {"a": [0, 1, 1]}}, "repeats a column"),
        (DATA, {}, "subjects × variables"),
        (images(DATA[[*range(29), 4]]), {"regions": REGION}, "map 5 and map 30 hold the same"),
        (images([*DATA, 0 * DATA[0]]), {"regions": REGION}, "map 31 holds only 0"),
        (images([DATA[0], np.moveaxis(DATA, 0, -1)]), {"regions": REGION}, "30 volumes"),
        (
            [*images(DATA[1:]), nib.Nifti1Image(DATA[0], np.diag([1.5, 1, 1, 1]))],
            {"regions": REGION},
            "resample",
        ),
    ],
)
def test_bad_input_names_its_cause(maps, options, cause):
    with pytest.raises(ValueError, match=cause):
        only(maps, **options)
