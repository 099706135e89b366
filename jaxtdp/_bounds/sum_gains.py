"""What each transformation gains on the variables of a set, in a permutation sum test.

A transformation's *gain* on a variable is its score there less the observed score. A variable that
is not significant has no negative gain, so those of a set are summed and never chosen among.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from jaxtdp._support import progress

if TYPE_CHECKING:  # It loads JAX.
    from jaxtdp._resampling.sources import Source

# A p-value above this is scored as 0.5. The scores must not depend on α or on the data.
SIGNIFICANT = 0.05
_SMALLEST_P = 1e-300
# Rounding must not decide a tie, even between p-values of 0, which cannot be made smaller.
_TIE = 1 + 1e-12
_CHUNK = 2**20


class Gains(NamedTuple):
    """`[rows, significant]`, from the weakest variable up; and `[rows]`, summed over the others."""

    each: np.ndarray
    rest: np.ndarray


# The gains of some of the transformations on one set, in chunks of rows.
GainsOf = Callable[[np.ndarray], Iterator[Gains]]


def _scores(p: np.ndarray) -> np.ndarray:
    """−log p less −log 0.5, which changes no gain and makes most scores 0."""
    scores, small = np.zeros(p.shape), p <= SIGNIFICANT
    scores[small] = -np.log(2 * np.maximum(p[small], _SMALLEST_P))
    return scores


def _parted(p_values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The significant variables from the weakest up, their scores, and 1 for each other one."""
    observed = _scores(p_values)
    order = np.argsort(observed, kind="stable")
    significant = order[observed[order] > 0]
    return significant, observed[significant], (observed == 0).astype(float)


def streamed_gains(source: "Source", p_values: np.ndarray) -> GainsOf:
    """Those on all variables of `source`, computed whenever they are asked for."""
    significant, observed, others = _parted(p_values)

    def gains(rows: np.ndarray) -> Iterator[Gains]:
        for p in source.p_values(rows, SIGNIFICANT):
            scores = _scores(p) * _TIE
            yield Gains(scores[:, significant] - observed, scores @ others)

    return gains


class SharedScores:
    """The scores of all transformations, computed once for sets that overlap. Most are 0."""

    def __init__(self, source: "Source") -> None:
        chunks, done = [], 0
        for p in source.p_values(np.arange(source.count), SIGNIFICANT):
            chunks.append(sparse.csr_array(_scores(p) * _TIE))
            done += len(p)
            progress.report("Permutations", done, source.count)
        self._scores = sparse.vstack(chunks, format="csr").tocsc()

    def gains(self, columns: np.ndarray, p_values: np.ndarray) -> GainsOf:
        """Those on the set of these columns, whose observed `p_values` are given."""
        significant, observed, others = _parted(p_values)
        rest = self._scores[:, columns] @ others
        scores = self._scores[:, columns[significant]]
        height = max(_CHUNK // max(len(significant), 1), 1)
        is_small = len(rest) <= height
        scores = scores.toarray(order="C") if is_small else scores.tocsr()

        def gains(rows: np.ndarray) -> Iterator[Gains]:
            for start in range(0, len(rows), height):
                chosen = rows[start : start + height]
                each = scores[chosen] if is_small else scores[chosen].toarray()
                yield Gains(each - observed, rest[chosen])

        return gains


def reach(each: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """For each row, the largest size at which its best subset has a total gain of 0 or more.

    `each` is sorted in place.
    """
    each.sort(axis=1)
    return np.count_nonzero(np.cumsum(each[:, ::-1], axis=1) >= -rest[:, None], axis=1)
