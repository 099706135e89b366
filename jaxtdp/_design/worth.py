"""What a bound is worth, as a function of the bound and of the number of false nulls."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from jaxtdp._support.compile import padded

# It gets two arrays of integers that broadcast, and may be written in NumPy or in JAX.
Worth = Callable[[Any, Any], Any]

# The paper's objective is R·γ without rounding up, so it is no function of the bound.
_NAMED: dict[str, Worth | None] = {"rejections": None, "capped": np.minimum}


def worth_of(objective: object) -> Worth | None:
    """None for the paper's objective."""
    if callable(objective):
        return own_worth("objective", objective)
    if not isinstance(objective, str) or objective not in _NAMED:
        raise ValueError(
            'objective must be "rejections", "capped" or a function of the bound and the number '
            f"of false nulls, got {objective!r}"
        )
    return _NAMED[objective]


def own_worth(name: str, function: Worth) -> Worth:
    """A user's function, which is only ever asked for values: the law carries the derivatives."""
    return partial(_values, name, function)


def finite_worth(name: str, values: np.ndarray, bounds: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The values at these bounds in `[n]` rows, if all are finite."""
    if not np.isfinite(values).all():
        at = np.unravel_index(np.isfinite(values).argmin(), values.shape)
        raise ValueError(
            f"{name} must be finite, got {values[at]} for a bound of "
            f"{np.broadcast_to(bounds, values.shape)[at]} with {rows[at[-1]]} false nulls"
        )
    return values


def _values(name: str, function: Worth, bounds: np.ndarray, false_nulls: np.ndarray) -> np.ndarray:
    # Outside `jit`, JAX compiles each operation for each shape, so it gets only a few.
    given = [padded(part) for part in np.broadcast_arrays(bounds, false_nulls)]
    rule = (
        f"{name} must take two arrays of integers from 0 to m, the bound and the number of false "
        "nulls, and give a real number for each pair"
    )
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(*given))
    except (TypeError, ValueError, IndexError) as error:
        raise ValueError(f"{rule}: {error}") from error
    if values.shape != given[0].shape or values.dtype.kind not in "biuf":
        raise ValueError(f"{rule}, got {values.dtype} of shape {values.shape} for {given[0].shape}")
    return values[..., : len(false_nulls)].astype(float)
