"""Tell GMT, GMX and long tables apart by where the identifiers stand, and read any of them."""

import re
from collections.abc import Iterable
from itertools import chain, islice, takewhile, zip_longest
from statistics import fmean
from typing import Literal

from jaxtdp._io.gmt import read_gmt
from jaxtdp._io.sets.column_names import gene_columns, set_columns
from jaxtdp._io.sets.gene_set import GeneSet, IsKnown, warn_of
from jaxtdp._io.sets.gmx import read_gmx
from jaxtdp._io.sets.head import Head, open_head
from jaxtdp._io.sets.label_table import LabelTable
from jaxtdp._io.sets.long import NAME_THE_COLUMNS, read_long
from jaxtdp._io.tables.grid import Row, clean, filled_width
from jaxtdp._io.tables.p_values import MAX_TABLE_BYTES
from jaxtdp._io.text_source import Source
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support.files import PathLike

Format = Literal["gmt", "gmx", "long"]
_DESCRIPTION = re.compile(r"(?i)na|n/a|none|null|.*(?: |://).*")
_CELLS_JUDGED, _FEWEST_ROWS_JUDGED = 60_000, 20
# The shares of identifiers in two places must differ by this much to speak for a format.
_CLEAR = 0.25


def read_collection(path: PathLike, is_known: IsKnown) -> list[GeneSet]:
    """The sets of a file, in order and with unique names."""
    source, flaws = Source(path, MAX_TABLE_BYTES), list[str]()
    head = open_head(source, flaws)
    cells = _sample(head)
    # The sets of a GMX file may be called "Signature" and "Targets", but descriptions follow.
    is_named = head.is_long_by_name and _likeness(cells[1:2], is_known) > -1
    kind = "long" if is_named else _format_of(head, cells, source.name, is_known)
    if kind == "gmt":
        return read_gmt(source, is_known=is_known)
    if kind == "gmx":
        notice(codes.READ, f"{head.grid.name} was read as GMX, with a set in each column")
        sets = read_gmx(head, is_known, flaws)
    else:
        has_header = head.is_long_by_name or _starts_with_names(cells, is_known)
        sets = read_long(LabelTable.of_file(head, has_header), is_known, flaws)
    warn_of(flaws, source.name)
    return sets


