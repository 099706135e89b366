"""Limits on P(R > m̃₁ | m̃₁) for a straight line t_k = c·k, in NumPy and with no loop over levels.

Simes' identity gives each Q_k(b) as a closed form plus small positive multiples of later ones. So
lower limits on those yield a lower limit on it, and a round or two from 0 reach the last digits.
Whatever is left out only lowers a mass. Hence P(R > j) lies between the sum of the masses above j
and 1 less the sum of the others, however the windows were chosen.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import special

from jaxtdp._engine.screen import likely_levels
from jaxtdp._engine.windows import bracket

# The rows of one `Run` share their Poisson means, which keeps their weights in float64's range.
MOST_ROWS = 256
_SAMPLED_ROWS = 5
# Smaller chances count as 0, since arithmetic on denormal numbers is slow.
_LEAST_LOG = -300.0
_TINY = 1e-300
_FIRST_TERMS, _MOST_ROUNDS = (4, 48), 20
# A round that leaves more than this share of the missing mass needs more terms.
_STALLED = 0.15


class Limits(NamedTuple):
    """By row, a lower and an upper limit on P(R > m̃₁ | m̃₁)."""

    low: np.ndarray
    high: np.ndarray


def rounding(m: int) -> float:
    """A limit on the relative error of a product of Poisson chances whose counts sum to m."""
    return 10 * float(np.finfo(float).eps) * (m * math.log(m) + 200)


def _windows(values: np.ndarray, width: int) -> np.ndarray:
    """`[n − width + 1, width, ...]`: a view of each `width` successive entries of `[n, ...]`."""
    shape = len(values) - width + 1, width, *values.shape[1:]
    return as_strided(values, shape, (values.strides[0], *values.strides), writeable=False)


def _chances(logs: np.ndarray) -> np.ndarray:
    return np.exp(logs, out=np.zeros_like(logs), where=logs > _LEAST_LOG)


class Run:
    """The rows `first`..`last` of a line, given both CDFs as `[m]`.

    The windows aim to leave out no more than `dropped` of a row.
    """

    def __init__(
        self, null: np.ndarray, alt: np.ndarray, first: int, last: int, dropped: float
    ) -> None:
        self._m = m = len(null)
        self._u, self._f = np.append(0.0, null), np.append(0.0, alt)
        self._rows, self._dropped = np.arange(first, last + 1), dropped
        self._levels, self._missed, self._caught = self._likely_states()
        # The last entry serves every negative count, whose chance is 0.
        self._log_factorials = np.append(special.gammaln(np.arange(1.0, m + 2)), np.inf)
        self._false_mean = (first + last + 1) / 2
        self._true_mean = m + 1 - self._false_mean

    def _likely_states(self) -> list[np.ndarray]:
        """The levels k, the counts b of false nulls above t_k, and v of true nulls up to it."""
        m, u, f, log_odds = self._m, self._u, self._f, -math.log(self._dropped)
        rows = self._rows[np.arange(_SAMPLED_ROWS) * (len(self._rows) - 1) // (_SAMPLED_ROWS - 1)]
        lowest, highest = ends = likely_levels(rows, u, f, log_odds)
        totals = np.stack([rows, m - rows])[:, None]
        fewest, most = bracket(totals, np.stack([1 - f[ends], u[ends]]), log_odds)
        ranges = zip((lowest, *fewest), (highest, *most), strict=True)
        return [np.arange(int(low.min()), int(high.max()) + 1) for low, high in ranges]

    def _log_poisson(self, counts: np.ndarray, means: np.ndarray | float) -> np.ndarray:
        factorials = self._log_factorials[np.maximum(counts, -1)]
        return counts * np.log(means + _TINY) - means - factorials

    def _pair(
        self, false: np.ndarray, true: np.ndarray, f: np.ndarray, u: np.ndarray
    ) -> np.ndarray:
        """The chance of so many false and true nulls in a stretch that has the shares f and u."""
        logs = self._log_poisson(false, self._false_mean * f)
        return _chances(logs + self._log_poisson(true, self._true_mean * u))

    def limits(self, most_work: float) -> Iterator[Limits]:
        """Ever closer limits, while a round takes at most `most_work` products.

        The first need no later level, and are the cheapest by far.
        """
        m, k, b, v = self._m, self._levels[:, None], self._missed, self._caught
        u, f, error = self._u[k], self._f[k], rounding(self._m)
        rises = np.append(np.diff(self._f), 0.0)
        steepest = np.maximum.accumulate(rises[::-1])[::-1][k]
        true = m - k - b
        arrivals = true * self._u[1] / (1 - u + _TINY) + b * steepest / (1 - f + _TINY)
        closed_form = self._pair(b, true, 1 - f, 1 - u) * (1 - error - (1 + error) * arrivals)
        below = self._pair(k - v, v, f, u)

        clear = np.maximum(closed_form, 0.0)
        yield (found := self._summed(clear, below))
        terms, weights = self._first_terms(rises), None
        for _ in range(_MOST_ROUNDS):
            if clear.size * terms**2 > most_work:
                return
            if weights is None:
                weights = self._weights(terms, steepest)
            missing = (found.high - found.low).max()
            clear = np.maximum(closed_form + (1 - error) * _from_later(weights, clear), 0.0)
            yield (found := self._summed(clear, below))
            if (found.high - found.low).max() > _STALLED * missing and terms < len(k):
                terms, weights = min(2 * terms, len(k)), None

    def _first_terms(self, rises: np.ndarray) -> int:
        """With μ arrivals a level, a return after r levels has a chance near (μ·e^(1−μ))^r."""
        row = self._rows[len(self._rows) // 2]
        rate = min((self._m - row) * self._u[1] + row * rises[row], 0.5) + _TINY
        terms = 1.5 * math.log(self._dropped) / (math.log(rate) + 1 - rate)
        return min(int(np.clip(terms, *_FIRST_TERMS)), len(self._levels))

    def _weights(self, terms: int, steepest: np.ndarray) -> np.ndarray:
        """`[k, e, r]`: the weight of the level k + r, with e false nulls among r − 1 arrivals."""
        steps = np.arange(1, terms + 1)
        later = np.minimum(self._levels[:, None] + steps, self._m)
        rise = self._f[later] - self._f[self._levels, None]
        false, true = steps[:, None] - 1, steps - steps[:, None]
        shortfall = self._false_mean * np.maximum(steepest - rise / steps, 0.0)
        return shortfall[:, None] * self._pair(false, true, rise[:, None], self._u[1] * steps)

    def _summed(self, clear: np.ndarray, below: np.ndarray) -> Limits:
        """From the `[k, b]` chances of what lies above t_k, and the `[k, v]` of what lies below."""
        width, rows = len(self._missed), self._rows
        spread = np.zeros((len(below), below.shape[1] + 2 * width - 2))
        spread[:, width - 1 : width - 1 + below.shape[1]] = below
        # Entry i pairs each b with v = b + excess[i], and so belongs to the row k − excess[i].
        masses = np.einsum("ibk,kb->ki", _windows(spread.T, width), clear)
        excess = self._caught[0] - self._missed[-1] + np.arange(masses.shape[1])
        places = np.clip(self._levels[:, None] - excess - rows[0], -1, len(rows)) + 1
        sums = np.bincount(
            (2 * places + (excess > 0)).ravel(), masses.ravel(), 2 * len(rows) + 4
        ).reshape(-1, 2)
        totals = self._pair(rows, self._m - rows, np.ones(1), np.ones(1))
        within, beyond = sums[1:-1].T * (1 - 2 * rounding(self._m)) / totals
        return Limits(beyond, 1 - within)


def _from_later(weights: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """`[k, b]`: Σ weights[k, e, r]·clear[k + r, b − 1 − e], over r from 1 and e from 0."""
    (levels, width), terms = clear.shape, weights.shape[1]
    later = np.zeros((levels + terms - 1, width))
    later[: levels - 1] = clear[1:]
    by_false = weights[:, : width - 1] @ _windows(later, terms)
    total = np.zeros_like(clear)
    for false in range(by_false.shape[1]):
        total[:, false + 1 :] += by_false[:, false, : width - false - 1]
    return total
