"""Choose the column of p-values and the column of identifiers."""

import re
from collections.abc import Callable

from jaxtdp._io.tables import names as named
from jaxtdp._io.tables.cells import is_number, is_probability
from jaxtdp._io.tables.grid import quoted
from jaxtdp._io.tables.layout import Layout

# BOLT-LMM writes up to three tests of the same hypotheses; the fullest model comes first.
_BOLT_COLUMNS = ("P_BOLT_LMM", "P_BOLT_LMM_INF", "P_LINREG")
_MAX_NAMES_LISTED = 20


def column_names(layout: Layout, column: str | None, notes: list[str]) -> list[str]:
    """A name, perhaps blank, for each cell of a row of data.

    A header that is one name short may lack its first (R's row names) or its last.
    """
    names = layout.names
    unshifted = names + [""] * (layout.width - len(names))
    if layout.header is None or layout.width != len(names) + 1:
        return unshifted
    shifted = ["", *names]
    if column is not None and column.isdecimal() and column not in names:
        index = find_column(layout, unshifted, column, "--column")
        return shifted if _holds_p(shifted[index]) or not unshifted[index] else unshifted
    index = p_column(layout, names, column, [])
    fits = _fits_minus_log10 if named.is_minus_log10_p(names[index]) else _fits_p
    here, right = layout.sample_column(index), layout.sample_column(index + 1)
    place = layout.grid.at(layout.sample[0].line)
    if layout.grid.delimiter == "," and _is_split_at_decimal_comma(here, right):
        raise ValueError(
            f"{place}: the comma seems to be both the delimiter and the decimal mark; "
            "save the table with semicolons or tabs"
        )
    has_blank_name = layout.grid.delimiter is None or len(layout.header.cells) >= layout.width
    if not fits(here) and (fits(right) or not has_blank_name):
        notes.append("The header is one name short, so the first column was read as row names.")
        return shifted
    if has_blank_name and not fits(right):
        return unshifted
    raise ValueError(
        f"{place}: {layout.width} cells under {len(names)} names, so {quoted(names[index])} may "
        f"be column {index + 1} or, after row names, {index + 2}; give the number with --column"
    )


def _holds_p(name: str) -> bool:
    return named.is_raw_p(name) or named.is_minus_log10_p(name)


def _fits_p(cells: list[str]) -> bool:
    # Nearly all is enough: one bad value must not hand the choice to the neighbouring column.
    return bool(cells) and sum(map(is_probability, cells)) >= 0.8 * len(cells)


def _fits_minus_log10(cells: list[str]) -> bool:
    return bool(cells) and all(is_number(cell) and cell[0] != "-" for cell in cells)


def _is_split_at_decimal_comma(units: list[str], decimals: list[str]) -> bool:
    return all(re.fullmatch(r"\d", cell) for cell in units) and all(
        re.fullmatch(r"\d+([eE]-\d+)?", cell) for cell in decimals
    )


def p_column(layout: Layout, names: list[str], column: str | None, notes: list[str]) -> int:
    """The index of the column asked for, or else of the only one that can hold raw p-values."""
    if column is None:
        index = _guess_p_column(layout, names, notes)
    else:
        index = find_column(layout, names, column, "--column")
    name = names[index]
    if named.is_logarithm(name) and not named.is_minus_log10_p(name):
        raise ValueError(
            f"{layout.grid.name}: column {quoted(name)} holds logarithms; choose a --column of "
            "p-values, or rename this one neg_log10_p if it is -log10 of the raw p-values"
        )
    if named.is_adjusted(name):
        notes.append(
            f"Column {quoted(name)} seems to hold adjusted p-values, but the bound is made for "
            "raw ones."
        )
    return index


def _guess_p_column(layout: Layout, names: list[str], notes: list[str]) -> int:
    found = _where(names, named.is_raw_p) or _where(names, named.is_minus_log10_p)
    if len(found) > 1 and all(names[index] in _BOLT_COLUMNS for index in found):
        best = min((names[index] for index in found), key=_BOLT_COLUMNS.index)
        found = [index for index in found if names[index] == best]
    if len(found) > 1:
        raise ValueError(
            f"{layout.grid.name} has several columns of p-values ({_listing(names, found)}); "
            "choose one with --column, by name or number"
        )
    if not found:
        return _only_numeric_column(layout, names, notes)
    (index,) = found
    above = layout.titles[-1].cells if layout.titles else []
    if 0 < index < len(above) and not is_number(above[index]) and _qualifies(above[index]):
        raise ValueError(
            f"{layout.grid.name}: {quoted(names[index])} stands under {quoted(above[index])}, so "
            "it may not hold raw p-values; if it does, name it with --column"
        )
    others = [i for i in _where(names, named.mentions_p) if i != index and not _qualifies(names[i])]
    if others:
        notes.append(
            f"Read column {quoted(names[index])}, not {_listing(names, others)}; "
            "--column chooses another."
        )
    return index


