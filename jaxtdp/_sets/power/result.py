"""The power at each number of subjects, and what it means in words."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from jaxtdp._design.design import Design
from jaxtdp._model.bound import assumptions_of
from jaxtdp._model.diagnostic import Diagnostic, voids
from jaxtdp._model.display import Displayed
from jaxtdp._model.names import SIDES

if TYPE_CHECKING:
    import pandas as pd


def power_in_digits(power: float) -> str:
    """Rounded down, so that a power just short of its target never looks like enough."""
    return f"{math.floor(power * 10_000) / 10_000:.4f}"


def error_rate_in_digits(rate: float) -> str:
    """Rounded up, so that a rate just above α never looks like α. A tie with α stays one."""
    return f"{max(math.ceil(round(rate * 10_000, 4)), 0) / 10_000:.4f}"


def effect_in_words(cohens_d: float, two_groups: bool) -> str:
    if two_groups:
        return f"d = {cohens_d:.4g}"
    return f"θ = {math.sqrt(2) * cohens_d:.4g} (d = {cohens_d:.4g})"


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
        cohens_d: the true effect of every false null.
        two_groups: whether the tests compare two groups.
        method: "stepup" or "inversion".
        error: how far any power can be off. It is certified for independent tests, and estimated
            for correlated ones.
        assumed_cohens_d: the effect that the designs were tuned for, if one was given.
        error_rate: with such an effect, the chance at each `n` that the bound exceeds `m1`.
        diagnostics: all that was noticed. If one is "void", the bound has no confidence level.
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
    assumed_cohens_d: float | None = None
    error_rate: np.ndarray | None = None
    diagnostics: tuple[Diagnostic, ...] = ()

    @property
    def family(self) -> str | None:
        """The name of the family that was tuned."""
        return self.designs[0].family

    @property
    def least_n(self) -> int | None:
        """The least of `n` whose power reaches `target`.

        None if none does, if there is no target, or if the bound would have no confidence level.
        """
        if self.target is None or voids(self.diagnostics):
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
        if voids(self.diagnostics):
            return self._why_no_plan()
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

    def _why_no_plan(self) -> str:
        assert self.error_rate is not None
        worst = self.error_rate.argmax()
        return (
            "This is no sound plan: the true effect is stronger than assumed, so the bound has no "
            "confidence level, and its power counts bounds that are too high. With "
            f"{self.n[worst]} {self._subjects} it exceeds the {self.m1} false nulls with a chance "
            f"of {error_rate_in_digits(self.error_rate[worst])}, where α = "
            f"{self.designs[0].alpha:g}. With another number of false nulls it can err more often."
        )

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the powers rest on, as sentences."""
        design = self.designs[0]
        dependence, _, in_advance = assumptions_of(design.alternative, design.correlation)
        side = SIDES[design.alternative.sided]
        if self.two_groups:
            tests = "two-sample t-tests on normal data, in groups of equal size and variance"
        else:
            tests = "one-sample or paired t-tests on normal data"
        effect, assumed = effect_in_words(self.cohens_d, self.two_groups), "that same effect"
        if self.assumed_cohens_d is not None:
            assumed = effect_in_words(self.assumed_cohens_d, self.two_groups)
        return (
            f"The tests are {side} {tests}.",
            dependence,
            f"Exactly {self.m1} of the {self.m} nulls are false, each with the effect {effect}.",
            f"The analysis will assume {assumed}, and tune with these same settings. A "
            "weaker true effect lowers the power, and a stronger one can make the bound too high.",
            in_advance,
        )

    def to_frame(self) -> "pd.DataFrame":
        """The curve as a table.

        Returns:
            A row for each number of subjects `n`, with its `power` and its design's γ* as `gamma`.
            If an assumed effect was given, it has the `error_rate` too.
        """
        import pandas as pd

        columns = {"power": self.power, "gamma": [float(design.gamma) for design in self.designs]}
        if self.error_rate is not None:
            columns["error_rate"] = self.error_rate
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
