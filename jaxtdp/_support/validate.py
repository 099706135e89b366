"""Checks of users' arguments. Each error names the argument, the rule and the value."""

import math
import numbers
from collections.abc import Collection
from fractions import Fraction
from typing import Any

import numpy as np

MAX_M = 500_000


def number(name: str, value: Any) -> float:
    """A finite real number."""
    try:
        if isinstance(value, bool | str | bytes) or np.ndim(value) != 0:
            raise TypeError
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a number, got {value!r}") from None
    if not math.isfinite(result):
        raise ValueError(f"{name} must be finite, got {result}")
    return result


def whole(name: str, value: Any, least: int) -> int:
    """An integer that is at least `least`."""
    result = number(name, value)
    if result != int(result) or result < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value}")
    return int(result)


def size(m: Any, most: int = MAX_M, what: str = "jaxtdp") -> int:
    """A number of hypotheses that `what` can take."""
    count = whole("m", m, 1)
    if count > most:
        raise ValueError(f"m must be at most {most:,} for {what}, got {count:,}")
    return count


def level(alpha: Any) -> float:
    """An error level."""
    result = number("alpha", alpha)
    if not 0 < result < 1:
        raise ValueError(f"alpha must lie strictly between 0 and 1, got {result}")
    return result


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def ratio(gamma: Any) -> Fraction:
    """A target for γ* as an exact fraction: 0.95 is 19/20, and 2/3 in floats is 2/3."""
    try:
        if isinstance(gamma, str | numbers.Rational) and not isinstance(gamma, bool):
            result = Fraction(gamma)
        else:
            result = Fraction(str(gamma) if isinstance(gamma, np.floating) else number("", gamma))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"gamma must be a number or a fraction, got {gamma!r}") from None
    # Every possible γ* has a denominator of at most MAX_M.
    result = result.limit_denominator(10**9)
    if not 0 < result <= 1:
        raise ValueError(f"gamma must lie in (0, 1], got {gamma}")
    return result


def floats(name: str, values: Any) -> np.ndarray:
    """A float64 array, with masked and missing entries as NaN."""
    try:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        array = np.asarray(values)
        if array.dtype.kind in "bcMm":
            raise TypeError(f"got {array.dtype} values")
        if array.dtype.kind == "O" and hasattr(values, "isna"):
            array = np.where(np.asarray(values.isna()), np.nan, array)
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def by_row(name: str, values: Any, m: int, default: float) -> np.ndarray:
    """A finite number for each m̃₁ = 0..m."""
    array = np.full(m + 1, default) if values is None else floats(name, values)
    if array.shape != (m + 1,):
        raise ValueError(f"{name} must have m + 1 = {m + 1} entries, got shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, got {array[~np.isfinite(array)][0]}")
    return array


def probabilities(name: str, values: np.ndarray, *, allow_nan: bool = False) -> None:
    """Refuse values outside [0, 1]."""
    bad = (values < 0) | (values > 1) if allow_nan else ~((values >= 0) & (values <= 1))
    if bad.any():
        where = tuple(int(i) for i in np.argwhere(bad)[0])
        position = where[0] if len(where) == 1 else where
        raise ValueError(f"{name} must lie in [0, 1], got {values[where]} at index {position}")


def critical_vector(values: Any, name: str = "critical_values") -> np.ndarray:
    """A non-decreasing vector in [0, 1]."""
    vector = floats(name, values)
    if vector.ndim != 1 or not vector.size:
        raise ValueError(f"{name} must be a non-empty vector, got shape {vector.shape}")
    size(len(vector))
    probabilities(name, vector)
    falls = np.flatnonzero(vector[1:] < vector[:-1])
    if falls.size:
        i = falls[0]
        raise ValueError(
            f"{name} must be non-decreasing, got {vector[i]} then {vector[i + 1]} at index {i + 1}"
        )
    return vector


def correlation(rho: Any) -> float:
    """An equicorrelation."""
    result = number("correlation", rho)
    if not 0 <= result < 1:
        raise ValueError(f"correlation must lie in [0, 1), got {result}")
    return result
