"""Read a column of p-values from a table or a plain list."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.tables.body import Body, read_body
from jaxtdp._io.tables.cells import parse_minus_log10, parse_p_values
from jaxtdp._io.tables.columns import column_names, find_column, identifier_column, p_column
from jaxtdp._io.tables.grid import clean, quoted
from jaxtdp._io.tables.layout import Layout, choose_delimiter, choose_sheet
from jaxtdp._io.tables.names import is_minus_log10_p
from jaxtdp._io.tables.numbers import Numbers
from jaxtdp._io.tables.text import text_grids
from jaxtdp._io.tables.workbook import is_workbook, workbook_grids
from jaxtdp._io.text_source import decode_lines, read_bytes, source_name
from jaxtdp._support.files import PathLike

_DATE = re.compile(r"\d{1,2}-(Mar|Sep|Oct|Dec|Feb|Nov)|\d{4}-\d\d-\d\d 00:00:00")


@dataclass(frozen=True, eq=False)
class PValueTable:
    """The p-values of a file, NaN where missing, and notes for the user on how it was read.

    `column` and `id_column` are None where the column has no name.
    """

    p_values: NDArray[np.float64]
    ids: tuple[str, ...] | None
    column: str | None
    id_column: str | None
    notes: tuple[str, ...]
    names: tuple[str, ...]
    _layout: Layout = field(repr=False)
    _lines: NDArray[np.int64] = field(repr=False)

    def rows(self, positions: NDArray[np.intp] | None = None) -> Iterator[list[str]]:
        """The cells of some rows of data, or of all, in the order of the file."""
        lines = set(self._lines.tolist())
        data = (cells for line, cells in self._layout.grid.rows() if line in lines)
        chosen, width = None if positions is None else set(positions.tolist()), len(self.names)
        for position, cells in enumerate(data):
            if chosen is None or position in chosen:
                yield (cells + [""] * width)[:width]

    def numbers(self, name: str) -> NDArray[np.float64]:
        """Another column, with NaN where it is missing."""
        index, numbers = find_column(self._layout, list(self.names), name, "--select"), Numbers()
        values = numbers.parse(
            [cells[index] for cells in self.rows()],
            lambda k: f"{self._layout.grid.at(self._lines[k])}, column {quoted(name)}",
        )
        numbers.finish()
        return values


def read_p_values(
    source: PathLike,
    *,
    column: str | int | None = None,
    id_column: str | int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    need_ids: bool | None = False,
) -> PValueTable:
    """Read the p-values of a text file or an xlsx workbook, or of standard input for "-".

    Columns and sheets are given by name or by number, from 1. An option left at None is
    detected. Where the file leaves a doubt, a `ValueError` names the option that settles it.
    If `need_ids` is None, identifiers are read only if a column of them is found.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"--decimal must be '.' or ',', not {decimal!r}")
    column, id_column = (None if key is None else str(key) for key in (column, id_column))
    name, data = source_name(source), read_bytes(source)
    notes: list[str] = []
    if is_workbook(data):
        layout = choose_sheet(workbook_grids(data, name, sheet), column, header, notes)
        # Numeric cells have no decimal mark of their own.
        decimal = None
    elif sheet is not None:
        raise ValueError(f"{name} is not an xlsx workbook, so --sheet does not apply")
    else:
        grids = text_grids(decode_lines(data, name, encoding, notes), name, delimiter, decimal)
        layout = choose_delimiter(grids, column, header)
    del data
    if layout is None:
        raise ValueError(
            f"{name} holds no p-values: no row with a number was found; "
            "if there are some, check --delimiter, --encoding and --header"
        )

    names = column_names(layout, column, notes)
    p_index = p_column(layout, names, column, notes)
    id_index = None
    if need_ids or id_column is not None:
        id_index = identifier_column(layout, names, id_column, p_index, notes)
    elif need_ids is None:
        with contextlib.suppress(ValueError):
            id_index = identifier_column(layout, names, None, p_index, notes)
    body = read_body(layout, p_index, id_index, notes)
    if id_index is not None and body.lines and not any(body.id_cells):
        raise ValueError(f"{name}: column {id_index + 1} is empty; choose another --id-column")
    p_values = _parse(layout, body, names[p_index], decimal, notes)
    if header is None:
        _check_first_value(layout, body, notes)
    if p_index == layout.width - 1:
        _check_last_value(layout, body, p_values, notes)
    _note_doubtful_rows(layout, body, names, notes)
    return PValueTable(
        p_values=p_values,
        ids=None if id_index is None else tuple(body.id_cells),
        column=names[p_index] or None,
        id_column=None if id_index is None else names[id_index] or None,
        notes=tuple(notes),
        names=tuple(names),
        _layout=layout,
        _lines=np.array(body.lines),
    )


