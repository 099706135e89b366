"""The results of `jaxtdp roi`, as text and as JSON."""

import dataclasses
from typing import Any

from jaxtdp._model.bound import METHOD_NAMES, percent_at_least
from jaxtdp._support.notes import some_of
from jaxtdp.cli import _output
from jaxtdp.cli._records import bound_record
from jaxtdp.neuro import RegionBound, RegionBounds
from jaxtdp.neuro._locate import describe_omitted


def records(results: RegionBounds, assumed: dict[str, float]) -> list[dict[str, Any]]:
    """One object a region. `assumed` holds θ where it was given rather than estimated."""
    return [
        row
        | bound_record(region.bound, region.goeman_solari)
        | assumed
        | ({"alternative": None} if region.alternative is None else {})
        | {
            "omitted_by_reason": region.omitted,
            "effect": dataclasses.asdict(region.effect) if region.effect else None,
            "split": dataclasses.asdict(results.split) if results.split else None,
            "notes": results.notes,
            "warnings": [*results.warnings, *region.notes],
        }
        for row, region in zip(results.to_records(), results, strict=True)
    ]


def paragraphs(results: RegionBounds, assumed: dict[str, float]) -> list[str]:
    """The table, how to read it, and what it assumes."""
    rows = [_cells(region, assumed.get("theta")) for region in results]
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    body = [["-" if row[name] is None else row[name] for name in columns] for row in rows]
    return [
        _output.table([columns, *body], right=range(1, len(columns))),
        _output.table([line] for line in _remarks(results)),
        _output.assumed(_assumptions(results)),
    ]


def _cells(region: RegionBound, theta: float | None) -> dict[str, Any]:
    bound, comparator, correlation = region.bound, region.goeman_solari, region.mean_correlation
    theta = region.effect.theta if region.effect else theta
    return {
        "Region": region.name,
        "Size": bound.m,
        "Omitted": bound.omitted,
        "θ": None if theta is None else f"{theta:.4f}",
        "γ*": bound.gamma if bound.design else None,
        "Bound": bound.discoveries,
        "TDP ≥": percent_at_least(bound.discoveries, bound.m),
        "Goeman–Solari": comparator.discoveries,
        "GS TDP ≥": percent_at_least(comparator.discoveries, bound.m),
        "Mean corr.": None if correlation is None else f"{correlation:.2f}",
    }


def _remarks(results: RegionBounds) -> list[str]:
    lines = [results.guarantee, f"Method: {METHOD_NAMES[results[0].bound.method]}."]
    if results.split:
        lines.append(f"Subjects: {results.split}.")
    if effect := results[0].effect:
        absolute = ", on absolute values" if effect.absolute else ""
        lines.append(f"Effect: rule {effect.rule} at level {effect.level:g}{absolute}.")
    if raised := [r.name for r in results if r.effect and r.effect.theta != r.effect.raw_theta]:
        lines.append(f"θ was raised to the floor in: {some_of(raised)}.")
    lines += [
        f"Omitted from {r.name}: {describe_omitted(r.omitted)}." for r in results if r.omitted
    ]
    if lower := [
        r.name
        for r in results
        if r.alternative is not None and r.bound.discoveries < r.goeman_solari.discoveries
    ]:
        lines += [
            f"The bound is below Goeman–Solari in: {some_of(lower)}.",
            "An overestimated effect does that. Taking the larger of the two now voids the level.",
        ]
    return lines


def _assumptions(results: RegionBounds) -> list[str]:
    """The bounds' own sentences, with one for all regions where each has its own effect."""
    tuned = next((region for region in results if region.alternative is not None), None)
    if tuned is None:
        return ["Nothing: no effect was found, and a bound of 0 always holds."]
    if tuned.effect is None:
        return list(tuned.bound.assumptions)
    estimated = (
        "No effect in a region is stronger than its θ. A stronger one can make the bound too high."
    )
    own_effect = str(tuned.alternative)
    return [
        estimated if own_effect in sentence else sentence for sentence in tuned.bound.assumptions
    ]
