"""Formulas and units on subjects' maps, in Python and on the command line."""

import numpy as np
import pandas as pd
import pytest
from command_line import answer, refusal
from image_files import nib, nifti
from judges import dummies, f_test
from scipy import ndimage, stats

import jaxtdp
from jaxtdp import TDPWarning, neuro

RNG = np.random.default_rng(0)
SHAPE, PEOPLE = (6, 6, 6), 12
IS_PATIENT = np.arange(PEOPLE) % 2 == 0
# People, sessions, voxels.
VALUES = RNG.normal(size=(PEOPLE, 2, *SHAPE)) + RNG.normal(size=(PEOPLE, 1, *SHAPE))
VALUES[IS_PATIENT, 1, :2, :3, :3] += 9
VALUES = VALUES.astype(np.float32).astype(float)
FLAT = VALUES.reshape(PEOPLE, 2, -1)
CHANGE = FLAT[:, 1] - FLAT[:, 0]
INTERACTION = stats.ttest_ind(CHANGE[IS_PATIENT], CHANGE[~IS_PATIENT]).statistic
AT_FIRST = stats.ttest_ind(FLAT[IS_PATIENT, 0], FLAT[~IS_PATIENT, 0]).statistic

PARTICIPANTS = pd.DataFrame(
    {
        "participant_id": [f"sub-{k}" for k in range(1, PEOPLE + 1)],
        "group": np.where(IS_PATIENT, "patient", "control"),
    }
)
# Half of them had the sessions in the other order.
SESSIONS = PARTICIPANTS.loc[PARTICIPANTS.index.repeat(2)].assign(
    time=["pre", "post"] * PEOPLE, session=[1, 2] * 6 + [2, 1] * 6
)
MAPS = [
    f"{person}_ses-{session:02}_con.nii"
    for person, session in zip(SESSIONS["participant_id"], SESSIONS["session"], strict=True)
]
FIRST = MAPS[::2]
FORMULA, CONTRAST = "group * time", "group,patient,control:time,post,pre"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    for name, values in zip(MAPS, VALUES.reshape(-1, *SHAPE), strict=True):
        nifti(folder / name, values)
    nifti(folder / "all.nii", np.ones(SHAPE))
    nifti(folder / "first.nii", np.moveaxis(VALUES[:, 0], 0, -1))
    SESSIONS.sample(frac=1, random_state=0).to_csv(folder / "sessions.tsv", sep="\t", index=False)
    PARTICIPANTS[::-1].to_csv(folder / "participants.tsv", sep="\t", index=False)
    return folder


@pytest.fixture(autouse=True)
def inside(folder, monkeypatch):
    monkeypatch.chdir(folder)


def statistics(maps, **model):
    results = neuro.bound_subjects(maps, "all.nii", permutations=40, **model)
    return results.statistics["statistic"]


def saved(line):
    results = answer(f"{line} --permutations 100 --save-statistics saved.csv")
    return results, pd.read_csv("saved.csv")["statistic"]


def test_a_table_of_participants_and_sessions_matches_bids_files():
    model = {"formula": FORMULA, "contrast": CONTRAST, "unit": "sub"}
    samples = SESSIONS.reset_index(drop=True).sample(frac=1, random_state=1)
    for table in (samples, samples.reset_index(drop=True), samples.set_index("participant_id")):
        np.testing.assert_allclose(statistics(sorted(MAPS), samples=table, **model), INTERACTION)


@pytest.mark.parametrize("command", ["roi --roi all.nii", "clusters --threshold 3"])
def test_the_command_line_matches_them_too(command):
    model = f"--samples sessions.tsv --formula '{FORMULA}' --contrast {CONTRAST}"
    results, found = saved(f"{command} {' '.join(sorted(MAPS))} {model} --unit participant_id")
    np.testing.assert_allclose(found, INTERACTION)
    assert 0 < results[0]["discoveries"] <= 18
    assert "where group is patient, minus the same where it is control" in results[0]["tests"]


def test_bids_labels_serve_as_columns():
    maps = f"roi {' '.join(MAPS)} --roi all.nii --samples participants.tsv"
    _, found = saved(f"{maps} --formula 'group * ses' --contrast ses,02,01 --unit sub")
    later = np.r_[CHANGE[:6], -CHANGE[6:]]
    errors = np.r_[later[::2] - later[::2].mean(axis=0), later[1::2] - later[1::2].mean(axis=0)]
    np.testing.assert_allclose(found, later.mean(axis=0) / np.sqrt((errors**2).sum(axis=0) / 120))
    _, found = saved(f"{maps} --formula group --keep ses=01 --exclude sub-7,sub-8,sub-9")
    kept = np.r_[FLAT[:6, 0], FLAT[9:, 1]]
    is_patient = IS_PATIENT[np.r_[:6, 9:12]]
    np.testing.assert_allclose(
        found, stats.ttest_ind(kept[is_patient], kept[~is_patient]).statistic
    )


def test_a_table_that_lists_a_person_twice_needs_the_session():
    SESSIONS.drop(columns="session").to_csv("twice.csv", index=False)
    line = f"roi {' '.join(MAPS)} --roi all.nii --samples twice.csv --formula time --unit sub"
    assert "add a column called session" in refusal(line)


