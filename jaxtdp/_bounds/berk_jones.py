"""Closed testing with the exact test of Berk and Jones (1979), for independent p-values.

Candidate j keeps the n = m − j largest p-values. Its statistic s_j is the least, over i, of the
Beta(i, n − i + 1) CDF at the i-th smallest, and it is rejected if n uniform p-values give so small
a statistic with chance at most α. s_j never falls as j grows. docs/internals/proofs.md
shows how that, and one evaluation of the law, decide a run of candidates.
"""

import functools
import math

import numpy as np
from scipy import special

from jaxtdp._bounds.request import Request
from jaxtdp._engine.one_group import crossing_chances
from jaxtdp._model.bound import Bound
from jaxtdp._model.methods import METHODS
from jaxtdp._model.p_values import PValues
from jaxtdp._support import progress

# Rounding in the law grows with n, to about this. A chance this close to α is not rejected.
_ERROR_A_LEVEL, _SMALLEST_ALPHA = 1e-15, 1e-8
# Below this n an evaluation is so cheap that every candidate gets its own.
_SKIP_FROM = 500
_LONGEST_RUN = 8000
# The chance is nearly a power of the statistic. This steers the search and decides nothing.
_POWER = 0.87
_ROUND_TRIP = 1e-8
_BLOCK = 32
_PIECE = 2**20


