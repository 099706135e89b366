"""The profile of a shape: λ at its largest, and the gradient as λ follows the constraint.

The law is differentiated by its adjoint, at one cost for any number of parameters: on a search's
band, or on the certified law. Both end in `_profile_at_root`, where JAX differentiates the family.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.special import ndtri

from jaxtdp._engine.sweep import Weights
from jaxtdp._model.families import FAMILIES, Family, ranks_for, traced_vectors
from jaxtdp._support import progress
from jaxtdp._support.arrays import Array, Scalar
from jaxtdp._support.compile import compiled, lane_count
from jaxtdp._tuning.climb import Profile, packed, unpacked, x_near
from jaxtdp._tuning.cube import Cube
from jaxtdp._tuning.largest import Point, largest
from jaxtdp._tuning.problem import Problem
from jaxtdp._tuning.root import Root, Target, advance
from jaxtdp._tuning.scale import Scale
from jaxtdp._tuning.traced import STRAY, Goal, assess, gradients
from jaxtdp.kernels._returns import Extent

# λ is found to within a share of α: a smaller one as the steps get shorter.
_LOOSEST, _TIGHTEST, _SHARE_OF_STEP = 4e-4, 2e-6, 0.02
_IN_A_SURVEY = 1e-4
# The same on the certified law, where a pass costs more.
_CERTIFIED_ROUGH, _CERTIFIED = 2e-3, 2e-5
_MAX_EVALUATIONS = 24
_FAR_ASTRAY = 0.1
# Overshoots within this share of α are equal.
_TIE = 1e-9
# A row with a smaller share in the constraint is not worth its pass on the certified law.
_NEGLIGIBLE = 1e-6
# Shapes in hand at a time hold about this many critical values together.
_CHUNK_VALUES = 20_000


def compiled_with(family: Family) -> tuple[Family, ...]:
    """The families of one program. The built-in ones share it, since their formulas are short."""
    shaped = tuple(one for one in FAMILIES.values() if len(one.ranges) > 1)
    return shaped if family in shaped else (family,)


class Frame(NamedTuple):
    """A `Scale` as arrays: what turns x and a point of the cube into a vector, and its limits.

    `family` is an index into those that are compiled together.
    """

    family: int | jax.Array
    m: Scalar
    ranks: Array
    low: Scalar
    top: Scalar
    cube: Cube
    alpha: Scalar
    ceiling: Scalar

    @classmethod
    def of(cls, scale: Scale, length: int | None = None) -> "Frame":
        """`length` is that of the ranks, if the family bears padding."""
        law = scale.problem.law
        return cls(
            family=compiled_with(scale.family).index(scale.family),
            m=float(law.m),
            ranks=ranks_for(scale.family, law.m, length),
            low=scale.low,
            top=scale.top,
            cube=Cube.of(scale.ranges[1:]),
            alpha=law.alpha,
            ceiling=scale.problem.ceiling,
        )


class _Reading(NamedTuple):
    """The law near a root. `by_threshold` is the gradient of `score`, and that of `worst`."""

    x: Scalar
    slope: Scalar
    score: Scalar
    variance: Scalar
    worst: Scalar
    by_threshold: Array


def _vector(families: tuple[Family, ...], frame: Frame, point: jax.Array) -> jax.Array:
    parameters = jnp.append(frame.low + jnp.exp(point[0]), frame.cube.shapes(point[1:]))
    formulas = [partial(traced_vectors, family) for family in families]
    return lax.switch(frame.family, formulas, frame.ranks, frame.m, parameters[None])[0]


def _binding(overshoot: Array, alpha: Scalar, step: Array) -> Array:
    """The share of each row in the constraint that λ follows, after this step in the shape.

    With one parameter it is the tightest row's alone. With more, peaks lie on ridges where rows
    tie, and following one row would zigzag across them. So rows that such a step could make the
    tightest have a share.
    """
    xp = overshoot.__array_namespace__()
    reach = xp.abs(step).max() if len(step) > 1 else 0.0
    shares = xp.exp((overshoot - overshoot.max()) / (alpha * (reach + _TIE)))
    return shares / shares.sum()


def _profile_at_root(
    families: tuple[Family, ...], frame: Frame, unit: jax.Array, reading: _Reading
) -> Profile[jax.Array]:
    # In forward mode, an entry with no derivative, such as √0, does not spoil the others.
    jacobian = jax.jacfwd(_vector, argnums=2)(families, frame, jnp.append(reading.x, unit))
    jacobian = jnp.where(jnp.isfinite(jacobian), jacobian, 0.0)
    score, worst = reading.by_threshold @ jacobian
    bound = (worst[0] > 0) & (reading.x < frame.top)
    # The root was found only roughly. One Newton step finishes it.
    room = jnp.minimum(frame.ceiling - reading.worst, _LOOSEST * frame.alpha)
    move = jnp.where(bound, jnp.minimum(room / worst[0], frame.top - reading.x), 0.0)
    drift = jnp.where(bound, -worst[1:] / worst[0], 0.0)
    density = jnp.exp(-(ndtri(frame.alpha) ** 2) / 2) / np.sqrt(2 * np.pi)
    return Profile(
        unit=unit,
        x=move + reading.x,
        slope=jnp.where(bound, worst[0] / density, reading.slope),
        score=reading.score + score[0] * move,
        variance=jnp.asarray(reading.variance),
        ascent=score[1:] + score[0] * drift,
        drift=drift,
    )


class Request(NamedTuple):
    """A shape to assess, if it is `wanted`, and a packed profile `near` it.

    A shape that is no `contender` is given up as soon as it proves far outside the band.
    """

    near: jax.Array
    unit: jax.Array
    wanted: jax.Array
    contender: jax.Array


def traced_profile(
    families: tuple[Family, ...],
    extent: Extent,
    frame: Frame,
    goal: Goal,
    request: Request,
    survey: jax.Array,
) -> tuple[jax.Array, jax.Array]:
    """The packed profile, and whether the band covers it. A survey takes no gradients."""
    _, unit, wanted, contender = request
    near = unpacked(request.near)
    step = jnp.abs(unit - near.unit).max()
    share = jnp.where(survey, _IN_A_SURVEY, jnp.clip(_SHARE_OF_STEP * step, _TIGHTEST, _LOOSEST))
    window = share * frame.alpha
    target = Target(frame.alpha, frame.ceiling + window / 2, window, frame.top)
    flat = jnp.zeros((2, len(frame.ranks)))

    def unfinished(carry: tuple[Root, _Reading, jax.Array]) -> jax.Array:
        root, _, stray = carry
        worth_it = wanted & (stray < jnp.where(contender, jnp.inf, _FAR_ASTRAY))
        return worth_it & ~jnp.asarray(root.done) & (root.evaluations < _MAX_EVALUATIONS)

    def evaluate(carry: tuple[Root, _Reading, jax.Array]) -> tuple[Root, _Reading, jax.Array]:
        t = _vector(families, frame, jnp.append(carry[0].x, unit))
        law = assess(goal, extent, t)
        root = advance(carry[0], target, law.overshoot, ndtri)

        def differentiate() -> jax.Array:
            tightest = jnp.asarray(_binding(law.overshoot, frame.alpha, unit - near.unit))
            of_score = jnp.array([1.0, 0.0])
            return gradients(goal, extent, t, law, of_score, jnp.outer(1 - of_score, tightest))

        by_threshold = lax.cond(root.found & ~survey, differentiate, lambda: flat)
        worst = law.overshoot.max()
        reading = _Reading(root.last_x, root.slope, law.score, law.variance, worst, by_threshold)
        return root, reading, law.stray

    x = jnp.minimum(x_near(near, unit), frame.top)
    start = Root(x, near.slope, jnp.full(extent.levels, jnp.nan))
    nothing = _Reading(x, near.slope, score=0.0, variance=0.0, worst=0.0, by_threshold=flat)
    root, reading, stray = lax.while_loop(unfinished, evaluate, (start, nothing, jnp.zeros(())))
    reading = reading._replace(score=jnp.where(root.found, reading.score, jnp.nan))
    return packed(_profile_at_root(families, frame, unit, reading)), stray <= STRAY


def _without_gradients(
    scale: Scale, units: np.ndarray, points: list[Point | None]
) -> Profile[np.ndarray]:
    figures = np.full((4, len(points)), np.nan)
    for index, point in enumerate(points):
        if point and scale.problem.usable(point.summary):
            score, variance = scale.problem.score(point.summary), point.summary.tally.variance.sum()
            figures[:, index] = point.x, point.slope, score, variance
    x, slope, score, variance = figures
    return Profile(
        units, x, slope, score, variance, ascent=np.zeros_like(units), drift=np.zeros_like(units)
    )


def certified_survey(
    scale: Scale, units: np.ndarray, shapes: np.ndarray, rough: bool
) -> Profile[np.ndarray]:
    """The profiles of `shapes` on the certified law, without gradients."""
    law, parts = scale.problem.law, []
    size = 4 if law.correlation else max(_CHUNK_VALUES // law.m, lane_count())
    closeness = _CERTIFIED_ROUGH if rough else _CERTIFIED
    for start in range(0, len(shapes), size):
        progress.report("Shapes", start, len(shapes))
        chunk = slice(start, start + size)
        points = largest(scale, shapes[chunk], closeness=closeness, survey=rough)
        parts.append(_without_gradients(scale, units[chunk], points))
    return Profile(*map(np.concatenate, zip(*parts, strict=True)))


def _tails(problem: Problem, shares: Array) -> Weights:
    """The overshoots in these shares, as weights on the law."""
    by_row = np.asarray(shares)
    first, last = np.flatnonzero(by_row > _NEGLIGIBLE)[[0, -1]]
    return Weights(lambda levels, rows: by_row[rows] * (levels > problem.limits[rows]), first, last)


def certified_profiles(
    scale: Scale, near: Profile[np.ndarray], units: np.ndarray, wanted: np.ndarray
) -> Profile[np.ndarray]:
    """The profiles at the `wanted` ones of `units`, on the certified law."""
    problem, frame = scale.problem, Frame.of(scale)
    starts = list(map(Root, np.minimum(x_near(near, units), scale.top)[wanted], near.slope[wanted]))
    shapes = frame.cube.shapes(units[wanted])
    found = iter(largest(scale, shapes, starts, closeness=_CERTIFIED, keep=True))
    points = [next(found) if flag else None for flag in wanted]
    profiles = _without_gradients(scale, units, points)
    usable = {
        i: point for i, point in enumerate(points) if point and np.isfinite(profiles.score[i])
    }
    if not usable:
        return profiles
    steps = units - near.unit
    slopes = problem.law.gradients(
        [point.summary for point in usable.values()],
        [problem.score_weights] * len(usable),
        [
            _tails(problem, _binding(point.summary.tally.overshoot, frame.alpha, steps[i]))
            for i, point in usable.items()
        ],
    )
    padding = (0, 0), (0, len(frame.ranks) - problem.law.m)
    for (i, point), by_threshold in zip(usable.items(), np.stack(slopes, axis=1), strict=True):
        reading = _Reading(
            x=point.x,
            slope=point.slope,
            score=profiles.score[i],
            variance=profiles.variance[i],
            worst=point.summary.tally.overshoot.max(),
            by_threshold=np.pad(by_threshold, padding),
        )
        one = compiled(_profile_at_root, static_argnums=0)(
            compiled_with(scale.family), frame, units[i], reading
        )
        for part, value in zip(profiles[1:], one[1:], strict=True):
            part[i] = value
    return profiles
