"""γ* at a large m, from the exact law of only those rows that no inequality can clear."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from jaxtdp._design.theorems import gamma_star, rejection_limits
from jaxtdp._engine.law import Law, Summary
from jaxtdp._engine.tally import Summands

# The rows where counts are too small for a normal guess.
_LOW_ROWS = 63

# Given a law, a vector and a row: a candidate for γ* from the rows that start there.
Guess = Callable[[Law, np.ndarray, int], Fraction]


def _least_ratio(summary: Summary) -> Fraction:
    """The least γ_m̃₁ among the rows that were computed."""
    return gamma_star(np.where(summary.computed, summary.tally.quantiles, 0))


def proved_gamma(
    law: Law, vector: np.ndarray, guess: Guess, known: Summary | None = None
) -> tuple[Fraction, Summary]:
    """γ*, and the summary that proves it. `known` is a screened summary that may do so already.

    A screened summary has the exact quantile of each computed row, and a proven upper limit on
    the others. So the γ* of its quantiles is at most the true one, and the least ratio among its
    computed rows is at least the true one. Where the two meet, γ* is proved. That holds
    whatever `guess` gives: a good one only saves work.
    """
    least = Fraction(1)
    if known is None:
        (low,) = law.summarise(vector[None], Summands(law.threshold), row_range=(0, _LOW_ROWS))
        least = _least_ratio(low)
        if not least:
            return least, low
        known = _screened(law, vector, min(least, guess(law, vector, _LOW_ROWS)))
    least = min(least, _least_ratio(known))
    if gamma_star(known.tally.quantiles) < least:
        # Every row that is cleared now has a ratio of `least` or more, and the others are exact.
        known = _screened(law, vector, least)
    return min(least, _least_ratio(known)), known


def _screened(law: Law, vector: np.ndarray, gamma: Fraction) -> Summary:
    return law.screened(vector, Summands(law.threshold, rejection_limits(law.m, gamma)))
