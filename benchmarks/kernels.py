"""What the traced kernels cost under a plain `jax.jit`, as Markdown tables.

Times are processor seconds, the least of three runs. Memory is what XLA sets aside for the call.
Run it with no compilation cache. Sizes may be given, as in `python benchmarks/kernels.py 100 1000`.
"""

import sys
import time
import timeit

import jax
import jax.numpy as jnp
import numpy as np
from bench import seconds
from markdown_table import header, row

import jaxtdp
from jaxtdp import kernels

EFFECT = jaxtdp.TTest.one_sample(50, theta=0.8)
SCALE = 0.05
SUMS = {
    "`expectation`": lambda *arguments: kernels.expectation(jnp.minimum, *arguments).sum(),
    "`banded_moments`": lambda *arguments: kernels.banded_moments(*arguments).mean.sum(),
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
    header("m", "Value and gradient of", "Compiling", "A call", "To `value_and_gradient`", "Memory")
    for m in sizes:
        t = jaxtdp.critical_values("bh", m, SCALE)
        arguments = t, EFFECT.cdf(t), jaxtdp.plan_band(t, EFFECT)
        on_host = least_time(jaxtdp.value_and_gradient, t, EFFECT)
        for name, function in SUMS.items():
            jax.clear_caches()
            compiling, call, size = compiled_cost(jax.value_and_grad(function, (0, 1)), *arguments)
            ratio = f"{call / on_host:.1f}×"
            row(f"{m:,}", name, seconds(compiling), seconds(call), ratio, f"{size:.0f} MB")


def batches():
    design = jaxtdp.tune(100, EFFECT)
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
        gradients([int(m) for m in sys.argv[1:]] or [100, 1000, 10_000])
        batches()
