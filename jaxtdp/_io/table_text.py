"""Split lines of text into cells."""

import csv
import re
from collections.abc import Iterator
from functools import partial

from jaxtdp._io.table_cells import is_missing, is_number
from jaxtdp._io.table_grid import Grid, Row, quoted

# In order of preference. Two spaces stand for aligned columns whose cells may hold single spaces.
_DELIMITERS = ("\t", ";", ",", "|", "  ", " ")
_DELIMITER_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "space": " ",
    "whitespace": " ",
}
_ALIGNED_CELL = {
    " ": re.compile(r'"[^"]*"(?!\S)|[<>≤≥]=? ?\S+|\S+'),
    "  ": re.compile(r"\S+(?: \S+)*"),
}
_MAX_LINES_IN_CELL = 50


def text_grids(
    lines: list[str], name: str, delimiter: str | None, decimal: str | None
) -> list[Grid]:
    """The readings of a text file that the layout must choose from."""
    if delimiter is not None:
        delimiter = _DELIMITER_NAMES.get(delimiter.lower(), delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n.' or delimiter.isalnum():
            raise ValueError(
                f"--delimiter must be one punctuation mark, 'tab' or 'space', not {delimiter!r}"
            )
    if hint := re.fullmatch(r'"?sep=([\t;,|])"?\s*', lines[0]):
        delimiter, lines = delimiter or hint[1], ["", *lines[1:]]
    open_line = len(lines) if lines[-1].strip() else None
    if re.search(r'(^|[\t;,| ])"[^"]*$', lines[-1]) and lines[-1].count('"') % 2:
        raise ValueError(f"{name}, line {open_line}: the file ends inside quotes; is it truncated?")
    if values := _values_on_one_line(lines, name, delimiter, decimal):
        return [Grid(name, partial(iter, values), "\t")]
    return [
        Grid(name, partial(split_rows, lines, candidate), candidate, open_line)
        for candidate in ([delimiter] if delimiter else _DELIMITERS)
    ]


def split_rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    """The rows that hold anything, with quoted cells kept whole."""
    aligned_cell = _ALIGNED_CELL.get(delimiter)
    resume = 0
    for index, line in enumerate(lines):
        if index < resume:
            continue
        if aligned_cell:
            is_plain = delimiter == " " and not re.search('["<>≤≥]', line)
            cells = line.split() if is_plain else aligned_cell.findall(line)
        elif '"' in line:
            cells, resume = _split_quoted(lines, index, delimiter)
        else:
            cells = line.split(delimiter)
        if cells and (cells[0].strip() or "".join(cells).strip()):
            yield Row(index + 1, cells)


def _split_quoted(lines: list[str], index: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of the record that starts at a line, and the index of the line after it."""
    line = lines[index]
    span = _MAX_LINES_IN_CELL if line.count('"') % 2 and not line.startswith("#") else 1
    record = [line] if span == 1 else [text + " " for text in lines[index : index + span]]
    if span > 1:
        # The space stands for the line break in a cell; after a closing quote it is an error.
        record = [text[:-1] if text.endswith('" ') else text for text in record]
    reader = csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return line.split(delimiter), index + 1
    # Two stray quotes would swallow the rows between them, each of which is whole by itself.
    if reader.line_num > 1 and all(
        text.count(delimiter) >= len(cells) - 1 for text in record[: reader.line_num]
    ):
        return line.split(delimiter), index + 1
    return cells, index + reader.line_num


def _values_on_one_line(
    lines: list[str], name: str, delimiter: str | None, decimal: str | None
) -> list[Row]:
    """A row for each value, if the file is a single line of numbers."""
    filled = (
        (number, line.strip())
        for number, line in enumerate(lines, 1)
        if line.strip() and not line.startswith("#")
    )
    number, text = next(filled, (0, ""))
    if not text or next(filled, None):
        return []
    text = re.sub(r"^(?:c\(|\[)(.*)[)\]]$", r"\1", text).strip()
    if delimiter and delimiter != " ":
        values = text.removesuffix(delimiter).split(delimiter)
    elif delimiter or decimal == "," or re.search(r";|[^,\s]\s+[^,\s]", text):
        values = _ALIGNED_CELL[" "].findall(re.sub(r";|,\s", " ", text))
    else:
        values = text.removesuffix(",").split(",")
        if "." not in text and re.search(r"(?<![\d-])\d,\d", text) and decimal is None:
            raise ValueError(
                f"{name}, line {number}: the commas in {quoted(text)} may be decimal marks or "
                "may part values; give --decimal , or --delimiter ,"
            )
    if not is_number(values[0]) and not is_missing(values[0]):
        return []
    return [Row(number, [value]) for value in values]
