"""Write CSV in which names from users' files stay text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Mapping

from jaxtdp._support.files import PathLike, write_text

# A spreadsheet runs a cell that starts with one of these as a formula. Where its locale
# separates cells by semicolons it also starts a cell after each of those, quoted or not.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


def csv_text(rows: Iterable[Mapping[str, object]]) -> str:
    """CSV with a column for every key. None is an empty cell, and numbers stay numbers."""
    records = list(rows)
    columns = list(dict.fromkeys(key for record in records for key in record))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(record.get(column)) for column in columns] for record in records)
    return text.getvalue()


def write_csv(path: PathLike, rows: Iterable[Mapping[str, object]]) -> None:
    """Write `csv_text(rows)` atomically, as UTF-8."""
    text = csv_text(rows)
    # Without a byte-order mark Excel reads a local code page; plain ASCII needs none.
    write_text(path, text if text.isascii() else "\ufeff" + text)


def _cell(value: object) -> object:
    return _FORMULA_START.sub(r"\1'", value) if isinstance(value, str) else value
