"""Run independent calls here, or on an executor."""

from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor, as_completed
from typing import TypeVar

_Key = TypeVar("_Key")
_T = TypeVar("_T")


def results_of(
    calls: Mapping[_Key, Callable[[], _T]], executor: Executor | None
) -> Generator[tuple[_Key, _T]]:
    """Each call's key and result, as it ends."""
    if executor is None:
        yield from ((key, call()) for key, call in calls.items())
        return
    futures = {executor.submit(call): key for key, call in calls.items()}
    try:
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        # After an error or an interrupt, nobody would use the jobs that are still queued.
        for future in futures:
            future.cancel()
