"""Power and error rate of every bound, as Markdown tables.

In the first two, the data and the tests are those of `jaxtdp.simulate`. One pass serves all
methods there. Rows on real data are left out where those are absent.
"""

import contextlib
import math

import check_rates
import effect_rates
import numpy as np
import real_noise
import scheme_rates
import sections
import set_rates
from markdown_table import header, row

import jaxtdp
from jaxtdp._simulation.draw_subjects import Conditions, SimulatedSubjects
from jaxtdp._simulation.procedure import Procedure, histograms_from_subjects

M, SUBJECTS, SECOND, ALPHA, RUNS, PERMUTATIONS = 100, 30, 10, 0.1, 1000, 200
ONE_SAMPLE, TWO_GROUPS = 0.8, 1.6
TRUE_COUNTS, SHOWN = (0, 50, 90), 50
WITHOUT_EFFECT, WITH_EFFECT = (
    ("permutation", "goeman_solari", "berk_jones"),
    ("stepup", "inversion", "simes", "likelihood"),
)


def wager_noise():
    """The voxels nearest 50,−55,30, innermost first."""
    data, places = real_noise.wager_images()
    return data[:, np.argsort(np.linalg.norm(places - (50, -55, 30), axis=1), kind="stable")[:M]]


def scenarios():
    """Each with the conditions of its data, and what the methods are told."""
    groups = {"second_group": SECOND}
    yield "independent", {}, {}
    yield "effect assumed twice too high", {}, {"times": 2}
    yield "effect assumed a third too low", {}, {"times": 2 / 3}
    yield "unequal effects of both signs", {"effects": "unequal"}, {}
    yield "equicorrelated", {"rho": 0.3}, {}
    yield "the same, told ρ = 0.3", {"rho": 0.3}, {"correlation": 0.3}
    yield "smooth", {"fwhm": 3}, {}
    yield "the same, told the mean ρ = 0.14", {"fwhm": 3}, {"correlation": 0.14}
    with contextlib.suppress(real_noise.AbsentError):
        yield "real fMRI noise", {"noise": wager_noise()}, {}
    yield "heavy tails", {"errors": "heavy"}, {}
    yield "skewed", {"errors": "skewed"}, {}
    yield "two groups", groups, {}
    yield "two groups, skewed", groups | {"errors": "skewed"}, {}
    yield "unequal variances", groups | {"variance_ratio": 4}, {}
    yield "the same, by Welch's test", groups | {"variance_ratio": 4}, {"welch": True}
    yield "a confounder, ignored", groups | {"confounding": 0.5}, {"adjust": False}
    yield "the same, as a covariate", groups | {"confounding": 0.5}, {}


def subjects(m1, rho=0, **conditions):
    theta = TWO_GROUPS if "second_group" in conditions else ONE_SAMPLE
    return SimulatedSubjects(M, m1, SUBJECTS, theta, rho, Conditions(**conditions))


def procedures(truth, times=1, correlation=0):
    d = times * truth.theta / math.sqrt(2)
    assumed = jaxtdp.TTest.one_sample(SUBJECTS, cohens_d=d)
    if truth.groups is not None:
        assumed = jaxtdp.TTest.two_sample(SUBJECTS - SECOND, SECOND, cohens_d=d)
    design = jaxtdp.tune(M, assumed, ALPHA, correlation=correlation)
    chosen = [Procedure(method, ALPHA, design=design) for method in WITH_EFFECT[:2]]
    if not correlation:
        chosen += [Procedure(method, ALPHA, assumed) for method in WITH_EFFECT[2:]]
    if not correlation and times == 1:
        chosen += [Procedure(method, ALPHA) for method in WITHOUT_EFFECT]
    return chosen


def cell(mean, rate):
    mark = "**" if rate > ALPHA + 3 * math.sqrt(ALPHA * (1 - ALPHA) / RUNS) else ""
    return f"{mean:.1f} / {mark}{rate:.2f}{mark}"


def fixed_set(conditions, times=1, correlation=0, **tests):
    tried = procedures(subjects(0, **conditions), times, correlation)
    counts = {
        m1: histograms_from_subjects(
            subjects(m1, **conditions), tried, RUNS, 0, "two", permutations=PERMUTATIONS, **tests
        )
        for m1 in TRUE_COUNTS
    }
    means = counts[SHOWN] @ np.arange(M + 1) / RUNS
    rates = np.max([counts[m1][:, m1 + 1 :].sum(axis=1) / RUNS for m1 in TRUE_COUNTS], axis=0)
    cells = {one.method: cell(*pair) for one, *pair in zip(tried, means, rates, strict=True)}
    return [cells.get(method, "") for method in (*WITHOUT_EFFECT, *WITH_EFFECT)]


def all_sets(conditions, welch=False, adjust=True, m1=10):
    """Some set has too high a bound exactly when that of the true nulls is above 0."""
    truth, found = subjects(m1, **conditions), []
    for seed in range(RUNS):
        data, confounder = truth.draw(np.random.default_rng(seed))
        null = jaxtdp.permute(
            data,
            truth.groups,
            confounder if adjust else None,
            welch=welch,
            permutations=PERMUTATIONS,
            seed=seed,
        )
        both = (jaxtdp.simultaneous(tests, ALPHA) for tests in (null, null.p_values))
        found.append(
            [(one.curve()[m1 - 1], one.bound(slice(m1, M)).discoveries > 0) for one in both]
        )
    return [cell(*pair) for pair in np.mean(found, axis=0)]


def many_variables(sizes, variance_ratio, welch, m=4000, runs=200):
    """No effect at all: how often the bound is above 0, and how often that is not flagged."""
    group, found = np.arange(sum(sizes)) < sizes[0], []
    for seed in range(runs):
        data = np.random.default_rng(seed).normal(size=(len(group), m))
        data[group] *= math.sqrt(variance_ratio)
        null = jaxtdp.permute(data, group, welch=welch, permutations=PERMUTATIONS, seed=seed)
        result = jaxtdp.bound(null, alpha=ALPHA)
        is_wrong = result.discoveries > 0
        found.append((result.discoveries, is_wrong, is_wrong and not result.contradictions))
    return "{:.1f} / {:.2f} / {:.2f}".format(*np.mean(found, axis=0))


def variances():
    header("Groups", "Variance of the first over the second", "pooled", "Welch")
    for sizes, ratio in (
        ((5, 15), 1),
        ((5, 15), 1.05),
        ((5, 15), 1.2),
        ((5, 15), 4),
        ((10, 10), 4),
    ):
        cells = (many_variables(sizes, ratio, welch) for welch in (False, True))
        row("{} and {}".format(*sizes), str(ratio), *cells)


def fixed():
    header("Data", *WITHOUT_EFFECT, *WITH_EFFECT)
    for name, conditions, told in scenarios():
        row(name, *fixed_set(conditions, **told))


def after_looking():
    header("Data", "permutation", "goeman_solari")
    for name, conditions, told in scenarios():
        if not {"times", "correlation"} & set(told):
            row(name, *all_sets(conditions, **told))


SECTIONS = {
    section.__name__: section
    for section in (
        fixed,
        after_looking,
        variances,
        effect_rates.true_effects,
        effect_rates.normalisations,
        effect_rates.set_bounds,
        set_rates.joint_sets,
        set_rates.joint_collections,
        set_rates.least_effect,
        effect_rates.other_values,
        effect_rates.strains,
        scheme_rates.noise,
        scheme_rates.designs,
        scheme_rates.leverage,
        scheme_rates.small,
        check_rates.checks,
    )
}

if __name__ == "__main__":
    sections.run(__doc__, SECTIONS)
