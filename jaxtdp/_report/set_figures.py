"""Gene sets as bars, and regions on a brain if they can be put on one."""

from typing import NamedTuple

from jaxtdp._report import methods
from jaxtdp._report.claims import NO_LEVEL, OF_COLOURS
from jaxtdp._report.findings import Findings
from jaxtdp._report.page import Data, packed
from jaxtdp._report.passages import Passage, Sentence
from jaxtdp._report.ranks import Ranking
from jaxtdp._report.space import regions_in_space
from jaxtdp._report.stage import OUTLINES, scale_name
from jaxtdp._support.wording import printable

MOST_BARS = 15
_OVERLAP = "Where regions overlap, the lowest bound shows."


class SetFigure(NamedTuple):
    """As in `View`. `note` starts the figure's own."""

    drawing: str
    picture: Data
    scene: Data
    caption: list[str]
    note: Passage


def on_brain(findings: Findings, ranking: Ranking, leading: str | None) -> SetFigure | None:
    """`leading` is the region that the headline names."""
    in_space = findings.regions and regions_in_space(findings.regions)
    if not in_space:
        return None
    space, places, members, of_space = in_space
    picture = {
        "space": space,
        "places": places,
        "sides": {"positive": "", "negative": None},
        "scaleName": scale_name(not findings.contradictions),
    }
    sets = [
        {"label": printable(one.name), "bound": one.bound.discoveries, "members": packed(own, "i4")}
        for one, own in zip(findings.parts, members, strict=True)
    ]
    position = [one.name for one in findings.parts].index(leading) if leading else None
    caption = [
        "The regions, coloured by their bound in the table.",
        "A colour has no sign.",
        OUTLINES,
        *of_space,
    ]
    scene = {"sets": sets, "leading": position, "picked": None}
    return SetFigure(
        "brain", picture, scene, caption, [_level(findings, ranking), (OF_COLOURS,), _OVERLAP]
    )


def as_bars(findings: Findings, ranking: Ranking) -> SetFigure:
    noun, overall = findings.noun, findings.sets.overall if findings.sets else None
    doubt = " (no confidence level)" if overall and overall.contradictions else ""
    axis, dark = "Share counted (no confidence level)", "Count"
    if ranking.has_level:
        axis = f"Share of {findings.items} with an {findings.effect}, at least (TDP)"
        dark = f"Bound for all {noun}s at once"
    pale = f"Bound for one {noun} on its own" if ranking.has_two_bounds else None
    picture = {
        "overall": overall.tdp if overall else None,
        "overallName": f"All {findings.items} together{doubt}",
        "axis": axis,
        "key": {"atOnce": dark, "alone": pale},
    }
    scene = {"bars": [one.bar for one in ranking.ranked[:MOST_BARS]], "picked": None}
    caption = [f"The {noun}s that rank first.", f"They are {methods.ranked(findings)}"]
    if findings.sets:
        caption.append("By the TDP alone, the smallest sets would come first by chance.")
    if overall:
        bar = "pale bar" if pale else "bar"
        caption.append(f"A set stands out only as far as its {bar} passes the circle.")
    order = ("{if_several}The first {barred} of {listed} {noun}s, " + methods.ranked(findings),)
    level: Sentence = _level(findings, ranking)
    if pale:
        both = ("Dark bars hold together with {level} confidence, each pale one on its own.",)
        level = both if ranking.has_level else NO_LEVEL
    return SetFigure("bars", picture, scene, caption, [order, level])


def _level(findings: Findings, ranking: Ranking) -> str:
    return NO_LEVEL if findings.contradictions else ranking.results.guarantee
