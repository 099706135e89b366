"""Read gene sets from a GMT file: a name, a description and the members, parted by tabs."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

from jaxtdp._io.tables.grid import clean, quoted
from jaxtdp._io.tables.text import split_rows
from jaxtdp._io.text_source import decode_lines, read_bytes, source_name
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support.files import PathLike

_WEIGHTED = re.compile(r"([^,]+), ?-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_MOST_WARNINGS = 3


@dataclass(frozen=True)
class GeneSet:
    """A named set, with its members as written: in order, and with any repeats."""

    name: str
    description: str
    members: tuple[str, ...]


def read_gmt(
    path: PathLike,
    *,
    encoding: str | None = None,
    is_known: Callable[[str], bool] = lambda _: False,
) -> list[GeneSet]:
    """Read the sets of a GMT file, in order. Their names are unique; a set may be empty.

    `is_known` says whether a text is an identifier. A guessed encoding, or a sign that the file
    was misshapen, is reported as a `TDPWarning`.
    """
    source = source_name(path)
    notes: list[str] = []
    lines = decode_lines(read_bytes(path), source, encoding, notes)
    sets: dict[str, GeneSet] = {}
    for number, line in enumerate(lines, 1):
        if not line.strip().strip('"\t') or line.lstrip().startswith("#"):
            continue
        place = f"{source}, line {number}"
        _add(sets, _parse_line(line, place), place, notes)
    found = _with_first_members(list(sets.values()), is_known, source, notes)
    if not any(gene_set.members for gene_set in found):
        raise ValueError(
            f"{source} holds no gene set with members; each line needs a name, a description "
            "and the members, parted by tabs"
        )
    for note in notes[:_MOST_WARNINGS]:
        notice(codes.SET_FILE, note)
    if len(notes) > _MOST_WARNINGS:
        notice(
            codes.SET_FILE,
            f"{source} gave {len(notes) - _MOST_WARNINGS} more warning(s) of these kinds.",
        )
    return found


def _add(sets: dict[str, GeneSet], new: GeneSet, place: str, notes: list[str]) -> None:
    for copy in count(1):
        name = new.name if copy == 1 else f"{new.name} ({copy})"
        if name not in sets:
            sets[name] = replace(new, name=name)
            if copy > 1:
                notes.append(f"{place} has the name of another set, and is called {quoted(name)}.")
            return
        if (sets[name].description, set(sets[name].members)) == (new.description, set(new.members)):
            notes.append(f"{place} repeats the set {quoted(name)} and was skipped.")
            return


def _parse_line(line: str, place: str) -> GeneSet:
    # A line at a time, so that a stray quote cannot join two sets.
    cells = [clean(cell) for row in split_rows([line], "\t") for cell in row.cells]
    if len(cells) < 2 or not cells[0]:
        raise ValueError(
            f"{place}: {quoted(line)} is not a gene set, which is a name, a description and the "
            "members, parted by tabs; start the line with # if it is a remark"
        )
    members = tuple(filter(None, cells[2:]))
    # Enrichr writes a weight after every member. A bound counts members, and has no use for it.
    weighted = [_WEIGHTED.fullmatch(member) for member in members]
    plain = tuple(found[1] for found in weighted if found)
    return GeneSet(cells[0], cells[1], plain if len(plain) == len(members) else members)


def _with_first_members(
    sets: list[GeneSet], is_known: Callable[[str], bool], source: str, notes: list[str]
) -> list[GeneSet]:
    """A file with no description field would silently lose the first member of every set."""
    members = {member for one in sets for member in one.members}
    suspects = [
        one
        for one in sets
        if (one.description in members or is_known(one.description))
        # Some files describe a set by its size, or by the gene that it is named after.
        and one.description not in ("NA", "na", str(len(one.members)), *_words(one.name))
    ]
    are_varied = len(sets) == 1 or len({one.description for one in sets}) > 1
    if 2 * len(suspects) > len(sets) and are_varied:
        notes.insert(
            0,
            f"{source} has no descriptions: second fields such as "
            f"{quoted(suspects[0].description)} are identifiers, and were read as members.",
        )
        return [GeneSet(one.name, "", (one.description, *one.members)) for one in sets]
    if suspects:
        one = suspects[0]
        notes.insert(
            0,
            f"{source}: the description of {quoted(one.name)}, {quoted(one.description)}, is an "
            "identifier. It was not read as a member, since the other sets have descriptions.",
        )
    return sets


def _words(name: str) -> list[str]:
    return [name, *re.split(r"[\s_]", name)]
