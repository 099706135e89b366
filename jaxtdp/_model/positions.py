"""Some of m variables, chosen by mask, position or name."""

import math
from collections.abc import Sequence
from itertools import compress
from numbers import Integral

import numpy as np

from jaxtdp._support.wording import some_of


def positions_of(chosen: object, m: int, names: Sequence[object] | None = None) -> np.ndarray:
    """Distinct positions from 0. Text and a pandas Index are names, and other numbers positions."""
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
        if hasattr(chosen, "iloc") and hasattr(chosen, "index"):
            return _by_mask(array, list(chosen.index), names)
        return np.flatnonzero(array)
    if not array.size:
        return np.empty(0, np.intp)
    if array.dtype.kind in "iu" and _are_labels(chosen, array, names):
        positions = _by_name(array.tolist(), names)
    elif array.dtype.kind in "iu":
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


def flat_selection(chosen: object, shape: tuple[int, ...]) -> object:
    """For variables in a `shape`: a mask of that shape, or an index for each axis, made flat."""
    if len(shape) < 2:
        return chosen
    if isinstance(chosen, tuple):
        try:
            return np.ravel(np.arange(math.prod(shape)).reshape(shape)[chosen])
        except IndexError as error:
            raise ValueError(f"the selection does not fit the shape {shape}: {error}") from error
    array = np.asarray(chosen)
    if array.ndim < 2:
        return chosen
    if array.dtype != bool or array.shape != shape:
        raise ValueError(
            f"a mask must be Boolean, in the variables' shape {shape}; got {array.dtype} values "
            f"in the shape {array.shape}"
        )
    return array.ravel()


def _says_nothing(names: Sequence[object] | None) -> bool:
    return not names or all(name == position for position, name in enumerate(names))


def _by_mask(mask: np.ndarray, own: list[object], names: Sequence[object] | None) -> np.ndarray:
    if not own or not names or own == list(names):
        return np.flatnonzero(mask)
    # A sorted table's mask is about its own rows, wherever they stand here.
    if not (others := set(own) ^ set(names)):
        return _by_name(list(compress(own, mask)), names)
    if _says_nothing(own) or _says_nothing(names):
        return np.flatnonzero(mask)
    raise ValueError(
        f"the mask and the variables differ in the names {some_of(sorted(map(str, others)))}; "
        "to go by order, give mask.to_numpy()"
    )


def _are_labels(chosen: object, numbers: np.ndarray, names: Sequence[object] | None) -> bool:
    """A sorted table's index, or Entrez identifiers, are whole numbers that are no positions."""
    if not names or not isinstance(names[0], Integral) or isinstance(chosen, np.ndarray):
        return False
    if hasattr(chosen, "get_indexer"):
        return True
    are_own = all(0 <= k < len(names) and names[k] == k for k in numbers.tolist())
    if not are_own and set(numbers.tolist()) <= set(names):
        raise ValueError(
            "the variables are named by numbers, so this selection may be names or positions; "
            "give a pandas Index for names, or a NumPy array for positions"
        )
    return False


def _by_name(wanted: Sequence[object], names: Sequence[object] | None) -> np.ndarray:
    if names is None:
        raise ValueError("the variables have no names; select by mask or position")
    found: dict[str, list[int]] = {str(name): [] for name in wanted}
    for position, name in enumerate(map(str, names)):
        if name in found:
            found[name].append(position)
    if unknown := [name for name, places in found.items() if not places]:
        raise ValueError(f"no variable is named {some_of(unknown)}")
    if shared := [name for name, places in found.items() if len(places) > 1]:
        raise ValueError(f"several variables are named {some_of(shared)}")
    return np.array([found[str(name)][0] for name in wanted], dtype=np.intp)
