"""What was noticed. It stands once, at the top of the page."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

from jaxtdp._model import codes
from jaxtdp._model.bound import no_level
from jaxtdp._model.diagnostic import Diagnostic, how_to_accept
from jaxtdp._report.findings import Findings
from jaxtdp._report.page import AS_REPORTED, add
from jaxtdp._sets.results import shortfall
from jaxtdp._support.wording import some_of

# They are about the thresholds that were typed, and not about the data.
_OF_SETTING = {
    codes.THRESHOLD_SCALE.name,
    codes.ZERO_IS_THE_NULL.name,
    codes.ALPHABETICAL_DIRECTION.name,
}


def at_any_setting(diagnostics: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    return tuple(one for one in diagnostics if one.code not in _OF_SETTING)


def lost_level(findings: Findings) -> str:
    """A doubt about the whole analysis needs no list of the sets that it touches."""
    doubted = [part.name for part in findings.parts if part.bound.contradictions]
    is_of_some = len(findings.parts) > 1 and doubted and not findings.lead._chosen_from
    return no_level(findings.contradictions, f" in {some_of(doubted)}" if is_of_some else "")


def add_withdrawal(top: Element, findings: Findings) -> None:
    if findings.contradictions:
        text = (
            f"{lost_level(findings)} See the warnings below. {how_to_accept(findings.diagnostics)}."
        )
        add(top, "p", text, "withdrawn")


def add_diagnostics(
    top: Element, findings: Findings, warnings: Sequence[str], notes: Sequence[str]
) -> None:
    """`warnings` and `notes` are the caller's own."""
    cautions, remarks = (
        dict.fromkeys(map(_stopped, warnings), ""),
        dict.fromkeys(map(_stopped, notes), ""),
    )
    for one in findings.diagnostics:
        kind = AS_REPORTED if one.code in _OF_SETTING else ""
        if one.severity == "note":
            remarks[_stopped(str(one))] = kind
        else:
            cautions[f"{one} [{one.code}]."] = kind
    modelled = ((part.name, part.bound, part.goeman_solari) for part in findings.modelled)
    cautions |= dict.fromkeys(shortfall(modelled), AS_REPORTED)
    if cautions:
        _add_items(add(top, "ul", kind="warnings"), cautions)
    if remarks:
        folded = add(top, "details", kind="notes small")
        add(folded, "summary", "Notes on the input")
        _add_items(add(folded, "ul"), remarks)


def _stopped(text: str) -> str:
    return text.rstrip(".") + "."


def _add_items(holder: Element, kinds: dict[str, str]) -> None:
    for text, kind in kinds.items():
        add(holder, "li", text, kind)
