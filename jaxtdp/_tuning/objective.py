"""What a bound is worth, as a function of the bound and of the number of false nulls."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxtdp._support import validate
from jaxtdp._support.compile import padded

# It gets two arrays of integers that broadcast, and may be written in NumPy or in JAX.
Worth = Callable[[Any, Any], Any]


def worth_of(objective: object) -> Worth | None:
    """None for "rejections", the paper's objective, which is R·γ without rounding up."""
    if callable(objective):
        return _Own(objective)
    try:
        name = validate.choice("objective", objective, ("rejections", "capped"))
    except ValueError:
        raise ValueError(
            'objective must be "rejections", "capped" or a function of the bound and the number '
            f"of false nulls, got {objective!r}"
        ) from None
    return np.minimum if name == "capped" else None


class _Own:
    """A user's function, which is only ever asked for values: the law carries the derivatives."""

    def __init__(self, function: Worth) -> None:
        self._function = function

    def __call__(self, bounds: np.ndarray, false_nulls: np.ndarray) -> np.ndarray:
        # Outside `jit`, JAX compiles each operation for each shape, so it gets only a few.
        given = [padded(part) for part in np.broadcast_arrays(bounds, false_nulls)]
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self._function(*given), dtype=float)
            return np.broadcast_to(values, given[0].shape)[..., : len(false_nulls)]
        except (TypeError, ValueError, IndexError) as error:
            raise ValueError(
                "objective must take two arrays of integers from 0 to m, the bound and the number "
                f"of false nulls, and give a number for each pair: {error}"
            ) from error
