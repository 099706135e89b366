"""A bound's figures as named rows, for the terminal and the report."""

from jaxtdp._bounds.table import METHODS
from jaxtdp._design.design import Design
from jaxtdp._model.bound import Bound, percent_at_least

Fact = tuple[str, object]


def vector_fact(design: Design) -> Fact:
    parameters = (f"{name} = {value:.6g}" for name, value in design.params.items())
    return "Critical vector", ", ".join([design.family or "as given", *parameters])


def error_fact(*designs: Design) -> Fact:
    kind = "estimated" if designs[0].correlation else "certified"
    return "Numerical error", f"{max(design.error for design in designs):.0e} ({kind})"


def bound_facts(result: Bound, comparator: Bound) -> list[Fact]:
    facts: list[Fact] = [("Hypotheses (m)", result.m), ("Omitted (missing)", result.omitted)]
    for name, of in (("Lower bound", result), ("Goeman–Solari", comparator)):
        facts.append((name, f"{of.discoveries} (TDP ≥ {percent_at_least(of.discoveries, of.m)})"))
    facts.append(("Method", METHODS[result.method].title))
    if design := result.design:
        counted = [("Rejections (r)", result.rejections), ("γ*", result.gamma)]
        facts += [vector_fact(design), *counted, error_fact(design)]
    return facts
