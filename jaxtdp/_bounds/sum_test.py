"""Closed testing with permutation sum tests (Vesely, Finos and Goeman 2023), and our pair step.

A subset *survives* if ⌊αB⌋ transformations besides the identity have a total gain of 0 or more on
it. The bound is m less the size of the largest survivor. docs/internals/proofs.md proves each step.

A largest survivor holds all variables that are not significant, so sizes here count the others.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxtdp._bounds.sum_gains import (
    SIGNIFICANT,
    Gains,
    GainsOf,
    SharedScores,
    reach,
    streamed_gains,
)
from jaxtdp._bounds.sum_pairs import Pairs, pair_work
from jaxtdp._model import codes
from jaxtdp._model.bound import Bound
from jaxtdp._resampling.result import Permutations
from jaxtdp._support import progress

if TYPE_CHECKING:  # It loads JAX.
    from jaxtdp._resampling.sources import Source

# The pair step sorts at most this many numbers, which takes a few seconds, unless that would
# leave fewer than about this many transformations in a group.
_PAIR_WORK, _SMALLEST_GROUP = 4e8, 8
# More gains than this are computed anew for each size, one group at a time.
_MOST_KEPT = 2**23
# Scores are kept if the sets hold each variable this often, and B × m is at most this: 300 MB.
_OVERLAP, _MOST_SHARED = 1.25, 5e8
# A bound is unsteady if its standard deviation over seeds reaches both this count and this share.
_UNSTEADY_COUNT, _UNSTEADY_SHARE = 1.5, 0.1
_UNSTEADY = (
    "another seed would be likely to move the bound by a tenth or more. It is valid all the same, "
    "and steadier with more `permutations=`"
)


class Steps(NamedTuple):
    """The bound after each step, and the most that any valid shortcut could give."""

    single: int
    pair: int
    ceiling: int


class SumTest:
    """One set under one kind of transformations, of which `allowed` may reach the data."""

    def __init__(
        self, gains: GainsOf, p_values: np.ndarray, source: "Source", allowed: int
    ) -> None:
        self._gains, self._allowed, self._is_random = gains, allowed, not source.complete
        self._significant = int(np.count_nonzero(p_values <= SIGNIFICANT))
        # For each size, how many rows suit the subset of the weakest variables.
        self._support = np.zeros(self._significant + 1, int)
        self._support[0] = allowed
        # The identity's stays 0: it is not among those that a subset needs.
        self._reach, done = np.zeros(source.count, int), 1
        for each, rest in gains(np.arange(1, source.count)) if self._significant else ():
            self._support[1:] += np.count_nonzero(np.cumsum(each, axis=1) >= -rest[:, None], axis=0)
            self._reach[done : done + len(rest)] = reach(each, rest)
            done += len(rest)
            progress.report("Permutations", done, source.count)
        self._ranked = np.argsort(-self._reach, kind="stable")

    def single(self, shift: int = 0) -> int:
        """The single step's bound, if `shift` more rows were allowed."""
        rank = min(max(self._allowed + shift, 1), len(self._ranked))
        return self._significant - int(self._reach[self._ranked[rank - 1]])

    def deviation(self) -> float:
        """The single step's over seeds: a quantile's rank has the deviation √rank."""
        shift = round(math.sqrt(self._allowed))
        return self._is_random * (self.single(shift) - self.single(-shift)) / 2

    def steps(self) -> Steps:
        # A subset of the weakest variables of this size does survive, and none larger than `most`.
        least = int(np.flatnonzero(self._support >= self._allowed)[-1])
        single, ceiling = self.single(), self._significant - least
        most = self._significant - single
        groups = self._groups(least) if least < most else []
        # A clique may be spread over several groups in any way.
        needed = self._allowed if len(groups) == 1 else 1
        while least < most:
            size, limit = (least + most + 1) // 2, 0
            for done, pairs in enumerate(groups):
                progress.report("Pairs of permutations", done, len(groups))
                limit += pairs.clique_limit(size, (least, most), needed)
            least, most = (least, size - 1) if limit < self._allowed else (size, most)
        return Steps(single, self._significant - most, ceiling)

    def _groups(self, least: int) -> list[Pairs]:
        """As few as the work allows. Pairs from two groups are taken to be compatible."""
        live = self._ranked[: np.count_nonzero(self._reach > least)]
        work = pair_work(len(live), self._significant)
        count = min(math.ceil(work / _PAIR_WORK), math.ceil(len(live) / _SMALLEST_GROUP))
        kept = cache if len(live) * self._significant <= _MOST_KEPT else lambda gains: gains
        return [
            Pairs(kept(partial(_joined, self._gains, rows)), self._reach[rows])
            for rows in (live[first::count] for first in range(count))
        ]


def _joined(gains: GainsOf, rows: np.ndarray) -> Gains:
    return Gains(*map(np.concatenate, zip(*gains(rows), strict=True)))


def _sum_tests(null: Permutations, alpha: float) -> list[SumTest]:
    """One for each of the scheme's kinds of transformation. The smaller bound counts."""
    return [
        SumTest(streamed_gains(source, null.p_values), null.p_values, source, allowed)
        for source, allowed in null._sources(alpha)
    ]


def sum_tests_of_sets(
    null: Permutations, sets: Sequence[np.ndarray], alpha: float
) -> Iterator[list[SumTest]]:
    """Those of each set, whose variables must all have a test."""
    members = np.concatenate(sets)
    union = np.unique(members)
    sources = null[union]._sources(alpha)
    entries = len(union) * sum(source.count for source, _ in sources)
    if len(members) < _OVERLAP * len(union) or entries > _MOST_SHARED:
        yield from (_sum_tests(null[one], alpha) for one in sets)
        return
    shared = [SharedScores(source) for source, _ in sources]
    for one in sets:
        columns, p_values = union.searchsorted(one), null.p_values[one]
        yield [
            SumTest(scores.gains(columns, p_values), p_values, *own)
            for scores, own in zip(shared, sources, strict=True)
        ]


def sum_test_steps(null: Permutations, alpha: float) -> Steps:
    """For a set in which every variable has a test."""
    each = [test.steps() for test in _sum_tests(null, alpha)]
    return Steps(*(min(bounds) for bounds in zip(*each, strict=True)))


def bound_by(tests: list[SumTest], m: int, alpha: float, omitted: int = 0) -> Bound:
    found, deviation = min((test.steps().pair, test.deviation()) for test in tests)
    is_unsteady = deviation >= max(_UNSTEADY_COUNT, _UNSTEADY_SHARE * found)
    noticed = (codes.MORE_PERMUTATIONS.seen(_UNSTEADY),) if is_unsteady else ()
    return Bound(m, found, found, alpha, "permutation", omitted, diagnostics=noticed)


def closed_sum_test(null: Permutations, alpha: float) -> Bound:
    tested = null._tested()
    return bound_by(_sum_tests(tested, alpha), len(tested), alpha, null.omitted)
