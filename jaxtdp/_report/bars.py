"""Sets as bars and as a table. Regions that cannot be put on a brain are shown so too."""

from xml.etree.ElementTree import Element

import numpy as np

from jaxtdp._report.findings import Findings
from jaxtdp._report.page import Data
from jaxtdp._report.stage import add_stage
from jaxtdp._report.tables import add_results, as_csv
from jaxtdp._sets.gene_results import SetBound, SetBounds
from jaxtdp._sets.results import NamedBounds
from jaxtdp._support.wording import printable

_MOST_BARS, _MOST_DRIVERS = 15, 5
_ARROWS = {1.0: "↑", -1.0: "↓"}


def add_bars(body: Element, findings: Findings, results: NamedBounds) -> Data:
    ranked = [one for one in results.sorted_by("tdp") if one.bound]
    caption = [f"Each {findings.noun}'s bound, highest first."]
    if len(ranked) > _MOST_BARS:
        caption = [f"The {_MOST_BARS} highest bounds of {len(ranked):,} {findings.noun}s."]
    overall = findings.sets.overall if findings.sets else None
    if overall:
        caption.append("A set stands out only as far as its bar passes the circle.")
    add_stage(body, caption)
    if findings.sets and any(one.members for one in findings.sets):
        _add_with_drivers(body, findings.sets)
    else:
        add_results(body, results)
    bars = [
        {
            "name": printable(one.name),
            "bound": one.bound.discoveries,
            "size": one.bound.m,
            "random": one.random_tdp if overall else None,
        }
        for one in ranked[:_MOST_BARS]
    ]
    axis = f"Share of {findings.items} with an {findings.effect}, at least (TDP)"
    if findings.contradictions:
        axis = "Share counted (no confidence level)"
    overall_name = "All genes together"
    if overall and overall.contradictions:
        overall_name += " (no confidence level)"
    return {
        "kind": "bars",
        "bars": bars,
        "overall": overall.tdp if overall else None,
        "overallName": overall_name,
        "axis": axis,
        "csv": as_csv(results),
    }


def _add_with_drivers(body: Element, results: SetBounds) -> None:
    signs = "" if results._effects is None else ", with the signs of their effects"
    meaning = (
        f"Driven by: the members with the smallest p-values{signs}; no guarantee. A bound says "
        "how many members have an effect, not which."
    )
    drivers = [_drivers(one, results._effects) for one in results]
    add_results(body, results, drivers, [meaning])


def _drivers(one: SetBound, effects: np.ndarray | None) -> str:
    """No more of them than the bound counts."""
    count = min(one.bound.discoveries, _MOST_DRIVERS) if one.bound else 0
    names = []
    for member in np.argsort(one.p_values, kind="stable")[:count]:
        sign = 0.0 if effects is None else np.sign(effects[one._positions[member]])
        names.append(one.members[member] + _ARROWS.get(sign, ""))
    return f"Driven by {', '.join(names)}" if names else ""
