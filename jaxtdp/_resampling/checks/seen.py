"""The residuals in the forms that the checks read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from jaxtdp._resampling.study import Study

# The level of each test on the subjects.
LEVEL = 0.002
# A variance that is off by less than this factor is let pass: effects in skewed data do that too.
NEGLIGIBLE = 1.1
# A subject whose own covariate fits it keeps no residual.
LEAST_FREEDOM = 1e-6
# With this many variables, a pattern that runs through all of them is no accident.
MANY_VARIABLES = 50
# Beyond this, a matrix of all pairs of subjects costs more than the bound.
MOST_SUBJECTS = 3000
# This many show how the subjects resemble each other as well as all would.
SURVEYED = 8192


def spread_out(positions: np.ndarray) -> np.ndarray:
    """At most `SURVEYED` of the positions, evenly spaced."""
    return positions[:: max(-(-len(positions) // SURVEYED), 1)]


@dataclass(frozen=True, eq=False)
class Seen:
    """`residuals` are those of the model without the tested term, with unit or zero columns."""

    study: Study
    residuals: np.ndarray
    usable: np.ndarray

    @cached_property
    def survey(self) -> np.ndarray:
        return self.residuals[:, spread_out(np.flatnonzero(self.usable))]

    @cached_property
    def errors(self) -> np.ndarray:
        """What the whole model leaves of `survey`."""
        tested = self.study.model.tested
        return np.asarray(self.survey - tested @ (tested.T @ self.survey))

    @cached_property
    def spreads(self) -> np.ndarray:
        """Each subject's variance over all variables, in common units. NaN if it shows none."""
        tested, freedom = self.study.model.tested, self.study.model.freedom
        # The squares of r − x·(x·r), summed over the variables without forming them.
        fitted = tested.T @ self.residuals
        squares = np.einsum("ij,ij->i", self.residuals, self.residuals)
        squares += (tested * (tested @ (fitted @ fitted.T) - 2 * self.residuals @ fitted.T)).sum(1)
        is_known = (freedom > LEAST_FREEDOM) & (squares > 0)
        return np.asarray(squares / np.where(is_known, freedom, np.nan))


def is_evident(
    outcome: np.ndarray, fitted: np.ndarray, rank: int, df: int, level: float = LEVEL
) -> bool:
    """The F test of a fit with `rank` columns, which leaves `df` degrees of freedom."""
    if not rank or df < 1 or not outcome.any():
        return False
    unexplained = max(1 - fitted @ fitted / (outcome @ outcome), 0)
    return bool(special.betainc(df / 2, rank / 2, unexplained) < level)


def follows(outcome: np.ndarray, columns: np.ndarray, level: float = LEVEL) -> np.ndarray | None:
    """The outcome's fit on the columns, about its mean, if that is evident."""
    centred = columns.reshape(len(outcome), -1) - columns.mean(axis=0)
    deviations = outcome - outcome.mean()
    slopes, _, rank, _ = np.linalg.lstsq(centred, deviations, rcond=1e-9)
    fitted = centred @ slopes
    df = len(outcome) - 1 - int(rank)
    return fitted if is_evident(deviations, fitted, int(rank), df, level) else None
