"""How the chance of reaching a TDP depends on the number of subjects."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxtdp._design.design import Design
from jaxtdp._design.power import Chance, chance_of_bound, discoveries_for
from jaxtdp._model import codes
from jaxtdp._model.alternatives import TTest
from jaxtdp._model.bound import assumptions_of
from jaxtdp._model.display import Displayed
from jaxtdp._model.names import SIDES
from jaxtdp._model.noticing import notice
from jaxtdp._support import progress, validate
from jaxtdp._tuning import tune

if TYPE_CHECKING:
    import pandas as pd


def power_in_digits(power: float) -> str:
    """Rounded down, so that a power just short of its target never looks like enough."""
    return f"{math.floor(power * 10_000) / 10_000:.4f}"


@dataclass(frozen=True, eq=False, repr=False)
class PowerCurve(Displayed):
    """The chance that the bound reaches a TDP, for each of several numbers of subjects.

    Attributes:
        n: the numbers of subjects that were tried, ascending. With two groups, in each group.
        power: the chance at each. It need not rise with `n`.
        designs: the `Design` that was tuned for each.
        target: the power that was asked for, or None.
        m: the number of hypotheses.
        m1: the number of false nulls.
        discoveries: the bound that is to be reached, ⌈tdp·m⌉.
        cohens_d: the effect of every false null.
        two_groups: whether the tests compare two groups.
        method: "stepup" or "inversion".
        error: how far any power can be off. It is certified for independent tests, and estimated
            for correlated ones.
    """

    n: np.ndarray
    power: np.ndarray
    designs: tuple[Design, ...]
    target: float | None
    m: int
    m1: int
    discoveries: int
    cohens_d: float
    two_groups: bool
    method: str
    error: float

    @property
    def least_n(self) -> int | None:
        """The least of `n` whose power reaches `target`; None if none does, or there is none."""
        if self.target is None:
            return None
        enough = self.n[self.power >= self.target]
        return int(enough[0]) if enough.size else None

    @property
    def short_again(self) -> list[int]:
        """Those of `n` that are larger than `least_n`, and yet fall short of `target`."""
        if self.target is None or self.least_n is None:
            return []
        return self.n[(self.n > self.least_n) & (self.power < self.target)].tolist()

    @property
    def _subjects(self) -> str:
        return "subjects in each group" if self.two_groups else "subjects"

    @property
    def statement(self) -> str:
        """The answer as sentences, with what it leaves open."""
        goal = f"a bound of at least {self.discoveries} of the {self.m} hypotheses"
        least = self.least_n
        if least is None:
            best = self.power.argmax()
            highest = (
                f"Of the sizes tried, {self.n[best]} {self._subjects} give the highest chance of "
                f"{goal}: {power_in_digits(self.power[best])}."
            )
            return highest if self.target is None else f"{highest} None reaches {self.target:g}."
        sentences = [
            f"Of the sizes tried, {least} {self._subjects} is the least that gives {goal} with a "
            f"chance of {self.target:g} or more."
        ]
        if self.short_again:
            sizes = ", ".join(map(str, self.short_again))
            sentences.append(f"More is not always better: it falls short again with {sizes}.")
        if least == self.n[0]:
            sentences.append("No smaller size was tried, so fewer may do.")
        elif np.any(np.diff(self.n[self.n <= least]) > 1):
            sentences.append(
                "Power need not rise with every subject, so a size that was skipped may do too."
            )
        return " ".join(sentences)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the powers rest on, as sentences."""
        design = self.designs[0]
        dependence, _, in_advance = assumptions_of(design.alternative, design.correlation)
        side = SIDES[design.alternative.sided]
        if self.two_groups:
            tests = "two-sample t-tests on normal data, in groups of equal size and variance"
            effect = f"d = {self.cohens_d:.4g}"
        else:
            tests = "one-sample or paired t-tests on normal data"
            effect = f"θ = {math.sqrt(2) * self.cohens_d:.4g} (d = {self.cohens_d:.4g})"
        return (
            f"The tests are {side} {tests}.",
            dependence,
            f"Exactly {self.m1} of the {self.m} nulls are false, each with the effect {effect}.",
            "The analysis will assume that same effect, and tune with these same settings. A "
            "weaker true effect lowers the power, and a stronger one can make the bound too high.",
            in_advance,
        )

    def to_frame(self) -> "pd.DataFrame":
        """The curve as a table.

        Returns:
            A row for each number of subjects `n`, with its `power` and its design's γ* as `gamma`.
        """
        import pandas as pd

        columns = {"power": self.power, "gamma": [float(design.gamma) for design in self.designs]}
        return pd.DataFrame(columns, pd.Index(self.n, name="n", copy=True))

    def _caption(self) -> list[str]:
        return [self.statement, " ".join(("Assumptions:", *self.assumptions))]

    def __str__(self) -> str:
        return " ".join((self.statement, "Assumptions:", *self.assumptions))

    def __repr__(self) -> str:
        return (
            f"PowerCurve(m={self.m}, m1={self.m1}, discoveries={self.discoveries}, "
            f"n={self.n.tolist()}, power={self.power.round(4).tolist()}, least_n={self.least_n})"
        )


