"""The optimiser's part in one step of the climb over shapes.

The profile of a shape is its score at the largest feasible λ. Arrays have one entry a start.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtdp._tuning.optimizers import Optimizer

# NumPy on the host, and JAX inside a compiled step.
_A = TypeVar("_A", np.ndarray, jax.Array)


class Profile(NamedTuple, Generic[_A]):
    """A shape at its largest λ. `ascent` and `drift` are the gradients of `score` and of `x`.

    The score is NaN where no usable vector was found.
    """

    unit: _A
    x: _A
    slope: _A
    score: _A
    variance: _A
    ascent: _A
    drift: _A

    @staticmethod
    def unknown(units: np.ndarray, x: np.ndarray, slope: np.ndarray) -> "Profile[np.ndarray]":
        missing, flat = np.full(len(units), np.nan), np.zeros_like(units)
        return Profile(units, x, slope, score=missing, variance=missing, ascent=flat, drift=flat)


def packed(profile: Profile[_A]) -> _A:
    """As one array. XLA compiles a kernel for every array that a loop selects from or stores."""
    unit, x, slope, score, variance, ascent, drift = profile
    xp = unit.__array_namespace__()
    scalars = xp.stack([x, slope, score, variance], axis=-1)
    return xp.concatenate([scalars, unit, ascent, drift], axis=-1)


def unpacked(values: _A) -> Profile[_A]:
    """The inverse of `packed`."""
    unit, ascent, drift = values.__array_namespace__().split(values[..., 4:], 3, axis=-1)
    x, slope, score, variance = (values[..., index] for index in range(4))
    return Profile(unit, x, slope, score, variance, ascent, drift)


def x_near(profile: Profile[_A], unit: _A) -> _A:
    """Where the root search should start at a shape near the profile's."""
    return profile.x + (profile.drift * (unit - profile.unit)).sum(axis=-1).clip(-1, 1)


class Ending(IntEnum):
    """Why a start has stopped. One that is `UNUSED` never began."""

    MOVING, SETTLED, JOINED, OUTCLASSED, UNUSED = range(5)


class Climb(NamedTuple, Generic[_A]):
    """A climb in progress. `latest` is a packed profile, and `history` has one for each step.

    `best` is each start's highest score so far, or −inf.
    """

    step: np.int64 | _A
    latest: _A
    best: _A
    wanted: _A
    endings: _A
    memory: object
    history: _A

    @property
    def here(self) -> Profile[_A]:
        return unpacked(self.latest)

    @property
    def moving(self) -> _A:
        return self.endings == Ending.MOVING.value


def begin(
    here: Profile[np.ndarray], moving: np.ndarray, optimizer: Optimizer, capacity: int
) -> Climb[np.ndarray]:
    """A climb whose first step assesses the starts themselves."""
    latest = packed(here)
    return Climb(
        step=np.int64(0),
        latest=latest,
        best=np.full(len(latest), -np.inf),
        wanted=here.unit,
        endings=np.where(moving, Ending.MOVING, Ending.UNUSED),
        memory=jax.tree.map(lambda *parts: np.stack(parts), *map(optimizer.init, here.unit)),
        history=np.full((capacity, *latest.shape), np.nan),
    )


def accept(climb: Climb[jax.Array], found: jax.Array) -> Climb[jax.Array]:
    """Move to the packed profiles `found` at the wanted shapes."""
    usable = climb.moving & ~jnp.isnan(unpacked(found).score)
    # A start that stepped into a region with no usable vector stays put and is sent back.
    stayed = climb.here._replace(ascent=-climb.here.ascent)
    latest = jnp.where(usable[:, None], found, packed(stayed))
    history = lax.dynamic_update_index_in_dim(climb.history, latest, climb.step, 0)
    best = jnp.fmax(climb.best, unpacked(latest).score)
    return climb._replace(step=climb.step + 1, latest=latest, best=best, history=history)


def _loss(profile_at: Callable[[jax.Array], Profile[jax.Array]], hope: jax.Array) -> Callable:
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
    climb: Climb[jax.Array],
    optimizer: Optimizer,
    spacing: float | jax.Array,
    resting_gain: float,
    profile_at: Callable[[Profile[jax.Array], jax.Array], Profile[jax.Array]],
) -> Climb[jax.Array]:
    """Let the optimiser choose the next shapes. A line search may ask `profile_at` about more.

    A start rests once a step can gain no more than the share `resting_gain` of its score.
    """
    here, moving, best = climb.here, climb.moving, climb.best
    steepness = jnp.abs(here.ascent).sum(axis=1)
    hopes = jnp.zeros_like(best)
    if optimizer.hopeful:
        # The loss is measured from the best score so far, plus a hoped-for gain that dwindles.
        hopes = best + spacing * steepness / (2 * climb.step**2)

    def update(own: Profile[jax.Array], memory: object, hope: jax.Array) -> tuple:
        loss = _loss(lambda unit: profile_at(own, unit), hope)
        extras = {"value": hope - own.score, "grad": -own.ascent, "value_fn": loss}
        return optimizer.update(-own.ascent, memory, own.unit, **extras)

    def rest(own: Profile[jax.Array], memory: object, _: jax.Array) -> tuple:
        return jnp.zeros_like(own.unit), memory

    if optimizer.hopeful:
        # It may search along a line, which is too dear for a start that rests.
        starts = moving, here, climb.memory, hopes
        change, memory = lax.map(lambda one: lax.cond(one[0], update, rest, *one[1:]), starts)
    else:
        change, memory = jax.vmap(update)(here, climb.memory, hopes)
    wanted = jnp.where(moving[:, None], jnp.clip(here.unit + change, 0.0, 1.0), here.unit)
    gain = jnp.abs((wanted - here.unit) * here.ascent).sum(axis=1)
    close = jnp.abs(here.unit[:, None] - here.unit).max(axis=2) < spacing / 8
    # On a line, the survey has left each peak within one spacing, so the slope limits its height.
    # With more parameters, a start on a ridge has a gentle slope and can follow it much further.
    on_a_line = here.unit.shape[1] == 1
    stops = {
        Ending.SETTLED: ~(gain > resting_gain * jnp.abs(here.score)),
        Ending.JOINED: (close & (best > best[:, None])).any(axis=1),
        Ending.OUTCLASSED: on_a_line & (best + spacing * steepness < best.max()),
    }
    endings = climb.endings
    for ending, has_come in stops.items():
        endings = jnp.where(has_come & (endings == Ending.MOVING.value), ending.value, endings)
    return climb._replace(wanted=wanted, endings=endings, memory=memory)
