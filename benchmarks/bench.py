"""Time and peak memory, as Markdown tables. It runs on whatever device JAX picks."""

import argparse
import compileall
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
import dependence
import numpy as np
from markdown_table import header, row

# No compilation cache from outside: "cold" has to include compiling.
ENVIRONMENT = {k: v for k, v in os.environ.items() if "CACHE" not in k or not k.startswith("JAX_")}
EFFECT = ("--n", "50", "--theta", "0.8")
CHECKOUT = Path(__file__).resolve().parents[1]


def environment_of(tree):
    return ENVIRONMENT | {"PYTHONPATH": str(tree)}


def in_a_fresh_process(tree, words, arguments):
    command = [sys.executable, "-W", "ignore", cases.__file__, *words, *map(json.dumps, arguments)]
    done = subprocess.run(command, env=environment_of(tree), stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


@functools.cache
def measure(case, *arguments, tree=CHECKOUT):
    result = in_a_fresh_process(tree, [case], arguments)
    return result | {"best": result["warm"] or result["cold"]}


def seconds(value):
    if value is None:
        return "–"
    if value < 0.9995:
        return f"{value * 1000:.3g} ms"
    return f"{value:.3g} s" if value < 100 else f"{value:.0f} s"


def cell(result):
    return f"{seconds(result['cold'])} / {seconds(result['warm'])} / {result['megabytes']:.0f} MB"


def engine(largest):
    header("θ", "m", "`evaluate`", "`bound`")
    for theta in cases.SCALES:
        for m in (m for m in (100, 1000, 10_000, 100_000) if m <= largest):
            row(theta, m, *(cell(measure(case, m, theta)) for case in ("evaluate", "bound")))
    header("work at θ = 0.8", "m", "cold / warm / peak")
    for name, case in [
        *(("`bound`", ("bound", m, 0.8)) for m in (250_000, 1_000_000)),
        ("`evaluate`, with every quantile", ("evaluate", 10_000, 0.8, "quantiles")),
        *(("`value_and_gradient`", ("gradient", m, 0.8)) for m in (100, 10_000)),
        ("`evaluate_grid`, 1,024 points", ("grid", 100, 32)),
        ("`evaluate_grid`, 144 points", ("grid", 389, 12)),
    ]:
        if case[1] <= largest:
            row(name, case[1], cell(measure(*case)))


def baseline(largest):
    if not cases.BASELINE.exists():
        print("\nThe NumPy baseline is not beside this checkout, so there is no ratio.")
        return
    header("m", "dense NumPy", "`evaluate`", "ratio")
    for m in (m for m in (100, 389) if m <= largest):
        dense, banded = (measure(case, m, 0.8)["best"] for case in ("baseline", "evaluate"))
        row(m, seconds(dense), seconds(banded), f"{dense / banded:,.0f}×")


def tuning(largest):
    header("family", "m", "θ", "search", "cold / warm / peak", "Σ E[Rγ*]")
    runs = [(family, m, 0.8, "gradient") for family in ("aorc", "exp") for m in (100, 389)]
    runs += [
        ("aorc", 1000, 0.8, "gradient"),
        ("aorc", 100, 0.4, "gradient"),
        ("aorc", 100, 0.8, "grid"),
    ]
    runs += [("free", 100, 0.8, "gradient")]
    for family, m, theta, search in (run for run in runs if run[1] <= largest):
        result = measure("tune", m, theta, family, search)
        row(family, m, theta, search, cell(result), f"{result['value']:.2f}")


def searches(largest):
    header("work", "m", "cold / warm / peak", "value")
    for name, case in [*SEARCHES.items(), *NETWORKS.items()]:
        if case[1] <= largest:
            row(name, case[1], cell(measure(*case)), f"{measure(*case)['value']:,.1f}")


def stalls(largest):
    """What would keep an accelerator waiting."""
    header("work", "compilations", "compiled calls", "waits")
    for name, (case, *arguments) in SEARCHES.items():
        if arguments[0] <= largest:
            row(name, *in_a_fresh_process(CHECKOUT, ["--count", case], arguments).values())


def methods(largest):
    header("work", "m", "cold / warm / peak")
    for m, theta in [(389, 0.8), (5000, 0.8), (5000, 0.4)]:
        if m <= largest:
            row(f"effect-calibrated Simes, θ = {theta}", m, cell(measure("simes", m, theta)))
    for m, rho in [(100, 0.3), (100, 0.6), (389, 0.3)]:
        if m <= largest:
            row(f"BH `tune`, ρ = {rho}", m, cell(measure("tune", m, 0.8, "bh", "gradient", rho)))


@functools.cache
def process(*effect, tree=CHECKOUT):
    """A whole `jaxtdp bound` at m = 120: with an empty compilation cache, and then with it full."""
    compileall.compile_dir(Path(tree, "jaxtdp"), quiet=1)  # as an installed package is
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "p.txt"), cases.p_values((120,), 0.8))
        command = [sys.executable, "-m", "jaxtdp", "bound", "p.txt", *effect]
        environment, times = environment_of(tree) | {"XDG_CACHE_HOME": f"{folder}/cache"}, []
        for _ in range(4):
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
            times.append(time.perf_counter() - start)
    return {"cold": times[0], "warm": np.median(times[1:])}


