"""Host functions for the law of R under one critical vector."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp import kernels
from jaxtdp._design.deferred import Deferred
from jaxtdp._design.design import Design
from jaxtdp._design.proof import proved_gamma
from jaxtdp._engine import law_for
from jaxtdp._engine.cdfs import cdf_at, check_alternative, check_direction
from jaxtdp._engine.certify import members_at_once
from jaxtdp._engine.estimates.gamma import guess_gamma
from jaxtdp._engine.estimates.interpolate import MOMENT_ERROR
from jaxtdp._engine.law import Law, Summary
from jaxtdp._engine.tally import Summands
from jaxtdp._model.alternatives import Alternative
from jaxtdp._support import progress, validate
from jaxtdp._support.compile import compiled, host_function

_MAX_TABLE_M = 10_000
# These go through the O(m⁴) kernel, which keeps small probabilities to full relative accuracy.
_MAX_DENSE_M = 2_000


def design_from(law: Law, summary: Summary, **tuning: Any) -> Design:
    """The design of a vector whose law has been tallied, in every row or as a screened summary."""
    if not summary.whole:
        return _screened_design(law, summary.vector, summary, **tuning)
    tally = summary.tally
    return Design(
        critical_values=summary.vector,
        alternative=law.alternative,
        alpha=law.alpha,
        quantiles=tally.quantiles,
        mean=tally.mean,
        variance=tally.variance,
        error=summary.error,
        correlation=law.correlation,
        **tuning,
    )


def _screened_design(
    law: Law, vector: np.ndarray, known: Summary | None = None, **tuning: Any
) -> Design:
    gamma, summary = proved_gamma(law, vector, guess_gamma, known)
    if summary.whole:
        return design_from(law, summary, **tuning)
    deferred = Deferred(
        null=validate.frozen(vector),
        alt=law.alt_cdf(vector),
        gamma=gamma,
        threshold=law.threshold,
        budget=law.budget,
        dropped=law.dropped,
        is_large=law.screens,
    )
    # Rows that are computed later are certified to the budget, so that is the error of all.
    return Design._lazy(
        deferred,
        alternative=law.alternative,
        alpha=law.alpha,
        error=law.budget,
        moment_error=MOMENT_ERROR if law.screens else 0.0,
        **tuning,
    )


def designs_of(law: Law, vectors: np.ndarray) -> Iterator[Design]:
    """The design of each of `[members, m]` vectors, in order."""
    chunk = 1 if law.correlation or law.screens else members_at_once(law.m)
    for start in range(0, len(vectors), chunk):
        if len(vectors) > chunk:
            progress.report("Critical vectors", start, len(vectors))
        if law.screens:
            yield _screened_design(law, vectors[start])
            continue
        # Each correlated vector gets a quadrature of its own, and is itself a batch of nodes.
        fresh = law_for(law.m, law.alternative, law.alpha, law.correlation) if start else law
        fresh.refine(vectors[start])
        for summary in fresh.summarise(vectors[start : start + chunk], Summands(fresh.threshold)):
            yield design_from(fresh, summary)


def critical_vectors(values: ArrayLike) -> np.ndarray:
    """One critical vector, or `[..., m]` of them, checked."""
    vectors = validate.floats("critical_values", values)
    if vectors.ndim < 2 or not vectors.size:
        return validate.critical_vector(vectors)
    for index in np.ndindex(vectors.shape[:-1]):
        validate.critical_vector(vectors[index], f"critical_values{list(index)}")
    return vectors


@host_function("jaxtdp.kernels.banded_moments")
def evaluate(
    critical_values: ArrayLike,
    alternative: Alternative,
    alpha: float = 0.05,
    *,
    correlation: float = 0.0,
) -> Any:
    """The `Design` of any non-decreasing critical vector, or of each of `[..., m]` vectors.

    γ* = min m̃₁/ℓ over m̃₁, where ℓ ≥ m̃₁ is the least count with P(R ≤ ℓ | m̃₁) ≥ 1 − α
    (Preusse, Vesely and Dickhaus, Theorems 1 and 2).

    Returns:
        A `Design` for one vector. For `[..., m]` vectors, lists of them, nested like the leading
        axes.

    >>> import jaxtdp
    >>> t = 0.1 * np.arange(1, 101) / 100
    >>> evaluate(t, jaxtdp.TTest.one_sample(n=50, theta=0.8), alpha=0.2).gamma
    Fraction(3, 4)
    """
    vectors = critical_vectors(critical_values)
    law = law_for(vectors.shape[-1], alternative, alpha, correlation)
    check_direction(alternative)
    designs = np.fromiter(designs_of(law, vectors.reshape(-1, law.m)), dtype=object)
    return designs.reshape(vectors.shape[:-1]).tolist()


@host_function("jaxtdp.kernels.rejection_pmf")
def rejection_pmf(
    critical_values: ArrayLike, alternative: Alternative, *, correlation: float = 0.0
) -> np.ndarray:
    """P(R = k) for every m̃₁. The error is absolute, as in `Design.error`.

    Returns:
        `[m+1, m+1]`, by m̃₁ and then k.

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
    values: ArrayLike, alternative: Alternative, name: str
) -> tuple[np.ndarray, np.ndarray]:
    vector = validate.critical_vector(values, name)
    validate.size(len(vector), _MAX_DENSE_M, "the dense recursion")
    check_alternative(alternative)
    return vector, cdf_at(alternative, vector[None])[0]


@host_function("jaxtdp.kernels.joint_pmf")
def joint_pmf(critical_values: ArrayLike, alternative: Alternative, m1: int) -> np.ndarray:
    """P(R = k, V = v) with `m1` false nulls, where V counts false discoveries.

    Returns:
        `[m+1, m+1]`, by k and then v.
    """
    null, alt = _dense_inputs(critical_values, alternative, "critical_values")
    m1 = validate.false_nulls(m1, len(null))
    return np.array(compiled(kernels.joint_pmf)(null, alt, m1))


@host_function("jaxtdp.kernels.order_statistic_cdf")
def order_statistic_cdf(bounds: ArrayLike, alternative: Alternative) -> np.ndarray:
    """Ψ: P(X_(i) ≤ bounds[i] for all i), where some of the n variables X follow `alternative`.

    The other X are uniform, and all are independent.

    Returns:
        `[n+1]`, by the number of X that follow `alternative`.
    """
    uniform, alt = _dense_inputs(bounds, alternative, "bounds")
    return np.array(compiled(kernels.order_statistic_cdf)(uniform, alt))
