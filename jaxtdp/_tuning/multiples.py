"""The largest multiple of a given vector that meets the constraints."""

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._design.design import Design
from jaxtdp._design.evaluate import design_from
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.families import Family
from jaxtdp._support import validate
from jaxtdp._support.compile import host_function
from jaxtdp._tuning.named import best_scale
from jaxtdp._tuning.problem import Problem
from jaxtdp._tuning.result import Tuned
from jaxtdp._tuning.scale import Scale
from jaxtdp._tuning.settings import problem_for

# Rounding may make a flat stretch dip by this share.
_ROUNDING = 1e-13


class _Multiples(Scale):
    """The family of the multiples of a vector that ends at 1. It needs no compiling."""

    def __init__(self, problem: Problem, vector: np.ndarray) -> None:
        self._vector = vector
        # From this multiple on, every entry is 0 or 1.
        highest = 1 / max(vector[vector > 0].min(), 1e-300)
        family = Family("multiples", lambda i, m, scale: scale * vector, {"scale": (0, highest)})
        super().__init__(problem, family)

    def vectors(self, parameters: np.ndarray) -> np.ndarray:
        return np.minimum(parameters * self._vector, 1.0)

    def values(self, parameters: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        return np.minimum(parameters * self._vector[ranks - 1], 1.0)

    def infeasible(self) -> str:
        return (
            f"no multiple of this vector has γ* ≥ {self.problem.gamma} at alpha = "
            f"{self.problem.law.alpha:g}"
        )


def rising_vector(name: str, values: object) -> np.ndarray:
    """A vector of which some multiple is a critical vector other than 0."""
    vector = validate.finite(name, values)
    if vector.ndim != 1 or not vector.size:
        raise ValueError(f"{name} must be a non-empty vector, got shape {vector.shape}")
    if vector.min() < 0 or not vector.any():
        raise ValueError(f"{name} must be non-negative and not all zero, got {vector.min()}")
    rising = np.maximum.accumulate(vector)
    falls = np.flatnonzero(vector < (1 - _ROUNDING) * rising)
    if falls.size:
        i = falls[0]
        raise ValueError(
            f"{name} must be non-decreasing, got {vector[i - 1]} then {vector[i]} at index {i}"
        )
    return rising


def best_multiple(problem: Problem, vector: np.ndarray) -> Tuned:
    """For a `rising_vector`. Its one parameter is "scale"."""
    tuned = best_scale(_Multiples(problem, vector / vector[-1]))
    return Tuned(tuned.summary, {"scale": tuned.params["scale"] / vector[-1]})


@host_function("jaxtdp.kernels.criteria in a loop of your own")
def rescale(
    critical_values: ArrayLike,
    alternative: Alternative,
    alpha: float = 0.05,
    gamma: validate.Ratio = 1,
    *,
    correlation: float = 0.0,
) -> Design:
    """The `Design` of the largest multiple of a vector with γ* ≥ `gamma`, proved as in `tune`.

    The vector must be non-negative and non-decreasing, and may be of any size: entries of the
    multiple are cut off at 1.

    Returns:
        The `Design` of that multiple, whose factor is `design.params["scale"]`.

    >>> import jaxtdp
    >>> design = rescale(np.arange(1, 101), jaxtdp.TTest.one_sample(n=50, theta=0.8), alpha=0.2)
    >>> print(f"{design.params['scale']:.8f} {design.gamma} {design.objective:.2f}")
    0.00051263 1 4911.36
    """
    vector = rising_vector("critical_values", critical_values)
    problem = problem_for(len(vector), alternative, alpha, gamma, correlation)
    tuned = best_multiple(problem, vector)
    return design_from(problem.law, tuned.summary, family="rescaled", params=tuned.params)
