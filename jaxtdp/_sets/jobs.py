"""Bound each of many named sets, in turn or on an executor."""

import warnings
from collections import defaultdict
from collections.abc import Hashable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from jaxtdp._bounds.dispatch import bound
from jaxtdp._bounds.goeman_solari import goeman_solari
from jaxtdp._model.alternatives import Alternative, WorstCase
from jaxtdp._model.bound import Bound
from jaxtdp._support import progress
from jaxtdp._support.executors import results_of
from jaxtdp._support.notes import Notes
from jaxtdp._support.warnings import TDPWarning

# Tuning can warn once for every size of set.
_MOST_WARNINGS = 2


@dataclass(frozen=True, eq=False)
class Job:
    """A set that is ready for its bound. `alternative` is None if no effect was found.

    Jobs with the same `batch`, unless that is None, differ only in their p-values.
    """

    name: str
    p_values: np.ndarray
    omitted: int
    alternative: Alternative | None
    options: Mapping[str, Any]
    batch: Hashable = None


def run_jobs(
    jobs: list[Job], alpha: float, joint: bool, executor: Executor | None, notes: Notes, noun: str
) -> dict[str, tuple[Bound, Bound]]:
    """Each job's bound and the comparator's, by name. `noun` is what messages call a set."""
    level = alpha / len(jobs) if joint else alpha
    batches = defaultdict(list)
    # Largest first: a set that is too large fails at once, and workers finish close together.
    for job in sorted(jobs, key=lambda job: -len(job.p_values)):
        batches[job.batch or job.name].append(job)
    calls = {key: _call(batch, level, noun) for key, batch in batches.items()}
    outcomes = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TDPWarning)
        for key, together in results_of(calls, executor):
            counts = np.ravel(together.rejections).tolist(), np.ravel(together.discoveries).tolist()
            for job, r, found in zip(batches[key], *counts, strict=True):
                outcomes[job.name] = (
                    replace(together, rejections=r, discoveries=found, omitted=job.omitted),
                    replace(goeman_solari(job.p_values, level), omitted=job.omitted),
                )
            progress.report(f"{noun.title()}s", len(outcomes), len(jobs))
    _pass_on(caught, notes)
    return outcomes


def _call(batch: list[Job], alpha: float, noun: str) -> partial[Bound]:
    first = batch[0]
    p_values = np.stack([job.p_values for job in batch]) if first.batch else first.p_values
    where = f"the {noun} {first.name!r}"
    return partial(_bound_batch, p_values, first.alternative, alpha, first.options, where)


def _bound_batch(
    p_values: np.ndarray,
    alternative: Alternative | None,
    alpha: float,
    options: Mapping[str, Any],
    where: str,
) -> Bound:
    """It is at the top level and takes small arguments, so that it can be pickled."""
    if alternative is None:
        # A bound of 0 holds whatever the effect is.
        method = options.get("method", "stepup")
        return Bound(p_values.size, 0, 0, alpha, method, alternative=WorstCase())
    try:
        return bound(p_values, alternative, alpha, **options)
    except ValueError as error:
        raise ValueError(f"{error} (in {where})") from error


def _pass_on(caught: list[warnings.WarningMessage], notes: Notes) -> None:
    """The package's own warnings are cut short. Others go on as they came."""
    sentences: dict[str, None] = {}
    for one in caught:
        if issubclass(one.category, TDPWarning):
            sentences[str(one.message)] = None
        else:
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
    for sentence in list(sentences)[:_MOST_WARNINGS]:
        notes.warn(sentence)
    if (more := len(sentences) - _MOST_WARNINGS) > 0:
        notes.warn(f"tuning gave {more} more warning(s), for other sizes of set")
