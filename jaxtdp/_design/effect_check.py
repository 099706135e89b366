"""Hold an assumed effect against the data.

If no effect is stronger than assumed, each p-value is at most t with a chance of at most F(t). So
the k-th smallest has a floor that it rarely passes, even if every null is false.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from jaxtdp._engine.cdfs import cdf_on_grid
from jaxtdp._model import codes
from jaxtdp._model.alternatives import Alternative, Described
from jaxtdp._model.bound import Bound

# The chance, at most, that a right assumption is said to be contradicted.
LEVEL = 0.01
# F is inverted on this grid, downwards, which can only lower a floor.
_GRID = special.ndtr(np.concatenate([np.linspace(-37, -12, 256), np.linspace(-12, 4, 768)]))
_KEY = tuple(_GRID.tolist())


class EffectCheck:
    """Called with sorted `[sets, m]` p-values, it says which sets contradict the effect."""

    def __init__(self, m: int, alternative: Alternative | Described, correlation: float) -> None:
        doublings = 2 ** np.arange(((m + 1) // 2).bit_length())
        self._ranks = np.union1d(doublings, m + 1 - doublings)
        self._floors = np.full(len(self._ranks), -1.0)
        if isinstance(alternative, Described):
            return
        share = LEVEL / len(self._ranks)
        if correlation:
            chances = share * self._ranks / m  # Markov's inequality, for any dependence
        else:
            chances = special.betaincinv(self._ranks, m + 1 - self._ranks, share)
        cdf = cdf_on_grid(alternative, _KEY)
        self._floors = np.append(-1.0, _GRID)[cdf.searchsorted(chances, side="right")]

    def __call__(self, ordered: np.ndarray) -> np.ndarray:
        return np.asarray((ordered[:, self._ranks - 1] <= self._floors).any(axis=1))


def with_effect_checked(result: Bound, too_small: ArrayLike) -> Bound:
    """`too_small` says, for each set of a batch, whether its p-values contradict the effect."""
    seen = codes.STRONGER_EFFECT.seen(
        "the small p-values are too small for the assumed effect, even if every null is false"
    )
    return result._noting_where(too_small, seen)
