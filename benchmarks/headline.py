"""How often a report's headline on gene sets is too high, and how often that set's own bound is.

Usage: python benchmarks/headline.py EXPRESSION.csv [RUNS]

The file has genes in rows, and samples of one kind in columns. Each run splits them at random,
gives 150 genes an effect of 1.5 standard deviations, and draws 300 sets of 2 to 40 genes by lot.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import jaxtdp
from jaxtdp._report.findings import findings_of
from jaxtdp._report.ranks import Ranking

CHANGED, EFFECT, SETS = 150, 1.5, 300


def too_high(noise: np.ndarray, seed: int) -> dict[str, bool]:
    generator, (samples, genes) = np.random.default_rng(seed), noise.shape
    is_treated = generator.permutation(samples) < samples // 2
    is_changed = generator.permutation(genes) < CHANGED
    effects = is_changed * generator.choice([-EFFECT, EFFECT], genes) * noise.std(axis=0)
    null = jaxtdp.permute(noise + np.outer(is_treated, effects), is_treated, permutations=200)
    sizes = generator.integers(2, 41, SETS)
    sets = {str(k): generator.choice(genes, size, replace=False) for k, size in enumerate(sizes)}
    errors = {}
    for method in ("permutation", "goeman_solari"):
        results = jaxtdp.bound_sets(null, sets, ids=range(genes), method=method)
        first = Ranking.of(findings_of(results, None, None)).ranked[0]
        true = is_changed[sets[first.result.name]].sum()
        errors[f"{method}, for all at once"] = first.at_once.discoveries > true
        errors[f"{method}, on its own"] = first.own.discoveries > true
    return errors


if __name__ == "__main__":
    warnings.simplefilter("ignore", jaxtdp.TDPWarning)
    values = pd.read_csv(sys.argv[1], index_col=0).to_numpy().T
    runs = int(sys.argv[2]) if sys.argv[2:] else 300
    print(pd.DataFrame([too_high(values, seed) for seed in range(runs)]).mean().to_string())
