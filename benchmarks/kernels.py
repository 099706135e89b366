"""What the traced kernels cost under a plain `jax.jit`, as Markdown tables.

Times are processor seconds, the least of three runs. Memory is what XLA sets aside for the call.
Run it with no compilation cache. `python benchmarks/kernels.py 1000` gives only that m's gradients.
"""

import itertools
import sys
import time
import timeit

import jax
import jax.numpy as jnp
import numpy as np
from bench import seconds
from cases import peak_megabytes, setting
from markdown_table import header, row
from paper_table import THETAS, tuned

import jaxtdp
from jaxtdp import kernels

THETA = 0.8
# A weak effect widens the band, so `expectation` is measured under one too.
WEAK_THETA = 0.6
SCALE = 0.05
SUMS = {
    "`expectation`": lambda *arguments: kernels.expectation(jnp.minimum, *arguments).sum(),
    "`fdr`": lambda *arguments: kernels.fdr(*arguments).sum(),
}


def least_time(function, *arguments):
    def run():
        return jax.block_until_ready(function(*arguments))

    run()
    return min(timeit.repeat(run, timer=time.process_time, repeat=3, number=1))


def compiled_cost(function, *arguments):
    """The time to trace and compile, the time to run, and megabytes."""
    start = time.process_time()
    compiled = jax.jit(function).lower(*arguments).compile()
    compiling = time.process_time() - start
    megabytes = compiled.memory_analysis().temp_size_in_bytes / 1e6
    return compiling, least_time(compiled, *arguments), megabytes


def gradients(sizes):
    header("m", "θ", "Kernel", "Compiling", "A call", "To `value_and_gradient`", "Memory")
    cases = [("`expectation`", THETA), ("`fdr`", THETA), ("`expectation`", WEAK_THETA)]
    for m, (name, theta) in itertools.product(sizes, cases):
        t, effect = jaxtdp.critical_values("bh", m, SCALE), setting(theta)
        arguments = t, effect.cdf(t), jaxtdp.plan_band(t, effect)
        on_host = least_time(jaxtdp.value_and_gradient, t, effect)
        jax.clear_caches()
        compiling, call, size = compiled_cost(jax.value_and_grad(SUMS[name], (0, 1)), *arguments)
        ratio = f"{call / on_host:.1f}×"
        row(f"{m:,}", str(theta), name, seconds(compiling), seconds(call), ratio, f"{size:.0f} MB")
    print(f"\nThe whole process has taken at most {peak_megabytes() / 1000:.1f} GB.")


def paper_designs():
    """How far the mean of R on each design's own band is from the design's."""
    means = jax.jit(lambda *arguments: kernels.expectation(lambda r, m1: r, *arguments))
    gammas, thetas = zip(*itertools.product((1, 0.95, 0.9, 0.8), THETAS), strict=True)
    header("Family", "Designs", "Largest difference in E[R]")
    for family in ("bh", "by", "exp", "aorc"):
        differences = []
        for design in tuned(family, gammas, thetas):
            t, effect = design.critical_values, design.alternative
            differences.append(means(t, effect.cdf(t), jaxtdp.plan_band(t, effect)) - design.mean)
        row(family, str(len(differences)), f"{np.abs(differences).max():.0e}")


def batches():
    design = jaxtdp.tune(100, setting(THETA))
    p = np.random.default_rng(0).random((100_000, 100)) ** np.repeat([30, 1], 50)
    t, ranks = design.critical_values, np.arange(1, 101)

    def by_bins(p):
        counts = jnp.bincount(jnp.searchsorted(t, p), length=101).cumsum()[:-1]
        return jnp.where(counts >= ranks, ranks, 0).max()

    header("100,000 sets of 100 p-values", "A call")
    for name, function in {
        "`Design.discoveries`": design.discoveries,
        "`kernels.count_rejections`": lambda p: kernels.count_rejections(p, t),
        "`searchsorted` and `bincount`": jax.vmap(by_bins),
    }.items():
        row(name, seconds(least_time(jax.jit(function), jnp.asarray(p))))


if __name__ == "__main__":
    with jax.enable_x64(True):
        sizes = [int(m) for m in sys.argv[1:]]
        gradients(sizes or [100, 1000, 10_000])
        if not sizes:
            batches()
            paper_designs()
