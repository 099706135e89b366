"""What a set's bound is to be read against: all genes together, random sets, and an estimate."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._bounds.many import estimates_of_batches
from jaxtdp._bounds.simultaneous import Simultaneous
from jaxtdp._model.bound import Bound
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.batches import Job, in_batches
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._sets.jobs import bounds_of
from jaxtdp._sets.plan import Plan

_MEDIAN_ALPHA = 0.5
_SEED = 0
# Random sets are drawn at sizes that lie at most this factor apart, if the sets have such sizes.
_SIZE_STEP = 2
# How many are drawn of each size: more where a bound costs next to nothing.
_DRAWS, _CHEAP_DRAWS = 20, 200
_CHEAP_METHODS = ("goeman_solari", "likelihood")


def with_baselines(
    results: SetBounds,
    tests: Evidence,
    jobs: list[Job],
    genes: np.ndarray,
    plan: Plan,
) -> SetBounds:
    """`jobs` gave the results' bounds, and `genes` are the positions of all that were tested."""
    first, sizes = results._first, [len(job.positions) for job in jobs]
    medians = _medians(tests, jobs, plan.at(_MEDIAN_ALPHA), results.bounds)
    is_cheap = first.simultaneous or first.design or first.method in _CHEAP_METHODS
    drawn_sizes = _ladder(sizes)
    drawn = _random_sets(genes, drawn_sizes, _CHEAP_DRAWS if is_cheap else _DRAWS)
    bounds = _bounds_like(first, tests, drawn, plan)
    tdps = [bounds[job.name].tdp for job in drawn]
    means = np.reshape(tdps, (len(drawn_sizes), -1)).mean(axis=1)
    random = dict(
        zip(sizes, np.interp(np.log(sizes), np.log(drawn_sizes), means).tolist(), strict=True)
    )
    completed = (
        replace(one, median_estimate=medians[one.name], random_tdp=random[one.bound.m])
        if one.bound
        else one
        for one in results
    )
    return replace(results._with(completed), overall=_overall(tests, genes, plan, first))


def _medians(
    tests: Evidence, jobs: list[Job], plan: Plan, bounds: dict[str, Bound]
) -> dict[str, int]:
    if plan.level.simultaneous:
        found = {name: one.discoveries for name, one in bounds_of(tests, jobs, plan, "").items()}
    else:
        found = {}
        for batch, counts in in_batches(
            estimates_of_batches, tests, jobs, plan, "set", "Estimates"
        ):
            found.update(zip((job.name for job in batch), np.ravel(counts).tolist(), strict=True))
    if plan.method.needs_permutations:
        # What has been proved at a smaller α holds at this one too.
        for name, one in bounds.items():
            found[name] = max(found[name], one.discoveries if one.alpha <= _MEDIAN_ALPHA else 0)
    return found


def _overall(tests: Evidence, genes: np.ndarray, plan: Plan, first: Bound) -> Bound:
    if first.simultaneous and plan.level.simultaneous:
        return first.simultaneous.bound(genes)
    method = plan.method
    # An effect that was stated for the sets need not cover the genes outside them.
    if method.needs_effect or len(genes) > (method.most_m or len(genes)):
        plan = plan.by_simes()
    job = Job("all genes", genes)
    return bounds_of(tests, [job], plan.at(plan.level.alpha), "All genes")[job.name]


def _random_sets(genes: np.ndarray, sizes: list[int], draws: int) -> list[Job]:
    jobs = []
    for size in sizes:
        generator = np.random.default_rng([_SEED, size])
        for draw in range(draws):
            positions = generator.choice(genes, min(size, len(genes)), replace=False)
            jobs.append(Job(f"random set {draw + 1} of size {size}", positions))
    return jobs


def _bounds_like(first: Bound, tests: Evidence, jobs: list[Job], plan: Plan) -> dict[str, Bound]:
    """By the method and at the level of `first`, the bound of a real set."""
    if isinstance(first.simultaneous, Simultaneous):
        every = first.simultaneous._applied_to(p_values_in(tests))
        return {job.name: every.bound(job.positions) for job in jobs}
    if isinstance(tests, Permutations) and plan.level.joint and plan.method.needs_permutations:
        # An average does with fewer transformations than a joint bound gets.
        tests = tests._with_enough_for(first.alpha)
    return bounds_of(tests, jobs, plan.at(first.alpha), "Random sets")


def _ladder(sizes: Iterable[int]) -> list[int]:
    """A few of the sizes, such that every other one lies between two that are close together."""
    ordered = sorted(set(sizes))
    ladder = ordered[:1]
    for size, following in zip(ordered[1:], [*ordered[2:], np.inf], strict=False):
        if following > _SIZE_STEP * ladder[-1]:
            ladder.append(size)
    return ladder
