"""Run the kernels over a planned band, a block at a time, for a few lanes at once."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple, TypeVar

import jax
import numpy as np

from jaxtdp._engine.plan import SMALL_M, Block, plan_blocks
from jaxtdp._engine.windows import LEVELS, Windows, block_count, overlap
from jaxtdp._support import progress
from jaxtdp._support.arrays import Array
from jaxtdp._support.compile import compiled, in_threads, lane_count, over_lanes, sharded
from jaxtdp._support.traces import kept_trace
from jaxtdp.kernels._descent import ascend, ascend_jump, descend, descend_jump
from jaxtdp.kernels._first_sum import first_row, first_sum, tiles, weighted_sum
from jaxtdp.kernels._masses import TINY
from jaxtdp.kernels._small import every_clear

# Paths whose weight has fallen this far below the largest are followed no further.
_SPENT = 1e-16
# Multiply-adds from which a sweep gains more from threads than it loses to them.
_WORTH_THREADS = 3e8

_T = TypeVar("_T")
# What a kernel gives: one array, or a state and an array.
_Outputs = jax.Array | tuple[jax.Array, jax.Array]


class Weights(NamedTuple):
    """Given levels as a column, and rows, `weigh` gives the weight of each P(R = level | row).

    Rows outside first..last have none.
    """

    weigh: Callable[[np.ndarray, np.ndarray], np.ndarray]
    first: int
    last: int


class LawBlock(NamedTuple):
    """P(R = k | m̃₁) for one block of levels, by level and then row."""

    lane: int
    first_level: int
    rows: slice
    masses: np.ndarray


@cache
def _compiled_over_lanes(kernel: Callable, *static: int) -> Callable:
    def one(*lane: jax.Array) -> _Outputs:
        return kernel(*lane, *static)

    def all_lanes(in_turn: bool, *arrays: jax.Array) -> _Outputs:
        if not in_turn:
            return over_lanes(one, False, *arrays)
        # One lane's state stays in a CPU's cache, which a whole batch's would not.
        return kept_trace(f"{kernel.__name__}{static}", partial(over_lanes, one, True), *arrays)

    def run(wanted: np.ndarray, *arrays: Array) -> _Outputs:
        if len(wanted) == 1 or lane_count() == 1:
            return staged(True, wanted, *arrays)
        return staged(False, wanted, *map(sharded, arrays))

    all_lanes.__name__ = kernel.__name__
    staged = compiled(all_lanes, static_argnums=0)
    return run


def _rewindow(state: Array | None, source: Block | None, target: Block, fill: float) -> np.ndarray:
    """A state in the window of the next block, and `fill` where it is unknown."""
    moved = np.full((len(target.first_false), target.depth, target.width), fill)
    if state is None or source is None:
        return moved
    if abs(source.first_level - target.first_level) == LEVELS:
        state, depth = np.asarray(state), min(source.depth, target.depth)
        for lane, (old, new) in enumerate(zip(source.first_false, target.first_false, strict=True)):
            into, out_of = overlap(new, target.width, old, source.width)
            moved[lane, :depth, into] = state[lane, :depth, out_of]
    return moved


def _net_rate(cdf: np.ndarray, k: np.ndarray, gained: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """gained/F − lost/(1 − F), with the floors that the kernels put under F and 1 − F."""
    return gained / (cdf[:, k] + TINY) - lost / (1 - cdf[:, k] + TINY)


@dataclass
class Sweep:
    """One band for `[lanes, m]` pairs of CDFs, and the passes over it.

    `sizes` has each lane's own m. The lanes that are not `wanted` only fill a call.
    """

    sizes: np.ndarray
    wanted: np.ndarray
    null: np.ndarray
    alt: np.ndarray
    blocks: list[Block]
    _clear: dict[int, np.ndarray] = field(default_factory=dict)

    @classmethod
    def plan(
        cls,
        null_cdf: np.ndarray,
        alt_cdf: np.ndarray,
        sizes: np.ndarray,
        wanted: np.ndarray,
        windows: Windows,
        dropped: float,
        widening: int,
        menu: np.ndarray,
    ) -> "Sweep":
        """The sweep of `[lanes, m]` CDFs. The other arguments are those of `plan_blocks`."""
        # Levels past m repeat the last one: nothing arrives there, so they change nothing.
        index = np.minimum(np.arange(-1, block_count(sizes.max()) * LEVELS), sizes[:, None] - 1)
        null, alt = (
            np.where(index < 0, 0.0, np.take_along_axis(cdf, index, 1))
            for cdf in (null_cdf, alt_cdf)
        )
        blocks = plan_blocks(null, alt, sizes, windows, dropped, widening, menu)
        return cls(sizes, wanted, null, alt, blocks)

    @property
    def m(self) -> int:
        return int(self.sizes.max())

    def _kernel(self, kernel: Callable, *static: int) -> Callable:
        return partial(_compiled_over_lanes(kernel, *static), self.wanted)

    def _step_inputs(self, block: Block, start: int, count: int) -> tuple[np.ndarray, ...]:
        level = block.first_level + start
        levels = slice(level, level + count + 1)
        above = self.sizes - float(level)
        return self.null[:, levels], self.alt[:, levels], above, block.first_false.astype(float)

    def _descend(self, block: Block, state: Array) -> tuple[Array, np.ndarray]:
        calm = self._kernel(descend, block.arrivals)
        if not block.jumps.any():
            state, clear = calm(state, *self._step_inputs(block, 0, LEVELS))
            return state, np.asarray(clear)
        levels = []
        for i in reversed(range(LEVELS)):
            step = self._kernel(descend_jump) if block.jumps[i] else calm
            state, clear = step(state, *self._step_inputs(block, i, 1))
            levels.append(clear)
        return state, np.concatenate(levels[::-1], axis=1)

    def _ascend(self, block: Block, mass: Array, sources: np.ndarray) -> tuple[Array, np.ndarray]:
        calm = self._kernel(ascend, block.arrivals)
        if not block.jumps.any():
            mass, near = calm(mass, sources, *self._step_inputs(block, 0, LEVELS))
            return mass, np.asarray(near)
        levels = []
        for i in range(LEVELS):
            step = self._kernel(ascend_jump) if block.jumps[i] else calm
            mass, near = step(mass, sources[:, i : i + 1], *self._step_inputs(block, i, 1))
            levels.append(near)
        return mass, np.concatenate(levels, axis=1)

    def _tiles(self, block: Block) -> Iterator[tuple[slice, int, tuple, np.ndarray]]:
        """Each tile's columns, its spread, its kernel's inputs, and its first row in each lane."""
        levels = slice(block.first_level, block.first_level + LEVELS)
        for columns, offset, spread in tiles(block.width, block.spread):
            corner = np.empty((len(self.null), 4))
            corner[:, 0], corner[:, 1] = self.sizes, block.first_level
            corner[:, 2] = block.first_false + columns.start
            corner[:, 3] = block.first_rejected + offset
            inputs = (self.null[:, levels], self.alt[:, levels], corner)
            first_rows = first_row(block.first_level, corner[:, 2], corner[:, 3], spread)
            yield columns, spread, inputs, first_rows.astype(int)

    def _first_sum(self, block: Block, clear: np.ndarray) -> list[LawBlock]:
        pieces = [
            LawBlock(
                lane, block.first_level, slice(low, high + 1), np.zeros((LEVELS, high + 1 - low))
            )
            for lane, (low, high) in enumerate(block.rows.tolist())
            if low <= high and self.wanted[lane]
        ]
        if not pieces:
            return []
        for columns, spread, inputs, first_rows in self._tiles(block):
            tile = np.asarray(self._kernel(first_sum, spread)(clear[:, :, columns], *inputs))
            for lane, _, rows, masses in pieces:
                into, out_of = overlap(rows.start, masses.shape[1], first_rows[lane], tile.shape[2])
                masses[:, into] += tile[lane, :, out_of]
        return pieces

    def _banded_clears(self) -> Iterator[np.ndarray]:
        state, previous = None, None
        for done, block in enumerate(self.blocks):
            progress.report("Law of R", done, len(self.blocks))
            state, clear = self._descend(block, _rewindow(state, previous, block, 1.0))
            previous = block
            yield clear

    def _unbanded_clears(self) -> Iterator[np.ndarray]:
        """Where every level of a small law may jump, a band would only cost more."""
        table = np.asarray(self._kernel(every_clear)(self.null, self.alt, self.sizes))
        for block in self.blocks:
            false = np.minimum(block.first_false[:, None] + np.arange(block.width), table.shape[2])
            levels = table[:, block.first_level : block.first_level + LEVELS]
            # A window may reach past the table, where there is no mass.
            yield np.take_along_axis(np.pad(levels, ((0, 0), (0, 0), (0, 1))), false[:, None], 2)

    def _descents(self, keep: bool) -> Iterator[tuple[Block, np.ndarray]]:
        is_complete = self.m < SMALL_M and all(block.jumps.all() for block in self.blocks)
        clears = self._unbanded_clears() if is_complete else self._banded_clears()
        for block, clear in zip(self.blocks, clears, strict=True):
            if keep:
                self._clear[block.first_level] = clear
            yield block, clear

    def law_blocks(self, keep: bool = False) -> Iterator[LawBlock]:
        """The law of R from the top level down. `keep` stores what `gradient` needs."""
        for pieces in self._each(self._first_sum, self._descents(keep)):
            yield from pieces

    def _each(self, function: Callable[..., _T], jobs: Iterable[tuple]) -> Iterator[_T]:
        """First sums do not depend on each other, so large ones run beside the recursion."""
        if sum(block.work for block in self.blocks) < _WORTH_THREADS:
            return itertools.starmap(function, jobs)
        return in_threads(function, jobs)

    def _weighted_sums(self, block: Block, weights: dict[int, Weights]) -> np.ndarray | None:
        """`[2, lanes, levels, width]` as in `weighted_sum`; None if the block has no weight."""
        levels = block.first_level + np.arange(LEVELS)[:, None]
        pieces = []
        for lane, (weigh, first, last) in weights.items():
            rows = np.arange(max(block.rows[lane, 0], first), min(block.rows[lane, 1], last) + 1)
            if rows.size and (values := weigh(levels, rows)).any():
                pieces.append((lane, rows, values))
        if not pieces:
            return None
        sums = np.zeros((len(self.null), 2, LEVELS, block.width))
        for columns, spread, inputs, first_rows in self._tiles(block):
            size = columns.stop - columns.start + spread + LEVELS - 1
            tile = np.zeros((len(self.null), LEVELS, size))
            for lane, rows, values in pieces:
                into, out_of = overlap(first_rows[lane], size, rows[0], len(rows))
                tile[lane, :, into] = values[:, out_of]
            if tile.any():
                sums[..., columns] += np.asarray(self._kernel(weighted_sum, spread)(tile, *inputs))
        return np.moveaxis(sums, 1, 0)

    def gradient(self, weights: dict[int, Weights]) -> tuple[np.ndarray, np.ndarray]:
        """The gradient of Σ weights·P(R = k | m̃₁) in each CDF, by lane, after a kept pass.

        Raising a CDF at level k changes R only by catching one more p-value on a path that was
        one short of the boundary there and does not cross later. That path gains the weight of
        R = k and loses the weight that it carried, so one pass upwards gives every derivative.
        """
        by_null, by_alt = np.zeros_like(self.null), np.zeros_like(self.alt)
        mass: Array | None = None
        previous, largest = None, 0.0
        upwards = self.blocks[::-1]
        all_sums = self._each(self._weighted_sums, ((block, weights) for block in upwards))
        for block, sums in zip(upwards, all_sums, strict=True):
            if sums is None:
                if previous is None or mass is None or np.abs(mass).max() <= _SPENT * largest:
                    previous = None
                    continue
                sums = np.zeros((2, len(self.null), LEVELS, block.width))
            arrived, times_true = sums
            largest = max(largest, np.abs(arrived).max())
            mass, near = self._ascend(block, _rewindow(mass, previous, block, 0.0), arrived)
            previous = block
            levels = slice(block.first_level, block.first_level + LEVELS)
            k, clear = np.arange(levels.start, levels.stop), self._clear[block.first_level]
            false = (block.first_false[:, None] + np.arange(block.width))[:, None]

            gained_true = np.vecdot(clear, times_true)
            gained_false = k * np.vecdot(clear, arrived) - gained_true
            above = self.sizes[:, None, None] - k[:, None] + 1
            lost_true = np.vecdot(clear, near * np.maximum(above - false, 0))
            lost_false = np.vecdot(clear[..., :-1], (near * false)[..., 1:])
            by_null[:, levels] = _net_rate(self.null, k, gained_true, lost_true)
            by_alt[:, levels] = _net_rate(self.alt, k, gained_false, lost_false)
        return by_null[:, 1 : self.m + 1], by_alt[:, 1 : self.m + 1]
