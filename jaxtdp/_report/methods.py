"""A paragraph for the methods section of a paper, and what it cites."""

from jaxtdp._model.alternatives import WorstCase
from jaxtdp._model.bound import confidence, no_level
from jaxtdp._model.diagnostic import advice_on, vouched_for
from jaxtdp._model.methods import ADDITION, GOEMAN_SOLARI, Dependence
from jaxtdp._model.names import FAMILY_TITLES, SIDES, parameters_in_words
from jaxtdp._report.effect_unit import effect_in_words
from jaxtdp._report.findings import Findings
from jaxtdp._report.model_steps import steps_of
from jaxtdp._sets.context_columns import shares_in_words
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._support.version import __version__
from jaxtdp._support.wording import some_of

_SHAPES = {
    "bent": "λ·k²/((k + δ)·m), a shape of jaxtdp's own",
    "shifted": "λ·(k − δ)₊/(m − δ)",
}
_RULES = {"sidak": "Šidák", "bonferroni": "Bonferroni", "fixed": "fixed", "quantile": "quantile"}


def references(findings: Findings) -> list[str]:
    cited = [*findings.lead._row.references, GOEMAN_SOLARI]
    if tests := findings.lead.tests:
        cited += [reference for step in steps_of(tests) for reference in step.references]
    return cited


def paragraph(findings: Findings) -> str:
    steps = (
        _scope,
        _matching,
        _tests,
        _method,
        _vector,
        _effect,
        _dependence,
        _accepted,
        _level,
        _outcome,
        _context,
    )
    return " ".join(filter(None, (step(findings) for step in steps)))


def _scope(findings: Findings) -> str:
    start = "We computed a lower confidence bound on the number of true discoveries in"
    version, every = f"with jaxtdp {__version__}", findings.lead._chosen_from
    if findings.clusters is not None and every:
        return (
            f"{start} each cluster ({findings.clusters.rule}) among {every.m:,} "
            f"{findings.items}, {version}."
        )
    sizes = [part.bound.m for part in findings.parts]
    low, high = min(sizes), max(sizes)
    size = f"{low:,}" if low == high else f"{low:,} to {high:,}"
    which = f"a {findings.noun}" if len(sizes) == 1 else f"each of {len(sizes)} {findings.noun}s"
    how = f"chosen among {every.m:,}" if every else "fixed in advance"
    if findings.selection:
        how += f" ({findings.selection})"
    return f"{start} {which} of {size} {findings.items}, {how}, {version}."


def _tests(findings: Findings) -> str:
    if not (tests := findings.lead.tests):
        return ""
    identity = ", the identity included" if tests.transformations else ""
    steps = (step.account for step in steps_of(tests))
    return " ".join([f"The tests were {tests.description}{identity}.", *steps])


def _matching(findings: Findings) -> str:
    if isinstance(findings.many, SetBounds):
        sentence = "Members of a set that had no p-value were left out of it."
        if (translated := findings.many.translated) is not None:
            sentence += f" A map of identifiers gave {translated:,} rows their genes."
        if any(one.duplicated for one in findings.many):
            kept = "row that has the largest values" if findings.lead.tests else "largest"
            sentence += f" An identifier with several p-values counted once, with the {kept}."
        return sentence
    images = findings.regions or findings.clusters
    if images is not None:
        sentences = {
            "dropped": "Voxels outside the mask or without usable data were left out.",
            "set_to_one": "Blank voxels that were not left out counted with p = 1.",
        }
        return " ".join(text for key, text in sentences.items() if images.read.get(key))
    if not (omitted := sum(part.bound.omitted for part in findings.parts)):
        return ""
    return f"We left out {omitted:,} more whose p-value was missing."


def _method(findings: Findings) -> str:
    return findings.lead._row.account


def _vector(findings: Findings) -> str:
    if (every := findings.lead.simultaneous) and every.family:
        name, _, shift = every.family.partition(", ")
        shape = f"{_SHAPES[name]}, with {shift}" if name in _SHAPES else f"of the family {name!r}"
        return f"The critical values were {shape}; the calibration gave λ = {every.scale:.6g}."
    designs = [part.bound.design for part in findings.parts if part.bound.design]
    if not designs:
        return ""
    low, high = min(d.gamma for d in designs), max(d.gamma for d in designs)
    values = [f"γ* = {low}" if low == high else f"γ* from {low} to {high}"]
    family = designs[0].family
    if family is None:
        return f"The critical vector was supplied by the analyst ({values[0]})."
    if len(findings.parts) == 1:
        values = [*parameters_in_words(designs[0].params), *values]
    among = FAMILY_TITLES.get(family, f"the analyst's own family {family!r}")
    if family == "free":
        among += f" ({ADDITION})"
    return (
        f"The critical vector was tuned over {among}, without using the p-values "
        f"({', '.join(values)})."
    )


