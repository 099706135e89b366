"""Plan a band for traced code: one width for every block, deep enough for every row to total 1."""

import itertools
import math

import jax
import numpy as np
from scipy import special

from jaxtdp._engine.plan import BandTooWide, few_shapes, fitting_shapes, next_widening
from jaxtdp._engine.windows import LEVELS, Windows, find_windows
from jaxtdp._support.compile import compiled
from jaxtdp.kernels._band import Band, BandShape, Block
from jaxtdp.kernels._band_law import sum_over_band

# No row's Poisson weight is below e to the minus this. Float64 ends at 708, and the rest is room
# for small probabilities and large losses.
_MAX_SURPRISE = 500
# Rows and large widths are multiples of this, so that bands share compiled code.
_SIZE_STEP = 64
# From this m on, a closer fit saves more time in sweeps than its further shapes take to compile.
_FINE_FROM = 4 * LEVELS
# A log-factorial is about m·log m, and a total is off by up to this many of its roundings.
_ROUNDINGS = 8
# Past a usual depth, a band is not deepened to multiply-adds that take minutes.
_USUAL_DEPTH, _MAX_WORK = 96, 2e12
# A law with more entries than this is held in pieces, and a gradient then sweeps it once more.
_WHOLE_ENTRIES = 4e7


def _row_groups(m: int) -> list[tuple[tuple[int, int], np.ndarray]]:
    """The fewest runs of rows that can each share one pair of Poisson means, and those means."""
    for count in itertools.count(1):
        # On the arcsine scale, a binomial share has the same spread everywhere.
        points = (m + 1) * np.sin(np.linspace(0, np.pi / 2, 2 * count + 1)) ** 2
        points = np.round(points).astype(int)
        edges, false_means = points[::2], points[1::2, None]
        ends = np.column_stack([edges[:-1], edges[1:] - 1])
        true_means = m + 1 - false_means
        surprise = special.kl_div(ends, false_means) + special.kl_div(m - ends, true_means)
        if surprise.max() <= _MAX_SURPRISE:
            break
    means = np.hstack([true_means, false_means])
    return [((first, last), pair) for (first, last), pair in zip(ends.tolist(), means, strict=True)]


def _whole_steps(size: int) -> int:
    return _SIZE_STEP * math.ceil(size / _SIZE_STEP)


def _work(depths: np.ndarray, width: int) -> np.ndarray:
    """The multiply-adds of a block of each depth."""
    return 2.0 * LEVELS * depths**2 * (depths + width)


def _shape(m: int, groups: list[Windows], one_depth: bool) -> BandShape:
    """The least shape on offer that holds every window."""
    needs = np.concatenate([windows.needs[0] for windows in groups])
    needs = needs[needs[:, 1] > 0]
    fits = fitting_shapes(needs, fine=m >= _FINE_FROM)
    _, width, spread = fits.max(axis=0).tolist()
    width = min(width, _whole_steps(needs[:, 1].max()))
    rows = _whole_steps(max(np.diff(windows.rows[0], axis=0).max() for windows in groups) + 1)

    depths = np.minimum(fits[:, :1], m + 2)
    worth_compiling = few_shapes(depths, lambda depths: _work(depths[..., 0], width))[:, 0].tolist()
    offered = worth_compiling[-1:] if one_depth else worth_compiling
    return BandShape(m, LEVELS, tuple(offered), width, spread, rows)


def _blocks(windows: Windows, means: np.ndarray, shape: BandShape) -> Block:
    """The blocks that one group of rows needs, from the top down."""
    (needs,), (rows,), (false,), (rejected,) = windows.needs, *windows[:3]
    active = np.flatnonzero(needs[:, 1] > 0)[::-1]
    # Spare room goes to both sides, for vectors nearby.
    spare = ([shape.width, shape.spread] - needs[active, 1:]).T // 2
    first_false, first_rejected = np.maximum([false[0, active], rejected[0, active]] - spare, 0)
    follows = np.append(False, np.diff(active) == -1)
    tier = np.searchsorted(shape.depths, needs[active, 0])
    return Block(
        first_level=LEVELS * active,
        first_false=first_false,
        first_rejected=first_rejected,
        first_row=rows[0, active],
        last_row=rows[1, active],
        tier=tier,
        depth_before=np.roll(np.take(shape.depths, tier), 1),
        shift=np.where(follows, np.diff(first_false, prepend=0), shape.width),
        means=np.tile(means, (len(active), 1)),
    )


def _joined(parts: list[Block], length: int) -> Block:
    """The parts in turn, and then blocks that hold no row, up to this length."""
    blocks = Block(*map(np.concatenate, zip(*parts, strict=True)))
    places, count = np.arange(length), len(blocks.tier)
    filled = Block(*(part[np.minimum(places, count - 1)] for part in blocks))
    return filled._replace(last_row=np.where(places < count, filled.last_row, -1))


def _in_pieces(parts: list[Block], shape: BandShape) -> Block:
    """`[pieces, blocks]`. Each group of rows goes into the first piece that has room for it."""
    lengths = [len(part.tier) for part in parts]
    is_small = LEVELS * sum(lengths) * (shape.width + shape.rows) <= _WHOLE_ENTRIES
    length = sum(lengths) if is_small else max(lengths)
    pieces: list[list[Block]] = [[] for _ in parts]
    room = np.full(len(parts), length)
    for index in np.argsort(lengths)[::-1]:
        first = (room >= lengths[index]).argmax()
        pieces[first].append(parts[index])
        room[first] -= lengths[index]
    stacks = zip(*(_joined(piece, length) for piece in pieces if piece), strict=True)
    return Block(*map(np.stack, stacks))


def _band(null: np.ndarray, alt: np.ndarray, dropped: float, widening: int) -> Band:
    m = null.shape[1]
    ranges, means = zip(*_row_groups(m), strict=True)
    groups = [find_windows(null, alt, dropped, widening, rows, hull=True) for rows in ranges]
    # Between the members of a range, the levels that need most depth may lie anywhere.
    shape = _shape(m, groups, one_depth=len(null) > 1)
    parts = [_blocks(windows, pair, shape) for windows, pair in zip(groups, means, strict=True)]
    blocks = _in_pieces(parts, shape)
    work = _work(np.take(shape.depths, blocks.tier), shape.width).sum()
    if widening and shape.depths[-1] > _USUAL_DEPTH and work > _MAX_WORK:
        raise BandTooWide(m)
    return Band(blocks, shape)


def _totals(null: jax.Array, alt: jax.Array, band: Band) -> jax.Array:
    return sum_over_band(lambda _: None, null, alt, band)[0].total


def certified_band(null: np.ndarray, alt: np.ndarray, budget: float, dropped: float) -> Band:
    """One band for `[members, m]` pairs of CDFs, and for those between them.

    The certificate is that of `certify`, on the very kernel that the band is for.
    """
    m, widening = null.shape[1], 0
    rounding = _ROUNDINGS * math.lgamma(m + 1) * np.finfo(float).eps
    allowed = budget - 2 * dropped + rounding
    while True:
        band = _band(null, alt, dropped, widening)
        errors = (
            np.abs(np.asarray(compiled(_totals)(*pair, band)) - 1).max()
            for pair in zip(null, alt, strict=True)
        )
        failed = next((member for member, error in enumerate(errors) if not error <= allowed), None)
        if failed is None:
            return band
        if 2**widening > m:
            raise BandTooWide(m)
        widening = next_widening(widening, null[failed])
