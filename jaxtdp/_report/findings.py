"""One view of every kind of result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._bounds.dispatch import comparator_of, compute
from jaxtdp._bounds.request import Request
from jaxtdp._bounds.simultaneous import calibrated
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.bound import Bound
from jaxtdp._model.diagnostic import Diagnostic, contradictions_in
from jaxtdp._model.effect import EffectEstimate
from jaxtdp._model.p_values import PValues, count_rejections, one_set
from jaxtdp._report.effect_unit import EffectUnit, Subjects
from jaxtdp._report.folders import Folders
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._sets.results import NamedBounds
from jaxtdp.neuro import ClusterBounds, RegionBounds

# Their bounds are never below the comparator's.
_AT_LEAST_SIMES = ("simes", "goeman_solari")
_UNKNOWN_ITEMS = "tests"


@dataclass(frozen=True, eq=False)
class Part:
    """One set of hypotheses with a bound. `alternative` is None where no effect is assumed."""

    name: str
    bound: Bound
    goeman_solari: Bound
    p_values: np.ndarray
    alternative: Alternative | None


@dataclass(frozen=True, eq=False)
class Findings:
    """What a page is about. `many` is None for a single bound."""

    parts: list[Part]
    many: NamedBounds | None
    unit: EffectUnit
    # For a set that was chosen from the data: how, in words.
    selection: str | None = None
    # What the analyst calls the hypotheses, in the plural.
    stated_items: str | None = None
    # What a command knows: sentences on where the p-values and the sets come from, the side of the
    # tests, and the rows that were left out, by reason.
    sources: Sequence[str] = ()
    stated_side: str | None = None
    dropped: Mapping[str, int] = field(default_factory=dict)
    folders: Folders = field(default_factory=Folders)

    @property
    def lead(self) -> Bound:
        """A bound that stands for all in its method and level."""
        return self.parts[0].bound if self.many is None else self.many._first

    @property
    def alpha(self) -> float:
        """The one that was asked for. A bound's own may be a share of it."""
        return self.lead.alpha if self.many is None else self.many.alpha

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return (self.lead if self.many is None else self.many).diagnostics

    @property
    def contradictions(self) -> list[str]:
        return list(contradictions_in(self.diagnostics))

    @property
    def items(self) -> str:
        """What the hypotheses are about, in the plural."""
        if self.stated_items:
            return self.stated_items
        if self.images is not None:
            return self.images._space.places
        has_counts = self.lead.tests and self.lead.tests.counts
        has_members = self.sets and any(one.members for one in self.sets)
        return "genes" if has_counts or has_members else _UNKNOWN_ITEMS

    def in_own_words(self, sentence: str) -> str:
        """One of the library's sentences, about genes or voxels where it has hypotheses."""
        if self.items == _UNKNOWN_ITEMS:
            return sentence
        return sentence.replace("hypotheses", self.items)

    @property
    def effect(self) -> str:
        """What makes a discovery, with no article."""
        return self.lead.tests.discovery if self.lead.tests else "effect"

    @property
    def sided(self) -> str:
        """The side of the tests; "F" for F tests, and "two" if nothing says."""
        if self.lead.tests:
            return self.lead.tests._sided
        if self.images is not None and self.images._is_f:
            return "F"
        if self.clusters is not None:
            return self.clusters._brain.sided
        if self.regions:
            return self.regions.sided
        return self.stated_side or getattr(self.lead.alternative, "sided", "two")

    def signs_of(self, values: np.ndarray | None) -> np.ndarray | None:
        """Values from a file that are never negative may be sizes, or ratios, and tell no sign."""
        if values is None or self.sided == "F":
            return None
        is_signed = self.lead.tests or self.sided != "two" or (values < 0).any()
        return np.sign(values) if is_signed else None

    @property
    def all_p_values(self) -> np.ndarray:
        """Of everything that was tested, each once. NaN stands for a missing one."""
        if self.lead._chosen_from:
            return np.asarray(self.lead._chosen_from.p_values)
        if self.sets and self.sets._p_values is not None:
            return self.sets._p_values
        p_values = np.concatenate([part.p_values for part in self.parts])
        if self.regions:
            positions = np.concatenate([np.sort(one._positions) for one in self.regions])
            return p_values[np.unique(positions, return_index=True)[1]]
        return p_values

    @property
    def sets(self) -> SetBounds | None:
        return self.many if isinstance(self.many, SetBounds) else None

    @property
    def clusters(self) -> ClusterBounds | None:
        return self.many if isinstance(self.many, ClusterBounds) else None

    @property
    def regions(self) -> RegionBounds | None:
        return self.many if isinstance(self.many, RegionBounds) else None

    @property
    def images(self) -> ClusterBounds | RegionBounds | None:
        return self.regions or self.clusters

    @property
    def noun(self) -> str:
        return "set" if self.many is None else self.many._noun

    @property
    def modelled(self) -> list[Part]:
        """The parts whose bound rests on an effect."""
        return [part for part in self.parts if part.alternative is not None]

    @property
    def estimate(self) -> EffectEstimate | None:
        """The first region's estimate of the effect, whose settings all regions share; or None."""
        return self.regions[0].effect if self.regions else None


