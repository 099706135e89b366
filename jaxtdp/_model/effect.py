"""Estimate the effect size θ from t-statistics (Section 5.5 and Algorithm 2 of the paper)."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.display import Displayed
from jaxtdp._model.names import SIDES
from jaxtdp._model.noticing import current_log
from jaxtdp._model.p_values import p_values_of
from jaxtdp._support import validate

if TYPE_CHECKING:
    import pandas as pd

RULES = ("sidak", "bonferroni", "fixed", "quantile")

# The mean of a noncentral t exists from two degrees of freedom on.
FEWEST_SUBJECTS = 3

_NOTHING_SELECTED = "no t-value was selected, so θ is estimated as 0 and the bound is 0"
_QUANTILE_UNDERESTIMATES = (
    "the quantile rule averages true nulls in, so it underestimates the effect and can make the "
    "bound too high"
)
_MIXED_SIGNS = (
    "the selected t-values have mixed signs, which cancel: the effect is underestimated and the "
    "bound can be too high"
)
_REMEDIES = {
    _NOTHING_SELECTED: (
        "Raise the threshold: a larger level, or the rule 'fixed' with level 0.01 or 0.1"
    ),
    _QUANTILE_UNDERESTIMATES: "Prefer the rule 'sidak'",
    _MIXED_SIGNS: "Average absolute values instead (`absolute=True`)",
}


@dataclass(frozen=True)
class EffectEstimate(Displayed):
    """An estimate of θ = √2·d, and how it was made.

    Attributes:
        theta: The effect size to assume: signed, after any floor, and 0 if nothing was selected.
        raw_theta: The same before the floor.
        selected: How many t-values were averaged.
        m: How many t-values there were.
        n: The number of subjects behind each t-value.
        rule, level, absolute: As they were given to `estimate_effect`.
        threshold: The largest p-value that is selected, or the quantile rule's t-value.
        notes: What the analyst should know, as sentences.
    """

    theta: float
    raw_theta: float
    selected: int
    m: int
    n: int
    rule: str
    level: float
    threshold: float
    absolute: bool
    notes: tuple[str, ...] = ()

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The `notes`, with their code and their remedies."""
        return tuple(codes.EFFECT_ESTIMATE.seen(note, _REMEDIES.get(note)) for note in self.notes)

    @property
    def cohens_d(self) -> float:
        """The same effect as mean over standard deviation."""
        return self.theta / math.sqrt(2)

    @property
    def suggested_gamma(self) -> float:
        """The paper's rule of thumb for γ*: 1 if |θ| ≥ 1, and otherwise the 0.95 that it used."""
        return 1.0 if abs(self.theta) >= 1 else 0.95

    def to_frame(self) -> "pd.DataFrame":
        """The estimate as a table.

        Returns:
            One row, with `theta`, `cohens_d` and every other attribute but `notes`.
        """
        import pandas as pd

        record = {"theta": self.theta, "cohens_d": self.cohens_d} | asdict(self)
        del record["notes"]
        return pd.DataFrame([record])

    def _caption(self) -> list[str]:
        return [str(self), *(f"Note: {note}." for note in self.notes)]

    def __str__(self) -> str:
        floored = f", raised from {self.raw_theta:.4f}" if self.theta != self.raw_theta else ""
        return (
            f"θ = {self.theta:.4f}{floored} (Cohen's d = {self.cohens_d:.4f}), from "
            f"{self.selected} of {self.m} t-values of {self.n} subjects, selected by the rule "
            f"'{self.rule}' at level {self.level:g}."
        )


