"""The parts of a page's text that follow its state, by their ids."""

from jaxtdp._model.alternatives import describe
from jaxtdp._report import methods
from jaxtdp._report.command import Command, reproduction
from jaxtdp._report.effect_unit import effect_in_words
from jaxtdp._report.findings import Findings
from jaxtdp._report.passages import Block, Sentence, items
from jaxtdp._report.view import View
from jaxtdp._sets.facts import Fact, bound_facts, error_fact, method_facts, vector_fact

# The facts of a selection that its thresholds change.
_WORDINGS = {
    "Hypotheses (m)": "{m}",
    "Lower bound": "{discoveries} (TDP ≥ {share})",
    "Goeman–Solari": "{comparator} (TDP ≥ {comparator_share})",
}


def texts_of(view: View, command: Command | None, is_explored: bool) -> dict[str, list[Block]]:
    """For the reported state, or for all others."""
    findings = view.explored if is_explored else view.findings
    headline, more = view.finding(findings)
    assumptions = (findings.lead if findings.many is None else findings.many)._premises
    vouched = methods.vouched_for(findings)
    return {
        "question": [Block("p", [_question(findings)], "kind")],
        "finding": [Block("p", headline, "headline"), Block("p", more)],
        "answer": [Block("p", view.answer()[is_explored])],
        "assumptions": items(
            [*(_as_stated(findings, one) for one in assumptions), *view.assumptions(), *vouched]
        ),
        "methods": [Block("p", [*methods.passage(findings), *view.methods()])],
        "references": items(dict.fromkeys([*methods.references(findings), *view.references()])),
        "facts": [
            block
            for name, value in _facts(findings)
            for block in (Block("dt", [name]), Block("dd", [value]))
        ],
        "command": _command(view, command, is_explored),
    }


def _command(view: View, typed: Command | None, is_explored: bool) -> list[Block]:
    slots = view.slots if is_explored else {}
    if typed is None:
        return reproduction(None, slots)
    command = view.command_to_complete(typed) if is_explored else view.reported_command(typed)
    return [*reproduction(command, slots), Block("p", [view.further_command(typed)])]


def _as_stated(findings: Findings, assumption: str) -> str:
    """With the analyst's words for the hypotheses, and unit for the effect."""
    if findings.modelled and not findings.estimate:
        assumed = findings.lead.alternative
        stated = effect_in_words(assumed, findings.unit, briefly=True)
        assumption = assumption.replace(describe(assumed), stated)
    return findings.in_own_words(assumption)


def _question(findings: Findings) -> str:
    where = f"each {findings.noun}"
    if findings.many is None:
        where = "a selection" if findings.lead.simultaneous else "the whole set"
    return f"How many {findings.items} in {where} have an {findings.effect}?"


def _facts(findings: Findings) -> list[tuple[str, Sentence]]:
    lead = findings.lead
    facts = _of_one(findings) if findings.many is None else _of_many(findings)
    each = findings.many is not None and not lead.simultaneous
    facts.append(("α of each bound" if each else "α", f"{lead.alpha:.4g}"))
    if findings.regions and findings.regions.split:
        facts.append(("Subjects", findings.regions.split))
    if lead._row.needs_effect and not findings.estimate:
        facts.append(("Assumed effect", effect_in_words(lead.alternative, findings.unit)))
    return [(name, value if isinstance(value, tuple) else str(value)) for name, value in facts]


def _of_one(findings: Findings) -> list[Fact]:
    facts = dict(bound_facts(findings.lead, findings.parts[0].goeman_solari))
    facts |= {name: (wording,) for name, wording in _WORDINGS.items() if name in facts}
    facts["Omitted (missing)"] = methods.omitted_in_words(findings) or 0
    if findings.lead.simultaneous:
        facts["Selection"] = ("{rule}", "as given")
    names = {"Hypotheses (m)": f"{findings.items.capitalize()} (m)", "Omitted (missing)": "Omitted"}
    return [(names.get(name, name), value) for name, value in facts.items()]


def _of_many(findings: Findings) -> list[Fact]:
    facts = method_facts(findings.lead)
    if designs := [part.bound.design for part in findings.parts if part.bound.design]:
        is_one = len(findings.parts) == 1
        facts.append(vector_fact(designs[0]) if is_one else ("Critical vector", designs[0].family))
        facts.append(error_fact(*designs))
    if findings.clusters is not None:
        facts.append(("Clusters", ("{rule}",)))
    return facts
