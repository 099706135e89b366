"""Take the steps of a climb: many in one compiled loop, or one at a time on the certified law."""

from functools import partial
from typing import NamedTuple, NoReturn, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtdp._model.families import Family
from jaxtdp._support.arrays import Array
from jaxtdp._support.compile import compiled, map_lanes
from jaxtdp._tuning.climb import Climb, Ending, Profile, accept, packed, propose, unpacked
from jaxtdp._tuning.optimizers import Optimizer
from jaxtdp._tuning.profile import Frame, Request, certified_profiles, traced_profile
from jaxtdp._tuning.scale import Scale
from jaxtdp._tuning.traced import Goal
from jaxtdp.kernels._returns import Extent

# A start rests when a step can gain only this share of its score. On the certified law, smaller
# gains would be lost in the error of λ.
_RESTING_GAIN, _CERTIFIED_RESTING_GAIN = 1e-9, 1e-7

_Tree = TypeVar("_Tree")


class Setting(NamedTuple):
    """One problem of a batch. `contenders` marks the starts for which a band is worth enlarging."""

    frame: Frame
    goal: Goal
    contenders: Array


class Plan(NamedTuple):
    """What the settings of a batch share. A survey is one step that takes no gradients."""

    steps: int | jax.Array
    spacing: float | jax.Array
    survey: bool | jax.Array


def _entry(tree: _Tree, index: jax.Array) -> _Tree:
    return jax.tree.map(lambda part: part[index], tree)


def _trusted(found: jax.Array, covered: jax.Array) -> Profile[jax.Array]:
    profile = unpacked(found)
    return profile._replace(score=jnp.where(covered, profile.score, jnp.nan))


def run_climbs(
    families: tuple[Family, ...],
    optimizer: Optimizer,
    extent: Extent,
    devices: tuple[jax.Device, ...],
    plan: Plan,
    settings: Setting,
    climbs: Climb[jax.Array],
) -> tuple[Climb[jax.Array], jax.Array]:
    """Climb in each setting until the steps are done, its starts rest, or one leaves the band.

    Returns:
        The climbs, and by setting and start the x that the band did not cover, or else NaN. The
        step that met such an x has not been taken.
    """
    count, starts = climbs.moving.shape
    profile = jax.jit(partial(traced_profile, families, extent))

    def in_lane(index: jax.Array, request: Request) -> tuple[jax.Array, jax.Array]:
        frame, goal, _ = _entry(settings, index)
        return profile(frame, goal, request, plan.survey)

    def profiles(requests: Request) -> tuple[jax.Array, jax.Array]:
        lanes = jax.tree.map(lambda part: lax.collapse(part, 0, 2), requests)
        owners = np.arange(count, dtype=np.uint32).repeat(starts)
        results = map_lanes(in_lane, devices, lanes.wanted, owners, lanes)
        return jax.tree.map(lambda part: part.reshape(count, starts, *part.shape[1:]), results)

    def move(index: jax.Array, climb: Climb[jax.Array], found: jax.Array, goes: jax.Array) -> Climb:
        def for_line_search(own: Profile[jax.Array], unit: jax.Array) -> Profile[jax.Array]:
            request = Request(packed(own), unit, jnp.array(True), jnp.array(False))
            return _trusted(*in_lane(index, request))

        moved = accept(climb, found)
        # After the last step, or if the setting waits, no start asks the optimiser for more.
        asks = goes & (moved.step < plan.steps)
        asking = moved._replace(endings=jnp.where(asks, moved.endings, Ending.UNUSED.value))
        proposed = propose(asking, optimizer, plan.spacing, _RESTING_GAIN, for_line_search)
        moved = jax.tree.map(partial(jnp.where, asks), proposed, moved)
        return jax.tree.map(partial(jnp.where, goes), moved, climb)

    def active(climbs: Climb[jax.Array], lost: jax.Array) -> jax.Array:
        return climbs.moving.any(axis=1) & jnp.isnan(lost).all(axis=1) & (climbs.step < plan.steps)

    def step(carry: tuple[Climb[jax.Array], jax.Array]) -> tuple[Climb[jax.Array], jax.Array]:
        climbs, lost = carry
        wanted = climbs.moving & active(climbs, lost)[:, None]
        contenders = jnp.asarray(settings.contenders)
        found, covered = profiles(Request(climbs.latest, climbs.wanted, wanted, contenders))
        covered &= wanted
        if extent.spread == extent.levels:
            # Only the width can be short, which flatters a score. One that loses even so will do.
            known = jnp.stack([_trusted(found, covered).score, climbs.here.score])
            covered |= unpacked(found).score < jnp.nanmax(known, axis=(0, 2))[:, None]
        lost = jnp.where(wanted & ~covered & contenders, unpacked(found).x, lost)
        each = jnp.arange(count), climbs, packed(_trusted(found, covered)), active(climbs, lost)
        # Under `vmap`, a line search would run for every start at once.
        if optimizer.hopeful:
            return lax.map(lambda one: move(*one), each), lost
        return jax.vmap(move)(*each), lost

    start = climbs, jnp.full((count, starts), jnp.nan)
    return lax.while_loop(lambda carry: active(*carry).any(), step, start)


class _LineSearchError(Exception):
    """The optimiser asks about further shapes, which only the host can assess."""


def _propose_alone(
    optimizer: Optimizer, climb: Climb[jax.Array], spacing: float
) -> Climb[jax.Array]:
    def refuse(*_: object) -> NoReturn:
        raise _LineSearchError

    return propose(climb, optimizer, spacing, _CERTIFIED_RESTING_GAIN, refuse)


def certified_step(
    scale: Scale, optimizer: Optimizer, spacing: float, climb: Climb[np.ndarray]
) -> Climb[np.ndarray]:
    """The step of `run_climbs` where each vector needs bands of its own, which the host plans."""

    def for_line_search(own: Profile[jax.Array], unit: jax.Array) -> Profile[jax.Array]:
        near, units = jax.tree.map(lambda part: np.asarray(part)[None], (own, unit))
        with jax.disable_jit(False):
            found = certified_profiles(scale, near, units, np.array([True]))
        return Profile(*(part[0] for part in found))

    found = certified_profiles(scale, climb.here, climb.wanted, climb.moving)
    moved = compiled(accept)(climb, packed(found))
    try:
        proposed = compiled(_propose_alone, static_argnums=0)(optimizer, moved, spacing)
    except _LineSearchError:
        # Untraced, so that the line search can call back to the host.
        with jax.disable_jit():
            proposed = propose(moved, optimizer, spacing, _CERTIFIED_RESTING_GAIN, for_line_search)
    return jax.device_get(proposed)
