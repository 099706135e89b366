"""The bins that p-values fall into. Each holds its upper edge, as F(t) = P(p ≤ t) does."""

import numpy as np
from scipy import special

from jaxtdp._engine.cdfs import cdf_on_grid
from jaxtdp._model.alternatives import Alternative
from jaxtdp._support import validate

# Upper edges, rising to 1: the two-sided p-values of evenly spaced z. The first bin starts at 0.
EDGES = validate.frozen(2 * special.ndtr(np.linspace(-12, 0, 1024)))
_GRID = tuple(EDGES.tolist())

# Relative errors allowed for in F. The built-in laws are within a tenth of the first.
_DOUBLE_ERROR, _SINGLE_ERROR = 1e-11, 2e-6
# No bin ends below this share of min(α, _USUAL_ALPHA)/m. A true null is so seldom that small that
# finer bins gain nothing, and under a very strong assumed effect they would hide clear discoveries.
_FIRST_SHARE = 0.5
# From this α up the bins are the same, so that a larger α never gives a lower bound.
_USUAL_ALPHA = 0.01


def cdf_at_edges(alternative: Alternative) -> np.ndarray:
    """F raised by its own error, and to at least t. To assume a larger F is always safe."""
    cdf = cdf_on_grid(alternative, _GRID)
    is_single = np.array_equal(cdf, cdf.astype(np.float32))
    raised = cdf * (1 + (_SINGLE_ERROR if is_single else _DOUBLE_ERROR))
    return np.clip(raised, EDGES, 1.0)


def first_edge(m: int, alpha: float) -> int:
    """The index of the edge at which the first bin of a set of m ends."""
    most = _FIRST_SHARE * min(alpha, _USUAL_ALPHA) / m
    return max(int(EDGES.searchsorted(most, side="right")) - 1, 0)


def masses(cdf: np.ndarray) -> np.ndarray:
    """The chance of each bin, from a CDF at their upper edges."""
    return np.diff(cdf, prepend=0.0)
