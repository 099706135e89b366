"""One bound's hypotheses as a volcano plot, with thresholds that choose a set in it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from jaxtdp._bounds.simultaneous import calibrated
from jaxtdp._model.noticing import noticing, unheard
from jaxtdp._report import claims
from jaxtdp._report.command import Command
from jaxtdp._report.findings import Findings, part_of
from jaxtdp._report.hypotheses import Hypotheses
from jaxtdp._report.methods import assumed_effect
from jaxtdp._report.page import Data, packed
from jaxtdp._report.passages import Passage
from jaxtdp._report.selection_controls import effect_controls, p_control
from jaxtdp._report.stage import Choice, Control, invitation
from jaxtdp._report.thresholds import Thresholds
from jaxtdp._report.view import View
from jaxtdp._sets.text_table import TextTable
from jaxtdp._support.wording import printable

# A page holds the strongest this many hypotheses, and its thresholds stop there.
_MOST_HYPOTHESES = 200_000
# Without a selection, the smallest tenth of the p-values is coloured, within these.
_FEWEST_COLOURED, _MOST_COLOURED = 10, 200
_NOTHING = "Nothing was selected, so there is nothing to bound."
_SELECTION = ("Selection: {rule}.",)


class Selection(View):
    name = "selection"
    drawing = "volcano"

    def __init__(self, findings: Findings, hypotheses: Hypotheses, start: Thresholds) -> None:
        super().__init__(findings)
        self.slots = {"select": "select"}
        self._hypotheses, self._start = hypotheses, start
        p_values, effects = hypotheses.p_values, hypotheses.effects
        self._held = held = np.argsort(p_values, kind="stable")[:_MOST_HYPOTHESES]
        tests = findings.lead.tests
        self._effect_name = hypotheses.effect_column
        if self._effect_name == "effect" and tests and tests.counts:
            self._effect_name = "log2 fold change"
        # Only its column's name says what a table's effect is.
        self.estimate = "effect" if tests else self._effect_name
        self._directions = ["Negative", "Positive"]
        if tests and tests.groups:
            self._directions = [f"{way} in {tests.groups[0]}" for way in ("Lower", "Higher")]
        names = held + 1 if hypotheses.names is None else [hypotheses.names[k] for k in held]
        self.picture = {
            "p": packed(p_values[held], "f8"),
            "effects": None if effects is None else packed(effects[held], "f8"),
            "effectName": printable(self._effect_name),
            "directions": list(map(printable, self._directions)),
            "names": [printable(str(name)) for name in names],
        }
        self._describe_reported()

    def _describe_reported(self) -> None:
        result, (part,) = self.findings.lead, self.findings.parts
        signs = self._signs
        if result.selection is None:
            count = min(np.clip(result.m // 10, _FEWEST_COLOURED, _MOST_COLOURED), result.m)
            chosen = np.arange(count)
            signs = claims.strongest_signs(self._hypotheses.p_values, signs, result.discoveries)
        else:
            chosen = np.flatnonzero(np.isin(self._held, result.selection))
            signs = None if signs is None else signs[result.selection]
        self.scene = {
            "chosen": packed(chosen, "i4"),
            "pBelow": self._start.p_below,
            "effectCuts": [] if self._hypotheses.effects is None else self._start.effect_cuts,
            "picked": None,
        }
        compared = claims.values_of_claim(part.goeman_solari.discoveries, result.m)
        self.values = {
            **claims.values_of_claim(result.discoveries, result.m),
            **claims.values_of_signs(signs),
            "comparator": compared["discoveries"],
            "comparator_share": compared["share"],
            "rule": self.findings.selection,
            "coloured": str(len(chosen)),
        }

    @cached_property
    def _signs(self) -> np.ndarray | None:
        return self.findings.signs_of(self._hypotheses.effects)

    @cached_property
    def explored(self) -> Findings:
        """A bound of a set fixed in advance says nothing about a set that thresholds choose."""
        result = self.findings.lead
        if result.simultaneous or result.contradictions:
            return self.findings
        method = result.method if result._row.after_looking else "goeman_solari"
        with noticing(listener=unheard):
            every = calibrated(self._hypotheses.tests, result.alpha, method)
        return replace(self.findings, parts=[part_of(every.bound()._beside(result), None)])

    def finding(self, findings: Findings) -> tuple[Passage, Passage]:
        has_level, is_chosen = not findings.contradictions, findings.lead.simultaneous
        among = "selected {items}" if is_chosen else "{items}"
        seen = "Among those selected, the" if is_chosen else "In {strongest}, the"
        headline = [
            (*claims.claim(has_level, among=among), _NOTHING),
            claims.direction(findings, seen),
        ]
        level = ("{if_found}The bound holds with {level} confidence, under the assumptions below.",)
        more = [
            ("{if_zero}" + claims.NOT_NONE,),
            level if has_level else "",
            claims.what_is_proved(findings),
            _SELECTION,
        ]
        return headline, more

    def note(self, findings: Findings) -> Passage:
        has_level, result = not findings.contradictions, findings.lead
        level = f"{{level}} confidence; {result._row.title}." if has_level else claims.NO_LEVEL
        if result.simultaneous:
            found = (*claims.claim(has_level, among="{items} in colour"), _NOTHING)
            return [_SELECTION, found, (level,)]
        coloured = (
            "In colour: the {coloured} smallest p-values, which have no bound of their own.",
        )
        return [claims.claim(has_level), (level,), assumed_effect(findings), coloured]

    def answer(self) -> tuple[Passage, Passage]:
        reported, explored = self.findings.lead, self.explored.lead
        before = [invitation(explored)]
        # Goeman–Solari's bound of the whole set is the calibration's own.
        if not (reported.simultaneous or reported.method == "goeman_solari"):
            before = [
                f"The sliders use another bound than the one above: {explored._row.title}.",
                "You may report any selection, but not the higher of two methods' bounds.",
            ]
        found = (*claims.claim(True, among="{items} in colour"), _NOTHING)
        return before, [_SELECTION, found]

    def caption(self) -> Sequence[str]:
        tests, items = self.findings.lead.tests, self.findings.items
        against = "rank" if self._hypotheses.effects is None else self._effect_name
        beyond = (tests and tests.beyond) or "other than 0"
        sentences = [
            f"The p-values of the {items} against their {against}.",
            f"A bound says how many {items} have an effect {beyond}. It does not say which, nor "
            "how large the effects are or which way they point.",
        ]
        if len(self._held) < len(self._hypotheses.p_values):
            sentences.append(f"The page holds the {len(self._held):,} smallest p-values.")
        return sentences

    def controls(self) -> Sequence[Control | Choice]:
        if self.explored.contradictions:
            return []
        on_p = p_control(self._hypotheses.p_values, self._held, self._start)
        effects = self.picture["effects"]
        # A comma parts two conditions, so no command could name such a column.
        if effects is None or "," in self._hypotheses.effect_column:
            return [on_p]
        return [on_p, *effect_controls(effects, self._effect_name, self._directions, self._start)]

    def command_to_complete(self, command: Command) -> Command:
        bare = command.without("top", "tdp", "select")
        if self.explored is self.findings:
            return bare
        result = self.explored.lead
        bare = bare.without(*command.of_method)
        if command.has("design"):
            bare = bare.adding("alpha", result.alpha)
        return bare.adding("method", result.method) if command.has("method") else bare

    def table(self) -> TextTable:
        items, held = self.findings.items, len(self._held)
        hint = f"The filter finds any of the {items}, selected or not."
        if held < len(self._hypotheses.p_values):
            hint = (
                f"The table, its filter and its download have only the {held:,} strongest {items}."
            )
        return TextTable([], [], [f"{hint} Click a row to find it in the plot."])

    def data(self) -> Data:
        start, result, hypotheses = self._start, self.explored.lead, self._hypotheses
        data: Data = {"isWhole": self.findings.lead.selection is None}
        if not result.simultaneous or result.contradictions:
            return data
        passes = np.ones(len(hypotheses.p_values), bool)
        for one in start.kept:
            passes &= one.passes
        comparator = self.explored.parts[0].goeman_solari.simultaneous
        assert comparator is not None
        is_own = comparator is result.simultaneous
        return data | {
            "firstRanks": packed(result.simultaneous._first_rank[self._held], "i4"),
            "comparatorRanks": None if is_own else packed(comparator._first_rank[self._held], "i4"),
            "passesKept": packed(passes[self._held], "u1"),
            "kept": [{"words": one.words, "typed": one.typed} for one in start.kept],
            "pColumn": hypotheses.p_column,
            "effectColumn": hypotheses.effect_column,
            "pMayEqual": start.p_may_equal,
            "sizeMayEqual": start.size_may_equal,
            "hasSigns": self._signs is not None,
        }
