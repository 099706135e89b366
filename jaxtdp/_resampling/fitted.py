"""What stands behind `Permutations`: a fitted model, or the p-values of the user's own test."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from jaxtdp._model.tests import Tests
from jaxtdp._resampling.linear_model import LinearModel
from jaxtdp._resampling.schemes import Schemes
from jaxtdp._resampling.sources import FittedPValues, GivenPValues, Source
from jaxtdp._resampling.transformations import Transformations

_OWN_TEST = "Transforming the data leaves the joint law of the true nulls' p-values unchanged."
_FAR_DIGITS = 1e6


@dataclass(frozen=True, eq=False)
class Given:
    """`[B, m]` p-values, with the observed ones first."""

    matrix: np.ndarray
    prior_df = 0.0

    def of(self, columns: np.ndarray) -> Self:
        return replace(self, matrix=self.matrix[:, columns])

    def grown_to(self, count: int) -> Self:
        return self

    def errors(self) -> None:
        return None

    def scheme(self, alpha: float) -> None:
        return None

    def precedence(self) -> np.ndarray:
        """See `Fitted`. The observed p-values count here as any transformation's do."""
        return np.lexsort([np.square(self.matrix).sum(axis=0), -self.matrix.sum(axis=0)])

    def sources(self, alpha: float) -> list[Source]:
        return [GivenPValues(self.matrix)]

    def plain_tests(self) -> Tests:
        return Tests("the analyst's own tests")

    def permuted_tests(self, alpha: float) -> Tests:
        transformations = f"{len(self.matrix):,} transformations"
        return replace(
            self.plain_tests(), transformations=transformations, assumptions=(_OWN_TEST,)
        )


@dataclass(frozen=True, eq=False)
class Fitted:
    """A linear model's tests. See `FittedPValues` for `residuals`, `prior_df` and `df`.

    Attributes:
        tests: as they are without any transformation.
        squares: the sum of each variable's squared values, which no transformation changes.
    """

    model: LinearModel
    schemes: Schemes
    sided: str
    residuals: np.ndarray
    prior_df: float
    df: float
    tests: Tests
    squares: np.ndarray

    def of(self, columns: np.ndarray) -> Self:
        return replace(self, residuals=self.residuals[:, columns], squares=self.squares[columns])

    def grown_to(self, count: int) -> Self:
        return replace(self, schemes=self.schemes.grown_to(count))

    def errors(self) -> tuple[np.ndarray, int]:
        """The residuals of the whole model, and their degrees of freedom."""
        tested = self.model.tested
        return self.residuals - tested @ (tested.T @ self.residuals), self.model.df

    def scheme(self, alpha: float) -> str | None:
        return self.permuted_tests(alpha).scheme

    def precedence(self) -> np.ndarray:
        """All positions, with those last that are the best to stand for a gene of several rows.

        Neither the rows' order nor the labels have a say, since a sorted file carries the labels.
        """
        probe = np.random.default_rng(0).normal(size=len(self.residuals))
        # Far digits settle a tie as a coin would.
        return np.lexsort([probe @ self.residuals * _FAR_DIGITS % 1, self.squares])

    def sources(self, alpha: float) -> list[Source]:
        return [self.source(part) for part in self.schemes.at(alpha).parts]

    def source(self, transformations: Transformations) -> FittedPValues:
        return FittedPValues(
            self.model, transformations, self.sided, self.residuals, self.prior_df, self.df
        )

    def plain_tests(self) -> Tests:
        return self.tests

    def permuted_tests(self, alpha: float) -> Tests:
        if self.tests.min_effect:
            return self.tests
        scheme = self.schemes.at(alpha)
        return replace(
            self.tests,
            scheme=scheme.name,
            transformations=str(scheme),
            assumptions=scheme.assumptions,
        )
