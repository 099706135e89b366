"""The work that `bench.py` times. Each case gives a function to call, in a fresh process.

Usage: python cases.py [--count] CASE [ARGUMENT ...]    (prints one JSON object)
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


def _table(families, gammas, thetas):
    import jaxtdp

    gammas, thetas = zip(*itertools.product(gammas, thetas), strict=True)
    effects = [setting(theta) for theta in thetas]

    def designs(family):
        if hasattr(jaxtdp, "train"):
            return jaxtdp.tune(100, effects, ALPHA, family, gammas)
        # An earlier release, for `--against`, takes one setting a call.
        pairs = zip(effects, gammas, strict=True)
        return [jaxtdp.tune(100, effect, ALPHA, family, gamma) for effect, gamma in pairs]

    return lambda: sum(design.objective for family in families for design in designs(family))


def paper_cells(_):
    return _table(("bh", "by", "exp", "aorc"), (1, 0.95, 0.9, 0.8), (0.6, 0.8, 1, 1.2, 2))


def aorc_settings(_):
    return _table(("aorc",), (1, 0.95, 0.9, 0.85), (0.6, 0.8, 1))


def sizes(largest):
    import jaxtdp

    every, effect = list(range(5, largest + 1, 5)), setting(0.8)

    def designs():
        if hasattr(jaxtdp.Design, "expectation"):
            return jaxtdp.tune(every, effect, ALPHA)
        # An earlier release, for `--against`, takes one size a call.
        return [jaxtdp.tune(m, effect, ALPHA) for m in every]

    return lambda: sum(design.objective for design in designs())


def network(m):
    """37 weights."""
    import jax.numpy as jnp

    from jaxtdp import train

    ranks, rng = np.linspace(-1, 1, m)[:, None], np.random.default_rng(0)

    def vector(weights):
        (slopes, offsets, outer), shift = weights
        rates = jnp.exp(jnp.tanh(ranks * slopes + offsets) @ outer + shift)
        return 1 - jnp.exp(-jnp.cumsum(rates) / m)

    start = rng.normal(size=(3, 12)) * [[3], [1], [0.1]], -2.0
    return lambda: train(vector, start, setting(0.6), ALPHA)[0].objective


def shifted_simes(m, shift):
    """Σ E[R], which is the objective but for the factor γ*."""
    from jaxtdp import ZTest, evaluate

    t = 0.1 * np.maximum(np.arange(1, m + 1) - shift, 0) / m
    return lambda: evaluate(t, ZTest(2.5), 0.01).mean.sum()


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


def _collection(count, ids):
    """Like GO: 10 to 500 members, with as many sets below 70 as above."""
    rng = np.random.default_rng(0)
    sizes = np.exp(rng.uniform(np.log(10), np.log(501), count)).astype(int)
    return {f"s{i}": rng.choice(ids, size, replace=False).tolist() for i, size in enumerate(sizes)}


def _total(results):
    return sum(one.discoveries for one in results.bounds.values())


def gene_sets(count):
    """With baselines, as in `airway_sets`."""
    from jaxtdp import bound_sets

    p = p_values((20_000,), 0.8)
    ids = np.array([f"g{i}" for i in range(len(p))])
    sets = _collection(count, ids)
    return lambda: _total(bound_sets(p, sets, setting(0.8), ids=ids.tolist()))


def airway_sets(count):
    """Without the real reads, the study is a simulated one of the same size."""
    import real_noise

    import jaxtdp

    try:
        reads, samples = real_noise.genes("airway")
    except real_noise.AbsentError:
        rng, treated = np.random.default_rng(0), np.arange(8) % 2
        changes = rng.normal(size=16_000) * (rng.random(16_000) < 0.3)
        reads = rng.poisson(200 * rng.lognormal(np.outer(treated, changes), 0.15))
        samples = {"celltype": np.repeat(list("abcd"), 2), "dex": treated}
    null = jaxtdp.permute(
        reads, samples=samples, formula="celltype + dex", contrast="dex", counts=True
    )
    ids = np.array([f"g{i}" for i in range(len(null))])
    sets = _collection(count, ids[~np.isnan(null.p_values)])
    return lambda: _total(jaxtdp.bound_sets(null, sets, ids=ids.tolist()))


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def timed(run):
    """The wall time, the processor time and the value."""
    start, processor = time.perf_counter(), time.process_time()
    value = run()
    return time.perf_counter() - start, time.process_time() - processor, value


def measure(run):
    cold, cold_cpu, value = timed(run)
    repeats = []
    while cold < REPEAT_LIMIT and sum(wall for wall, _ in repeats) < REPEAT_SECONDS:
        repeats.append(timed(run)[:2])
    warm, warm_cpu = np.median(repeats, axis=0).tolist() if repeats else (None, None)
    times = {"cold": cold, "warm": warm, "cold_cpu": cold_cpu, "warm_cpu": warm_cpu}
    return times | {"megabytes": peak_megabytes(), "value": float(value)}


def counted(run):
    """One run's compilations, compiled calls, and waits: results that the host reads.

    Every compiled call of the package goes through `jax.jit` with options for the compiler.
    """
    import jax

    counts, jit = {"compilations": [], "calls": [], "waits": []}, jax.jit
    unread, array_type = {}, type(jax.numpy.zeros(1))

    def counting_jit(function, **options):
        program = jit(function, **options)
        if "compiler_options" not in options or function.__name__ == "<lambda>":
            return program

        def call(*arguments):
            counts["calls"].append(1)
            results = program(*arguments)
            leaves = jax.tree.leaves(results)
            unread.update({id(leaf): leaves for leaf in leaves})
            return results

        return call

    def reading(convert):
        def read(value, *arguments, **options):
            for leaf in jax.tree.leaves(value):
                if isinstance(leaf, array_type) and (together := unread.get(id(leaf))):
                    counts["waits"].append(1)
                    for other in together:
                        unread.pop(id(other), None)
            return convert(value, *arguments, **options)

        return read

    def on_event(event, *_, **__):
        if event.endswith("backend_compile_duration"):
            counts["compilations"].append(1)

    jax.monitoring.register_event_duration_secs_listener(on_event)
    jax.jit, jax.device_get = counting_jit, reading(jax.device_get)
    np.asarray, np.concatenate = reading(np.asarray), reading(np.concatenate)
    run()
    return {name: len(events) for name, events in counts.items()}


if __name__ == "__main__":
    counting = sys.argv[1] == "--count"
    case, *arguments = sys.argv[1 + counting :]
    work = globals()[case](*map(json.loads, arguments))
    print(json.dumps(counted(work) if counting else measure(work)))