def _qualifies(name: str) -> bool:
    return named.is_adjusted(name) or named.is_logarithm(name)


def _only_numeric_column(layout: Layout, names: list[str], notes: list[str]) -> int:
    """The column of a plain list, which may have a name, and labels or row numbers beside it."""
    found = [
        index
        for index in range(len(names))
        if any(map(is_number, cells := layout.sample_column(index)))
        and (len(names) == 1 or not _counts_rows(cells))
    ]
    if len(found) == 1 and not named.is_adjusted(name := names[found[0]]):
        is_alone = not any(other for other in names if other != name)
        # With no header, a title may be a header that did not fit, so it leaves a doubt.
        doubts = [] if layout.header else [" ".join(row.cells) for row in layout.titles]
        if len(names) == 1 and not name and not any(map(_qualifies, doubts)):
            return 0
        if is_alone and not doubts:
            notes.append(f"Read column {_listing(names, found)}, the only one with numbers, as p.")
            return found[0]
    if layout.header is None:
        raise ValueError(
            f"{layout.grid.name} has {len(names)} column(s) and no header that names raw "
            "p-values; give the number of their column with --column"
        )
    adjusted = _where(names, named.is_adjusted)
    caution = f" Adjusted ones ({_listing(names, adjusted)}) are never guessed." * bool(adjusted)
    raise ValueError(
        f"{layout.grid.name}: no column is named as raw p-values; choose one of "
        f"{_listing(names)} with --column.{caution}"
    )


def _counts_rows(cells: list[str]) -> bool:
    return len(cells) > 1 and any(
        cells == [str(first + step) for step in range(len(cells))] for first in (0, 1)
    )


def identifier_column(
    layout: Layout, names: list[str], column: str | None, p_index: int, notes: list[str]
) -> int:
    """The index of the column asked for, or else of the first that looks like identifiers."""
    if column is not None:
        return find_column(layout, names, column, "--id-column")
    found = _where(names, named.is_identifier)
    first = layout.sample_column(0)
    is_text = not all(map(is_number, first))
    # Row names may be Entrez numbers, but beside named identifiers numbers are row numbers.
    is_row_names = not names[0] and not _counts_rows(first) and (is_text or not found)
    if p_index != 0 and first and 0 not in found and (is_row_names or (is_text and not found)):
        found.insert(0, 0)
    if not found:
        raise ValueError(
            f"{layout.grid.name}: found no column of identifiers among "
            f"{_listing(names)}; choose one with --id-column"
        )
    if len(found) > 1:
        notes.append(
            f"Identifiers come from column {_listing(names, found[:1])}, not "
            f"{_listing(names, found[1:])}; --id-column chooses another."
        )
    return found[0]


def find_column(layout: Layout, names: list[str], column: str, flag: str) -> int:
    found = _where(names, lambda name: name == column)
    if not found and column.isdecimal() and 1 <= int(column) <= len(names):
        return int(column) - 1
    if not found and (key := named.squeezed(column)):
        found = _where(names, lambda name: named.squeezed(name) == key)
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(
            f"{layout.grid.name}: columns {[index + 1 for index in found]} are all named "
            f"{quoted(column)}; give {flag} the number of one"
        )
    raise ValueError(
        f"{layout.grid.name} has no column {quoted(column)}; {flag} takes one of {_listing(names)}"
    )


def _where(names: list[str], test: Callable[[str], bool]) -> list[int]:
    return [index for index, name in enumerate(names) if test(name)]


def _listing(names: list[str], indices: list[int] | None = None) -> str:
    indices = list(range(len(names))) if indices is None else indices
    shown = [quoted(names[i]) if names[i] else str(i + 1) for i in indices[:_MAX_NAMES_LISTED]]
    return ", ".join(shown + ["..."] * (len(indices) > _MAX_NAMES_LISTED))
