"""The law of a p-value under the alternative."""

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from inspect import isclass
from typing import Any, ClassVar, Protocol, Self, TypeGuard, runtime_checkable

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy import special
from jax.typing import ArrayLike

from jaxtdp._model.names import SIDES
from jaxtdp._support import validate
from jaxtdp._support.tracers import is_traced
from jaxtdp.kernels import _student
from jaxtdp.kernels._precision import as_float64

# The series behind TTest.cdf has about ncp²/2 terms.
_MAX_NCP = 1000.0
# The slopes at t = 0 and t = 1 are taken here. Nearer to 1, a one-sided test's is mostly rounding.
NEAR_ZERO, _NEAR_ONE = 1e-300, 1 - 1e-9


@runtime_checkable
class Alternative(Protocol):
    """Anything with a `cdf` that maps an array of thresholds t to P(p-value ≤ t)."""

    # `t` is NumPy or JAX, and a user's own law may be declared for only one of them.
    def cdf(self, t: Any) -> ArrayLike:
        """F(t) = P(p-value ≤ t) for a false null.

        Returns:
            An array with the shape of `t`.
        """


class BuiltIn:
    """What the built-in alternatives share: they are pytrees whose leaves may be traced."""

    _leaves: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        jax.tree_util.register_pytree_node(cls, cls._flatten, cls._unflatten)

    def _flatten(self) -> tuple[list[object], tuple]:
        # Not `fields`: a user's subclass may set attributes that are no fields of a dataclass.
        static = tuple((k, v) for k, v in vars(self).items() if k not in self._leaves)
        return [getattr(self, name) for name in self._leaves], static

    @classmethod
    def _unflatten(cls, static: tuple, leaves: Iterable[object]) -> Self:
        # JAX rebuilds pytrees around tracers and placeholders, which no check would pass.
        rebuilt = object.__new__(cls)
        for name, value in (*zip(cls._leaves, leaves, strict=True), *static):
            object.__setattr__(rebuilt, name, value)
        return rebuilt

    def __post_init__(self) -> None:
        for name in self._leaves:
            object.__setattr__(self, name, _parameter(name, getattr(self, name)))
        validate.choice("sided", getattr(self, "sided", "two"), SIDES)

    def cdf(self, t: ArrayLike) -> jax.Array:
        """F(t) = P(p-value ≤ t), in float64. Under `jit` or `grad`, x64 must be on.

        Returns:
            A JAX array with the shape of `t`.
        """
        with contextlib.nullcontext() if is_traced(self, t) else jax.enable_x64(True):
            return self._cdf(as_float64(t))

    def _cdf(self, t: jax.Array) -> jax.Array:
        raise NotImplementedError


def _parameter(name: str, value: object) -> Any:
    """A checked float, or a tracer that stands in for one in a field declared as a float."""
    return value if isinstance(value, jax.core.Tracer) else validate.number(name, value)


def _group_size(name: str, value: object, least: int) -> Any:
    """A checked count, or a tracer that stands in for one and is NaN below `least`."""
    if not isinstance(value, jax.core.Tracer):
        return validate.whole(name, value, least)
    size = as_float64(value)
    return jnp.where(size >= least, size, jnp.nan)


def _sqrt(value: float | jax.Array) -> float | jax.Array:
    return jnp.sqrt(value) if isinstance(value, jax.Array) else math.sqrt(value)


def _on_unit_interval(inner: Callable[..., jax.Array], t: jax.Array) -> jax.Array:
    """Extend a CDF given on (0, 1) to the ends, with the slope that it has just inside them.

    `inner` takes the points, and which of them stand for an end, where the effect has no say.
    """
    low, high = t < _student.SMALLEST_P, t >= 1
    moving = jnp.where((t < 0) | (t > 1), 0.0, t - jax.lax.stop_gradient(t))
    values = inner(
        jnp.where(low | high, jnp.where(low, NEAR_ZERO, _NEAR_ONE) + moving, t), low | high
    )
    exact = jnp.where(low | high, high.astype(float), jnp.clip(values, 0.0, 1.0))
    return jax.lax.stop_gradient(exact) + (values - jax.lax.stop_gradient(values))


@partial(jax.jit, static_argnums=0)
def _t_cdf(sided: str, df: jax.Array, ncp: jax.Array, t: jax.Array) -> jax.Array:
    ncp = -ncp if sided == "less" else ncp
    return _on_unit_interval(lambda p, ends: _student.power(sided == "two", p, df, ncp, ends), t)


