"""Effect-calibrated Simes: each Simes test at the level that the assumed effect allows.

Candidate j is tested with c_j = min_i p_(j+i)/i, the Simes statistic over m − j. Its p-value is
tail(j, c_j), where tail(j, c) is the chance, with j false nulls, that p_(j+i) ≤ c·i for some i.
The tail grows with c and, at a fixed c, falls with j. So one evaluation decides more than its own
case: a c that is rejected at j is rejected, with every smaller c, at every later candidate.
"""

import functools
from collections.abc import Hashable

import numpy as np
from scipy import special

from jaxtdp._bounds.goeman_solari import goeman_solari_counts
from jaxtdp._bounds.request import Request
from jaxtdp._design.effect_check import EffectCheck, with_effect_checked
from jaxtdp._engine.cdfs import cdf_at, check_alternative, check_direction
from jaxtdp._engine.estimates.approximate import Approximation
from jaxtdp._engine.row import crossing_chance
from jaxtdp._model.alternatives import Alternative, is_built_in
from jaxtdp._model.bound import Bound
from jaxtdp._model.methods import METHODS
from jaxtdp._model.p_values import PValues
from jaxtdp._support import progress
from jaxtdp._support.compile import in_float64

# Gaps between the limits on a tail, as shares of α. The finer ones are needed only near a tie.
_PRECISIONS = (1e-3, 1e-6, 1e-11)
# Probes aim this far, in normal scores, on the rejecting side of the predicted critical value:
# the most at first and after a miss, and half as far after each hit.
_MOST_CAUTION, _LEAST_CAUTION = 0.04, 0.002
# A whole batch is sorted at once, up to this many values, so that it shares its probes.
_PIECE = 2**23


class Calibration:
    """What is known of each candidate's critical value, for one m, alternative and α."""

    def __init__(self, m: int, alternative: Alternative, alpha: float) -> None:
        self._m, self._alternative, self._alpha = m, alternative, alpha
        self._approximation = Approximation(alternative)
        self._bias, self._caution = 0.0, _MOST_CAUTION
        self._rejected_up_to = np.zeros(m)
        self._kept_from = np.full(m, np.inf)

    def _line(self, j: int, slope: float) -> np.ndarray:
        return np.minimum(slope * np.arange(1, self._m - j + 1), 1.0)

    def _approximate_score(self, j: int, slope: float) -> float:
        levels = np.arange(j + 1, self._m + 1)
        return float(self._approximation.scores(self._m, j, levels, self._line(j, slope)).max())

    def _predicted(self, j: int) -> float:
        """Just below the critical value, as the approximation and its last known bias have it."""
        aim = special.ndtri(self._alpha) - self._bias - self._caution
        low, high = self._alpha / (self._m - j), 1 / (self._m - j)
        for _ in range(14):
            middle = np.sqrt(low * high)
            if self._approximate_score(j, middle) <= aim:
                low = middle
            else:
                high = middle
        return low

    def _probe(self, j: int, slope: float) -> None:
        """Decide `slope` at j exactly. A tail that cannot be told from α is not rejected."""
        null = self._line(j, slope)
        alt = cdf_at(self._alternative, null[None])[0]
        for share in _PRECISIONS:
            least, most = crossing_chance(null, alt, self._m, j, share * self._alpha)
            if not least <= self._alpha < most:
                break
        if most <= self._alpha:
            np.maximum(self._rejected_up_to[j:], slope, out=self._rejected_up_to[j:])
            self._caution = max(self._caution / 2, _LEAST_CAUTION)
        else:
            self._caution = min(self._caution * 4, _MOST_CAUTION)
            self._kept_from[j] = min(self._kept_from[j], slope)
        if self._alpha / 1000 < least and most < 0.999:
            self._bias = special.ndtri(most) - self._approximate_score(j, slope)

    def _rejects(self, j: int, slopes: np.ndarray) -> np.ndarray:
        probes = 0
        while True:
            rejected = slopes <= self._rejected_up_to[j]
            unsettled = np.sort(slopes[~rejected & (slopes < self._kept_from[j])])
            if not unsettled.size:
                return rejected
            if probes < 2:
                self._probe(j, max(min(self._predicted(j), self._kept_from[j]), unsettled[0]))
            else:
                self._probe(j, unsettled[len(unsettled) // 2])
            probes += 1

    def counts(self, ordered: np.ndarray) -> np.ndarray:
        """For each sorted row, the first candidate from Goeman–Solari's on that is not rejected."""
        counts = goeman_solari_counts(ordered, self._alpha)
        first = counts.min()
        for j in range(first, self._m):
            rows = np.flatnonzero(counts == j)
            if rows.size:
                progress.report("Candidates", j - first, self._m - first)
                slopes = (ordered[rows, j:] / np.arange(1, self._m - j + 1)).min(axis=1)
                counts[rows] += self._rejects(j, slopes)
            elif j > counts.max():
                break
        return counts


_remembered = functools.lru_cache(maxsize=16)(Calibration)


@in_float64
def calibrated_simes(data: PValues, request: Request) -> Bound:
    m = METHODS["simes"].checked_size(data.m)
    alternative, alpha = request.effect, request.alpha
    check_alternative(alternative)
    check_direction(alternative)
    # A user's own object may change between calls, so only built-in ones are remembered.
    if is_built_in(alternative) and isinstance(alternative, Hashable):
        calibration = _remembered(m, alternative, alpha)
    else:
        calibration = Calibration(m, alternative, alpha)
    counters = calibration.counts, EffectCheck(m, alternative, 0.0)
    counts, too_small = data.count(*counters, piece=_PIECE)
    result = Bound(m, counts, counts, alpha, "simes", data.omitted, alternative)
    return with_effect_checked(result, too_small)