def _sample(head: Head) -> list[list[str]]:
    """A long table that is sorted by gene shows its sets twice only after many rows."""
    rows: Iterable[Row] = (row for row in head.all_rows() if row.line >= head.rows[0].line)
    count = max(_CELLS_JUDGED // head.width, _FEWEST_ROWS_JUDGED)
    return [list(map(clean, row.cells[: filled_width(row.cells)])) for row in islice(rows, count)]


def _format_of(head: Head, rows: list[list[str]], name: str, is_known: IsKnown) -> Format:
    has_tabs, ending = head.grid.delimiter == "\t", _ending(name)
    # The reader of tables takes a single line that starts with a number for a list.
    if len(rows) < 2 or (has_tabs and head.grid.text is None):
        return "gmt"
    is_even = head.grid.delimiter is None or all(
        len(row.cells) == head.length or filled_width(row.cells) == 1 for row in head.rows[1:]
    )
    # A GMT file may repeat a name, so a few lines cannot overrule its ending.
    is_short_gmt = (
        has_tabs and ending == "gmt" and head.width > 2 and len(rows) < _FEWEST_ROWS_JUDGED
    )
    if (
        is_even
        and head.width > 1
        and not is_short_gmt
        and _is_long(_columns(rows), has_tabs, is_known)
    ):
        return "long"
    if head.lacks_second_row:
        rows = [rows[0], [], *rows[1:]]
    # No column of a GMX file is without a name.
    if len(rows) < 3 or len(rows[0]) < max(map(len, rows)):
        return "gmt"
    return _rows_or_columns(rows, name, has_tabs, is_known)


def _ending(name: str) -> str:
    return name.lower().removesuffix(".gz").rpartition(".")[2]


def _columns(rows: list[list[str]]) -> list[list[str]]:
    return list(map(list, zip_longest(*rows, fillvalue="")))


def _rows_or_columns(rows: list[list[str]], name: str, has_tabs: bool, is_known: IsKnown) -> Format:
    """The first two rows are sets in GMT, and the first two columns are in GMX."""
    ending, width = _ending(name), len(rows[0])
    down = [_to_last_member(column[2:]) for column in _columns(rows)]
    across = [row[2:] for row in rows] if width > 2 else rows
    if width == 1:
        # A plain list of genes has no name, which the reader of GMT will say.
        return "gmx" if ending == "gmx" or _likeness(rows[1:2], is_known) < 0 else "gmt"
    lead = _likeness(down[:2], is_known) - _likeness(across[:2], is_known)
    # A short set leaves blanks among the members of the other reading.
    lead += _CLEAR * (_have_gaps(across[2:]) - _have_gaps(down))
    lead += _CLEAR * ((ending == "gmx") - 2 * (ending == "gmt"))
    if abs(lead) >= _CLEAR:
        return "gmx" if lead > 0 else "gmt"
    if ending in ("gmt", "gmx"):
        return "gmx" if ending == "gmx" else "gmt"
    if width == 2 or not has_tabs:
        raise ValueError(
            f"the layout of {name} is unclear. If each column is a set, end the file's name with "
            f".gmx. If each row is one member of one set, {NAME_THE_COLUMNS}"
        )
    notice(
        codes.SET_FILE,
        f"{name} may have a set in each row or in each column, and was read by rows",
        "End its name with .gmt for rows, or with .gmx for columns",
    )
    return "gmt"


def _have_gaps(lines: list[list[str]]) -> bool:
    return any("" in line for line in lines)


def _to_last_member(cells: list[str]) -> list[str]:
    """R fills the short columns of a GMX file with NA."""
    return cells[: len(cells) - len(list(takewhile(("", "NA").__contains__, reversed(cells))))]


def _likeness(lines: list[list[str]], is_known: IsKnown) -> float:
    """From 1 if all cells are identifiers, down to −1 if all are blank or descriptions."""

    def score(cell: str) -> int:
        # The usual description is a gene of the fly too.
        if cell != "na" and is_known(cell):
            return 1
        return -1 if not cell or _DESCRIPTION.fullmatch(cell) else 0

    # Descriptions may repeat the names, or be all the same, as members never do.
    return fmean(
        -1
        if line in lines[:k] or 1 == len(set(line)) < len(line)
        else fmean(map(score, line or [""]))
        for k, line in enumerate(lines)
    )


def _is_long(columns: list[list[str]], has_tabs: bool, is_known: IsKnown) -> bool:
    """GMT and GMX have identifiers in most columns, and repeat no name and no member."""
    rows = len(set(zip(*columns, strict=True)))
    distinct = [set(column) - {"", "NA"} for column in columns]
    filled = [min(rows, sum(cell not in ("", "NA") for cell in column)) for column in columns]
    repeats = [
        3 * len(cells) <= 2 * count > 2 for cells, count in zip(distinct, filled, strict=True)
    ]
    known = [sum(map(is_known, cells)) for cells in distinct]
    has_genes = [5 * count > max(known) for count in known]
    if sum(has_genes[2:]) > 1:
        return False
    if not any(has_genes[2:]) and (any(has_genes) or len(columns) == 2):
        return any(repeats)
    # A GMT file whose sets have one member each repeats its descriptions, but not its names.
    is_numbered = all(map(str.isdecimal, columns[0][1:])) and len(distinct[1]) > 1
    names_repeat = any(does and not has for does, has in zip(repeats, has_genes, strict=True))
    return repeats[0] or (names_repeat and is_numbered) or (any(repeats) and not has_tabs)


def _starts_with_names(rows: list[list[str]], is_known: IsKnown) -> bool:
    """Whether the first row is a header: it has a usual name, or is unlike the rest."""
    first = rows[0]
    if any(map(is_known, first)):
        return False
    is_unlike = set(filter(None, first)).isdisjoint(chain.from_iterable(rows[1:]))
    return bool(gene_columns(first)) or is_unlike or (bool(set_columns(first)) and not first[0])
