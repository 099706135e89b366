"""Sets or regions in the order in which they stand out, each with a bound that bears the choice."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from jaxtdp._model.bound import Bound
from jaxtdp._model.diagnostic import voids
from jaxtdp._report.claims import strongest_signs
from jaxtdp._report.findings import Findings
from jaxtdp._report.page import Data
from jaxtdp._sets.gene_results import SetBound
from jaxtdp._sets.ranking import excess_of
from jaxtdp._sets.results import NamedBounds
from jaxtdp._support.wording import printable
from jaxtdp.neuro import RegionBound

_ARROWS = {1: "↑", -1: "↓"}


@dataclass(frozen=True, eq=False)
class Ranked:
    """One that has a bound.

    Attributes:
        at_once: holds for all of them together. It is `own` if that does, and never above it.
        score: equal for those that tie; None with a bound of 0.
        signs: the observed ones of its members, if they have any.
    """

    result: SetBound | RegionBound
    own: Bound
    at_once: Bound
    score: tuple[float, ...] | None
    signs: np.ndarray | None

    @property
    def random_tdp(self) -> float | None:
        return self.result.random_tdp if isinstance(self.result, SetBound) else None

    @property
    def claimed_signs(self) -> np.ndarray | None:
        return strongest_signs(self.result.p_values, self.signs, self.at_once.discoveries)

    @property
    def bar(self) -> Data:
        return {
            "name": printable(self.result.name),
            "size": self.own.m,
            "atOnce": self.at_once.discoveries,
            "bound": self.own.discoveries,
            "random": self.random_tdp,
        }

    @property
    def drivers(self) -> dict[str, str]:
        """As many members as its bound counts, the strongest first, each with its arrow."""
        if not (isinstance(self.result, SetBound) and self.result.members):
            return {}
        strongest = np.argsort(self.result.p_values, kind="stable")[: self.own.discoveries]
        signs = np.zeros(self.own.m) if self.signs is None else self.signs
        return {self.result.members[k]: _ARROWS.get(signs[k], "") for k in strongest}


@dataclass(frozen=True, eq=False)
class Ranking:
    """`ranked` starts with the one that stands out most. `results` are in the table's order."""

    ranked: Sequence[Ranked]
    results: NamedBounds

    @classmethod
    def of(cls, findings: Findings, effects: np.ndarray | None = None) -> Self:
        """`effects` are those of the rows of the sets' table."""
        results = findings.sets or findings.regions
        assert results is not None
        at_once = own = results.bounds
        hold_together = results.joint or findings.lead._chosen_from or len(own) == 1
        if results._at_once and not (hold_together or findings.contradictions):
            at_once = results._at_once.bounds(own, results.alpha)
        scores, signs = _scores(findings, own, at_once), findings.signs_of(effects)
        each: Sequence[SetBound | RegionBound] = list(results)
        ranked = [
            Ranked(one, one.bound, at_once[one.name], scores.get(one.name), _signs_of(one, signs))
            for one in each
            if one.bound
        ]
        ranked.sort(key=lambda one: (one.score or (), one.at_once.discoveries), reverse=True)
        if not findings.sets or results._is_sorted:
            return cls(ranked, results)
        without_bound = (one for one in each if not one.bound)
        in_order: list = [*(one.result for one in ranked), *without_bound]
        return cls(ranked, results._with(in_order))

    @cached_property
    def has_two_bounds(self) -> bool:
        return any(one.at_once is not one.own for one in self.ranked)

    @property
    def is_calibrated(self) -> bool:
        """Whether bounds for all at once come from the whole table, and not from shares of α."""
        return bool(self.results._at_once and self.results._at_once.plan.level.simultaneous)

    @cached_property
    def has_level(self) -> bool:
        """Whether the bounds for all at once have one."""
        doubts = (one.at_once.contradictions for one in self.ranked)
        return not (voids(self.results.diagnostics) or any(doubts))


def _scores(
    findings: Findings, own: dict[str, Bound], at_once: dict[str, Bound]
) -> dict[str, tuple[float, ...]]:
    """Of those whose bound is above 0."""
    if findings.sets:
        return {name: (excess,) for name, excess in excess_of(findings.sets).items()}
    return {name: (at_once[name].tdp, one.tdp) for name, one in own.items() if one.discoveries}


def _signs_of(one: SetBound | RegionBound, of_rows: np.ndarray | None) -> np.ndarray | None:
    if isinstance(one, RegionBound):
        return one._signs
    return None if of_rows is None else of_rows[one._positions]