def _sizes(n: int | Sequence[int] | np.ndarray) -> list[int]:
    values = validate.floats("n", n)
    if values.ndim > 1 or not values.size:
        raise ValueError(f"n must be one number of subjects or a list of them, got {n!r}")
    return sorted({validate.whole("n", size, 2) for size in np.ravel(n)})


def _cohens_d(theta: float | None, cohens_d: float | None, two_groups: bool) -> float:
    if (theta is None) == (cohens_d is None):
        given = "neither" if theta is None else "both"
        raise ValueError(f"give exactly one of theta and cohens_d (θ = √2·d), got {given}")
    if theta is None:
        return validate.effect("cohens_d", cohens_d)
    if two_groups:
        raise ValueError("theta is the effect in one sample; for two groups give cohens_d")
    return validate.effect("theta", theta) / math.sqrt(2)


def _halfway_to_target(chances: dict[int, Chance], target: float | None) -> int | None:
    """The middle of the gap below the first size that reaches `target`, if there is such a gap."""
    if target is None:
        return None
    enough = min((n for n, chance in chances.items() if chance.value >= target), default=0)
    too_few = max((n for n in chances if n < enough), default=enough)
    return (too_few + enough) // 2 if enough - too_few > 1 else None


def power_curve(
    m: int,
    m1: int,
    tdp: validate.Ratio,
    n: int | Sequence[int] | np.ndarray,
    *,
    theta: float | None = None,
    cohens_d: float | None = None,
    sided: str = "two",
    two_groups: bool = False,
    power: float | None = None,
    alpha: float = 0.05,
    method: str = "stepup",
    **options: Any,
) -> PowerCurve:
    """How many subjects? The exact chance that the bound reaches `tdp`, for each size in `n`.

    Each size costs one call of `tune` and one of `Design.power`.

    Args:
        m: the number of hypotheses.
        m1: how many of them are false nulls.
        tdp: the share of all m that the bound is to reach; 0.07 means 7/100.
        n: the numbers of subjects to try, as a list or a `range`.
        theta, cohens_d: the effect of every false null, as one of the two. θ = √2·d.
        sided: "two", "greater" or "less".
        two_groups: compare two groups of `n` subjects each, in place of one sample with 0.
        power: the chance to aim for. The gap below the first size that reaches it is halved until
            none is left, and those sizes join the curve. No size outside the span of `n` is tried.
        method: "stepup" or "inversion".
        alpha, **options: as for `tune`, such as `family`, `gamma` and `correlation`.

    Returns:
        A `PowerCurve`, with the `power` at each size tried and the `least_n` that reaches the aim.

    >>> curve = power_curve(100, 50, 0.4, [20, 40, 60], theta=0.8, power=0.8)
    >>> curve.least_n, curve.n.tolist()
    (36, [20, 30, 35, 36, 37, 40, 60])
    """
    m = validate.size(m)
    m1, discoveries = validate.false_nulls(m1, m), discoveries_for(tdp, m)
    sizes, effect = _sizes(n), _cohens_d(theta, cohens_d, two_groups)
    target = None if power is None else validate.level(power, "power")
    alpha = validate.level(alpha)
    validate.choice("method", method, ("stepup", "inversion"))

    def test_of(size: int) -> TTest:
        if two_groups:
            return TTest.two_sample(size, size, cohens_d=effect, sided=sided)
        return TTest.one_sample(size, theta=theta, cohens_d=cohens_d, sided=sided)

    designs: dict[int, Design] = {}
    chances: dict[int, Chance] = {}

    def add(size: int) -> None:
        designs[size] = tune(m, test_of(size), alpha, **options)
        chances[size] = chance_of_bound(designs[size], m1, discoveries, method)

    # Largest first: if a size is more than a t-test can take, that is said before any long work.
    for size in reversed(sizes):
        add(size)
        progress.report("Sample sizes", len(chances), len(sizes))
    while between := _halfway_to_target(chances, target):
        add(between)

    if discoveries > m1:
        notice(
            codes.UNREACHABLE_TDP,
            f"a bound of {discoveries} would exceed the {m1} false nulls, so reaching it is an "
            "error, whose chance is at most alpha with any number of subjects. The true TDP is "
            f"{m1}/{m}",
        )
    tried = sorted(chances)
    return PowerCurve(
        n=validate.frozen(tried, np.int64),
        power=validate.frozen([chances[size].value for size in tried]),
        designs=tuple(designs[size] for size in tried),
        target=target,
        m=m,
        m1=m1,
        discoveries=discoveries,
        cohens_d=effect,
        two_groups=two_groups,
        method=method,
        error=max(chance.error for chance in chances.values()),
    )
