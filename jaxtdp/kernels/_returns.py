"""The law of R by returns to the boundary: a short program for searches, which certifies nothing.

The boundary rises by one a level, so a path that crosses it again has a last level at which it
lies exactly on it. With n = l − k arrivals between the levels k and l, e of them false nulls,

    Q_k(b) = 1 − Σ_{l > k} Σ_e P(those arrivals | b) · Q_l(b − e).

No depth appears, so a jump or a steep end costs nothing more. Written with the terms xⁿ/n! of the
multinomial law, the sum over e is a convolution, and a level takes one matrix product. The price is
the subtraction: Q has an absolute error, where the banded recursion keeps relative accuracy.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtdp._support.arrays import Array, Scalar
from jaxtdp.kernels._masses import TINY

# A null CDF is kept this far below 1, since each level is scaled by a power of the rest.
_LEAST_REST = 1e-9
# Products summed in one pass over an accumulator. The spread is a multiple of it.
_GROUP = 8


class Extent(NamedTuple):
    """The counts that are followed. A row whose total is not 1 needs more.

    Attributes:
        levels: more than m.
        width: the numbers of false nulls that are not rejected lie below this.
        spread: the numbers of true nulls that are rejected lie below this.
        leap: the longest return that is followed to a level from `reach` on. Lower levels need
            more, since every path starts on the boundary at level 0.
    """

    levels: int
    width: int
    spread: int
    leap: int

    @property
    def reach(self) -> int:
        """No two levels at which a row is followed lie further apart."""
        return min(self.width + self.spread, self.levels)

    @property
    def excess(self) -> np.ndarray:
        """The values of R − m̃₁ that are followed."""
        return np.arange(self.spread - 1, -self.width, -1)

    @property
    def has_leaps(self) -> bool:
        return self.leap < self.reach < self.levels


def _log_factorials(counts: np.ndarray) -> np.ndarray:
    """Infinite below 0, where a term has no mass."""
    table = np.append(0.0, np.log(np.arange(1, counts.max() + 1)).cumsum())
    return np.where(counts < 0, np.inf, table[np.maximum(counts, 0)])


class Ways(NamedTuple):
    """The factorials that depend on m, as logarithms. They are −inf for counts that cannot occur.

    They are data and not part of the program, so that one program serves every m below `levels`.
    """

    m: Scalar
    above: Array
    rows: Array

    @classmethod
    def of(cls, m: int, extent: Extent) -> "Ways":
        k, false = np.arange(extent.levels), np.arange(extent.width)[:, None]
        left, rows = _log_factorials(np.maximum(m - k, 0)), k - extent.excess[:, None]
        above = left - _log_factorials(m - k - false) - _log_factorials(false)
        of_rows = _log_factorials(rows) + _log_factorials(m - rows) - left - _log_factorials(k)
        return cls(
            float(m), above, np.where((rows >= 0) & (rows <= m) & (k <= m), of_rows, -np.inf)
        )


class Terms(NamedTuple):
    """The three factors of the law's terms. Each level is scaled to stay within float64's range.

    Attributes:
        lines: `[3, levels]`, the two CDFs and the log of the scale of `clear`.
        clear: `[levels, width]`, of the p-values above the level, with no later crossing.
        below: `[spread, levels]`, of those at or below it, from the most true nulls down.
        rows: `[excess, levels]`, of the row that the two add up to.
    """

    lines: jax.Array
    clear: jax.Array
    below: jax.Array
    rows: jax.Array


def _log(chance: jax.Array) -> jax.Array:
    return jnp.log(jnp.maximum(chance, 0.0) + TINY)


def _at(values: jax.Array, *index: jax.Array) -> jax.Array:
    """Entries of `values`, or 0 outside."""
    return values.at[index].get(mode="fill", fill_value=0.0, wrap_negative_indices=False)


def _shifted(values: jax.Array, count: int) -> jax.Array:
    """[s, lane, i] = values[lane, i − s], or 0 before the start. A gather would be far slower."""
    lanes, width = values.shape
    row = jnp.pad(values, ((0, 0), (0, count))).ravel()
    repeated = lax.optimization_barrier(jnp.tile(jnp.pad(row, (0, 1)), count))
    sheared = lax.optimization_barrier(repeated[: count * len(row)])
    return sheared.reshape(count, lanes, -1)[..., :width]


def _follow(
    sources: jax.Array, lines: jax.Array, first: int, returned: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """X = sources − returns, for the levels of `lines` from `first` on, in their order.

    Args:
        sources: `[count, lanes, width]`.
        lines: as in `Terms`, but rising in the order in which the levels are taken.
        returned: `[kinds, gaps, lanes, width]`, what earlier levels take from each of the next. It
            sets the longest return that is followed. A second kind has one arrival less.

    Returns:
        The last value of `returned`, and `[count, kinds, lanes, width]`: what each level lost.
    """
    kinds, reach, _, width = returned.shape
    gaps, false = np.arange(1, reach + 1)[:, None], np.arange(min(width, reach + 1))
    counts = gaps - np.arange(kinds)[:, None, None]
    ways = -_log_factorials(false) - _log_factorials(counts - false)

    levels = first + jnp.arange(len(sources))[:, None]
    ends = levels + jnp.arange(1, reach + 1)
    null, alt, scales = (line.at[ends].get(mode="clip") - line[levels] for line in lines)
    pairs = _log(null), _log(alt), jnp.where(ends < lines.shape[1], scales, -jnp.inf)

    def step(returned: jax.Array, level: tuple) -> tuple[jax.Array, jax.Array]:
        source, pair = level
        of_true, of_false, scale = (part[:, None] for part in pair)
        arrivals = jnp.exp((counts - false) * of_true + false * of_false + scale + ways)
        shifted = _shifted(source - returned[0, 0], len(false))
        # XLA's fast matrix product takes neither a transpose nor a third axis.
        taken = arrivals.reshape(-1, len(false)) @ shifted.reshape(len(false), -1)
        later = jnp.pad(returned[:, 1:], ((0, 0), (0, 1), (0, 0), (0, 0)))
        return later + taken.reshape(returned.shape), returned[:, 0]

    return lax.scan(step, returned, (sources, pairs))


def _losses(
    sources: jax.Array, lines: jax.Array, kinds: int, stretches: list[tuple[int, int]]
) -> jax.Array:
    """`_follow` over stretches of levels, each given by its length and its longest return."""
    returned, first, parts = jnp.zeros((kinds, 0, *sources.shape[1:])), 0, []
    for count, longest in stretches:
        room = max(longest - returned.shape[1], 0)
        returned = jnp.pad(returned[:, :longest], ((0, 0), (0, room), (0, 0), (0, 0)))
        returned, lost = _follow(sources[first : first + count], lines, first, returned)
        parts.append(lost)
        first += count
    return jnp.concatenate(parts)


def _stretches(extent: Extent) -> list[tuple[int, int]]:
    """From level 0 up."""
    if not extent.has_leaps:
        return [(extent.levels, extent.reach)]
    return [(extent.reach, extent.reach), (extent.levels - extent.reach, extent.leap)]


def terms_by_returns(null: jax.Array, alt: jax.Array, ways: Ways, extent: Extent) -> Terms:
    """For `[levels]` CDFs that stay put past level m."""
    levels, width, spread, _ = extent
    k, false, rejected = np.arange(levels), np.arange(width), np.arange(spread)[::-1, None]
    null = null * (1 - _LEAST_REST)
    true_above, false_above, true_below, false_below = _log(
        jnp.stack([1 - null, 1 - alt, null, alt])
    )
    # Each level's terms are divided by one of them: that with no false null above, and the larger
    # of those with one kind below.
    left = jnp.maximum(ways.m - k, 0)
    all_true, larger = left * true_above, jnp.maximum(false_below, true_below)
    scales = all_true - jnp.asarray(_log_factorials(k)).at[left.astype(int)].get(mode="clip")
    lines = jnp.stack([null, alt, scales])

    # The levels go last, or XLA unrolls the short axis into a tenth of the whole program.
    above = jnp.exp(false[:, None] * (false_above - true_above) + ways.above).T
    lost = _losses(above[::-1, None], -lines[:, ::-1], 1, _stretches(extent)[::-1])
    choices = _log_factorials(k) - _log_factorials(rejected) - _log_factorials(k - rejected)
    below = rejected * (true_below - larger) + (k - rejected) * (false_below - larger) + choices
    rows = jnp.exp(ways.rows + all_true + k * larger)
    return Terms(lines, above - lost[::-1, 0, 0], jnp.exp(below), rows)


def masses_of(terms: Terms, extent: Extent) -> jax.Array:
    """[i, m̃₁]: P(R = m̃₁ + extent.excess[i])."""

    def step(unfinished: jax.Array, clear: jax.Array) -> tuple[jax.Array, jax.Array]:
        total = jnp.pad(unfinished[1:], ((0, 1), (0, 0))) + terms.below * clear
        return total, total[0]

    last, finished = lax.scan(step, jnp.zeros_like(terms.below), terms.clear.T)
    by_level = jnp.concatenate([finished, last[1:]]) * terms.rows
    i, rows = jnp.ogrid[: len(by_level), : extent.levels]
    return _at(by_level, i, rows + extent.spread - 1 - i)


def cdf_slopes(terms: Terms, weights: jax.Array, extent: Extent) -> tuple[jax.Array, jax.Array]:
    """`[sums, levels]` twice: the gradients of Σ weights[s]·masses in the two CDFs.

    Raising a CDF at one level only catches one more p-value on the paths that were one short of the
    boundary there. They gain the weight of R at that level, and lose the weight that they carried.
    So one pass upwards, with the returns that are one arrival short, gives every derivative.
    """
    levels, width, spread, _ = extent
    i, lane, k = jnp.ogrid[: weights.shape[1], : len(weights), :levels]
    by_level = _at(weights, lane, i, k - (spread - 1 - i)) * terms.rows[:, None]

    def add(carry: tuple, below: jax.Array) -> tuple[tuple, None]:
        # The weights slide past fixed slices. XLA does not vectorise a slice at a moving offset.
        sums, left = carry
        for j in range(_GROUP):
            sums += below[j, :, None, None] * left[j : j + width]
        return (sums, jnp.pad(left[_GROUP:], ((0, _GROUP), (0, 0), (0, 0)))), None

    rejected = np.arange(spread)[::-1, None, None]
    below = terms.below[:, None] * rejected ** np.arange(2.0)[:, None]
    start = jnp.zeros((2, width, len(weights), levels)), by_level
    (sums, _), _ = lax.scan(add, start, below.reshape(-1, _GROUP, 2, levels))
    # With b reversed, the transposed recursion has the form of the recursion itself.
    arrived, times_true = sums[:, ::-1].transpose(0, 3, 2, 1)
    near = _losses(arrived, terms.lines, 2, _stretches(extent))[:, 1]

    null, alt, _ = terms.lines[..., None, None]
    times_false = np.arange(levels)[:, None, None] * arrived - times_true
    by_null = times_true / (null + TINY) - near
    by_alt = times_false / (alt + TINY) - jnp.pad(near[..., :-1], ((0, 0), (0, 0), (1, 0)))
    slopes = (jnp.stack([by_null, by_alt]) * terms.clear[:, None, ::-1]).sum(axis=-1)
    return slopes[0].T, slopes[1].T
