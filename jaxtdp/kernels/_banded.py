"""The banded recursion as one traced function, for a band planned beforehand."""

from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import ArrayLike

from jaxtdp.kernels._descent import descend
from jaxtdp.kernels._first_sum import first_row, first_sum, tiles
from jaxtdp.kernels._precision import cdf_pair


class BandShape(NamedTuple):
    """The sizes that every block shares, and that a compiled sweep is specialised to."""

    m: int
    levels: int
    depth: int
    arrivals: int
    width: int
    spread: int


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Band:
    """The windows of each block of levels, from `jaxtdp.plan_band`. Treat it as opaque."""

    _corners: ArrayLike
    _rows: ArrayLike
    _shape: BandShape = field(metadata={"static": True})


class Moments(NamedTuple):
    """By m̃₁: the row's `total`, the `mean` and `variance` of R, and `tail`, P(R > limit)."""

    total: jax.Array
    mean: jax.Array
    variance: jax.Array
    tail: jax.Array


def banded_moments(
    null_cdf: ArrayLike, alt_cdf: ArrayLike, band: Band, limits: ArrayLike | None = None
) -> Moments:
    """Moments and one tail of R for every m̃₁, without the (m+1)² table.

    A band serves vectors close to the one that it was planned for. A `total` that strays from 1
    says that it is time to plan again.

    Args:
        null_cdf: `[m]`, the CDF of a true null's p-value at each critical value.
        alt_cdf: `[m]`, the same for a false null.
        band: from `jaxtdp.plan_band`.
        limits: `[m+1]`; m̃₁ itself by default, so that γ* = 1 where no tail exceeds α.
    """
    null, alt = cdf_pair(null_cdf, alt_cdf)
    m, shape = len(null) - 1, band._shape
    if m != shape.m:
        raise ValueError(f"the band was planned for m = {shape.m}, got {m} critical values")
    limit_of = jnp.arange(m + 1) if limits is None else jnp.asarray(limits)

    @jax.checkpoint
    def block(carry: tuple, plan: tuple) -> tuple[tuple, None]:
        state, previous_false, sums = carry
        (first_level, first_false, first_rejected), (low, high) = plan
        columns = jnp.arange(shape.width) + first_false - previous_false
        state = state.at[:, columns].get(mode="fill", fill_value=1.0, wrap_negative_indices=False)
        k = first_level + jnp.arange(shape.levels + 1)
        u, f = null[jnp.minimum(k, m)], alt[jnp.minimum(k, m)]
        state, clear = descend(state, u, f, m - first_level, first_false, shape.arrivals)
        for part, offset, size in tiles(shape.width, shape.spread):
            corner = jnp.stack([m, first_level, first_false + part.start, first_rejected + offset])
            masses = first_sum(clear[:, part], u[:-1], f[:-1], corner.astype(float), size)
            rows = first_row(corner[1], corner[2], corner[3], size) + jnp.arange(masses.shape[1])
            masses = jnp.where((low <= rows) & (rows <= high), masses, 0.0)
            rows = jnp.clip(rows, 0, m)
            excess = k[:-1, None] - rows
            weights = (1.0, excess, excess**2, k[:-1, None] > limit_of[rows])
            sums = sums.at[:, rows].add(jnp.stack([(masses * w).sum(axis=0) for w in weights]))
        return (state, first_false, sums), None

    corners = jnp.asarray(band._corners)
    start = (jnp.ones((shape.depth, shape.width)), corners[0, 1], jnp.zeros((4, m + 1)))
    total, first, second, tail = lax.scan(block, start, (corners, band._rows))[0][2]
    first, second = first / total, second / total
    return Moments(total, jnp.arange(m + 1) + first, second - first**2, tail)
