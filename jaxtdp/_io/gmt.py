"""Read gene sets from a GMT file: a name, a description and the members, parted by tabs."""

import re
import sys

from jaxtdp._io.sets.gene_set import GeneSet, IsKnown, add_set, warn_of, with_first_members
from jaxtdp._io.tables.grid import clean, quoted
from jaxtdp._io.tables.text import split_rows
from jaxtdp._io.text_source import MAX_BYTES, Source, decode_lines
from jaxtdp._support.files import PathLike

_WEIGHTED = re.compile(r"([^,]+), ?-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_MAY_NEED_CLEANING = " \"'\v\f\x1c\x1d\x1e\x1f"


def read_gmt(
    path: PathLike | Source, *, encoding: str | None = None, is_known: IsKnown = lambda _: False
) -> list[GeneSet]:
    """Read the sets of a GMT file, in order. Their names are unique; a set may be empty.

    `is_known` says whether a text is an identifier. A guessed encoding, or a sign that the file
    was misshapen, is reported as a `TDPWarning`.
    """
    source = path if isinstance(path, Source) else Source(path, MAX_BYTES)
    flaws: list[str] = []
    sets: dict[str, GeneSet] = {}
    for number, line in enumerate(decode_lines(source.whole(), source.name, encoding, flaws), 1):
        if not line.strip().strip('"\t') or line.lstrip().startswith("#"):
            continue
        place = f"{source.name}, line {number}"
        add_set(sets, _parse_line(line, place), place, flaws)
    found = with_first_members(list(sets.values()), is_known, source.name, flaws)
    if not any(gene_set.members for gene_set in found):
        raise ValueError(
            f"{source.name} holds no gene set with members; each line needs a name, a description "
            "and the members, parted by tabs"
        )
    warn_of(flaws, source.name)
    return found


def _parse_line(line: str, place: str) -> GeneSet:
    # A line at a time, so that a stray quote cannot join two sets.
    cells = line.split("\t")
    if '"' in line:
        cells = [cell for row in split_rows([line], "\t") for cell in row.cells]
    if len(cells) < 2 or not clean(cells[0]):
        raise ValueError(
            f"{place}: {quoted(line)} is not a gene set, which is a name, a description and the "
            "members, parted by tabs; start the line with # if it is a remark"
        )
    return GeneSet(clean(cells[0]), clean(cells[1]), _members(cells[2:]))


def _members(cells: list[str]) -> tuple[str, ...]:
    # A look at the whole line saves a call for each of a collection's million members.
    joined = "".join(cells)
    is_plain = joined.isascii() and not any(map(joined.__contains__, _MAY_NEED_CLEANING))
    # A gene that is held once, however many sets list it, is quicker to look up too.
    members = tuple(map(sys.intern, filter(None, cells if is_plain else map(clean, cells))))
    if "," not in joined:
        return members
    # Enrichr writes a weight after every member. A bound counts members, and has no use for it.
    plain = tuple(found[1] for found in map(_WEIGHTED.fullmatch, members) if found)
    return plain if len(plain) == len(members) else members
