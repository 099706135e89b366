"""Write CSV in which names from users' files stay text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from jaxtdp._support.files import PathLike, write_text

# A spreadsheet runs a cell that starts with one of these as a formula. Where its locale
# separates cells by semicolons it also starts a cell after each of those, quoted or not.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


def _text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in (header, *rows))
    return text.getvalue()


def _save(path: PathLike, text: str) -> None:
    # Without a byte-order mark Excel reads a local code page; plain ASCII needs none.
    write_text(path, text if text.isascii() else "\ufeff" + text)


def csv_text(rows: Iterable[Mapping[str, object]], keys: Iterable[str] = ()) -> str:
    """CSV with a column for every key. None is an empty cell, and numbers stay numbers."""
    records = list(rows)
    columns = list(dict.fromkeys([*keys, *(key for record in records for key in record)]))
    return _text(columns, (map(record.get, columns) for record in records))


def write_csv(
    path: PathLike, rows: Iterable[Mapping[str, object]], keys: Iterable[str] = ()
) -> None:
    """Write `csv_text` atomically, as UTF-8. `keys` head the columns even with no rows."""
    _save(path, csv_text(rows, keys))


def write_rows(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """The same for rows of cells, under names that need not differ."""
    _save(path, _text(header, rows))


def _cell(value: object) -> object:
    return _FORMULA_START.sub(r"\1'", value) if isinstance(value, str) else value
