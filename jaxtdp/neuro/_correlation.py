"""The mean correlation between the voxels of a region, and whether it fits an assumed one."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

# The two-sided level at which the data are said to contradict the assumption.
_LEVEL = 0.01


def mean_correlation(data: NDArray[np.float64]) -> float | None:
    """The mean Pearson correlation over all pairs of columns; None for a single column."""
    m = data.shape[1]
    if m == 1:
        return None
    centred = data - data.mean(axis=0)
    unit = centred / np.linalg.norm(centred, axis=0)
    # The squared norm of the sum is the total of the correlation matrix, which is never formed.
    total = float(np.square(unit.sum(axis=1)).sum())
    return min((total - m) / (m * (m - 1)), 1.0)


def contradiction(observed: float | None, assumed: float, n: int, m: int) -> str | None:
    """A sentence if `observed` is further from `assumed` than n subjects explain.

    This is the F test of an intraclass correlation, on standardised voxels.
    """
    if observed is None:
        return None
    between = max(1 + (m - 1) * observed, 0.0) / (1 + (m - 1) * assumed)
    within = (1 - observed) / (1 - assumed)
    below = special.fdtr(n - 1, (n - 1) * (m - 1), between / within) if within > 0 else 1.0
    if _LEVEL / 2 <= below <= 1 - _LEVEL / 2:
        return None
    assumption = f"a correlation of {assumed:g}" if assumed else "independent tests"
    return (
        f"the mean correlation between voxels contradicts the assumption of {assumption}, so the "
        "bound may not hold at its stated level; set the correlation (--correlation)"
    )
