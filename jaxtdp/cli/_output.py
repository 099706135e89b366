"""Results on stdout, as text or JSON; everything else on stderr."""

import json
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from jaxtdp.cli._progress import clear_bars

if TYPE_CHECKING:
    from jaxtdp._design.design import Design

_WIDTH = 96


def tell(message: str) -> None:
    """A note, warning or error for the person at the terminal."""
    print(message, file=sys.stderr)


def show(*paragraphs: str) -> None:
    """Print a result."""
    clear_bars()
    print("\n\n".join(paragraphs))


def show_json(value: Any) -> None:
    """Print a result as JSON."""
    show(json.dumps(value, indent=2, allow_nan=False))


def table(rows: Iterable[Sequence[Any]], right: Iterable[int] = ()) -> str:
    """Aligned columns; those in `right` are aligned to the right."""
    # A control character in a name from a user's file must not reach the terminal.
    cells = [["".join(c if c.isprintable() else " " for c in str(x)) for x in row] for row in rows]
    widths, right = [max(map(len, column)) for column in zip(*cells, strict=True)], set(right)
    return "\n".join(
        "  ".join(
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    )


def assumed(sentences: Iterable[str]) -> str:
    """The assumptions as a list."""
    items = (
        textwrap.fill(s, _WIDTH, initial_indent="- ", subsequent_indent="  ") for s in sentences
    )
    return "\n".join(["This assumes:", *items])


def vector_name(design: "Design") -> str:
    """The family and its parameters."""
    parameters = (f"{name} = {value:.6g}" for name, value in design.params.items())
    return ", ".join([design.family or "as given", *parameters])


def error_row(design: "Design") -> tuple[str, str]:
    """The numerical error of the law of R."""
    kind = "estimated" if design.correlation else "certified"
    return "Numerical error", f"{design.error:.0e} ({kind})"
