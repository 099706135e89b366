"""Check the first and the last p-value of a file, where a name or a cut can pass for one."""

import re

import numpy as np

from jaxtdp._io.tables.grid import quoted
from jaxtdp._io.tables.layout import Layout


def check_first_value(
    layout: Layout, lines: np.ndarray, cells: list[str], notes: list[str]
) -> None:
    """pandas names an unnamed column 0, which as a p-value would be a certain discovery."""
    is_one_a_line = len(lines) > 1 and lines[0] != lines[1]
    if layout.header is not None or not is_one_a_line or cells[0] != "0":
        return
    place = layout.grid.at(lines[0])
    # By default pandas writes 0.0 and 1.0, so another bare whole number speaks for a plain list.
    if not any(cell in ("0", "1") for cell in cells[1:]):
        raise ValueError(
            f"{place}: '0' may be a p-value or the name that pandas gives a column; "
            "say which with `header=False` or `header=True`"
        )
    notes.append(
        f"The '0' at {place} was read as a p-value; if it names the column, use `header=True`."
    )


def check_last_value(
    layout: Layout, lines: np.ndarray, p_values: np.ndarray, last: str, notes: list[str]
) -> None:
    """A file cut inside its last value still reads as a number: 0.73 becomes 0.7, or 0."""
    if lines[-1] != layout.grid.open_line:
        return
    place = layout.grid.at(lines[-1])
    if re.fullmatch(r"0[.,]?0*", last) and not np.any(p_values[:-1] == 0):
        raise ValueError(
            f"{place}: the file ends in {quoted(last)} with no line break, as if truncated; "
            "if it is whole, add the line break"
        )
    notes.append(f"No line break ends {place}; check that {quoted(last)} is not cut short.")
