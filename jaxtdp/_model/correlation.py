"""The correlation between the variables of a set, and whether it fits an assumed one."""

import numpy as np
from scipy import special

from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic

# The level at which the data are said to contradict the assumption.
_LEVEL = 0.01


def _unit_columns(data: np.ndarray) -> np.ndarray:
    centred = data - data.mean(axis=0)
    return centred / np.linalg.norm(centred, axis=0)


def mean_correlation(data: np.ndarray) -> float | None:
    """The mean Pearson correlation over all pairs of columns; None for a single column."""
    m = data.shape[1]
    if m == 1:
        return None
    # The squared norm of the sum is the total of the correlation matrix, which is never formed.
    total = float(np.square(_unit_columns(data).sum(axis=1)).sum())
    return min((total - m) / (m * (m - 1)), 1.0)


def contradicts(data: np.ndarray, assumed: float = 0.0, df: int | None = None) -> bool:
    """Whether subjects × variables are correlated otherwise than assumed.

    `df` is that of the residuals of a model, if `data` are those.
    """
    m = data.shape[1]
    if df is None:
        df = len(data) - 1
    observed = mean_correlation(data)
    if observed is None:
        return False
    # The F test of an intraclass correlation, on standardised variables.
    between = max(1 + (m - 1) * observed, 0.0) / (1 + (m - 1) * assumed)
    within = (1 - observed) / (1 - assumed)
    below = special.fdtr(df, df * (m - 1), between / within) if within > 0 else 1.0
    if not _LEVEL / 2 <= below <= 1 - _LEVEL / 2:
        return True
    return not assumed and _squares_exceed(data, df)


def _squares_exceed(data: np.ndarray, df: int) -> bool:
    """Correlations of both signs cancel in the mean, but their squares do not (Schott 2005)."""
    if df < 2:
        return False
    m, unit = data.shape[1], _unit_columns(data)
    squares = (np.square(unit @ unit.T).sum() - m) / 2
    mean, variance = m * (m - 1) / (2 * df), m * (m - 1) * (df - 1) / (df**2 * (df + 2))
    # A gamma law with these moments has the right tail that few variables give.
    return bool(special.gammaincc(mean**2 / variance, squares * mean / variance) < _LEVEL / 10)


def contradicted_by(where: str, assumed: float) -> Diagnostic:
    """For a bound that assumes this correlation, or with 0 independence."""
    if assumed:
        return codes.OTHER_CORRELATION.seen(
            f"the correlation in {where} contradicts the assumed one"
        )
    return codes.CORRELATED_TESTS.seen(
        f"the correlation in {where} contradicts the assumption of independent tests"
    )
