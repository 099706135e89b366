"""Reduce the law of R to a few vectors as it streams past, so that it is never held whole."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jaxtdp._engine.sweep import Strip


def tie_tolerance(alpha: float) -> float:
    """How far a probability may miss 1 − α and still meet it: 1e-9, or less for a tiny α."""
    return min(1e-9, alpha / 1000)


def discoveries_for(rejections: np.ndarray, gamma: Fraction) -> np.ndarray:
    """⌈r·γ⌉, in integers."""
    return -(-rejections * gamma.numerator // gamma.denominator)


def limits_for(rows: np.ndarray, gamma: Fraction) -> np.ndarray:
    """⌊m̃₁/γ⌋: the most rejections whose bound does not exceed m̃₁."""
    return rows * gamma.denominator // gamma.numerator


def gamma_star(quantiles: np.ndarray) -> Fraction:
    """γ* = min m̃₁/ℓ over the rows whose quantile ℓ exceeds m̃₁ (Theorems 1 and 2)."""
    rows = np.flatnonzero(quantiles > np.arange(len(quantiles)))
    if not rows.size:
        return Fraction(1)
    # Distinct ratios of integers up to m differ by 1/m² or more, which float64 resolves.
    row = rows[np.argmin(rows / quantiles[rows])]
    return Fraction(int(row), int(quantiles[row]))


class Question(NamedTuple):
    """What to take from the law, beside the moments of R.

    `threshold` is the largest upper tail that a quantile may leave. With a `gamma`, the tally also
    has each row's chance of a bound above m̃₁ and, if `capped`, the mean of min(bound, m̃₁).
    """

    threshold: float
    gamma: Fraction | None = None
    capped: bool = False


class Tally:
    """Sums over the strips of one law, which arrive from the top level down."""

    def __init__(self, m: int, question: Question) -> None:
        self._question = question
        self._rows = np.arange(m + 1)
        self._limits = limits_for(self._rows, question.gamma or Fraction(1))
        # Moments are taken about the first strip that a row appears in, where little cancels.
        self._origin = np.full(m + 1, -1.0)
        self._moments = np.zeros((3, m + 1))
        # A row whose quantile is never found keeps the one that gives the lowest bound.
        self.quantiles = np.full(m + 1, m, dtype=np.int64)
        self.overshoot = np.zeros(m + 1)
        self.capped_mean = np.zeros(m + 1)

    def append(self, strip: Strip) -> None:
        rows, masses = strip.rows, strip.masses
        steps = np.arange(len(masses))
        mass, first, second = steps ** np.arange(3.0)[:, None] @ masses
        origin, moments = self._origin[rows], self._moments[:, rows]
        origin[origin < 0] = strip.first_level
        shift = strip.first_level - origin

        threshold = self._question.threshold
        ending = np.flatnonzero((moments[0] <= threshold) & (moments[0] + mass > threshold))
        tails = moments[0, ending] + np.cumsum(masses[:0:-1, ending], axis=0)
        self.quantiles[rows.start + ending] = strip.first_level + (tails > threshold).sum(axis=0)
        moments += (mass, first + shift * mass, second + shift * (2 * first + shift * mass))

        gamma = self._question.gamma
        if gamma is not None:
            levels = strip.first_level + steps[:, None]
            self.overshoot[rows] += masses.sum(axis=0, where=levels > self._limits[rows])
            if self._question.capped:
                capped = np.minimum(discoveries_for(levels, gamma), self._rows[rows])
                self.capped_mean[rows] += np.einsum("kj,kj->j", capped, masses)

    @property
    def mean(self) -> np.ndarray:
        return np.maximum(self._origin + self._moments[1] / self._moments[0], 0.0)

    @property
    def variance(self) -> np.ndarray:
        _, first, second = self._moments / self._moments[0]
        return np.maximum(second - first**2, 0.0)
