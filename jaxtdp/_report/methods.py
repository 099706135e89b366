"""A paragraph for the methods section of a paper, and what it cites."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import cast

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.alternatives import WorstCase
from jaxtdp._model.bound import Bound, confidence
from jaxtdp._model.methods import ADDITION, GOEMAN_SOLARI, Dependence
from jaxtdp._model.names import FAMILY_TITLES, parameters_in_words
from jaxtdp._report.diagnostics import lost_level
from jaxtdp._report.effect_unit import effect_in_words
from jaxtdp._report.findings import Findings
from jaxtdp._report.model_steps import steps_of
from jaxtdp._report.passages import Passage, Sentence
from jaxtdp._sets.context_columns import shares_in_words
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._support.version import __version__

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


def passage(findings: Findings) -> Passage:
    """It says what was done, and gives no advice."""
    return [
        _scope(findings),
        _regions(findings),
        _tests(findings),
        *findings.sources,
        *_omissions(findings),
        findings.lead._row.account,
        _vector(findings),
        _effect(findings),
        _dependence(findings),
        *vouched_for(findings),
        _level(findings),
        *_outcome(findings),
        _context(findings),
    ]


def _scope(findings: Findings) -> Sentence:
    start = "We computed a lower confidence bound on the number of true discoveries in"
    end, every = f"with jaxtdp {__version__}.", findings.lead._chosen_from
    if findings.clusters is not None and every:
        return (f"{start} each cluster ({{rule}}) among {every.m:,} {{items}}, {end}",)
    sizes = [part.bound.m for part in findings.parts]
    low, high = min(sizes), max(sizes)
    size = (
        "{size}" if findings.many is None else f"{low:,}" if low == high else f"{low:,} to {high:,}"
    )
    which = "a {noun}" if len(sizes) == 1 else f"each of {len(sizes):,} {{noun}}s"
    how = f"chosen among {every.m:,}" if every else "fixed in advance"
    what = f"{start} {which} of {size} {{items}}, {how}"
    return (f"{what} ({{rule}}), {end}", f"{what}, {end}")


def _regions(findings: Findings) -> str:
    """The labels of one atlas share their definition."""
    names = defaultdict(list)
    for region in findings.regions or ():
        names[region._definition].append(region.name)
    return " ".join(_defined(own, definition) for definition, own in names.items() if definition)


def _defined(names: list[str], definition: str) -> str:
    if len(names) == 1:
        return f"The region “{names[0]}” was {definition}."
    return f"Each of {len(names):,} regions was {definition}."


def _tests(findings: Findings) -> str:
    if tests := findings.lead.tests:
        identity = ", the identity included" if tests.transformations else ""
        steps = (step.account for step in steps_of(tests))
        sentences = [f"The tests were {tests.description}{identity}.", tests._subjects, *steps]
        return " ".join(filter(None, sentences))
    if findings.images is not None and findings.images._tests_in_words:
        return f"The tests were {findings.images._tests_in_words}."
    return ""


def omitted_in_words(findings: Findings) -> str:
    """How many had no test, by reason; "" if all had one."""
    counts = findings.dropped
    if findings.images is not None:
        counts = cast(Mapping[str, int], findings.images.read.get("dropped", {}))
    elif not counts:
        missing = np.isnan(findings.all_p_values).sum() or findings.lead.omitted
        counts = {"missing p-value": missing}
    return _by_reason(counts)


def _by_reason(counts: Mapping[str, int]) -> str:
    return " and ".join(f"{count:,} ({reason})" for reason, count in counts.items() if count)


def _omissions(findings: Findings) -> Iterator[str]:
    items, results = findings.items, findings.many
    if findings.regions and codes.EMPTY_REGION.name in (one.code for one in findings.diagnostics):
        yield f"Regions, or parts of one, that had no usable {items} were left out."
    scope = f"the {items}"
    if findings.regions:
        scope += " in the regions, added up" if len(findings.parts) > 1 else " in the region"
    yield f"Of {scope}, we omitted {omitted_in_words(findings) or 'none'}."
    if findings.images is not None:
        ones = cast(Mapping[str, int], findings.images.read.get("set_to_one", {}))
        yield f"We gave p = 1 to {sum(ones.values()):,} that had no usable value." if ones else ""
    if results is not None and results._at_once and (limits := results._at_once.plan.sizes.limits):
        yield f"We left out any {findings.noun} with {limits} tested {items}."
    if findings.sets:
        yield from _matching(findings.sets)


def _matching(results: SetBounds) -> Iterator[str]:
    if results.members:
        yield f"Of the sets' {results.members:,} members, {results.matched:,} were in the data."
    if any(one.omitted or one.unmatched for one in results):
        yield "Members that had no p-value were left out of their sets."
    if results.translated is not None:
        yield f"A map of identifiers gave {results.translated:,} rows their genes."
    if any(one.duplicated for one in results):
        kept = "row that has the largest values" if results._first.tests else "largest"
        yield f"An identifier with several p-values counted once, with the {kept}."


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
            f"The sample was split: {findings.regions.split}. The effect θ = √2·d was estimated "
            f"for each region by {how}, and then treated as known. {caveat}"
        )
    if isinstance(findings.parts[0].alternative, WorstCase):
        return "Nothing was assumed about the size of the effects (the worst case)."
    effect = effect_in_words(findings.lead.alternative, findings.unit)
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


def vouched_for(findings: Findings) -> list[str]:
    """What was seen stands with the other diagnostics, and may hold advice."""
    accepted = (one for one in findings.diagnostics if one.accepted and one.severity == "warning")
    return [
        f"The analyst vouches for {assumption}, which a check ({code}) put in doubt."
        for assumption, code in dict.fromkeys((one._assumption, one.code) for one in accepted)
    ]


def _level(findings: Findings) -> str:
    alpha = findings.alpha
    if findings.contradictions:
        return f"The nominal α was {alpha:g}. {lost_level(findings)}"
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


def _outcome(findings: Findings) -> Iterator[Sentence]:
    comparator = "The bound of Goeman and Solari (2011), which assumes no effect size,"
    is_one = len(findings.parts) == 1 and findings.clusters is None
    if is_one and findings.contradictions:
        yield ("The method counted {discoveries} true discoveries, which may be too many.",)
    elif is_one:
        yield (
            "{if_any}With {level} confidence, at least {discoveries} of the {m} {hypotheses} are "
            "true discoveries{beyond} (TDP ≥ {share}).",
        )
    if findings.lead.method == "goeman_solari":
        return
    if is_one:
        other = findings.parts[0].goeman_solari
        count = "{comparator}" if findings.many is None else other.discoveries
        yield (f"{comparator} is {count}{', and may be too high as well' * other.contradicted}.",)
    else:
        how = "for all at once" if findings.lead._chosen_from else f"on each {findings.noun} alone"
        yield f"{comparator} was computed {how}, at the same level."


def assumed_effect(findings: Findings) -> str:
    """For a figure, in short."""
    if findings.estimate:
        return "Each region's effect was estimated on other subjects."
    if not findings.lead._row.needs_effect:
        return ""
    return f"Assumed: {effect_in_words(findings.lead.alternative, findings.unit, briefly=True)}."


def ranked(findings: Findings) -> str:
    """The end of a sentence that says how."""
    if not findings.sets:
        is_valid = not findings.contradictions
        return f"ranked by {'the TDP bound for all at once' if is_valid else 'the share counted'}."
    baseline = "random sets of their size" if findings.sets.overall else "all sets pooled"
    return f"ranked by how far their bound exceeds that of {baseline}."


def of_ranking(findings: Findings, at_once: Bound | None) -> Iterator[str]:
    """`at_once` is one of the bounds for all sets together, if those are not the sets' own."""
    noun = findings.noun
    yield f"The {noun}s were {ranked(findings)}"
    if findings.sets:
        yield "That excess is the log likelihood ratio of a binomial count, and is no test."
    if not at_once:
        return
    how = [at_once._row.title]
    if not at_once.simultaneous:
        how.append(f"with α divided among the {noun}s")
    if at_once.tests and at_once.tests.transformations:
        how.append(at_once.tests.transformations)
    yield (
        f"A {noun} that is named for its rank has the bound that holds for all {noun}s at once "
        f"({'; '.join(how)}), or its own if that is lower."
    )
    yield from further_assumptions(findings, at_once)


def further_assumptions(findings: Findings, at_once: Bound) -> list[str]:
    """Those of the bound for all sets at once that the sets' own bounds do without."""
    rests_on = (
        *(at_once.tests.assumptions if at_once.tests else ()),
        at_once._row.dependence.value,
    )
    further = [one for one in rests_on if one not in findings.lead._premises]
    start = f"The bound for all {findings.noun}s at once also assumes this."
    return [" ".join([start, *further])] if further else []
