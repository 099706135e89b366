"""From a user's settings to problems, and the work on a list of those."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from jaxtdp._design.worth import worth_of
from jaxtdp._engine import law_for
from jaxtdp._engine.cdfs import check_direction
from jaxtdp._model.alternatives import is_built_in
from jaxtdp._support import progress, validate
from jaxtdp._support.compile import on_devices
from jaxtdp._tuning.problem import Problem

_T = TypeVar("_T")


def _entries(value: object) -> list[object] | None:
    """None for a single value. An object with a cdf is one, even if it is a named tuple."""
    if isinstance(value, str | bytes) or hasattr(value, "cdf"):
        return None
    is_vector = getattr(value, "ndim", 0) > 0
    if isinstance(value, Iterable) and (isinstance(value, Sequence) or is_vector):
        return list(value)
    return None


def settings_of(**arguments: object) -> list[dict[str, Any]] | None:
    """The arguments of each setting, if any is a list. The others hold for all."""
    lists = {name: own for name, value in arguments.items() if (own := _entries(value)) is not None}
    if not lists:
        return None
    lengths = {len(own) for own in lists.values()}
    if len(lengths) > 1 or 0 in lengths:
        given = " and ".join(f"{len(own)} for {name}" for name, own in lists.items())
        raise ValueError(f"lists of settings must have one length, of at least 1; got {given}")
    (count,) = lengths
    return [arguments | {name: own[i] for name, own in lists.items()} for i in range(count)]


def problem_for(
    m: int,
    alternative: object,
    alpha: object,
    gamma: object,
    correlation: float = 0.0,
    objective: object = "rejections",
    weights: ArrayLike | None = None,
) -> Problem:
    """One setting, checked."""
    law = law_for(m, alternative, alpha, correlation)
    check_direction(law.alternative)
    by_row = validate.weights(weights, law.m)
    return Problem(law, validate.ratio(gamma), worth_of(objective), by_row)


def for_each(problems: Sequence[Problem], work: Callable[[int], _T]) -> list[_T]:
    """`work` for the index of each problem, over the devices."""
    if len(problems) == 1:
        return [work(0)]
    # A user's own cdf or objective may not be safe to call from several threads.
    built_in = all(is_built_in(one.law.alternative) and one.rises for one in problems)
    runner = on_devices if built_in else itertools.starmap
    results: list[_T] = []
    progress.report("Settings", 0, len(problems))
    for result in runner(work, ((index,) for index in range(len(problems)))):
        results.append(result)
        progress.report("Settings", len(results), len(problems))
    return results
