"""Checks of users' arguments. Each error names the argument, the rule and the value."""

import math
import numbers
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

MAX_M = 1_000_000
# Beyond this a seed would not survive JSON, whose readers hold numbers as floats.
_MAX_SEED = 2**53 - 1

Ratio = float | Fraction | str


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


def whole(name: str, value: object, least: int, most: float = math.inf, why: str = "") -> int:
    """An integer from `least` to `most`. `why` says where the upper limit comes from."""
    result = number(name, value)
    if result != int(result) or result < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value}")
    if result > most:
        raise ValueError(f"{name} must be at most {most:,}{why}, got {int(result):,}")
    return int(result)


def size(m: object, most: int = MAX_M, what: str = "jaxtdp") -> int:
    """A number of hypotheses that `what` can take."""
    return whole("m", m, 1, most, f" for {what}")


def level(alpha: object, name: str = "alpha") -> float:
    """An error level."""
    result = number(name, alpha)
    if not 0 < result < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {result}")
    return result


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def ratio(gamma: object, name: str = "gamma") -> Fraction:
    """A target for γ* as an exact fraction: 0.95 is 19/20, and 2/3 in floats is 2/3."""
    try:
        if isinstance(gamma, str | numbers.Rational) and not isinstance(gamma, bool):
            result = Fraction(gamma)
        elif isinstance(gamma, np.floating):
            result = Fraction(str(gamma))
        else:
            result = Fraction(number(name, gamma))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{name} must be a number or a fraction, got {gamma!r}") from None
    # Every possible γ* has a denominator of at most MAX_M.
    result = result.limit_denominator(10**9)
    if not 0 < result <= 1:
        raise ValueError(f"{name} must lie in (0, 1], got {gamma}")
    return result


def floats(name: str, values: object) -> np.ndarray:
    """A float64 array, with masked and missing entries as NaN."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        array = np.asarray(values)
        if array.dtype.kind in "bcMm":
            raise TypeError(f"got {array.dtype} values")
        if array.dtype.kind == "O" and hasattr(values, "isna"):
            array = np.where(np.asarray(values.isna()), np.nan, array)
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def subjects_by_variables(name: str, data: object) -> np.ndarray:
    values = floats(name, data)
    if values.ndim != 2 or not values.size:
        raise ValueError(f"{name} must be subjects × variables; got shape {values.shape}")
    return values


def finite(name: str, values: object) -> np.ndarray:
    """A float64 array with nothing missing or infinite."""
    array = floats(name, values)
    wrong = np.flatnonzero(~np.isfinite(array))
    if wrong.size:
        index = wrong[0]
        raise ValueError(f"{name} must be finite; got {array.flat[index]} at index {index}")
    return array


def by_row(name: str, values: object, m: int, default: float) -> np.ndarray:
    """A finite number for each m̃₁ = 0..m."""
    array = np.full(m + 1, default) if values is None else finite(name, values)
    if array.shape != (m + 1,):
        raise ValueError(f"{name} must have m + 1 = {m + 1} entries, got shape {array.shape}")
    return array


def weights(values: object, m: int) -> np.ndarray:
    """An objective's weight on each m̃₁ = 0..m. The default is 1."""
    array = by_row("weights", values, m, 1.0)
    if array.min() < 0 or not array.any():
        raise ValueError(f"weights must be non-negative and not all zero, got {array.min()}")
    return array


def probabilities(name: str, values: np.ndarray, *, allow_nan: bool = False) -> None:
    """Refuse values outside [0, 1]."""
    bad = (values < 0) | (values > 1) if allow_nan else ~((values >= 0) & (values <= 1))
    if bad.any():
        where = tuple(int(i) for i in np.argwhere(bad)[0])
        position = where[0] if len(where) == 1 else where
        raise ValueError(f"{name} must lie in [0, 1], got {values[where]} at index {position}")


def critical_vector(values: object, name: str = "critical_values") -> np.ndarray:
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


def correlation(rho: object, name: str = "correlation") -> float:
    """An equicorrelation."""
    result = number(name, rho)
    if not 0 <= result < 1:
        raise ValueError(f"{name} must lie in [0, 1), got {result}")
    return result + 0.0  # −0.0 would name another file in a study


def false_nulls(m1: object, m: int, dashes: str = "") -> int:
    """A number of false nulls among m."""
    count = whole(f"{dashes}m1", m1, 0)
    if count > m:
        raise ValueError(f"{dashes}m1 must be at most {dashes}m = {m}, got {m1}")
    return count


def seed(value: object) -> int:
    return whole("seed", value, 0, _MAX_SEED)


def effect(name: str, value: object) -> float:
    """The effect of a false null."""
    result = number(name, value)
    if not result:
        raise ValueError(f"{name} must not be 0: a false null has an effect. For none, use m1 = 0")
    return result


def unused(names: Iterable[str], reason: str) -> None:
    """Refuse options that would have no effect, or the result would be read as theirs."""
    if listed := ", ".join(names):
        raise ValueError(f"{reason}, so it does not go with {listed}")


def frozen(values: object, dtype: type = np.float64) -> np.ndarray:
    """A copy that cannot be changed."""
    array: np.ndarray = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array
