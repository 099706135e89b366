"""What is maximised, and under which constraints.

γ* is a step function of the vector, so it has no useful gradient. But γ* ≥ γ holds exactly when
P(R > ⌊m̃₁/γ⌋) ≤ α for every m̃₁, and those chances, the overshoots, are smooth.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from jaxtdp._engine.approximate import Approximation
from jaxtdp._engine.law import Law, Summary
from jaxtdp._engine.sweep import Weights
from jaxtdp._engine.tally import Question, Tally, discoveries_for, limits_for

# A search gives up on a vector whose band is deeper than about this, and still uncertified.
_SEARCH_DEPTH = 300
_USUAL_DEPTH = 24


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
        return limits_for(np.arange(self.law.m + 1), self.gamma)

    @cached_property
    def approximation(self) -> Approximation:
        return Approximation(self.law.alternative)

    def _settle(self, tally: Tally, error: float, widening: int) -> bool:
        # An uncertified overshoot is still an upper bound, so stopping early is safe.
        hopeless = tally.overshoot.max() - error > (1 + self.law.alpha) / 2
        return hopeless or _USUAL_DEPTH * 1.5**widening > _SEARCH_DEPTH

    def assess(
        self,
        vectors: np.ndarray,
        *,
        keep: bool = False,
        certify: bool = False,
        row_range: tuple[int, int] | None = None,
    ) -> list[Summary]:
        """Tally `[members, m]` vectors. Unless told to `certify`, poor ones get a narrow band."""
        question = Question(self.law.threshold, self.gamma, self.capped)
        settle = None if certify else self._settle
        return self.law.summarise(vectors, question, keep=keep, settle=settle, row_range=row_range)

    def score(self, summary: Summary) -> float:
        tally = summary.tally
        by_row = tally.capped_mean if self.capped else float(self.gamma) * tally.mean
        return float(self.weights @ by_row)

    def score_weights(self, levels: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The score as weights on the law, less a constant a row, which only adds rounding."""
        if self.capped:
            gain = np.minimum(discoveries_for(levels, self.gamma) - rows, 0)
        else:
            gain = float(self.gamma) * levels - rows
        return self.weights[rows] * gain

    def overshoot_weights(self, prices: np.ndarray) -> Weights:
        """Σ prices[m̃₁]·overshoot[m̃₁] as weights on the law."""
        return lambda levels, rows: prices[rows] * (levels > self.limits[rows])

    def least_variable(self, summaries: Sequence[Summary], tolerance: float) -> int:
        """The paper's tie rule: of those near the best score, the index with the least Σ Var."""
        scores = np.array([self.score(summary) for summary in summaries])
        variances = np.array([summary.tally.variance.sum() for summary in summaries])
        near = scores >= scores.max() - tolerance * abs(scores.max())
        return int(np.where(near, variances, np.inf).argmin())
