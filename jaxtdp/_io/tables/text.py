"""Split lines of text into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from jaxtdp._io.tables.blocks import MAX_LINES_IN_CELL, Text
from jaxtdp._io.tables.cells import is_missing, is_number
from jaxtdp._io.tables.grid import Grid, Row, quoted

if TYPE_CHECKING:
    from _csv import Reader

# In order of preference. Two spaces stand for aligned columns whose cells may hold single spaces.
_DELIMITERS = ("\t", ";", ",", "|", " ", "  ")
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
_QUOTE_OR_BOUND = re.compile('["<>≤≥]')


def text_grids(text: Text, delimiter: str | None, decimal: str | None) -> list[Grid]:
    """The readings of a text file that the layout must choose from."""
    if delimiter is not None:
        delimiter = _DELIMITER_NAMES.get(delimiter.lower(), delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n.' or delimiter.isalnum():
            raise ValueError(
                f"`delimiter=` must be one punctuation mark, 'tab' or 'space', not {delimiter!r}"
            )
    name, delimiter = text.name, delimiter or text.delimiter
    if text.is_short and (
        values := _values_on_one_line(text.first.lines, name, delimiter, decimal)
    ):
        return [Grid(name, partial(iter, values), "\t")]
    return [
        Grid(name, partial(_all_rows, text, candidate), candidate, text)
        for candidate in ([delimiter] if delimiter else _DELIMITERS)
    ]


def _all_rows(text: Text, delimiter: str) -> Iterator[Row]:
    for block in text:
        yield from split_rows(block.lines, delimiter, block.start)


def split_rows(lines: list[str], delimiter: str, start: int = 1) -> Iterator[Row]:
    """The rows that hold anything, with quoted cells kept whole. `start` numbers the first line."""
    aligned_cell = _ALIGNED_CELL.get(delimiter)
    # One reader, handed a line at a time, is much quicker than a new one for each line.
    pending: list[str] = []
    reader = _csv_reader(iter(pending.pop, None), delimiter[0])
    resume = 0
    for index, line in enumerate(lines):
        if index < resume:
            continue
        if aligned_cell:
            is_plain = delimiter == " " and not _QUOTE_OR_BOUND.search(line)
            cells = line.split() if is_plain else aligned_cell.findall(line)
        elif '"' not in line:
            cells = line.split(delimiter)
        else:
            pending.append(line)
            try:
                cells = next(reader)
            except csv.Error:
                cells = line.split(delimiter)
            except IndexError:  # the reader asked for a second line: a quote is still open
                cells, resume = _split_record(lines, index, delimiter)
        if cells and (cells[0].strip() or "".join(cells).strip()):
            yield Row(index + start, cells)


def _csv_reader(lines: Iterable[str], delimiter: str) -> "Reader":
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)


def _split_record(lines: list[str], index: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of a record with line breaks in it, and the index of the line after it."""
    record = lines[index : index + MAX_LINES_IN_CELL]
    with_literal_quotes = record[0].split(delimiter), index + 1
    reader = _csv_reader((line + "\n" for line in record), delimiter)
    try:
        cells = next(reader)
    except csv.Error:
        return with_literal_quotes
    # Two stray quotes would swallow the rows between them, each of which is whole by itself.
    are_whole = all(line.count(delimiter) >= len(cells) - 1 for line in record[: reader.line_num])
    if are_whole or record[0].startswith("#"):
        return with_literal_quotes
    return [cell.replace("\n", " ") for cell in cells], index + reader.line_num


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
                "may part values; give `decimal=','` or `delimiter=','`"
            )
    if not is_number(values[0]) and not is_missing(values[0]):
        return []
    return [Row(number, [value]) for value in values]
