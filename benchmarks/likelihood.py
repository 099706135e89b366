"""Power, error rates and time of the likelihood bound, as Markdown tables.

The data are two-sided t-tests on 50 subjects, drawn with NumPy and SciPy alone. Rows on real noise
are left out where those data are absent.
"""

import contextlib
import functools
import itertools
import math
import time

import numpy as np
import real_noise
import sections
from cases import peak_megabytes
from markdown_table import header, row
from scipy import special

import jaxtdp

SUBJECTS = 50
COMPARED = ("likelihood", "stepup", "simes", "berk_jones", "goeman_solari")


def effect(theta, subjects=SUBJECTS):
    return jaxtdp.TTest.one_sample(subjects, theta=theta)


def two_sided(t, subjects=SUBJECTS):
    return 2 * special.stdtr(subjects - 1, -np.abs(t))


def draw(runs, m, m1, theta, null_scale=1.0, rho=0.0):
    """`[runs, m]` p-values. The true nulls' statistics are multiplied by `null_scale`.

    `rho` correlates the numerators.
    """
    rng = np.random.default_rng([m, m1])
    is_false = np.arange(m) < m1
    own, shared = rng.normal(size=(runs, m)), rng.normal(size=(runs, 1))
    noise = math.sqrt(1 - rho) * own + math.sqrt(rho) * shared
    deviations = np.sqrt(rng.chisquare(SUBJECTS - 1, (runs, m)) / (SUBJECTS - 1))
    t = (noise + is_false * theta * math.sqrt(SUBJECTS / 2)) / deviations
    return two_sided(np.where(is_false, t, null_scale * t))


def bounded(p_values, method, assumed, alpha):
    alternative = None if method in ("berk_jones", "goeman_solari") else assumed
    return jaxtdp.bound(p_values, alternative, alpha, method=method)


def at_every_m1(runs, theta, assumed, alpha, null_scale=1.0):
    """`[101, runs]` bounds of 100 hypotheses, and the truth beside them."""
    samples = (draw(runs, 100, m1, theta, null_scale) for m1 in range(101))
    bounds = [bounded(p, "likelihood", effect(assumed), alpha).discoveries for p in samples]
    return np.array(bounds), np.arange(101)[:, None]


def marked(rate, alpha, runs):
    mark = "**" if rate > alpha + 3 * math.sqrt(alpha * (1 - alpha) / runs) else ""
    return f"{mark}{rate:.2f}{mark}"


def ceiling(runs=4000):
    header("α", "θ", "Ceiling", "Likelihood bound", "Share", "The paper's bound, BH", "Share")
    for alpha, theta in itertools.product((0.2, 0.05), (0.4, 0.6, 0.8, 1, 1.2, 2)):
        best = jaxtdp.ceiling(100, effect(theta), alpha)
        capped = np.minimum(*at_every_m1(runs, theta, theta, alpha))
        total, error = capped.mean(axis=1).sum(), math.sqrt(capped.var(axis=1).sum() / runs)
        paper = jaxtdp.tune(100, effect(theta), alpha).capped_objective
        row(
            alpha,
            theta,
            f"{best.value:.1f} ± {best.standard_error:.2f}",
            f"{total:.1f} ± {error:.2f}",
            f"{total / best.value:.2%}",
            f"{paper:.1f}",
            f"{paper / best.value:.2%}",
        )


def levels(runs=4000, alpha=0.05):
    header("True θ", "Assumed θ", "True nulls", "At m₁ = 0", "Mean over m₁", "Largest")
    cases = [(0.4, 0.4, 1), (1, 1, 1), (0.35, 0.4, 1), (0.6, 0.8, 1), (0.6, 0.6, 0.95)]
    for theta, assumed, null_scale in cases:
        bounds, truth = at_every_m1(runs, theta, assumed, alpha, null_scale)
        rates = (bounds > truth).mean(axis=1)[:-1]
        nulls = "uniform" if null_scale == 1 else f"t × {null_scale}"
        row(theta, assumed, nulls, *(f"{x:.4f}" for x in (rates[0], rates.mean(), rates.max())))


def _spread(p_values, method):
    if not len(p_values):
        return ""
    found = bounded(p_values, method, effect(0.4), 0.05).discoveries
    return f"{found.mean():,.0f} ({found.std():.0f})"


