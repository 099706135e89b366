"""Pure JAX functions for your own `jit`, `vmap` and `grad`. They require x64, and say so.

Each takes the two CDFs at the critical values, so any null and any alternative will do. If one
falls or leaves [0, 1] by more than 2e-6, or holds NaN, the result and its derivatives are NaN.
"""

from jaxtdp.kernels._band import Band
from jaxtdp.kernels._banded import Moments, banded_moments, fdr
from jaxtdp.kernels._criteria import Criteria, criteria
from jaxtdp.kernels._dense import joint_pmf, order_statistic_cdf, rejection_pmf
from jaxtdp.kernels._expectation import expectation
from jaxtdp.kernels._step_up import count_rejections

__all__ = [
    "Band",
    "Criteria",
    "Moments",
    "banded_moments",
    "count_rejections",
    "criteria",
    "expectation",
    "fdr",
    "joint_pmf",
    "order_statistic_cdf",
    "rejection_pmf",
]
