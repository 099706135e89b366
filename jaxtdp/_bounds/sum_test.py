"""Closed testing with permutation sum tests (Vesely, Finos and Goeman 2023), and our pair step.

A transformation's *gain* on a variable is its score there less the observed score. A subset
*survives* if ⌊αB⌋ transformations besides the identity have a total gain of 0 or more on it. The
bound is m less the size of the largest survivor. docs/internals/proofs.md proves each step.

A variable that is not significant has no negative gain, so a largest survivor holds them all.
Sizes here therefore count significant variables alone.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxtdp._bounds.request import Request
from jaxtdp._model.bound import Bound
from jaxtdp._resampling.result import Permutations
from jaxtdp._support import progress

if TYPE_CHECKING:  # It loads JAX.
    from jaxtdp._resampling.sources import Source

# A p-value above this is scored as 0.5. The scores must not depend on α or on the data.
_SIGNIFICANT = 0.05
_SMALLEST_P = 1e-300
# Rounding must not decide a tie, even between p-values of 0, which cannot be made smaller.
_TIE = 1 + 1e-12
_MIXTURES = (0.5, 0.3, 0.7, 0.1, 0.9)
# The pair step sorts at most this many numbers, which takes a few seconds, unless that would
# leave fewer than about this many transformations in a group.
_PAIR_WORK, _SMALLEST_GROUP = 4e8, 8


class Gains(NamedTuple):
    """`[rows, significant]`, from the weakest variable up; and `[rows]`, summed over the others."""

    each: np.ndarray
    rest: np.ndarray


def _scores(p: np.ndarray) -> np.ndarray:
    """−log p less −log 0.5, which changes no gain and makes most scores 0."""
    scores, small = np.zeros(p.shape), p <= _SIGNIFICANT
    scores[small] = -np.log(2 * np.maximum(p[small], _SMALLEST_P))
    return scores


def _gains(source: "Source", p_values: np.ndarray, rows: np.ndarray) -> Iterator[Gains]:
    observed = _scores(p_values)
    order = np.argsort(observed, kind="stable")
    significant, others = order[observed[order] > 0], (observed == 0).astype(float)
    for p in source.p_values(rows, _SIGNIFICANT):
        scores = _scores(p) * _TIE
        yield Gains(scores[:, significant] - observed[significant], scores @ others)


def _reach(each: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """For each row, the largest size at which its best subset has a total gain of 0 or more."""
    each.sort(axis=1)
    return np.count_nonzero(np.cumsum(each[:, ::-1], axis=1) >= -rest[:, None], axis=1)


def _reach_between(each: np.ndarray, rest: np.ndarray, least: int, most: int) -> np.ndarray:
    """`_reach`, clipped to two sizes. Only the gains whose ranks lie between them are sorted."""
    each.partition(-most, axis=1)
    best = each[:, -most:]
    if least:
        best.partition(-least, axis=1)
    undecided = most - least
    return least + _reach(best[:, :undecided], rest + best[:, undecided:].sum(axis=1))


def _pair_reach(gains: Gains, least: int, most: int) -> np.ndarray:
    """`[rows, rows]`: a size beyond which no subset suits both of two transformations.

    Sizes up to `least` are known to survive, and those above `most` not to.
    """
    each, rest = gains
    alone = _reach_between(each.copy(), rest, least, most)
    reach = np.minimum.outer(alone, alone)
    for row in range(1, len(each)):
        for share in _MIXTURES:
            others = np.flatnonzero(reach[row, :row] > least)
            # Only the sign of a mixture's sum counts, so one of its weights can be 1.
            odds, mixed = share / (1 - share), each[others]
            mixed += odds * each[row]
            found = _reach_between(mixed, rest[others] + odds * rest[row], least, most)
            reach[row, others] = np.minimum(reach[row, others], found)
    return np.minimum(reach, reach.T)


def _clique_limit(compatible: np.ndarray) -> int:
    """At least the size of any clique: the colours of a greedy colouring, densest core first."""
    # The diagonal says which transformations are live at all.
    live = np.flatnonzero(compatible.diagonal())
    graph, degrees = compatible[np.ix_(live, live)], compatible[live].sum(axis=1, dtype=float)
    peeled = []
    for _ in live:
        weakest = int(degrees.argmin())
        peeled.append(weakest)
        degrees -= graph[weakest]
        degrees[weakest] = np.inf
    taken = np.zeros((len(live), len(live) + 1), bool)
    colours = 0
    for vertex in reversed(peeled):
        colour = int(taken[vertex].argmin())
        taken[graph[vertex], colour] = True
        colours = max(colours, colour + 1)
    return colours


class Steps(NamedTuple):
    """The bound after each step, and the most that any valid shortcut could give."""

    single: int
    pair: int
    ceiling: int


def sum_test_steps(null: Permutations, alpha: float) -> Steps:
    """For a set in which every variable has a test. Of two schemes, the smaller bound counts."""
    each = [_steps(source, null.p_values, allowed) for source, allowed in null._sources(alpha)]
    return Steps(*(min(bounds) for bounds in zip(*each, strict=True)))


def single_step(null: Permutations, alpha: float) -> int:
    """`Steps.single` alone. The pair step takes far longer at a large α."""
    significant = int(np.count_nonzero(null.p_values <= _SIGNIFICANT))
    largest = 0
    for source, allowed in null._sources(alpha):
        if significant and allowed < source.count:
            chunks = _gains(source, null.p_values, np.arange(1, source.count))
            reach = np.concatenate([_reach(*gains) for gains in chunks])
            largest = max(largest, int(np.sort(reach)[-allowed]))
    return significant - largest


def _steps(source: "Source", p_values: np.ndarray, allowed: int) -> Steps:
    rows = np.arange(1, source.count)
    significant = int(np.count_nonzero(p_values <= _SIGNIFICANT))
    if not significant or allowed > len(rows):
        return Steps(single=significant, pair=significant, ceiling=significant)
    reaches, support = [], np.zeros(significant + 1, int)
    support[0] = allowed
    for each, rest in _gains(source, p_values, rows):
        support[1:] += np.count_nonzero(np.cumsum(each, axis=1) >= -rest[:, None], axis=0)
        reaches.append(_reach(each, rest))
        progress.report("Permutations", sum(map(len, reaches)), len(rows))
    reach = np.concatenate(reaches)
    # A subset of the weakest variables of this size does survive, and none larger than `most`.
    least, most = int(np.flatnonzero(support >= allowed)[-1]), int(np.sort(reach)[-allowed])
    single, ceiling = significant - most, significant - least
    if least < most:
        live = rows[np.argsort(-reach, kind="stable")[: np.count_nonzero(reach > least)]]
        groups = _groups(source, p_values, live, significant)
        pairs = [_pair_reach(gains, least, most) for gains in groups]
        while least < most:
            size = (least + most + 1) // 2
            if sum(_clique_limit(pair >= size) for pair in pairs) < allowed:
                most = size - 1
            else:
                least = size
    return Steps(single, significant - most, ceiling)


def _groups(
    source: "Source", p_values: np.ndarray, live: np.ndarray, significant: int
) -> Iterator[Gains]:
    """As few groups as the work allows. Pairs from two groups are taken to be compatible."""
    work = len(live) ** 2 / 2 * len(_MIXTURES) * significant
    count = min(math.ceil(work / _PAIR_WORK), math.ceil(len(live) / _SMALLEST_GROUP))
    for first in range(count):
        progress.report("Pairs of permutations", first, count)
        yield _joined(list(_gains(source, p_values, live[first::count])))


def _joined(chunks: list[Gains]) -> Gains:
    return Gains(
        each=np.concatenate([chunk.each for chunk in chunks]),
        rest=np.concatenate([chunk.rest for chunk in chunks]),
    )


def closed_sum_test(null: Permutations, request: Request) -> Bound:
    found = sum_test_steps(null._tested(), request.alpha).pair
    m = len(null) - null.omitted
    return Bound(m, found, found, request.alpha, request.method, null.omitted)
