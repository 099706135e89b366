"""Read the cells of one column as p-values."""

import math
import re
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.tables.grid import clean, quoted

_MISSING = {"", ".", "-", "--", "–", "—", "na", "<na>", "n/a", "n.a.", "nan", "-nan", "null"}
_MISSING |= {"none", "missing", "#n/a", "#na", "#num!", "#div/0!", "#value!"}
_NOT_SIGNIFICANT = {"ns", "n.s."}
_PLAIN = re.compile(r"[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?")
_PRINTED = re.compile(
    r"(?:p\s*(?=[<>≤≥=]))?(?P<relation>[<>≤≥]?)=?\s*"
    r"(?P<digits>[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+))"
    r"(?:\s*(?:[ed]|[x×*·]\s*10\^?(?=-))(?P<exponent>[-+]?[0-9]{1,9}))?"
    r"\s*(?P<percent>%?)\s*\**"
)
_TYPOGRAPHY = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–‑", "0123456789----")
# Zeros beside a p-value as small as this are underflow, not rounding.
_UNDERFLOW_SIGN = 1e-15

_BELOW = "printed as a bound: read as the upper limit"
_ABOVE = "printed as a lower limit or as not significant: read as 1"
_ROUNDED = "rounded to zero: read as half a unit of the last decimal place"
_PERCENT = "printed as a percentage: divided by 100"


def is_missing(cell: str) -> bool:
    """Whether a cell is blank or spells a missing value."""
    return clean(cell).lower() in _MISSING


def is_number(cell: str) -> bool:
    """Whether a cell is a number or a bound, of any size."""
    return _match(cell) is not None


def is_probability(cell: str) -> bool:
    """Whether a cell can be read as a p-value that is not missing."""
    reading = _read_printed(cell)
    return reading is not None and 0 <= reading[0] <= 1


def _match(cell: str) -> re.Match[str] | None:
    # A leading apostrophe is how a spreadsheet is told to keep a number as text.
    return _PRINTED.fullmatch(clean(cell).lower().removeprefix("'").translate(_TYPOGRAPHY))


def _read_printed(cell: str) -> tuple[float, str | None] | None:
    """The value of a cell and a remark on how it was read; None if it has no value."""
    match = _match(cell)
    if match is None:
        if is_missing(cell):
            return math.nan, None
        return (1.0, _ABOVE) if clean(cell).lower() in _NOT_SIGNIFICANT else None
    digits, remark = match["digits"].replace(",", "."), _PERCENT if match["percent"] else None
    if not match["exponent"] and re.fullmatch(r"0?\.00+", digits):
        digits, remark = digits + "5", _ROUNDED
    # Moving the exponent, not dividing, keeps the one correct rounding.
    value = float(f"{digits}e{int(match['exponent'] or 0) - 2 * len(match['percent'])}")
    if match["relation"] in (">", "≥") and 0 <= value <= 1:
        return 1.0, _ABOVE
    return value, _BELOW if match["relation"] else remark


def parse_p_values(
    cells: list[str], place: Callable[[int], str], decimal: str | None, notes: list[str]
) -> NDArray[np.float64]:
    """The p-values of a column; `place` says where the cell with an index is."""
    values = []
    remarks = defaultdict(list)
    for index, cell in enumerate(cells):
        if _PLAIN.fullmatch(cell) and (value := float(cell.replace(",", "."))):
            values.append(value)
            continue
        reading = _read_printed(cell)
        if reading is None:
            raise ValueError(
                f"{place(index)}: {quoted(cell)} is not a p-value; correct it, write NA, "
                "or check --column and --delimiter"
            )
        values.append(reading[0])
        if reading[1]:
            remarks[reading[1]].append(cell)
    p_values = np.array(values, dtype=np.float64)
    for index in np.flatnonzero((p_values < 0) | (p_values > 1))[:1]:
        raise ValueError(
            f"{place(index)}: {quoted(cells[index])} is outside [0, 1], so it is not a p-value; "
            "correct it or choose another --column"
        )
    _check_decimal_marks(cells, place, decimal)
    for remark, examples in remarks.items():
        notes.append(f"{len(examples)} p-value(s), such as {quoted(examples[0])}, {remark}.")
    zeros = np.count_nonzero(p_values == 0)
    if zeros and not np.any((p_values > 0) & (p_values < _UNDERFLOW_SIGN)):
        notes.append(
            f"{zeros} p-value(s) are exactly 0. If that comes from rounding, the bound may be "
            "too high: export the p-values with all their digits."
        )
    return p_values


def parse_minus_log10(
    cells: list[str], place: Callable[[int], str], decimal: str | None
) -> NDArray[np.float64]:
    """The p-values of a column that holds −log10 p."""
    values = []
    for index, cell in enumerate(cells):
        try:
            value = math.nan if is_missing(cell) else float(clean(cell).replace(",", "."))
        except ValueError:
            value = -math.inf
        if value < 0 or "_" in cell:
            raise ValueError(
                f"{place(index)}: {quoted(cell)} is not a value of -log10 p, which is a number "
                "from 0 up; convert the column to p-values or choose another --column"
            )
        values.append(value)
    _check_decimal_marks(cells, place, decimal)
    with np.errstate(under="ignore"):
        return np.power(10.0, -np.array(values, dtype=np.float64))


def _check_decimal_marks(
    cells: list[str], place: Callable[[int], str], decimal: str | None
) -> None:
    """Refuse a mix of marks, the trace of a spreadsheet that has rescaled some of the values."""
    everything = "\n".join(cells)
    first_use = {
        mark: everything.count("\n", 0, found.start())
        for mark, pattern in ((".", r"\.[0-9]"), (",", r",[0-9]"))
        if (found := re.search(pattern, everything))
    }
    expected = decimal or min(first_use, key=first_use.__getitem__, default=".")
    for mark, index in first_use.items():
        if mark != expected:
            cause = "--decimal says" if decimal else "earlier p-values have"
            raise ValueError(
                f"{place(index)}: {quoted(cells[index])} has the decimal mark {mark!r}, "
                f"but {cause} {expected!r}; use one mark throughout"
            )
