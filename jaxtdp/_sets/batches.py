"""Put jobs into batches and those into tasks, and run these here or on an executor."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from jaxtdp._bounds.dispatch import Evidence
from jaxtdp._bounds.many import are_tuned_together, can_stack
from jaxtdp._bounds.request import Request
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._sets.plan import Plan
from jaxtdp._support import progress
from jaxtdp._support.executors import results_of

_T = TypeVar("_T")
# `bounds_of_batches` or `estimates_of_batches`.
Work = Callable[[Request, Evidence, Sequence[np.ndarray]], Iterator[_T]]

# Each task does again the work that its batches share.
_MOST_TASKS = 64


@dataclass(frozen=True, eq=False)
class Job:
    """A set that is ready for its bound.

    Attributes:
        positions: of its tested members among all variables.
        omitted: how many other members it has.
        options: for `bound`, beyond those of the plan.
        found_no_effect: its effect was estimated and none was found, so its bound is 0.
        diagnostics: what was noticed about this set alone.
        is_everything: it is a whole image, so it cannot have been chosen by its results.
    """

    name: str
    positions: np.ndarray
    omitted: int = 0
    options: Mapping[str, object] = field(default_factory=dict)
    found_no_effect: bool = False
    diagnostics: tuple[Diagnostic, ...] = ()
    is_everything: bool = False


def by_size(jobs: Sequence[Job]) -> list[list[Job]]:
    """Largest first: a set that is too large fails at once, and workers finish close together."""
    batches = defaultdict(list)
    for job in jobs:
        batches[len(job.positions)].append(job)
    return [batches[size] for size in sorted(batches, reverse=True)]


def stacked(batch: Sequence[Job]) -> np.ndarray:
    """The positions as `[sets, m]`, or `[m]` for one set."""
    return np.stack([job.positions for job in batch]) if len(batch) > 1 else batch[0].positions


class _Task(NamedTuple):
    """Batches that share a request. It is small, so that it can be sent to another process."""

    request: Request
    tests: Evidence
    batches: list[np.ndarray]
    places: list[str]

    def results(self, work: Work[_T]) -> Iterator[_T]:
        done = 0
        try:
            for result in work(self.request, self.tests, self.batches):
                yield result
                done += 1
        except ValueError as error:
            # Where all sizes are tuned together, the error says which one has failed.
            if size := getattr(error, "m", None):
                done = [batch.shape[-1] for batch in self.batches].index(size)
            raise ValueError(f"{error} (in {self.places[done]})") from error

    def listed(self, work: Work[_T]) -> list[_T]:
        return list(self.results(work))

    def trimmed(self) -> "_Task":
        """Without the tests that no batch needs."""
        union = np.unique(np.concatenate([batch.ravel() for batch in self.batches]))
        batches = [union.searchsorted(batch) for batch in self.batches]
        return self._replace(tests=self.tests[union], batches=batches)


def in_batches(
    work: Work[_T], tests: Evidence, jobs: Sequence[Job], plan: Plan, noun: str, title: str
) -> Iterator[tuple[list[Job], _T]]:
    """Each batch with its result at the plan's α, as they end. `title` labels the progress."""
    groups = _groups(tests, jobs, plan, noun)
    tasks = [_task(tests, group, plan, noun) for group in groups]
    ended: Iterator[tuple[int, Any]]
    if plan.executor is None:
        ended = ((k, task.results(work)) for k, task in enumerate(tasks))
    else:
        calls = {k: partial(task.trimmed().listed, work) for k, task in enumerate(tasks)}
        ended = results_of(calls, plan.executor)
    done = 0
    for k, results in ended:
        for batch, result in zip(groups[k], results, strict=True):
            yield batch, result
            done += len(batch)
            progress.report(title, done, len(jobs))


def _groups(tests: Evidence, jobs: Sequence[Job], plan: Plan, noun: str) -> list[list[list[Job]]]:
    """The batches of each task."""
    batches = by_size([job for job in jobs if not job.options])
    if not can_stack(tests, plan.level.method):
        batches = [[job] for batch in batches for job in batch]
    count = min(_MOST_TASKS if plan.executor else 1, len(batches))
    if count > 1 and are_tuned_together(_request(batches[0][0], plan, noun), len(batches)):
        count = 1
    apart = [[[job]] for batch in by_size(jobs) for job in batch if job.options]
    return [batches[first::count] for first in range(count)] + apart


def _task(tests: Evidence, batches: list[list[Job]], plan: Plan, noun: str) -> _Task:
    request, places = _request(batches[0][0], plan, noun), [_place(one[0], noun) for one in batches]
    return _Task(request, tests, [stacked(batch) for batch in batches], places)


def _request(job: Job, plan: Plan, noun: str) -> Request:
    try:
        return Request.of(plan.level.method, plan.level.alpha, **{**plan.options, **job.options})
    except ValueError as error:
        raise ValueError(f"{error} (in {_place(job, noun)})") from error


def _place(job: Job, noun: str) -> str:
    return f"the {noun} {job.name!r}"
