"""Each check on the subjects speaks where a study has its fault, and not beside it."""

import warnings

import numpy as np
import pandas as pd
import pytest
import real_data

import jaxtdp

M = 300
GROUP = np.repeat(["control", "drug"], 12)
IS_DRUG = GROUP == "drug"
SCORE = np.linspace(0, 4, 24)


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def said(data, formula="group", method="goeman_solari", options=None, **columns):
    """Every warning of the tests and their bound, and whether that claims a level."""
    samples = {"group": GROUP} | columns if "group" in formula else columns or None
    model = {"samples": samples, "formula": formula} if samples else {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", jaxtdp.TDPWarning)
        null = jaxtdp.permute(data, permutations=20, **model, **(options or {}))
        result = jaxtdp.bound(null, method=method)
    has_level = not result.statement.startswith("No confidence level")
    return " ".join(str(one.message) for one in caught), has_level


QUIET = ("", True)


def assert_flagged(found, *words):
    text, has_level = found
    assert not has_level
    assert [word for word in words if word not in text] == []


@pytest.mark.parametrize(
    ("scheme", "has_level"), [("shuffle", False), ("rotate", False), ("flip", True), ("both", True)]
)
def test_only_flips_bear_noise_that_grows_with_a_score(scheme, has_level):
    data = normal(24, M) * (1 + SCORE[:, None] / 4)
    found = said(data, "score", "permutation", {"scheme": scheme}, score=SCORE)
    if has_level:
        assert found == QUIET
    else:
        assert_flagged(found, "along score", "scheme='both'")


def test_noise_that_grows_towards_both_ends_of_a_score_is_seen():
    data = normal(24, M) * (1 + np.abs(SCORE[:, None] - 2) / 2)
    assert_flagged(said(data, "score", score=SCORE), "their weight in the test of score")


def test_subjects_may_differ_in_noise_if_the_groups_do_not():
    assert said(normal(24, M) * np.tile([1, 2, 3], 8)[:, None]) == QUIET


def test_strong_effects_are_no_uneven_noise():
    effects = 10 * np.outer(np.arange(24) < 6, (-1) ** np.arange(M) * (np.arange(M) < M / 2))
    assert said(normal(24, M) + effects, group=np.arange(24) < 6) == QUIET


@pytest.mark.parametrize("age", [9, 16])
def test_high_leverage_is_that_of_the_hat_matrix(age):
    ages = np.append(age, np.linspace(-2, 2, 23))
    design = np.column_stack([np.ones(24), ages])
    leverage = (design @ np.linalg.pinv(design))[0, 0]
    found = said(normal(24, M), "age", options={"contrast": "1"}, age=ages)
    if leverage < 0.75:
        assert (age, found) == (9, QUIET)
    else:
        assert_flagged(found, f"leverage of {leverage:.2f}, by its age", "exclude=")


def test_the_only_sample_of_a_batch_has_no_say():
    batch = ["alone", *["a", "b"] * 11, "a"]
    assert said(normal(24, M), "batch + group", options={"contrast": "group"}, batch=batch) == QUIET


def test_a_subject_that_is_there_twice_is_named():
    data = normal(24, M)
    data[5] = data[3] + 0.2 * normal(M, seed=1)
    data = pd.DataFrame(data, [f"S{k}" for k in range(24)])
    found = said(data, group=pd.Series(GROUP, data.index))
    assert_flagged(found, "near-copies", "S3 and S5")


def test_related_subjects_matter_only_if_they_share_their_group():
    families, own = normal(12, M, seed=1), normal(24, M)
    assert_flagged(said(own + np.repeat(families, 2, axis=0)), "near-copies", "unit=")
    assert said(own + np.tile(families, (2, 1))) == QUIET


def test_subjects_that_a_scan_missed_are_no_copies():
    data = normal(24, M) + normal(M, seed=1)
    data[[3, 5]] *= 0.01
    assert said(data, "1") == QUIET


def test_a_mean_over_a_few_uneven_subtypes_only_warns():
    centres = normal(4, M, seed=1)
    text, has_level = said(normal(30, M) + np.repeat(centres, [6, 7, 8, 9], axis=0), "1")
    assert ("as subtypes do" in text, has_level) == (True, True)
    assert_flagged(said(normal(39, M) + centres[np.arange(39) % 4], "1"), "near-copies")
    kind = np.arange(24) % 4
    assert_flagged(said(normal(24, M) + centres[kind], "1"), "near-copies")
    assert said(normal(24, M) + centres[kind], "1", options={"ignore": "kind"}, kind=kind) == QUIET


def test_heavy_tails_and_even_groups_are_no_skew():
    rng = np.random.default_rng(0)
    assert said(rng.standard_t(2, (24, M)), "1") == QUIET
    assert said(rng.exponential(size=(24, M))) == QUIET


def test_shuffles_bear_skew_in_uneven_groups():
    data, group = np.random.default_rng(0).exponential(size=(24, M)), np.arange(24) < 5
    assert said(data, method="permutation", group=group) == QUIET
    assert_flagged(said(data, group=group), "skewness", "too uneven")


def test_no_scheme_bears_skew_together_with_uneven_noise():
    data = (np.random.default_rng(0).exponential(size=(24, M)) - 1) * (1 + IS_DRUG[:, None])
    found = said(data, method="permutation")
    assert_flagged(found, "are skewed", "variance follows group")
    assert "--scheme" not in found[0]


def test_runs_are_seen_under_a_contrast_of_weights():
    person = np.tile(np.repeat(list("abcd"), 3), 2)
    data = normal(24, M) + normal(8, M, seed=1).repeat(3, axis=0)
    found = said(data, "group + person", options={"contrast": [0, 1, 0, 0, 0]}, person=person)
    assert_flagged(found, "an effect of its own", "unit='person'")


def test_ratings_that_tie_at_zero_are_no_cells():
    ratings = np.random.default_rng(0).integers(5, size=(144, M)) / 2
    unit = np.arange(144) // 12
    assert said(ratings, options={"unit": "rater"}, group=unit % 2, rater=unit) == QUIET


def test_a_floor_is_flagged_once_the_levels_are_subtracted():
    loaded = 20 + 2 * normal(M, seed=1) + 0.3 * normal(24, M) + 0.6 * IS_DRUG[:, None]
    floored, mode = np.maximum(loaded, 17.5), {"normalise": "mode"}
    assert_flagged(said(floored, options=mode), "near a floor")
    assert said(floored[:, floored.min(axis=0) > 17.5], options=mode) == QUIET


def test_runs_without_an_effect_of_their_person_keep_the_level():
    person = np.tile(np.repeat(list("abcd"), 3), 2)
    data = normal(24, M) + normal(4, M, seed=1)[pd.factorize(person)[0]]
    assert said(data, "person + group", options={"contrast": "group"}, person=person) == QUIET


def test_even_batches_that_were_regressed_out_are_flagged():
    batch, data = np.arange(24) % 3, pd.DataFrame(normal(24, M))
    assert said(data, batch=batch) == QUIET
    centred = data - data.groupby(batch).transform("mean")
    assert_flagged(said(centred, batch=batch), "too little with batch", "C(batch) + group")


def test_few_factors_make_no_copies():
    assert said(normal(24, 2) @ normal(2, M, seed=1) + 0.1 * normal(24, M, seed=2)) == QUIET


def test_runs_of_one_bids_subject_are_known_by_name():
    names = [f"sub-{k // 2:02}_run-{k % 2}" for k in range(24)]
    assert_flagged(said(pd.DataFrame(normal(24, M), names), "1"), "from 12 people", "unit='sub'")


@pytest.mark.parametrize("names", ["sub-01_run-{}", "sub-{}_run-1"])
def test_one_person_or_one_run_each_is_no_repeat(names):
    assert said(pd.DataFrame(normal(24, M), map(names.format, range(24))), "1") == QUIET


def test_cages_within_groups_are_flagged_until_they_are_units():
    cage = np.arange(24) // 3
    data = normal(24, M) + 0.4 * normal(8, M, seed=1)[cage]
    assert_flagged(said(data, cage=cage), "cluster by cage", "unit='cage'", "ignore='cage'")
    assert said(data, options={"unit": "cage"}, cage=cage) == QUIET
    assert said(data, options={"ignore": "cage"}, cage=cage) == QUIET
    assert said(normal(24, M), cage=cage) == QUIET


def test_an_imbalance_that_chance_often_makes_is_borne():
    # 8 of 12 against 3 of 12, which has a p-value of about 0.05.
    sex = np.repeat([0, 1, 0, 1], [8, 4, 3, 9])
    assert said(normal(24, M) + 0.5 * normal(2, M, seed=1)[sex], sex=sex) == QUIET


def batches_tied_to_the_group():
    return np.repeat([1, 2, 3, 1, 2, 3], [6, 1, 5, 1, 10, 1])


def test_a_batch_that_is_taken_as_a_slope_is_flagged():
    batch = batches_tied_to_the_group()
    data, model = normal(24, M) + 0.5 * normal(4, M, seed=1)[batch], {"contrast": "group"}
    found = said(data, "batch + group", options=model, batch=batch)
    assert_flagged(found, "takes as a slope", "categorical='batch'")
    assert said(data, "C(batch) + group", options=model, batch=batch) == QUIET


def test_a_slope_that_is_one_is_not():
    dose = batches_tied_to_the_group()
    data = normal(24, M) + np.outer(dose, normal(M, seed=1))
    assert said(data, "dose + group", options={"contrast": "group"}, dose=dose) == QUIET


def test_copies_of_a_row_are_flagged_if_they_can_count():
    data, floor = normal(24, M), np.tile(normal(12, seed=1), 2)
    data[:, 10:40] = floor[:, None] + np.arange(30)
    assert said(data) == QUIET
    data[:, 10:40] += 2 * IS_DRUG[:, None]
    assert_flagged(said(data), "30 rows are copies of one row, from row 11", "drop_identical=True")
    assert said(data, options={"drop_identical": True}) == QUIET


def test_a_resampled_image_has_no_copies():
    data = normal(24, 60) + 2 * np.outer(IS_DRUG, np.arange(60) < 10)
    assert said(np.repeat(data, 27, axis=1)) == QUIET


@pytest.mark.parametrize("shift", [1, 0.2])
def test_a_shift_of_whole_samples_is_flagged_and_effects_in_a_third_are_not(shift):
    data = normal(24, M) + shift * IS_DRUG[:, None]
    assert_flagged(said(data), "overall level follows group", "normalise='mode'")
    assert said(data, options={"normalise": "mode"}) == QUIET
    assert said(normal(24, M) + np.outer(IS_DRUG, np.arange(M) < M / 3)) == QUIET


@pytest.mark.parametrize("are_estimated", [False, True])
def test_counts_are_known_and_their_logarithms_are_not(are_estimated):
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.exp(5 + normal(M) + 0.2 * normal(24, M, seed=1))).astype(float)
    if are_estimated:
        counts += rng.random(counts.shape)
    assert "look like raw counts" in said(counts)[0]
    assert said(counts, options={"counts": True}) == QUIET
    assert said(np.log2(counts + 1)) == QUIET


def test_genotypes_are_no_counts():
    assert said(np.random.default_rng(0).binomial(2, 0.4, (24, M))) == QUIET


@real_data.needed
@pytest.mark.parametrize(
    ("name", "file", "model"),
    [
        ("golub", "expression", {"formula": "type"}),
        ("airway", "counts", {"formula": "celltype + dex", "contrast": "dex", "counts": True}),
    ],
)
def test_real_gene_studies_keep_their_level(name, file, model):
    values = pd.read_csv(real_data.DATA / name / f"{file}.csv", index_col=0).T
    samples = pd.read_csv(real_data.DATA / name / "samples.csv", index_col=0)
    null = jaxtdp.permute(values, samples=samples, **model)
    assert jaxtdp.bound(null, method="goeman_solari").contradictions == ()


@real_data.needed
def test_wager_keeps_its_level_even_where_some_scans_end():
    null, places = real_data.wager()
    assert jaxtdp.bound(null, method="goeman_solari").contradictions == ()
    values = null._null.residuals[:, np.linalg.norm(places - (3, -24, 81), axis=1) <= 20]
    assert said(values, "1") == QUIET
