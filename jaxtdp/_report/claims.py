"""The sentences of a finding that all kinds of result share, and the values that fill them."""

import numpy as np

from jaxtdp._model.bound import Bound, confidence, percent_at_least
from jaxtdp._report.findings import Findings
from jaxtdp._report.passages import Passage, Sentence, Values, said, when

NOT_NONE = "A bound of 0 does not show that there is none."
OF_COLOURS = "A colour is about a whole {noun}, not about any point in it."
NO_LEVEL = "No confidence level can be claimed."


def values_of_all(findings: Findings) -> Values:
    """Those that no control changes."""
    tests = findings.lead.tests
    positive, negative = "positive", "negative"
    if tests and tests.groups:
        high, low = tests.groups
        positive += f" (higher in {high} than in {low})"
        negative += f" (higher in {low} than in {high})"
    if tests and tests._null_mean:
        positive += f" (a mean above {tests._null_mean:g})"
        negative += f" (a mean below {tests._null_mean:g})"
    return {
        "items": findings.items,
        "hypotheses": findings.in_own_words("hypotheses"),
        "effect": findings.effect,
        "beyond": f", with an effect {tests.beyond}" if tests and tests.beyond else "",
        "noun": findings.noun,
        "level": None if findings.contradictions else confidence(findings.alpha),
        "positive": positive,
        "negative": negative,
        "factor": tests._factor if tests else None,
    }


def values_of_claim(discoveries: int, m: int) -> Values:
    return {
        "count": f"{discoveries:,}",
        "size": f"{m:,}",
        "discoveries": str(discoveries),
        "m": str(m),
        "share": percent_at_least(discoveries, m),
        "have": "has" if discoveries == 1 else "have",
        "strongest": "the strongest" if discoveries == 1 else f"the {discoveries:,} strongest",
        "if_any": when(m),
        "if_found": when(discoveries),
        "if_zero": when(m and not discoveries),
    }


def values_of_signs(signs: np.ndarray | None) -> Values:
    """`signs` are the observed ones of what a finding is about."""
    up, down = (0, 0) if signs is None else (np.sum(signs > 0), np.sum(signs < 0))
    return {
        "up": f"{up:,}" if up else None,
        "down": f"{down:,}" if down else None,
        "if_up": when(up),
        "if_down": when(down),
        "if_signed": when(up or down),
    }


def strongest_signs(
    p_values: np.ndarray, signs: np.ndarray | None, count: int
) -> np.ndarray | None:
    """A set that was fixed in advance may be mostly noise, whose signs say nothing."""
    return None if signs is None else signs[np.argsort(p_values, kind="stable")[:count]]


def claim(has_level: bool, start: str = "", among: str = "{items}") -> tuple[str, ...]:
    """The wordings of one bound. `start` and `among` may have slots."""
    clauses = [
        ("{if_any}", f"the method counts {{count}} of the {{size}} {among}, which may be too many")
    ]
    if has_level:
        found = (
            f"at least {{count}} of the {{size}} {among} {{have}} an {{effect}} (TDP ≥ {{share}})"
        )
        none = f"no {{effect}} can be shown among the {{size}} {among}"
        clauses = [("{if_found}", found), ("{if_zero}", none)]
    return tuple(
        f"{condition}{start}{clause if start else clause[0].upper() + clause[1:]}."
        for condition, clause in clauses
    )


def direction(findings: Findings, start: str) -> Sentence:
    """Which way the effects were seen to point. `start` leads up to "observed effect"."""
    if findings.sided == "F":
        differ = ("{if_found}In those, the groups differ ({factor}).",)
        return () if findings.contradictions else differ
    start = f"{{if_found}}{start} observed {{estimate}} is"
    return (
        start + " {positive} in {up}, and negative in {down}.",
        start + " {if_up}{positive}.",
        start + " {if_down}{negative}.",
    )


def what_is_proved(findings: Findings) -> Sentence:
    """How far the bound bears out `direction`."""
    if findings.sided == "F":
        return (
            "{if_found}An F test says that the groups differ, or that the tested terms have an "
            "effect, but not in which direction.",
        )
    if findings.sided == "two":
        return (
            "{if_found}{if_signed}The sign is only observed: the bound counts effects of either "
            "sign.",
        )
    side = "positive" if findings.sided == "greater" else "negative"
    return (f"The tests are one-sided, and look for an effect that is {{{side}}}.",)


def overall(findings: Findings, bound: Bound | None) -> Passage:
    """A sentence about all that was tested, if that has a bound."""
    if bound is None:
        return []
    # The bound of all genes may rest on an assumption that holds within each set.
    has_level = not (findings.contradictions or bound.contradictions)
    values = {**values_of_all(findings), **values_of_claim(bound.discoveries, bound.m)}
    return [said([claim(has_level, "Overall, ", "tested {items}")], values)]
