"""A bound's figures as named rows, for the terminal and the report."""

from jaxtdp._model.bound import Bound, percent_at_least
from jaxtdp._model.origins import TunedVector

Fact = tuple[str, object]


def vector_fact(design: TunedVector) -> Fact:
    parameters = (f"{name} = {value:.6g}" for name, value in design.params.items())
    return "Critical vector", ", ".join([design.family or "as given", *parameters])


def error_fact(*designs: TunedVector) -> Fact:
    kind = "estimated" if designs[0].correlation else "certified"
    return "Numerical error", f"{max(design.error for design in designs):.0e} ({kind})"


def method_facts(result: Bound) -> list[Fact]:
    facts: list[Fact] = [("Method", result._row.title)]
    if result.tests:
        facts.append(("Tests", result.tests.description))
    if (every := result.simultaneous) and every.family:
        facts.append(("Critical values", f"{every.family}, λ = {every.scale:.6g}"))
    return facts


def bound_facts(result: Bound, comparator: Bound) -> list[Fact]:
    facts: list[Fact] = [("Hypotheses (m)", result.m)]
    omitted = result.omitted
    if every := result._chosen_from:
        facts.append(("Chosen from", every.m))
        omitted = len(every.p_values) - every.m
    facts.append(("Omitted (missing)", omitted))
    counts = {"Count (not a valid bound)" if result.contradictions else "Lower bound": result}
    if result.method != "goeman_solari":
        is_doubted = comparator._beside(result).contradicted
        counts["Goeman–Solari (not valid)" if is_doubted else "Goeman–Solari"] = comparator
    for name, of in counts.items():
        facts.append((name, f"{of.discoveries} (TDP ≥ {percent_at_least(of.discoveries, of.m)})"))
    facts += method_facts(result)
    if design := result.design:
        counted = [("Rejections (r)", result.rejections), ("γ*", result.gamma)]
        facts += [vector_fact(design), *counted, error_fact(design)]
    return facts
