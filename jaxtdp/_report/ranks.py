"""Sets or regions in the order in which they stand out, each with a bound that bears the choice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxtdp._model.bound import Bound
from jaxtdp._report.claims import strongest_signs
from jaxtdp._report.findings import Findings
from jaxtdp._sets.gene_results import SetBound
from jaxtdp._sets.ranking import excess_of
from jaxtdp.neuro import RegionBound

_ARROWS = {1: "↑", -1: "↓"}


@dataclass(frozen=True, eq=False)
class Ranked:
    """One that has a bound.

    Attributes:
        at_once: holds for all of them together. It is `own` if that does.
        score: equal for those that tie; None if neither bound is above 0.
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
    def drivers(self) -> dict[str, str]:
        """As many members as its bound counts, the strongest first, each with its arrow."""
        if not (isinstance(self.result, SetBound) and self.result.members):
            return {}
        strongest = np.argsort(self.result.p_values, kind="stable")[: self.own.discoveries]
        signs = np.zeros(self.own.m) if self.signs is None else self.signs
        return {self.result.members[k]: _ARROWS.get(signs[k], "") for k in strongest}


def ranked(findings: Findings, effects: np.ndarray | None) -> list[Ranked]:
    """The first stands out most. `effects` are those of the rows of the sets' table."""
    results = findings.sets or findings.regions
    assert results is not None
    at_once = own = results.bounds
    hold_together = results.joint or findings.lead._chosen_from or len(own) == 1
    if results._at_once and not (hold_together or findings.contradictions):
        at_once = results._at_once.bounds(own, results.alpha)
    if findings.sets:
        scores: dict[str, tuple[float, ...]] = {
            name: (excess,) for name, excess in excess_of(findings.sets).items()
        }
    else:
        scores = {name: (one.tdp, own[name].tdp) for name, one in at_once.items()}
    signs = findings.signs_of(effects)
    found = []
    ones: Sequence[SetBound | RegionBound] = list(results)
    for one in ones:
        if one.bound:
            together = at_once[one.name]
            score = (
                scores.get(one.name, (-np.inf,))
                if one.bound.discoveries or together.discoveries
                else None
            )
            found.append(Ranked(one, one.bound, together, score, _signs_of(one, signs)))
    found.sort(
        key=lambda one: (one.score is not None, one.score or (), one.at_once.discoveries),
        reverse=True,
    )
    return found


def _signs_of(one: SetBound | RegionBound, of_rows: np.ndarray | None) -> np.ndarray | None:
    if isinstance(one, RegionBound):
        return one._signs
    return None if of_rows is None else of_rows[one._positions]
