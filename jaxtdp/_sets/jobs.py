"""Bound each of many sets, of genes or of voxels: each on its own, or all at once."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._bounds.many import bounds_of_batches
from jaxtdp._bounds.request import tuning_given
from jaxtdp._bounds.simultaneous import Simultaneous, calibrated
from jaxtdp._model import codes
from jaxtdp._model.bound import Bound
from jaxtdp._model.cuts import stop_abruptly
from jaxtdp._model.diagnostic import Diagnostic, voids
from jaxtdp._model.noticing import current_log, notice
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets import joint
from jaxtdp._sets.batches import Job, by_size, in_batches, stacked
from jaxtdp._sets.plan import Level, Plan
from jaxtdp._support.wording import worded


class Outcome(NamedTuple):
    """A set's bound, and Goeman–Solari's."""

    bound: Bound
    comparator: Bound


def kept_jobs(jobs: Sequence[Job], plan: Plan, noun: str) -> list[Job]:
    """Those within the plan's sizes, in their order. `noun` is what messages call a set."""
    by_name = {job.name: job for job in jobs}
    sizes = {job.name: len(job.positions) for job in jobs}
    kept = [by_name[name] for name in plan.sizes.kept(sizes, noun)]
    empty = sum(not len(job.positions) for job in kept)
    if empty == len(kept):
        raise ValueError(f"no {noun} within `max_size=` has a member with a p-value")
    if empty:
        notice(codes.LEFT_OUT, f"{empty} {noun}(s) have no member with a p-value, and so no bound")
    return kept


def run_jobs(tests: Evidence, jobs: Sequence[Job], plan: Plan, noun: str) -> dict[str, Outcome]:
    """The outcome of each job that has a tested member, by name and in their order."""
    jobs = [job for job in jobs if len(job.positions)]
    if not plan.level.simultaneous:
        jobs = _with_cuts_checked(tests, jobs)
    own = bounds_of(tests, jobs, plan, f"{noun.title()}s", noun)
    others = own
    if plan.level.method != "goeman_solari":
        # What a job knows of its effect is nothing to the comparator.
        bare = [Job(job.name, job.positions) for job in jobs]
        others = bounds_of(tests, bare, plan.by_simes(), "Goeman–Solari")
    return {job.name: _outcome(job, own[job.name], others[job.name]) for job in jobs}


def bounds_of(
    tests: Evidence, jobs: Sequence[Job], plan: Plan, title: str, noun: str = "set"
) -> dict[str, Bound]:
    """Only the bounds, of jobs that all have a tested member. `title` labels the progress."""
    level, every = plan.level, None
    if level.simultaneous:
        every = calibrated(tests, level.alpha, level.method, **plan.options)
    elif isinstance(tests, Permutations) and plan.method.needs_permutations:
        tests, every = _for_permutations(tests, jobs, plan)
    if every:
        return {job.name: every.bound(job.positions) for job in jobs}
    each = plan.at(level.alpha / len(jobs)) if level.joint else plan
    bounds = {job.name: _with_no_effect(job, each.level) for job in jobs if job.found_no_effect}
    others = [job for job in jobs if not job.found_no_effect]
    for batch, together in in_batches(bounds_of_batches, tests, others, each, noun, title):
        bounds.update(zip((job.name for job in batch), together._one_by_one(), strict=True))
    return bounds


def calibrate(tests: Evidence, level: Level, **shape: Any) -> tuple[Simultaneous, Simultaneous]:
    """The method's calibration over all variables, and the comparator's."""
    every = calibrated(tests, level.alpha, level.method, **shape)
    if level.method == "goeman_solari":
        return every, every
    return every, calibrated(tests, level.alpha, "goeman_solari")


def _for_permutations(
    null: Permutations, jobs: Sequence[Job], plan: Plan
) -> tuple[Permutations, Simultaneous | None]:
    """The tests with enough transformations, or a calibration that takes the sum tests' place."""
    level, sets = plan.level, [job.positions for job in jobs]
    if level.joint:
        for_sums = joint.for_sum_tests(null, sets, level.alpha / len(sets))
        # Options are for other methods, and get their error from the sum tests.
        may_choose = not level.is_method_stated and not tuning_given(**plan.options)
        if may_choose and (every := joint.calibration_if_better(null, for_sums, sets, level.alpha)):
            return null, every
        null = for_sums
    # Too few transformations are refused here, with a word on the sets' number.
    null._sources(level.alpha, len(sets) if level.joint else 1)
    return null, None


def _with_no_effect(job: Job, level: Level) -> Bound:
    from jaxtdp._model.alternatives import WorstCase

    # A bound of 0 holds whatever the effect is.
    return Bound(len(job.positions), 0, 0, level.alpha, level.method, alternative=WorstCase())


def _with_cuts_checked(tests: Evidence, jobs: list[Job]) -> list[Job]:
    """A set whose p-values end at a cut was not fixed in advance, unless the whole table does."""
    if _is_known_cut(current_log().found):
        return jobs
    seen = codes.CHOSEN_FROM_RESULTS.seen("its p-values stop abruptly, as those of a top list do")
    unsure = [job for job in jobs if not (job.is_everything or _is_known_cut(job.diagnostics))]
    cut = {
        job
        for batch in by_size(unsure)
        for job, is_cut in zip(
            batch, stop_abruptly(p_values_in(tests)[stacked(batch)]).ravel(), strict=True
        )
        if is_cut
    }
    return [
        replace(job, diagnostics=(*job.diagnostics, seen)) if job in cut else job for job in jobs
    ]


def _is_known_cut(found: Iterable[Diagnostic]) -> bool:
    causes = (codes.CUT_TABLE, codes.NAMED_BY_RESULTS, codes.CHOSEN_FROM_RESULTS)
    return any(one.code == cause.name for one in voids(found) for cause in causes)


def _outcome(job: Job, own: Bound, comparator: Bound) -> Outcome:
    """The two bounds, with what only the job knows."""
    # Another process does not know how the user writes an option.
    found = tuple(
        replace(one, message=worded(one.message), remedy=worded(one.remedy))
        for one in own.diagnostics
    )
    if found or job.omitted:
        own = replace(own, omitted=job.omitted, diagnostics=found)
        comparator = replace(comparator, omitted=job.omitted)
    own = own._noting(job.diagnostics)
    return Outcome(own, comparator._beside(own))
