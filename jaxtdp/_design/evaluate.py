"""Host functions for the law of R under one critical vector."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp import kernels
from jaxtdp._design.design import Design
from jaxtdp._engine import law_for
from jaxtdp._engine.cdfs import cdf_at, check_alternative, check_direction
from jaxtdp._engine.law import Law, Summary
from jaxtdp._engine.tally import Summands
from jaxtdp._model.alternatives import Alternative
from jaxtdp._support import validate
from jaxtdp._support.compile import compiled, host_function

_MAX_TABLE_M = 10_000
# These go through the O(m⁴) kernel, which keeps small probabilities to full relative accuracy.
_MAX_DENSE_M = 2_000


def design_from(law: Law, summary: Summary, **tuning: Any) -> Design:
    """The design of a vector whose law has been tallied."""
    tally = summary.tally
    return Design(
        summary.vector, law.alternative, law.alpha, tally.quantiles, tally.mean, tally.variance,
        summary.error, law.correlation, **tuning,
    )  # fmt: skip


@host_function("jaxtdp.kernels.banded_moments")
def evaluate(
    critical_values: ArrayLike,
    alternative: Alternative,
    alpha: float = 0.05,
    *,
    correlation: float = 0.0,
) -> Design:
    """The `Design` of any non-decreasing critical vector.

    γ* = min m̃₁/ℓ over m̃₁, where ℓ ≥ m̃₁ is the least count with P(R ≤ ℓ | m̃₁) ≥ 1 − α
    (Preusse, Vesely and Dickhaus, Theorems 1 and 2).

    >>> import jaxtdp
    >>> t = 0.1 * np.arange(1, 101) / 100
    >>> evaluate(t, jaxtdp.TTest.one_sample(n=50, theta=0.8), alpha=0.2).gamma
    Fraction(3, 4)
    """
    vector = validate.critical_vector(critical_values)
    law = law_for(len(vector), alternative, alpha, correlation)
    check_direction(alternative)
    law.refine(vector)
    return design_from(law, law.summarise(vector[None], Summands(law.threshold))[0])


@host_function("jaxtdp.kernels.rejection_pmf")
def rejection_pmf(
    critical_values: ArrayLike, alternative: Alternative, *, correlation: float = 0.0
) -> np.ndarray:
    """`[m+1, m+1]`: P(R = k) by m̃₁, then k. The error is absolute, as in `Design.error`.

    >>> import jaxtdp
    >>> rejection_pmf([0.025, 0.05], jaxtdp.WorstCase()).round(6)
    array([[0.95  , 0.0475, 0.0025],
           [0.    , 0.95  , 0.05  ],
           [0.    , 0.    , 1.    ]])
    """
    vector = validate.critical_vector(critical_values)
    validate.size(len(vector), _MAX_TABLE_M, "the dense table of rejection_pmf")
    return law_for(len(vector), alternative, 0.05, correlation).table(vector)


def _dense_inputs(
    values: Any, alternative: Alternative, name: str
) -> tuple[np.ndarray, np.ndarray]:
    vector = validate.critical_vector(values, name)
    validate.size(len(vector), _MAX_DENSE_M, "the dense recursion")
    check_alternative(alternative)
    return vector, cdf_at(alternative, vector[None])[0]


@host_function("jaxtdp.kernels.joint_pmf")
def joint_pmf(critical_values: ArrayLike, alternative: Alternative, m1: int) -> np.ndarray:
    """`[m+1, m+1]`: P(R = k, V = v) with `m1` false nulls, where V counts false discoveries."""
    null, alt = _dense_inputs(critical_values, alternative, "critical_values")
    m1 = validate.false_nulls(m1, len(null))
    return np.array(compiled(kernels.joint_pmf)(null, alt, m1))


@host_function("jaxtdp.kernels.order_statistic_cdf")
def order_statistic_cdf(bounds: ArrayLike, alternative: Alternative) -> np.ndarray:
    """Ψ as `[n+1]`: P(X_(i) ≤ bounds[i] for all i), by the number of X that follow `alternative`.

    The other X are uniform, and all are independent.
    """
    uniform, alt = _dense_inputs(bounds, alternative, "bounds")
    return np.array(compiled(kernels.order_statistic_cdf)(uniform, alt))