def everyday(_):
    header("work", "first", "later")
    for name, effect in [("with an effect", EFFECT), ("with none", ())]:
        times = process(*effect).values()
        row(f"a whole `jaxtdp bound` process, m = 120, {name}", *map(seconds, times))
    for name, case in [
        ("`Design.bound`, 100,000 × 100", ("batch", 100_000, 100)),
        ("NumPy's sort of the same", ("sort", 100_000, 100)),
        ("`simulate`, m = 100, 10,000 replicates", ("simulate", 100, 10_000)),
    ]:
        row(name, seconds(measure(*case)["cold"]), seconds(measure(*case)["warm"]))


def collections(_):
    header("work, with baselines", "cold / warm / peak", "sum of the bounds")
    for name, case in COLLECTIONS.items():
        row(name, cell(measure(*case)), f"{measure(*case)['value']:,.0f}")


def no_effect(_):
    dependence.main()


def against(revision, largest, named):
    """The main cases at another commit and in this checkout, back to back."""
    header("case", f"{revision}, cold / warm", "now", "ratios", "values")
    with tempfile.TemporaryDirectory() as tree:
        archive = subprocess.check_output(["git", "archive", revision, "jaxtdp"], cwd=CHECKOUT)
        subprocess.run(["tar", "x", "-C", tree], input=archive, check=True)
        runs = [(process, EFFECT), *((measure, case) for case in COMPARED if case[1] <= largest)]
        for run, case in (one for one in runs if not named or one[1][0] in named):
            old, new = run(*case, tree=tree), run(*case)
            times = [" / ".join(seconds(one[key]) for key in BOTH) for one in (old, new)]
            ratios = (f"{old[key] / new[key]:.1f}×" for key in BOTH if old[key] and new[key])
            values = (f"{one['value']:,.6g}" for one in (old, new) if "value" in one)
            row(" ".join(map(str, case)), *times, " / ".join(ratios), " → ".join(values))


BOTH = ("cold", "warm")
SEARCHES = {
    "The paper's 80 cells": ("paper_cells", 100),
    "Twelve AORC settings": ("aorc_settings", 100),
    "BH for 40 sizes from 5 to 200": ("sizes", 200),
    "One AORC setting": ("tune", 100, 0.8, "aorc", "gradient"),
    "`evaluate_grid`, 1,024 points": ("grid", 100, 32),
    "`evaluate_grid`, 144 points": ("grid", 389, 12),
    "`evaluate`": ("evaluate", 100, 0.8),
    "Moments of a shifted Simes vector": ("shifted_simes", 10_000, 500),
    "Moments of the straight line": ("shifted_simes", 10_000, 0),
}
NETWORKS = {f"`train`, m = {m}": ("network", m) for m in (50, 100)}
COLLECTIONS = {
    "1,500 sets on airway": ("airway_sets", 1500),
    "10,000 sets on airway": ("airway_sets", 10_000),
    "8,000 sets with an effect": ("gene_sets", 8000),
}
COMPARED = [
    ("airway_sets", 1500),
    ("gene_sets", 8000),
    ("paper_cells", 100),
    ("aorc_settings", 100),
    ("evaluate", 100, 0.8),
    ("grid", 100, 32),
    ("grid", 389, 12),
    *(("tune", m, 0.8, family, "gradient") for family in ("aorc", "exp") for m in (100, 389)),
    ("tune", 1000, 0.8, "aorc", "gradient"),
    ("sizes", 200),
    ("tune", 100, 0.8, "bh", "gradient", 0.3),
    ("simes", 5000, 0.8),
    ("evaluate", 100_000, 0.8),
    ("bound", 250_000, 0.8),
    ("evaluate", 100_000, 0.4),
]
SECTIONS = {
    f.__name__: f
    for f in (baseline, engine, tuning, searches, stalls, methods, everyday, collections, no_effect)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--max-m", type=int, default=1_000_000)
    parser.add_argument("--against", metavar="COMMIT", help="also give ratios to this commit")
    parser.add_argument("--cases", nargs="+", metavar="NAME", help="compare only these cases")
    options = parser.parse_args()
    describe = "import jax; print('JAX', jax.__version__, 'on', jax.devices()[0].device_kind)"
    print(f"{platform.machine()}, {os.cpu_count()} cores", flush=True)
    subprocess.run([sys.executable, "-c", describe], check=True)
    if options.against:
        against(options.against, options.max_m, options.cases)
    for name in options.only:
        SECTIONS[name](options.max_m)
