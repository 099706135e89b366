"""The set that ranks first, and the bound that bears that choice."""

import pickle

import numpy as np
import pytest
from scipy import stats

import jaxtdp
from jaxtdp._report.findings import findings_of
from jaxtdp._report.ranks import Ranking
from jaxtdp._sets.ranking import excess_of

GENES = [f"G{k}" for k in range(600)]


def study(generator, count=150):
    """Forty true effects among correlated nulls, and sets that are drawn by lot."""
    z = np.sqrt(0.8) * generator.normal(size=600) + np.sqrt(0.2) * generator.normal(size=60).repeat(
        10
    )
    z[:40] += 4
    sets = {
        f"s{k}": generator.choice(GENES, generator.integers(2, 30), False) for k in range(count)
    }
    return dict(zip(GENES, 2 * stats.norm.sf(abs(z)), strict=True)), sets


def test_the_excess_is_a_binomial_log_likelihood_ratio():
    results = jaxtdp.bound_sets(*study(np.random.default_rng(0)))
    scores = excess_of(results)
    for name, score in scores.items():
        bound, usual = results[name].bound, results[name].random_tdp
        own, by_lot = stats.binom.logpmf(bound.discoveries, bound.m, [bound.tdp, usual])
        assert score == pytest.approx(np.sign(bound.tdp - usual) * (own - by_lot))
    order = [one.name for one in results.sorted_by("excess")]
    assert order[: len(scores)] == sorted(scores, key=scores.get, reverse=True)
    assert not any(results[name].bound.discoveries for name in order[len(scores) :])


@pytest.mark.slow
def test_the_headlines_bound_keeps_its_level_where_the_sets_own_does_not():
    generator, runs, errors = np.random.default_rng(0), 300, np.zeros(2)
    for _ in range(runs):
        results = jaxtdp.bound_sets(*study(generator), baselines=False)
        first = Ranking.of(findings_of(results, None, None)).ranked[0]
        true = sum(int(gene[1:]) < 40 for gene in first.result.members)
        errors += [first.at_once.discoveries > true, first.own.discoveries > true]
    assert errors[0] <= stats.binom.ppf(0.99, runs, 0.05) < errors[1]


def test_a_pickled_result_leaves_the_subjects_data_behind():
    data = np.random.default_rng(0).normal(0.5, size=(200, 600))
    sets = {"a": GENES[:20], "b": GENES[20:40]}
    results = jaxtdp.bound_sets(jaxtdp.permute(data, permutations=100), sets, ids=GENES)
    saved = pickle.dumps(results._at_once)
    assert len(saved) < data.nbytes / 50
    assert pickle.loads(saved).bounds(results.bounds, 0.05)["a"].method == "goeman_solari"
