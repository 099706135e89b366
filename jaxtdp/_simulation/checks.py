"""Checks of the arguments that `simulate` and the study share."""

from typing import Any

from jaxtdp._support import validate

# Replicates are numbered in 32 bits, with room for a last chunk's surplus.
_MAX_REPLICATES = 2**31
# Beyond this a seed would not survive JSON, whose readers hold numbers as floats.
_MAX_SEED = 2**53 - 1


def _between(name: str, value: Any, least: int, most: int) -> int:
    result = validate.whole(name, value, least)
    if result > most:
        raise ValueError(f"{name} must be at most {most:,}, got {value}")
    return result


def false_nulls(m1: Any, m: int) -> int:
    count = validate.whole("m1", m1, 0)
    if count > m:
        raise ValueError(f"m1 must be at most m = {m}, got {count}")
    return count


def replicates(value: Any) -> int:
    return _between("replicates", value, 2, _MAX_REPLICATES)


def seed(value: Any) -> int:
    return _between("seed", value, 0, _MAX_SEED)


def rho(value: Any) -> float:
    result = validate.number("rho", value)
    if not 0 <= result < 1:
        raise ValueError(f"rho must lie in [0, 1), got {result}")
    return result + 0.0


def effect(name: str, value: Any) -> float:
    result = validate.number(name, value)
    if not result:
        raise ValueError(f"{name} must not be 0: a false null has an effect. For none, use m1 = 0")
    return result
