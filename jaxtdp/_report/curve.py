"""The bound against the assumed effect: a plot, its table, and what gives the table's rows."""

from xml.etree.ElementTree import Element

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.alternatives import WorstCase, ZTest
from jaxtdp._model.bound import confidence, no_level, percent_at_least
from jaxtdp._model.diagnostic import contradictions_in
from jaxtdp._model.names import SIDES
from jaxtdp._report.drawing import figure_in
from jaxtdp._report.effect_unit import as_typed
from jaxtdp._report.findings import Findings, Part
from jaxtdp._report.lettering import Heading
from jaxtdp._report.page import add
from jaxtdp._report.sweeps import Point, Sweep, sign_of
from jaxtdp._sets.sensitivity import Sensitivity
from jaxtdp._support.wording import named, option, worded
from jaxtdp.plot._sensitivity import draw_curve
from jaxtdp.plot._style import MARK, legend_below


def add_curve(grid: Element, findings: Findings, part: Part, sweep: Sweep, about: str) -> None:
    """`about` names the set."""
    _add_plot(grid, findings, part, sweep, about)
    holder = add(grid, "div", kind="curve")
    table = add(holder, "table")
    head, body = add(add(table, "thead"), "tr"), add(table, "tbody")
    name = findings.unit.name(sweep.test)
    for heading in (f"Assumed {name}", "Bound", "TDP ≥", "Remark"):
        add(head, "th", heading, scope="col")
    for point in sweep.points:
        line, bound = add(body, "tr", kind="assumed" if point.is_assumed else ""), point.bound
        effect = "Worst case" if point.effect is None else as_typed(point.effect)
        add(line, "th", effect, scope="row")
        add(line, "td", f"{bound.discoveries:,}")
        add(line, "td", percent_at_least(bound.discoveries, bound.m))
        add(line, "td", _remark(point, part, sweep), "void" if bound.contradicted else "")
    sentences = [*_what_gives_the_rows(findings, part, sweep), *_limits(part, sweep)]
    add(holder, "p", worded(" ".join(sentences)), "small")


def _remark(point: Point, part: Part, sweep: Sweep) -> str:
    remarks = []
    if point.is_assumed:
        reported = f"; reported as {part.bound.discoveries:,}" if sweep.stands_in else ""
        remarks.append(f"Assumed{reported}")
    if point.bound.contradicted:
        remarks.append("No level is claimed")
    return ". ".join(remarks)


def _what_gives_the_rows(findings: Findings, part: Part, sweep: Sweep) -> list[str]:
    """With the settings in which the rows differ from the reported bound, beside the effect."""
    unit, test = findings.unit, sweep.test
    settings, reasons = unit.other_keywords(test), []
    if isinstance(part.alternative, WorstCase):
        reasons.append("These take the place of the worst case, which has no effect to vary.")
    if findings.estimate:
        if part.bound.design:
            settings["gamma"] = str(sweep.tuning.get("gamma", 1))
        reasons.append(
            f"These take the place of the estimate, on the {unit.sizes[0]} subjects that gave the "
            "bound. Only the checks of the data saw all subjects."
        )
    if sweep.stands_in:
        settings.update(family="bh", gamma=str(sweep.tuning["gamma"]))
        if part.bound.correlation:
            settings["correlation"] = part.bound.correlation
        # A saved design has its own level.
        if findings.many is None:
            settings["alpha"] = part.bound.alpha
        reasons.append(
            "These replace any other tuning, design or critical values: the reported vector is not "
            "tuned again, so the rows are for the Benjamini–Hochberg family, and the star is the "
            "reported bound."
        )
    (keyword,) = named([unit.keyword(test)])
    rest = f"with {option(**settings)}" if reasons else "nothing else changed"
    return [
        f"Each row is what this analysis gives with its effect as {keyword}, and {rest}.",
        *reasons,
    ]


def _limits(part: Part, sweep: Sweep) -> list[str]:
    limits = []
    if lost := [what for point in sweep.points for what in point.bound.contradictions]:
        limits.append(
            f"Where no level is claimed, the data contradict {' or '.join(dict.fromkeys(lost))}, "
            "and the count may be too high."
        )
    if sweep.is_shortened:
        tried = sum(point.effect is not None for point in sweep.points)
        limits.append(f"To limit the time, only {tried} effects were tried.")
    if part.bound.correlation:
        limits.append("With correlation there is no worst case, so the curve ends before it.")
    return limits


def _add_plot(grid: Element, findings: Findings, part: Part, sweep: Sweep, about: str) -> None:
    result, unit = part.bound, findings.unit
    finite = [point for point in sweep.points if point.effect is not None]
    strongest, assumed = sweep.points[-1], next(one for one in sweep.points if one.is_assumed)
    lasting = tuple(one for one in result.diagnostics if one.code != codes.STRONGER_EFFECT.name)
    # The plot reads only the assumed size from the alternative, and all sizes are in the one unit.
    curve = Sensitivity(
        effects=np.abs([point.effect or 0.0 for point in finite]),
        discoveries=np.array([point.bound.discoveries for point in finite]),
        worst_case=strongest.bound.discoveries if strongest.effect is None else None,
        goeman_solari=part.goeman_solari.discoveries,
        alternative=WorstCase() if assumed.effect is None else ZTest(assumed.effect),
        m=result.m,
        alpha=result.alpha,
        method=result.method,
        diagnostics=lasting,
        contradicted=np.array([point.bound.contradicted for point in finite]),
    )
    level = (
        f"A point holds with {confidence(result.alpha)} confidence only if no true effect is "
        "stronger than its own, and only if it was not chosen from this curve."
    )
    if lost := contradictions_in(lasting):
        level = no_level(lost)
    family = ", Benjamini–Hochberg family" if sweep.stands_in else ""
    heading = Heading(
        f"The bound against the assumed effect: {about}",
        f"Method: {result._row.title}{family}. {level}",
    )
    caption = "The bound against the assumed effect. The table has its values."
    with figure_in(grid, heading, caption) as ax:
        draw_curve(curve, ax, sign_of(sweep.test, unit), tells_bound=not sweep.stands_in)
        ax.set_xlabel(f"Assumed {unit.name(sweep.test)} ({SIDES[sweep.test.sided]} tests)")
        if sweep.stands_in:
            # The worst case stands at the last tick.
            x = ax.get_xticks()[-1] if assumed.effect is None else assumed.effect
            doubt = " (no level)" if result.contradicted else ""
            label = f"Reported: {result.discoveries}{doubt}"
            ax.plot(x, result.discoveries, "*", color=MARK, markersize=12, label=label)
            ax.set_ylim(top=max(ax.get_ylim()[1], 1.08 * result.discoveries))
        legend_below(ax)
