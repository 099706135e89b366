"""One step of the search for the largest feasible scale, in NumPy or traced by JAX.

Every overshoot grows with λ. Their normal scores are nearly straight in x = log(λ − low end), so a
secant step for each row, inside a bracket that bisection guards, needs a handful of evaluations.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

# The search runs over this span of x below the high end.
SPAN = 120.0
_NARROWEST = 1e-13


class Target(NamedTuple):
    """The largest overshoot must end within `window` under `ceiling`, or x at `top`."""

    alpha: Any
    ceiling: Any
    window: Any
    top: Any


class Root(NamedTuple):
    """A search in progress.

    Attributes:
        x: the point to assess next.
        slope: that of the tightest row's normal score in x.
        last_gaps: by row, the last score above the aim; NaN where it could not be trusted.
        last_x: the point assessed last.
        low: the largest x known to be feasible.
        high: the least x known not to be.
        reach: the longest step allowed while there is no bracket.
        count: the evaluations so far.
        found: whether `last_x` met the target.
        done: whether it did, or there is nowhere left to look.
    """

    x: Any
    slope: Any
    last_gaps: Any = math.nan
    last_x: Any = math.nan
    low: Any = -math.inf
    high: Any = math.inf
    reach: Any = 1.0
    count: Any = 0
    found: Any = False
    done: Any = False


def advance(root: Root, target: Target, overshoot: Any, ndtri: Callable, blur: Any = 0.0) -> Root:
    """Take in the overshoots at `root.x`, which may be off by `blur`. `ndtri` suits their kind."""
    xp, x, count = overshoot.__array_namespace__(), root.x, root.count + 1
    tightest = overshoot.argmax()
    worst = overshoot[tightest]
    feasible = worst <= target.ceiling
    low, high = xp.where(feasible, x, root.low), xp.where(feasible, root.high, x)
    close = worst >= target.ceiling - xp.maximum(target.window, blur)
    found = feasible & (close | (x >= target.top))
    done = found | (high - low < _NARROWEST) | (high < target.top - SPAN)

    aim = xp.maximum(target.ceiling - target.window / 2, target.ceiling / 2)
    scores = ndtri(xp.clip(xp.append(overshoot, aim), 1e-300, 1 - 1e-9))
    gaps = scores[:-1] - scores[-1]
    readable = (overshoot > target.alpha / 1000) & (overshoot < 1 - 1e-9)
    trusted = xp.where(readable, gaps, xp.nan)
    slopes = (trusted - root.last_gaps) / (x - root.last_x)
    known = slopes > 0
    slope = xp.where(known[tightest], slopes[tightest], root.slope)
    secant = xp.where(known, -gaps / slopes, xp.inf).min()
    step = xp.where(known[tightest], secant, -gaps[tightest] / slope)

    # Without a bracket, a flat or saturated overshoot must not stall the search.
    stalled = ((count > 2) & ~readable[tightest]) | (count > 6)
    bold = xp.where(stalled, xp.copysign(root.reach, step), xp.clip(step, -root.reach, root.reach))
    inside = (low < x + step) & (x + step < high) & ((count < 8) | (count % 2 == 1))
    guarded = xp.where(inside, x + step, (low + high) / 2)
    following = xp.minimum(xp.where(xp.isinf(high - low), x + bold, guarded), target.top)
    return Root(following, slope, trusted, x, low, high, 2 * root.reach, count, found, done)