def _statistics(ordered: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """s_j for each sorted row and its own candidate."""
    m, first = ordered.shape[1], candidates[:, None]
    # Within a block of ranks, none is below the CDF of the last rank at the first p-value.
    starts = np.arange(int(first.min()), m, _BLOCK if m > _BLOCK**2 else 1)
    stops = np.append(starts[1:], m)
    lowest = np.take_along_axis(ordered, np.clip(starts, first, m - 1), axis=1)
    limits = special.betainc(np.maximum(stops - first, 1), m + 1 - stops, lowest)
    limits[stops <= first] = 1.0
    if m <= _BLOCK**2:
        return limits.min(axis=1)
    least = np.empty(len(ordered))
    for row, j in enumerate(candidates):
        ranks = np.arange(j + 1, m + 1)
        block = (ranks - 1 - starts[0]) // _BLOCK

        def exact(chosen: np.ndarray, row: int = row, j: int = j) -> float:
            return special.betainc(chosen - j, m + 1 - chosen, ordered[row, chosen - 1]).min()

        guess = exact(np.append(ranks[::_BLOCK], m))
        least[row] = min(guess, exact(np.append(ranks[limits[row, block] < guess], m)))
    return least


def _beta_quantiles(a: np.ndarray, b: np.ndarray, chance: float, upper: bool) -> np.ndarray:
    """SciPy 1.17's are far off for a = 1000 and some b, so each is checked, and bisected if bad."""
    if upper:
        inverse, tail = special.betainccinv, special.betaincc
    else:
        inverse, tail = special.betaincinv, special.betainc
    x = inverse(a, b, chance)
    bad = np.flatnonzero(~(np.abs(tail(a, b, x) - chance) <= _ROUND_TRIP * chance))
    # Positive floats are in the order of their bits.
    low, high = np.zeros(len(bad), np.int64), np.ones(len(bad)).view(np.int64)
    while (high - low > 1).any():
        middle = (low + high) // 2
        is_beyond = (tail(a[bad], b[bad], middle.view(float)) > chance) != upper
        low, high = np.where(is_beyond, low, middle), np.where(is_beyond, middle, high)
    x[bad] = (low if upper else high).view(float)
    return np.asarray(x)


def null_chances(n: int, statistic: float, extra: int = 0) -> np.ndarray:
    """The chance that n uniform p-values give `statistic` or less; then upper limits for n + 1, ...

    There may be fewer than `extra` of those.
    """
    if n == 1 or statistic >= 1:
        return np.array([statistic])
    lower = (n - extra + 1) // 2
    ranks, others = np.arange(1.0, lower + extra + 1), np.arange(float(n - lower))
    below = n * _beta_quantiles(ranks, n + 1 - ranks, statistic, upper=False)
    above = n * _beta_quantiles(others + 1, n - others, statistic, upper=True)
    if extra:
        # Hoeffding's comparison of binomials needs this, and leaves out the lowest level.
        if (below[1:] > ranks[:-1]).any() or (above < others + 1).any():
            return null_chances(n, statistic)
        below[0] = -math.log1p(-statistic)
    return crossing_chances(below, above, extra)


class Calibration:
    """What is known of each candidate's critical value, for one m and α."""

    def __init__(self, m: int, alpha: float) -> None:
        self._m, self._alpha = m, alpha
        # Bonferroni's inequality over the n ranks, which is exact for one.
        self._rejected_up_to = alpha / np.arange(m, 0, -1)
        # One rank alone gives the statistic s with chance s.
        self._kept_from = np.full(m, np.nextafter(alpha, 1))
        self._predicted = alpha / (1 + 0.68 * math.log(m) ** 2)

    def _probe(self, j: int, statistic: float, run: int = 0) -> None:
        """Decide `statistic` at j exactly, and at as many of the `run` before it as can be."""
        chances = null_chances(self._m - j, statistic, run)
        rejected = chances + _ERROR_A_LEVEL * (self._m + 100) <= self._alpha
        cleared = j - np.flatnonzero(rejected)
        self._rejected_up_to[cleared] = np.maximum(self._rejected_up_to[cleared], statistic)
        if not run and not rejected[0]:
            self._kept_from[j] = min(self._kept_from[j], statistic)
        if self._alpha / 100 < chances[0] < 0.9:
            self._predicted = statistic * (self._alpha / chances[0]) ** (1 / _POWER)

    def _first_above(self, ordered: np.ndarray, j: int, limits: np.ndarray) -> np.ndarray:
        """For each row, the first candidate j + i whose statistic exceeds falling `limits[i]`."""
        low, high = np.zeros(len(ordered), int), np.full(len(ordered), len(limits))
        while (rows := np.flatnonzero(low < high)).size:
            middle = (low[rows] + high[rows]) // 2
            under = _statistics(ordered[rows], j + middle) <= limits[middle]
            low[rows[under]], high[rows[~under]] = middle[under] + 1, middle[~under]
        return j + low

    def _probe_ahead(self, row: np.ndarray, j: int, most: int) -> int:
        """Probe the last candidate that looks as if it would clear j too, and say how far it is."""
        n = self._m - j
        runs = np.arange(min(most, n // 4) + 1)
        # The limit for an earlier candidate exceeds the chance by a share of about run/n.
        limits = self._predicted * np.exp(-2 * runs / n)
        run = max(int(self._first_above(row, j, limits)[0]) - j - 1, 0)
        self._probe(j + run, _statistics(row, np.array([j + run]))[0], run)
        return run

    def counts(self, ordered: np.ndarray) -> np.ndarray:
        """For each sorted row, the first candidate that is not rejected."""
        counts, is_open = np.zeros(len(ordered), int), np.ones(len(ordered), bool)
        while is_open.any():
            j = int(counts[is_open].min())
            progress.report("Candidates", j, self._m)
            rows = np.flatnonzero(is_open & (counts == j))
            statistics, most = _statistics(ordered[rows], counts[rows]), _LONGEST_RUN
            while True:
                rejected = statistics <= self._rejected_up_to[j]
                unsettled = np.flatnonzero(~rejected & (statistics < self._kept_from[j]))
                if not unsettled.size:
                    break
                if self._m - j >= _SKIP_FROM and unsettled.size == 1:
                    most = self._probe_ahead(ordered[rows[unsettled]], j, most) * 3 // 4
                else:
                    self._probe(j, np.sort(statistics[unsettled])[unsettled.size // 2])
            is_open[rows[~rejected]] = False
            if rejected.any():
                limits = np.minimum.accumulate(self._rejected_up_to[j + 1 :])
                limits = limits[limits >= statistics[rejected].min()]
                counts[rows[rejected]] = self._first_above(ordered[rows[rejected]], j + 1, limits)
            is_open &= counts < self._m
        return counts


_remembered = functools.lru_cache(maxsize=16)(Calibration)


def closed_berk_jones(data: PValues, request: Request) -> Bound:
    m, alpha = METHODS[request.method].checked_size(data.m), request.alpha
    if alpha < _SMALLEST_ALPHA:
        raise ValueError(f'alpha must be at least {_SMALLEST_ALPHA:g} for method="berk_jones"')
    (counts,) = data.count(_remembered(m, alpha).counts, piece=_PIECE)
    return Bound(m, counts, counts, alpha, request.method, data.omitted)
