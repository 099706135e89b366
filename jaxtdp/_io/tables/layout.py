"""Find the table in a source: its delimiter or worksheet, its header and its first row."""

import math
import re
from collections import Counter, deque
from dataclasses import dataclass
from itertools import islice, takewhile

from jaxtdp._io.tables.cells import is_missing, is_number
from jaxtdp._io.tables.grid import Grid, Row, clean, filled_width, is_comment
from jaxtdp._io.tables.names import mentions_p, squeezed

_SAMPLE_ROWS = 200
_ROWS_NEAR_HEADER = 5


@dataclass(frozen=True)
class Layout:
    """Where a table lies, as judged from the first rows of its grid."""

    grid: Grid
    titles: list[Row]
    header: Row | None
    # The first rows under the header, without comments.
    sample: list[Row]
    # The cells in a row of data, without blank ones at the end that no row uses.
    width: int
    # Whether the header names p-values, which is much stronger evidence than its place.
    is_named: bool = False

    @property
    def names(self) -> list[str]:
        """The header's cells, up to the last that is not blank."""
        return _names(self.header, self.grid) if self.header else []

    def sample_column(self, index: int) -> list[str]:
        """The first cells of a column that are not missing."""
        cells = (row.cells[index] for row in self.sample if index < len(row.cells))
        return [clean(cell) for cell in cells if not is_missing(cell)]


def choose_delimiter(grids: list[Grid], column: str | None, header: bool | None) -> Layout | None:
    """The layout of the reading that looks most like a table; the earlier wins a tie."""

    def evidence(layout: Layout) -> tuple[bool, bool, float, int]:
        rows = [row for row in layout.sample if _has_value(row)]
        share = sum(len(row.cells) == len(rows[0].cells) for row in rows) / len(layout.sample)
        if layout.grid.is_aligned:
            is_exact = layout.width == len(layout.names)
            return layout.is_named, share >= 0.5, share, is_exact + _has_spaced_names(layout)
        # Spaces may split a ragged row evenly by chance, so they never outvote a real delimiter.
        return layout.is_named, share >= 0.5, math.inf, 0

    return max(_layouts(grids, column, header), key=evidence, default=None)


def _has_spaced_names(layout: Layout) -> bool:
    """Whether a space in the header is inside a name, and not a tight gap between two columns."""
    spaced = [index for index, name in enumerate(layout.names) if " " in name]
    cells = (cell for index in spaced for cell in layout.sample_column(index))
    return bool(spaced) and not any(
        not is_number(cell) and any(map(is_number, cell.split())) for cell in cells
    )


def choose_sheet(
    grids: list[Grid], column: str | None, header: bool | None, notes: list[str]
) -> Layout | None:
    """The layout of the only worksheet that can be meant."""
    with_numbers = _layouts(grids, column, header)
    layouts = [layout for layout in with_numbers if layout.is_named] or with_numbers
    if len(layouts) > 1:
        places = "; ".join(layout.grid.name for layout in layouts)
        raise ValueError(f"several sheets hold a table ({places}); choose one with `sheet=`")
    if layouts and len(grids) > 1:
        notes.append(f"Read {layouts[0].grid.name}; `sheet=` chooses another.")
    return layouts[0] if layouts else None


def _layouts(grids: list[Grid], column: str | None, header: bool | None) -> list[Layout]:
    found = []
    for grid in grids:
        head = _head(grid)
        named = None if header is False else _named_layout(grid, head, column)
        if layout := named or _unnamed_layout(grid, head, header):
            found.append(layout)
    return found


def _head(grid: Grid) -> list[Row]:
    rows = grid.rows()
    # The comments at the top may be thousands; a header among them is one of the last.
    comments: deque[Row] = deque(maxlen=_ROWS_NEAR_HEADER)
    for row in rows:
        if not is_comment(row):
            return [*comments, row, *islice(rows, _SAMPLE_ROWS)]
        comments.append(row)
    return []


def _names(header: Row, grid: Grid) -> list[str]:
    names = [" ".join(clean(cell).split()) for cell in header.cells[: filled_width(header.cells)]]
    if not names:
        return []
    if names[0] == "#":
        return names[1:] if grid.is_aligned else names
    return [names[0].lstrip("# "), *names[1:]]


def _has_value(row: Row) -> bool:
    return any(is_number(cell) for cell in row.cells)


def _named_layout(grid: Grid, head: list[Row], column: str | None) -> Layout | None:
    """The table under the first row that names p-values and has values beneath that name."""
    wanted = squeezed(column) if column and not column.isdecimal() else None

    def named_columns(row: Row) -> list[int]:
        if any(is_number(cell) and not clean(cell).isdecimal() for cell in row.cells):
            return []
        names = enumerate(_names(row, grid))
        return [i for i, name in names if mentions_p(name) or squeezed(name) == wanted]

    for position, row in enumerate(head):
        if row.cells[0].startswith("##") or not (columns := named_columns(row)):
            continue
        below = [other for other in head[position + 1 :] if not is_comment(other)]
        nearest = takewhile(lambda other: not named_columns(other), below[:_ROWS_NEAR_HEADER])
        count = len(_names(row, grid))
        width = _width(grid, below, count)
        if count == 1 and width > 2:
            continue  # a title that speaks of p-values
        for other in nearest:
            fits = grid.delimiter is None or count <= len(other.cells)
            # Row names without a header move every value one cell to the right.
            cells = [cell for index in columns for cell in other.cells[index : index + 2]]
            if (
                fits
                and filled_width(other.cells) <= max(count + 1, len(row.cells))
                and any(is_number(cell) or is_missing(cell) for cell in cells)
            ):
                return Layout(grid, head[:position], row, below, width, True)
    return None


def _unnamed_layout(grid: Grid, head: list[Row], header: bool | None) -> Layout | None:
    """The table that starts at the first row with a number, under names that say nothing."""
    rows = [row for row in head if not is_comment(row)]
    numeric = [row for row in rows if _has_value(row)]
    if not numeric:
        return None
    if header is None:
        usual = Counter(len(row.cells) for row in numeric).most_common(1)[0][0]
        start = next(
            position
            for position, row in enumerate(rows)
            if _starts_like_data(row)
            or (row in numeric and (grid.delimiter is None or len(row.cells) >= usual))
        )
        header = start > 0 and (
            grid.delimiter is None or len(rows[start - 1].cells) in (usual - 1, usual)
        )
    else:
        start = 1 if header else 0
    if start == len(rows):
        return None
    top = rows[start - 1] if header else None
    titles = [row for row in head if row.line < (top or rows[start]).line]
    count = len(_names(top, grid)) if top else 0
    return Layout(grid, titles, top, rows[start:], _width(grid, rows[start:], count))


def _starts_like_data(row: Row) -> bool:
    """A mistyped first value must be reported, not skipped as a title."""
    first = clean(row.cells[0])
    return (
        all(map(is_missing, row.cells)) or re.match(r"[<>]? ?[01]?[.,]\d|\de-", first) is not None
    )


def _width(grid: Grid, rows: list[Row], name_count: int) -> int:
    rows = [row for row in rows if _has_value(row)]
    if rows and grid.delimiter is not None:
        # Only rows of the usual length count, so that a ragged one is caught, not accommodated.
        lengths = Counter(len(row.cells) for row in rows)
        usual = max(lengths, key=lambda length: (lengths[length], length == name_count))
        rows = [row for row in rows if len(row.cells) == usual]
    return max([name_count, 1, *(filled_width(row.cells) for row in rows)])
