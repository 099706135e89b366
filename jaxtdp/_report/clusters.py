"""Clusters on the brain, with sliders that form others. The page gets the library's forest."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._report import claims
from jaxtdp._report.cluster_nodes import by_node
from jaxtdp._report.command import Command
from jaxtdp._report.diagnostics import at_any_setting
from jaxtdp._report.findings import Findings
from jaxtdp._report.listing import table_of
from jaxtdp._report.page import Data, packed
from jaxtdp._report.passages import Passage, Values, when
from jaxtdp._report.space import space_of
from jaxtdp._report.stage import OUTLINES, Control, invitation, scale_name
from jaxtdp._report.underlay import NOT_IN_PAGE, UNTESTED
from jaxtdp._report.view import View
from jaxtdp._sets.columns import Row
from jaxtdp._sets.text_table import TextTable
from jaxtdp._support.wording import in_full, printable, some_of
from jaxtdp.neuro import ClusterBounds
from jaxtdp.neuro._clusters.rule import Rule
from jaxtdp.neuro._clusters.subpeaks import APART_MM, MOST_SUBPEAKS

# A page holds the strongest this many places, which is a whole brain at 2 mm.
_MOST_PLACES = 300_000
# Where a slider starts that did not form the reported clusters.
_USUAL_HEIGHT, _USUAL_TDP = 3.1, 0.7
_LOWEST_ON_SLIDER = 1.0
# The columns of `save_csv` that are the same in every row.
_OF_ALL = ("alpha", "method", "sided", "contradictions", "tests", "diagnostics")
_GLOSSARY = (
    "Threshold: one that forms just this cluster.",
    f"Subpeaks: up to {MOST_SUBPEAKS} further local maxima, {APART_MM} mm or more apart. A "
    "cluster's bound does not show that they, or its peak, have an effect.",
)
_SHARES = "Share by region: where the cluster lies, which need not be where its effects do."


class Clusters(View):
    name = "clusters"
    drawing = "brain"

    def __init__(self, findings: Findings, results: ClusterBounds) -> None:
        super().__init__(findings)
        self.slots = {"threshold": "height", "tdp": "tdp"}
        self._results, self._floor, brain = results, _floor(results), results._brain
        included = brain.heights > self._floor
        for one in results:
            included[one._columns] = True
        self._forest = forest = brain.forest_of(included)
        self._nodes = nodes = np.full(len(brain.positions), NOT_IN_PAGE)
        nodes[forest.columns] = np.arange(len(forest.columns))
        nodes[np.isnan(brain.every.p_values)] = UNTESTED
        self._signs = findings.signs_of(brain.statistics)
        space, self._of_space = space_of(brain.surfaces, brain.volume, nodes)
        self.picture = {
            "space": space,
            "places": len(forest.columns),
            "sides": self._sides(),
            "scaleName": scale_name(not findings.contradictions),
        }
        sets = [
            {
                "label": one.name,
                "bound": one.bound.discoveries,
                "members": packed(nodes[one._columns], "i4"),
                "sign": int(np.sign(one.peak_statistic)),
                "threshold": one.threshold,
            }
            for one in results
        ]
        counts = [one.bound.discoveries for one in results]
        leading = int(np.argmax(counts)) if any(counts) else None
        self.scene = {"sets": sets, "leading": leading, "picked": None}
        self.values = self._values(counts, leading)

    def _values(self, counts: list[int], leading: int | None) -> Values:
        values = {
            "rule": self._results.rule,
            "listed": f"{len(counts):,}",
            "if_several": when(len(counts) > 1),
            "if_none_listed": when(not counts),
            "if_nothing": when(counts and leading is None),
        }
        if leading is None:
            return values
        first = self._results[leading]
        tied = [one.name for one in self._results if one.bound.discoveries == counts[leading]]
        return {
            **values,
            **claims.values_of_claim(first.bound.discoveries, first.bound.m),
            **claims.values_of_signs(
                None if self._signs is None else self._signs[first._columns[:1]]
            ),
            "place": ", ".join(f"{mm:z.0f}".replace("-", "−") for mm in first.peak),
            "label": first.peak_label,
            "tied": some_of(tied) if len(tied) > 1 else None,
            "above": f"{np.count_nonzero(counts):,}",
        }

    def _sides(self) -> dict[str, str | None]:
        """What the key calls each sign: None for one that no cluster can have."""
        if self._signs is None:
            return {"positive": "", "negative": None}
        sided, tests = self.findings.sided, self.findings.lead.tests
        positive, negative = "Positive", "Negative"
        if tests and tests.groups:
            positive, negative = (printable(f"Higher in {group}") for group in tests.groups)
        return {
            "positive": None if sided == "less" else positive,
            "negative": None if sided == "greater" else negative,
        }

    def finding(self, findings: Findings) -> tuple[Passage, Passage]:
        has_level = not findings.contradictions
        what = "bound" if has_level else "count"
        headline = [
            (
                "{if_none_listed}No cluster was found.",
                "{if_nothing}No {effect} can be shown in any of the {listed} clusters.",
                *claims.claim(has_level, "In the cluster with its peak in {label}, at ({place}), "),
                *claims.claim(has_level, "In the cluster with its peak at ({place}), "),
            ),
            claims.direction(findings, "The"),
        ]
        more = [
            claims.what_is_proved(findings),
            (f"Clusters {{tied}} tie for the highest {what}.",),
            (f"{{if_several}}The {what} is above 0 in {{above}} of {{listed}} clusters.",),
            *claims.overall(findings, self._results.overall),
            self._results.guarantee if has_level else "",
        ]
        return headline, more

    def note(self, findings: Findings) -> Passage:
        level = claims.NO_LEVEL if findings.contradictions else self._results.guarantee
        return [
            ("Clusters: {rule}.",),
            level,
            f"Method: {findings.lead._row.title}.",
            (claims.OF_COLOURS,),
        ]

    def answer(self) -> tuple[Passage, Passage]:
        total = "At least {total_count} of those have an {effect}."
        if self.findings.contradictions:
            total = "The method counts {total_count} of those, which may be too many."
        found = "Clusters: {rule}. There are {listed}, with {total_size} {items}. "
        return [invitation(self._results.overall)], [
            ("{if_none_listed}No cluster has {rule}.", found + total)
        ]

    def caption(self) -> Sequence[str]:
        rest = [OUTLINES, *self._of_space]
        if self._signs is None:
            return ["The clusters, coloured by their bound.", *rest]
        observed = "The sign is the one that was observed, and is no part of the bound."
        return ["The clusters, coloured by their sign and their bound.", observed, *rest]

    def controls(self) -> Sequence[Control]:
        results, floor, heights = self._results, self._floor, self._forest.heights
        start = results.threshold
        if start is None:
            start = _USUAL_HEIGHT if results.tdp else round(results._floor, 2)
        start = max(start, floor)
        top = float(heights[np.isfinite(heights)].max(initial=start + 1))
        refusal = "A threshold is a size, so it is 0 or more."
        if floor:
            refusal = f"The page holds what lies beyond {in_full(floor)}. The command can go lower."
        height = Control(
            "height",
            f"Threshold: {self._beyond.replace('-', '−')}",
            results.threshold,
            refusal,
            step=0.1,
            start=start,
            ends=(min(max(floor, _LOWEST_ON_SLIDER), start), top),
            least=floor,
            takes_blank=False,
            replaces="tdp",
        )
        tdp = Control(
            "tdp",
            "Or TDP at least",
            results.tdp,
            "A TDP must lie above 0 and be at most 1: type 0.7 for 70%.",
            step=0.05,
            start=_USUAL_TDP,
            ends=(0.05, 1),
            most=1,
            takes_least=False,
            takes_blank=False,
            replaces="height",
        )
        return [height, tdp]

    @property
    def _beyond(self) -> str:
        """The rule of a height, up to its number."""
        return self._results._brain.beyond(1).removesuffix("1")

    def command_to_complete(self, command: Command) -> Command:
        return command.without("threshold", "p_threshold", "tdp")

    def table(self) -> TextTable:
        shares = [] if self._results._brain.labels is None else [_SHARES]
        return replace(table_of(self._results), glossary=[*_GLOSSARY, *shares])

    def data(self) -> Data:
        results, brain = self._results, self._results._brain
        return {
            **by_node(results, self._forest),
            "floor": self._floor,
            "sided": brain.sided,
            "letter": brain.letter,
            "hasSigns": self._signs is not None,
            "minSize": results._min_size,
            "subpeakRule": {"most": MOST_SUBPEAKS, "apart": APART_MM},
            "rules": {
                "height": self._beyond,
                "tdp": Rule(tdp=Fraction(1)).in_words(brain).removesuffix("1"),
                "end": results._end_of_rule,
            },
            "sizeLabel": brain.grid.places.capitalize(),
            "keys": results._keys,
            "ofAll": [
                self._of_all(results.diagnostics),
                self._of_all(at_any_setting(results.diagnostics)),
            ],
        }

    def _of_all(self, diagnostics: tuple[Diagnostic, ...]) -> Data:
        bound = replace(self._results.overall, diagnostics=diagnostics)
        row: Row = Row(None, bound, bound)
        return {one.name: one.value(row) for one in self._results._recorded if one.name in _OF_ALL}


def _floor(results: ClusterBounds) -> float:
    """The sliders stop here. The page holds what lies beyond, and the reported clusters."""
    heights = np.sort(np.nan_to_num(results._brain.heights))
    if len(heights) <= _MOST_PLACES:
        return 0.0
    floor = max(float(np.ceil(100 * heights[-_MOST_PLACES]) / 100), 0.0)
    return floor if results.tdp else min(floor, results._floor)
