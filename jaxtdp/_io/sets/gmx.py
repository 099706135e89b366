"""Read gene sets from a GMX file: in each column a name, a description and the members."""

from itertools import zip_longest

from jaxtdp._io.sets.gene_set import GeneSet, IsKnown, add_set, with_first_members
from jaxtdp._io.sets.head import Head
from jaxtdp._io.tables.grid import clean, quoted


def read_gmx(head: Head, is_known: IsKnown, flaws: list[str]) -> list[GeneSet]:
    source, top = head.grid.name, head.rows[0]
    rows = [row.cells for row in head.all_rows() if row.line > top.line]
    columns = [list(map(clean, cells)) for cells in zip_longest(top.cells, *rows, fillvalue="")]
    sets: dict[str, GeneSet] = {}
    for number, (name, *cells) in enumerate(columns, 1):
        place = f"{source}, column {number}"
        description = "" if head.lacks_second_row else cells.pop(0)
        members = tuple(filter(None, cells))
        if name:
            add_set(sets, GeneSet(name, description, members), place, flaws)
        # R and pandas write row numbers under a blank name.
        elif members and (number > 1 or not all(map(str.isdecimal, members))):
            raise ValueError(
                f"{place} has members such as {quoted(members[0])}, but no name in the first row"
            )
    return with_first_members(list(sets.values()), is_known, source, flaws)
