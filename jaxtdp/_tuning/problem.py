"""What is maximised, and under which constraints.

γ* is a step function of the vector, so it has no useful gradient. But γ* ≥ γ holds exactly when
P(R > ⌊m̃₁/γ⌋) ≤ α for every m̃₁, and those chances, the overshoots, are smooth.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import special

from jaxtdp._design.theorems import lower_bound, rejection_limits
from jaxtdp._engine.estimates.approximate import Approximation
from jaxtdp._engine.law import Law, Summary
from jaxtdp._engine.sweep import Weights
from jaxtdp._engine.tally import Summands, Tally

# How often a search widens a band before it gives up on the vector: in a first survey, and later.
_SURVEY_PATIENCE, _PATIENCE = 1, 4
# A score is trusted if no row of the law is further off than this.
_USABLE_ERROR = 1e-4


def normal_scores(overshoot: np.ndarray | float) -> np.ndarray:
    """Chances on a scale where they are nearly linear in the log of the thresholds."""
    return special.ndtri(np.clip(overshoot, 1e-300, 1 - 1e-9))


@dataclass
class Problem:
    """Maximise Σ weights[m̃₁]·E[R·γ], or the same with min(⌈R·γ⌉, m̃₁), subject to γ* ≥ γ."""

    law: Law
    gamma: Fraction
    capped: bool
    weights: np.ndarray

    @property
    def ceiling(self) -> float:
        """The largest computed overshoot whose true value is sure to be at most α."""
        return self.law.alpha - self.law.margin

    @cached_property
    def limits(self) -> np.ndarray:
        return rejection_limits(self.law.m, self.gamma)

    @cached_property
    def approximation(self) -> Approximation:
        return Approximation(self.law.alternative)

    def assess(
        self,
        vectors: np.ndarray,
        accuracy: float | None = None,
        *,
        survey: bool = False,
        keep: bool = False,
        screen: bool = False,
        row_range: tuple[int, int] | None = None,
        widening: np.ndarray | None = None,
    ) -> list[Summary]:
        """Tally `[members, m]` vectors: certified, or for a search that needs only `accuracy`.

        With `screen`, a large law is computed only in the rows that may break a constraint.
        """
        patience = _SURVEY_PATIENCE if survey else _PATIENCE

        def settle(tally: Tally, error: float, widening: int) -> bool:
            # An uncertified overshoot is still an upper bound, so stopping early is safe.
            hopeless = tally.overshoot.max() - error > (1 + self.law.alpha) / 2
            return error <= (accuracy or 0) or hopeless or widening >= patience

        bounds = lower_bound(np.arange(self.law.m + 1), self.gamma) if self.capped else None
        summands = Summands(self.law.threshold, self.limits, bounds)
        if screen and self.law.screens:
            return [self.law.screened(t, summands, settle if accuracy else None) for t in vectors]
        return self.law.summarise(
            vectors,
            summands,
            keep=keep,
            settle=settle if accuracy else None,
            row_range=row_range,
            widening=widening,
        )

    def whole(self, summary: Summary) -> Summary:
        """A score needs the rows that a screened summary leaves out."""
        return summary if summary.whole else self.assess(summary.vector[None])[0]

    def usable(self, summary: Summary) -> bool:
        return summary.certified or summary.error <= _USABLE_ERROR

    def score(self, summary: Summary) -> float:
        tally = summary.tally
        by_row = tally.capped_mean if self.capped else float(self.gamma) * tally.mean
        return float(self.weights @ by_row)

    @property
    def score_weights(self) -> Weights:
        """The score as weights on the law, less a constant a row, which only adds rounding."""

        def weigh(levels: np.ndarray, rows: np.ndarray) -> np.ndarray:
            if self.capped:
                return self.weights[rows] * np.minimum(lower_bound(levels, self.gamma) - rows, 0)
            return self.weights[rows] * (float(self.gamma) * levels - rows)

        return Weights(weigh, 0, self.law.m)

    def overshoot_weights(self, row: int) -> Weights:
        """One row's overshoot as weights on the law."""
        return Weights(lambda levels, _: levels > self.limits[row], row, row)
