"""Messages name an option as Python writes it, in backticks. The command line rewords them."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

_MOST_NAMES = 4
_reword: ContextVar[Callable[[str], str]] = ContextVar("reword", default=str)


def option(**keywords: object) -> str:
    """Keywords with their values, as a message names them.

    >>> option(unit="mouse", counts=True)
    "`unit='mouse', counts=True`"
    """
    return "`" + ", ".join(f"{name}={value!r}" for name, value in keywords.items()) + "`"


def named(names: Iterable[str]) -> list[str]:
    """Keywords without their values."""
    return [f"`{name}=`" for name in names]


def worded(text: str) -> str:
    """A message, with its options as the present user writes them."""
    return _reword.get()(text)


@contextmanager
def reworded_by(reword: Callable[[str], str]) -> Iterator[None]:
    token = _reword.set(reword)
    try:
        yield
    finally:
        _reword.reset(token)


def did_you_mean(given: str, known: Iterable[str]) -> str:
    """A question to append to a refusal, if a known name is near the given one."""
    nearest = get_close_matches(given, list(known), n=1, cutoff=0.5)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def some_of(names: Iterable[str]) -> str:
    """The first few names, and how many follow."""
    listed = list(names)
    shown = "; ".join(listed[:_MOST_NAMES])
    if len(listed) > _MOST_NAMES:
        return f"{shown} and {len(listed) - _MOST_NAMES} more"
    return shown


def in_full(value: float) -> str:
    """A number with all the digits that it needs, so that typing it gives the same one.

    >>> in_full(3.0), in_full(0.5849625), in_full(1e-5)
    ('3', '0.5849625', '1e-05')
    """
    return repr(float(value) + 0.0).removesuffix(".0")


def normal_form(text: str) -> str:
    """An accent may be stored with its letter or after it, as macOS does. Both look the same."""
    return unicodedata.normalize("NFC", text)


def printable(text: str) -> str:
    """Control characters, and the stand-ins for bytes of a file name, must not be shown."""
    return "".join(c if c.isprintable() else " " for c in text)
