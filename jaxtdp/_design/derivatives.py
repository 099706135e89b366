"""Gradients on the band, for people who write their own searches."""

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._design.theorems import rejection_limits
from jaxtdp._engine import law_for
from jaxtdp._engine.cdfs import slope_at
from jaxtdp._engine.plan import arrivals_followed
from jaxtdp._engine.sweep import Weights
from jaxtdp._engine.tally import Summands
from jaxtdp._engine.windows import LEVELS
from jaxtdp._model.alternatives import NEAR_ZERO, Alternative
from jaxtdp._support import validate
from jaxtdp._support.compile import host_function
from jaxtdp._support.warnings import warn
from jaxtdp.kernels._banded import Band, BandShape

# Each count of arrivals is unrolled, so compile time grows with their number.
_MAX_ARRIVALS = 64


@host_function("jax.value_and_grad on jaxtdp.kernels.banded_moments")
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


@host_function("one band, planned beforehand, in jaxtdp.kernels.banded_moments")
def plan_band(critical_values: ArrayLike, alternative: Alternative) -> Band:
    """A band that is certified at this vector, for `jaxtdp.kernels.banded_moments`."""
    vector = validate.critical_vector(critical_values)
    law = law_for(len(vector), alternative, 0.05, 0.0)
    (summary,) = law.summarise(vector[None], Summands(law.threshold), keep=True)
    blocks = summary.passes[0].sweep.blocks
    depth, width, spread = np.max([(b.depth, b.width, b.spread) for b in blocks], axis=0).tolist()
    arrivals = arrivals_followed(depth)
    if any(block.jumps.any() for block in blocks):
        arrivals = depth - 1
        if depth > _MAX_ARRIVALS:
            raise ValueError(
                "this critical vector jumps too far for a traced band; use value_and_gradient, "
                "or the dense kernels.rejection_pmf"
            )
    # Blocks that the plan leaves out get no rows, and any window will do for them.
    planned = {block.first_level: block for block in blocks}
    corners, rows = [], []
    for level in range(blocks[0].first_level, blocks[-1].first_level - 1, -LEVELS):
        block = planned.get(level)
        corners.append(
            (level, block.first_false[0], block.first_rejected[0]) if block else (level, 0, 0)
        )
        rows.append(tuple(block.rows[0]) if block else (1, 0))
    shape = BandShape(law.m, LEVELS, depth, arrivals, width, spread)
    return Band(np.array(corners), np.array(rows), shape)
