"""What was noticed on the way to a result, and the one rule for claiming a confidence level."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from jaxtdp._support.wording import option, worded

Severity = Literal["note", "warning", "void"]
_BORNE = "The bound's transformations bear this, so nothing need be done"


@dataclass(frozen=True)
class Diagnostic:
    """Something that was noticed on the way to a result, from reading on.

    A confidence level is claimed exactly when no diagnostic of the result is "void".

    Attributes:
        code: a short name that stays the same from release to release.
        severity: "note", "warning" or "void".
        message: what was seen.
        remedy: what to do about it.
        accepted: whether the analyst vouches for the assumption in question, by `accept`. What
            would be void is then a warning.
        rows: for a batch, a Boolean mask of the sets that it is about; None if it is about all.
    """

    code: str
    severity: Severity
    message: str
    remedy: str
    accepted: bool = False
    rows: np.ndarray | None = field(default=None, repr=False, compare=False)
    # The assumption that it contradicts, if the evidence is enough to void a bound.
    _assumption: str = field(default="", repr=False)
    # The schemes under which a bound holds all the same, and the remedy for any other.
    _borne_by: tuple[str, ...] = field(default=(), repr=False)
    _unless_borne: str = field(default="", repr=False)
    # Codes that would explain it. While one of them is void, this is not worth telling.
    _follows: tuple[str, ...] = field(default=(), repr=False)

    def __str__(self) -> str:
        text = self.message
        if self.rows is not None:
            text = f"in {self.rows.sum()} of the {self.rows.size} sets, {text}"
        if self.severity == "note" and not self._borne_by:
            return text
        if self.severity == "void":
            text += ". The bound can be too high"
        return f"{text}. {self.remedy}"

    def to_record(self) -> dict[str, str | bool]:
        """The diagnostic as JSON has it.

        Returns:
            Its `code`, `severity`, `message`, `remedy` and `accepted`.
        """
        names = ("code", "severity", "message", "remedy", "accepted")
        return {name: getattr(self, name) for name in names}

    def _borne(self, *schemes: str) -> "Diagnostic":
        return replace(self, _borne_by=schemes, _unless_borne=self.remedy)

    def _under(self, scheme: str | None, accepted: Collection[str]) -> "Diagnostic":
        if not self._assumption:
            return self
        is_accepted = self.accepted or self.code in accepted
        if scheme in self._borne_by:
            return replace(self, severity="note", remedy=_BORNE, accepted=is_accepted)
        return replace(
            self,
            severity="warning" if is_accepted else "void",
            remedy=self._unless_borne or self.remedy,
            accepted=is_accepted,
        )


def weighed(
    found: Iterable[Diagnostic], scheme: str | None, accepted: Collection[str] = ()
) -> tuple[Diagnostic, ...]:
    """Each once, with its severity for a bound by this scheme; None is one from p-values alone."""
    settled = dict.fromkeys(one._under(scheme, accepted) for one in found)
    explaining = {one.code for one in voids(settled)}
    return tuple(one for one in settled if explaining.isdisjoint(one._follows))


def voids(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Those that withdraw the level. It is claimed exactly when there is none."""
    return [one for one in diagnostics if one.severity == "void"]


def contradictions_in(diagnostics: Iterable[Diagnostic]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(one._assumption or one.message for one in voids(diagnostics)))


def notes_in(diagnostics: Iterable[Diagnostic]) -> tuple[str, ...]:
    return tuple(str(one) for one in diagnostics if one.severity == "note")


def warnings_in(diagnostics: Iterable[Diagnostic]) -> tuple[str, ...]:
    return tuple(str(one) for one in diagnostics if one.severity != "note")


def codes_in(diagnostics: Iterable[Diagnostic]) -> str:
    """For one cell of a table."""
    return "; ".join(dict.fromkeys(f"{one.code} ({one.severity})" for one in diagnostics))


def advice_on(diagnostics: Iterable[Diagnostic]) -> str:
    """What withdrew the level and how to get it back, with no full stop at the end."""
    found = voids(diagnostics)
    steps = dict.fromkeys(part for one in found for part in (f"Seen: {one.message}", one.remedy))
    return ". ".join([*steps, how_to_accept(found)])


def how_to_accept(diagnostics: Iterable[Diagnostic]) -> str:
    accept = option(accept=list(dict.fromkeys(one.code for one in voids(diagnostics))))
    return worded(f"Only if you know that the assumption holds, give {accept}")


def vouched_for(diagnostics: Iterable[Diagnostic]) -> tuple[str, ...]:
    """What was accepted, as sentences for the list of assumptions."""
    return tuple(
        f"The analyst vouches for {one._assumption}, despite this ({one.code}): {one.message}."
        for one in diagnostics
        if one.accepted and one.severity == "warning"
    )
