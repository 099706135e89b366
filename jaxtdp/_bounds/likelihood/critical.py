"""Certified critical values for a total of independent whole scores.

Each function gives a c with P(total ≥ c) ≤ α. Every error is counted against rejecting, and
docs/internals/proofs.md derives the allowances.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from jaxtdp._bounds.likelihood.scores import variances

# The relative error of one operation.
_UNIT = np.finfo(float).eps / 2
# That of one of the log₂ N stages of a transform: a rounded root of unity, a product and a sum.
_STAGE = 16 * _UNIT
# That of a product of two complex numbers is at most √5 units.
_PRODUCT = 3 * _UNIT
# That of one score's chance: at most 1,024 bins and 513 scores are summed, and the exponents of
# the tilt and of its undoing, at most `_TILTS[-1]` for each score, are rounded a few times.
_MASS = 8192 * _UNIT
# The chance that the tilted total lies above the window, and that it lies below it.
_OUTSIDE = 1e-8
# The allowances are absolute, so the law is tilted until the tail is about this large.
_TILTED_TAIL = 1e-3
# The tilts that are tried, each times the highest score.
_TILTS = np.geomspace(2**-10, 256, 73)
# A weight e^this times any allowance is far above 1, so larger ones need not be told apart.
_LARGEST_EXPONENT = 100.0


class Group(NamedTuple):
    """`size` independent scores, each equal to s with the chance `masses[s]`."""

    size: int
    masses: np.ndarray


def _reach(variance: ArrayLike, highest: ArrayLike, chance: float) -> np.ndarray:
    """How far above its mean a total lies with at most this chance, by Bernstein's inequality."""
    exponent = -math.log(chance)
    jump = np.multiply(highest, exponent / 3)
    return jump + np.sqrt(jump**2 + np.multiply(variance, 2 * exponent))


def bernstein_value(
    mean: ArrayLike, variance: ArrayLike, highest: ArrayLike, chance: float
) -> np.ndarray:
    """A quick critical value, for totals of scores between 0 and `highest`."""
    # Rounding moves the sum by far less than the 1 that is added.
    return np.ceil(mean + _reach(variance, highest, chance)) + 1


def _moments(groups: list[Group]) -> tuple[float, float]:
    scores = np.arange(len(groups[0].masses))
    mean = sum(size * (scores @ masses) for size, masses in groups)
    return float(mean), float(sum(size * variances(scores, masses) for size, masses in groups))


def _tilt(groups: list[Group], alpha: float) -> float:
    """The θ of Chernoff's bound at a level somewhat above α. Any θ ≥ 0 would be valid."""
    if alpha >= _TILTED_TAIL:
        return 0.0
    scores = np.arange(len(groups[0].masses))
    tilts = _TILTS / max(scores[-1], 1)
    factors = np.exp(np.outer(tilts, scores))
    cumulants = sum(size * np.log(factors @ masses) for size, masses in groups)
    return float(tilts[np.argmin((cumulants + math.log(_TILTED_TAIL) - math.log(alpha)) / tilts)])


def _tilted(groups: list[Group], tilt: float) -> tuple[list[Group], float]:
    """Each chance times e^(θs) and scaled to sum to 1, and the log of the total's scale."""
    factors = np.exp(tilt * np.arange(len(groups[0].masses)))
    tilted, log_scale = [], 0.0
    for size, masses in groups:
        scale = masses @ factors
        tilted.append(Group(size, masses * factors / scale))
        log_scale += size * math.log(scale)
    return tilted, log_scale


def _window(groups: list[Group]) -> np.ndarray:
    """Consecutive totals, a power of two of them, that hold all but `_OUTSIDE` on each side."""
    highest = len(groups[0].masses) - 1
    mean, variance = _moments(groups)
    most = highest * sum(group.size for group in groups)
    top = min(int(bernstein_value(mean, variance, highest, _OUTSIDE)), most)
    bottom = max(int(mean - _reach(variance, highest, _OUTSIDE)), 0)
    return bottom + np.arange(2 ** max(top - bottom, highest, 1).bit_length())


def wrapped_law(groups: list[Group], length: int) -> np.ndarray:
    """The law of the total modulo `length`, which is a power of two."""
    spectra = [fft.rfft(group.masses, length) for group in groups]
    # By squaring, since the error of a product is known and that of a library's power is not.
    product = np.ones_like(spectra[0])
    for bit in reversed(range(max(group.size for group in groups).bit_length())):
        product *= product
        for group, spectrum in zip(groups, spectra, strict=True):
            if group.size >> bit & 1:
                product *= spectrum
    return np.asarray(fft.irfft(product, length))


def rounding_error(m: int, length: int) -> float:
    """The most that `wrapped_law` of m scores, summed over consecutive totals, can be off."""
    transform = math.log2(length) * _STAGE
    # Twice the products' error also covers masses whose sum is a little above 1.
    spectrum = math.expm1(m * (transform + 2 * _PRODUCT))
    summing = 2 * length * _UNIT
    return (2 + math.log(length)) * spectrum + 2 * math.sqrt(length) * transform + summing


def critical_value(groups: list[Group], alpha: float) -> float:
    """The least total whose tail is proved to be at most α, or infinity if none is."""
    m = sum(group.size for group in groups)
    tilt = _tilt(groups, alpha)
    tilted, log_scale = _tilted(groups, tilt)
    totals = _window(tilted)
    # What wraps around into the window only adds to a tail.
    law = np.roll(wrapped_law(tilted, len(totals)), -totals[0])
    # They undo the tilt, and give each tail as a multiple of α.
    weights = np.exp(np.minimum(log_scale - tilt * totals - math.log(alpha), _LARGEST_EXPONENT))
    tails = np.cumsum((law * weights)[::-1])[::-1]
    allowance = rounding_error(m, len(totals)) + _OUTSIDE
    is_proved = tails + allowance * weights <= 1 - m * _MASS
    return float(totals[is_proved.argmax()]) if is_proved.any() else math.inf
