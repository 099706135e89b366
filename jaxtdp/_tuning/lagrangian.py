"""The steps of `train`: an optimiser on the augmented Lagrangian of the tuning problem.

Each row has a multiplier, which rises while its constraint is broken. Constraints are measured in
normal scores, so one penalty suits every α. The gradient in the vector comes from a search's band
or from the certified law, as in the climb over shapes.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax
from jax.scipy.special import ndtri

from jaxtdp._engine.sweep import Weights
from jaxtdp._support.arrays import Array
from jaxtdp._support.compile import compiled_afresh
from jaxtdp._tuning.problem import Problem
from jaxtdp._tuning.traced import STRAY, Goal, assess, gradients
from jaxtdp.kernels._returns import Extent

# For each normal score by which a constraint is broken: its price, and the rise of its multiplier.
_PENALTY, _MULTIPLIER_RATE = 25.0, 0.7


class Point(NamedTuple):
    """The weights that are trained, and the log of a factor on their vector."""

    weights: list[Array]
    log_scale: Array


class State(NamedTuple):
    """`scores` has room for every step."""

    step: np.int64 | jax.Array
    point: Point
    memory: optax.OptState
    multipliers: Array
    scores: Array


class Descent:
    """Takes the steps for one `vector` of a list of weights, with the score counted in `unit`s."""

    def __init__(
        self,
        problem: Problem,
        vector: Callable[[list[Array]], jax.Array],
        optimizer: optax.GradientTransformation,
        unit: float,
    ) -> None:
        self._unit = unit
        self._problem, self._vector, self._optimizer = problem, vector, optimizer
        self.on_band = compiled_afresh(self._on_band, static_argnums=0)
        self._compiled_prices = compiled_afresh(self._prices)
        self._compiled_update = compiled_afresh(self._update)

    def begin(self, weights: list[Array], scale: float, steps: int) -> State:
        point = Point(weights, np.log(scale))
        memory = jax.device_get(self._optimizer.init(point))
        multipliers = np.zeros(self._problem.law.m + 1)
        return State(np.int64(0), point, memory, multipliers, np.full(steps, np.nan))

    def _thresholds(self, point: Point) -> jax.Array:
        return jnp.minimum(jnp.exp(point.log_scale) * self._vector(point.weights), 1.0)

    def _prices(self, multipliers: jax.Array, overshoot: jax.Array) -> tuple[jax.Array, jax.Array]:
        """The slope of the penalty in each overshoot, and the next multipliers."""
        alpha = self._problem.law.alpha
        scores = ndtri(overshoot.clip(1e-6 * alpha, 1 - 1e-9))
        excess, density = scores - ndtri(alpha), jnp.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
        prices = jnp.maximum(multipliers + _PENALTY * excess, 0.0) / density
        return prices, jnp.maximum(multipliers + _MULTIPLIER_RATE * excess, 0.0)

    def _update(
        self, state: State, score: jax.Array, ascent: jax.Array, multipliers: jax.Array
    ) -> State:
        """`ascent` is the Lagrangian's gradient in the vector."""
        (gradient,) = jax.vjp(self._thresholds, state.point)[1](-ascent)
        try:
            change, memory = self._optimizer.update(gradient, state.memory, state.point)
        except TypeError as error:
            raise ValueError(
                "optimizer must need only gradients, as optax.adam does: the loss of train "
                f"changes from step to step ({error})"
            ) from error
        point = jax.tree.map(jnp.add, state.point, change)
        scores = jnp.asarray(state.scores).at[state.step].set(score)
        return State(state.step + 1, point, memory, multipliers, scores)

    def _on_band(self, extent: Extent, goal: Goal, state: State, until: jax.Array) -> State:
        """Step until step `until`, or until the band does not cover the vector."""
        rows = len(state.multipliers)

        def step(carry: tuple[State, jax.Array]) -> tuple[State, jax.Array]:
            state = carry[0]
            t = self._thresholds(state.point)
            law = assess(goal, extent, t)
            prices, multipliers = self._prices(jnp.asarray(state.multipliers), law.overshoot[:rows])
            prices = jnp.pad(prices, (0, extent.levels - rows))
            (ascent,) = gradients(goal, extent, t, law, jnp.array([1 / self._unit]), -prices[None])
            moved, covered = self._update(state, law.score, ascent, multipliers), law.stray <= STRAY
            return jax.tree.map(lambda *pair: jnp.where(covered, *pair), moved, state), covered

        def unfinished(carry: tuple[State, jax.Array]) -> jax.Array:
            return carry[1] & (carry[0].step < until)

        return lax.while_loop(unfinished, step, (state, jnp.array(True)))[0]

    def on_certified_law(self, state: State, thresholds: np.ndarray) -> State:
        """One step, from the `thresholds` of this state."""
        problem = self._problem
        (summary,) = problem.assess(thresholds[None], STRAY * problem.law.alpha, keep=True)
        prices, multipliers = self._compiled_prices(state.multipliers, summary.tally.overshoot)
        prices, gain = np.asarray(prices), problem.score_weights.weigh

        def lagrangian(levels: np.ndarray, rows: np.ndarray) -> np.ndarray:
            return gain(levels, rows) / self._unit - prices[rows] * (levels > problem.limits[rows])

        ((ascent,),) = problem.law.gradients([summary], [Weights(lagrangian, 0, problem.law.m)])
        return self._compiled_update(state, problem.score(summary), ascent, multipliers)
