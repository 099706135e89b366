"""Reduce the law of R to a few vectors as it streams past, so that it is never held whole."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxtdp._engine.sweep import LawBlock


@functools.lru_cache(maxsize=4)
def _powers(count: int) -> np.ndarray:
    return np.arange(count) ** np.arange(3.0)[:, None]


class Summands(NamedTuple):
    """What to sum from the law, beside the moments of R.

    Attributes:
        threshold: the largest upper tail that a quantile may leave.
        limits: by m̃₁, for the overshoot P(R > limit).
        worth: a function of R and m̃₁, for its mean. It gets a column of levels, and rows.
    """

    threshold: float
    limits: np.ndarray | None = None
    worth: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None


class Tally:
    """Sums over the pieces of one law, which arrive from the top level down."""

    def __init__(self, m: int, summands: Summands) -> None:
        self._summands = summands
        self._rows = np.arange(m + 1)
        # Moments are taken about the first piece that a row appears in, where little cancels.
        self._origin = np.full(m + 1, -1.0)
        self._moments = np.zeros((3, m + 1))
        # A row whose quantile is never found keeps the one that gives the lowest bound.
        self.quantiles = np.full(m + 1, m, dtype=np.int64)
        self.overshoot = np.zeros(m + 1)
        self.mean_worth = np.zeros(m + 1)

    def append(self, piece: LawBlock) -> None:
        rows, masses = piece.rows, piece.masses
        mass, first, second = _powers(len(masses)) @ masses
        origin, moments = self._origin[rows], self._moments[:, rows]
        origin[origin < 0] = piece.first_level
        shift = piece.first_level - origin

        threshold, limits, worth = self._summands
        ending = np.flatnonzero((moments[0] <= threshold) & (moments[0] + mass > threshold))
        tails = moments[0, ending] + np.cumsum(masses[:0:-1, ending], axis=0)
        self.quantiles[rows.start + ending] = piece.first_level + (tails > threshold).sum(axis=0)
        moments += (mass, first + shift * mass, second + shift * (2 * first + shift * mass))

        levels = piece.first_level + np.arange(len(masses))[:, None]
        if limits is not None:
            self.overshoot[rows] += masses.sum(axis=0, where=levels > limits[rows])
        if worth is not None:
            # The last block runs past m, where there is no mass.
            values = worth(np.minimum(levels, self._rows[-1]), self._rows[rows])
            self.mean_worth[rows] += np.einsum("kj,kj->j", values, masses)

    def take(self, other: "Tally", rows: slice) -> None:
        """Adopt another tally's figures for these rows."""
        self._origin[rows] = other._origin[rows]
        self._moments[:, rows] = other._moments[:, rows]
        self.quantiles[rows] = other.quantiles[rows]
        self.overshoot[rows] = other.overshoot[rows]
        self.mean_worth[rows] = other.mean_worth[rows]

    def _about_origin(self, power: int) -> np.ndarray:
        """NaN for a row that has not been seen."""
        total = self._moments[0]
        return self._moments[power] / np.where(total > 0, total, np.nan)

    @property
    def mean(self) -> np.ndarray:
        return np.maximum(self._origin + self._about_origin(1), 0.0)

    @property
    def variance(self) -> np.ndarray:
        return np.maximum(self._about_origin(2) - self._about_origin(1) ** 2, 0.0)
