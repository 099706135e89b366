"""Gene sets or regions: the one that ranks first, and filters that leave the bounds alone."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from jaxtdp._model.bound import no_level, percent_at_least
from jaxtdp._report import claims, methods
from jaxtdp._report.command import Command
from jaxtdp._report.findings import Findings
from jaxtdp._report.page import Data
from jaxtdp._report.passages import Passage, Values, when
from jaxtdp._report.ranks import Ranked, Ranking
from jaxtdp._report.set_figures import MOST_BARS, as_bars, on_brain
from jaxtdp._report.set_table import SetTable
from jaxtdp._report.stage import Control
from jaxtdp._report.view import View
from jaxtdp._sets.sizes import Sizes
from jaxtdp._sets.text_table import TextTable
from jaxtdp._support.wording import some_of

_SHOWN = ("Only the {noun}s {filter} are shown.",)


class Sets(View):
    name = "sets"

    def __init__(self, findings: Findings, effects: np.ndarray | None, effect_name: str) -> None:
        super().__init__(findings)
        self.estimate = effect_name
        self._ranking = ranking = Ranking.of(findings, effects)
        # Where α is shared among all sets, a command with fewer sets would give other bounds.
        shares_alpha = ranking.results.joint or not (
            findings.lead._chosen_from or ranking.is_calibrated
        )
        self.slots = {} if shares_alpha else {"min_size": "least", "max_size": "most"}
        self.values = _values_of(ranking.ranked)
        leading = self.values.get("name")
        self._figure = on_brain(findings, ranking, leading) or as_bars(findings, ranking)
        self.drawing, self.picture, self.scene, *_ = self._figure

    def finding(self, findings: Findings) -> tuple[Passage, Passage]:
        standing = (
            "{if_none_listed}The filter leaves no {noun} with a bound.",
            "{if_nothing}{if_several}No {effect} can be shown in any of the {listed} {noun}s.",
            "There is a tie for first place among {listed} {noun}s: {tied}.",
            "{if_several}{name} ranks first among {listed} {noun}s.",
        )
        headline = [
            standing,
            claims.claim(self._ranking.has_level, "In {name}, "),
            claims.direction(findings, "In {strongest}, the"),
        ]
        what = "count" if findings.contradictions else "bound"
        more = [
            claims.what_is_proved(findings),
            ("{if_zero}" + claims.NOT_NONE, "{if_nothing}" + claims.NOT_NONE),
            *self._level(),
            ("In the table, these tie at {own_share}: {as_high}.",) if findings.regions else "",
            ("Random sets of its size get about {random}.",),
            ("{if_several}The table's " + what + " is above 0 in {above} of {listed} {noun}s.",),
            *claims.overall(findings, findings.sets.overall if findings.sets else None),
        ]
        return headline, more

    def _level(self) -> Passage:
        if self.findings.contradictions:
            return []
        if not self._ranking.has_level:
            doubts = (what for one in self._ranking.ranked for what in one.at_once.contradictions)
            only = ("That is about the count for all {noun}s at once, and not the table's bounds.",)
            return [no_level(doubts), only]
        if not self._ranking.has_two_bounds:
            return [self._ranking.results.guarantee]
        own = " Its own bound, for a {noun} that was named in advance, is {own} ({own_share})."
        by = "That is by the bound for all {noun}s at once, which one picked for its rank needs."
        holds = (
            "The bound holds with {level} confidence for all {noun}s at once, and so for one "
            "that is picked for its rank."
        )
        alone = "Each bound in the table holds with {level} confidence on its own."
        is_other = self._ranking.ranked[0].at_once.method != self.findings.lead.method
        return [
            ("{if_found}" + holds + own, "{if_zero}" + by + own, alone),
            ("{if_any}The bound for all at once is Goeman and Solari's.",) if is_other else "",
            ("{if_zero}The first {noun} whose bound for all at once is above 0 is {first_found}.",),
        ]

    def note(self, findings: Findings) -> Passage:
        method = f"Method: {findings.lead._row.title}."
        if self.drawing == "bars" and self._ranking.has_two_bounds:
            dark = self._ranking.ranked[0].at_once._row.title
            method = f"Dark: {dark}. Pale: {findings.lead._row.title}."
        return [*self._figure.note, _SHOWN, method, methods.assumed_effect(findings)]

    def methods(self) -> Passage:
        first, *others = self._ranking.ranked
        if not others:
            return []
        together = first.at_once if self._ranking.has_two_bounds else None
        return [
            *methods.of_ranking(self.findings, together),
            ("We list only the {noun}s {filter}.",),
            claims.claim(self._ranking.has_level, "In {name}, which ranked first, "),
        ]

    def further_command(self, command: Command) -> str:
        if not self._ranking.has_two_bounds:
            return ""
        flag, method = command.flag_of, self._ranking.ranked[0].at_once.method
        steps = [f"add {flag('simultaneous' if self._ranking.is_calibrated else 'joint')}"]
        if method != self.findings.lead.method:
            steps.append(f"give {flag('method')} {method}, with no effect and no tuning")
        if command.has("directions"):
            steps.append(f"leave out {flag('directions')}")
        noun = self.findings.noun
        if self.findings.estimate:
            steps.append("give only the subjects that gave the bounds")
        return f"For the bounds of all {noun}s at once, {' and '.join(steps)}."

    def assumptions(self) -> Sequence[str]:
        if not self._ranking.has_two_bounds:
            return ()
        return methods.further_assumptions(self.findings, self._ranking.ranked[0].at_once)

    def references(self) -> Sequence[str]:
        return self._ranking.ranked[0].at_once._row.references

    def answer(self) -> tuple[Passage, Passage]:
        return [], [_SHOWN, "Their bounds are unchanged."]

    def caption(self) -> Sequence[str]:
        return self._figure.caption

    def controls(self) -> Sequence[Control]:
        results = self._ranking.results
        if len(results) == 1:
            return []
        typed = results._at_once.plan.sizes if results._at_once else Sizes()
        least, most, sizes = typed.least, typed.most, [one.own.m for one in self._ranking.ranked]
        refusal = "A size is a whole number. The greatest is at least 1, and not below the least."
        if typed.limits:
            refusal += f" The page has no {self.findings.noun} with {typed.limits}."
        box = partial(Control, refusal=refusal, step=1, most=most, is_whole=True)
        label = f"Tested {self.findings.items}: at least"
        return [
            box(
                "min-size", label, least, start=min(sizes), least=least or 0, takes_blank=not least
            ),
            box("max-size", "At most", most, start=max(sizes), least=1, takes_blank=not most),
        ]

    def reported_command(self, command: Command) -> Command:
        is_ranked = self._ranking.results is not self.findings.many
        return command.adding("sort", "excess") if is_ranked else command

    def command_to_complete(self, command: Command) -> Command:
        return self.reported_command(command).without(*self.slots)

    @cached_property
    def _table(self) -> SetTable:
        return SetTable(self.findings, self._ranking)

    def table(self) -> TextTable:
        return self._table.text

    def data(self) -> Data:
        return {**self._table.data(), "mostBars": MOST_BARS}


def _values_of(ranked: Sequence[Ranked]) -> Values:
    first = ranked[0]
    values = {
        "listed": f"{len(ranked):,}",
        "barred": str(min(len(ranked), MOST_BARS)),
        "if_several": when(len(ranked) > 1),
        "if_nothing": when(not first.score),
        "above": f"{sum(one.own.discoveries > 0 for one in ranked):,}",
    }
    if not first.score and len(ranked) > 1:
        return values
    tied = [one.result.name for one in ranked if one.score == first.score]
    as_high = [one.result.name for one in ranked if one.own.tdp == first.own.tdp]
    return {
        **values,
        **claims.values_of_claim(first.at_once.discoveries, first.own.m),
        **claims.values_of_signs(first.claimed_signs),
        "name": first.result.name,
        "tied": some_of(tied) if len(tied) > 1 else None,
        "as_high": some_of(as_high) if len(as_high) > len(tied) else None,
        "first_found": next((one.result.name for one in ranked if one.at_once.discoveries), None),
        "own": f"{first.own.discoveries:,}",
        "own_share": percent_at_least(first.own.discoveries, first.own.m),
        "random": None if first.random_tdp is None else f"{first.random_tdp:.0%}",
    }
