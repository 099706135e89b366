"""An approximation to the chance of a crossing. It steers searches and decides nothing."""

import numpy as np
from scipy import special

from jaxtdp._engine.cdfs import cdf_on_grid
from jaxtdp._model.alternatives import Alternative

_SCORES = np.linspace(-10.0, 5.0, 128)
# Below this variance a count is too skewed to be taken as normal.
_SKEWED_BELOW = 30
_SAMPLED_ROWS = 12


def _finite_scores(chances: np.ndarray) -> np.ndarray:
    return special.ndtri(np.clip(chances, 1e-300, 1 - 1e-16))


class Approximation:
    """Holds F as a table of normal scores, on which scale it is nearly a straight line."""

    def __init__(self, alternative: Alternative) -> None:
        values = cdf_on_grid(alternative, tuple(special.ndtr(_SCORES).tolist()))
        self._scores = _finite_scores(values)

    def _counts(self, m: int, false: int | np.ndarray, t: np.ndarray) -> tuple[np.ndarray, ...]:
        """The mean count of p-values ≤ t, and its variance from the false and the true nulls."""
        f = special.ndtr(np.interp(special.ndtri(t), _SCORES, self._scores))
        return false * f + (m - false) * t, false * f * (1 - f), (m - false) * t * (1 - t)

    def scores(
        self, m: int, false: int | np.ndarray, level: np.ndarray, t: np.ndarray
    ) -> np.ndarray:
        """Normal scores of P(at least `level` p-values ≤ t), with `false` false nulls."""
        mean, missed, caught = self._counts(m, false, t)
        scores = (mean - level + 0.5) / np.sqrt(missed + caught + 1e-12)
        # A shifted difference of two Poisson counts, of true nulls caught and false nulls missed,
        # has the same mean and variance, and its tail is a noncentral χ² distribution function.
        needed = level - (mean - caught + missed)
        few = (missed + caught < _SKEWED_BELOW) & (needed > 0)
        tail = special.chndtr(2 * caught[few], 2 * needed[few], 2 * missed[few])
        scores[few] = _finite_scores(tail)
        return scores

    def means(self, vectors: np.ndarray) -> np.ndarray:
        """`[members, m+1]`: E[R], taking P(R ≥ k) as the likeliest crossing from level k on."""
        m = vectors.shape[1]
        rows = m * np.linspace(0, 1, _SAMPLED_ROWS) ** 2
        mean, missed, caught = self._counts(m, rows[:, None], vectors[:, None])
        scores = (mean - np.arange(m) - 0.5) / np.sqrt(missed + caught + 1e-12)
        means = special.ndtr(np.maximum.accumulate(scores[..., ::-1], axis=2)).sum(axis=2)
        return np.stack([np.interp(np.arange(m + 1), rows, sampled) for sampled in means])
