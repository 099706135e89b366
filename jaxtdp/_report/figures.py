"""The plots of the bounds that rest on an assumed effect."""

from xml.etree.ElementTree import Element

from jaxtdp import plot
from jaxtdp._design.design import Design
from jaxtdp._model.bound import confidence, no_level
from jaxtdp._report import sweeps
from jaxtdp._report.curve import add_curve
from jaxtdp._report.drawing import figure_in
from jaxtdp._report.effect_unit import effect_in_words
from jaxtdp._report.findings import Findings, Part
from jaxtdp._report.lettering import Heading
from jaxtdp._report.page import add
from jaxtdp._support import progress


def add_details(body: Element, findings: Findings) -> None:
    parts = sweeps.detailed(findings)
    if not parts:
        return
    add(body, "h2", "How much rests on the assumed effect")
    add(
        body,
        "p",
        "A bound is valid only if the assumed effect is at least as strong as the true one, which "
        "is unknown. Left of the true effect the curve is invalid; right of it, it is valid but "
        "may be lower than it need be. Choosing the effect from the curve voids the level.",
    )
    if len(parts) < len(findings.modelled):
        add(
            body,
            "p",
            f"To limit the time, these plots cover {len(parts)} of the {len(findings.parts)} "
            f"{findings.noun}s, from the highest TDP bound down.",
        )
    for done, part in enumerate(parts):
        progress.report("Plots", done, len(parts))
        if findings.many:
            add(body, "h3", part.name)
        grid = add(body, "div", kind="figures")
        about = part.name or f"all {part.bound.m:,} {findings.items}"
        try:
            sweep = sweeps.sweep(findings, part, parts)
        except ValueError as error:
            add(grid, "p", f"The bound is not drawn against the effect: {error}.", "small")
        else:
            add_curve(grid, findings, part, sweep, about)
        note, design = _note(findings, part), part.bound.design
        _add_sorted(grid, part, Heading(f"The sorted p-values: {about}", note))
        if len(parts) == 1 and isinstance(design, Design):
            _add_design(grid, design, about, note)


def _note(findings: Findings, part: Part) -> str:
    """The method, the effect and the level."""
    bound = part.bound
    scope = f", for this {findings.noun} alone" if len(findings.parts) > 1 else ""
    level = f"Confidence level: {confidence(bound.alpha)}{scope}."
    if bound.contradictions:
        level = no_level(bound.contradictions)
    effect = effect_in_words(part.alternative, findings.unit, briefly=True)
    correlation = f", with correlation {bound.correlation:g}" if bound.correlation else ""
    return f"Method: {bound._row.title}. Assumed: {effect}{correlation}. {level}"


def _add_sorted(grid: Element, part: Part, heading: Heading) -> None:
    design = part.bound.design if isinstance(part.bound.design, Design) else None
    caption = "The sorted p-values, beside those expected with no effect."
    if design:
        caption = (
            "The sorted p-values against the critical vector. The step-up test rejects all of "
            "them up to the last one on or below it."
        )
    with figure_in(grid, heading, caption) as ax:
        plot.p_values(part.p_values, design, ax)


def _add_design(grid: Element, design: Design, about: str, note: str) -> None:
    caption = (
        "The law of the number of rejections R under the assumed model. Where the quantile "
        "stays at or below 0 for every m₁, R itself is a valid bound (γ* = 1)."
    )
    with figure_in(grid, Heading(f"The law of the rejections: {about}", note), caption) as ax:
        plot.rejection_law(design, ax)
    if design.gamma < 1:
        caption = "The share γ of the rejections that may be claimed at each m₁. γ* is the least."
        with figure_in(
            grid, Heading(f"The share that may be claimed: {about}", note), caption
        ) as ax:
            plot.gamma(design, ax)
    if design.trace:
        caption = "The search for the critical vector. It saw no p-value."
        with figure_in(grid, Heading(f"The search for the vector: {about}", note), caption) as ax:
            plot.tuning_path(design, ax)
