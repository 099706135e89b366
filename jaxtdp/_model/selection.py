"""Some of m variables, chosen by mask, position or name."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxtdp._support.notes import some_of


def positions_of(chosen: Any, m: int, names: Sequence[Any] | None = None) -> np.ndarray:
    """Distinct positions from 0. Text is always a name, and a whole number a position."""
    if isinstance(chosen, slice):
        return np.arange(m)[chosen]
    if isinstance(chosen, set | frozenset):
        chosen = sorted(chosen)
    array = np.atleast_1d(np.asarray(chosen))
    if array.ndim != 1:
        raise ValueError(f"a selection must be one-dimensional, got shape {array.shape}")
    if array.dtype == bool:
        if len(array) != m:
            raise ValueError(
                f"a mask must have one value for each of {m} variables, got {len(array)}"
            )
        own = list(chosen.index) if hasattr(chosen, "iloc") and names else []
        # A sorted table's mask is about its own rows, wherever they stand here.
        if names and own != list(names) and set(own) == set(names):
            return _by_name(chosen.index[array], names)
        return np.flatnonzero(array)
    if not array.size:
        return np.empty(0, np.intp)
    if array.dtype.kind in "iu":
        if outside := array[(array < -m) | (array >= m)].tolist():
            raise ValueError(f"positions must lie from 0 to {m - 1}, got {outside[0]}")
        positions = array.astype(np.intp) % m
    elif array.dtype.kind in "UOT" and all(isinstance(name, str) for name in array):
        positions = _by_name(array.tolist(), names)
    else:
        raise ValueError(f"select by a Boolean mask, positions or names, got {array.dtype} values")
    if np.unique(positions).size < positions.size:
        raise ValueError("the selection repeats a variable; a mask must be Boolean, not 0/1")
    return positions


def _by_name(wanted: Sequence[Any], names: Sequence[Any] | None) -> np.ndarray:
    if names is None:
        raise ValueError("the variables have no names; select by mask or position")
    found: dict[str, list[int]] = {str(name): [] for name in wanted}
    for position, name in enumerate(map(str, names)):
        if name in found:
            found[name].append(position)
    for count, cause in ((0, "no variable is"), (2, "several variables are")):
        if wrong := [name for name, places in found.items() if min(len(places), 2) == count]:
            raise ValueError(f"{cause} named {some_of(wrong)}")
    return np.array([found[str(name)][0] for name in wanted], dtype=np.intp)