def sizes():
    header("m", "m₁", *COMPARED)
    # Where a method is slow it gets fewer runs, or none.
    for m, runs, fewer in (
        (1000, 200, {}),
        (10_000, 200, {"simes": 0, "berk_jones": 10}),
        (1_000_000, 10, {"simes": 0, "berk_jones": 0, "stepup": 0}),
    ):
        p_values = draw(runs, m, m // 10, 0.4)
        cells = (_spread(p_values[: fewer.get(method)], method) for method in COMPARED)
        row(f"{m:,}", f"{m // 10:,}", *cells)


def misjudged(runs=2000, alpha=0.05):
    header("True θ", "Assumed θ", *COMPARED)
    for theta, assumed in ((0.6, 0.6), (0.6, 0.8), (0.6, 1.2), (0.6, 2), (0.6, 0.55), (0.6, 0.5)):
        p_values = draw(runs, 100, 50, theta)
        found = [bounded(p_values, one, effect(assumed), alpha).discoveries for one in COMPARED]
        cells = (f"{x.mean():.1f} / {marked((x > 50).mean(), alpha, runs)}" for x in found)
        row(theta, assumed, *cells)


def _errors(sample, m, assumed, alpha):
    """Each method's mean bound and error rate at m₁ = m/10, and its error rate at m₁ = 0."""
    m1, cells = m // 10, []
    p_values = np.stack([sample(m, m1), sample(m, 0)])
    for method in ("likelihood", "stepup", "goeman_solari"):
        found = bounded(p_values, method, assumed, alpha).discoveries
        rates = [marked(rate, alpha, found.shape[1]) for rate in (found > [[m1], [0]]).mean(axis=1)]
        cells.append("/".join([f"{found[0].mean():.0f}", *rates]))
    return cells


def departures(runs=500, alpha=0.05):
    header("Fault", "θ", "m", "likelihood", "stepup", "goeman_solari")
    faults = {
        "t × 1.01": {"null_scale": 1.01},
        "t × 1.05": {"null_scale": 1.05},
        "ρ = 0.01": {"rho": 0.01},
        "ρ = 0.1": {"rho": 0.1},
    }
    for name, fault in faults.items():
        for theta, m in ((0.4, 100), (0.4, 10_000), (0.8, 10_000)):
            sample = functools.partial(draw, runs, theta=theta, **fault)
            row(name, theta, f"{m:,}", *_errors(sample, m, effect(theta), alpha))


def _flipped(values, runs, theta, is_joint, m, m1):
    """One-sample tests of m real variables, centred and with random signs. m₁ get an effect.

    One sign for each subject keeps the correlations, and one for each value removes them.
    """
    rng, n = np.random.default_rng([m, m1]), len(values)
    noise = values[:, rng.choice(values.shape[1], m, replace=False)]
    noise = (noise - noise.mean(axis=0)) / noise.std(axis=0)
    shifts = (np.arange(m) < m1) * theta / math.sqrt(2)
    statistics = []
    for _ in range(runs):
        data = rng.choice([-1.0, 1.0], (n, 1 if is_joint else m)) * noise + shifts
        statistics.append(data.mean(axis=0) / data.std(axis=0, ddof=1) * math.sqrt(n))
    return two_sided(np.array(statistics), n)


def real(runs=500, theta=0.6, alpha=0.05):
    header("Noise", "Correlations", "m", "likelihood", "stepup", "goeman_solari")
    for name, title in (("wager", "fMRI"), ("golub", "Golub"), ("bladder", "Bladder")):
        with contextlib.suppress(real_noise.AbsentError):
            values = real_noise.values_of(name)
            for is_joint, m in ((True, 100), (True, 3000), (False, 3000)):
                sample = functools.partial(_flipped, values, runs, theta, is_joint)
                cells = _errors(sample, m, effect(theta, len(values)), alpha)
                row(title, "kept" if is_joint else "removed", f"{m:,}", *cells)


def _timed(work, *arguments, **options):
    start = time.process_time()
    work(*arguments, **options)
    return f"{time.process_time() - start:.1f} s"


def speed():
    """Processor time. The likelihood bound's is without the first call's imports and compiling."""
    header("Work", "Time")
    bounded([0.5], "likelihood", effect(0.3), 0.05)
    for theta in (0.1, 0.4, 1.2):
        for m1 in (0, 100_000, 500_000, 1_000_000):
            arguments = draw(1, 10**6, m1, theta)[0], "likelihood", effect(theta), 0.05
            row(f"1,000,000 p-values, θ = {theta}, m₁ = {m1:,}", _timed(bounded, *arguments))
    print(f"\nPeak memory: {peak_megabytes():.0f} MB")
    header("Work", "Time")
    batch = draw(100_000, 100, 50, 0.6)
    row("100,000 sets of 100", _timed(bounded, batch, "likelihood", effect(0.6), 0.05))
    rng, ids = np.random.default_rng(0), [f"g{number}" for number in range(20_000)]
    sets = {
        f"set {number}": [ids[place] for place in rng.choice(len(ids), size, replace=False)]
        for number, size in enumerate(rng.integers(15, 501, 2000))
    }
    arguments = batch[:200].ravel(), sets, effect(0.6)
    elapsed = _timed(jaxtdp.bound_sets, *arguments, ids=ids, method="likelihood")
    row("2,000 gene sets of 15 to 500", elapsed)
    arguments = draw(1, 10**6, 100_000, 0.8)[0], "stepup", effect(0.8), 0.2
    row("The paper's bound of 1,000,000, θ = 0.8, α = 0.2", _timed(bounded, *arguments))
    for m in (100, 200, 500):
        row(f"The ceiling at m = {m}", _timed(jaxtdp.ceiling, m, effect(0.6)))


# `speed` comes first, since the peak memory is that of the whole process.
SECTIONS = {
    section.__name__: section
    for section in (speed, ceiling, sizes, levels, misjudged, departures, real)
}

if __name__ == "__main__":
    sections.run(__doc__, SECTIONS)