def _parse(
    layout: Layout, body: Body, name: str, decimal: str | None, notes: list[str]
) -> NDArray[np.float64]:
    in_column = f", column {quoted(name)}" if name else ""

    def place(index: int) -> str:
        return layout.grid.at(body.lines[index]) + in_column

    if is_minus_log10_p(name):
        p_values = parse_minus_log10(body.p_cells, place, decimal)
        notes.append(f"Column {quoted(name)} was read as -log10 p and converted to p-values.")
    else:
        p_values = parse_p_values(body.p_cells, place, decimal, notes)
    if np.isnan(p_values).all():
        raise ValueError(
            f"{layout.grid.name}{in_column} holds no p-values, only missing ones; check --column"
        )
    return p_values


def _check_first_value(layout: Layout, body: Body, notes: list[str]) -> None:
    """pandas names an unnamed column 0, which as a p-value would be a certain discovery."""
    is_one_a_line = len(body.lines) > 1 and body.lines[0] != body.lines[1]
    if layout.header is not None or not is_one_a_line or body.p_cells[0] != "0":
        return
    place = layout.grid.at(body.lines[0])
    # By default pandas writes 0.0 and 1.0, so another bare whole number speaks for a plain list.
    if not any(cell in ("0", "1") for cell in body.p_cells[1:]):
        raise ValueError(
            f"{place}: '0' may be a p-value or the name that pandas gives a column; "
            "say which with --no-header or --header"
        )
    notes.append(f"The '0' at {place} was read as a p-value; if it names the column, use --header.")


def _check_last_value(
    layout: Layout, body: Body, p_values: NDArray[np.float64], notes: list[str]
) -> None:
    """A file cut inside its last value still reads as a number: 0.73 becomes 0.7, or 0."""
    if body.lines[-1] != layout.grid.open_line:
        return
    place, last = layout.grid.at(body.lines[-1]), clean(body.p_cells[-1])
    if re.fullmatch(r"0[.,]?0*", last) and not np.any(p_values[:-1] == 0):
        raise ValueError(
            f"{place}: the file ends in {quoted(last)} with no line break, as if truncated; "
            "if it is whole, add the line break"
        )
    notes.append(f"No line break ends {place}; check that {quoted(last)} is not cut short.")


def _note_doubtful_rows(layout: Layout, body: Body, names: list[str], notes: list[str]) -> None:
    if layout.width == 1 and (gaps := int(np.sum(np.maximum(np.diff(body.lines) - 1, 0)))):
        notes.append(f"{gaps} line(s) between the p-values hold no value and were skipped.")
    # PLINK writes a row for each covariate of each variant unless it is told not to.
    if (
        "TEST" in names
        and len(tests := set(layout.sample_column(names.index("TEST"))) - {"TEST"}) > 1
    ):
        notes.append(
            f"Column 'TEST' has several values ({quoted(', '.join(sorted(tests)))}) and every row "
            "counts as a hypothesis; remove the rows of covariates, or the bound counts them too."
        )
    if date := next(filter(_DATE.fullmatch, body.id_cells), None):
        notes.append(f"Identifiers such as {date!r} look like gene names turned into dates.")
