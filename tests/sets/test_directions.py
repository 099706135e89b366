"""Bounds for up and down."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jaxtdp
from jaxtdp import TDPWarning, bound_sets

GENES = [f"G{i}" for i in range(120)]
SETS = {"first": GENES[:40], "thirds": GENES[::3]}
DATA = pd.DataFrame(
    np.random.default_rng(0).normal(size=(16, 120)) + np.resize([1.5, 0, -1.2, 0, 0], 120),
    columns=GENES,
)
TEST = stats.ttest_1samp(DATA, 0)
P, T = pd.Series(TEST.pvalue, GENES), pd.Series(TEST.statistic, GENES)


@pytest.mark.parametrize("by_permutation", [False, True])
@pytest.mark.parametrize("options", [{}, {"joint": True}, {"simultaneous": True}], ids=str)
def test_they_are_bounds_from_one_sided_tests_at_their_share_of_the_level(by_permutation, options):
    given, share = {"p_values": P, "effects": T}, 0.025
    if by_permutation:
        given, share = {"p_values": jaxtdp.permute(DATA, permutations=400)}, 0.0125
    results = bound_sets(sets=SETS, directions=True, baselines=False, **given, **options)
    sides = [stats.ttest_1samp(DATA, 0, alternative=side).pvalue for side in ("greater", "less")]
    for name, members in SETS.items():
        one, expected = results[name], []
        for p in (pd.Series(side, GENES) for side in sides):
            own = jaxtdp.bound(p[members], alpha=share / 2 if "joint" in options else share)
            is_chosen = "simultaneous" in options
            expected.append(jaxtdp.simultaneous(p, share).bound(members) if is_chosen else own)
        counts, found = [own.discoveries for own in expected], [one.up, one.down]
        assert results.to_frame().loc[name, ["up", "down"]].tolist() == [
            own.discoveries for own in found
        ]
        if sum(counts) <= one.bound.discoveries:
            assert found == expected
        else:
            assert by_permutation
            assert one.up.discoveries + one.down.discoveries == one.bound.discoveries
        assert 0 < one.up.discoveries <= counts[0]
        assert 0 < one.down.discoveries <= counts[1]
    alone = bound_sets(given["p_values"], SETS, alpha=2 * share, baselines=False, **options)
    assert (results.bounds, results.alpha) == (alone.bounds, 0.05)


@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
@pytest.mark.parametrize("how", [{}, {"alternative": jaxtdp.ZTest(8)}, {"method": "berk_jones"}])
def test_a_row_agrees_with_itself(how):
    """Few strong effects among many, in few subjects, are where Simes' test finds the most."""
    rng = np.random.default_rng(0)
    data = rng.normal(size=(7, 120)) + np.resize([9, 0, 0, -9, 0, 0, 0, 0], 120)
    null = jaxtdp.permute(pd.DataFrame(data, columns=GENES))
    sets = {str(k): rng.choice(GENES, 40, replace=False) for k in range(20)}
    table = bound_sets(null, sets, directions=True, baselines=False, **how).to_frame()
    assert (table["up"] + table["down"] <= table["discoveries"]).all()
    assert table["up"].sum() > 0 < table["down"].sum()


@pytest.mark.parametrize(
    ("permutations", "alpha", "sets", "own", "each_way"),
    [(None, 0.001, 1, 0.0005, 0.00025), (1000, 0.05, 50, 0.025, 0.00025), (20, 0.05, 1, 0.05, 0)],
)
def test_they_give_up_their_share_only_where_they_must(permutations, alpha, sets, own, each_way):
    null = jaxtdp.permute(DATA, permutations=permutations)
    collection = {str(k): GENES[k : k + 40] for k in range(sets)}
    results = bound_sets(
        null, collection, alpha=alpha, joint=sets > 1, directions=True, baselines=False
    )
    assert (results[0].bound.alpha, results[0].up.alpha) == pytest.approx((own, each_way))
    assert any("what is left" in note for note in results.notes) == (not each_way)


def test_a_design_too_small_for_half_of_alpha_takes_more_of_it():
    data = pd.DataFrame(np.random.default_rng(0).normal(30, 1, (6, 120)), columns=GENES)
    null = jaxtdp.permute(data, accept="no-negative-values")
    with pytest.warns(TDPWarning):
        one = bound_sets(null, SETS, directions=True, baselines=False)["first"]
    assert one.bound.alpha == pytest.approx(2 / 64)
    assert one.bound.alpha + one.up.alpha + one.down.alpha == pytest.approx(0.05)
    assert one.bound.discoveries >= one.up.discoveries > 0


