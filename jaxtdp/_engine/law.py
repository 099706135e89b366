"""The law of R for a batch of critical vectors, with independent tests."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxtdp._engine.cdfs import cdf_at, slope_at
from jaxtdp._engine.certify import DROPPED_SHARE, Pass, certified_passes, error_budget
from jaxtdp._engine.screen import doubtful_rows, runs_of
from jaxtdp._engine.sweep import LawBlock, Sweep, Weights
from jaxtdp._engine.tally import Summands, Tally
from jaxtdp._model.alternatives import Alternative
from jaxtdp.kernels._criteria import tie_tolerance

# From this m on, γ* is proved without most rows, and the rest of a design waits to be asked for.
SCREENED_FROM = 10_000

# Given a tally, its error and its widening: whether it will do uncertified.
Settle = Callable[[Tally, float, int], bool]


@dataclass
class Summary:
    """One vector's tally. `passes` has one entry, or one for each quadrature node.

    `computed` says which rows the tally holds the law of: True for all, or else `[m+1]` flags.
    `widening` is that of the band which served, where a vector nearby may start.
    """

    vector: np.ndarray
    tally: Tally
    error: float
    certified: bool
    passes: list[Pass]
    computed: bool | np.ndarray = True
    widening: int = 0

    @property
    def whole(self) -> bool:
        return bool(np.all(self.computed))


class Table:
    """A sink that keeps the whole law, by level and then row."""

    def __init__(self, m: int) -> None:
        self.masses = np.zeros((m + 1, m + 1))

    def append(self, piece: LawBlock, weight: float = 1.0) -> None:
        target = self.masses[piece.first_level : piece.first_level + len(piece.masses), piece.rows]
        target += weight * piece.masses[: len(target)]


def cdf_gradients(passes: Sequence[Pass], weights: Sequence[Weights]) -> np.ndarray:
    """`[passes, 2, m]`: the gradient of each pass's weighted law in its two CDFs."""
    by_sweep: dict[int, tuple[Sweep, dict[int, int]]] = {}
    for index, one in enumerate(passes):
        _, lanes = by_sweep.setdefault(id(one.sweep), (one.sweep, {}))
        lanes[one.lane] = index
    gradients = np.empty((len(passes), 2, passes[0].sweep.m))
    for sweep, lanes in by_sweep.values():
        both = np.stack(sweep.gradient({lane: weights[i] for lane, i in lanes.items()}), axis=1)
        gradients[list(lanes.values())] = both[list(lanes)]
    return gradients


