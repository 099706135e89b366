"""A paragraph for the methods section of a paper, and what it cites."""

import math

from jaxtdp._bounds.table import ADDITION, METHODS
from jaxtdp._model.alternatives import WorstCase, describe
from jaxtdp._model.bound import confidence
from jaxtdp._model.names import FAMILY_TITLES, SIDES, parameters_in_words
from jaxtdp._report.findings import Findings
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._support.version import __version__

REFERENCES = (
    "Preusse F, Vesely A, Dickhaus T. Confidence bounds for the true discovery proportion based "
    "on the exact distribution of the number of rejections. arXiv:2310.08414.",
    "Goeman JJ, Solari A (2011). Multiple testing for exploratory research. Statistical Science "
    "26(4), 584–597.",
)
_RULES = {"sidak": "Šidák", "bonferroni": "Bonferroni", "fixed": "fixed", "quantile": "quantile"}


def paragraph(findings: Findings) -> str:
    steps = (_scope, _matching, _method, _vector, _effect, _dependence, _level, _outcome)
    return " ".join(filter(None, (step(findings) for step in steps)))


def _scope(findings: Findings) -> str:
    sizes = [part.bound.m for part in findings.parts]
    low, high = min(sizes), max(sizes)
    size = f"{low:,}" if low == high else f"{low:,} to {high:,}"
    which = f"a {findings.noun}" if len(sizes) == 1 else f"each of {len(sizes)} {findings.noun}s"
    return (
        f"We computed a lower confidence bound on the number of true discoveries in {which} of "
        f"{size} hypotheses, fixed in advance, with jaxtdp {__version__}."
    )


def _matching(findings: Findings) -> str:
    if isinstance(findings.many, SetBounds):
        sentence = "Members of a set that had no p-value were left out of it."
        if any(one.duplicated for one in findings.many):
            sentence += " An identifier with several p-values counted once, with the largest."
        return sentence
    if not (omitted := sum(part.bound.omitted for part in findings.parts)):
        return ""
    if findings.regions:
        return "Voxels outside the mask or without usable data were left out."
    return f"We left out {omitted:,} more whose p-value was missing."


def _method(findings: Findings) -> str:
    return METHODS[findings.parts[0].bound.method].account


def _vector(findings: Findings) -> str:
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
    among += f" ({ADDITION})" * (family == "free")
    return (
        f"The critical vector was tuned over {among}, without using the p-values "
        f"({', '.join(values)})."
    )


def effect_in_words(findings: Findings) -> str:
    """The one effect that all parts assume."""
    alternative = findings.parts[0].alternative
    if findings.n is None:
        return describe(alternative)
    d = alternative.ncp / math.sqrt(findings.n)
    sizes = f"θ = {math.sqrt(2) * d:.4g}, Cohen's d = {d:.4g}, {findings.n} subjects"
    return f"{describe(alternative)} ({sizes})"


def _effect(findings: Findings) -> str:
    caveat = "The bound can be too high if a true effect is stronger."
    if findings.regions and findings.regions.split and (estimate := findings.estimate):
        how = f"the {_RULES[estimate.rule]} rule at level {estimate.level:g}"
        how += ", on absolute t-values" * estimate.absolute
        effects = [region.effect for region in findings.regions if region.effect]
        if raised := [one for one in effects if one.theta != one.raw_theta]:
            how += f", with a floor of {abs(raised[0].theta):g} on |θ|"
        none = " Where no effect was found the bound is 0." * (findings.modelled != findings.parts)
        return (
            f"The tests were {SIDES[findings.regions.sided]} one-sample t-tests, on a split "
            f"sample: {findings.regions.split}. The effect θ = √2·d was estimated for each region "
            f"by {how}, and then treated as known. {caveat}{none}"
        )
    if isinstance(findings.parts[0].alternative, WorstCase):
        return "Nothing was assumed about the size of the effects (the worst case)."
    return f"False null hypotheses were modelled by {effect_in_words(findings)}. {caveat}"


def _dependence(findings: Findings) -> str:
    if correlation := max(part.bound.correlation for part in findings.parts):
        return (
            f"Every two tests were assumed to have correlation {correlation:g}, with effects of "
            f"one sign; calibrating the bound under correlation is {ADDITION}."
        )
    return "The p-values were assumed to be independent."


def _level(findings: Findings) -> str:
    alpha = findings.many.alpha if findings.many else findings.parts[0].bound.alpha
    level = f"The confidence level was {confidence(alpha)}"
    if not findings.many or len(findings.parts) == 1:
        return f"{level} (α = {alpha:g})."
    noun, count = findings.noun, len(findings.parts)
    if findings.many.joint:
        return f"{level} for all {noun}s together (Bonferroni: α = {alpha:g}/{count})."
    return f"{level} for each {noun} (α = {alpha:g}), with no adjustment across {noun}s."


def _outcome(findings: Findings) -> str:
    comparator = "bound of Goeman and Solari (2011), which assumes no effect size,"
    if len(findings.parts) > 1:
        return f"The {comparator} was computed on each {findings.noun} alone, at the same level."
    (part,) = findings.parts
    return f"{part.bound.statement} The {comparator} is {part.goeman_solari.discoveries}."
