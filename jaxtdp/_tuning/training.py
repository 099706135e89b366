"""Fit any traceable critical vector, such as a small network."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Generic, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from jaxtdp._design.design import Design, Trace
from jaxtdp._design.worth import Worth
from jaxtdp._engine.tally import Tally
from jaxtdp._model.alternatives import Alternative
from jaxtdp._support import validate
from jaxtdp._support.arrays import Array
from jaxtdp._support.compile import compiled_afresh, host_function
from jaxtdp._support.progress import bars, report
from jaxtdp._tuning.multiples import best_multiple, rising_vector
from jaxtdp._tuning.own_gamma import best_at_own_gamma
from jaxtdp._tuning.problem import Problem
from jaxtdp._tuning.result import Tuned, design_of
from jaxtdp._tuning.search import check_optimizer
from jaxtdp._tuning.settings import problem_for
from jaxtdp._tuning.traced import Guide

if TYPE_CHECKING:
    from optax import GradientTransformation

    from jaxtdp._tuning.lagrangian import Descent, State

_Weights = TypeVar("_Weights")

_LEARNING_RATE = 0.05
# Short memories let Adam keep up with the multipliers, where its defaults swing round them.
_MOMENTUM, _VARIANCE_MEMORY = 0.8, 0.99
# After this many steps the vector is rescaled and checked, and kept if it is the best so far.
_STAGE = 100


def _is_float(leaf: object) -> bool:
    if isinstance(leaf, np.ndarray | np.generic | jax.Array):
        return bool(jnp.issubdtype(leaf.dtype, jnp.floating))
    return isinstance(leaf, float)


class _Model(Generic[_Weights]):
    """A user's function of a pytree, as a function of the list of its floating-point leaves."""

    def __init__(self, vector: Callable[[_Weights], ArrayLike], weights: _Weights) -> None:
        if not callable(vector):
            raise ValueError(f"vector must be a function of the weights, got {vector!r}")
        self._function = vector
        self._leaves, self._tree = jax.tree.flatten(weights)
        self.start: list[Array] = [
            validate.finite("weights", leaf) for leaf in self._leaves if _is_float(leaf)
        ]
        if not self.start:
            raise ValueError(f"weights must hold floating-point numbers to train, got {weights!r}")
        self._compiled = compiled_afresh(self.traced)

    def weights(self, trained: list[Array]) -> _Weights:
        remaining = iter(trained)
        leaves = [next(remaining) if _is_float(leaf) else leaf for leaf in self._leaves]
        return jax.tree.unflatten(self._tree, leaves)

    def traced(self, trained: list[Array]) -> jax.Array:
        try:
            return jnp.asarray(self._function(self.weights(trained)), float)
        except (jax.errors.JAXTypeError, jax.errors.JAXIndexError) as error:
            raise ValueError(
                f"vector must be traceable by JAX: {str(error).splitlines()[0]}"
            ) from error

    def checked(self, trained: list[Array], step: int) -> np.ndarray:
        name = f"vector(weights) after {step} steps" if step else "vector(weights)"
        return rising_vector(name, self._compiled(trained))

    def thresholds(self, state: "State") -> np.ndarray:
        vector = self.checked(state.point.weights, int(state.step))
        return np.minimum(np.exp(state.point.log_scale) * vector, 1.0)


def _unit_of_score(problem: Problem, tally: Tally) -> float:
    """What one more discovery is worth where R tends to lie, which the penalties must match."""
    if problem.rises:
        return 1.0
    rows, reach = np.arange(problem.law.m + 1), 2 * np.sqrt(tally.variance) + 1
    counts = (tally.mean + np.linspace(-1, 1, 5)[:, None] * reach).clip(0, problem.law.m)
    change = np.abs(np.diff(problem.gains(counts, rows), axis=0)).sum()
    return float(change / (counts[-1] - counts[0]).sum()) or 1.0


