"""The whole recursion with no band: O(m⁴) work in two matrix products a level."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import ArrayLike

from jaxtdp.kernels._cdfs import are_cdfs, cdf_pair, nan_unless, nan_unless_cdfs
from jaxtdp.kernels._masses import Chance, hazards, share, thinning_matrix


def clear_by_level(
    staying: Callable[[Chance], jax.Array], null: Chance, alt: Chance, m: int | jax.Array
) -> jax.Array:
    """Q[k, b]: no level above k is crossed, given m − k p-values above t_k, b of them false.

    It is `[L, L]`, for the hazards after each of L > m levels. `staying` gives the `[L, L]` chances
    that so many of so many p-values stay above the next level.
    """
    size = len(null.p)
    counts = jnp.arange(size)

    def one_down(clear: jax.Array, above: jax.Array, null: Chance, alt: Chance) -> jax.Array:
        uncrossed = jnp.where(counts[:, None] + counts >= above, clear, 0.0)
        return staying(null) @ uncrossed @ staying(alt).T

    @jax.checkpoint
    def step(clear: jax.Array, level: tuple) -> tuple[jax.Array, jax.Array]:
        # clear[a, b] is for a true and b false nulls above the level.
        above = level[0]
        clear = lax.cond(above > 0, one_down, lambda same, *_: same, clear, *level)
        return clear, jnp.where(counts <= above, clear[above - counts, counts], 0.0)

    return lax.scan(step, jnp.ones((size, size)), (m - counts, null, alt), reverse=True)[1]


def _clear_table(null: Chance, alt: Chance) -> jax.Array:
    """`clear_by_level` for m hazards, with binomial masses that keep their digits at any m."""
    m = len(null.p)
    counts = jnp.arange(m + 1.0)
    null, alt = jax.tree.map(lambda part: jnp.pad(part, (0, 1)), (null, alt))
    return clear_by_level(partial(thinning_matrix, counts, counts), null, alt, m)


def _level_terms(null_cdf: jax.Array, alt_cdf: jax.Array, clear: jax.Array, k: int) -> jax.Array:
    """[m1, b]: P(R = k, and b false nulls are not rejected)."""
    m = len(clear) - 1
    counts = jnp.arange(m + 1.0)
    false_left = thinning_matrix(counts, counts, share(alt_cdf, 1.0 - alt_cdf))
    true_left = thinning_matrix(counts, m - k - counts[::-1], share(null_cdf, 1.0 - null_cdf))
    return false_left * true_left[::-1, ::-1] * clear


def rejection_pmf(null_cdf: ArrayLike, alt_cdf: ArrayLike) -> jax.Array:
    """The law of the number of rejections R of a step-up test, for every m̃₁.

    With u and f the two CDFs at the critical values (Preusse, Vesely and Dickhaus,
    Proposition 1),

        P(R = k | m̃₁) = Σ_b Bin(m̃₁−b; m̃₁, f_k) · Bin(k−m̃₁+b; m−m̃₁, u_k) · Q_k(b).

    Args:
        null_cdf: `[m]`, the CDF of a true null's p-value at each critical value.
        alt_cdf: `[m]`, the same for a false null.

    Returns:
        `[m+1, m+1]`, by m̃₁ and then k.

    >>> with jax.enable_x64(True):
    ...     t = jnp.array([0.025, 0.05])
    ...     print(f"{rejection_pmf(t, jnp.sqrt(t))[0, 0]:.6f}")
    0.950000
    """
    null, alt = cdfs = cdf_pair(null_cdf, alt_cdf)
    table = _clear_table(hazards(null), hazards(alt))

    @jax.checkpoint
    def column(level: tuple) -> jax.Array:
        return jax.vmap(jnp.sum)(_level_terms(*level))

    return nan_unless_cdfs(cdfs, lax.map(column, (null, alt, table, jnp.arange(len(null)))).T)


def joint_pmf(null_cdf: ArrayLike, alt_cdf: ArrayLike, m1: ArrayLike) -> jax.Array:
    """P(R = k, V = v) with `m1` false nulls, where V counts false discoveries.

    Returns:
        `[m+1, m+1]`, by k and then v. It is NaN if `m1` lies outside 0..m.

    >>> with jax.enable_x64(True):
    ...     print(joint_pmf(jnp.array([0.25]), jnp.array([0.5]), 0).round(6))
    [[0.75 0.  ]
     [0.   0.25]]
    """
    null, alt = cdfs = cdf_pair(null_cdf, alt_cdf)
    table = _clear_table(hazards(null), hazards(alt))
    counts = jnp.arange(len(null))

    def row(level: tuple) -> jax.Array:
        false_left = m1 - level[-1] + counts
        terms = _level_terms(*level)[m1]
        return terms.at[false_left].get(mode="fill", fill_value=0.0, wrap_negative_indices=False)

    sound = are_cdfs(cdfs) & (counts == m1).any()
    return nan_unless(sound, cdfs, lax.map(row, (null, alt, table, counts)))


def order_statistic_cdf(first_cdf: ArrayLike, second_cdf: ArrayLike) -> jax.Array:
    """Ψ: the joint CDF of the order statistics of n independent variables from two groups.

    Args:
        first_cdf: `[n]`, the first group's CDF at the bounds c_1 ≤ … ≤ c_n.
        second_cdf: `[n]`, the second group's.

    Returns:
        `[n+1]`. Entry b is P(X_(1) ≤ c_1, …, X_(n) ≤ c_n) with b variables in the second group.

    >>> with jax.enable_x64(True):
    ...     c = jnp.array([0.5, 1.0])
    ...     print(order_statistic_cdf(c, c**2).round(6))
    [0.75   0.625  0.4375]
    """

    # Read from the top down, staying under the bounds is not crossing a critical vector.
    def downwards(cdf: jax.Array) -> Chance:
        falling = jnp.append(cdf[1:], 1.0)[::-1]
        return share(falling[:-1] - falling[1:], falling[1:])

    first, second = cdfs = cdf_pair(first_cdf, second_cdf)
    return nan_unless_cdfs(cdfs, _clear_table(downwards(first), downwards(second))[0])
