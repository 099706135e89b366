"""One step of the climb over shapes, the same inside a compiled loop and on the host.

The profile of a shape is its score at the largest feasible λ. Arrays have one entry a start.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax


class Profile(NamedTuple):
    """A shape at its largest λ. `ascent` and `drift` are the gradients of `score` and of `x`.

    The score is NaN where no usable vector was found.
    """

    unit: Any
    x: Any
    slope: Any
    score: Any
    variance: Any
    ascent: Any
    drift: Any

    @classmethod
    def unknown(cls, units: np.ndarray, x: np.ndarray, slope: np.ndarray) -> "Profile":
        missing, flat = np.full(len(units), np.nan), np.zeros_like(units)
        return cls(units, x, slope, missing, missing, flat, flat)

    def x_at(self, unit: Any) -> Any:
        """Where the root search should start at a nearby shape."""
        return self.x + (self.drift * (unit - self.unit)).sum(axis=-1).clip(-1, 1)


class Optimizer(NamedTuple):
    """optax's interface, with the extra arguments that a line search takes."""

    init: Callable
    update: Callable


class Climb(NamedTuple):
    """A climb in progress. `history` holds `here` after each step so far."""

    step: Any
    here: Profile
    wanted: Any
    moving: Any
    memory: Any
    history: Profile


@functools.cache
def rprop(spacing: float) -> Optimizer:
    """Rprop (Riedmiller and Braun): steps grow while the gradient keeps its sign, and else halve.

    The peaks are mostly kinks, where the tightest row changes and the gradient flips without
    shrinking, so this closes in on them. optax's version applies each step one update late, which
    carries it further past every peak.
    """

    def init(unit: np.ndarray) -> tuple:
        return np.full(unit.shape, spacing / 3), np.zeros(unit.shape)

    def update(gradient: jax.Array, memory: tuple, _: jax.Array, **__: Any) -> tuple:
        (size, last), sign = memory, jnp.sign(gradient)
        flipped = sign * last < 0
        size = jnp.minimum(size * jnp.where(flipped, 0.5, 1 + 0.2 * sign * last), spacing)
        return -size * sign, (size, jnp.where(flipped, 0.0, sign))

    return Optimizer(init, update)


def begin(here: Profile, moving: np.ndarray, optimizer: Optimizer, capacity: int) -> Climb:
    """A climb whose first step assesses the starts themselves."""
    memory = jax.tree.map(lambda *parts: np.stack(parts), *map(optimizer.init, here.unit))
    history = Profile(*(np.full((capacity, *part.shape), np.nan) for part in here))
    return Climb(np.int64(0), here, here.unit, moving, memory, history)


def accept(climb: Climb, found: Profile) -> Climb:
    """Move to the profiles `found` at the wanted shapes."""
    usable = climb.moving & ~jnp.isnan(found.score)
    # A start that stepped into a region with no usable vector stays put and is sent back.
    stayed = climb.here._replace(ascent=-climb.here.ascent)
    here = jax.tree.map(lambda new, old: jnp.where(usable, new.T, old.T).T, found, stayed)
    history = jax.tree.map(
        lambda past, now: lax.dynamic_update_index_in_dim(past, now, climb.step, 0),
        climb.history,
        here,
    )
    return climb._replace(step=climb.step + 1, here=here, history=history)


def _loss(profile_at: Callable[[jax.Array], Profile], hope: jax.Array) -> Callable:
    """`hope` less the score, as a function of the shape that a line search can differentiate."""

    @jax.custom_jvp
    def loss(unit: jax.Array) -> jax.Array:
        return with_slope((unit,), (unit,))[0]

    @loss.defjvp
    def with_slope(primals: tuple, tangents: tuple) -> tuple[jax.Array, jax.Array]:
        inside = jnp.clip(primals[0], 0.0, 1.0)
        found = profile_at(inside)
        ascent = jnp.where(inside == primals[0], jnp.nan_to_num(found.ascent), 0.0)
        return jnp.where(jnp.isnan(found.score), jnp.inf, hope - found.score), -ascent @ tangents[0]

    return loss


def propose(
    climb: Climb,
    optimizer: Optimizer,
    spacing: float,
    resting_gain: float,
    profile_at: Callable[[jax.Array, Profile, jax.Array], Profile],
) -> Climb:
    """Let the optimiser choose the next shapes. A line search may ask `profile_at` about more.

    A start rests once a step can gain no more than the share `resting_gain` of its score.
    """
    here, moving = climb.here, climb.moving
    steepness = jnp.abs(here.ascent).sum(axis=1)
    best = jnp.nanmax(climb.history.score, axis=0)
    # Polyak's step needs a loss whose least value is near 0. So the loss is measured from the
    # best score so far, plus a hoped-for gain that dwindles.
    hopes = best + spacing * steepness / (2 * climb.step**2)

    def update(start: jax.Array, own: Profile, memory: Any, hope: jax.Array) -> tuple:
        loss = _loss(lambda unit: profile_at(start, own, unit), hope)
        extras = {"value": hope - own.score, "grad": -own.ascent, "value_fn": loss}
        return optimizer.update(-own.ascent, memory, own.unit, **extras)

    def rest(_: jax.Array, own: Profile, memory: Any, __: jax.Array) -> tuple:
        return jnp.zeros_like(own.unit), memory

    starts = moving, jnp.arange(len(moving)), here, climb.memory, hopes
    change, memory = lax.map(lambda one: lax.cond(one[0], update, rest, *one[1:]), starts)
    wanted = jnp.clip(here.unit + change, 0.0, 1.0)
    gain = jnp.abs((wanted - here.unit) * here.ascent).sum(axis=1)
    close = jnp.abs(here.unit[:, None] - here.unit).max(axis=2) < spacing / 8
    caught_up = (close & (best > best[:, None])).any(axis=1)
    outclassed = best + spacing * steepness < jnp.nanmax(best)
    moving &= (gain > resting_gain * jnp.abs(here.score)) & ~caught_up & ~outclassed
    return climb._replace(wanted=wanted, moving=moving, memory=memory)
