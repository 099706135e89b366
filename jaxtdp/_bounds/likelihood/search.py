"""Find each set's first candidate that is not rejected.

Within a run the total is the same and its law grows with j, so a total that is rejected at j is
rejected at every earlier candidate of the run. Which candidates a set meets depends on its own
totals alone, and a critical value on its candidate alone: not on the batch, nor on earlier calls.
"""

import numpy as np
from scipy import sparse

from jaxtdp._bounds.likelihood import bins
from jaxtdp._bounds.likelihood.critical import Group, bernstein_value, critical_value
from jaxtdp._bounds.likelihood.scores import runs_of, score_table, variances


class Search:
    """The tests of "m₁ ≤ j" for j below m, given F at `bins.EDGES` and α."""

    def __init__(self, m: int, cdf: np.ndarray, alpha: float) -> None:
        self._m, self._alpha = m, alpha
        first = bins.first_edge(m, alpha)
        self.edges = bins.EDGES[first:]
        self._null, self._alt = bins.masses(self.edges), bins.masses(cdf[first:])
        self._lasts, shares = runs_of(m)
        self._table = score_table(self._null, self._alt, shares)
        self._clearing = self._clearing_totals()
        self._critical: dict[int, float] = {}

    def _clearing_totals(self) -> np.ndarray:
        """For each run, a total that is sure to reject all of it, found without a transform."""
        table, false, true = self._table, self._lasts, self._m - self._lasts
        mean = true * (table @ self._null) + false * (table @ self._alt)
        variance = true * variances(table, self._null) + false * variances(table, self._alt)
        return bernstein_value(mean, variance, table[:, 0], self._alpha)

    def scores(self, j: int) -> np.ndarray:
        """What each bin scores in the test of j."""
        return self._table[self._lasts.searchsorted(j)]

    def critical(self, j: int) -> float:
        """The least total that rejects j."""
        if j not in self._critical:
            groups = [
                Group(size, np.bincount(self.scores(j), masses))
                for size, masses in ((self._m - j, self._null), (j, self._alt))
            ]
            self._critical[j] = critical_value(groups, self._alpha)
        return self._critical[j]

    def _totals(self, p_values: np.ndarray) -> np.ndarray:
        """`[runs, sets]`. They are whole numbers far below 2⁵³, and so exact."""
        places = self.edges.searchsorted(p_values.ravel(), side="left")
        starts = np.arange(0, places.size + 1, self._m)
        shape = len(p_values), len(self.edges)
        members = sparse.csr_array((np.ones(places.size), places, starts), shape)
        return np.asarray(members @ self._table.T.astype(float)).T

    def _first_kept(self, totals: np.ndarray, low: int, high: int) -> np.ndarray:
        """By bisection in a run, for totals that reject all below `low` but not `high`."""
        found = np.full(len(totals), low)
        if low < high and len(totals):
            middle = (low + high) // 2
            rejects = totals >= self.critical(middle)
            found[rejects] = self._first_kept(totals[rejects], middle + 1, high)
            found[~rejects] = self._first_kept(totals[~rejects], low, middle)
        return found

    def counts(self, p_values: np.ndarray) -> np.ndarray:
        """The bound of each row of `[sets, m]` p-values."""
        counts = np.full(len(p_values), self._m)
        first = 0
        for last, totals, clearing in zip(
            self._lasts.tolist(), self._totals(p_values), self._clearing, strict=True
        ):
            doubtful = np.flatnonzero((counts == self._m) & (totals < clearing))
            if doubtful.size:
                ending = doubtful[totals[doubtful] < self.critical(last)]
                counts[ending] = self._first_kept(totals[ending], first, last)
            first = last + 1
        return counts
