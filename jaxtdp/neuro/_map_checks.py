"""Signs in a group map's values that it is not what the user says it is.

Each check needs enough voxels that an honest map almost never trips it.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

Values = NDArray[np.float64]

_ENOUGH_VOXELS = 100
# |z| below this is a one-sided p above 0.1: weaker than any threshold in use.
_WEAK_STATISTIC = 1.28
_WEAK_P = 0.1
_TAIL = 0.05


def unsigned_statistic(values: Values) -> str | None:
    """A z or t map that comes close to 0 in many voxels also crosses it."""
    if values.size == 0 or values.min() < 0 < values.max():
        return None
    if np.count_nonzero(np.abs(values) < 0.5) < _ENOUGH_VOXELS:
        return None
    return (
        "it has many values near 0 but all of one sign, as a p, -log10 p or F map has, or a map "
        "with one tail removed"
    )


def whole_numbers(values: Values) -> str | None:
    """FSL's cluster labels keep the header of the z map that they came from."""
    if values.size < _ENOUGH_VOXELS or np.any(values != np.rint(values)):
        return None
    # One or two values may be a made-up map; `lacks_weak_values` flags a mask.
    if np.unique(values).size <= 2:
        return None
    return "it holds only whole numbers, as an image of labels does"


def not_two_sided(p: Values) -> str | None:
    """Two-sided p-values never crowd towards 1; one-sided ones and 1 − p do."""
    # Values that fill the background, such as 1, say nothing.
    distinct = np.unique(p[p < 1])
    crowd = np.count_nonzero(distinct > 1 - _TAIL)
    # Twice the uniform share leaves room for the smoothness of an honest map.
    chance = special.bdtrc(crowd - 1, distinct.size, 2 * _TAIL) if crowd else 1.0
    if distinct.size < _ENOUGH_VOXELS or chance > 1e-3:
        return None
    return (
        f"{crowd / distinct.size:.0%} of its p-values lie above {1 - _TAIL}, where two-sided ones "
        "have 5% at most. If it is one-sided, say so (--p-sided greater or less); if it holds "
        "1 − p, use --stat 1-p"
    )


def lacks_weak_values(values: Values, stat: str) -> bool:
    """Whether every voxel of the map is significant on its own."""
    if stat in ("z", "t"):
        return bool(np.abs(values).min() > _WEAK_STATISTIC)
    return bool(values.max() < _WEAK_P)


def is_thresholded(values: Values, stat: str) -> bool:
    """Whether the map has no weak values, and its values pile up against a cut."""
    if not lacks_weak_values(values, stat):
        return False
    strength = np.abs(values if stat in ("z", "t") else special.ndtri(values))
    distinct = np.unique(strength[np.isfinite(strength)])
    if distinct.size < _ENOUGH_VOXELS / 5:
        return False
    least, lower, upper, most = np.quantile(distinct, [0, 0.25, 0.75, 1])
    return bool(lower - least < (most - upper) / 2)
