"""Walk the rows under the header, and tell data from comments, footers and damage."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.tables.blocks import MAX_LINES_IN_CELL, Block
from jaxtdp._io.tables.cells import is_missing, is_number, is_probability
from jaxtdp._io.tables.grid import Row, clean, filled_width, is_comment, quoted
from jaxtdp._io.tables.layout import Layout
from jaxtdp._io.tables.names import SUMMARY, is_summary
from jaxtdp._io.tables.text import split_rows

# A first cell that may start something other than a row of data.
_ODD_START = re.compile(rf"\n(?:\W|(?=[GTSMAgtsma]){SUMMARY}\b)")
_MAX_FOOTER_ROWS = 20


class Piece(NamedTuple):
    """Some rows of data: the line of each, and their cells by column."""

    lines: NDArray[np.int64]
    cells: dict[int, list[str]]

    def at(self, keep: NDArray[np.bool_]) -> "Piece":
        if keep.all():
            return self
        flags = keep.tolist()
        cells = {k: list(compress(column, flags)) for k, column in self.cells.items()}
        return Piece(self.lines[keep], cells)


def read_body(
    layout: Layout, p_index: int, columns: Iterable[int], notes: list[str]
) -> Iterator[Piece]:
    """The rows of data, in the given columns. Any other row is an error, or skipped with a note."""
    _check_titles(layout, p_index, notes)
    walk, grid = _Walk(layout, p_index, sorted({0, p_index, *columns})), layout.grid
    if grid.text and grid.delimiter:
        pieces: Iterable[Piece] = (
            walk.at_once(block) or walk.by_row(split_rows(block.lines, grid.delimiter, block.start))
            for block in grid.text
        )
    else:
        pieces = [walk.by_row(grid.rows())]
    yield from (piece for piece in pieces if len(piece.lines))
    walk.finish(notes)


def rows_at(layout: Layout, lines: NDArray[np.int64]) -> Iterator[list[str]]:
    """All the cells of the rows that start on these lines, which are in order."""
    grid = layout.grid
    if not (grid.text and grid.delimiter):
        wanted = set(lines.tolist())
        yield from (cells for line, cells in grid.rows() if line in wanted)
        return
    for start, block in grid.text:
        first, end = np.searchsorted(lines, [start, start + len(block)])
        if first == len(lines):
            return
        for line in lines[first:end].tolist():
            record = block[line - start : line - start + MAX_LINES_IN_CELL]
            yield next(split_rows(record, grid.delimiter)).cells


class _Walk:
    """`by_row` holds the rules. `at_once` is a fast way through blocks where none applies."""

    def __init__(self, layout: Layout, p_index: int, columns: Sequence[int]) -> None:
        self._layout, self._p_index, self._columns = layout, p_index, columns
        self._header = layout.header.cells if layout.header else None
        self._start = layout.header.line + 1 if layout.header else layout.sample[0].line
        self._last_data_line = self._start
        # Rows may all end in the same run of empty cells; one more or fewer is a shifted row.
        lengths = Counter(len(row.cells) for row in layout.sample if len(row.cells) >= layout.width)
        self._length = max(lengths, key=lengths.__getitem__, default=layout.width)
        self._skipped: dict[str, list[int]] = {"comment line(s)": [], "repeated header(s)": []}
        self._footer: list[Row] = []

    def at_once(self, block: Block) -> Piece | None:
        """By NumPy's parser, which also counts the cells of every row. None if one is unusual."""
        delimiter, spare = self._layout.grid.delimiter, range(self._layout.width, self._length)
        if block.start <= self._start or self._footer or delimiter == "  ":
            return None
        if not block.lines[0].strip():
            return None
        # A field of no characters is counted, and costs nothing else.
        kinds = ["O" if k in self._columns or k in spare else "U0" for k in range(self._length)]
        try:
            table = np.loadtxt(
                block.lines, [(str(k), kind) for k, kind in enumerate(kinds)], comments=None,
                delimiter=None if delimiter == " " else delimiter, quotechar='"', ndmin=1,
            )  # fmt: skip
        except ValueError:
            return None
        cells = {k: table[str(k)].tolist() for k in self._columns}
        labels = "\n" + "\n".join(set(cells[0])) + "\n"
        if (
            len(table) != len(block.lines) - (not block.lines[-1])
            or any(any(table[str(k)]) for k in spare)
            or _ODD_START.search(labels)
            or (self._header and f"\n{clean(self._header[0])}\n" in labels)
            or (self._p_index == 0 and " " in labels)
            or (delimiter == " " and re.search("[<>≤≥=] ", "\n".join(block.lines)))
        ):
            return None
        self._last_data_line = block.start + len(table) - 1
        return Piece(block.start + np.arange(len(table)), cells)

    def by_row(self, rows: Iterable[Row]) -> Piece:
        layout, p_index, footer = self._layout, self._p_index, self._footer
        width, is_sheet = layout.width, layout.grid.delimiter is None
        lines, data = [], []
        for row in rows:
            line, cells = row
            if line < self._start:
                continue
            if cells == self._header:
                self._skipped["repeated header(s)"].append(line)
                continue
            if is_sheet:
                cells = cells + [""] * (width - len(cells))
            fits = (
                is_sheet
                or len(cells) == width
                or filled_width(cells) <= width <= len(cells) == self._length
            )
            if "#" in cells[0] and is_comment(row):
                if fits and re.match(r"#\S", cells[0]) and is_probability(cells[p_index]):
                    raise ValueError(
                        f"{layout.grid.at(line)}: {quoted(cells[0])} starts a comment or a row of "
                        "data; delete the row or its #"
                    )
                self._skipped["comment line(s)"].append(line)
            elif not fits or _is_remark(cells, p_index):
                footer.append(row)
                if len(footer) > _MAX_FOOTER_ROWS:
                    raise _misfit(layout, footer[0])
            elif footer:
                raise _misfit(layout, footer[0])
            else:
                lines.append(line)
                data.append([cells[k] for k in self._columns])
                self._last_data_line = line
        by_column = {k: [cells[at] for cells in data] for at, k in enumerate(self._columns)}
        return Piece(np.array(lines, dtype=np.int64), by_column)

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
        "the file is truncated or ragged, or needs another --delimiter"
    )


def _text(row: Row) -> str:
    return quoted(" ".join(" ".join(row.cells).split()))
