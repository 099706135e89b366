"""Time and peak memory, as Markdown tables. It runs on whatever device JAX picks."""

import argparse
import functools
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cases
import numpy as np

# No compilation cache from outside: "cold" has to include compiling.
ENVIRONMENT = {k: v for k, v in os.environ.items() if "CACHE" not in k or not k.startswith("JAX_")}


@functools.cache
def measure(case, *arguments):
    command = [sys.executable, "-W", "ignore", cases.__file__, case, *map(json.dumps, arguments)]
    output = subprocess.run(command, env=ENVIRONMENT, stdout=subprocess.PIPE, check=True).stdout
    result = json.loads(output)
    return result | {"best": result["warm"] or result["cold"]}


def seconds(value):
    if value is None:
        return "–"
    if value < 0.9995:
        return f"{value * 1000:.3g} ms"
    return f"{value:.3g} s" if value < 100 else f"{value:.0f} s"


def cell(result):
    return f"{seconds(result['cold'])} / {seconds(result['warm'])} / {result['megabytes']:.0f} MB"


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def engine(largest):
    header("θ", "m", "`evaluate`", "`value_and_gradient`", "BH `tune`")
    for theta in cases.SCALES:
        for m in (m for m in (100, 1000, 10_000, 100_000) if m <= largest):
            row(theta, m, *(cell(measure(c, m, theta)) for c in ("evaluate", "gradient", "tune")))


def baseline(largest):
    if not cases.BASELINE.exists():
        print("\nThe NumPy baseline is not beside this checkout, so there is no ratio.")
        return
    header("m", "dense NumPy", "`evaluate`", "ratio")
    for m in (m for m in (100, 389, 1000) if m <= largest):
        dense, banded = (measure(case, m, 0.8)["best"] for case in ("baseline", "evaluate"))
        row(m, seconds(dense), seconds(banded), f"{dense / banded:,.0f}×")


def rate(largest):
    peak = 2000**3 / measure("matrix_product", 2000)["best"]
    header("m", "multiply-adds a second", f"share of a matrix product's {peak / 1e9:.0f} G/s")
    for m in (m for m in (1000, 10_000, 100_000) if m <= largest):
        speed = measure("multiply_adds", m, 0.8)["value"] / measure("evaluate", m, 0.8)["best"]
        row(m, f"{speed / 1e9:.1f} G", f"{speed / peak:.0%}")


def tuning(largest):
    header("family", "m", "θ", "search", "cold / warm / peak", "Σ E[Rγ*]")
    both = ("gradient", "grid")
    runs = [(f, m, 0.8, s) for f in ("aorc", "exp") for m in (100, 389) for s in both]
    runs += [(f, 100, 0.4, "gradient") for f in ("aorc", "exp")]
    runs += [(f, 5000, 0.8, "gradient") for f in ("aorc", "exp")]
    runs += [("free", 100, theta, "gradient") for theta in (0.4, 0.6, 0.8)]
    for family, m, theta, search in (run for run in runs if run[1] <= largest):
        result = measure("tune", m, theta, family, search)
        row(family, m, theta, search, cell(result), f"{result['value']:.2f}")


def methods(largest):
    header("work", "m", "cold / warm / peak")
    for m, theta in [(m, theta) for m in (389, 5000) for theta in (0.4, 0.8) if m <= largest]:
        row(f"effect-calibrated Simes, θ = {theta}", m, cell(measure("simes", m, theta)))
    for m, rho in [(100, 0.3), (100, 0.6), (100, 0.9), (389, 0.3), (389, 0.6)]:
        if m <= largest:
            row(f"BH `tune`, ρ = {rho}", m, cell(measure("tune", m, 0.8, "bh", "gradient", rho)))


def everyday(_):
    header("work", "first", "later")
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "p.txt"), cases.p_values((100,), 0.8))
        command = [sys.executable, "-m", "jaxtdp", "bound", "p.txt", "--n", "50", "--theta", "0.8"]
        environment, times = ENVIRONMENT | {"XDG_CACHE_HOME": f"{folder}/cache"}, []
        for _ in range(4):
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
            times.append(time.perf_counter() - start)
    row("a whole `jaxtdp bound` process, m = 100", seconds(times[0]), seconds(np.median(times[1:])))
    for name, case in [
        ("`Design.bound`, 100,000 × 100", ("batch", 100_000, 100)),
        ("NumPy's sort of the same", ("sort", 100_000, 100)),
        ("`simulate`, m = 100, 10,000 replicates", ("simulate", 100, 10_000)),
        ("`bound_sets`, 500 sets of 10 to 500", ("gene_sets", 500, 500)),
    ]:
        row(name, seconds(measure(*case)["cold"]), seconds(measure(*case)["warm"]))


SECTIONS = {f.__name__: f for f in (baseline, engine, rate, tuning, methods, everyday)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--max-m", type=int, default=100_000)
    options = parser.parse_args()
    describe = "import jax; print('JAX', jax.__version__, 'on', jax.devices()[0].device_kind)"
    print(f"{platform.machine()}, {os.cpu_count()} cores", flush=True)
    subprocess.run([sys.executable, "-c", describe], check=True)
    for name in options.only:
        SECTIONS[name](options.max_m)
