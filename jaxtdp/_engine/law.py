"""The law of R for a batch of critical vectors, with independent tests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from jaxtdp._engine.cdfs import cdf_at, slope_at
from jaxtdp._engine.certify import DROPPED_SHARE, Pass, certified_passes, error_budget
from jaxtdp._engine.sweep import LawBlock, Sweep, Weights
from jaxtdp._engine.tally import Summands, Tally, tie_tolerance
from jaxtdp._model.alternatives import Alternative


@dataclass
class Summary:
    """One vector's tally. `passes` has one entry, or one for each quadrature node."""

    vector: np.ndarray
    tally: Tally
    error: float
    certified: bool
    passes: list[Pass]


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
        by_sweep.setdefault(id(one.sweep), (one.sweep, {}))[1][one.lane] = index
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

    @property
    def margin(self) -> float:
        """How far a true tail can lie above the computed one."""
        return self.dropped

    @property
    def threshold(self) -> float:
        """The largest computed tail that counts as at most α."""
        return self.alpha + tie_tolerance(self.alpha)

    def refine(self, vector: np.ndarray) -> bool:
        """Make the law accurate at `vector`, and say whether that changed it."""
        return False

    def table(self, vector: np.ndarray) -> np.ndarray:
        """P(R = k | m̃₁), by m̃₁ and then k."""
        null = vector[None]
        alt = cdf_at(self.alternative, null)
        (done,) = certified_passes(null, alt, lambda: Table(self.m), self.budget, self.dropped)
        return done.sink.masses.T

    def summarise(
        self,
        vectors: np.ndarray,
        summands: Summands,
        *,
        keep: bool = False,
        settle: Callable[[Tally, float, int], bool] | None = None,
        row_range: tuple[int, int] | None = None,
    ) -> list[Summary]:
        """Tally each of `[members, m]` vectors. The options are those of `certified_passes`."""
        passes = certified_passes(
            vectors,
            cdf_at(self.alternative, vectors),
            lambda: Tally(self.m, summands),
            self.budget,
            self.dropped,
            settle=settle,
            keep=keep,
            row_range=row_range,
        )
        return [
            Summary(
                vectors[one.member], one.sink, one.error, one.error <= self.budget, [one] * keep
            )
            for one in sorted(passes, key=lambda one: one.member)
        ]

    def gradients(
        self, summaries: Sequence[Summary], *functionals: Sequence[Weights]
    ) -> list[np.ndarray]:
        """For each functional, with weights for each summary: its `[members, m]` gradient in t."""
        slopes = slope_at(self.alternative, np.stack([summary.vector for summary in summaries]))
        passes = [summary.passes[0] for summary in summaries]
        pairs = (cdf_gradients(passes, weights) for weights in functionals)
        return [pair[:, 0] + pair[:, 1] * slopes for pair in pairs]
