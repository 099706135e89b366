"""The mean and variance of R at a large m, from a few rows. It decides no quantile and no γ*.

Both are smooth in m̃₁, so they are interpolated on panels of rows. A sampled row costs O(√m): its Q
is kept at a few nodes in b, and its first sum, a smooth bump in b, is taken with a stride. A panel
is halved if a row does not total 1 or the interpolant has not converged, and short ones are exact.
Where paths catch up from far behind, a Fourier transform takes the place of the band.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from scipy import special

from jaxtdp._engine.estimates.fourier import Fourier
from jaxtdp._engine.plan import round_up
from jaxtdp._engine.screen import runs_of
from jaxtdp._engine.tally import Tally
from jaxtdp._engine.windows import bracket, depth_guess
from jaxtdp._support import progress
from jaxtdp._support.compile import compiled
from jaxtdp.kernels._smooth import descend_smoothly

# The estimated error of a mean or a variance, as a share of it.
MOMENT_ERROR = 1e-7
# Brackets and depths aim to leave out exp(−_LOG_ODDS).
_LOG_ODDS = 28.0
_NODES_IN_B, _ROWS_IN_PANEL, _TERMS = 8, 12, 48
_LEVELS_A_CALL, _ARRIVALS = 256, 15
_DEPTHS = np.array([16, 48, 96])
# A panel this short is computed on the band, or by a Fourier transform, which costs more a row.
_SHORT_PANEL, _SHORT_FOR_FOURIER = 1024, 256


class _Rows:
    """Single rows of the law of one pair of CDFs."""

    def __init__(self, null: np.ndarray, alt: np.ndarray) -> None:
        self._m = m = len(null)
        self._null, self._alt = np.append(0.0, null), np.append(0.0, alt)
        self._log_factorials = special.gammaln(np.arange(1.0, m + 2))
        # Log-factorials round by about this much, which the totals show.
        self._tolerance = MOMENT_ERROR / 100 + 1e-15 * self._log_factorials[-1]

    def _levels(self, row: int) -> tuple[int, int]:
        """The first and last level that R is likely to take."""
        m, u, f = self._m, self._null, self._alt
        levels = np.arange(0, m + 1, max(math.isqrt(m) // 16, 1))
        levels, u, f = np.append(levels, m), np.append(u[levels], u[m]), np.append(f[levels], f[m])
        gap = row * f + (m - row) * u - levels
        variance = row * f * (1 - f) + (m - row) * u * (1 - u)
        reach = _LOG_ODDS / 3 + np.sqrt((_LOG_ODDS / 3) ** 2 + 2 * _LOG_ODDS * variance)
        last = min(np.flatnonzero(gap >= -reach)[-1] + 1, len(levels) - 1)
        return int(levels[gap > reach].max(initial=0)), int(levels[last])

    def _clear(self, row: int, first: int, last: int, low: float, high: float) -> np.ndarray:
        """`[nodes, levels]`: the Chebyshev coefficients of Q for b from `low` to `high`."""
        m, points = self._m, chebyshev.chebpts1(_NODES_IN_B)
        rates = sum(
            count * np.diff(cdf[first : last + 1])
            for count, cdf in ((row, self._alt), (m - row, self._null))
        )
        depth = int(round_up(depth_guess(np.max(rates), _LOG_ODDS).astype(int) + 2, _DEPTHS))
        to_coefficients = np.linalg.inv(chebyshev.chebvander(points, _NODES_IN_B - 1))
        moved = points - 2 * np.arange(_ARRIVALS + 1)[:, None] / (high - low)
        shifts = (chebyshev.chebvander(moved, _NODES_IN_B - 1) @ to_coefficients).swapaxes(1, 2)
        nodes = low + (high - low) * (points + 1) / 2
        state, parts = np.ones((depth, _NODES_IN_B)), []
        for start in reversed(range(first, last + 1, _LEVELS_A_CALL)):
            k = np.minimum(start + np.arange(_LEVELS_A_CALL + 1), m)
            inputs = self._null[k], self._alt[k], float(m - start), nodes, shifts
            state, clear = compiled(descend_smoothly)(state, *inputs)
            parts.append(clear)
        return to_coefficients @ np.concatenate(parts[::-1])[: last + 1 - first].T

    def _log_binomial(self, hits: np.ndarray, count: int, p: np.ndarray) -> np.ndarray:
        inside, table = np.clip(hits, 0, count), self._log_factorials
        log_p, log_q = np.log(p + 1e-300), np.log1p(-np.minimum(p, 1 - 1e-16))
        ways = table[count] - table[inside] - table[count - inside]
        return np.where(hits == inside, ways + inside * log_p + (count - inside) * log_q, -np.inf)

    def moments(self, row: int) -> tuple[float, float] | None:
        """The mean and the variance of R; None if the row does not total 1."""
        m, (first, last) = self._m, self._levels(row)
        levels = np.arange(first, last + 1)
        u, f = self._null[levels], self._alt[levels]
        fewest, most = bracket(np.array(float(row)), 1 - f[[-1, 0]], _LOG_ODDS)
        low, high = fewest[0], max(most[1], fewest[0] + 8 * _ARRIVALS)
        coefficients = self._clear(row, first, last, low, high)

        # Given k p-values at or below t_k, b is nearly normal.
        of_false, of_true = row * f * (1 - f), (m - row) * u * (1 - u)
        share = of_false / (of_false + of_true + 1e-300)
        centre = row * (1 - f) - share * (levels - row * f - (m - row) * u)
        stride = np.maximum((0.7 * np.sqrt(share * of_true)).astype(int), 1)
        false = np.round(centre).astype(int) + stride * (np.arange(_TERMS)[:, None] - _TERMS // 2)
        logs = self._log_binomial(row - false, row, f)
        logs += self._log_binomial(levels - row + false, m - row, u)
        at = np.clip(2 * (false - low) / (high - low) - 1, -1, 1)
        clear = chebyshev.chebval(at, coefficients, tensor=False)
        masses = stride * (np.exp(logs) * clear).sum(axis=0)
        if not abs(masses.sum() - 1) <= self._tolerance:
            return None
        mean = np.average(levels, weights=masses)
        return float(mean), float(np.average((levels - mean) ** 2, weights=masses))

    def panel(self, first: int, last: int) -> np.ndarray | None:
        """`[2, rows]`: both moments from row `first` to `last`; None if they are not smooth."""
        rows = np.round(first + (last - first) * (chebyshev.chebpts2(_ROWS_IN_PANEL) + 1) / 2)
        sampled = []
        for row in rows:
            if (pair := self.moments(int(row))) is None:
                return None
            sampled.append(pair)
        fits = [Chebyshev.fit(rows, values, _ROWS_IN_PANEL - 1) for values in np.array(sampled).T]
        for fit, least in zip(fits, np.min(sampled, axis=0), strict=True):
            if not np.abs(fit.coef[-2:]).sum() <= MOMENT_ERROR / 2 * least:
                return None
        return np.stack([fit(np.arange(first, last + 1)) for fit in fits])


def interpolated_moments(
    null: np.ndarray, alt: np.ndarray, exact: Callable[[tuple[int, int]], Tally]
) -> np.ndarray:
    """`[2, m+1]`: the mean and the variance of R. `exact` tallies a range of rows on the band."""
    m, rows = len(null), _Rows(null, alt)
    moments, left = np.empty((2, m + 1)), np.ones(m + 1, bool)
    # The moments bend on the scale of m̃₁ itself, so panels start at a ratio of two.
    ends = [m >> halvings for halvings in range((m // _SHORT_PANEL).bit_length())]
    fourier = Fourier(null, alt)
    undecided = fourier.undecided_rows()
    smooth_from, shortest = 0, _SHORT_PANEL
    if undecided is not None:
        smooth_from, shortest = undecided.stop, _SHORT_FOR_FOURIER
    panels = [(max(end // 2 + 1, smooth_from), end) for end in ends]
    while panels:
        progress.report("Moments of R", m + 1 - int(left.sum()), m + 1)
        first, last = panels.pop()
        if last - first < shortest:
            continue
        with np.errstate(all="ignore"):  # a row that overflows fails its total
            values = rows.panel(first, last)
        if values is None:
            panels += [(first, (first + last) // 2), ((first + last) // 2 + 1, last)]
        else:
            moments[:, first : last + 1], left[first : last + 1] = values, False
    if undecided is not None:
        moments[:, : undecided.start], left[: undecided.start] = 0.0, False
        for first, last in fourier.cut(runs_of(left, 0)):
            progress.report("Moments of R", m + 1 - int(left.sum()), m + 1)
            if (values := fourier.moments(first, last)) is not None:
                moments[:, first : last + 1], left[first : last + 1] = values, False
    for first, last in runs_of(left, 0):
        tally, part = exact((first, last)), slice(first, last + 1)
        moments[:, part] = tally.mean[part], tally.variance[part]
    return moments
