"""The parts of a design that a bound does not need, computed when first asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from jaxtdp._design.theorems import capped_bound
from jaxtdp._engine.certify import certified_passes
from jaxtdp._engine.estimates.interpolate import interpolated_moments
from jaxtdp._engine.last_row import last_row
from jaxtdp._engine.screen import surely_rejected
from jaxtdp._engine.tally import Summands, Tally
from jaxtdp._support.compile import in_float64


@dataclass
class Deferred:
    """It holds the alternative's CDF as numbers, since a user's own object may change later."""

    null: np.ndarray
    alt: np.ndarray
    gamma: Fraction
    threshold: float
    budget: float
    dropped: float
    # Whether all rows together cost so much that the moments are interpolated instead.
    is_large: bool = True

    @in_float64
    def _tally(self, rows: tuple[int, int] | None, worth: Callable | None = None) -> Tally:
        summands = Summands(self.threshold, worth=worth)
        (done,) = certified_passes(
            null=self.null[None],
            alt=self.alt[None],
            new_sink=lambda _: Tally(len(self.null), summands),
            budget=self.budget,
            dropped=self.dropped,
            row_range=rows,
        )
        return done.sink

    @cached_property
    def whole(self) -> Tally:
        """Every row, exactly."""
        return self._tally(None, partial(capped_bound, gamma=self.gamma))

    @cached_property
    @in_float64
    def moments(self) -> np.ndarray:
        """`[2, m+1]`: the mean and the variance of R."""
        if not self.is_large:
            return np.stack([self.whole.mean, self.whole.variance])
        return interpolated_moments(self.null, self.alt, self._tally)

    @cached_property
    def last_row(self) -> Tally:
        """The row in which every null is false."""
        m = len(self.null)
        if self.is_large:
            return self._tally((m, m))
        # Bounds on sets of many sizes would otherwise compile the band for this alone.
        tally = Tally(m, Summands(self.threshold))
        tally.append(last_row(self.alt, self.dropped))
        return tally

    @cached_property
    def surely_rejected(self) -> int:
        """A lower limit on that row's quantile, which costs nothing."""
        return surely_rejected(self.alt, self.threshold)