def estimate_effect(
    t_values: ArrayLike,
    n: int,
    rule: str = "sidak",
    level: float = 0.01,
    *,
    absolute: bool = False,
    floor: float = 0.0,
    sided: str = "two",
) -> EffectEstimate:
    """Estimate θ from one-sample t-statistics of data that the bound will not use.

    With ν = n − 1 and t̄ the mean of the selected t-values (Preusse, Vesely and Dickhaus,
    arXiv 2310.08414, Algorithm 2),

        θ = t̄ · √(2/ν) · Γ(ν/2) / Γ((ν−1)/2) · √(2/n).

    Args:
        t_values: One t-statistic a hypothesis.
        n: The number of subjects behind each.
        rule: "sidak" selects p ≤ 1 − (1 − level)^(1/m), "bonferroni" p ≤ level/m and "fixed"
            p ≤ level. "quantile" selects t-values from their `level` quantile upwards, and
            underestimates.
        level: The rule's parameter, between 0 and 1.
        absolute: Average |t|, so that effects of opposite signs do not cancel.
        floor: Raise a smaller |θ| to this (the paper used 0.5). If nothing is selected θ stays 0.
        sided: The side of the p-values that select: "two", "greater" or "less".

    Returns:
        An `EffectEstimate`, with `theta`, `cohens_d` and how many t-values were `selected`.

    >>> estimate = estimate_effect([5.1, 4.6, 0.3, -1.2, 5.5], n=50)
    >>> estimate.selected, round(estimate.theta, 3)
    (3, 0.998)
    """
    estimator = Estimator(rule, level, absolute, floor, sided)
    estimate = estimator.estimate(t_values, n)
    current_log().tell(estimate.diagnostics)
    return estimate


@dataclass(frozen=True)
class Estimator:
    """Checked settings of `estimate_effect`, for callers that issue the notes themselves."""

    rule: str
    level: float
    absolute: bool
    floor: float
    sided: str

    def __post_init__(self) -> None:
        validate.choice("rule", self.rule, RULES)
        validate.choice("sided", self.sided, SIDES)
        validate.level(self.level, "level")
        if validate.number("floor", self.floor) < 0:
            raise ValueError(f"floor is a size of θ and must be at least 0, got {self.floor}")

    def estimate(self, t_values: ArrayLike, n: int) -> EffectEstimate:
        n = validate.whole("n", n, FEWEST_SUBJECTS)
        t = validate.finite("t_values", t_values)
        if t.ndim != 1 or t.size == 0:
            raise ValueError(f"t_values must be one-dimensional and not empty; got shape {t.shape}")
        threshold, chosen = self._select(t, n)
        notes = [_QUANTILE_UNDERESTIMATES] if self.rule == "quantile" else []
        raw_theta = theta = 0.0
        if chosen.size == 0:
            notes.append(_NOTHING_SELECTED)
        else:
            if self.absolute:
                chosen = -np.abs(chosen) if self.sided == "less" else np.abs(chosen)
            elif chosen.min() < 0 < chosen.max():
                notes.append(_MIXED_SIGNS)
            raw_theta = float(theta_from_selected(chosen, np.ones(chosen.size, bool), n))
            theta = math.copysign(max(abs(raw_theta), self.floor), raw_theta)
        return EffectEstimate(
            theta=theta,
            raw_theta=raw_theta,
            selected=chosen.size,
            m=t.size,
            n=n,
            rule=self.rule,
            level=float(self.level),
            threshold=threshold,
            absolute=bool(self.absolute),
            notes=tuple(notes),
        )

    def _select(self, t: NDArray[np.float64], n: int) -> tuple[float, NDArray[np.float64]]:
        """The rule's threshold, and the t-values that pass it."""
        if self.rule == "quantile":
            sign = -1.0 if self.sided == "less" else 1.0
            strength = np.abs(t) if self.absolute and self.sided == "two" else sign * t
            cut = float(np.quantile(strength, self.level))
            return sign * cut, t[strength >= cut]
        cut = {
            "sidak": -math.expm1(math.log1p(-self.level) / t.size),
            "bonferroni": self.level / t.size,
            "fixed": self.level,
        }[self.rule]
        return cut, t[p_values_of(t, n - 1, self.sided) <= cut]


def theta_from_selected(t: np.ndarray, selected: np.ndarray, n: int) -> np.ndarray:
    """Algorithm 2: θ from the mean of the selected t-values on the last axis; 0 if none is."""
    df = n - 1
    mean = (t * selected).sum(axis=-1) / np.maximum(selected.sum(axis=-1), 1)
    noncentrality = mean * math.sqrt(2 / df) * special.poch((df - 1) / 2, 0.5)
    return noncentrality * math.sqrt(2 / n)
