"""Signs in a group map's values that it is not what the user says it is.

Each check needs enough voxels that an honest map almost never trips it.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

Values = NDArray[np.float64]

_ENOUGH_VOXELS = 100
# Two in five null voxels have a p above this. A map with one tail removed stops near 0.5.
_WEAK_P = 0.6
# A few stray voxels do not make a map unthresholded.
_STRAY_SHARE = 0.02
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
        "have 5% at most. If it is one-sided, say so (`p_sided='greater'` or less); if it holds "
        "1 − p, use `stat='1-p'`"
    )


def lacks_weak_values(p: Values) -> bool:
    """Whether hardly any voxel of the map looks null."""
    return bool(np.mean(p > _WEAK_P) < _STRAY_SHARE)


def piles_up_at_a_cut(p: Values) -> bool:
    """Whether the values crowd at their weak end, as those beyond a threshold do."""
    strength = -special.ndtri(p / 2)
    distinct = np.unique(strength[np.isfinite(strength)])
    if distinct.size < _ENOUGH_VOXELS / 5:
        return False
    least, lower, upper, most = np.quantile(distinct, [0, 0.25, 0.75, 1])
    return bool(lower - least < (most - upper) / 2)


def is_small(values: Values) -> bool:
    """Whether so few voxels may all be active."""
    return values.size < _ENOUGH_VOXELS
