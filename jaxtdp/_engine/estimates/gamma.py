"""A normal approximation to γ*. It affects only how many rows the proof of γ* computes."""

from fractions import Fraction

import numpy as np
from scipy import special

from jaxtdp._engine.law import Law

_SAMPLED_ROWS = 4096


def guess_gamma(law: Law, vector: np.ndarray, first_row: int) -> Fraction:
    """A little above the least γ_m̃₁ of the rows from `first_row` on."""
    m, alt = law.m, law.alt_cdf(vector)
    rows = np.unique(np.linspace(first_row, m, _SAMPLED_ROWS).astype(int))

    def plausible(gamma: float) -> bool:
        levels = (rows / gamma).astype(int) + 1
        false, levels = rows[levels <= m], levels[levels <= m]
        u, f = vector[levels - 1], alt[levels - 1]
        deviation = np.sqrt(false * f * (1 - f) + (m - false) * u * (1 - u))
        reach = false * f + (m - false) * u - special.ndtri(law.alpha) * deviation
        return bool((reach <= levels + 1).all())

    low, high = 0.0, 1.0
    while high - low > 0.1 / m:
        middle = (low + high) / 2
        if plausible(middle):
            low = middle
        else:
            high = middle
    return Fraction(high).limit_denominator(10 * m)