def findings_of(
    result: Bound | NamedBounds,
    p_values: ArrayLike | Permutations | None,
    n: Subjects | None,
    effect_unit: str | None = None,
) -> Findings:
    if isinstance(result, Bound):
        parts, many, dropped = [part_of(result, p_values)], None, _dropped(result, p_values)
    elif not isinstance(result, NamedBounds):
        raise ValueError(
            f"result must be a Bound, or the bounds of sets or regions, got {type(result).__name__}"
        )
    elif p_values is not None:
        raise ValueError("the bounds of sets and regions carry their p-values; drop p_values")
    else:
        parts = [
            Part(one.name, one.bound, one.goeman_solari, one.p_values, result._alternative_of(one))
            for one in result
            if one.bound
        ]
        many, dropped = result, result._dropped if isinstance(result, SetBounds) else {}
        split = result.split if isinstance(result, RegionBounds) else None
        if n is None and split and split.estimation:
            n = len(split.inference)
    findings = Findings(parts, many, EffectUnit.of(n, effect_unit), dropped=dropped)
    for part in findings.modelled:
        findings.unit.check(part.alternative)
    return findings


def _dropped(result: Bound, tests: object) -> Mapping[str, int]:
    if isinstance(tests, Permutations):
        return tests._left_out
    return result._chosen.dropped if result._chosen else {}


def part_of(result: Bound, p_values: ArrayLike | Permutations | None) -> Part:
    if (every := result.simultaneous) and result.selection is not None:
        comparator = result
        if result.method != "goeman_solari":
            plain = calibrated(every.p_values, every.alpha, "goeman_solari")
            comparator = plain.bound(result.selection)._beside(result)
        return Part("", result, comparator, every.p_values[result.selection], None)
    if p_values is None:
        raise ValueError("the report of a Bound needs its p_values")
    values = one_set(p_values.p_values if isinstance(p_values, Permutations) else p_values, "omit")
    if np.ndim(result.discoveries):
        raise ValueError("a report is about one set of p-values, not a batch")
    comparator = comparator_of(values, slice(None), result.alpha)._beside(result)
    if not _could_give(values, comparator, result):
        raise ValueError("these p_values are not the ones that gave this Bound")
    return Part("", result, comparator, values, result.alternative)


def _could_give(p_values: np.ndarray, comparator: Bound, result: Bound) -> bool:
    """Whether `result` can be the bound of these p-values, whose comparator is given."""
    if len(p_values) != result.m:
        return False
    if result.design:
        return bool(count_rejections(p_values, result.design.critical_values) == result.rejections)
    if result.method == "likelihood":
        request = Request(result.method, result.alpha, result.alternative)
        return bool(compute(request, PValues(p_values, 0)).discoveries == result.discoveries)
    return result.method not in _AT_LEAST_SIMES or comparator.discoveries <= result.discoveries
