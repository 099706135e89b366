"""How often p-values are said to stop abruptly: in whole sets of strong effects, and in top lists."""

import numpy as np
from markdown_table import header, row
from scipy import special

from jaxtdp._model.cuts import stop_abruptly

RUNS, SIZES, TOP_SHARE = 1000, (30, 100, 200, 500, 3000), 24


def of_z(z):
    return 2 * special.ndtr(-np.abs(z))


def of_t(rng, df, ncp):
    t = rng.normal(ncp) / np.sqrt(rng.chisquare(df, len(ncp)) / df)
    return 2 * special.stdtr(df, -np.abs(t))


def top_list(rng, m):
    return np.sort(rng.random(TOP_SHARE * m))[:m]


def rounded(p):
    unit = 10 ** (np.floor(np.log10(p)) - 1)
    return np.round(p / unit) * unit


SETS = {
    "Whole: z about 6": lambda rng, m: of_z(rng.normal(6, 1, m)),
    "Whole: z from 5 to 30": lambda rng, m: of_z(rng.normal(rng.uniform(5, 30, m))),
    "Whole: z about 6, correlation 0.9": lambda rng, m: of_z(rng.normal(6, 0.1**0.5, m)),
    "Whole: z about 6, each row five times": lambda rng, m: of_z(
        rng.normal(6, 1, m // 5).repeat(5)
    ),
    "Whole: t with 4 df, graded effects": lambda rng, m: of_t(rng, 4, 10 + rng.exponential(20, m)),
    "Whole: t with 4 df, two far effects": lambda rng, m: of_t(rng, 4, rng.choice([12, 80], m)),
    "Cut: the best 4% of pure noise": top_list,
    "Cut: the same, to two digits": lambda rng, m: rounded(top_list(rng, m)),
}

if __name__ == "__main__":
    print(header("p-values", *(f"m = {m:,}" for m in SIZES)))
    for name, draw in SETS.items():
        rng = np.random.default_rng(0)
        batches = (np.array([draw(rng, m) for _ in range(RUNS)]) for m in SIZES)
        print(row(name, *(f"{stop_abruptly(batch).mean():.3f}" for batch in batches)))
