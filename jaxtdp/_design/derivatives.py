"""Gradients on the band, for people who write their own searches."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._design.evaluate import critical_vectors
from jaxtdp._design.theorems import rejection_limits
from jaxtdp._engine import law_for
from jaxtdp._engine.bands import certified_band
from jaxtdp._engine.cdfs import cdf_at, slope_at
from jaxtdp._engine.sweep import Weights
from jaxtdp._engine.tally import Summands
from jaxtdp._model.alternatives import NEAR_ZERO, Alternative
from jaxtdp._support import validate
from jaxtdp._support.compile import host_function
from jaxtdp._support.warnings import warn
from jaxtdp.kernels._band import Band


@host_function("jax.value_and_grad on jaxtdp.kernels.banded_moments or expectation")
def value_and_gradient(
    critical_values: ArrayLike,
    alternative: Alternative,
    *,
    weights: ArrayLike | None = None,
    prices: ArrayLike | None = None,
    gamma: validate.Ratio = 1,
) -> tuple[float, np.ndarray]:
    """Σ weights·E[R] − Σ prices·P(R > ⌊m̃₁/γ⌋) over m̃₁, and its gradient in the critical values.

    That is the Lagrangian of tuning. `weights` and `prices` are `[m+1]`, and default to 1 and 0.
    The band is certified as in `evaluate`, and the gradient takes one more pass over it.

    At t = 0, at t = 1 and on a flat stretch, the gradient gives the one-sided derivative in every
    direction that keeps the vector valid. Where F has no finite slope at 0, as for a z-test, no
    derivative exists at t = 0: those entries use the slope at 1e-300, and there is a warning.

    Returns:
        The value as a float, and the gradient as `[m]`.

    >>> import jaxtdp
    >>> value, gradient = value_and_gradient([0.05], jaxtdp.WorstCase())
    >>> print(round(value, 9), gradient.round(9))
    1.05 [1.]
    """
    vector, ratio = validate.critical_vector(critical_values), validate.ratio(gamma)
    law = law_for(len(vector), alternative, 0.05, 0.0)
    gain = validate.by_row("weights", weights, law.m, 1.0)
    loss = validate.by_row("prices", prices, law.m, 0.0)
    limits = rejection_limits(law.m, ratio)

    if vector[0] == 0:
        nearest, near = slope_at(alternative, np.array([[NEAR_ZERO, NEAR_ZERO**0.5]]))[0]
        if not np.isclose(nearest, near, rtol=0.01):
            warn(
                "the slope of the alternative's CDF is still growing at t = 1e-300, so the "
                "gradient in the critical values that are 0 is no derivative: it uses that slope"
            )

    def lagrangian(levels: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return gain[rows] * (levels - rows) - loss[rows] * (levels > limits[rows])

    (summary,) = law.summarise(vector[None], Summands(law.threshold, limits), keep=True)
    value = gain @ summary.tally.mean - loss @ summary.tally.overshoot
    return float(value), law.gradients([summary], [Weights(lagrangian, 0, law.m)])[0][0]


def _listed(alternative: Alternative | Sequence[Alternative]) -> Sequence[object]:
    """The alternatives in a list. Anything else stands alone, for `law_for` to take or refuse."""
    # An object with a cdf is one alternative, even if it is a named tuple.
    if isinstance(alternative, Alternative):
        return [alternative]
    if isinstance(alternative, list | tuple) and alternative:
        return alternative
    return [alternative]


@host_function("one band, planned beforehand for the whole range, in jaxtdp.kernels.banded_moments")
def plan_band(critical_values: ArrayLike, alternative: Alternative | Sequence[Alternative]) -> Band:
    """A band for `expectation`, `fdr`, `banded_moments` and `criteria` in `jaxtdp.kernels`.

    Args:
        critical_values: one vector, or `[..., m]` vectors, such as the corners of a range.
        alternative: one, or a list, such as the weakest and the strongest effect.

    The band is certified for every vector under every alternative, and its windows hold for all
    that lies between them. The kernels give NaN for input that it does not cover.

    Returns:
        A `kernels.Band`, to be passed to those kernels.
    """
    vectors = critical_vectors(critical_values)
    vectors = vectors.reshape(-1, vectors.shape[-1])
    laws = [law_for(vectors.shape[1], one, 0.05, 0.0) for one in _listed(alternative)]
    alt = np.concatenate([cdf_at(law.alternative, vectors) for law in laws])
    return certified_band(np.tile(vectors, (len(laws), 1)), alt, laws[0].budget, laws[0].dropped)
