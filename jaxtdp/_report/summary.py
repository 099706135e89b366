"""What was compared and what was found, in the words of the top of the page."""

from collections.abc import Sequence
from pathlib import Path

from jaxtdp._model.bound import Bound, confidence, no_level, percent_at_least
from jaxtdp._report.findings import Findings
from jaxtdp.neuro import ClusterBounds


def kind_of(findings: Findings) -> str:
    """The line above the title."""
    where = f"each {findings.noun}"
    if findings.many is None:
        where = "a selection" if findings.lead.simultaneous else "the whole set"
    return f"How many {findings.items} in {where} have an {findings.effect}?"


def title_of(findings: Findings, inputs: Sequence[Path]) -> str:
    """The comparison. P-values and group maps do not know theirs, so their file stands for it."""
    if (tests := findings.lead.tests) and tests.comparison:
        return tests.comparison
    what = f"{findings.noun.title()}s" if findings.many is not None else "True discoveries"
    files = [file.name for file in inputs[:1] if str(file) != "-"]
    if files:
        return f"{what} in {files[0]}"
    return f"{what} of {findings.items}" if findings.many else f"{what} among the {findings.items}"


def withdrawal(findings: Findings) -> str | None:
    """Why no level is claimed, and what to do about it."""
    if not findings.contradictions:
        return None
    # A doubt about the whole analysis needs no list of the sets that it touches.
    if findings.many is None or findings.lead._chosen_from:
        return f"{no_level(findings.contradictions)} {findings.lead.remedy}."
    return findings.many.guarantee


def finding(findings: Findings) -> list[str]:
    """The headline, and then the sentences that go with it."""
    if findings.clusters is not None:
        return _of_clusters(findings, findings.clusters)
    if findings.many is None or len(findings.parts) == 1:
        return _of_one(findings)
    return _of_many(findings)


def _claim(findings: Findings, bound: Bound, among: str) -> str:
    """A clause about one bound. `among` follows its size."""
    count, share = bound.discoveries, percent_at_least(bound.discoveries, bound.m)
    # The bound of all genes may rest on an assumption that holds within each set.
    if findings.contradictions or bound.contradictions:
        return f"the method counts {count:,} of the {bound.m:,} {among}, which may be too many"
    if not count:
        return f"no {findings.effect} can be shown among the {bound.m:,} {among}"
    verb = "has" if count == 1 else "have"
    return (
        f"at least {count:,} of the {bound.m:,} {among} {verb} an {findings.effect} (TDP ≥ {share})"
    )


def _figure_name(findings: Findings) -> str:
    return "count" if findings.contradictions else "bound"


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _of_one(findings: Findings) -> list[str]:
    (part,) = findings.parts
    bound, among = part.bound, findings.items
    if not bound.m:
        return ["Nothing was selected, so there is nothing to bound."]
    if part.name:
        among += f" of {part.name}"
    elif bound.simultaneous:
        among = f"selected {among}"
    sentences = [_sentence(_claim(findings, bound, among) + _against(findings, part.name))]
    if not bound.discoveries:
        sentences.append("A bound of 0 does not show that there is none.")
    elif not findings.contradictions:
        level = confidence(bound.alpha)
        sentences.append(f"This holds with {level} confidence, under the assumptions below.")
    if findings.selection:
        sentences.append(f"Selection: {findings.selection}.")
    return [*sentences, *_overall(findings)]


def _of_many(findings: Findings) -> list[str]:
    noun, parts = findings.noun, findings.parts
    best = max(parts, key=lambda part: (part.bound.tdp, part.bound.discoveries))
    if not best.bound.discoveries:
        sentences = [
            f"No {findings.effect} can be shown in any of the {len(parts):,} {noun}s.",
            "A bound of 0 does not show that there is none.",
        ]
    else:
        # It says "bound" and not "at least": the highest of many need not keep its level.
        bound, above = best.bound, sum(part.bound.discoveries > 0 for part in parts)
        share = percent_at_least(bound.discoveries, bound.m)
        what = _figure_name(findings)
        sentences = [
            f"{best.name} has the highest {what} of {len(parts):,} {noun}s: {bound.discoveries:,} "
            f"of its {bound.m:,} {findings.items} ({share}){_against(findings, best.name)}.",
            f"The {what} is above 0 in {above:,} {noun if above == 1 else noun + 's'}.",
            *_overall(findings),
        ]
    if findings.many and not findings.contradictions:
        sentences.append(findings.many.guarantee)
    return sentences


def _against(findings: Findings, name: str) -> str:
    if not (findings.sets and findings.sets.overall):
        return ""
    return f", against about {findings.sets[name].random_tdp:.0%} for random sets of its size"


def _overall(findings: Findings) -> list[str]:
    """A sentence about all that was tested, if that has a bound."""
    for results in (findings.sets, findings.clusters):
        if results is not None and results.overall:
            return [f"Overall, {_claim(findings, results.overall, f'tested {findings.items}')}."]
    return []


def _of_clusters(findings: Findings, clusters: ClusterBounds) -> list[str]:
    more = _overall(findings)
    if not findings.contradictions:
        more.append(clusters.guarantee)
    if not len(clusters):
        return ["No cluster was found.", *more]
    best = max(clusters, key=lambda one: one.bound.discoveries)
    if not best.bound.discoveries:
        return [f"No effect can be shown in any of the {len(clusters):,} clusters.", *more]
    above = sum(one.bound.discoveries > 0 for one in clusters)
    place = ", ".join(f"{mm:z.0f}".replace("-", "−") for mm in best.peak)
    where = f"in {best.peak_label}, at ({place})" if best.peak_label else f"at ({place})"
    claim = _claim(findings, best.bound, findings.items)
    return [
        f"In the cluster with its peak {where}, {claim}.",
        f"The {_figure_name(findings)} is above 0 in {above:,} of {len(clusters):,} clusters.",
        *more,
    ]
