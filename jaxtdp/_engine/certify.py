"""Widen the band until every row of the law totals 1.

The windows remove at most `dropped` of a row's mass, and the band's edges only add mass. So the
mass added is at most total − 1 + dropped, and Σ_k |error| is at most |total − 1| + 2·dropped.
A computed tail P(R > ℓ), plus `dropped`, is never below the true one, however narrow the band.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from jaxtdp._engine.plan import (
    EVERY_JUMP_FROM,
    STEADY_SHAPE,
    BandTooWide,
    alike_groups,
    next_widening,
    shape_menu,
)
from jaxtdp._engine.sweep import LawBlock, Sweep
from jaxtdp._engine.windows import Windows, block_count, find_windows
from jaxtdp._support.compile import in_threads, lane_count

# The windows' share of the error budget, on each of the two sides.
DROPPED_SHARE = 0.2
# Members that are planned together hold at most about this many critical values.
_PLANNED_VALUES, _PLANNED_MEMBERS = 200_000, 2048
# From this many members on, a CPU gains more from batches than it spends on compiling them.
_BATCH_FROM = 32


def error_budget(m: int) -> float:
    """The most that any probability of the law may be off."""
    return 1e-10 if m <= 1000 else 1e-9


def members_at_once(m: int) -> int:
    """How many vectors to hold and plan together."""
    return max(min(_PLANNED_VALUES // m, _PLANNED_MEMBERS), lane_count())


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


def _batches(windows: Windows, lanes: int, steady: bool) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Members with like needs, and their menu of shapes."""
    needs = np.maximum(windows.needs, STEADY_SHAPE) if steady and lanes > 1 else windows.needs
    groups = alike_groups(needs, lanes)
    joined = np.stack([needs[group].max(axis=0) for group in groups])
    shared = shape_menu(joined, lanes, fine=len(needs) >= _BATCH_FROM) if lanes > 1 else None
    for group, own in zip(groups, joined, strict=True):
        yield group, shape_menu(own) if shared is None else shared


def certified_passes(
    null: np.ndarray,
    alt: np.ndarray,
    new_sink: Callable[[int], _S],
    budget: float | np.ndarray,
    dropped: float | np.ndarray,
    *,
    sizes: np.ndarray | None = None,
    lanes: int | None = None,
    widening: np.ndarray | None = None,
    settle: Callable[[int, _S, float, int], bool] | None = None,
    keep: bool = False,
    row_range: tuple[int, int] | None = None,
) -> Iterator[Pass[_S]]:
    """Feed the law of each pair of CDFs to a sink of its own, in no fixed order.

    Args:
        null: `[members, m]`, the null CDF at the critical values.
        alt: the alternative's.
        new_sink: makes an empty sink for a member.
        budget: the error to certify, for all members or for each.
        dropped: the part of it that the windows may leave out.
        sizes: each member's own m, if they differ. Its entries past that are not read.
        lanes: how many members share a call, for a caller whose members change from one call to
            the next. By default it suits their number.
        widening: where each member's band starts.
        settle: given a member, its sink, error and widening, says whether it will do uncertified.
        keep: whether the sweeps keep what gradients need.
        row_range: the first and last m̃₁ wanted; all by default.
    """
    members = len(null)
    own_m = np.full(members, null.shape[1]) if sizes is None else sizes
    budgets, drops = np.broadcast_to(budget, members), np.broadcast_to(dropped, members)
    pending = dict(enumerate(np.zeros(members, int) if widening is None else widening))
    rows = slice(row_range[0], row_range[1] + 1) if row_range else slice(None)

    def windows_of(alike: np.ndarray, level: int) -> Windows:
        """For members in the order of their m."""
        parts = []
        for m in np.unique(own_m[alike]).tolist():
            own = alike[own_m[alike] == m]
            parts.append(find_windows(null[own, :m], alt[own, :m], drops[own], level, row_range))
        return Windows(*map(np.concatenate, zip(*parts, strict=True)))

    def run(
        alike: np.ndarray, windows: Windows, count: int, chosen: np.ndarray, menu: np.ndarray
    ) -> list[Pass[_S]]:
        group, filled = alike[chosen].tolist(), np.resize(chosen, count)
        in_lanes, level = alike[filled], int(pending[group[0]])
        inputs = null[in_lanes], alt[in_lanes], own_m[in_lanes], np.arange(count) < len(group)
        sweep = Sweep.plan(*inputs, windows.of(filled), drops[group].min(), level, menu)
        sinks, totals = list(map(new_sink, group)), [np.zeros(m + 1) for m in own_m[group]]
        for piece in sweep.law_blocks(keep):
            totals[piece.lane][piece.rows] += piece.masses.sum(axis=0)
            sinks[piece.lane].append(piece)
        errors = [np.abs(own[rows] - 1).max() for own in totals] + 2 * drops[group]
        return [
            Pass(member, sinks[lane], float(errors[lane]), level, sweep, lane)
            for lane, member in enumerate(group)
        ]

    while pending:
        kinds = {member: (own, block_count(own_m[member])) for member, own in pending.items()}
        kind = min(kinds.values())
        alike = np.array(sorted((one for one in kinds if kinds[one] == kind), key=own_m.item))
        alike, level = alike[: members_at_once(own_m[alike[-1]])], int(kind[0])
        windows = windows_of(alike, level)
        count = lanes or (lane_count(len(alike) >= _BATCH_FROM) if len(alike) > 1 else 1)
        jobs = [(alike, windows, count, *one) for one in _batches(windows, count, bool(lanes))]
        runner = in_threads if len(alike) >= _BATCH_FROM else itertools.starmap
        for done in itertools.chain.from_iterable(runner(run, jobs)):
            member, m = done.member, int(own_m[done.member])
            certified = done.error <= budgets[member]
            if certified or (settle and settle(member, done.sink, done.error, level)):
                del pending[member]
                yield done
            elif level >= EVERY_JUMP_FROM and all(block.depth > m for block in done.sweep.blocks):
                raise BandTooWide(m)
            else:
                pending[member] = next_widening(level, null[member, :m])
