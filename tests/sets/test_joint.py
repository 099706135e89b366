"""Joint bounds by permutation: how they share α, and how many transformations they get."""

import numpy as np
import pandas as pd
import pytest
import real_data
from judges import smooth_noise

import jaxtdp
from jaxtdp import bound_sets

GENES = [f"G{k}" for k in range(300)]
SECOND = np.repeat([0, 1], 4)


def study(seed, subjects=24):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(rng.normal(size=(subjects, 300)) + 2 * (np.arange(300) < 40), columns=GENES)


def collection(count, size=20):
    rng = np.random.default_rng(count)
    others = {f"S{k}": rng.choice(GENES[:200], size, replace=False) for k in range(1, count)}
    return {"targets": GENES[:size], **others}


def joint(null, sets, **options):
    return bound_sets(null, sets, joint=True, baselines=False, **options)


def test_few_sets_get_sum_tests_with_a_hundred_transformations_in_the_tail():
    results, sets = joint(jaxtdp.permute(study(0)), collection(3)), collection(3)
    enough = jaxtdp.permute(study(0), permutations=6000)
    assert results.bounds == {
        name: jaxtdp.bound(enough[list(members)], alpha=0.05 / 3) for name, members in sets.items()
    }
    assert results[0].bound.tests.transformations == "6,000 sign flips (seed 0)"
    assert "Bonferroni" in results.guarantee


def test_a_stated_number_of_transformations_is_kept():
    results = joint(jaxtdp.permute(study(0), permutations=1000), collection(3))
    assert results[0].bound.tests.transformations == "1,000 sign flips (seed 0)"


def test_too_many_sets_for_the_design_get_one_calibration_over_their_union():
    null, sets = jaxtdp.permute(study(0, subjects=10)), collection(40, size=64)
    results = joint(null, sets)
    union = sorted({gene for members in sets.values() for gene in members})
    every = jaxtdp.simultaneous(jaxtdp.permute(study(0, 10)[union], permutations=1024), shift=2)
    assert results.bounds == {name: every.bound(list(own)) for name, own in sets.items()}
    assert results["targets"].bound.discoveries > 20
    assert results.guarantee == "All 40 bounds hold together with 95% confidence (one calibration)."
    assert "The set of hypotheses was fixed in advance of the data." in results.assumptions
    assert not results.to_frame()["simultaneous"].any()
    assert joint(null, sets, method="permutation")[0].bound.alpha == 0.05 / 40
    with pytest.raises(ValueError, match="too few subjects"):
        joint(null, collection(60), method="permutation")


def test_the_values_have_no_say_in_the_choice():
    def chosen(scale, count):
        noise = np.random.default_rng(scale).standard_t(2 + scale, size=(6, 300))
        data = pd.DataFrame(noise + scale * np.outer(SECOND[1:-1], np.arange(300) < 40))
        null = jaxtdp.permute(data.set_axis(GENES, axis=1), SECOND[1:-1], moderate=True)
        bound = joint(null, collection(count))[0].bound
        return bound.simultaneous and bound.simultaneous.family, bound.tests.transformations

    assert chosen(0, 2) == chosen(9, 2) == (None, "4,000 rotations (seed 0)")
    assert chosen(0, 200) == chosen(9, 200) == ("bent, δ = 8", "4,000 rotations (seed 0)")


def test_baselines_beside_one_calibration_stand_on_their_own():
    null = jaxtdp.permute(study(0, subjects=10))
    results = bound_sets(null, collection(40), joint=True)
    assert results.overall == jaxtdp.bound(null)
    # Two fifteenths of all genes have changed, and a fifth of those in sets.
    assert 0 < results[1].random_tdp < np.mean([one.bound.tdp for one in results][1:])
    assert all(one.median_estimate >= one.bound.discoveries for one in results)


@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
def test_the_joint_level_of_one_calibration_holds_on_smooth_noise_with_effects():
    rng, runs, errors = np.random.default_rng(2), 150, 0
    sets = {str(k): rng.choice(np.arange(k % 2 * 16, 64), 8, replace=False) for k in range(40)}
    for seed in range(runs):
        data = smooth_noise(rng, 12, 8, 8).reshape(12, 64) + 3 * (np.arange(64) < 16)
        null = jaxtdp.permute(data, permutations=200, seed=seed)
        found = joint(null, sets, alpha=0.2, ids=range(64)).bounds
        assert found["0"].simultaneous
        errors += any(found[name].discoveries > (own < 16).sum() for name, own in sets.items())
    assert 0.01 < errors / runs <= 0.2 + 3 * (0.16 / runs) ** 0.5


def test_a_note_says_when_more_transformations_would_be_likely_to_move_a_bound():
    data = np.random.default_rng(0).normal(size=(20, 200)) + 0.5
    data += np.random.default_rng(1).normal(size=(20, 1)) * np.resize([1.2, -1.2], 200)

    def over_seeds(count):
        found = [jaxtdp.bound(jaxtdp.permute(data, permutations=count, seed=k)) for k in range(8)]
        noted = [any(d.code == "more-permutations" for d in one.diagnostics) for one in found]
        return np.std([one.discoveries for one in found]) / found[0].discoveries, np.mean(noted)

    (coarse, noted), (fine, still_noted) = over_seeds(40), over_seeds(4000)
    assert coarse > 0.1 > fine
    assert noted > 0.5
    assert still_noted == 0


@real_data.needed
def test_the_glucocorticoid_targets_keep_their_bound_among_fifty_sets():
    null = real_data.permuted(
        "airway", "counts", formula="celltype + dex", contrast="dex,treated,control", counts=True
    )
    numbers = "96060 120129 179094 163884 157514 103196 109906 152583 125148 101347 189221 116285"
    numbers += " 118515 168209 100906 135821 127954 211445"
    tested, rng = np.array(null.names)[~np.isnan(null.p_values)], np.random.default_rng(0)
    sets = {f"RANDOM{k}": rng.choice(tested, 100, replace=False) for k in range(49)}
    sets["TARGETS"] = [f"ENSG{number:0>11}" for number in numbers.split()]
    assert joint(null, sets)["TARGETS"].bound.discoveries >= 12