class Law:
    """The law of R for m independent tests, accurate enough to judge tails of size α."""

    correlation = 0.0
    smallest_alpha = 1e-15

    def __init__(self, m: int, alternative: Alternative, alpha: float) -> None:
        if alpha < self.smallest_alpha:
            raise ValueError(
                f"alpha must be at least {self.smallest_alpha:g} for the law of R to resolve it, "
                f"got {alpha:g}"
            )
        self.m, self.alternative, self.alpha = m, alternative, alpha
        self.budget = error_budget(m)
        self.dropped = DROPPED_SHARE * min(self.budget, tie_tolerance(alpha))
        self._remembered: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def screens(self) -> bool:
        """Whether γ* is worth proving without every row."""
        return self.m >= SCREENED_FROM

    @property
    def margin(self) -> float:
        """How far a true tail can lie above the computed one."""
        return self.dropped

    @property
    def threshold(self) -> float:
        """The largest computed tail that counts as at most α."""
        return self.alpha + tie_tolerance(self.alpha)

    def alt_cdf(self, vectors: np.ndarray) -> np.ndarray:
        """F at one vector or at several. The last is remembered: a proof asks for it often."""
        flat = np.atleast_2d(vectors)
        if not (self._remembered and np.array_equal(self._remembered[0], flat)):
            self._remembered = flat.copy(), cdf_at(self.alternative, flat)
        return self._remembered[1].reshape(vectors.shape)

    def refine(self, vector: np.ndarray) -> bool:
        """Make the law accurate at `vector`, and say whether that changed it."""
        return False

    def table(self, vector: np.ndarray) -> np.ndarray:
        """P(R = k | m̃₁), by m̃₁ and then k."""
        null = vector[None]
        alt = cdf_at(self.alternative, null)
        (done,) = certified_passes(null, alt, lambda _: Table(self.m), self.budget, self.dropped)
        return done.sink.masses.T

    def summarise(
        self,
        vectors: np.ndarray,
        summands: Summands,
        *,
        keep: bool = False,
        settle: Settle | None = None,
        row_range: tuple[int, int] | None = None,
        widening: np.ndarray | None = None,
    ) -> list[Summary]:
        """Tally each of `[members, m]` vectors. The options are those of `certified_passes`."""
        pairs = zip(vectors, self.alt_cdf(vectors), strict=True)
        tasks = [Task(self, vector, alt, summands, settle) for vector, alt in pairs]
        return summarise_each(tasks, keep=keep, row_range=row_range, widening=widening)

    def screened(
        self,
        vector: np.ndarray,
        summands: Summands,
        settle: Settle | None = None,
    ) -> Summary:
        """Tally only the rows whose tail beyond `summands.limits` may exceed α.

        Each of the others gets its limit as its quantile, which is proved to be no lower than the
        true one, and an overshoot of 0.
        """
        limits = summands.limits
        assert limits is not None
        doubtful = doubtful_rows(vector, self.alt_cdf(vector), limits, self.alpha)
        if doubtful.mean() > 0.7:
            return self.summarise(vector[None], summands, settle=settle)[0]
        tally = Tally(self.m, summands)
        computed, error = np.zeros(self.m + 1, bool), self.dropped
        tally.quantiles[:] = np.minimum(limits, self.m)
        # Rows within a few standard deviations of each other share most of their levels.
        for first, last in runs_of(doubtful, math.isqrt(self.m)):
            (part,) = self.summarise(vector[None], summands, settle=settle, row_range=(first, last))
            tally.take(part.tally, slice(first, last + 1))
            computed, error = computed | part.computed, max(error, part.error)
        return Summary(vector, tally, error, error <= self.budget, passes=[], computed=computed)

    def gradients(
        self, summaries: Sequence[Summary], *functionals: Sequence[Weights]
    ) -> list[np.ndarray]:
        """For each functional, with weights for each summary: its `[members, m]` gradient in t."""
        slopes = slope_at(self.alternative, np.stack([summary.vector for summary in summaries]))
        passes = [summary.passes[0] for summary in summaries]
        pairs = (cdf_gradients(passes, weights) for weights in functionals)
        return [pair[:, 0] + pair[:, 1] * slopes for pair in pairs]


class Task(NamedTuple):
    """A vector to tally, with the alternative's CDF at it."""

    law: Law
    vector: np.ndarray
    alt: np.ndarray
    summands: Summands
    settle: Settle | None


def summarise_each(
    tasks: Sequence[Task],
    *,
    keep: bool = False,
    row_range: tuple[int, int] | None = None,
    widening: np.ndarray | None = None,
    lanes: int | None = None,
) -> list[Summary]:
    """`Law.summarise` for independent tests of any sizes, effects and levels, in shared calls."""
    sizes = np.array([task.law.m for task in tasks], int)
    cdfs = np.zeros((2, len(tasks), sizes.max(initial=0)))
    for index, task in enumerate(tasks):
        cdfs[:, index, : task.law.m] = task.vector, task.alt

    def settle(member: int, tally: Tally, error: float, widening: int) -> bool:
        rule = tasks[member].settle
        return rule is not None and rule(tally, error, widening)

    def summary_of(done: Pass[Tally]) -> Summary:
        law, vector, *_ = tasks[done.member]
        computed: bool | np.ndarray = True
        if row_range is not None:
            rows = np.arange(law.m + 1)
            computed = (row_range[0] <= rows) & (rows <= row_range[1])
        return Summary(
            vector=vector,
            tally=done.sink,
            error=done.error,
            certified=done.error <= law.budget,
            passes=[done] if keep else [],
            computed=computed,
            widening=done.widening,
        )

    passes = certified_passes(
        null=cdfs[0],
        alt=cdfs[1],
        new_sink=lambda member: Tally(tasks[member].law.m, tasks[member].summands),
        budget=np.array([task.law.budget for task in tasks]),
        dropped=np.array([task.law.dropped for task in tasks]),
        sizes=sizes,
        lanes=lanes,
        widening=widening,
        settle=settle,
        keep=keep,
        row_range=row_range,
    )
    return [summary_of(done) for done in sorted(passes, key=lambda done: done.member)]
