"""Results on stdout, as text or JSON; everything else on stderr."""

import json
import sys
import textwrap
from collections.abc import Iterable, Sequence

from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.noticing import Listener
from jaxtdp._support.wording import printable
from jaxtdp.cli._progress import clear_bars

_WIDTH = 96


def tell(message: str) -> None:
    """A note, warning or error for the person at the terminal."""
    print(message, file=sys.stderr)


def tell_warning(message: Warning | str, *_: object, **__: object) -> None:
    """In place of `warnings.showwarning`, for what is about no result."""
    tell(f"Warning: {printable(str(message))}")


def teller() -> Listener:
    """Tells each diagnostic once, though it may pass through several steps of a command."""
    told = set()

    def tell_once(diagnostic: Diagnostic) -> None:
        if diagnostic in told:
            return
        told.add(diagnostic)
        if diagnostic.severity == "note":
            tell(f"Note: {printable(str(diagnostic))}.")
        else:
            tell_warning(f"{diagnostic} [{diagnostic.code}]")

    return tell_once


def show(*paragraphs: str) -> None:
    """Print a result."""
    clear_bars()
    print("\n\n".join(paragraphs))


def show_json(value: object) -> None:
    """Print a result as JSON."""
    show(json.dumps(value, indent=2, allow_nan=False))


def table(rows: Iterable[Sequence[object]], right: Iterable[int] = ()) -> str:
    """Aligned columns; those in `right` are aligned to the right."""
    cells = [[printable(str(x)) for x in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    right = set(right)
    return "\n".join(
        "  ".join(
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    )


def facts(rows: Sequence[tuple[str, object]]) -> str:
    """Names and values in two columns. A long value goes on under itself."""
    room = _WIDTH - max(len(name) for name, _ in rows) - 2
    return table(
        ("" if continued else name, line)
        for name, value in rows
        for continued, line in enumerate(textwrap.wrap(str(value), room, break_long_words=False))
    )


def wrapped(sentence: str) -> str:
    return textwrap.fill(
        printable(sentence),
        _WIDTH,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def assumed(sentences: Iterable[str]) -> str:
    """The assumptions as a list."""
    items = (
        textwrap.fill(s, _WIDTH, initial_indent="- ", subsequent_indent="  ") for s in sentences
    )
    return "\n".join(["This assumes:", *items])
