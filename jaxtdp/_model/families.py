"""Families of critical vectors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import overload

import jax
import jax.numpy as jnp
import numpy as np
from jax.lax import digamma

from jaxtdp._support import validate
from jaxtdp._support.arrays import Array, Scalar
from jaxtdp._support.compile import compiled, in_float64, padded
from jaxtdp._support.tracers import is_traced
from jaxtdp.kernels._precision import as_float64

_POINTS_A_CALL, _VALUES_A_CALL = 96, 2**20

Range = tuple[float, float] | Callable[[int], tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Family:
    """Critical vectors t_i = function(i, m, *parameters), for `tune` and `evaluate_grid`.

    Args:
        name: what designs of this family are called.
        function: traceable by JAX. It gets the vector of all ranks i = 1..m, and must be
            non-decreasing in them. Its values are clipped to [0, 1]. As under `jax.jit`, a global
            that it reads is fixed once the family has been used: make a new `Family` to change it.
        ranges: (low, high) for each parameter, in the function's order, or a function of m that
            gives them. The first is the scale: every t_i must grow with it, and its high end may
            be infinite. A later range with 0 < 100·low ≤ high is searched on a log scale.

    >>> shifted = Family(
    ...     "shifted",
    ...     lambda i, m, scale, shift: scale * (i + shift) / (m + shift),
    ...     {"lambda": (0, 1), "beta": (0, 50)},
    ... )
    >>> shifted.critical_values(3, 0.2, 1)
    array([0.1 , 0.15, 0.2 ])
    """

    name: str
    function: Callable[..., Scalar]
    ranges: Mapping[str, Range]

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not callable(self.function):
            raise ValueError("a Family takes a name, a function and its ranges, in that order")
        if not isinstance(self.ranges, Mapping) or not self.ranges:
            raise ValueError(f"ranges must map each parameter to (low, high), got {self.ranges!r}")
        object.__setattr__(self, "ranges", dict(self.ranges))

    @overload
    def critical_values(self, m: int, *parameters: float) -> np.ndarray: ...

    @overload
    def critical_values(self, m: int, *parameters: Scalar) -> Array: ...

    def critical_values(self, m: int, *parameters: Scalar) -> Array:
        """The vector at these parameters, checked unless one of them is traced.

        Returns:
            `[m]` critical values: a NumPy array, or a JAX array if a parameter is traced.
        """
        if len(parameters) != len(self.ranges):
            raise ValueError(f"{self.name} takes {', '.join(self.ranges)}, got {parameters}")
        m = validate.size(m)
        if is_traced(parameters):
            point = jnp.stack([as_float64(value) for value in parameters])
            if point.ndim != 1:
                raise ValueError(f"each parameter must be a scalar, got shape {point.shape[1:]}")
            return traced_vectors(self, jnp.arange(1.0, m + 1), as_float64(m), point[None])[0]
        values = [validate.number(*pair) for pair in zip(self.ranges, parameters, strict=True)]
        return vectors_of(self, m, np.array([values]))[0]


def ranges_of(family: Family, m: int) -> np.ndarray:
    """`[parameters, 2]`, checked."""
    ends = []
    for index, (name, given) in enumerate(family.ranges.items()):
        pair = validate.floats(f"the range of {name}", given(m) if callable(given) else given)
        # Only the scale, which comes first, may have an infinite high end.
        finite_ends = 1 if index == 0 else 2
        if pair.shape != (2,) or not (pair[0] < pair[1] and np.isfinite(pair[:finite_ends]).all()):
            raise ValueError(f"the range of {name} must be finite with low < high, got {pair}")
        ends.append(pair)
    return np.array(ends)


def traced_vectors(
    family: Family, ranks: jax.Array, m: jax.Array, parameters: jax.Array
) -> jax.Array:
    """`[points, ranks]`, unchecked, for `[points, parameters]`."""

    def one(point: jax.Array) -> jax.Array:
        t = jnp.broadcast_to(family.function(ranks, m, *point), ranks.shape)
        return jnp.where(t < 0, 0.0, jnp.where(t > 1, 1.0, t))

    try:
        return jax.vmap(one)(parameters)
    except TypeError as error:
        raise ValueError(
            f"the function of the family {family.name!r} must take (i, m, "
            f"{', '.join(family.ranges)}) as traced JAX arrays: {str(error).splitlines()[0]}"
        ) from error


def ranks_for(family: Family, m: int, length: int | None = None) -> np.ndarray:
    """1..m. Only a built-in formula is known to be elementwise, and so may see them padded."""
    ranks = np.arange(1.0, m + 1)
    if family not in FAMILIES.values():
        return ranks
    return np.pad(ranks, (0, length - m), mode="edge") if length else padded(ranks)


def values_at(
    family: Family, m: int, parameters: np.ndarray, ranks: np.ndarray | None = None
) -> np.ndarray:
    """`[points, ranks]`, unchecked, for `[points, parameters]`; at all ranks by default."""
    given = np.arange(1.0, m + 1)
    picked = slice(None) if ranks is None else ranks - 1
    if family in FAMILIES.values():
        # A built-in formula is elementwise and takes NumPy too, so the host need not wait for it.
        with np.errstate(all="ignore"):
            values = family.function(given[picked], float(m), *parameters.T[..., None])
        return np.clip(np.asarray(values), 0, 1)
    run = compiled(traced_vectors, static_argnums=0)
    # Points go one at a time or in batches of one size, so that only two shapes compile.
    size = 1
    if len(parameters) >= 4:
        size = max(min(_POINTS_A_CALL, _VALUES_A_CALL // len(given)), 1)
    batches = np.resize(parameters, (-(-len(parameters) // size), size, parameters.shape[1]))
    parts = [np.asarray(run(family, given, float(m), batch))[:, picked] for batch in batches]
    return np.concatenate(parts)[: len(parameters)]


@in_float64
def vectors_of(family: Family, m: int, parameters: np.ndarray) -> np.ndarray:
    """`[points, m]` critical vectors, checked."""
    vectors = values_at(family, m, parameters)
    rising = np.maximum.accumulate(vectors, axis=1)
    # Rounding may make a flat stretch dip in its last digits.
    wrong = ~np.isclose(vectors, rising, rtol=1e-13, atol=0).all(axis=1)
    if wrong.any():
        point = dict(zip(family.ranges, parameters[wrong][0].tolist(), strict=True))
        raise ValueError(
            f"the family {family.name!r} must give a non-decreasing vector with no NaN, "
            f"and does not at {point}"
        )
    return rising


def _bh(i: Array, m: Scalar, scale: Array) -> Array:
    # Not i/m·λ: XLA divides by way of 1/m, and t_m must be λ to the last digit.
    return i.__array_namespace__().where(i == m, scale, scale * i / m)


def _by(i: Array, m: Scalar, scale: Array) -> Array:
    harmonic = _by_range(int(m))[1] if isinstance(m, float) else digamma(m + 1) + np.euler_gamma
    return _bh(i, m, scale / harmonic)


def _aorc(i: Array, m: Scalar, scale: Array, beta: Array) -> Array:
    denominator = (m - i) + beta + i * scale
    # At λ = β = 0 the last entry is 0/0. It is taken as 0, like all the others.
    return i * scale / (denominator + (denominator == 0))


def _exp(i: Array, m: Scalar, scale: Array, beta: Array) -> Array:
    return scale * (i / m) ** beta


def _by_range(m: int) -> tuple[float, float]:
    return 0.0, float((1 / np.arange(1, m + 1)).sum())


def _aorc_range(m: int) -> tuple[float, float]:
    return 0.1, 1e4 * m


FAMILIES = {
    "bh": Family("bh", _bh, {"lambda": (0.0, 1.0)}),
    "by": Family("by", _by, {"lambda": _by_range}),
    "aorc": Family("aorc", _aorc, {"lambda": (0.0, math.inf), "beta": _aorc_range}),
    "exp": Family("exp", _exp, {"lambda": (0.0, 1.0), "beta": (0.0, 4.0)}),
}


def as_family(family: object, *also: str) -> Family:
    """A user's family, or a built-in one by name. `also` lists other names for the message."""
    if isinstance(family, Family):
        return family
    return FAMILIES[validate.choice("family", family, (*FAMILIES, *also))]


def as_family_or_free(family: object) -> Family | None:
    """None for "free", which is a search and has no formula."""
    return None if isinstance(family, str) and family == "free" else as_family(family, "free")


@overload
def critical_values(family: str | Family, m: int, *parameters: float) -> np.ndarray: ...


@overload
def critical_values(family: str | Family, m: int, *parameters: Scalar) -> Array: ...


def critical_values(family: str | Family, m: int, *parameters: Scalar) -> Array:
    """The vector of a family at λ, or at λ and β, which `jit`, `vmap` and `grad` may trace.

    | family | t_i |
    |---|---|
    | "bh" | λ·i/m |
    | "by" | λ·i/(m·Σ 1/j) |
    | "aorc" | λ·i/(m + β − i·(1 − λ)) |
    | "exp" | λ·(i/m)^β |

    Returns:
        `[m]` critical values: a NumPy array, or a JAX array if a parameter is traced.

    >>> critical_values("exp", 2, 0.2, 2)
    array([0.05, 0.2 ])
    """
    return as_family(family).critical_values(m, *parameters)
