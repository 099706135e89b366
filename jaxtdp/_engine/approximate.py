"""An approximation to the chance of a crossing. It steers searches and decides nothing."""

from typing import Any

import numpy as np
from scipy import special

from jaxtdp._engine.cdfs import cdf_at
from jaxtdp._model.alternatives import Alternative

_SCORES = np.linspace(-10.0, 5.0, 128)
# Below this variance a count is too skewed to be taken as normal.
_SKEWED_BELOW = 30


def _finite_scores(chances: np.ndarray) -> np.ndarray:
    return special.ndtri(np.clip(chances, 1e-300, 1 - 1e-16))


class Approximation:
    """Holds F as a table of normal scores, on which scale it is nearly a straight line."""

    def __init__(self, alternative: Alternative) -> None:
        values = cdf_at(alternative, special.ndtr(_SCORES)[None])[0]
        self._scores = _finite_scores(values)

    def scores(self, m: int, false: Any, level: np.ndarray, t: np.ndarray) -> np.ndarray:
        """Normal scores of P(at least `level` p-values ≤ t), with `false` false nulls."""
        f = special.ndtr(np.interp(special.ndtri(t), _SCORES, self._scores))
        mean = false * f + (m - false) * t
        missed, caught = false * f * (1 - f), (m - false) * t * (1 - t)
        scores = (mean - level + 0.5) / np.sqrt(missed + caught + 1e-12)
        # A shifted difference of two Poisson counts, of true nulls caught and false nulls missed,
        # has the same mean and variance, and its tail is a noncentral χ² distribution function.
        needed = level - (mean - caught + missed)
        few = (missed + caught < _SKEWED_BELOW) & (needed > 0)
        tail = special.chndtr(2 * caught[few], 2 * needed[few], 2 * missed[few])
        scores[few] = _finite_scores(tail)
        return scores
