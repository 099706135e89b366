"""Upper limits on every overshoot of a straight line, each no closer than it need be."""

import math
from collections.abc import Iterator

import numpy as np

from jaxtdp._engine.line_rows import MOST_ROWS, Run
from jaxtdp._engine.screen import doubtful_rows, runs_of

# A rough look at many rows leaves out about this share of the level that they are held against,
_LEFT_OUT = 1e-3
# and is repeated for a row whose two limits lie further apart than this share.
_BLURRED = 0.05
# Rows this close together share most of their levels.
_GAP = 32


class TooMuchWork(Exception):
    """Paths return to the line after so many levels that the band is the cheaper way."""


def _runs(chosen: np.ndarray) -> Iterator[np.ndarray]:
    for first, last in runs_of(chosen, _GAP):
        rows = np.arange(first, last + 1)
        yield from np.array_split(rows, math.ceil(len(rows) / MOST_ROWS))


class Line:
    """The vector t_k = c·k as `[m]` values of `null`, with the alternative's CDF at them.

    A close limit is within `accuracy` of the truth. `most_work` is that of `Run.limits`.
    """

    def __init__(
        self, null: np.ndarray, alt: np.ndarray, accuracy: float, most_work: float
    ) -> None:
        self.null, self._alt, self._accuracy, self._most_work = null, alt, accuracy, most_work
        # NaN stands for a row with no limit yet. Simes' identity gives that of row 0.
        self._known = np.append(null[-1], np.full(len(null), np.nan))

    def closely(self, rows: np.ndarray, unless_under: float = 0.0) -> np.ndarray:
        """Limits for successive rows. The largest is close, or at most `unless_under`."""
        run = Run(self.null, self._alt, rows[0], rows[-1], self._accuracy)
        for low, high in run.limits(self._most_work):
            if high.max() <= max(low.max() + self._accuracy, unless_under):  # false for a NaN
                self._known[rows] = np.fmin(self._known[rows], high)
                return high
        raise TooMuchWork

    def doubtful(self, level: float, among: np.ndarray | None = None) -> np.ndarray:
        """`[m+1]`: the rows `among` those, or all, that no rough look proves to be at most `level`.

        Rows that have a limit already are left out.
        """
        if among is None:
            among = doubtful_rows(self.null, self._alt, np.arange(len(self._known)), level)
        doubtful = among & np.isnan(self._known)
        blurred = doubtful.copy()
        # The first look is cheap enough for many rows, and the second goes on for the few left.
        for most_work in (0, self._most_work):
            for rows in _runs(blurred):
                run = Run(self.null, self._alt, rows[0], rows[-1], _LEFT_OUT * level)
                for low, high in run.limits(most_work):
                    doubtful[rows] &= ~(high <= level)
                    blurred[rows] = doubtful[rows] & (high - low > _BLURRED * level)
                    if not blurred[rows].any():
                        break
        return doubtful

    def overshoots(self, level: float, among: np.ndarray | None = None) -> np.ndarray:
        """`[m+1]` limits, or 0 for a row that is proved to be at most `level`.

        If only the rows `among` some are in doubt, the caller has proved that of the others.
        """
        for rows in _runs(self.doubtful(level, among)):
            self.closely(rows, unless_under=level)
        return np.where(np.isnan(self._known), 0.0, self._known)
