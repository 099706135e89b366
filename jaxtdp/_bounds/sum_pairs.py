"""The pair step of the sum test: how many transformations can all suit one subset of some size?

Two are *compatible* at a size if each of five mixtures of their gains reaches it. Those that suit
one subset are a clique of that graph. docs/internals/proofs.md has the proof.
"""

from collections.abc import Callable

import numpy as np

from jaxtdp._bounds.sum_gains import Gains, reach

_MIXTURES = (0.5, 0.3, 0.7, 0.1, 0.9)
# Mixtures are sorted in pieces of about this many numbers, which stay in the processor's cache.
_PIECE = 2**16


def pair_work(rows: int, significant: int) -> float:
    """How many numbers are sorted if no pair is spared."""
    return rows**2 / 2 * len(_MIXTURES) * significant


class Pairs:
    """What is known about the pairs among some transformations, whose reach `alone` falls.

    A mixture is sorted only once a size hangs on it. The sizes asked about must close in, as those
    of a bisection do.
    """

    def __init__(self, gains: Callable[[], Gains], alone: np.ndarray) -> None:
        self._gains = gains
        # No subset beyond this size suits both. The diagonal is each one's own reach.
        self._reach = np.minimum.outer(alone, alone, dtype=np.int32)
        self._is_sorted = np.zeros((len(_MIXTURES), *self._reach.shape), bool)

    def clique_limit(self, size: int, between: tuple[int, int], needed: int) -> int:
        """At least the size of any clique that has `needed` members or more.

        No later size lies outside the range `between`.
        """
        live = int(np.count_nonzero(self._reach.diagonal() >= size))
        if live < needed:
            return 0
        each, rest = (part[:live] for part in self._gains())
        # Each row's total on each row's best subset. Where that suits a mixture, no sort is needed.
        # For so small a product, the threads of BLAS would cost more than they save.
        totals = np.einsum("ik,jk->ij", each, _best_subsets(each, size)) + rest[:, None]
        known, own, is_below = (
            self._reach[:live, :live],
            totals.diagonal(),
            np.tri(live, k=-1, dtype=bool),
        )
        graph = known >= size
        for is_sorted, share in zip(self._is_sorted[:, :live, :live], _MIXTURES, strict=True):
            if not _keep_core(graph, needed):
                return 0
            # Only the sign of a mixture's sum counts, so one of its weights can be 1.
            odds = share / (1 - share)
            is_open = (-odds * own[:, None] > totals.T) & (odds * totals < -own)
            pairs = np.nonzero(graph & is_below & is_open & ~is_sorted)
            found = _mixed_reach(Gains(each, rest), pairs, odds, between)
            is_sorted[pairs] = True
            known[pairs] = known[pairs[::-1]] = np.minimum(known[pairs], found)
            graph[pairs] = graph[pairs[::-1]] = found >= size
        _keep_core(graph, needed)
        return _colours(graph)


def _best_subsets(each: np.ndarray, size: int) -> np.ndarray:
    """For each row, 1 at its `size` largest gains."""
    best = np.zeros(each.shape)
    np.put_along_axis(best, np.argpartition(each, -size, axis=1)[:, -size:], 1, axis=1)
    return best


def _mixed_reach(
    gains: Gains, pairs: tuple[np.ndarray, ...], odds: float, between: tuple[int, int]
) -> np.ndarray:
    (each, rest), (first, second) = gains, pairs
    found, step = np.empty(len(first), int), max(_PIECE // each.shape[1], 1)
    for start in range(0, len(first), step):
        piece = slice(start, start + step)
        i, j = first[piece], second[piece]
        found[piece] = _reach_between(odds * each[i] + each[j], odds * rest[i] + rest[j], *between)
    return found


def _reach_between(each: np.ndarray, rest: np.ndarray, least: int, most: int) -> np.ndarray:
    """`reach`, clipped to two sizes. Only the gains whose ranks lie between them are sorted."""
    each.partition(-most, axis=1)
    best = each[:, -most:]
    if least:
        best.partition(-least, axis=1)
    undecided = most - least
    return least + reach(best[:, :undecided], rest + best[:, undecided:].sum(axis=1))


def _keep_core(graph: np.ndarray, needed: int) -> bool:
    """Cut off the vertices that have too few neighbours for such a clique. Is any left?"""
    while (weak := graph.diagonal() & (np.count_nonzero(graph, axis=1) < needed)).any():
        graph[weak] = graph[:, weak] = False
    return bool(graph.diagonal().any())


def _colours(graph: np.ndarray) -> int:
    """Those of a greedy colouring, densest core first. The diagonal says which vertices count."""
    kept = np.flatnonzero(graph.diagonal())
    graph = graph[np.ix_(kept, kept)]
    degrees = graph.sum(axis=1, dtype=float)
    peeled: list[int] = []
    # What is left in the end is a clique.
    while len(peeled) < len(kept) and degrees.min() < len(kept) - len(peeled):
        weakest = int(degrees.argmin())
        peeled.append(weakest)
        degrees -= graph[weakest]
        degrees[weakest] = np.inf
    clique = np.flatnonzero(np.isfinite(degrees))[::-1]
    taken = np.zeros((len(kept), len(kept) + 1), bool)
    colours = len(clique)
    taken[:, :colours] = graph[:, clique]
    for vertex in reversed(peeled):
        colour = int(taken[vertex].argmin())
        taken[graph[vertex], colour] = True
        colours = max(colours, colour + 1)
    return colours