def test_any_of_the_three_is_too_high_no_more_often_than_alpha():
    """The hardest case: effects so small that the observed signs are nearly all noise."""
    rng, sets, size, alpha = np.random.default_rng(0), 2000, 10, 0.2
    truth = np.resize([0, -0.01, 0, -0.01, 5], size)
    z = rng.normal(size=(sets, size)) + truth
    members = {str(k): [f"{k}:{i}" for i in range(size)] for k in range(sets)}
    p = pd.Series(2 * stats.norm.sf(np.abs(z.ravel())), np.ravel(list(members.values())))
    table = bound_sets(p, members, alpha=alpha, directions=True, effects=z.ravel(), baselines=False)
    up, down, both = table.to_frame()[["up", "down", "discoveries"]].to_numpy().T
    margin = 3 * np.sqrt(alpha / 2 / sets)
    assert alpha / 2 - margin < np.mean(up > 2) < alpha / 2 + margin
    assert np.mean((up > 2) | (down > 4) | (both > 6)) < alpha
    assert (up + down <= both).all()


def test_rows_that_disagree_and_effects_without_a_sign_count_for_neither():
    ids, effects = ["A", "A", "B", "C", "D"], [1, -1, 0, np.nan, -2]
    with pytest.warns(TDPWarning, match="several rows"):
        (one,) = bound_sets([1e-9] * 5, {"set": ids}, ids=ids, directions=True, effects=effects)
    assert (one.bound.discoveries, one.up.discoveries, one.down.discoveries) == (4, 0, 1)


def test_a_doubt_that_only_flips_bear_withdraws_their_level():
    rng, groups = np.random.default_rng(0), np.arange(30) < 8
    data = pd.DataFrame(rng.normal(size=(30, 120)) * (1 + 2 * groups[:, None]), columns=GENES)
    null = jaxtdp.permute(data, groups, scheme="flip", permutations=100)
    with pytest.warns(TDPWarning, match="Up and Down: "):
        results = bound_sets(null, SETS, directions=True, baselines=False)
    record = results.to_records()[0]
    assert not record["contradictions"]
    assert "equal variances" in record["direction_contradictions"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"effects": None}, "need a signed effect"),
        ({"effects": T[::-1]}, "same index"),
        ({"effects": T.to_numpy()[1:]}, "each of 120 p-values"),
        ({"effects": 2**T}, "have one sign"),
        ({"p_values": pd.Series(stats.t.sf(T, 15), GENES)}, "have one sign"),
    ],
)
def test_what_would_be_misread_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        bound_sets(**{"p_values": P, "sets": SETS, "effects": T, "directions": True} | changes)


def test_tests_without_two_sides_are_refused():
    three = {"samples": {"arm": list("abcd") * 4}, "formula": "arm", "contrast": "arm"}
    for model, message in (({"sided": "less"}, "two-sided"), (three, "F test")):
        with pytest.raises(ValueError, match=message):
            bound_sets(jaxtdp.permute(DATA, permutations=50, **model), SETS, directions=True)


@pytest.mark.parametrize("simultaneous", [False, True])
def test_the_sets_own_bound_caps_them_where_moderation_misjudges_a_variance(simultaneous):
    rng, second = np.random.default_rng(0), np.repeat([0, 1], 3)
    # The prior hardly allows for the few genes that are this noisy.
    spreads = np.where(np.arange(3000) % 100 == 0, 5, 1)
    data = rng.normal(size=(6, 3000)) * spreads
    data[:, 1:21] += 30 * second[:, None]
    null = jaxtdp.permute(data, second, moderate=True)
    genes = [f"G{k}" for k in range(3000)]
    sets = {"unchanged": genes[21:], "up": genes[1:21]}
    capped, plain = (
        bound_sets(
            null,
            sets,
            ids=genes,
            directions=True,
            baselines=False,
            simultaneous=simultaneous,
            method=method,
        )
        for method in ("permutation", "goeman_solari")
    )
    assert plain["unchanged"].up.discoveries + plain["unchanged"].down.discoveries > 0
    assert (capped["unchanged"].up.discoveries, capped["unchanged"].down.discoveries) == (0, 0)
    assert 10 <= capped["up"].up.discoveries <= plain["up"].up.discoveries