@partial(jax.jit, static_argnums=0)
def _z_cdf(sided: str, shift: jax.Array, t: jax.Array) -> jax.Array:
    def normal_cdf(z: jax.Array) -> jax.Array:
        return special.erfc(-z / math.sqrt(2)) / 2

    def inner(p: jax.Array, ends: jax.Array) -> jax.Array:
        mean = jnp.where(ends, jax.lax.stop_gradient(shift), shift)
        if sided == "two":
            z = special.ndtri(p / 2)
            return normal_cdf(z + mean) + normal_cdf(z - mean)
        return normal_cdf(special.ndtri(p) + (-mean if sided == "less" else mean))

    return _on_unit_interval(inner, t)


@dataclass(frozen=True)
class TTest(BuiltIn):
    """A t-test whose statistic is noncentral t under the alternative.

    With c the central 1 − t/2 quantile, the two-sided law is F(t) = P(|T| ≥ c).
    `ncp` keeps its sign: an effect that `sided="less"` detects is negative.

    >>> print(f"{float(TTest.one_sample(n=50, theta=0.8).cdf(0.05)):.8f}")
    0.97503028
    """

    df: float
    ncp: float
    sided: str = "two"
    _leaves = ("df", "ncp")

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.df, float) and not 1 <= self.df <= 1e15:
            raise ValueError(f"df must be at least 1 and at most 1e15, got {self.df}")
        if isinstance(self.ncp, float) and abs(self.ncp) > _MAX_NCP:
            raise ValueError(
                f"ncp must lie within ±{_MAX_NCP:g}, got {self.ncp:g}; "
                "for an effect this large, assume the worst case"
            )

    @classmethod
    def one_sample(
        cls,
        n: int,
        *,
        theta: float | None = None,
        cohens_d: float | None = None,
        sided: str = "two",
    ) -> Self:
        """A one-sample or paired test on `n` subjects. θ = √2·d, and ncp = d·√n.

        `n` may be traced, as the effect may. The CDF is then NaN where it is less than 2.

        Returns:
            The `TTest` with n − 1 degrees of freedom.
        """
        size = _group_size("n", n, 2)
        if (theta is None) == (cohens_d is None):
            given = "neither" if theta is None else "both"
            raise ValueError(f"give exactly one of theta and cohens_d (θ = √2·d), got {given}")
        if theta is not None:
            return cls(size - 1, _parameter("theta", theta) * _sqrt(size / 2), sided)
        return cls(size - 1, _parameter("cohens_d", cohens_d) * _sqrt(size), sided)

    @classmethod
    def two_sample(cls, n1: int, n2: int, *, cohens_d: float, sided: str = "two") -> Self:
        """A pooled two-sample test, with ncp = d·√(n1·n2/(n1 + n2)).

        Returns:
            The `TTest` with n1 + n2 − 2 degrees of freedom.
        """
        first, second = _group_size("n1", n1, 1), _group_size("n2", n2, 1)
        ncp = _parameter("cohens_d", cohens_d) * _sqrt(first * second / (first + second))
        return cls(first + second - 2, ncp, sided)

    def _cdf(self, t: jax.Array) -> jax.Array:
        return _t_cdf(self.sided, as_float64(self.df), as_float64(self.ncp), t)

    def __str__(self) -> str:
        return (
            f"{SIDES[self.sided]} t-tests with {self.df:g} degrees of freedom "
            f"and noncentrality {self.ncp:.6g}"
        )


@dataclass(frozen=True)
class ZTest(BuiltIn):
    """A z-test whose statistic is N(shift, 1) under the alternative.

    `shift` keeps its sign: an effect that `sided="less"` detects is negative.

    >>> print(f"{float(ZTest(2.8016).cdf(0.05)):.4f}")
    0.8000
    """

    shift: float
    sided: str = "two"
    _leaves = ("shift",)

    def _cdf(self, t: jax.Array) -> jax.Array:
        return _z_cdf(self.sided, as_float64(self.shift), t)

    def __str__(self) -> str:
        return f"{SIDES[self.sided]} z-tests with a mean shift of {self.shift:.6g}"


@dataclass(frozen=True)
class WorstCase(BuiltIn):
    """F ≡ 1: every false null has p = 0. A bound built on it holds whatever the effect."""

    def _cdf(self, t: jax.Array) -> jax.Array:
        return jnp.ones_like(t)

    def __str__(self) -> str:
        return "the worst case"


