"""An alternative's CDF, and its slope, as checked NumPy arrays."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import TypeGuard

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from jaxtdp._model.alternatives import (
    NEAR_ZERO,
    Alternative,
    Mixture,
    TTest,
    ZTest,
    describe,
    has_own_cdf,
    is_built_in,
    signed_effect,
)
from jaxtdp._support import validate
from jaxtdp._support.compile import compiled, devices_in_use, in_threads, over_lanes, padded
from jaxtdp._support.traces import kept_trace
from jaxtdp.kernels._cdfs import ROUNDING

# Central differences with this relative step keep four digits of a float32 CDF's slope.
_DIFFERENCE_STEP = 1e-3
# Thresholds that share an alternative and a loop, and such pieces in a compiled call.
_PIECE, _PIECES_A_CALL = 128, 32


def _parts(alternative: Alternative) -> Sequence[Alternative]:
    return alternative.alternatives if isinstance(alternative, Mixture) else ()


def _has_cdf(value: object) -> TypeGuard[Alternative]:
    return not isinstance(value, type) and callable(getattr(value, "cdf", None))


def check_alternative(alternative: object) -> Alternative:
    """Refuse an object that cannot serve as an alternative."""
    if not _has_cdf(alternative):
        raise ValueError(
            "alternative must be a TTest(...), a ZTest(...), WorstCase() or another object with "
            f"a cdf method, got {alternative!r}"
        )
    if not has_own_cdf(alternative):
        for part in _parts(alternative):
            check_alternative(part)
        return alternative
    try:
        at_one = _of_own(alternative.cdf, np.ones((1, 1)))[0, 0]
    except TypeError as error:
        raise ValueError(f"alternative.cdf must take an array of thresholds: {error}") from error
    # A test statistic's law has a cdf too, and would pass for a weak effect.
    if not abs(at_one - 1) <= ROUNDING:
        raise ValueError(
            "alternative.cdf must be the law of a false null's p-value, not of its test "
            f"statistic, so cdf(1) must be 1, got {at_one}"
        )
    return alternative


def check_direction(alternative: Alternative) -> None:
    """Refuse an effect that points away from the test: its bound would be too high."""
    for part in _parts(alternative):
        check_direction(part)
    if has_own_cdf(alternative):
        power = cdf_at(alternative, np.array([[0.05]]))[0, 0]
        if power < 0.05 * (1 - ROUNDING):
            raise ValueError(
                "alternative.cdf must make small p-values more likely than the null does, "
                f"got cdf(0.05) = {power}"
            )
    elif isinstance(alternative, TTest | ZTest) and (signed_effect(alternative) or 0) < 0:
        sign = "negative" if alternative.sided == "less" else "positive"
        raise ValueError(
            f"the effect points away from the side tested ({describe(alternative)}); "
            f'with sided="{alternative.sided}" it must be {sign}'
        )


def _value(alternative: Alternative, t: jax.Array) -> ArrayLike:
    return alternative.cdf(t)


def _slope(alternative: Alternative, t: jax.Array) -> jax.Array:
    return jax.jvp(alternative.cdf, (t,), (jnp.ones_like(t),))[1]


def _on_pieces(function: Callable, in_turn: bool, *lanes: object) -> jax.Array:
    name = f"{function.__name__}{in_turn}"
    return kept_trace(name, partial(over_lanes, function, in_turn), *lanes)


def _of_built_in(
    function: Callable, alternatives: Sequence[Alternative], thresholds: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Apply an elementwise function to alternatives of one kind, each at its own thresholds.

    Calls have one shape, whatever the sizes are.
    """
    counts = np.array([-(-own.size // _PIECE) for own in thresholds])
    pieces = np.concatenate(
        [np.resize(own, (count, _PIECE)) for own, count in zip(thresholds, counts, strict=True)]
    )
    by_piece = jax.tree.map(lambda *leaves: np.repeat(leaves, counts), *alternatives)
    run = compiled(_on_pieces, static_argnums=(0, 1))
    in_turn = devices_in_use()[0].platform == "cpu"

    def call(first: int) -> np.ndarray:
        index = first + np.arange(_PIECES_A_CALL)
        lanes = jax.tree.map(lambda part: part.take(index, 0, mode="clip"), (by_piece, pieces))
        return np.asarray(run(function, in_turn, index < len(pieces), *lanes))

    jobs = [(first,) for first in range(0, len(pieces), _PIECES_A_CALL)]
    values = np.concatenate(list(in_threads(call, jobs)) if len(jobs) > 1 else [call(0)])
    parts = np.split(values, counts.cumsum())
    return [
        part.ravel()[: own.size].reshape(own.shape)
        for part, own in zip(parts, thresholds, strict=False)
    ]


def _of_own(function: Callable, vectors: np.ndarray) -> np.ndarray:
    rows = [np.asarray(function(t), dtype=np.float64) for t in padded(vectors)]
    if any(row.shape != padded(vectors[0]).shape for row in rows):
        raise ValueError("alternative.cdf must return one value for each threshold")
    return np.stack(rows)[:, : vectors.shape[1]]


def monotone(values: np.ndarray) -> np.ndarray:
    """Take rounding errors out of a CDF along its last axis, upwards, which is safe."""
    return np.maximum.accumulate(np.clip(values, 0.0, 1.0), axis=-1)


def cdf_at(alternative: Alternative, vectors: np.ndarray) -> np.ndarray:
    """F at `[members, m]` critical values."""
    return cdfs_at([alternative], [vectors])[0]


def cdfs_at(alternatives: Sequence[Alternative], vectors: Sequence[np.ndarray]) -> list[np.ndarray]:
    """`cdf_at` for each pair. Built-in alternatives of one kind share their compiled calls."""
    values: dict[int, np.ndarray] = {}
    kinds = defaultdict(list)
    for index, alternative in enumerate(alternatives):
        if is_built_in(alternative):
            kinds[jax.tree.structure(alternative)].append(index)
        else:
            values[index] = _of_own(alternative.cdf, vectors[index])
    for alike in kinds.values():
        found = _of_built_in(_value, [alternatives[i] for i in alike], [vectors[i] for i in alike])
        values.update(zip(alike, found, strict=True))
    return [_checked(values[index], own) for index, own in enumerate(vectors)]


def cdf_on_grid(alternative: Alternative, grid: tuple[float, ...]) -> np.ndarray:
    """F at fixed thresholds. Only built-in ones are remembered: a user's own may change."""
    on_grid: Callable = _remembered if is_built_in(alternative) else _on_grid
    return on_grid(alternative, grid)


def _on_grid(alternative: Alternative, grid: tuple[float, ...]) -> np.ndarray:
    return validate.frozen(cdf_at(alternative, np.array([grid]))[0])


_remembered = lru_cache(maxsize=64)(_on_grid)


def _checked(values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    cleaned = monotone(np.nan_to_num(values))
    wrong = ~(np.abs(cleaned - values) <= ROUNDING)
    if wrong.any():
        raise ValueError(
            "alternative.cdf must be non-decreasing and lie in [0, 1], "
            f"got {values[wrong][0]} at t = {vectors[wrong][0]}"
        )
    return cleaned


def slope_at(alternative: Alternative, vectors: np.ndarray) -> np.ndarray:
    """dF/dt at `[members, m]` critical values; by differences if JAX cannot trace the CDF."""
    vectors = np.maximum(vectors, NEAR_ZERO)
    if is_built_in(alternative):
        return _of_built_in(_slope, [alternative], [vectors])[0]
    try:
        slopes = _of_own(lambda t: _slope(alternative, jnp.asarray(t)), vectors)
    except (TypeError, AttributeError, NotImplementedError):
        low, high = vectors * (1 - _DIFFERENCE_STEP), vectors * (1 + _DIFFERENCE_STEP)
        high = np.minimum(high, 1.0)
        rise = cdf_at(alternative, high) - cdf_at(alternative, low)
        slopes = np.divide(rise, high - low, np.zeros_like(rise), where=high > low)
    return np.where(np.isfinite(slopes), slopes, 0.0)
