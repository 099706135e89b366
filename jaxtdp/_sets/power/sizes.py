"""Which numbers of subjects a power curve tries."""

from collections.abc import Mapping, Sequence

import numpy as np

from jaxtdp._support import validate

Sizes = int | Sequence[int] | np.ndarray

# Where a search with no listed sizes starts. Most answers lie within a factor of 2 of that size.
FIRST_NONCENTRALITY = 3.0
# Six doublings take the noncentrality to 24, past which more subjects change next to nothing.
_MOST_GROWTH = 2**6


def listed_sizes(n: Sizes) -> list[int]:
    values = validate.floats("n", n)
    if values.ndim > 1 or not values.size:
        raise ValueError(f"n must be one number of subjects or a list of them, got {n!r}")
    return sorted({validate.whole("n", size, 2) for size in np.ravel(n)})


def outwards_to_target(powers: Mapping[int, float], target: float) -> int | None:
    """Twice the largest size while none is enough, and half the least while that is enough."""
    least, largest = min(powers), max(powers)
    if max(powers.values()) < target:
        return 2 * largest if largest < _MOST_GROWTH * least else None
    return max(least // 2, 2) if powers[least] >= target and least > 2 else None


def halfway_to_target(powers: Mapping[int, float], target: float) -> int | None:
    """The middle of the gap below the first size that reaches `target`, if there is such a gap."""
    enough = min((n for n, power in powers.items() if power >= target), default=0)
    too_few = max((n for n in powers if n < enough), default=enough)
    return (too_few + enough) // 2 if enough - too_few > 1 else None
