"""Gene sets as bars, and regions on a brain if they can be put on one."""

import json
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from jaxtdp._io.spreadsheet import csv_text
from jaxtdp._model.bound import percent_at_least
from jaxtdp._report import claims, methods
from jaxtdp._report.command import Command
from jaxtdp._report.findings import Findings
from jaxtdp._report.listing import table_of
from jaxtdp._report.page import Data, packed
from jaxtdp._report.passages import Passage, Sentence, Values, when
from jaxtdp._report.ranks import Ranked, ranked
from jaxtdp._report.space import regions_in_space
from jaxtdp._report.stage import OUTLINES, Control, scale_name
from jaxtdp._report.view import View
from jaxtdp._sets.results import NamedBounds
from jaxtdp._sets.sizes import Sizes
from jaxtdp._sets.text_table import TextTable
from jaxtdp._support.wording import printable, some_of

_MOST_BARS = 15
_AT_ONCE = "All at once"


class Sets(View):
    name = "sets"

    def __init__(
        self, findings: Findings, results: NamedBounds, effects: np.ndarray | None
    ) -> None:
        super().__init__(findings)
        self._ranked = ranked(findings, effects)
        self._by_name = {one.result.name: one for one in self._ranked}
        self._is_ranked = bool(findings.sets) and not results._is_sorted
        if self._is_ranked:
            without_bound = (one for one in results if not one.bound)
            results = results._with([*(one.result for one in self._ranked), *without_bound])
        self._results = results
        self._has_two_bounds = any(one.at_once is not one.own for one in self._ranked)
        self._has_level = not (
            findings.contradictions or any(one.at_once.contradictions for one in self._ranked)
        )
        # Joint bounds share α among all sets, so a command with fewer sets would give others.
        self.slots = (
            {} if results.joint or findings.regions else {"min_size": "least", "max_size": "most"}
        )
        self.values = self._values()
        self._of_space: list[str] = []
        if in_space := findings.regions and regions_in_space(findings.regions):
            self._put_on_brain(*in_space)
        else:
            self._make_bars()

    def _values(self) -> Values:
        first, count = self._ranked[0], len(self._ranked)
        values = {
            "listed": f"{count:,}",
            "if_several": when(count > 1),
            "if_nothing": when(not first.score),
            "above": f"{sum(one.own.discoveries > 0 for one in self._ranked):,}",
        }
        if not first.score and count > 1:
            return values
        tied = [one.result.name for one in self._ranked if one.score == first.score]
        return {
            **values,
            **claims.values_of_claim(first.at_once.discoveries, first.own.m),
            **claims.values_of_signs(first.claimed_signs),
            "name": first.result.name,
            "tied": some_of(tied) if len(tied) > 1 else None,
            "own": f"{first.own.discoveries:,}",
            "own_share": percent_at_least(first.own.discoveries, first.own.m),
            "random": None if first.random_tdp is None else f"{first.random_tdp:.0%}",
        }

    def _put_on_brain(
        self, space: Data, places: int, members: list[np.ndarray], caption: list[str]
    ) -> None:
        self.drawing, self._of_space = "brain", caption
        self.picture = {
            "space": space,
            "places": places,
            "sides": {"positive": "", "negative": None},
            "scaleName": scale_name(not self.findings.contradictions),
        }
        first, names = self._ranked[0], [one.name for one in self._results]
        sets = [
            {
                "label": printable(one.name),
                "bound": one.bound.discoveries,
                "members": packed(own, "i4"),
            }
            for one, own in zip(self._results, members, strict=True)
        ]
        leading = names.index(first.result.name) if self.values.get("name") else None
        self.scene = {"sets": sets, "leading": leading, "picked": None}

    def _make_bars(self) -> None:
        findings = self.findings
        overall = findings.sets.overall if findings.sets else None
        doubt = " (no confidence level)" if overall and overall.contradictions else ""
        axis = f"Share of {findings.items} with an {findings.effect}, at least (TDP)"
        together = f"Bound for all {findings.noun}s at once" if self._has_level else "Count"
        self.drawing = "bars"
        self.picture = {
            "overall": overall.tdp if overall else None,
            "overallName": f"All {findings.items} together{doubt}",
            "axis": axis if self._has_level else "Share counted (no confidence level)",
            "key": {
                "atOnce": together,
                "alone": f"Bound for one {findings.noun} on its own"
                if self._has_two_bounds
                else None,
            },
        }
        self.scene = {"bars": list(map(_bar, self._ranked[:_MOST_BARS])), "picked": None}

    def finding(self, findings: Findings) -> tuple[Passage, Passage]:
        standing = (
            "{if_none_listed}The filter leaves no {noun} with a bound.",
            "{if_nothing}{if_several}No {effect} can be shown in any of the {listed} {noun}s.",
            "There is a tie for first place among {listed} {noun}s: {tied}.",
            "{if_several}{name} ranks first among {listed} {noun}s.",
        )
        headline = [
            standing,
            claims.claim(self._has_level, "In {name}, "),
            claims.direction(findings, "Among its {count} strongest, the"),
        ]
        what = "count" if findings.contradictions else "bound"
        more = [
            ("{if_zero}" + claims.NOT_NONE, "{if_nothing}" + claims.NOT_NONE),
            *self._level(),
            ("Random sets of its size get about {random}.",),
            claims.what_is_proved(findings),
            ("{if_several}The table's " + what + " is above 0 in {above} of {listed} {noun}s.",),
            *claims.overall(findings, findings.sets.overall if findings.sets else None),
        ]
        return headline, more

    def _level(self) -> Passage:
        if not self._has_level:
            return [] if self.findings.contradictions else [claims.NO_LEVEL]
        if not self._has_two_bounds:
            return [self._results.guarantee]
        both = (
            "{if_any}This holds with {level} confidence for all {noun}s at once, and so for one "
            "that is picked for its rank. Its bound on its own, which holds only if it was named "
            "in advance, is {own} ({own_share})."
        )
        return [(both, "Each bound in the table holds with {level} confidence on its own.")]

    def note(self, findings: Findings) -> Passage:
        level: Sentence = claims.NO_LEVEL if findings.contradictions else self._results.guarantee
        order: Sentence = ""
        if self.drawing == "bars":
            order = ("{if_several}The first of {listed} {noun}s, " + methods.ranked(findings),)
        if self.drawing == "bars" and self._has_two_bounds:
            both = ("Dark bars hold together with {level} confidence, each pale one on its own.",)
            level = both if self._has_level else claims.NO_LEVEL
        shown = ("Only the {noun}s {filter} are shown.",)
        method = f"Method: {findings.lead._row.title}."
        return [order, shown, level, method, methods.assumed_effect(findings)]

    def methods(self) -> Passage:
        if len(self._ranked) == 1:
            return []
        together = self._ranked[0].at_once if self._has_two_bounds else None
        return [
            *methods.of_ranking(self.findings, together),
            ("We list the {listed} {noun}s {filter}.",),
        ]

    def references(self) -> Sequence[str]:
        return self._ranked[0].at_once._row.references

    def answer(self) -> tuple[Passage, Passage]:
        hidden = "The filter hides rows, and changes no bound."
        return [], [("{listed} with a bound: the {noun}s {filter}.",), hidden]

    def caption(self) -> Sequence[str]:
        findings, noun = self.findings, self.findings.noun
        if self.drawing == "brain":
            return [
                "The regions, coloured by their bound in the table.",
                "A colour is about a whole region, not about any point in it, and has no sign.",
                "Where regions overlap, the lowest bound shows.",
                OUTLINES,
                *self._of_space,
            ]
        sentences = [
            f"The {noun}s that rank first.",
            f"They are {methods.ranked(findings)}",
        ]
        if findings.sets:
            sentences.append("By the TDP alone, the smallest sets would come first by chance.")
        if findings.sets and findings.sets.overall:
            sentences.append("A set stands out only as far as its own bar passes the circle.")
        return sentences

    def controls(self) -> Sequence[Control]:
        if len(self._results) == 1:
            return []
        typed = self._results._at_once.plan.sizes if self._results._at_once else Sizes()
        sizes = [one.own.m for one in self._ranked]
        refusal = "A size is a whole number. The greatest is at least 1, and not below the least."
        if typed.limits:
            refusal += f" The page has no {self.findings.noun} with {typed.limits}."
        box = partial(Control, refusal=refusal, step=1, most=typed.most, is_whole=True)
        label = f"Tested {self.findings.items}: at least"
        return [
            box(
                "min-size",
                label,
                typed.least,
                start=min(sizes),
                least=typed.least or 0,
                takes_blank=not typed.least,
            ),
            box(
                "max-size",
                "At most",
                typed.most,
                start=max(sizes),
                least=1,
                takes_blank=not typed.most,
            ),
        ]

    def command_to_complete(self, command: Command) -> Command:
        sorting = self.reported_command(command)
        return sorting.without("min_size", "max_size") if self.slots else sorting

    def reported_command(self, command: Command) -> Command:
        return command.adding("sort", "excess") if self._is_ranked else command

    def table(self) -> TextTable:
        return self._table

    @cached_property
    def _table(self) -> TextTable:
        table, noun = table_of(self._results), self.findings.noun
        if self._has_two_bounds:
            table.header.insert(3, _AT_ONCE)
            for row, one in zip(table.rows, self._each(), strict=True):
                row.insert(3, str(one.at_once.discoveries) if one else "-")
            meaning = f"the bound for all {noun}s together. Quote it for one that you pick here."
            table.glossary.insert(
                0, f"{_AT_ONCE}: {meaning if self._has_level else claims.NO_LEVEL}"
            )
        if self._has_drivers:
            table.glossary.append(
                "Driven by: the members with the smallest p-values, with any observed signs; no "
                "guarantee. A bound says how many members have an effect, not which. The filter "
                "finds one by its whole name."
            )
        return table

    @property
    def _has_drivers(self) -> bool:
        return any(one.members for one in self.findings.sets or ())

    def _each(self) -> list[Ranked | None]:
        """In the table's order."""
        return [self._by_name.get(one.name) for one in self._results]

    def data(self) -> Data:
        keys, ranks = self._results._keys, {one: rank for rank, one in enumerate(self._ranked)}
        keys += ["at_once_discoveries"] * self._has_two_bounds + ["driven_by"] * self._has_drivers
        header, rows = csv_text([], keys), []
        for record, cells, one in zip(
            self._results.to_records(), self._table.rows, self._each(), strict=True
        ):
            row: Data = {"cells": list(map(printable, cells)), "size": 0, "drivers": []}
            if one:
                drivers, signs = one.drivers, one.claimed_signs
                record |= {
                    "at_once_discoveries": one.at_once.discoveries,
                    "driven_by": "; ".join(drivers),
                }
                row |= _bar(one) | {
                    "rank": ranks[one],
                    "score": one.score and str(one.score),
                    "signs": []
                    if signs is None
                    else [int(np.sum(signs == way)) for way in (1, -1)],
                    "drivers": [printable(name) + arrow for name, arrow in drivers.items()],
                }
            rows.append(
                row | {"line": csv_text([{key: record.get(key) for key in keys}])[len(header) :]}
            )
        text = json.dumps(self.findings.folders.removed_from(rows))
        return {
            "rows": packed(np.frombuffer(text.encode(), np.uint8), "u1"),
            "labels": self._table.header,
            "header": header,
            "mostBars": _MOST_BARS,
        }


def _bar(one: Ranked) -> Data:
    return {
        "name": printable(one.result.name),
        "size": one.own.m,
        "atOnce": one.at_once.discoveries,
        "bound": one.own.discoveries,
        "random": one.random_tdp,
    }
