"""A `Problem` as arrays, and its score and constraints as a differentiable function of the vector.

It only guides. F comes from a table, so any alternative will do, and the band is not certified.
Nothing but sizes is static, so another effect, α or γ runs the same program.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import special

from jaxtdp._design.theorems import lower_bound
from jaxtdp._engine.cdfs import cdf_at
from jaxtdp._engine.estimates.extents import plan_extent
from jaxtdp._support.arrays import Array, Scalar
from jaxtdp._tuning.problem import Problem
from jaxtdp.kernels._returns import Extent, masses_by_returns

# F is tabulated at these values of logit t.
_LOGITS = np.linspace(-45.0, 15.0, 1024)
_THRESHOLDS = special.expit(_LOGITS)
# A band no longer covers a vector when a row's total is further than this from 1.
STRAY = 3e-4
# How often a band is enlarged before the certified law takes over.
_ENLARGEMENTS = 4


class Goal(NamedTuple):
    """`limits`, `weights` and `bounds` have an entry for each level of the band."""

    m: np.int64 | jax.Array
    table: Array
    limits: Array
    weights: Array
    gamma: Scalar
    bounds: Array | None


class Guide:
    """Plans the band of one search. `extent` is None where the certified law must serve."""

    def __init__(self, problem: Problem, vectors: np.ndarray) -> None:
        self._problem, self._enlargements = problem, 0
        self.extent: Extent | None = None
        if not problem.law.correlation:
            self._table = cdf_at(problem.law.alternative, _THRESHOLDS[None])[0]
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
        problem, rows = self._problem, np.arange(extent.levels)
        return Goal(
            m=np.int64(problem.law.m),
            table=self._table,
            limits=problem.limits.take(rows, mode="clip"),
            weights=np.pad(problem.weights, (0, len(rows) - len(problem.weights))),
            gamma=float(problem.gamma),
            bounds=lower_bound(rows, problem.gamma) if problem.capped else None,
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


def assess(
    goal: Goal, extent: Extent, t: jax.Array
) -> tuple[tuple[jax.Array, jax.Array], tuple[jax.Array, jax.Array]]:
    """The score and each row's overshoot; then Σ Var, and how far a row's total strays."""
    rows, excess = np.arange(extent.levels), extent.excess
    t = t.at[jnp.minimum(rows[1:], goal.m) - 1].get(mode="clip")
    null, alt = jnp.pad(t, (1, 0)), jnp.pad(_tabulated(jnp.asarray(goal.table), t), (1, 0))
    masses = masses_by_returns(null, alt, jnp.asarray(goal.m), extent)

    # Sums are matrix products, which XLA runs far faster than reductions.
    total, first, second = excess ** np.arange(3.0)[:, None] @ masses
    rejections, ones = rows + excess[:, None], np.ones(len(excess))
    overshoot = jnp.dot(ones, masses * (rejections > goal.limits).astype(float))
    missing = (rows <= goal.m) - total
    if goal.bounds is None:
        by_row = goal.gamma * (rows + first)
    else:
        bounds = jnp.asarray(goal.bounds).at[np.maximum(rejections, 0)].get(mode="clip")
        by_row = rows + ones @ (masses * jnp.minimum(bounds - rows, 0))
    # Mass that is missing mostly lies just beyond the band's width.
    score = (by_row - goal.gamma * extent.width * missing) @ goal.weights
    return (score, overshoot), ((second - first**2).sum(), jnp.abs(missing).max())
