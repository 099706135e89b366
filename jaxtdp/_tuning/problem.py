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
from jaxtdp._design.worth import Worth, finite_worth
from jaxtdp._engine.estimates.approximate import Approximation
from jaxtdp._engine.law import Law, Settle, Summary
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
    """Maximise Σ weights[m̃₁]·E[worth(⌈R·γ⌉, m̃₁)] subject to γ* ≥ γ. With no `worth`, it is R·γ."""

    law: Law
    gamma: Fraction
    worth: Worth | None
    weights: np.ndarray

    @property
    def rises(self) -> bool:
        """Whether a higher bound is known to be worth no less, so that the largest λ is best."""
        return self.worth is None or self.worth is np.minimum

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

    def gains(self, rejections: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The weighted worth of R = `rejections` in `[n]` rows, which broadcast with them."""
        weights = self.weights[rows]
        if self.worth is None:
            return weights * float(self.gamma) * rejections
        bounds = lower_bound(np.round(rejections).astype(int).clip(0, self.law.m), self.gamma)
        values = np.where(weights > 0, self.worth(bounds, rows), 0.0)
        return weights * finite_worth("objective", values, bounds, rows)

    @property
    def summands(self) -> Summands:
        return Summands(self.law.threshold, self.limits, self.gains if self.worth else None)

    def settling(self, accuracy: float | None, survey: bool = False) -> Settle | None:
        """When a search that needs only `accuracy` may do without a certificate."""
        patience = _SURVEY_PATIENCE if survey else _PATIENCE

        def settle(tally: Tally, error: float, widening: int) -> bool:
            # An uncertified overshoot is still an upper bound, so stopping early is safe.
            hopeless = tally.overshoot.max() - error > (1 + self.law.alpha) / 2
            return error <= (accuracy or 0) or hopeless or widening >= patience

        return settle if accuracy else None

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
        settle = self.settling(accuracy, survey)
        if screen and self.law.screens:
            return [self.law.screened(t, self.summands, settle) for t in vectors]
        return self.law.summarise(
            vectors, self.summands, keep=keep, settle=settle, row_range=row_range, widening=widening
        )

    def whole(self, summary: Summary) -> Summary:
        """A score needs the rows that a screened summary leaves out."""
        return summary if summary.whole else self.assess(summary.vector[None])[0]

    def usable(self, summary: Summary) -> bool:
        return summary.certified or summary.error <= _USABLE_ERROR

    def score(self, summary: Summary) -> float:
        if self.worth:
            return float(summary.tally.mean_worth.sum())
        return float(self.gamma) * float(self.weights @ summary.tally.mean)

    @property
    def score_weights(self) -> Weights:
        """The score as weights on the law, less a constant a row, which only adds rounding."""

        def weigh(levels: np.ndarray, rows: np.ndarray) -> np.ndarray:
            return self.gains(levels, rows) - self.gains(rows / float(self.gamma), rows)

        return Weights(weigh, 0, self.law.m)

    def overshoot_weights(self, row: int) -> Weights:
        """One row's overshoot as weights on the law."""
        return Weights(lambda levels, _: levels > self.limits[row], row, row)
