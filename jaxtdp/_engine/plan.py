"""Turn windows into blocks of work with few distinct shapes, since each shape compiles."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxtdp._engine.windows import LEVELS, Windows
from jaxtdp.kernels._first_sum import first_row

# The depths, widths and spreads on offer. A batch repays the compiling of a closer fit.
_COARSE_SIDES = (64, 128, 192, 256, 384, 512)
_COARSE = ((12, 24, 48, 72, 96, 128), _COARSE_SIDES, (32, *_COARSE_SIDES))
# XLA's loops over a row take 32 entries at a time, so a width of 48 is slower than one of 64.
_FINE_WIDTHS = (32, 64, 96, 128, 160, 192, 256, 320, 384, 512)
_FINE = (
    (8, 12, 16, 24, 32, 48, 72, 96, 128),
    _FINE_WIDTHS,
    (32, 48, 64, 96, 128, 192, 256, 384, 512),
)
# Until this widening, only a jump that the typical path meets gets the slower step.
EVERY_JUMP_FROM = 3
# Below this m, this widening follows every depth and every burst, at a cost that one can afford.
SMALL_M, _COMPLETE = 2 * LEVELS, 4
# The least shape of a batch whose members change: a closer fit would not repay its compiling.
STEADY_SHAPE = (24, 128, 128)
# From a last critical value this high, deep paths catch up at the end.
_STEEP_END = 0.5
# A further shape is compiled only if it saves this many multiply-adds, about 40 ms of them.
_SHAPE_COST = 2e8
# Past these a band is refused, where it would otherwise take days or all the memory.
_MAX_WORK = 2e13
_MAX_JUMP_STATE = 12_000


class BandTooWide(ValueError):
    """No affordable band certifies the law of this critical vector."""

    def __init__(self, m: int) -> None:
        super().__init__(
            f"the exact law is out of reach for this critical vector at m = {m:,}: the sorted "
            "p-values can fall far behind it and still catch up, which needs nearly the dense "
            "O(m⁴) recursion. Use a vector with no large jump and no steep end"
        )

    def __reduce__(self) -> tuple:
        return ValueError, self.args


class Block(NamedTuple):
    """`LEVELS` levels of work. Arrays have one entry a lane."""

    first_level: int
    depth: int
    width: int
    spread: int
    first_false: np.ndarray
    first_rejected: np.ndarray
    rows: np.ndarray
    jumps: np.ndarray

    @property
    def arrivals(self) -> int:
        return arrivals_followed(self.depth)

    @property
    def work(self) -> int:
        """Multiply-adds a lane."""
        return LEVELS * self.width * (2 * self.depth * self.arrivals + self.spread)


def arrivals_followed(depth: int) -> int:
    """A deeper band means more arrivals a level, so it follows longer bursts."""
    if depth <= 16:
        return min(depth - 1, 11)
    if depth <= 32:
        return 13
    return 17


def next_widening(widening: int, null: np.ndarray) -> int:
    """What to try once the certificate has failed. A steep end would fail every step between."""
    if len(null) < SMALL_M and null[-1] > _STEEP_END:
        return max(widening + 1, _COMPLETE)
    return widening + 1


def round_up(sizes: np.ndarray, ladder: np.ndarray) -> np.ndarray:
    """The next size on the ladder; beyond it, a multiple of a size near its top."""
    parts = np.maximum(-(-sizes // ladder[-1]), 1)
    return parts * ladder[np.searchsorted(ladder, -(-sizes // parts))]


def fitting_shapes(needs: np.ndarray, fine: bool) -> np.ndarray:
    """The least shapes on offer that hold `[..., 3]` depths, widths and spreads."""
    ladders = enumerate(_FINE if fine else _COARSE)
    sizes = np.maximum(needs, 1)
    return np.stack([round_up(sizes[..., i], np.array(ladder)) for i, ladder in ladders], axis=-1)


def _work(shapes: np.ndarray) -> np.ndarray:
    """About the multiply-adds of a block of each shape. Those of the first sum take longer."""
    return LEVELS * shapes[..., 1] * (24.0 * shapes[..., 0] + 2 * shapes[..., 2])


def few_shapes(
    needs: np.ndarray, work: Callable[[np.ndarray], np.ndarray], cost: float = _SHAPE_COST
) -> np.ndarray:
    """The shapes worth compiling, cheapest first. Every row of `needs` fits in one of them."""
    needs, counts = np.unique(needs, axis=0, return_counts=True)
    menu, fits = [needs.max(axis=0)], (needs <= needs[:, None]).all(axis=2)
    spent = np.full(len(needs), work(menu[0]))
    while True:
        savings = np.maximum(spent - work(needs)[:, None], 0) * fits
        best = (savings @ counts).argmax()
        if savings[best] @ counts < cost:
            return np.array(menu)[work(np.array(menu)).argsort()]
        menu.append(needs[best])
        spent -= savings[best]


def shape_menu(needs: np.ndarray, lanes: int = 1, fine: bool = False) -> np.ndarray:
    """`few_shapes` for the `[..., 3]` needs of blocks that each run in this many lanes."""
    shapes = fitting_shapes(needs[needs[..., 1] > 0], fine)
    largest = shapes.max(axis=0, keepdims=True)
    if lanes * (_work(largest) - _work(shapes)).sum() < _SHAPE_COST:
        return largest
    return few_shapes(shapes, lambda shapes: lanes * _work(shapes))


def alike_groups(needs: np.ndarray, size: int) -> list[np.ndarray]:
    """Groups of lanes that waste little by sharing the largest of their `[lanes, blocks, 3]` needs.

    The cheapest come last, since the last group is filled up with repeats.
    """
    work = _work(needs).sum(axis=1)
    left, groups = np.argsort(-work, kind="stable"), []
    while left.size:
        joined = _work(np.maximum(needs[left], needs[left[0]])).sum(axis=1)
        nearest = np.argsort(2 * joined - work[left], kind="stable")[:size]
        groups.append(left[nearest])
        left = np.delete(left, nearest)
    return groups


def cheapest(menu: np.ndarray, needs: np.ndarray) -> np.ndarray:
    """The index of the first shape on the menu that holds each of the `needs`."""
    return np.asarray((needs[..., None, :] <= menu).all(axis=-1).argmax(axis=-1))


def _typical_jumps(
    null: np.ndarray, alt: np.ndarray, m: np.ndarray, first: int, arrivals: int
) -> np.ndarray:
    """Levels at which the row that is on the boundary expects a burst."""
    u, f, levels = null[:, :-1], alt[:, :-1], first + np.arange(LEVELS)
    row = np.clip(np.divide(levels - m * u, f - u, m * np.ones_like(u), where=f != u), 0, m)
    return (row * np.diff(alt) + (m - row) * np.diff(null) > arrivals / 4).any(axis=0)


def _possible_jumps(cdf: np.ndarray, most: np.ndarray, arrivals: int, dropped: float) -> np.ndarray:
    """Levels at which more than `arrivals` of `most` p-values may arrive at once."""
    hazard = np.diff(cdf) / np.maximum(1 - cdf[:, :-1], 1e-300)
    calm = (dropped * math.gamma(arrivals + 2) / 100) ** (1 / (arrivals + 1))
    return (hazard * most[:, None] > calm).any(axis=0)


def plan_blocks(
    null: np.ndarray,
    alt: np.ndarray,
    sizes: np.ndarray,
    windows: Windows,
    dropped: float,
    widening: int,
    menu: np.ndarray,
) -> list[Block]:
    """The blocks, from the top down, that cover the windows of every lane.

    Args:
        null: `[lanes, levels]`, the null CDF up to the end of the last block.
        alt: the alternative's.
        sizes: `[lanes]`, the number of hypotheses.
        windows: those of the lanes.
        dropped: the mass that the windows leave out.
        widening: how often the certificate has failed.
        menu: the shapes to choose from, one of which holds every window.
    """
    rows, false, rejected, _ = windows
    m = int(sizes.max())
    needs = windows.needs.max(axis=0)
    active = np.flatnonzero(needs[:, 1] > 0)
    shapes = menu[cheapest(menu, needs[active])]

    blocks = []
    for index, (deep, width, spread) in zip(active, shapes.tolist(), strict=True):
        first_level = int(index) * LEVELS
        first_false = false[:, 0, index]
        jumps = np.zeros(LEVELS, bool)
        u, f = (cdf[:, first_level : first_level + LEVELS + 1] for cdf in (null, alt))
        arrivals = arrivals_followed(deep)
        if widening:
            jumps = _typical_jumps(u, f, sizes[:, None], first_level, arrivals)
        if widening >= EVERY_JUMP_FROM:
            most_true, most_false = sizes - first_level + deep - first_false, false[:, 1, index]
            true_jumps = _possible_jumps(u, most_true, arrivals, dropped)
            false_jumps = _possible_jumps(f, most_false, arrivals, dropped)
            jumps = jumps | true_jumps | false_jumps
        if widening >= _COMPLETE and m < SMALL_M:
            jumps = np.ones(LEVELS, bool)
        if jumps.any() and deep + width > _MAX_JUMP_STATE:
            raise BandTooWide(m)
        corner = (first_false, rejected[:, 0, index])
        # A group of rows can be far wider than the rows that the window holds terms of.
        lowest = first_row(first_level, *corner, spread)
        highest = lowest + width + spread + LEVELS - 2
        span = np.stack(
            [np.maximum(rows[:, 0, index], lowest), np.minimum(rows[:, 1, index], highest)], 1
        )
        blocks.append(Block(first_level, deep, width, spread, *corner, span, jumps))
    if widening and sum(block.work for block in blocks) > _MAX_WORK:
        raise BandTooWide(m)
    return blocks[::-1]