@dataclass(frozen=True)
class Mixture(BuiltIn):
    """Unequal effects: each false null draws its own from `alternatives`, independently.

    F(t) = Σ weights[i]·F_i(t). The weights are scaled to sum to 1, and are equal by default.

    >>> print(f"{float(Mixture([ZTest(0), ZTest(2.8016)], [1, 3]).cdf(0.05)):.4f}")
    0.6125
    """

    alternatives: Sequence[Alternative]
    # Given as any vector or None, and kept as a tuple.
    weights: Any = None
    _leaves = ("alternatives", "weights")

    def __post_init__(self) -> None:
        parts = tuple(self.alternatives) if isinstance(self.alternatives, Sequence) else ()
        if not parts or not all(isinstance(p, Alternative) and not isclass(p) for p in parts):
            raise ValueError(
                "alternatives must be a non-empty list of objects with a cdf method, "
                f"got {self.alternatives!r}"
            )
        given = [1.0] * len(parts) if self.weights is None else self.weights
        weights = jnp.asarray(given) if is_traced(given) else validate.finite("weights", given)
        if weights.shape != (len(parts),):
            raise ValueError(f"weights must have {len(parts)} entries, got shape {weights.shape}")
        if not is_traced(weights) and (weights.min() < 0 or not 0 < weights.sum() < math.inf):
            raise ValueError(f"weights must be non-negative and not all zero, got {given!r}")
        object.__setattr__(self, "alternatives", parts)
        object.__setattr__(self, "weights", tuple(_parameter("weights", w) for w in weights))

    def _cdf(self, t: jax.Array) -> jax.Array:
        # A user's own law may be written in NumPy, and is given NumPy wherever that is possible.
        at = t if is_traced(t) else np.asarray(t)
        pairs = zip(self.weights, self.alternatives, strict=True)
        return as_float64(
            sum(w * as_float64(part.cdf(at)) for w, part in pairs) / sum(self.weights)
        )

    def __str__(self) -> str:
        pairs = zip(self.weights, self.alternatives, strict=True)
        shares = (f"{100 * w / sum(self.weights):.3g}% {describe(part)}" for w, part in pairs)
        return f"a mixture of {'; '.join(shares)}"


_KINDS: dict[str, type[BuiltIn]] = {
    kind.__name__: kind for kind in (TTest, ZTest, WorstCase, Mixture)
}


def is_built_in(alternative: object) -> TypeGuard[TTest | ZTest | WorstCase | Mixture]:
    """Whether its fields say all there is to it, so that it can be compiled, cached and saved.

    A subclass is a user's own object: its law may rest on anything.
    """
    parts = alternative.alternatives if type(alternative) is Mixture else ()
    return type(alternative) in _KINDS.values() and all(map(is_built_in, parts))


def has_own_cdf(alternative: object) -> bool:
    """Whether its law is not one of the package's, as when a subclass replaces `cdf`."""
    method = getattr(getattr(alternative, "cdf", None), "__func__", None)
    formula = getattr(type(alternative), "_cdf", None)
    return method is not BuiltIn.cdf or all(formula is not k._cdf for k in _KINDS.values())


@dataclass(frozen=True)
class Described:
    """Stands in for a user's own alternative in a loaded design, which keeps only its name."""

    description: str

    def __str__(self) -> str:
        return self.description


def describe(alternative: object) -> str:
    """The alternative in words."""
    if isinstance(alternative, Described) or not has_own_cdf(alternative):
        return str(alternative)
    return f"the user-supplied law {type(alternative).__name__}"


def to_record(alternative: object) -> dict[str, object]:
    """The alternative as JSON values."""
    if not is_built_in(alternative):
        return {"kind": "custom", "description": describe(alternative)}
    values = {field.name: getattr(alternative, field.name) for field in fields(alternative)}
    if isinstance(alternative, Mixture):
        parts = [to_record(part) for part in alternative.alternatives]
        values = {"alternatives": parts, "weights": list(alternative.weights)}
    return {"kind": type(alternative).__name__, **values}


def from_record(record: dict[str, Any]) -> BuiltIn | Described:
    """The inverse of `to_record`."""
    values = dict(record)
    kind = values.pop("kind")
    if kind == "custom":
        return Described(**values)
    if kind == "Mixture":
        values["alternatives"] = [from_record(part) for part in values["alternatives"]]
    return _KINDS[kind](**values)


def signed_effect(alternative: object) -> float | None:
    """The effect in the direction that the test looks in; None unless it is a t- or z-test."""
    if not isinstance(alternative, TTest | ZTest):
        return None
    effect = alternative.ncp if isinstance(alternative, TTest) else alternative.shift
    return {"two": abs(effect), "greater": effect, "less": -effect}[alternative.sided]


def check_subjects(n: int, alternative: object) -> None:
    """Refuse a number of subjects whose one-sample t-test is not this alternative's."""
    if getattr(alternative, "df", None) != validate.whole("n", n, 2) - 1:
        raise ValueError(f"n = {n} does not describe the effect, which is {alternative}")
