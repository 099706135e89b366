"""Read gene sets from a GMT file: a name, a description and the members, parted by tabs."""

from dataclasses import dataclass

from jaxtdp._io.tables.grid import clean, quoted
from jaxtdp._io.tables.text import split_rows
from jaxtdp._io.text_source import decode_lines, read_bytes, source_name
from jaxtdp._support.files import PathLike
from jaxtdp._support.warnings import warn


@dataclass(frozen=True)
class GeneSet:
    """A named set, with its members as written: in order, and with any repeats."""

    name: str
    description: str
    members: tuple[str, ...]


def read_gmt(path: PathLike, *, encoding: str | None = None) -> list[GeneSet]:
    """Read the sets of a GMT file, in order. Their names are unique; a set may be empty.

    A guessed encoding, or a sign that the file was misshapen, is reported as a `TDPWarning`.
    """
    source = source_name(path)
    notes: list[str] = []
    lines = decode_lines(read_bytes(path), source, encoding, notes)
    sets: dict[str, GeneSet] = {}
    first_lines: dict[str, int] = {}
    for number, line in enumerate(lines, 1):
        if not line.strip().strip('"\t') or line.lstrip().startswith("#"):
            continue
        place = f"{source}, line {number}"
        gene_set = _parse_line(line, place)
        earlier = sets.setdefault(gene_set.name, gene_set)
        first_line = first_lines.setdefault(gene_set.name, number)
        if set(earlier.members) != set(gene_set.members):
            raise ValueError(
                f"{place}: the set {quoted(gene_set.name)} is also on line {first_line}, "
                "with other members; rename one of them"
            )
        if first_line != number:
            notes.append(f"{place} repeats the set {quoted(gene_set.name)} and was skipped.")
    if not any(gene_set.members for gene_set in sets.values()):
        raise ValueError(
            f"{source} holds no gene set with members; each line needs a name, a description "
            "and the members, parted by tabs"
        )
    notes += _notes_on_descriptions(list(sets.values()), source)
    for note in notes:
        warn(note)
    return list(sets.values())


def _parse_line(line: str, place: str) -> GeneSet:
    # A line at a time, so that a stray quote cannot join two sets.
    cells = [clean(cell) for row in split_rows([line], "\t") for cell in row.cells]
    if len(cells) < 2 or not cells[0]:
        raise ValueError(
            f"{place}: {quoted(line)} is not a gene set, which is a name, a description and the "
            "members, parted by tabs; start the line with # if it is a remark"
        )
    return GeneSet(cells[0], cells[1], tuple(filter(None, cells[2:])))


def _notes_on_descriptions(sets: list[GeneSet], source: str) -> list[str]:
    """A file with no description field would silently lose the first member of every set."""
    members = {member for gene_set in sets for member in gene_set.members} - {"NA", "na"}
    return [
        f"{source}: the description of {quoted(gene_set.name)}, {quoted(gene_set.description)}, "
        "is a member elsewhere. The second field of a GMT line is never read as a member."
        for gene_set in sets
        if gene_set.description in members and gene_set.description != gene_set.name
    ][:1]
