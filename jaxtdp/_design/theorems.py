"""Theorems 1 and 2 and Algorithm 1 of Preusse, Vesely and Dickhaus (arXiv 2310.08414)."""

from fractions import Fraction

import numpy as np


def gamma_by_candidate(quantiles: np.ndarray) -> np.ndarray:
    """Theorem 2: γ_m̃₁ = m̃₁/ℓ, where ℓ ≥ m̃₁ is the 1 − α quantile of R, and 0/0 is 1."""
    candidates = np.arange(len(quantiles))
    return np.divide(candidates, quantiles, np.ones(len(quantiles)), where=quantiles > candidates)


def gamma_star(quantiles: np.ndarray) -> Fraction:
    """γ* of Theorem 1: the least γ_m̃₁, as an exact fraction."""
    # Distinct ratios of integers up to m differ by 1/m² or more, which float64 resolves.
    worst = int(gamma_by_candidate(quantiles).argmin())
    return Fraction(worst, int(quantiles[worst])) if quantiles[worst] > worst else Fraction(1)


def lower_bound(rejections: np.ndarray, gamma: Fraction) -> np.ndarray:
    """Theorem 1: m̂₁ = ⌈r·γ*⌉. In floats it would be off by one, as at r = 25 and γ* = 7/25."""
    return -(-rejections * gamma.numerator // gamma.denominator)


def capped_bound(rejections: np.ndarray, false_nulls: np.ndarray, gamma: Fraction) -> np.ndarray:
    """min(m̂₁, m̃₁), which gives no credit for a bound above the truth."""
    return np.minimum(lower_bound(rejections, gamma), false_nulls)


def rejection_limits(m: int, gamma: Fraction) -> np.ndarray:
    """⌊m̃₁/γ⌋ for m̃₁ = 0..m: the most rejections whose bound does not exceed m̃₁."""
    return np.arange(m + 1) * gamma.denominator // gamma.numerator