def _stages(
    problem: Problem, model: _Model, descent: "Descent", state: "State"
) -> Iterator["State"]:
    """The state after each stage."""
    guide, steps = Guide(problem, model.thresholds(state)[None]), len(state.scores)
    for until in (*range(_STAGE, steps, _STAGE), steps):
        while state.step < until:
            report("Training steps", int(state.step), steps)
            if (extent := guide.extent) is None:
                state = jax.device_get(descent.on_certified_law(state, model.thresholds(state)))
                continue
            state = jax.device_get(descent.on_band(extent, guide.goal(extent), state, until))
            if state.step < until:
                guide.enlarge(model.thresholds(state)[None])
        yield state


@dataclass
class _Trained(Tuned):
    weights: list[Array] = field(default_factory=list)


def _fitted(
    problem: Problem, model: _Model, optimizer: "GradientTransformation", steps: int
) -> _Trained:
    from jaxtdp._tuning.lagrangian import Descent  # optax is slow to load

    # Starting at the edge of the constraints makes the size of the first vector irrelevant.
    best, trained = best_multiple(problem, model.checked(model.start, step=0)), model.start
    whole = problem.whole(best.summary)
    highest = problem.score(whole)
    descent = Descent(problem, model.traced, optimizer, _unit_of_score(problem, whole.tally))
    begun = descent.begin(model.start, best.params["scale"], steps)
    for state in _stages(problem, model, descent, begun):
        found = best_multiple(problem, model.checked(state.point.weights, int(state.step)))
        if (score := problem.score(problem.whole(found.summary))) > highest:
            best, trained, highest = found, state.point.weights, score
    trace = Trace((), np.empty((steps, 1, 0)), np.asarray(state.scores)[:, None])
    return _Trained(best.summary, best.params, trace, weights=trained)


@host_function("jaxtdp.kernels.criteria in a loop of your own")
def train(
    vector: Callable[[_Weights], ArrayLike],
    weights: _Weights,
    alternative: Alternative,
    alpha: float = 0.05,
    gamma: validate.Ratio = 1,
    *,
    correlation: float = 0.0,
    objective: str | Worth = "rejections",
    optimizer: "GradientTransformation | None" = None,
    steps: int = 1500,
    progress: bool = True,
) -> tuple[Design, _Weights]:
    """Fit `vector(weights)` for the largest Σ E[R] over m̃₁, subject to γ* ≥ `gamma`.

    Every 100 steps the vector goes through `rescale`, and the best is returned. So its γ* is
    proved, and it is never worse than the start.
    The design's critical values are `design.params["scale"] * vector(weights)`, cut off at 1.

    Args:
        vector: traceable by JAX. At any weights it gives a non-negative, non-decreasing `[m]`.
        weights: any pytree to start from. Its floating-point leaves are trained, in float64.
        alternative: the law of a false null's p-value.
        alpha: the error level.
        gamma: the least γ*.
        correlation: the correlation between any two tests.
        objective: "rejections", "capped" or a function `worth(bound, m1)`, as in `tune`.
        optimizer: an optax optimiser that needs only gradients. The default is Adam, with a rate
            that falls from 0.05 to 0.
        steps: how many updates it makes.
        progress: whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The design, and the trained weights as NumPy arrays.

    >>> import jaxtdp
    >>> def vector(log_rises):
    ...     return jnp.cumsum(jnp.exp(log_rises))
    >>> design, log_rises = train(vector, np.zeros(20), jaxtdp.ZTest(3), steps=200)
    >>> print(design.gamma, design.objective > jaxtdp.tune(20, jaxtdp.ZTest(3)).objective + 10)
    1 True
    """
    import optax  # slow to load

    model, steps = _Model(vector, weights), validate.whole("steps", steps, 1)
    check_optimizer(optimizer)
    if optimizer is None:
        rate = optax.cosine_decay_schedule(_LEARNING_RATE, steps)
        optimizer = optax.adam(rate, _MOMENTUM, _VARIANCE_MEMORY)
    first = model.checked(model.start, step=0)
    problem = problem_for(len(first), alternative, alpha, gamma, correlation, objective)

    fit = partial(_fitted, model=model, optimizer=optimizer, steps=steps)
    with bars(wanted=progress):
        best = best_at_own_gamma(problem, fit(problem), fit)
    return design_of(problem, best, "trained"), model.weights(best.weights)
