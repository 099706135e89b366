"""The work that `bench.py` times. Each case gives a function to call, in a fresh process.

Usage: python cases.py CASE [ARGUMENT ...]    (prints one JSON object)
"""

import itertools
import json
import resource
import runpy
import sys
import time
from pathlib import Path

import numpy as np
from scipy import special

BASELINE = Path(__file__).resolve().parents[2] / "shared" / "reference" / "baseline.py"
SCALES = {0.4: 0.2, 0.8: 0.05}
ALPHA = 0.2
# A case is repeated for about this long, and not at all if one run takes longer than the limit.
REPEAT_SECONDS, REPEAT_LIMIT = 1.5, 30


def setting(theta):
    import jaxtdp

    return jaxtdp.TTest.one_sample(50, theta=theta)


def line(m, theta):
    return SCALES[theta] * np.arange(1, m + 1) / m


def p_values(shape, theta, seed=0):
    """Two-sided t-tests, half of them false nulls."""
    rng = np.random.default_rng(seed)
    numerator = rng.normal(size=shape) + 5 * theta * (np.arange(shape[-1]) < shape[-1] // 2)
    return 2 * special.stdtr(49, -np.abs(numerator) / np.sqrt(rng.chisquare(49, shape) / 49))


def baseline(m, theta):
    module, t = runpy.run_path(str(BASELINE)), line(m, theta)
    f = module["two_sided_t_cdf"](t, 49, 5 * theta)
    return lambda: module["rejection_pmf"](t, f)[0, 0]


def evaluate(m, theta, wanted="objective"):
    """A large design computes its moments and quantiles on first use, so one is asked for."""
    from jaxtdp import evaluate

    return lambda: np.sum(getattr(evaluate(line(m, theta), setting(theta), ALPHA), wanted))


def grid(m, side):
    from jaxtdp import evaluate_grid

    axes = {"lambda": np.linspace(0.01, 0.2, side), "beta": np.linspace(0.5, 2, side)}
    return lambda: evaluate_grid(m, setting(0.8), "exp", axes, ALPHA).objective.sum()


def bound(m, theta):
    from jaxtdp import bound

    p = p_values((m,), theta)
    return lambda: bound(p, setting(theta), ALPHA).discoveries


def gradient(m, theta):
    from jaxtdp import value_and_gradient

    return lambda: value_and_gradient(line(m, theta), setting(theta))[0]


def tune(m, theta, family="bh", search="gradient", correlation=0):
    from jaxtdp import tune

    return lambda: (
        tune(m, setting(theta), ALPHA, family, 1, search, correlation=correlation).objective
    )


def simes(m, theta):
    from jaxtdp import bound

    # Each run assumes an effect of its own, or a second one would only look its answer up.
    p, effects = p_values((m,), theta), itertools.count(theta, 1e-12)
    return lambda: bound(p, setting(next(effects)), ALPHA, method="simes").discoveries


def batch(sets, m):
    from jaxtdp import tune

    design, p = tune(m, setting(0.8), ALPHA), p_values((sets, m), 0.8)
    return lambda: design.bound(p).discoveries.mean()


def sort(sets, m):
    p = p_values((sets, m), 0.8)
    return lambda: np.sort(p)[0, 0]


def simulate(m, replicates):
    from jaxtdp import simulate

    return lambda: simulate(m, m // 2, 50, 0.8, alpha=ALPHA, replicates=replicates).mean


def gene_sets(count, largest):
    from jaxtdp import bound_sets

    rng, p = np.random.default_rng(0), p_values((20_000,), 0.8)
    ids = np.array([f"g{i}" for i in range(len(p))])
    sizes = rng.integers(10, largest + 1, count)
    sets = {f"s{i}": rng.choice(ids, size, replace=False).tolist() for i, size in enumerate(sizes)}
    return lambda: bool(bound_sets(p, sets, setting(0.8), ids=ids.tolist()))


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def timed(run):
    start = time.perf_counter()
    value = run()
    return time.perf_counter() - start, value


def measure(run):
    cold, value = timed(run)
    warm = []
    while cold < REPEAT_LIMIT and sum(warm) < REPEAT_SECONDS:
        warm.append(timed(run)[0])
    warm = float(np.median(warm)) if warm else None
    return {"cold": cold, "warm": warm, "megabytes": peak_megabytes(), "value": float(value)}


if __name__ == "__main__":
    print(json.dumps(measure(globals()[sys.argv[1]](*map(json.loads, sys.argv[2:])))))
