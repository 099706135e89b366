"""Pure JAX functions for your own `jit`, `vmap` and `grad`. They require x64, and say so.

Each takes the two CDFs at the critical values, so any null and any alternative will do.
"""

from jaxtdp.kernels._banded import Band, Moments, banded_moments
from jaxtdp.kernels._criteria import Criteria, criteria
from jaxtdp.kernels._dense import joint_pmf, order_statistic_cdf, rejection_pmf
from jaxtdp.kernels._step_up import count_rejections

__all__ = [
    "Band",
    "Criteria",
    "Moments",
    "banded_moments",
    "count_rejections",
    "criteria",
    "joint_pmf",
    "order_statistic_cdf",
    "rejection_pmf",
]
