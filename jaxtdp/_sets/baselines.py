"""What a set's bound is to be read against: all genes together, random sets, and an estimate."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from jaxtdp._bounds.sum_test import single_step
from jaxtdp._model.bound import Bound
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._sets.jobs import Evidence, Job, bounds_of
from jaxtdp._sets.plan import Level, Plan
from jaxtdp._support import progress
from jaxtdp._support.executors import results_of

_MEDIAN_ALPHA = 0.5
_SEED = 0
# Random sets are drawn at sizes that lie at most this factor apart, if the sets have such sizes.
_SIZE_STEP = 2
# How many are drawn of each size: more where a bound costs next to nothing.
_DRAWS, _CHEAP_DRAWS = 20, 200
_CHEAP_METHODS = ("goeman_solari", "likelihood")


def with_baselines(
    results: SetBounds, tests: Evidence, jobs: list[Job], genes: np.ndarray, plan: Plan
) -> SetBounds:
    """`jobs` gave the results' bounds, and `genes` are the positions of all that were tested."""
    medians = _medians(tests, jobs, plan, results.bounds)
    sizes = [len(job.positions) for job in jobs]
    random = _random_tdps(tests, genes, sizes, _at(plan, results._first.alpha), results._first)
    overall = _overall(tests, genes, plan, results._first)
    completed = (
        replace(one, median_estimate=medians[one.name], random_tdp=random[one.bound.m])
        if one.bound
        else one
        for one in results
    )
    return replace(results._with(completed), overall=overall)


def _at(plan: Plan, alpha: float) -> Plan:
    """The same method, with this level for each bound."""
    return replace(plan, level=replace(plan.level, alpha=alpha, joint=False))


def _medians(
    tests: Evidence, jobs: list[Job], plan: Plan, bounds: dict[str, Bound]
) -> dict[str, int]:
    by_sum_test = plan.level.method == "permutation" and not plan.level.simultaneous
    if not (by_sum_test and isinstance(tests, Permutations)):
        found = bounds_of(tests, jobs, _at(plan, _MEDIAN_ALPHA), "Estimates")
        return {name: one.discoveries for name, one in found.items()}
    # With half of all transformations in play, the pair step would take ten times the bound's time.
    calls = {job.name: partial(single_step, tests[job.positions], _MEDIAN_ALPHA) for job in jobs}
    medians = {}
    for name, count in results_of(calls, plan.executor):
        # What the pair step has proved at a smaller α holds at this one too.
        proved = bounds[name].discoveries if bounds[name].alpha <= _MEDIAN_ALPHA else 0
        medians[name] = max(count, proved)
        progress.report("Estimates", len(medians), len(jobs))
    return medians


def _overall(tests: Evidence, genes: np.ndarray, plan: Plan, first: Bound) -> Bound:
    if first.simultaneous:
        return first.simultaneous.bound(genes)
    method = plan.method
    # An effect that was stated for the sets need not cover the genes outside them.
    if method.needs_effect or len(genes) > (method.most_m or len(genes)):
        plan = replace(plan, level=Level(plan.level.alpha, "goeman_solari"), options={})
    job = Job("all genes", genes, omitted=0)
    return bounds_of(tests, [job], _at(plan, plan.level.alpha), "All genes")[job.name]


def _random_tdps(
    tests: Evidence, genes: np.ndarray, sizes: list[int], plan: Plan, first: Bound
) -> dict[int, float]:
    """For each size, the mean TDP bound of random sets. `first` is the bound of a real one."""
    is_cheap = first.simultaneous or first.design or first.method in _CHEAP_METHODS
    draws, drawn_sizes = _CHEAP_DRAWS if is_cheap else _DRAWS, _ladder(sizes)
    jobs = []
    for size in drawn_sizes:
        generator = np.random.default_rng([_SEED, size])
        for draw in range(draws):
            positions = generator.choice(genes, min(size, len(genes)), replace=False)
            name = f"random set {draw + 1} of size {size}"
            jobs.append(Job(name, positions, omitted=0, can_stack=isinstance(tests, np.ndarray)))
    if first.simultaneous:
        bounds = {job.name: first.simultaneous.bound(job.positions) for job in jobs}
    else:
        bounds = bounds_of(tests, jobs, plan, "Random sets")
    means = np.reshape([bounds[job.name].tdp for job in jobs], (-1, draws)).mean(axis=1)
    shares = np.interp(np.log(sizes), np.log(drawn_sizes), means)
    return dict(zip(sizes, shares.tolist(), strict=True))


def _ladder(sizes: Iterable[int]) -> list[int]:
    """A few of the sizes, such that every other one lies between two that are close together."""
    ordered = sorted(set(sizes))
    ladder = ordered[:1]
    for size, following in zip(ordered[1:], [*ordered[2:], np.inf], strict=False):
        if following > _SIZE_STEP * ladder[-1]:
            ladder.append(size)
    return ladder
