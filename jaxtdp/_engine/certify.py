"""Widen the band until every row of the law totals 1.

The windows remove at most `dropped` of a row's mass, and the band's edges only add mass. So the
mass added is at most total − 1 + dropped, and Σ_k |error| is at most |total − 1| + 2·dropped.
A computed tail P(R > ℓ), plus `dropped`, is never below the true one, however narrow the band.
"""

from collections.abc import Callable, Iterator
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from jaxtdp._engine.plan import EVERY_JUMP_FROM, BandTooWide, fitting_shapes
from jaxtdp._engine.sweep import LawBlock, Sweep
from jaxtdp._engine.windows import Windows, find_windows
from jaxtdp._support.compile import lane_count

# The windows' share of the error budget, on each of the two sides.
DROPPED_SHARE = 0.2
# Members that are planned together hold about this many critical values.
_PLANNED_VALUES = 100_000
# A CPU runs true batches from this many members on, and up to this many cells in a lane's state.
_BATCH_FROM, _MAX_BATCHED_STATE = 32, 8192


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


def _batches(windows: Windows, batched: bool) -> Iterator[tuple[np.ndarray, int]]:
    """Members with like needs, and the lanes to give them. Few lane counts ever compile."""
    shapes = fitting_shapes(windows.needs, fine=True)
    depth, width, spread = shapes.max(axis=1).T
    order = np.lexsort((shapes[..., 1].sum(axis=1), spread, width, depth))
    while order.size:
        lanes = lane_count(batched)
        group = order[:lanes]
        if 3 * len(group) < lanes or depth[group].max() * width[group].max() > _MAX_BATCHED_STATE:
            lanes = lane_count()
        group, order = order[:lanes], order[lanes:]
        yield group, lanes if len(group) > 1 else 1


def certified_passes(
    null: np.ndarray,
    alt: np.ndarray,
    new_sink: Callable[[], _S],
    budget: Any,
    dropped: Any,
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
        budget: the error to certify, for all members or for each.
        dropped: the part of it that the windows may leave out.
        widening: where each member's band starts.
        settle: given a sink, its error and its widening, says whether it will do uncertified.
        keep: whether the sweeps keep what gradients need.
        row_range: the first and last m̃₁ wanted; all by default.
    """
    members, m = null.shape
    first, last = row_range or (0, m)
    budgets, drops = np.broadcast_to(budget, members), np.broadcast_to(dropped, members)
    pending = dict(enumerate(np.zeros(members, int) if widening is None else widening))
    while pending:
        level = int(min(pending.values()))
        alike = np.array([member for member, own in pending.items() if own == level])
        alike = alike[: max(_PLANNED_VALUES // m, lane_count())]
        windows = find_windows(null[alike], alt[alike], drops[alike], level, row_range)
        for chosen, count in _batches(windows, members >= _BATCH_FROM):
            group, lanes = alike[chosen].tolist(), np.resize(chosen, count)
            cdfs, repeats = (
                (null[alike[lanes]], alt[alike[lanes]]),
                1 if count == 1 else count * members,
            )
            sweep = Sweep.plan(*cdfs, windows.of(lanes), drops[group].min(), level, repeats)
            sinks, totals = [new_sink() for _ in group], np.zeros((len(group), m + 1))
            for piece in sweep.law_blocks(keep):
                if piece.lane < len(group):
                    totals[piece.lane, piece.rows] += piece.masses.sum(axis=0)
                    sinks[piece.lane].append(piece)
            errors = np.abs(totals[:, first : last + 1] - 1).max(axis=1) + 2 * drops[group]
            for lane, (member, sink, error) in enumerate(zip(group, sinks, errors, strict=True)):
                if error <= budgets[member] or (settle and settle(sink, error, level)):
                    del pending[member]
                    yield Pass(member, sink, float(error), level, sweep, lane)
                elif level >= EVERY_JUMP_FROM and all(block.depth > m for block in sweep.blocks):
                    raise BandTooWide(m)
                else:
                    pending[member] += 1
