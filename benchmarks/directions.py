"""How often a gene set's bound, or that for up or for down, is too high. See evidence.md."""

import numpy as np
from scipy import stats

import jaxtdp

SUBJECTS, GENES, SETS = 12, 40, 5000
# Each gene's mean, in standard deviations; the pattern repeats along the set.
EFFECTS = {
    "none": [0],
    "all slightly down": [-0.02],
    "all slightly up or down": [0.02, -0.02],
    "one slightly down, the rest none": [-0.02] + [0] * 39,
    "nearly all strong, two slight, two none": [3, -3] * 18 + [0.02, -0.02, 0, 0],
    "a quarter up, a quarter down": [2, -2, 0, 0],
}
# Each gene's loading on one factor that all share.
LOADINGS = {
    "Independent": [0],
    "ρ = 0.5": [0.5**0.5],
    "ρ = 0.9": [0.9**0.5],
    "ρ = ±0.5": [0.5**0.5] * 4 + [-(0.5**0.5)] * 4,
}


def error_rate(effects, loadings, rng):
    effects, loadings = np.resize(effects, GENES), np.resize(loadings, GENES)
    own = np.sqrt(1 - loadings**2) * rng.normal(size=(SUBJECTS, SETS, GENES))
    test = stats.ttest_1samp(effects + own + loadings * rng.normal(size=(SUBJECTS, SETS, 1)), 0)
    table = jaxtdp.bound_sets(
        test.pvalue.ravel(),
        {str(k): [f"g{k * GENES + i}" for i in range(GENES)] for k in range(SETS)},
        ids=[f"g{i}" for i in range(SETS * GENES)],
        effects=test.statistic.ravel(),
        directions=True,
        baselines=False,
    ).to_frame()
    truth = [np.sum(effects != 0), np.sum(effects > 0), np.sum(effects < 0)]
    return np.mean((table[["discoveries", "up", "down"]] > truth).any(axis=1))


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    print(f"| Effects | {' | '.join(LOADINGS)} |\n|{'---|' * (len(LOADINGS) + 1)}")
    for name, effects in EFFECTS.items():
        rates = (f"{error_rate(effects, loadings, rng):.1%}" for loadings in LOADINGS.values())
        print(f"| {name} | {' | '.join(rates)} |")
