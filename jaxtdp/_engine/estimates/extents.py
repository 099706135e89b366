"""The sizes of the band on which a search follows the law of R, from a short ladder.

They are estimates. The search sees from a row's total when it has outgrown them.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._engine.plan import cheapest, few_shapes, round_up
from jaxtdp.kernels._returns import Extent

_LEVELS = np.array([64, 104, 160, 256, 400, 640, 1024, 1536, 2048])
_SIDES = np.array([32, 48, 64, 96, 128, 192, 256, 384, 512])
_LEAPS = (16, 32, 64)
_TILTS = np.geomspace(0.1, 12, 8)
_SAMPLED_ROWS, _SAMPLED_LEVELS = 32, 64
# Chernoff's bounds on the mass left out, which is truly some ten times less. Too small a spread
# cuts off the tail that is compared with α, so its bound is a share of α.
_BEYOND_WIDTH, _BEYOND_SPREAD = 5e-4, 1e-4
# The same for a return that is not followed.
_BEYOND_LEAP = 1e-6
# Multiply-adds of one pass beyond which the engine's own band is the faster.
_MOST_WORK = 4e9
# A search makes some hundreds of passes. Saving this much on each repays another compilation.
_COMPILING = 1e8


def _work(extents: ArrayLike) -> np.ndarray:
    levels, width, spread, leap = np.moveaxis(np.asarray(extents), -1, 0)
    reach = np.minimum(width + spread, levels)
    return (reach * reach + (levels - reach) * np.minimum(leap, reach)) * width**2.0


def _quantile(odds: float, sign: int, *groups: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Chernoff's upper limit (`sign` 1) or lower limit (−1) on a sum of (count, chance) groups."""
    limits = (
        (odds + sum(count * np.log1p(p * math.expm1(sign * tilt)) for count, p in groups)) / tilt
        for tilt in _TILTS
    )
    return sign * np.minimum.reduce(list(limits))


def _needs(null: np.ndarray, alt: np.ndarray, alpha: float) -> np.ndarray:
    """The width and the spread that one pair of CDFs needs."""
    m = len(null)
    false = np.round(m * np.linspace(0, 1, _SAMPLED_ROWS) ** 2)
    levels, u, f = np.arange(m + 1), np.append(0.0, null), np.append(0.0, alt)
    groups = (false[:, None], f), (m - false[:, None], u)
    low_odds, high_odds = -math.log(_BEYOND_WIDTH), -math.log(_BEYOND_SPREAD * alpha)
    lowest = (levels * (_quantile(low_odds, -1, *groups) > levels - 1)).max(axis=1)
    highest = (levels * (_quantile(high_odds, 1, *groups) >= levels)).max(axis=1)
    width = np.minimum(_quantile(low_odds, 1, (false, 1 - f[lowest])), false)
    spread = np.minimum(_quantile(high_odds, 1, (m - false, u[highest])), m - false)
    return np.array([width.max(), spread.max()], int) + 1


def _longest_return(null: np.ndarray, alt: np.ndarray, reach: int) -> int:
    """The most levels that a path is likely to take to return to a level from `reach` on."""
    m, gaps = len(null), np.arange(1, reach)[:, None]
    ends = np.linspace(min(reach, m), m, _SAMPLED_LEVELS).astype(int)
    starts = np.maximum(ends - gaps, 1)
    u, f = np.append(0.0, null), np.append(0.0, alt)
    # The row whose false nulls alone would put a path on the boundary where the return starts.
    false = starts / np.maximum(f[starts], starts / m)
    arrivals = false * (f[ends] - f[starts]) + (m - false) * (u[ends] - u[starts])
    rate = np.clip(arrivals / gaps, 1e-300, 1.0)
    likely = gaps * (1 - rate + np.log(rate)) > math.log(_BEYOND_LEAP)
    return int((gaps * likely).max())


def _leap(null: np.ndarray, alt: np.ndarray, levels: int, width: int, spread: int) -> int:
    """A leap for `[members, m]` CDFs, or `levels` if a short one would not repay its compiling."""
    full = _work([levels, width, spread, levels])
    leaps = [n for n in _LEAPS if full - _work([levels, width, spread, n]) > _COMPILING]
    if not leaps:
        return levels
    needed = max(_longest_return(u, f, width + spread) for u, f in zip(null, alt, strict=True))
    return min((leap for leap in leaps if leap >= needed), default=levels)


def plan_extent(
    null: np.ndarray, alt: np.ndarray, alpha: float, outgrown: Extent | None = None
) -> Extent | None:
    """An extent for `[members, m]` CDFs, larger than `outgrown`; None if it would be too slow."""
    m = null.shape[1]
    if m >= _LEVELS[-1]:
        return None
    levels = int(round_up(np.array(m + 1), _LEVELS))
    needs = np.array([_needs(u, f, alpha) for u, f in zip(null, alt, strict=True)])
    sides = needs.max(axis=0)
    if outgrown:
        before = np.array([outgrown.width, outgrown.spread])
        if before.min() > m:
            return None
        # If the estimate saw no reason to grow, it cannot say which side was short.
        sides = np.maximum(sides, before) if (sides > before).any() else before + 1
    width, spread = np.minimum(round_up(sides, _SIDES), levels).tolist()
    # Once returns are followed across most levels, the rest of the spread costs little.
    if width + spread >= 0.7 * levels:
        spread = levels
        # A search can then tell that a vector loses without covering it, so most need not fit.
        if not outgrown:
            width = min(int(round_up(np.median(needs[:, 0]).astype(int), _SIDES)), levels)
    # A row's total cannot tell whether the leap was what fell short.
    leap = levels if outgrown else _leap(null, alt, levels, width, spread)
    if _work([levels, width, spread, leap]) > _MOST_WORK:
        return None
    return Extent(levels, width, spread, leap)


def shared_extents(extents: list[Extent]) -> list[Extent]:
    """Enlarge some of the extents, so that only those compile that are worth it."""
    sizes = np.array(extents)
    menu = few_shapes(sizes, _work, _COMPILING)
    return [Extent(*chosen) for chosen in menu[cheapest(menu, sizes)].tolist()]
