"""Collect the diagnostics of one analysis, from wherever they arise, and tell each once."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from jaxtdp._model.codes import CODES, Code
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._support.warnings import ContradictionWarning, TDPWarning, warn
from jaxtdp._support.wording import did_you_mean

Accept = str | Iterable[str]
Listener = Callable[[Diagnostic], None]


def _as_warning(diagnostic: Diagnostic) -> None:
    if diagnostic.severity != "note":
        warn(str(diagnostic), ContradictionWarning if diagnostic.severity == "void" else TDPWarning)


def _must_wait(diagnostic: Diagnostic) -> bool:
    """Whether only the bound will show how severe it is."""
    return bool(diagnostic._assumption or diagnostic._follows)


class Log:
    """What one analysis has `found`, and the codes that its user has `accepted`."""

    def __init__(
        self, listener: Listener, accepted: Iterable[str] = (), known: Iterable[Diagnostic] = ()
    ) -> None:
        self.listener, self.accepted, self.found = listener, frozenset(accepted), list(known)
        self._told = {one for one in self.found if not _must_wait(one)}

    def add(self, diagnostic: Diagnostic) -> None:
        if diagnostic not in self.found:
            self.found.append(diagnostic)
        if not _must_wait(diagnostic):
            self.tell([diagnostic])

    def tell(self, diagnostics: Iterable[Diagnostic]) -> None:
        for one in diagnostics:
            if one not in self._told:
                self._told.add(one)
                self.listener(one)


_open: ContextVar[Log | None] = ContextVar("log", default=None)


def current_log() -> Log:
    """Outside an analysis, what is noticed is told and not kept."""
    return _open.get() or Log(_as_warning)


def notice(code: Code, message: str, remedy: str | None = None, *, certain: bool = True) -> None:
    """Add a diagnostic to the running analysis. See `Code.seen`."""
    current_log().add(code.seen(message, remedy, certain=certain))


@contextmanager
def noticing(
    accept: Accept | None = (), known: Iterable[Diagnostic] = (), listener: Listener | None = None
) -> Iterator[Log]:
    """One analysis. `known` are those of its input, and the listener is by default the caller's."""
    log = Log(listener or current_log().listener, checked_codes(accept), known)
    token = _open.set(log)
    try:
        yield log
    finally:
        _open.reset(token)


def unheard(diagnostic: Diagnostic) -> None:
    """The listener for work that the user did not ask for, or whose caller does the telling."""


def checked_codes(accept: Accept | None) -> list[str]:
    if accept is not None and not isinstance(accept, Iterable):
        raise ValueError(f"`accept=` takes the codes of diagnostics, got {accept!r}")
    listed = [accept] if isinstance(accept, str) else list(accept or ())
    for code in listed:
        if not isinstance(code, str) or code not in CODES:
            raise ValueError(
                f"`accept=` takes the codes of diagnostics, and none is called {code!r}"
                f"{did_you_mean(str(code), CODES)}"
            )
    return listed
