"""The mean and variance of R at a large m, where the p-values fall far behind and then catch up.

A band would have to be as deep as that fall, and very wide. But let each null be false with chance
π: the p-values are then one group, and a path has only its depth. That gives the sum over j of
Bin(j; m, π)·P(· | j). With a phase e^{iφ} on each false null it gives the Fourier transform of
those terms, and a few phases recover the rows near mπ. This decides no quantile and no γ*.
"""

import bisect
import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from jaxtdp._engine.screen import crossing_limits
from jaxtdp._support.compile import compiled
from jaxtdp.kernels._one_group import descend_with_phases

# Levels and depths aim to leave out exp(−_LOG_ODDS).
_LOG_ODDS = 28.0
# In standard deviations of Bin(m, π): the rows recovered on each side, and the transform's period.
_HALF_RUN, _PERIOD = 3.0, 11.0
_PHASES, _TERMS, _LEVELS_A_CALL, _DEPTH_STEP = 24, 24, 128, 256
# How far a row's total may be from 1, and how small the transform must have become.
_TOLERANCE, _FADED = 2e-8, 1e-10


class Fourier:
    """Runs of rows of the law of one pair of CDFs."""

    def __init__(self, null: np.ndarray, alt: np.ndarray) -> None:
        self._m = m = len(null)
        self._null, self._alt = np.append(0.0, null), np.append(0.0, alt)
        self._sampled = np.union1d(np.arange(1, m, max(math.isqrt(m) // 16, 1)), m)

    def _crossings(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """By sampled level: whether the row may cross there, and whether it is sure to."""
        levels = self._sampled
        hit, miss = crossing_limits(self._m, row, levels, self._null[levels], self._alt[levels])
        return hit > -_LOG_ODDS, miss < -_LOG_ODDS

    def undecided_rows(self) -> range | None:
        """The rows that may or may not catch up; None if no row falls behind first.

        Those below them reject nothing.
        """
        rows = range(self._m + 1)
        first = bisect.bisect(rows, False, key=lambda row: bool(self._crossings(row)[0].any()))
        end = bisect.bisect(rows, False, key=lambda row: bool(self._crossings(row)[1].any()))
        possible = self._crossings(max(end - 1, 0))[0]
        catches_up = (possible[1:] & ~possible[:-1]).any()
        return range(first, end) if catches_up else None

    def cut(self, runs: list[tuple[int, int]]) -> Iterator[tuple[int, int]]:
        """The first and last rows of pieces short enough for one set of phases."""
        for first, last in runs:
            while first <= last:
                length = int(2 * _HALF_RUN * math.sqrt(first * (1 - first / self._m)))
                yield first, min(first + length, last)
                first += length + 1

    def _window(self, rows: np.ndarray) -> tuple[np.ndarray, int]:
        """The levels above 0 that R may take in these rows, and the depth that paths may reach."""
        m, ends = self._m, np.concatenate([[1], self._sampled, [self._m]])
        possible, sure = self._crossings(rows[-1])[0], self._crossings(rows[0])[1]
        before, after = np.flatnonzero(possible)[[0, -1]] + [0, 2]
        levels = np.arange(max(ends[before], self._sampled[sure].max(initial=1)), ends[after] + 1)
        mean = rows[0] * self._alt[levels] + (m - rows[0]) * self._null[levels]
        depth = np.max(levels - mean + np.sqrt(2 * _LOG_ODDS * mean))
        return levels, _DEPTH_STEP * math.ceil(max(depth, 1) / _DEPTH_STEP)

    def _transform(
        self, share: float, phases: np.ndarray, levels: np.ndarray, depth: int
    ) -> np.ndarray:
        """`[1 + levels, phases]`: of the chance of no crossing on `levels`, then of each R."""
        m, false = self._m, share * np.exp(1j * phases)
        below = m * ((1 - share) * self._null[levels, None] + false * self._alt[levels, None])
        above = m * (1 - share + false) - below[-1]

        def poisson(counts: np.ndarray, means: np.ndarray) -> np.ndarray:
            """Scaled by the first phase, which is 0."""
            logs = counts * np.log(means + 1e-300) - means[..., :1].real
            return np.exp(logs - special.gammaln(np.maximum(counts, -1) + 1))

        depths = np.arange(depth)[:, None]
        top = poisson(m - levels[-1] + depths, above)
        arrivals = poisson(np.arange(_TERMS)[:, None], np.diff(below, axis=0)[::-1, None])
        state, clear = top, [top[:1]]
        for start in range(0, len(arrivals), _LEVELS_A_CALL):
            part = arrivals[start : start + _LEVELS_A_CALL]
            padded = np.resize(part, (_LEVELS_A_CALL, _TERMS, len(phases)))
            state, on_boundary = compiled(descend_with_phases)(state, padded, len(part))
            clear.append(np.asarray(on_boundary)[: len(part)])
        last = np.concatenate(clear)[::-1] * poisson(levels[:, None], below)
        none = (np.asarray(state) * poisson(levels[0] - depths, below[0]))[1:].sum(axis=0)
        return np.vstack([none, last]) / poisson(np.array(m), np.array([float(m)]))

    def moments(self, first: int, last: int) -> np.ndarray | None:
        """`[2, rows]`: both moments from row `first` to `last`; None if the checks fail."""
        m, rows = self._m, np.arange(first, last + 1)
        share = (rows.mean() + 0.5) / (m + 1)
        step = 2 * math.pi / (_PERIOD * math.sqrt(m * share * (1 - share)))
        phases = step * np.arange(_PHASES)
        levels, depth = self._window(rows)
        counts = np.append(0, levels)
        transforms = counts ** np.arange(3.0)[:, None] @ self._transform(
            share, phases, levels, depth
        )
        if not (np.abs(transforms[:, -1]) <= _FADED * (1 + np.abs(transforms[:, 0]))).all():
            return None

        # A negative phase gives the conjugate of the positive one.
        waves = np.exp(-1j * phases[:, None] * rows) * np.where(phases, 2, 1)[:, None]
        ways = special.gammaln(m + 1) - special.gammaln(rows + 1) - special.gammaln(m - rows + 1)
        chances = np.exp(ways + rows * math.log(share) + (m - rows) * math.log1p(-share))
        total, mean, square = (transforms @ waves).real * step / (2 * math.pi * chances)
        if not (np.abs(total - 1) <= _TOLERANCE).all():
            return None
        return np.maximum([mean / total, square / total - (mean / total) ** 2], 0.0)
