"""The permutation bound, against exhaustive closed testing and the peers' values."""

import pickle

import numpy as np
import pytest
import real_data
from judges import closed_testing_bound, flipped_p_values, smooth_noise, subsets, sum_test_keeps

import jaxtdp
from jaxtdp import Permutations
from jaxtdp._bounds import sum_test
from jaxtdp._bounds.sum_test import sum_test_steps

M = 11


def case(seed, subjects=9):
    """Correlated data with unequal effects. In odd cases they are whole numbers, and so tie."""
    rng = np.random.default_rng(seed)
    data = rng.normal(size=(subjects, M)) + rng.normal(size=(subjects, 1)) * rng.normal(size=M)
    data += rng.uniform(-2.5, 2.5, M) * (rng.random(M) < 0.8)
    signs = rng.choice([-1, 1], (60, subjects))
    signs[0], signs[1] = 1, -1
    return (np.round(data) if seed % 2 else data), signs


def test_the_shortcut_never_exceeds_exhaustive_closed_testing(monkeypatch):
    found = []
    for seed in range(120):
        (data, signs), sided = case(seed), ("two", "two", "greater")[seed % 3]
        p, alpha = flipped_p_values(data, signs, sided), (0.05, 0.1, 0.2, 0.29)[seed // 2 % 4]
        exact = closed_testing_bound(sum_test_keeps(p, alpha), np.ones(M, int))
        null = jaxtdp.permute(data, permutations=signs, sided=sided)
        steps = sum_test_steps(null, alpha)
        with monkeypatch.context() as little_work:
            little_work.setattr(sum_test, "_PAIR_WORK", 1)
            assert steps.single <= sum_test_steps(null, alpha).pair <= exact
        assert steps.single <= steps.pair <= exact <= steps.ceiling
        found.append((*steps, exact))
    single, pair, _, exact = np.sum(found, axis=0)
    assert pair - single > (exact - single) / 3 > 0


@pytest.mark.parametrize("scheme", ["both", "rotate"])
def test_sets_that_share_their_scores_get_the_bounds_that_each_gets_alone(scheme):
    rng, second = np.random.default_rng(0), np.arange(16) % 2
    data = rng.normal(size=(16, 150)) + rng.normal(size=(16, 1)) * rng.normal(size=150)
    data += np.outer(second, np.resize([4, 0, -3, 0, 2, 0, -1, 0], 150))
    null = jaxtdp.permute(data, second, scheme=scheme, permutations=300)
    sets = {str(size): rng.choice(150, size, replace=False) for size in range(1, 150, 7)}
    genes = np.array([f"G{k}" for k in range(150)])
    named = {name: genes[own] for name, own in sets.items()}
    together = jaxtdp.bound_sets(null, named, ids=genes, baselines=False).bounds
    assert together == {name: jaxtdp.bound(null[own]) for name, own in sets.items()}
    assert any(np.ptp(sum_test_steps(null[own], 0.05)[:2]) for own in sets.values())


def test_own_p_values_give_the_same_bound():
    for seed in range(0, 20, 2):
        data, signs = case(seed)
        own = Permutations.from_p_values(flipped_p_values(data, signs))
        assert jaxtdp.bound(own, alpha=0.1) == jaxtdp.bound(
            jaxtdp.permute(data, permutations=signs), alpha=0.1
        )


def test_the_mirror_of_the_identity_counts_against_rejection():
    data = np.random.default_rng(0).normal(9, 1, size=(6, 40))
    signs = 1 - 2 * subsets(6)[np.r_[0, 63, 1:19]]
    assert jaxtdp.bound(jaxtdp.permute(data, permutations=signs)).discoveries == 0
    assert jaxtdp.bound(jaxtdp.permute(data, permutations=signs, sided="greater")).discoveries > 0


def test_the_level_holds_on_smooth_noise_where_independence_fails():
    rng, runs, errors = np.random.default_rng(1), 250, []
    for seed in range(runs):
        data = smooth_noise(rng, 12, 8, 8).reshape(12, 64)
        data[:, :20] += 0.5
        null = jaxtdp.permute(data, permutations=100, seed=seed)
        bounds = (
            jaxtdp.bound(null, alpha=0.1),
            jaxtdp.bound(null.p_values, alpha=0.1, method="berk_jones"),
        )
        errors.append([one.discoveries > 20 for one in bounds])
    permuted, independent = np.mean(errors, axis=0)
    assert 0.02 < permuted <= 0.1 + 3 * (0.09 / runs) ** 0.5 < independent


def test_the_method_follows_the_input_and_the_result_says_what_it_assumes():
    null = pickle.loads(pickle.dumps(jaxtdp.permute(case(0)[0])))
    result = jaxtdp.bound(null)
    assert (result.method, jaxtdp.bound(null.p_values).method) == ("permutation", "goeman_solari")
    assert jaxtdp.bound(null, method="goeman_solari") == jaxtdp.goeman_solari(null.p_values)
    for words in ("95% confidence", "symmetric", "in any way", "fixed in advance"):
        assert words in str(result)
    assert result.tests.description.endswith("with all 512 sign flips")


@real_data.needed
@pytest.mark.parametrize(
    ("centre", "radius", "m", "peers"),
    [
        ((7, 21, 50), 12, 143, (143, 143, 143)),
        ((-45, 14, 40), 12, 143, (105, 110, 113)),
        ((52, 31, -9), 12, 144, (140, 144, 144)),
        ((7, 21, 50), 25, 1233, (712, 733, 748)),
        ((50, -55, 30), 18, 460, (266, 273, 275)),
        ((-40, -60, 30), 18, 466, (0, 0, 0)),
    ],
)
def test_the_reappraisal_spheres(centre, radius, m, peers):
    null, places = real_data.wager()
    sphere = null[np.linalg.norm(places - centre, axis=1) <= radius]
    assert (jaxtdp.bound(sphere).m, sum_test_steps(sphere, 0.05)) == (m, peers)


@real_data.needed
def test_the_leukaemia_probes():
    assert sum_test_steps(real_data.golub(), 0.05) == (756, 768, 782)
