"""One view of the three kinds of result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxtdp._bounds.goeman_solari import goeman_solari
from jaxtdp._model import p_values as _p_values
from jaxtdp._model.alternatives import TTest
from jaxtdp._model.bound import Bound
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._support import validate
from jaxtdp.neuro import RegionBounds


@dataclass(frozen=True, eq=False)
class Part:
    """One set of hypotheses with a bound. `alternative` is None where no effect was found."""

    name: str
    bound: Bound
    goeman_solari: Bound
    p_values: np.ndarray
    alternative: Any


@dataclass(frozen=True, eq=False)
class Findings:
    """What a page is about. `many` is None for a single bound, and `n` is that of the t-tests."""

    parts: list[Part]
    many: SetBounds | RegionBounds | None
    n: int | None

    @property
    def regions(self) -> RegionBounds | None:
        return self.many if isinstance(self.many, RegionBounds) else None

    @property
    def noun(self) -> str:
        return "region" if self.regions else "set"

    @property
    def modelled(self) -> list[Part]:
        """The parts whose bound rests on an effect."""
        return [part for part in self.parts if part.alternative is not None]

    @property
    def estimate(self) -> Any:
        """The first region's estimate of the effect, whose settings all regions share; or None."""
        return self.regions[0].effect if self.regions else None


def findings_of(result: Any, p_values: Any, n: int | None) -> Findings:
    if isinstance(result, Bound):
        findings = Findings([_single(result, p_values)], None, n)
    elif not isinstance(result, SetBounds | RegionBounds):
        raise ValueError(
            f"result must be a Bound, or the bounds of sets or regions, got {type(result).__name__}"
        )
    elif p_values is not None:
        raise ValueError("the bounds of sets and regions carry their p-values; drop p_values")
    elif isinstance(result, SetBounds):
        parts = [
            Part(one.name, one.bound, one.goeman_solari, one.p_values, one.bound.alternative)
            for one in result
            if one.bound and one.goeman_solari
        ]
        findings = Findings(parts, result, n)
    else:
        parts = [Part(r.name, r.bound, r.goeman_solari, r.p_values, r.alternative) for r in result]
        if result.split and any(isinstance(part.alternative, TTest) for part in parts):
            n = len(result.split.inference) if n is None else n
        findings = Findings(parts, result, n)
    if n is not None:
        df = validate.whole("n", n, 2) - 1
        for part in findings.modelled:
            if getattr(part.alternative, "df", None) != df:
                raise ValueError(
                    f"n = {n} does not describe the effect, which is {part.alternative}"
                )
    return findings


def _single(result: Bound, p_values: Any) -> Part:
    if result.method == "goeman_solari":
        raise ValueError("a report is about the result of bound, and has Goeman–Solari's beside it")
    if p_values is None:
        raise ValueError("the report of a Bound needs its p_values")
    values = _p_values.read(p_values, "omit").values
    if values.ndim != 1 or np.ndim(result.discoveries):
        raise ValueError("a report is about one set of p-values, not a batch")
    comparator = goeman_solari(values, result.alpha)
    if len(values) != result.m:
        fits = False
    elif result.design:
        fits = (
            _p_values.count_rejections(values, result.design.critical_values) == result.rejections
        )
    else:
        fits = comparator.discoveries <= result.discoveries
    if not fits:
        raise ValueError("these p_values are not the ones that gave this Bound")
    return Part("", result, comparator, values, result.alternative)