def test_the_row_numbers_of_a_filtered_table_are_no_labels():
    # Row 1 is now sub-2, and so on.
    samples = pd.concat([PARTICIPANTS, PARTICIPANTS[:1]], ignore_index=True)[1:]
    np.testing.assert_allclose(statistics(FIRST, samples=samples, formula="group"), AT_FIRST)


def test_loaded_images_are_matched_by_the_names_of_their_files():
    images = [nib.load(name) for name in FIRST]
    found = statistics(images, samples=PARTICIPANTS[::-1], formula="group")
    np.testing.assert_allclose(found, AT_FIRST)


def test_two_columns_that_name_the_maps_must_agree():
    samples = PARTICIPANTS.assign(twin=PARTICIPANTS["participant_id"].to_numpy()[::-1])
    with pytest.raises(ValueError, match="several columns could name the maps"):
        statistics(FIRST, samples=samples, formula="group")
    samples = PARTICIPANTS.assign(file=FIRST)[::-1]
    np.testing.assert_allclose(statistics(FIRST, samples=samples, formula="group"), AT_FIRST)


def test_names_that_match_no_map_are_not_passed_over_in_silence():
    samples = PARTICIPANTS.assign(participant_id=[f"P{k}" for k in range(PEOPLE)])
    with pytest.warns(TDPWarning, match="by order.*participant_id"):
        found = statistics(FIRST, samples=samples, formula="group")
    np.testing.assert_allclose(found, AT_FIRST)


def test_clusters_of_an_f_test():
    arms = np.array(["a", "b", "c", "b"] * 3)
    nifti("last.nii", np.moveaxis(VALUES[:, 1], 0, -1))
    model = {"samples": {"arm": arms}, "formula": "arm", "permutations": 100}
    results = neuro.bound_clusters("last.nii", threshold=2.5, connectivity=6, **model)
    f, _ = f_test(dummies(arms), FLAT[:, 1], np.ones((PEOPLE, 1)))
    np.testing.assert_allclose(results.statistics["statistic"], f)
    labels, _ = ndimage.label((f > 2.5).reshape(SHAPE))
    sizes = sorted(np.bincount(labels.ravel())[1:])
    assert sorted(results.to_frame()["m"]) == sizes
    with pytest.raises(ValueError, match="an F test has no side"):
        neuro.bound_clusters("last.nii", threshold=2.5, sided="greater", **model)


def test_fsl_files_serve_in_place_of_a_table():
    np.savetxt("design.mat", np.c_[IS_PATIENT, ~IS_PATIENT], header="/Matrix", comments="")
    np.savetxt("design.con", [[-1, 1], [1, -1]], header="/Matrix", comments="")
    for maps in ("first.nii", " ".join(FIRST)):
        _, found = saved(f"roi {maps} --roi all.nii --samples design.mat --contrast 2")
        np.testing.assert_allclose(found, AT_FIRST)
    line = f"roi {' '.join(MAPS)} --roi all.nii --samples design.mat --contrast 2"
    assert "design.mat has 12 rows for 24 samples" in refusal(line)


def test_repeated_runs_are_flagged_and_a_unit_mends_them(tmp_path):
    rng = np.random.default_rng(1)
    runs = [
        str(nifti(tmp_path / f"sub-{person}_run-{run}.nii", own + rng.normal(size=SHAPE)))
        for person, own in enumerate(rng.normal(size=(12, *SHAPE)))
        for run in range(4)
    ]
    line = f"roi {' '.join(runs)} --roi all.nii --permutations 200"
    (counted,), (reduced,) = answer(line), answer(f"{line} --unit sub")
    assert counted["contradictions"] and "--unit sub" in counted["statement"]
    assert not reduced["contradictions"] and reduced["discoveries"] <= 2
    assert "of 12 subjects" in reduced["tests"]


def test_noise_that_follows_the_score_is_flagged_and_both_mends_it():
    rng = np.random.default_rng(2)
    score = rng.gamma(2, 1, 40)
    nifti("cube.nii", np.ones((10, 10, 10)))
    nifti("motion.nii", rng.normal(size=(10, 10, 10, 40)) * (1 + 0.25 * score))
    pd.DataFrame({"score": score}).to_csv("motion.csv")
    line = "roi motion.nii --roi cube.nii --samples motion.csv --by-order --test score"
    line += " --permutations 200"
    (shuffled,), (both,) = answer(line), answer(f"{line} --scheme both")
    assert shuffled["contradictions"] and "--scheme both" in shuffled["statement"]
    assert not both["contradictions"] and both["discoveries"] <= 2


def test_a_global_signal_warns_and_the_whole_brain_gives_its_normalisation():
    values = VALUES[:, 0] + 3 * IS_PATIENT[:, None, None, None]
    maps = [nib.Nifti1Image(one, np.eye(4)) for one in values]
    corner = nib.Nifti1Image(np.pad(np.ones((2, 2, 2)), (0, 4)), np.eye(4))
    with pytest.warns(TDPWarning, match="overall level.*normalise='mode'"):
        (plain,) = neuro.bound_subjects(maps, corner, tested=IS_PATIENT)
    assert (plain.bound.discoveries > 0, plain.bound.contradictions) == (True, ())
    results = neuro.bound_subjects(maps, corner, tested=IS_PATIENT, normalise="mode")
    whole = jaxtdp.permute(values, IS_PATIENT, normalise="mode")
    np.testing.assert_allclose(results.statistics["pvalue"], whole.p_values)
    assert results[0].bound.discoveries == 0
