"""A band: the states of the recursion that traced code follows, planned beforehand."""

from dataclasses import dataclass, field
from typing import NamedTuple

import jax

from jaxtdp._support.arrays import Array


class BandShape(NamedTuple):
    """The sizes that every block shares, and that a compiled sweep is specialised to.

    Attributes:
        m: the number of hypotheses.
        levels: the levels in a block.
        depths: how far under the boundary a block may follow the paths, in rising order.
        width: the numbers of false nulls above a level.
        spread: the numbers of true nulls rejected.
        rows: the values of m̃₁.
    """

    m: int
    levels: int
    depths: tuple[int, ...]
    width: int
    spread: int
    rows: int


class Block(NamedTuple):
    """Where a block's windows start.

    A band stacks them as `[pieces, blocks]`, in the order of the sweep. A row lies in one piece.

    Attributes:
        first_level: its lowest level.
        first_false: its fewest false nulls above a level.
        first_rejected: its fewest true nulls rejected.
        first_row: the lowest m̃₁ that has mass in it.
        last_row: the highest.
        tier: the index of its depth in the shape's `depths`.
        depth_before: the depth of the block before.
        shift: how far `first_false` lies past that of the block before, or the whole width if
            that block hands nothing on.
        means: `[2]`, those of the Poisson numbers of true and of false nulls. They must suit the
            rows, and equal those of the block before if that hands its state on. They are whole,
            so that a band has no float for JAX to round or to differentiate.
    """

    first_level: Array
    first_false: Array
    first_rejected: Array
    first_row: Array
    last_row: Array
    tier: Array
    depth_before: Array
    shift: Array
    means: Array


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Band:
    """The windows of each block of levels, from `jaxtdp.plan_band`. Treat it as opaque."""

    _blocks: Block
    _shape: BandShape = field(metadata={"static": True})
