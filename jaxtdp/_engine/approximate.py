"""A normal approximation to the chance of a crossing. It steers searches and decides nothing."""

from typing import Any

import numpy as np
from scipy import special

from jaxtdp._engine.cdfs import cdf_at

_SCORES = np.linspace(-10.0, 5.0, 128)


class Approximation:
    """Holds F as a table of normal scores, on which scale it is nearly a straight line."""

    def __init__(self, alternative: Any) -> None:
        values = cdf_at(alternative, special.ndtr(_SCORES)[None])[0]
        self._scores = special.ndtri(np.clip(values, 1e-300, 1 - 1e-16))

    def scores(self, m: int, false: Any, level: np.ndarray, t: np.ndarray) -> np.ndarray:
        """Normal scores of P(at least `level` p-values ≤ t), with `false` false nulls."""
        f = special.ndtr(np.interp(special.ndtri(t), _SCORES, self._scores))
        mean = false * f + (m - false) * t
        variance = false * f * (1 - f) + (m - false) * t * (1 - t)
        return (mean - level + 0.5) / np.sqrt(variance + 1e-12)
