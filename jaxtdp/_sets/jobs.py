"""Bound each of many sets, of genes or of voxels: in turn, on an executor, or all at once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from jaxtdp._bounds.dispatch import Evidence, comparator_of, compute, p_values_in
from jaxtdp._bounds.request import Request
from jaxtdp._bounds.simultaneous import Simultaneous, calibrated
from jaxtdp._model import codes
from jaxtdp._model.bound import Bound
from jaxtdp._model.cuts import stop_abruptly
from jaxtdp._model.diagnostic import Diagnostic, voids
from jaxtdp._model.noticing import current_log, notice, noticing, unheard
from jaxtdp._model.p_values import PValues
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.plan import Level, Plan
from jaxtdp._support import progress
from jaxtdp._support.executors import results_of
from jaxtdp._support.wording import worded


@dataclass(frozen=True, eq=False)
class Job:
    """A set that is ready for its bound.

    Attributes:
        positions: of its tested members among all variables.
        omitted: how many other members it has.
        options: for `bound`, beyond those of the plan.
        found_no_effect: its effect was estimated and none was found, so its bound is 0.
        can_stack: it may share one call with other such jobs of its size, and has no `options`.
        diagnostics: what was noticed about this set alone.
        is_everything: it is a whole image, so it cannot have been chosen by its results.
    """

    name: str
    positions: np.ndarray
    omitted: int
    options: Mapping[str, object] = field(default_factory=dict)
    found_no_effect: bool = False
    can_stack: bool = False
    diagnostics: tuple[Diagnostic, ...] = ()
    is_everything: bool = False


class Outcome(NamedTuple):
    """A set's bound, and Goeman–Solari's."""

    bound: Bound
    comparator: Bound


def run_jobs(tests: Evidence, jobs: list[Job], plan: Plan, noun: str) -> dict[str, Outcome | None]:
    """The outcome of each job within the plan's sizes, by name and in their order.

    A job with no tested member has None. `noun` is what messages call a set.
    """
    by_name = {job.name: job for job in jobs}
    kept = plan.sizes.kept({job.name: len(job.positions) for job in jobs}, noun)
    tested = [by_name[name] for name in kept if len(by_name[name].positions)]
    if not tested:
        raise ValueError(f"no {noun} within `max_size=` has a member with a p-value")
    if empty := len(kept) - len(tested):
        notice(codes.LEFT_OUT, f"{empty} {noun}(s) have no member with a p-value, and so no bound")
    if plan.level.simultaneous:
        outcomes = _from_one_calibration(tests, tested, plan)
    else:
        outcomes = _each_on_its_own(tests, _with_cuts_checked(tests, tested), plan, noun)
    return {name: outcomes.get(name) for name in kept}


def bounds_of(tests: Evidence, jobs: list[Job], plan: Plan, task: str) -> dict[str, Bound]:
    """Only the bounds, of jobs that all have a tested member. `task` labels the progress."""
    if plan.level.simultaneous:
        every = calibrated(tests, plan.level.alpha, plan.level.method, **plan.options)
        return {job.name: every.bound(job.positions) for job in jobs}
    return {job.name: own for job, own in _in_batches(tests, jobs, plan, "set", task)}


def calibrate(tests: Evidence, level: Level, **shape: Any) -> tuple[Simultaneous, Simultaneous]:
    """The method's calibration over all variables, and the comparator's."""
    every = calibrated(tests, level.alpha, level.method, **shape)
    if level.method == "goeman_solari":
        return every, every
    return every, calibrated(tests, level.alpha, "goeman_solari")


def _from_one_calibration(tests: Evidence, jobs: list[Job], plan: Plan) -> dict[str, Outcome]:
    every, comparator = calibrate(tests, plan.level, **plan.options)
    return {
        job.name: _outcome(job, every.bound(job.positions), comparator.bound(job.positions))
        for job in jobs
    }


def _with_cuts_checked(tests: Evidence, jobs: list[Job]) -> list[Job]:
    """A set whose p-values end at a cut was not fixed in advance, unless the whole table does."""
    if _is_known_cut(current_log().found):
        return jobs
    seen = codes.CHOSEN_FROM_RESULTS.seen("its p-values stop abruptly, as those of a top list do")

    def is_cut(job: Job) -> bool:
        is_open = not (job.is_everything or _is_known_cut(job.diagnostics))
        return is_open and bool(stop_abruptly(p_values_in(tests)[job.positions]))

    return [
        replace(job, diagnostics=(*job.diagnostics, seen)) if is_cut(job) else job for job in jobs
    ]


def _is_known_cut(found: Iterable[Diagnostic]) -> bool:
    causes = (codes.CUT_TABLE, codes.NAMED_BY_RESULTS, codes.CHOSEN_FROM_RESULTS)
    return any(one.code == cause.name for one in voids(found) for cause in causes)


def _each_on_its_own(tests: Evidence, jobs: list[Job], plan: Plan, noun: str) -> dict[str, Outcome]:
    return {
        job.name: _outcome(job, own, comparator_of(tests, job.positions, own.alpha))
        for job, own in _in_batches(tests, jobs, plan, noun, f"{noun.title()}s")
    }


def _in_batches(
    tests: Evidence, jobs: list[Job], plan: Plan, noun: str, task: str
) -> Iterator[tuple[Job, Bound]]:
    """Each job with its bound, as they end."""
    level = plan.level
    shares = len(jobs) if level.joint else 1
    if isinstance(tests, Permutations) and level.method == "permutation":
        tests._sources(level.alpha, shares)
    alpha = level.alpha / shares
    batches = _batches(jobs)
    calls = {}
    for key, batch in batches.items():
        first = batch[0]
        chosen = np.stack([job.positions for job in batch]) if len(batch) > 1 else first.positions
        options = None if first.found_no_effect else {**plan.options, **first.options}
        where = f"the {noun} {first.name!r}"
        calls[key] = partial(_bound_batch, tests[chosen], alpha, level.method, options, where)
    done = 0
    for key, together in results_of(calls, plan.executor):
        yield from zip(batches[key], together._one_by_one(), strict=True)
        done += len(batches[key])
        progress.report(task, done, len(jobs))


def _batches(jobs: list[Job]) -> dict[int | str, list[Job]]:
    """The jobs that share a call."""
    batches: dict[int | str, list[Job]] = defaultdict(list)
    # Largest first: a set that is too large fails at once, and workers finish close together.
    for job in sorted(jobs, key=lambda job: -len(job.positions)):
        batches[len(job.positions) if job.can_stack else job.name].append(job)
    return batches


def _bound_batch(
    tests: Evidence, alpha: float, method: str, options: Mapping[str, Any] | None, where: str
) -> Bound:
    """It is at the top level and takes small arguments, so that it can be pickled.

    `options` is None where no effect was found.
    """
    if options is None:
        from jaxtdp._model.alternatives import WorstCase

        # A bound of 0 holds whatever the effect is.
        return Bound(len(tests), 0, 0, alpha, method, alternative=WorstCase())
    data = tests if isinstance(tests, Permutations) else PValues(tests, 0)
    try:
        # The bound carries what is noticed, since this may be another process.
        with noticing(listener=unheard) as log:
            return compute(Request.of(method, alpha, **options), data)._concluded(log)
    except ValueError as error:
        raise ValueError(f"{error} (in {where})") from error


def _outcome(job: Job, own: Bound, comparator: Bound) -> Outcome:
    """The two bounds, with what only the job knows."""
    # Another process does not know how the user writes an option.
    found = (replace(one, remedy=worded(one.remedy)) for one in own.diagnostics)
    own = replace(own, omitted=job.omitted, diagnostics=tuple(found))._noting(job.diagnostics)
    return Outcome(own, replace(comparator, omitted=job.omitted)._beside(own))
