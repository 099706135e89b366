"""All genes together, random sets and the median estimate."""

import numpy as np
import pandas as pd
import pytest
from judges import z_p_values

import jaxtdp
from jaxtdp import ZTest, bound_sets
from jaxtdp._bounds.sum_test import sum_test_steps
from jaxtdp._sets.text_table import tabulate

GENES = [f"G{i}" for i in range(600)]
P = pd.Series(z_p_values(np.random.default_rng(0), 600, 240, 3.5), GENES)
SETS = {"changed": GENES[:40], "still": GENES[-40:], "mixed": GENES[::12], "wide": GENES[::8]}


@pytest.mark.parametrize("options", [{}, {"method": "berk_jones"}], ids=str)
def test_the_figures_are_those_of_separate_calls(options):
    sets = {name: SETS[name] for name in ("changed", "still")}
    results = bound_sets(P, sets, **options)
    assert results.overall == jaxtdp.bound(P, **options)
    for one in results:
        assert one.median_estimate == jaxtdp.bound(one.p_values, alpha=0.5, **options).discoveries
    plain = bound_sets(P, sets, baselines=False, **options).to_frame()
    pd.testing.assert_frame_equal(results.to_frame()[plain.columns], plain)


@pytest.mark.parametrize("options", [{}, {"joint": True}, {"simultaneous": True}], ids=str)
def test_random_sets_get_the_method_and_level_of_the_real_ones(options):
    results, rng = bound_sets(P, SETS, **options), np.random.default_rng(1)
    every = jaxtdp.simultaneous(P)
    for one in results:
        drawn = np.array([rng.choice(600, one.bound.m, replace=False) for _ in range(600)])
        if "simultaneous" in options:
            shares = [every.bound(positions).tdp for positions in drawn]
        else:
            shares = jaxtdp.bound(P.to_numpy()[drawn], alpha=one.bound.alpha).tdp
        # Three standard errors of the difference between the two means.
        assert one.random_tdp == pytest.approx(np.mean(shares), abs=0.25 * np.std(shares))
    assert results.to_records() == bound_sets(P, SETS, **options).to_records()


def test_all_genes_are_counted_as_a_set_counts_them():
    ids, p = ["A", "A", "B", "C", None], [1e-9, 0.9, 1e-9, np.nan, 1e-9]
    results = bound_sets(p, {"set": ["B"]}, ids=ids, nan_policy="omit")
    assert (results.overall.discoveries, results.overall.m) == (1, 2)


def test_a_stated_effect_is_not_assumed_of_genes_outside_the_sets():
    results = bound_sets(P, {"still": SETS["still"]}, ZTest(3.5))
    assert results.overall == jaxtdp.goeman_solari(P)
    assert "together, by Goeman–Solari" in " ".join(tabulate(results).glossary)


def test_by_permutation_the_estimate_is_the_single_step_at_one_half():
    data = np.random.default_rng(0).normal(size=(14, 60)) + np.linspace(0, 1.5, 60)
    null = jaxtdp.permute(pd.DataFrame(data, columns=GENES[:60]), permutations=200)
    results = bound_sets(null, {"set": GENES[20:50]})
    (one,) = results
    assert one.bound.discoveries < one.median_estimate == sum_test_steps(null[20:50], 0.5).single
    assert results.overall == jaxtdp.bound(null)


def test_nothing_is_called_a_guarantee_once_the_level_is_withdrawn():
    results = bound_sets(P, SETS, directions=True, effects=np.resize([1, -1], 600))
    assert " ".join(tabulate(results).glossary).count("A guarantee") == 2
    cut = dict(zip(GENES, np.linspace(0.001, 0.04, 600), strict=True))
    with pytest.warns(jaxtdp.TDPWarning, match="stop abruptly"):
        results = bound_sets(cut, SETS, directions=True, effects=np.resize([1, -1], 600))
    assert "A guarantee" not in " ".join(tabulate(results).glossary)
