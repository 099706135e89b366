"""The rows of a table of results: tell data from comments, footers and damage."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.tables.blocks import MAX_LINES_IN_CELL
from jaxtdp._io.tables.cells import are_units, is_missing, is_number, is_probability
from jaxtdp._io.tables.grid import Row, clean, filled_width, is_comment, padded, quoted
from jaxtdp._io.tables.layout import Layout
from jaxtdp._io.tables.names import is_summary
from jaxtdp._io.tables.pieces import Piece
from jaxtdp._io.tables.text import split_rows
from jaxtdp._io.tables.walk import Walk

if TYPE_CHECKING:
    from jaxtdp._io.tables.arrow_cells import ArrowPiece

_MAX_FOOTER_ROWS = 20


def read_body(
    layout: Layout, p_index: int, columns: Iterable[int], notes: list[str]
) -> Iterator[Piece]:
    """The rows of data, in the given columns. Any other row is an error, or skipped with a note."""
    _check_titles(layout, p_index, notes)
    walk = _ResultsWalk(layout, p_index, notes)
    yield from walk.pieces([p_index, *columns])
    walk.finish(notes)


def rows_at(layout: Layout, lines: NDArray[np.int64]) -> Iterator[list[str]]:
    """All the cells of the rows that start on these lines, which are in order."""
    grid = layout.grid
    if not (grid.text and grid.delimiter):
        wanted = set(lines.tolist())
        yield from (cells for line, cells in grid.rows() if line in wanted)
        return
    for block in grid.text:
        first, end = np.searchsorted(lines, [block.start, block.start + block.size])
        if first == len(lines):
            return
        for index in (lines[first:end] - block.start).tolist():
            record = block.lines[index : index + MAX_LINES_IN_CELL]
            yield next(split_rows(record, grid.delimiter)).cells


class _ResultsWalk(Walk):
    # Results carry free text, such as descriptions of genes, which writers quote carelessly.
    _takes_loose_quotes = True

    def __init__(self, layout: Layout, p_index: int, notes: list[str]) -> None:
        start = layout.header.line + 1 if layout.header else layout.sample[0].line
        if len(layout.sample) > 1 and layout.header:
            first, second = layout.sample[:2]
            if are_units(first.cells, second.cells):
                start = first.line + 1
                notes.append(f"Skipped a row of units, {layout.grid.at(first.line)}.")
        # Rows may all end in the same run of empty cells; one more or fewer is a shifted row.
        lengths = Counter(len(row.cells) for row in layout.sample if len(row.cells) >= layout.width)
        length = max(lengths, key=lengths.__getitem__, default=layout.width)
        super().__init__(layout.grid, layout.header, start, layout.width, length)
        self._layout, self._p_index = layout, p_index
        self._skipped: dict[str, list[int]] = {"comment line(s)": [], "repeated header(s)": []}
        self._footer: list[Row] = []

    def _needs_rules(self, piece: "ArrowPiece") -> bool:
        may_hold_prose = self._p_index == 0 and " " in piece.column(0).joined()
        return may_hold_prose or bool(self._footer)

    def _as_data(self, row: Row) -> Row | None:
        width, is_sheet = self._width, self._grid.delimiter is None
        line, cells = row
        if cells == self._header:
            self._skipped["repeated header(s)"].append(line)
            return None
        if is_sheet:
            cells = padded(cells, width)
        fits = (
            is_sheet
            or len(cells) == width
            or filled_width(cells) <= width <= len(cells) == self._length
        )
        if "#" in cells[0] and is_comment(row):
            if fits and re.match(r"#\S", cells[0]) and is_probability(cells[self._p_index]):
                raise ValueError(
                    f"{self._grid.at(line)}: {quoted(cells[0])} starts a comment or a row of "
                    "data; delete the row or its #"
                )
            self._skipped["comment line(s)"].append(line)
            return None
        if not fits or _is_remark(cells, self._p_index):
            self._footer.append(row)
            if len(self._footer) > _MAX_FOOTER_ROWS:
                raise _misfit(self._layout, self._footer[0])
            return None
        if self._footer:
            raise _misfit(self._layout, self._footer[0])
        return Row(line, cells) if is_sheet else row

    def finish(self, notes: list[str]) -> None:
        for row in self._footer:
            if not _is_footer(self._layout, row, self._last_data_line):
                raise _misfit(self._layout, row)
        self._skipped["footer line(s)"] = [row.line for row in self._footer]
        for kind, lines in self._skipped.items():
            if lines:
                notes.append(f"Skipped {len(lines)} {kind}, from {self._layout.grid.at(lines[0])}.")


def _check_titles(layout: Layout, p_index: int, notes: list[str]) -> None:
    titles = [row for row in layout.titles if not is_comment(row)]
    for row in titles:
        is_whole = layout.width <= len(row.cells) and filled_width(row.cells) <= layout.width
        if is_whole and is_probability(row.cells[p_index]):
            raise ValueError(
                f"{layout.grid.at(row.line)}: {quoted(row.cells[p_index])} looks like a p-value "
                "but stands above the header; move the row, or start it with # if it is a remark"
            )
    if titles:
        notes.append(f"Skipped {len(titles)} title line(s), from {_text(titles[0])}.")


def _is_remark(cells: list[str], p_index: int) -> bool:
    """Whether a row of the right length is a total, or has a sentence in place of a p-value."""
    if p_index:
        label = cells[0] or next(filter(None, cells))
        return is_summary(label)
    return " " in cells[0] and _is_prose(cells[0]) and not is_number(cells[0])


def _is_prose(text: str) -> bool:
    return re.search(r"[^\W\d_]{2}\S* +\S|\S +\S*[^\W\d_]{2}", text) is not None


def _is_footer(layout: Layout, row: Row, last_data_line: int) -> bool:
    """Whether a last row that does not fit is a remark, and not a damaged row of data."""
    cells = [clean(cell) for cell in row.cells if not is_missing(cell)]
    if cells and is_summary(cells[0]):
        return True
    is_set_apart = row.line > last_data_line + 1
    if row.line == layout.grid.open_line and not is_set_apart:
        return False
    numbers = sum(map(is_number, cells))
    if layout.grid.is_aligned:
        # Spaces split a sentence too, so it shows only in its many words.
        return len(cells) - numbers > 2 * numbers and (is_set_apart or _is_prose(" ".join(cells)))
    return not numbers and (is_set_apart or any(map(_is_prose, cells)))


def _misfit(layout: Layout, row: Row) -> ValueError:
    place = layout.grid.at(row.line)
    if len(row.cells) == layout.width or layout.grid.delimiter is None:
        return ValueError(
            f"{place}: {_text(row)} is not a row of data; delete it, or start it with #"
        )
    return ValueError(
        f"{place}: {_text(row)} has {len(row.cells)} cell(s) where the table has {layout.width}; "
        "the file is truncated or ragged, or needs another `delimiter=`"
    )


def _text(row: Row) -> str:
    return quoted(" ".join(" ".join(row.cells).split()))
