"""Walk the rows under the header, and tell data from comments, footers and damage."""

import re
from collections import Counter
from dataclasses import dataclass, field

from jaxtdp._io.tables.cells import is_missing, is_number, is_probability
from jaxtdp._io.tables.grid import Row, clean, filled_width, is_comment, quoted
from jaxtdp._io.tables.layout import Layout

# MAX and MIN are left out because they are also the names of genes.
_SUMMARY_LABEL = re.compile(r"(?i)(grand )?(totals?|sum|mean|average|median):?")
_MAX_FOOTER_ROWS = 20


@dataclass
class Body:
    """The cells that were asked for, and the line of each."""

    lines: list[int] = field(default_factory=list)
    p_cells: list[str] = field(default_factory=list)
    id_cells: list[str] = field(default_factory=list)


def read_body(layout: Layout, p_index: int, id_index: int | None, notes: list[str]) -> Body:
    """Collect the rows of data. Any other row is an error, or is skipped with a note."""
    _check_titles(layout, p_index, notes)
    body = Body()
    width, is_sheet = layout.width, layout.grid.delimiter is None
    header = layout.header.cells if layout.header else None
    start = layout.header.line + 1 if layout.header else layout.sample[0].line
    # Rows may all end in the same run of empty cells; one more or fewer is a shifted row.
    lengths = Counter(len(row.cells) for row in layout.sample if len(row.cells) >= width)
    length = max(lengths, key=lengths.__getitem__, default=width)
    skipped: dict[str, list[int]] = {"comment line(s)": [], "repeated header(s)": []}
    footer: list[Row] = []
    for row in layout.grid.rows():
        line, cells = row
        if line < start:
            continue
        if cells == header:
            skipped["repeated header(s)"].append(line)
            continue
        if is_sheet:
            cells = cells + [""] * (width - len(cells))
        fits = (
            is_sheet or len(cells) == width or filled_width(cells) <= width <= len(cells) == length
        )
        if "#" in cells[0] and is_comment(row):
            if fits and re.match(r"#\S", cells[0]) and is_probability(cells[p_index]):
                raise ValueError(
                    f"{layout.grid.at(line)}: {quoted(cells[0])} starts a comment or a row of "
                    "data; delete the row or its #"
                )
            skipped["comment line(s)"].append(line)
        elif not fits or _is_remark(cells, p_index):
            footer.append(row)
            if len(footer) > _MAX_FOOTER_ROWS:
                raise _misfit(layout, footer[0])
        elif footer:
            raise _misfit(layout, footer[0])
        else:
            body.lines.append(line)
            body.p_cells.append(cells[p_index].strip())
            if id_index is not None:
                body.id_cells.append(clean(cells[id_index]))
    for row in footer:
        if not _is_footer(layout, row, body.lines[-1] if body.lines else start):
            raise _misfit(layout, row)
    skipped["footer line(s)"] = [row.line for row in footer]
    for kind, lines in skipped.items():
        if lines:
            notes.append(f"Skipped {len(lines)} {kind}, from {layout.grid.at(lines[0])}.")
    return body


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
        return _SUMMARY_LABEL.fullmatch(label.strip()) is not None
    return " " in cells[0] and _is_prose(cells[0]) and not is_number(cells[0])


def _is_prose(text: str) -> bool:
    return re.search(r"[^\W\d_]{2}\S* +\S|\S +\S*[^\W\d_]{2}", text) is not None


def _is_footer(layout: Layout, row: Row, last_data_line: int) -> bool:
    """Whether a last row that does not fit is a remark, and not a damaged row of data."""
    cells = [clean(cell) for cell in row.cells if not is_missing(cell)]
    if cells and _SUMMARY_LABEL.fullmatch(cells[0]):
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
