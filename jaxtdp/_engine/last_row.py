"""The law of R when every null is false, in NumPy. It serves a diagnostic, and certifies nothing.

A path that meets the boundary at level k meets it for the last time at some l ≥ k. So the chances
Q_l of no later crossing solve a triangular system: Σ_l P(l − k arrivals from k to l)·Q_l = 1.
"""

import math

import numpy as np
from scipy import linalg, special

from jaxtdp._engine.screen import likely_levels
from jaxtdp._engine.sweep import LawBlock


def _binomial(count: np.ndarray, total: np.ndarray | int, chance: np.ndarray) -> np.ndarray:
    rest = total - count
    factorials = special.gammaln(np.arange(1, np.max(total) + 2))
    ways = factorials[total] - factorials[count] - factorials[rest]
    return np.exp(ways + special.xlogy(count, chance) + special.xlog1py(rest, -chance))


def last_row(alt: np.ndarray, dropped: float) -> LawBlock:
    """Given the alternative's CDF as `[m]`. The work grows with the variance of R."""
    m, cdf = len(alt), np.append(0.0, alt)
    (lowest,), (highest,) = likely_levels(np.array([m]), cdf, cdf, -math.log(dropped))
    levels = np.arange(lowest, highest + 1)
    f = cdf[levels]
    start, end = np.triu_indices(len(levels))
    rise, left = f[end] - f[start], 1 - f[start]
    returns = np.zeros((len(levels), len(levels)))
    shares = np.divide(rise, left, out=np.zeros_like(rise), where=left > 0)
    returns[start, end] = _binomial(end - start, m - levels[start], shares)
    clear = linalg.solve_triangular(returns, np.ones(len(levels)), unit_diagonal=True)
    masses = _binomial(levels, m, f) * np.maximum(clear, 0.0)
    return LawBlock(lane=0, first_level=int(lowest), rows=slice(m, m + 1), masses=masses[:, None])
