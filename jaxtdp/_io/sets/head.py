"""The first rows of a table that holds no numbers to show its delimiter or its header."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, islice
from statistics import median

from jaxtdp._io.sets.column_names import names_sets_and_genes
from jaxtdp._io.tables.grid import Grid, Row, clean, filled_width, is_comment
from jaxtdp._io.tables.opening import open_grids
from jaxtdp._io.text_source import Source

_ROWS_JUDGED, _MOST_TITLES = 200, 20


@dataclass(frozen=True)
class Head:
    """One reading of a file."""

    grid: Grid

    def all_rows(self) -> Iterator[Row]:
        """Without comments. NCBI starts its headers with #."""
        return (row for row in self.grid.rows() if not is_comment(row) or _is_header(row))

    @cached_property
    def rows(self) -> list[Row]:
        """The first rows of the table, without any titles above it."""
        rows = list(islice(self.all_rows(), _ROWS_JUDGED))
        named = (k for k, row in enumerate(rows[:_MOST_TITLES]) if _is_header(row))
        if (start := next(named, None)) is not None and _even_share(rows[start:]) > 0.5:
            return rows[start:]
        return list(dropwhile(lambda row: filled_width(row.cells) == 1, rows)) or rows

    @property
    def length(self) -> int:
        """The usual number of cells in a row, with any blank ones at its end."""
        return _usual_length(self.rows)

    @property
    def width(self) -> int:
        return max((filled_width(row.cells) for row in self.rows), default=0)

    @property
    def lacks_second_row(self) -> bool:
        """A row of blank cells is no row, though in GMX it holds the descriptions."""
        return len(self.rows) < 2 or self.rows[1].line > self.rows[0].line + 1

    @property
    def is_long_by_name(self) -> bool:
        """Whether the header names a column of sets and one of genes, and the rows fit it."""
        rows = self.rows
        if len(rows) < 2 or not _is_header(rows[0]):
            return False
        # A GMT file may have a header too, but its members go on beyond it. R's row names add one.
        usual_width = median(filled_width(row.cells) for row in rows[1:])
        return _even_share(rows) > 0.5 and usual_width <= filled_width(rows[0].cells) + 1


def _is_header(row: Row) -> bool:
    # A line of a GMT file has too many cells to look at each.
    return len(row.cells) < 100 and names_sets_and_genes(list(map(clean, row.cells)))


def _usual_length(rows: list[Row]) -> int:
    lengths = Counter(len(row.cells) for row in rows[1:] or rows)
    return max(lengths, key=lambda length: (lengths[length], length), default=0)


def _even_share(rows: list[Row]) -> float:
    """The share of rows that have the usual number of cells, if the first has about as many."""
    usual = _usual_length(rows)
    if usual < 2 or not filled_width(rows[0].cells) <= usual:
        return 0.0
    return sum(len(row.cells) == usual for row in rows[1:] or rows) / len(rows[1:] or rows)


def open_head(source: Source, flaws: list[str]) -> Head:
    """Under the likeliest delimiter, or on the only worksheet that can be meant."""
    heads = [head for head in map(Head, open_grids(source, flaws)) if head.rows]
    if not heads:
        raise ValueError(f"{source.name} is empty, or holds only comments")
    if heads[0].grid.delimiter is None:
        return _only_sheet(heads)
    parted = list(filter(_parts_rows, heads))
    # Descriptions hold commas, and any text spaces: they part cells only if nothing better does.
    parted = (
        [head for head in parted if head.grid.delimiter == "\t"]
        or [head for head in parted if not head.grid.is_aligned]
        or parted
        or heads[:1]
    )
    return max(parted, key=lambda head: (head.is_long_by_name, _even_share(head.rows)))


def _parts_rows(head: Head) -> bool:
    """Whether the delimiter is more than a stray mark. GMX may need its tabs in few rows."""
    are_parted = [len(row.cells) > 1 for row in islice(head.all_rows(), _ROWS_JUDGED)]
    starts_with_tabs = head.grid.delimiter == "\t" and are_parted[0]
    return head.is_long_by_name or starts_with_tabs or 2 * sum(are_parted) > len(are_parted)


def _only_sheet(heads: list[Head]) -> Head:
    tables = [head for head in heads if head.width > 1] or heads
    tables = [head for head in tables if head.is_long_by_name] or tables
    if len(tables) > 1:
        places = "; ".join(head.grid.name for head in tables)
        raise ValueError(f"several sheets hold a table ({places}); save the right one on its own")
    return tables[0]
