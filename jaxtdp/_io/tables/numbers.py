"""Read cells as plain numbers, with either decimal mark."""

import math
import re
from collections.abc import Callable, Collection
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.tables.cells import is_missing
from jaxtdp._io.tables.grid import clean, quoted
from jaxtdp._io.tables.pieces import Cells

# Says where the cell with an index is, for a message.
Place = Callable[[int], str]

_SIGNS = str.maketrans("−–‑,", "---.")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")


def check_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise ValueError(f"`decimal=` must be '.' or ',', not {decimal!r}")


def number_in(cell: str, missing: Collection[str] = ()) -> float | None:
    """The cell's value, NaN if it is missing, or None if it is text.

    `missing` are further words for no value, in lower case.
    """
    text = clean(cell).removeprefix("'").translate(_SIGNS)
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return math.nan if is_missing(cell) or text.lower() in missing else None


def as_value(cell: str) -> Decimal | str:
    """For writing out again: a number with the digits that it had, or text."""
    text = clean(cell)
    is_plain = re.fullmatch(r"-?(0|[1-9]\d*)([.,]\d+)?([eE][-+]?\d{1,4})?", text)
    return Decimal(text.replace(",", ".")) if is_plain else text


class Numbers:
    """Parses the rows or columns of one table, and sees to it that all use one decimal mark."""

    def __init__(self, decimal: str | None = None, missing: Collection[str] = ()) -> None:
        check_decimal(decimal)
        self._mark, self._missing = decimal, missing
        # The first cell such as 1,234, until some other cell shows that the comma is decimal.
        self._doubt: str | None = None
        self._is_settled = decimal is not None

    def parse(self, cells: Cells, place: Place) -> NDArray[np.float64]:
        """The values, with NaN where one is missing."""
        joined = cells.joined()
        for mark in ".,":
            if mark in joined and (self._mark != mark or (mark == "," and not self._is_settled)):
                self._check_mark(mark, cells, place)
        values = cells.floats()
        unread = np.flatnonzero(np.isnan(values))
        texts, codes = cells.at(unread).distinct()
        readings = [number_in(text, self._missing) for text in texts]
        if None in readings:
            index = int(unread[np.argmax(codes == readings.index(None))])
            raise ValueError(
                f"{place(index)}: {quoted(cells[index])} is not a number; correct it or write NA"
            )
        values[unread] = np.array(readings, dtype=np.float64)[codes]
        return values

    def finish(self) -> None:
        if self._doubt and not self._is_settled:
            raise ValueError(
                f"{self._doubt} may have a decimal comma or a thousands separator; for the first "
                "give `decimal=','` and for the second save the table without separators"
            )

    def _check_mark(self, mark: str, cells: Cells, place: Place) -> None:
        for index, cell in enumerate(cells):
            if not re.search(rf"[{mark}]\d", cell):
                continue
            if self._mark not in (None, mark):
                raise ValueError(
                    f"{place(index)}: {quoted(cell)} has the decimal mark {mark!r}, but the table "
                    f"uses {self._mark!r}; use one mark throughout"
                )
            self._mark = mark
            if mark == "," and _THOUSANDS.fullmatch(clean(cell)):
                self._doubt = self._doubt or f"{place(index)}: {quoted(cell)}"
            else:
                self._is_settled = True
                return
