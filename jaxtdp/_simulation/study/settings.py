"""What a study covers. The defaults are Section 5 of the paper."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from jaxtdp._model.alternatives import TTest
from jaxtdp._model.effect import FEWEST_SUBJECTS
from jaxtdp._model.methods import DESIGN_METHODS, EFFECT_METHODS
from jaxtdp._model.names import FAMILY_TITLES
from jaxtdp._simulation.draw_statistics import MAX_REPLICATES
from jaxtdp._support import validate

# The true effects that the paper misjudges, and what it assumes in their place.
_MISJUDGED = {
    0.4: (0.5, 0.6),
    0.6: (0.7, 0.8),
    0.8: (0.6, 0.7, 0.9, 1.0),
    1.0: (1.1, 1.2),
    1.2: (1.0, 1.1),
}
_PERCENT_FALSE = (5, 10, 20, 30, 40, 50, 60, 70, 80, 90)

_Value = TypeVar("_Value", int, float, str)


class Scenario(NamedTuple):
    """A truth. Its data serve every m₁, assumed effect and method."""

    theta: float
    rho: float


class Recipe(NamedTuple):
    """A design to tune. A two-sided test ignores the sign of θ, so `theta` is positive."""

    theta: float
    family: str
    gamma: float


@dataclass(frozen=True)
class Settings:
    """Everything that a study's results depend on. `checked_settings` makes one."""

    m: int
    n: int
    alpha: float
    replicates: int
    seed: int
    m1: tuple[int, ...]
    theta: tuple[float, ...]
    rho: tuple[float, ...]
    family: tuple[str, ...]
    gamma: tuple[float, ...]
    method: tuple[str, ...]

    def alternative(self, theta: float) -> TTest:
        return TTest.one_sample(self.n, theta=abs(theta))

    @property
    def scenarios(self) -> list[Scenario]:
        return [Scenario(theta, rho) for theta in self.theta for rho in self.rho]

    @property
    def design_methods(self) -> list[str]:
        return [method for method in DESIGN_METHODS if method in self.method]

    def assumed_thetas(self, theta: float) -> list[float]:
        return [abs(theta), *_MISJUDGED.get(theta, ())]

    def recipes(self, theta: float) -> list[Recipe]:
        """The designs that are tried on data with this true effect."""
        if not self.design_methods:
            return []
        return [
            Recipe(assumed, family, gamma)
            for assumed in self.assumed_thetas(theta)
            for family in self.family
            for gamma in self.gamma
        ]


def checked_settings(
    m: int = 100,
    n: int = 50,
    alpha: float = 0.2,
    replicates: int = 10_000,
    seed: int = 0,
    m1: int | Iterable[int] | None = None,
    theta: float | Iterable[float] = (-1, 0.4, 0.6, 0.8, 1, 1.2, 2, 5),
    rho: float | Iterable[float] = (0, 0.3, 0.6, 0.9),
    family: str | Iterable[str] = ("bh", "by", "aorc", "exp"),
    gamma: validate.Ratio | Iterable[validate.Ratio] = (0.8, 0.9, 0.95, 1),
    method: str | Iterable[str] = ("stepup", "inversion", "simes"),
) -> Settings:
    """From the keywords of `run_study`."""
    m = validate.size(m)
    if m1 is None:
        m1 = [m * share // 100 for share in _PERCENT_FALSE]
    return Settings(
        m=m,
        n=validate.whole("n", n, FEWEST_SUBJECTS),
        alpha=validate.level(alpha),
        replicates=validate.whole("replicates", replicates, 2, MAX_REPLICATES),
        seed=validate.seed(seed),
        m1=_each("m1", m1, lambda value: validate.false_nulls(value, m)),
        theta=_each("theta", theta, lambda value: validate.effect("theta", value)),
        rho=_each("rho", rho, lambda value: validate.correlation(value, "rho")),
        family=_each(
            "family", family, lambda value: validate.choice("family", value, FAMILY_TITLES)
        ),
        gamma=_each("gamma", gamma, lambda value: float(validate.ratio(value))),
        method=_each(
            "method", method, lambda value: validate.choice("method", value, EFFECT_METHODS)
        ),
    )


def _each(name: str, values: object, check: Callable[[object], _Value]) -> tuple[_Value, ...]:
    """One value or several, checked, sorted and without repeats."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        checked = {check(value) for value in values}
    else:
        checked = {check(values)}
    if not checked:
        raise ValueError(f"{name} must hold at least one value, got none")
    return tuple(sorted(checked))
