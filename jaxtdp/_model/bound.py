"""The result that users publish."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.diagnostic import (
    Diagnostic,
    advice_on,
    codes_in,
    contradictions_in,
    voids,
    vouched_for,
    warnings_in,
    weighed,
)
from jaxtdp._model.display import Displayed
from jaxtdp._model.methods import METHODS, OVER_UNION, Dependence, Method
from jaxtdp._model.noticing import Log
from jaxtdp._model.origins import Calibration, TunedVector
from jaxtdp._model.tests import Tests

if TYPE_CHECKING:
    import pandas as pd

_COMPARED = (
    "m",
    "rejections",
    "discoveries",
    "alpha",
    "method",
    "omitted",
    "correlation",
    "contradicted",
)
_OF_METHOD = {code.name for code in codes.CODES.values() if code.is_of_method}
_IN_ADVANCE = "The set of hypotheses was fixed in advance of the data."
_ANY_SET = "The {:,} hypotheses that sets are chosen from were fixed in advance. A set need not be."


def confidence(alpha: float) -> str:
    """1 − α as a percentage, rounded down, with α shown to three digits."""
    decimals = max(2 - math.floor(math.log10(100 * alpha)), 2)
    percent = 100 * (1 - Decimal(f"{alpha:.15g}"))
    return f"{percent.quantize(Decimal(10) ** -min(decimals, 20), ROUND_FLOOR).normalize():f}%"


def percent_at_least(count: int, m: int) -> str:
    """count/m as a percentage, rounded down, as a lower bound must be."""
    return f"{1000 * count // max(m, 1) / 10:g}%"


def no_level(contradictions: Iterable[str], where: str = "") -> str:
    """What stands in place of a confidence statement."""
    what = " and ".join(dict.fromkeys(contradictions))
    return f"No confidence level can be claimed: the data contradict {what}{where}."


def assumptions_of(alternative: object, correlation: float) -> tuple[str, ...]:
    """What a bound under this model rests on, as sentences."""
    from jaxtdp._model.alternatives import WorstCase, describe  # loads JAX

    dependence = Dependence.INDEPENDENT.value
    if correlation:
        dependence = (
            f"Every two tests have correlation {correlation:g}, and all effects have one sign."
        )
    effect = (
        f"No effect is stronger than assumed: {describe(alternative)}. "
        "A stronger true effect can make the bound too high."
    )
    if isinstance(alternative, WorstCase):
        effect = "Nothing is assumed about the effect (the worst case)."
    return dependence, effect, _IN_ADVANCE


@dataclass(frozen=True, eq=False)
class Bound(Displayed):
    """A lower 1 − α confidence bound on the number of true discoveries among m hypotheses.

    Counts are ints for one set of p-values, and arrays for a batch.

    Attributes:
        m: the number of hypotheses, without those omitted.
        rejections: the step-up count r. For a method with no critical vector, it is the number
            of hypotheses "m₁ ≤ j" rejected, and equals `discoveries`.
        discoveries: the bound.
        alpha: the chance, at most, that the bound is too high.
        method: its name, as `bound` takes it.
        omitted: how many missing p-values were left out.
        alternative: the assumed law of a false null's p-value, if the method has one.
        design: the design behind a "stepup" or "inversion" bound.
        contradictions: the assumptions that the void diagnostics contradict.
        remedy: what they saw and what to do about it, as sentences.
        tests: the `description` and `assumptions` of the tests, for a bound from `permute`.
        simultaneous: the calibration behind a bound that holds for all sets at once, or None.
        selection: the positions of such a bound's hypotheses in that calibration.
        diagnostics: all that was noticed on the way, from reading on. If one is void, the bound
            has no confidence level, and `statement` claims none.
    """

    m: int
    # Whether a count is an int or an array follows from the shape of the p-values, which no type
    # checker sees. A union would make every caller with one set test for a batch.
    rejections: Any
    discoveries: Any
    alpha: float
    method: str = "stepup"
    omitted: int = 0
    alternative: Any = None
    design: TunedVector | None = field(default=None, repr=False)
    contradictions: tuple[str, ...] = ()
    remedy: str = field(default=codes.STRONGER_EFFECT.remedy, repr=False)
    tests: Tests | None = field(default=None, repr=False)
    simultaneous: Calibration | None = field(default=None, repr=False)
    selection: np.ndarray | None = field(default=None, repr=False)
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)
    # Those of a file, which the user has no other way to hand to a report.
    _p_values: np.ndarray | None = field(default=None, repr=False)
    # For `top`, `tdp` and `select`, the `Chosen` of a higher layer.
    _chosen: Any = field(default=None, repr=False)
    # What a report needs to repeat the analysis under another effect. See `Request.plain_tuning`.
    _tuning: Mapping[str, Any] | None = field(default=None, repr=False)
    _accepted: frozenset[str] = field(default=frozenset(), repr=False)

    def __post_init__(self) -> None:
        for counts in (self.rejections, self.discoveries):
            if isinstance(counts, np.ndarray):
                counts.flags.writeable = False
        # A caller's own contradictions join the diagnostics. None can be taken away like this.
        known = contradictions_in(self.diagnostics)
        own = (
            Diagnostic("stated", "void", one, self.remedy)
            for one in self.contradictions
            if one not in known
        )
        object.__setattr__(self, "diagnostics", (*self.diagnostics, *own))
        if known:
            object.__setattr__(self, "contradictions", contradictions_in(self.diagnostics))
            object.__setattr__(self, "remedy", advice_on(self.diagnostics))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bound) and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in _COMPARED
        )

    @property
    def tdp(self) -> Any:
        """The lower bound on the true discovery proportion."""
        return self.discoveries / max(self.m, 1)

    @property
    def false_discoveries(self) -> Any:
        """The upper bound on the number of true nulls in the set."""
        return self.m - self.discoveries

    @property
    def fdp(self) -> Any:
        """The upper bound on the false discovery proportion."""
        return self.false_discoveries / max(self.m, 1)

    @property
    def gamma(self) -> Fraction:
        """The design's γ*, or 1 for a method without a design."""
        return self.design.gamma if self.design else Fraction(1)

    @property
    def correlation(self) -> float:
        """The correlation assumed between any two tests."""
        return self.design.correlation if self.design else 0.0

    @property
    def _chosen_from(self) -> Calibration | None:
        """The calibration, if it lets a set be chosen after looking."""
        return None if self.simultaneous and self.simultaneous._is_of_union else self.simultaneous

    @property
    def _row(self) -> Method:
        row = METHODS[self.method]
        if not (self.simultaneous and row.after_looking):
            return row
        return row.after_looking if self._chosen_from else OVER_UNION

    @property
    def contradicted(self) -> Any:
        """Whether the level is withdrawn: a bool, or an array for a batch."""
        flags = np.zeros(np.shape(self.discoveries), dtype=bool)
        for one in voids(self.diagnostics):
            flags |= True if one.rows is None else one.rows
        return flags if flags.ndim else bool(flags)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the bound rests on, as sentences. What was accepted comes last."""
        return (*self._premises, *vouched_for(self.diagnostics))

    @property
    def _premises(self) -> tuple[str, ...]:
        row = self._row
        if row.needs_effect:
            return (*assumptions_of(self.alternative, self.correlation), *row.cautions)
        scope = _ANY_SET.format(self._chosen_from.m) if self._chosen_from else _IN_ADVANCE
        own = self.tests.assumptions if self.tests else ()
        return (*own, row.dependence.value, "Nothing is assumed about the effect.", scope)

    @property
    def statement(self) -> str:
        """The guarantee as a sentence, or why there is none."""
        level, counts = confidence(self.alpha), self.discoveries
        if np.ndim(counts):
            span = f", from {counts.min()} to {counts.max()}" if counts.size else ""
            what = f"{counts.size} lower bounds on the true discoveries among {self.m} hypotheses"
            if not self.contradictions:
                return f"{what}{span}, each with {level} confidence."
            where = f" in {self.contradicted.sum()} of the sets"
            return f"{no_level(self.contradictions, where)} There are {what}{span}. {self.remedy}."
        if not self.m:
            return "No hypothesis was selected, so there is nothing to bound."
        share = percent_at_least(counts, self.m)
        if self.contradictions:
            return (
                f"{no_level(self.contradictions)} The method counts {counts} of the {self.m} "
                f"hypotheses as true discoveries ({share}), which may be too many. {self.remedy}."
            )
        meant = f", with an effect {self.tests.beyond}" if self.tests and self.tests.beyond else ""
        return (
            f"With {level} confidence, at least {counts} of the {self.m} hypotheses are true "
            f"discoveries{meant} (TDP ≥ {share})."
        )

    def __str__(self) -> str:
        method = f"Method: {self._row.title}."
        if self.tests:
            method += f" Tests: {self.tests.description}."
        return " ".join((self.statement, method, "Assumptions:", *self.assumptions))

    def to_frame(self) -> "pd.DataFrame":
        """The bound as a table.

        Returns:
            One row, or a row for each set of a batch in C order. `contradicted` marks those with
            no confidence level, and `diagnostics` has the codes.
        """
        import pandas as pd

        counts = ("m", "omitted", "rejections", "discoveries", "tdp", "alpha", "method")
        shape = np.shape(self.discoveries)
        table = pd.DataFrame(
            {
                name: np.broadcast_to(getattr(self, name), shape).ravel()
                for name in (*counts, "contradicted")
            }
        )
        table["diagnostics"] = [codes_in(self._about(row)) for row in range(len(table))]
        return table

    def _caption(self) -> list[str]:
        return [str(self), *warnings_in(one for one in self.diagnostics if one.severity != "void")]

    def _about(self, row: int) -> list[Diagnostic]:
        """The diagnostics of one set of a batch."""
        return [
            one if one.rows is None else replace(one, rows=None)
            for one in self.diagnostics
            if one.rows is None or one.rows.flat[row]
        ]

    def _one_by_one(self) -> Iterator["Bound"]:
        """The bounds of a batch."""
        counts = np.ravel(self.rejections).tolist(), np.ravel(self.discoveries).tolist()
        for row, (rejections, discoveries) in enumerate(zip(*counts, strict=True)):
            yield replace(
                self,
                rejections=rejections,
                discoveries=discoveries,
                contradictions=(),
                diagnostics=tuple(self._about(row)),
            )

    def _noting(self, found: Iterable[Diagnostic], accepted: Iterable[str] = ()) -> "Bound":
        """With these diagnostics before its own, all weighed for this bound's scheme."""
        scheme = self.tests.scheme if self.tests else None
        accepted = self._accepted.union(accepted)
        diagnostics = weighed([*found, *self.diagnostics], scheme, accepted)
        # Thousands of sets have nothing to note, and a copy of each is slow.
        if not (diagnostics or self.diagnostics or accepted):
            return self
        return replace(self, contradictions=(), diagnostics=diagnostics, _accepted=accepted)

    def _noting_where(self, flags: Any, diagnostic: Diagnostic) -> "Bound":
        """`flags` says which sets of a batch it is about, or whether it is about the one."""
        rows = np.asarray(flags, dtype=bool)
        if not rows.any():
            return self
        own = replace(diagnostic, rows=rows if rows.ndim else None)
        return replace(self, diagnostics=(*self.diagnostics, own))

    def _beside(self, result: "Bound") -> "Bound":
        """Goeman–Solari's bound on the same data: all that is not about the method falls on it."""
        return self._noting(one for one in result.diagnostics if one.code not in _OF_METHOD)

    def _concluded(self, log: Log) -> "Bound":
        """With all that the analysis has noticed, of which the user is told."""
        result = self._noting(log.found, log.accepted)
        log.tell(result.diagnostics)
        return result
