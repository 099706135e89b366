"""Goeman–Solari: closed testing with Simes' local test, on the whole set."""

import numpy as np

from jaxtdp._bounds.request import Request
from jaxtdp._model.bound import Bound
from jaxtdp._model.p_values import PValues

# Decimal ties such as 0.07·10 = 7·0.1 must not be lost to the rounding of two products.
TIE = 1 + 4 * np.finfo(float).eps


def goeman_solari_counts(ordered: np.ndarray, alpha: float) -> np.ndarray:
    """For each sorted row, the first j whose m − j largest p-values pass Simes' test.

    If the test rejects for j it rejects for j − 1, so a bisection finds it in O(m log m).
    """
    m = ordered.shape[1]
    # No larger p-value can reject, and in a whole GWAS that is most of them.
    ordered = ordered[:, : np.count_nonzero(ordered.min(axis=0) <= alpha * TIE)]
    ranks = np.arange(1, ordered.shape[1] + 1)
    low, high = np.zeros((len(ordered), 1), int), np.full((len(ordered), 1), m)
    for _ in range(m.bit_length()):
        j = (low + high) // 2
        under = (ranks > j) & (ordered * (m - j) <= (ranks - j) * (alpha * TIE))
        rejected = under.any(axis=1, keepdims=True)
        low, high = np.where(rejected, j + 1, low), np.where(rejected, high, j)
    return low[:, 0]


def closed_simes(data: PValues, request: Request) -> Bound:
    (counts,) = data.count(lambda ordered: goeman_solari_counts(ordered, request.alpha))
    return Bound(data.m, counts, counts, request.alpha, request.method, data.omitted)
