"""Take one result, a list or a mapping, and give each a label that tells it from the others."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from jaxtdp.plot._style import short

_T = TypeVar("_T")
# Each puts one property of a result into words.
Traits = Sequence[Callable[[_T], str]]

_LONGEST_LABEL = 90


def shared_and_own(results: Sequence[_T], traits: Traits[_T]) -> tuple[list[str], list[list[str]]]:
    """The words that fit all results, and for each result the words of the other traits."""
    words = [[trait(one) for one in results] for trait in traits]
    shared = [row[0] for row in words if len(set(row)) == 1]
    differing = [row for row in words if len(set(row)) > 1]
    return shared, [[row[index] for row in differing] for index in range(len(results))]


def labelled(
    argument: str,
    given: object,
    kind: type[_T],
    name_of: Callable[[_T], str],
    traits: Traits[_T],
) -> list[tuple[str, _T]]:
    """A mapping's keys are its labels. Otherwise a label is a name, and the traits that differ.

    Args:
        argument: what the caller calls `given`, for an error.
    """
    values = given.values() if isinstance(given, Mapping) else given
    results: list[Any] = list(values) if isinstance(values, Iterable) else [values]
    wrong = [type(one).__name__ for one in results if not isinstance(one, kind)]
    if wrong or not results:
        raise ValueError(
            f"{argument} must be a {kind.__name__}, or a list of them, or a mapping from labels to "
            f"them; got {wrong[0] if wrong else 'none'}"
        )
    if isinstance(given, Mapping):
        labels = [str(key) for key in given]
    else:
        _, own = shared_and_own(results, traits)
        labels = [", ".join([name_of(one), *rest]) for one, rest in zip(results, own, strict=True)]
    labels = _numbered_if_alike([short(label, _LONGEST_LABEL) for label in labels])
    return list(zip(labels, results, strict=True))


def _numbered_if_alike(labels: list[str]) -> list[str]:
    counts = Counter(labels)
    return [
        f"{label} (no. {number})" if counts[label] > 1 else label
        for number, label in enumerate(labels, 1)
    ]
