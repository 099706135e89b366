"""The law of a p-value under the alternative."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Protocol, Self, runtime_checkable

import jax
import jax.numpy as jnp
from jax.scipy import special
from jax.typing import ArrayLike

from jaxtdp._model.names import SIDES
from jaxtdp._support import validate
from jaxtdp.kernels import _student
from jaxtdp.kernels._precision import as_float64

# The series behind TTest.cdf has about ncp²/2 terms.
_MAX_NCP = 1000.0


@runtime_checkable
class Alternative(Protocol):
    """Anything with a `cdf` that maps an array of thresholds t to P(p-value ≤ t)."""

    def cdf(self, t: Any) -> Any: ...


class BuiltIn:
    """What the built-in alternatives share: they are pytrees whose leaves may be traced."""

    _leaves: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        jax.tree_util.register_pytree_node(cls, cls._flatten, cls._unflatten)

    def _flatten(self) -> tuple[list[Any], tuple]:
        static = tuple((k, v) for k, v in vars(self).items() if k == "sided")
        return [getattr(self, name) for name in self._leaves], static

    @classmethod
    def _unflatten(cls, static: tuple, leaves: Any) -> Self:
        # JAX rebuilds pytrees around tracers and placeholders, which no check would pass.
        rebuilt = object.__new__(cls)
        vars(rebuilt).update(zip(cls._leaves, leaves, strict=True), **dict(static))
        return rebuilt

    def __post_init__(self) -> None:
        for name in self._leaves:
            object.__setattr__(self, name, _parameter(name, getattr(self, name)))
        validate.choice("sided", getattr(self, "sided", "two"), SIDES)

    def cdf(self, t: ArrayLike) -> jax.Array:
        """F(t) = P(p-value ≤ t), in float64. Under `jit` or `grad`, x64 must be on."""
        if any(isinstance(x, jax.core.Tracer) for x in jax.tree.leaves((self, t))):
            return _compiled_cdf(self, as_float64(t))
        with jax.enable_x64(True):
            return _compiled_cdf(self, as_float64(t))

    def _cdf(self, t: jax.Array) -> jax.Array:
        raise NotImplementedError


@jax.jit
def _compiled_cdf(alternative: BuiltIn, t: jax.Array) -> jax.Array:
    return alternative._cdf(t)


def _parameter(name: str, value: Any) -> Any:
    return value if isinstance(value, jax.core.Tracer) else validate.number(name, value)


def _on_unit_interval(inner: Callable[[jax.Array], jax.Array], t: jax.Array) -> jax.Array:
    """Extend a CDF given on (0, 1) to the ends, where its slope may be infinite."""
    ends = (t < _student.SMALLEST_P) | (t >= 1)
    values = inner(jnp.where(ends, 0.25, t))
    inside = values - jax.lax.stop_gradient(values - jnp.clip(values, 0.0, 1.0))
    return jnp.where(ends, (t >= 1).astype(float), inside)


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
        """A one-sample or paired test on `n` subjects. θ = √2·d, and ncp = d·√n."""
        n = validate.whole("n", n, 2)
        if (theta is None) == (cohens_d is None):
            given = "neither" if theta is None else "both"
            raise ValueError(f"give exactly one of theta and cohens_d (θ = √2·d), got {given}")
        if theta is not None:
            return cls(n - 1, _parameter("theta", theta) * math.sqrt(n / 2), sided)
        return cls(n - 1, _parameter("cohens_d", cohens_d) * math.sqrt(n), sided)

    @classmethod
    def two_sample(cls, n1: int, n2: int, *, cohens_d: float, sided: str = "two") -> Self:
        """A pooled two-sample test, with ncp = d·√(n1·n2/(n1 + n2))."""
        n1, n2 = validate.whole("n1", n1, 1), validate.whole("n2", n2, 1)
        ncp = _parameter("cohens_d", cohens_d) * math.sqrt(n1 * n2 / (n1 + n2))
        return cls(n1 + n2 - 2, ncp, sided)

    def _cdf(self, t: jax.Array) -> jax.Array:
        df, ncp = as_float64(self.df), as_float64(self.ncp)
        ncp = -ncp if self.sided == "less" else ncp
        return _on_unit_interval(lambda p: _student.power(self.sided == "two", p, df, ncp), t)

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
        shift = as_float64(self.shift)

        def normal_cdf(z: jax.Array) -> jax.Array:
            return special.erfc(-z / math.sqrt(2)) / 2

        def inner(p: jax.Array) -> jax.Array:
            if self.sided == "two":
                z = special.ndtri(p / 2)
                return normal_cdf(z + shift) + normal_cdf(z - shift)
            return normal_cdf(special.ndtri(p) + (-shift if self.sided == "less" else shift))

        return _on_unit_interval(inner, t)

    def __str__(self) -> str:
        return f"{SIDES[self.sided]} z-tests with a mean shift of {self.shift:.6g}"


@dataclass(frozen=True)
class WorstCase(BuiltIn):
    """F ≡ 1: every false null has p = 0. A bound built on it holds whatever the effect."""

    def _cdf(self, t: jax.Array) -> jax.Array:
        return jnp.ones_like(t)

    def __str__(self) -> str:
        return "the worst case"


_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (TTest, ZTest, WorstCase)}


@dataclass(frozen=True)
class Described:
    """Stands in for a user's own alternative in a loaded design, which keeps only its name."""

    description: str

    def __str__(self) -> str:
        return self.description


def describe(alternative: object) -> str:
    """The alternative in words."""
    if isinstance(alternative, BuiltIn | Described):
        return str(alternative)
    return f"the user-supplied law {type(alternative).__name__}"


def to_record(alternative: Any) -> dict[str, Any]:
    """The alternative as JSON values."""
    if type(alternative) not in _KINDS.values():
        return {"kind": "custom", "description": describe(alternative)}
    values = {field.name: getattr(alternative, field.name) for field in fields(alternative)}
    return {"kind": type(alternative).__name__, **values}


def from_record(record: dict[str, Any]) -> Any:
    """The inverse of `to_record`."""
    values = dict(record)
    kind = values.pop("kind")
    return (Described if kind == "custom" else _KINDS[kind])(**values)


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
