"""Widen the band until every row of the law totals 1.

The windows remove at most `dropped` of a row's mass, and the band's edges only add mass. So the
mass added is at most total − 1 + dropped, and Σ_k |error| is at most |total − 1| + 2·dropped.
A computed tail P(R > ℓ), plus `dropped`, is never below the true one, however narrow the band.
"""

from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from jaxtdp._engine.plan import EVERY_JUMP_FROM, BandTooWide
from jaxtdp._engine.sweep import LawBlock, Sweep
from jaxtdp._support.compile import lane_count

# The windows' share of the error budget, on each of the two sides.
DROPPED_SHARE = 0.2


def error_budget(m: int) -> float:
    """The most that any probability of the law may be off."""
    return 1e-10 if m <= 1000 else 1e-9


class Sink(Protocol):
    def append(self, piece: LawBlock, /) -> None: ...


_S = TypeVar("_S", bound=Sink)


class Pass(NamedTuple, Generic[_S]):
    """One member's finished pass."""

    member: int
    sink: _S
    error: float
    widening: int
    sweep: Sweep
    lane: int


def certified_passes(
    null: np.ndarray,
    alt: np.ndarray,
    new_sink: Callable[[], _S],
    budget: float,
    dropped: float,
    *,
    widening: np.ndarray | None = None,
    settle: Callable[[_S, float, int], bool] | None = None,
    keep: bool = False,
    row_range: tuple[int, int] | None = None,
) -> Iterator[Pass[_S]]:
    """Feed the law of each pair of CDFs to a sink of its own, in no fixed order.

    Args:
        null: `[members, m]`, the null CDF at the critical values.
        alt: the alternative's.
        new_sink: makes an empty sink.
        budget: the error to certify.
        dropped: the part of it that the windows may leave out.
        widening: where each member's band starts.
        settle: given a sink, its error and its widening, says whether it will do uncertified.
        keep: whether the sweeps keep what gradients need.
        row_range: the first and last m̃₁ wanted; all by default.
    """
    members, m = null.shape
    first, last = row_range or (0, m)
    pending = dict(enumerate(np.zeros(members, int) if widening is None else widening))
    while pending:
        level = int(min(pending.values()))
        group = [member for member, own in pending.items() if own == level][: lane_count()]
        # A batch is one lane or all of them, so that only two batch sizes ever compile.
        lanes = np.resize(group, lane_count() if len(group) > 1 else 1)
        sweep = Sweep.plan(null[lanes], alt[lanes], dropped, level, row_range)
        sinks, totals = [new_sink() for _ in group], np.zeros((len(group), m + 1))
        for piece in sweep.law_blocks(keep):
            if piece.lane < len(group):
                totals[piece.lane, piece.rows] += piece.masses.sum(axis=0)
                sinks[piece.lane].append(piece)
        errors = np.abs(totals[:, first : last + 1] - 1).max(axis=1) + 2 * dropped
        for lane, (member, sink, error) in enumerate(zip(group, sinks, errors, strict=True)):
            if error <= budget or (settle and settle(sink, error, level)):
                del pending[member]
                yield Pass(member, sink, float(error), level, sweep, lane)
            elif level >= EVERY_JUMP_FROM and all(block.depth > m for block in sweep.blocks):
                raise BandTooWide(m)
            else:
                pending[member] += 1
