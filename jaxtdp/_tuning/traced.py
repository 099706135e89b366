"""A `Problem` as arrays, and its score and constraints with their gradients in the vector.

It only guides. F comes from a table, so any alternative will do, and the band is not certified.
Nothing but sizes is static, so another effect, α, γ or objective runs the same program.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import special

from jaxtdp._engine.cdfs import cdf_on_grid
from jaxtdp._engine.estimates.extents import plan_extent
from jaxtdp._support.arrays import Array, Scalar
from jaxtdp._tuning.problem import Problem
from jaxtdp.kernels._returns import Extent, Terms, Ways, cdf_slopes, masses_of, terms_by_returns

# F is tabulated at these values of logit t.
_LOGITS = np.linspace(-45.0, 15.0, 1024)
_THRESHOLDS = special.expit(_LOGITS)
_GRID = tuple(_THRESHOLDS.tolist())
# A band no longer covers a vector when a row's total is further than this from 1.
STRAY = 3e-4
# How often a band is enlarged before the certified law takes over.
_ENLARGEMENTS = 4


class Goal(NamedTuple):
    """The score is `least` + Σ gains·masses. `limits` has an entry for each level of the band."""

    ways: Ways
    table: Array
    limits: Array
    gains: Array
    least: Scalar


class Guide:
    """Plans the band of one search. `extent` is None where the certified law must serve."""

    def __init__(self, problem: Problem, vectors: np.ndarray) -> None:
        self._problem, self._enlargements = problem, 0
        self.extent: Extent | None = None
        if not problem.law.correlation:
            self._table = cdf_on_grid(problem.law.alternative, _GRID)
            self._plan(vectors)

    def _plan(self, vectors: np.ndarray) -> None:
        alt = np.interp(special.logit(vectors), _LOGITS, self._table)
        self.extent = plan_extent(vectors, alt, self._problem.law.alpha, self.extent)

    def enlarge(self, vectors: np.ndarray) -> None:
        """Make room for `[members, m]` vectors that the band did not cover."""
        self._enlargements += 1
        if self._enlargements > _ENLARGEMENTS:
            self.extent = None
        else:
            self._plan(vectors)

    def goal(self, extent: Extent) -> Goal:
        problem, m = self._problem, self._problem.law.m
        rows = np.arange(m + 1)
        # Mass that is missing mostly lies just beyond the band's width, and is valued as there.
        beyond = problem.gains(np.maximum(rows - extent.width, 0), rows)
        gains = problem.gains(rows + extent.excess[:, None], rows) - beyond
        return Goal(
            ways=Ways.of(m, extent),
            table=self._table,
            limits=problem.limits.take(np.arange(extent.levels), mode="clip"),
            gains=np.pad(gains, ((0, 0), (0, extent.levels - m - 1))),
            least=beyond.sum(),
        )


def _tabulated(table: jax.Array, t: jax.Array) -> jax.Array:
    """F(t), by the cubic through the four nearest entries."""
    t = jnp.clip(t, _THRESHOLDS[1], _THRESHOLDS[-3])
    position = (jnp.log(t / (1 - t)) - _LOGITS[0]) / (_LOGITS[1] - _LOGITS[0])
    index = position.astype(int)
    s = position - index
    a, b, c, d = (table.at[index + i].get(mode="clip") for i in range(-1, 3))
    bend = s * (s - 1) * ((2 - s) * (a - 2 * b + c) + (1 + s) * (b - 2 * c + d)) / 6
    return jnp.clip(b + s * (c - b) + bend, 0.0, 1.0)


class Assessment(NamedTuple):
    """`variance` is Σ Var[R], and `stray` is how far a row's total lies from 1 at most."""

    score: jax.Array
    overshoot: jax.Array
    variance: jax.Array
    stray: jax.Array
    terms: Terms
    alt_slope: jax.Array


def _overshoots(goal: Goal, extent: Extent) -> jax.Array:
    """Which of the masses lie beyond their row's limit."""
    return jnp.asarray(extent.excess[:, None] > goal.limits - np.arange(extent.levels), float)


def assess(goal: Goal, extent: Extent, t: jax.Array) -> Assessment:
    """The score and each row's overshoot, for a vector of at least m entries."""
    levels = jnp.arange(extent.levels)
    null = t.at[jnp.minimum(levels, jnp.asarray(goal.ways.m, int)) - 1].get(mode="clip")
    table = partial(_tabulated, jnp.asarray(goal.table))
    alt, alt_slope = jax.jvp(table, (null,), (jnp.ones_like(null),))
    null, alt = jnp.where(levels > 0, jnp.stack([null, alt]), 0.0)
    terms = terms_by_returns(null, alt, goal.ways, extent)
    masses = masses_of(terms, extent)

    # Sums are matrix products, which XLA runs far faster than reductions.
    total, first, second = extent.excess ** np.arange(3.0)[:, None] @ masses
    return Assessment(
        score=jnp.vdot(goal.gains, masses) + goal.least,
        overshoot=jnp.ones(len(masses)) @ (masses * _overshoots(goal, extent)),
        variance=(second - first**2).sum(),
        stray=jnp.abs((levels <= goal.ways.m) - total).max(),
        terms=terms,
        alt_slope=alt_slope,
    )


def gradients(
    goal: Goal,
    extent: Extent,
    t: jax.Array,
    law: Assessment,
    of_score: jax.Array,
    of_overshoots: jax.Array,
) -> jax.Array:
    """The gradient in `t` of each sum of_score[s]·score + of_overshoots[s] @ overshoot."""
    weights = of_score[:, None, None] * goal.gains
    weights += of_overshoots[:, None] * _overshoots(goal, extent)
    by_null, by_alt = cdf_slopes(law.terms, weights, extent)
    by_level = jnp.pad(by_null + by_alt * law.alt_slope, ((0, 0), (0, len(t))))
    return by_level[:, 1 : len(t) + 1]