def _effect(findings: Findings) -> str:
    if not findings.lead._row.needs_effect:
        return "Nothing was assumed about the size of the effects."
    caveat = "The bound can be too high if a true effect is stronger."
    if findings.regions and findings.regions.split and (estimate := findings.estimate):
        how = f"the {_RULES[estimate.rule]} rule at level {estimate.level:g}"
        if estimate.absolute:
            how += ", on absolute t-values"
        effects = [region.effect for region in findings.regions if region.effect]
        if raised := [one for one in effects if one.theta != one.raw_theta]:
            how += f", with a floor of {abs(raised[0].theta):g} on |θ|"
        if findings.modelled != findings.parts:
            caveat += " Where no effect was found the bound is 0."
        return (
            f"The tests were {SIDES[findings.regions.sided]} one-sample t-tests, on a split "
            f"sample: {findings.regions.split}. The effect θ = √2·d was estimated for each region "
            f"by {how}, and then treated as known. {caveat}"
        )
    if isinstance(findings.parts[0].alternative, WorstCase):
        return "Nothing was assumed about the size of the effects (the worst case)."
    effect = effect_in_words(findings.parts[0].alternative, findings.unit)
    return f"False null hypotheses were modelled by {effect}. {caveat}"


def _dependence(findings: Findings) -> str:
    if (dependence := findings.lead._row.dependence) is not Dependence.INDEPENDENT:
        own = findings.lead.tests.assumptions if findings.lead.tests else ()
        return f"We assumed the following. {' '.join([*own, dependence.value])}"
    if correlation := max(part.bound.correlation for part in findings.parts):
        return (
            f"Every two tests were assumed to have correlation {correlation:g}, with effects of "
            f"one sign; calibrating the bound under correlation is {ADDITION}."
        )
    return "The p-values were assumed to be independent."


def _accepted(findings: Findings) -> str:
    return " ".join(vouched_for(findings.diagnostics))


def _level(findings: Findings) -> str:
    alpha = findings.lead.alpha if findings.many is None else findings.many.alpha
    if findings.contradictions:
        doubted = [part.name for part in findings.parts if part.bound.contradictions]
        where = f" in {some_of(doubted)}" if len(findings.parts) > 1 else ""
        return f"The nominal α was {alpha:g}. {no_level(findings.contradictions, where)}"
    level = f"The confidence level was {confidence(alpha)}"
    if findings.lead._chosen_from:
        return (
            f"{level} (α = {alpha:g}), for all sets at once, so it is not affected by the choice."
        )
    if not findings.many or len(findings.parts) == 1:
        return f"{level} (α = {alpha:g})."
    noun, count = findings.noun, len(findings.parts)
    if findings.many.joint:
        how = (
            f"α = {alpha:g}" if findings.lead.simultaneous else f"Bonferroni: α = {alpha:g}/{count}"
        )
        return f"{level} for all {noun}s together ({how})."
    return f"{level} for each {noun} (α = {alpha:g}), with no adjustment across {noun}s."


def _context(findings: Findings) -> str:
    """What stands beside the bounds of gene sets."""
    sentences = []
    if findings.sets and findings.sets.overall:
        sentences.append(
            f"For comparison we bounded all {findings.sets.overall.m:,} tested {findings.items} "
            "together, and averaged the bounds of random sets of each set's size; neither is a "
            "test of enrichment. The estimate is the bound at α = 0.5, and is no guarantee."
        )
    if findings.sets and (up := next((one.up for one in findings.sets if one.up), None)):
        sentences.append(
            "The bounds for up and down are those of Goeman and Solari (2011) on one-sided "
            "p-values, and assume Simes' inequality for these."
        )
        sentences.append(shares_in_words(findings.lead, up))
    return " ".join(sentences)


def _outcome(findings: Findings) -> str:
    comparator = "bound of Goeman and Solari (2011), which assumes no effect size,"
    sentences = []
    is_compared = findings.lead.method != "goeman_solari"
    if len(findings.parts) == 1 and findings.clusters is None:
        (part,) = findings.parts
        count = (
            f"The method counted {part.bound.discoveries} true discoveries, which may be too many."
        )
        statement = findings.in_own_words(part.bound.statement)
        sentences.append(count if findings.contradictions else statement)
        if is_compared:
            doubt = ", and may be too high as well" if part.goeman_solari.contradicted else ""
            sentences.append(f"The {comparator} is {part.goeman_solari.discoveries}{doubt}.")
    elif is_compared:
        how = "for all at once" if findings.lead._chosen_from else f"on each {findings.noun} alone"
        sentences.append(f"The {comparator} was computed {how}, at the same level.")
    if findings.contradictions:
        sentences.append(f"{advice_on(findings.diagnostics)}.")
    return " ".join(sentences)
