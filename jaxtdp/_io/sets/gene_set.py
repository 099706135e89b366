"""A named set, and what every format of them needs: unique names, and no member lost."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count

from jaxtdp._io.tables.grid import quoted
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice

# Whether a text is the identifier of a tested row.
IsKnown = Callable[[str], bool]
_MOST_WARNINGS = 3


@dataclass(frozen=True)
class GeneSet:
    """A named set, with its members as written: in order, and with any repeats.

    Attributes:
        same_as: where its source gives one gene several identifiers, the one that stands for each.
    """

    name: str
    description: str
    members: tuple[str, ...]
    same_as: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)


def add_set(sets: dict[str, GeneSet], new: GeneSet, place: str, flaws: list[str]) -> None:
    """Under a name of its own, unless it is there already."""
    for copy in count(1):
        name = new.name if copy == 1 else f"{new.name} ({copy})"
        if name not in sets:
            sets[name] = new if copy == 1 else replace(new, name=name)
            if copy > 1:
                flaws.append(f"{place} has the name of another set, and is called {quoted(name)}.")
            return
        if (sets[name].description, set(sets[name].members)) == (new.description, set(new.members)):
            flaws.append(f"{place} repeats the set {quoted(name)} and was skipped.")
            return


def with_first_members(
    sets: list[GeneSet], is_known: IsKnown, source: str, flaws: list[str]
) -> list[GeneSet]:
    """A file with no descriptions would silently lose the first member of every set."""
    # Some files describe a set by its size, or by the gene that it is named after.
    doubtful = [
        one
        for one in sets
        if one.description not in ("", "NA", "na", str(len(one.members)), *_words(one.name))
    ]
    members = set().union(*(one.members for one in sets)) if doubtful else ()
    suspects = [one for one in doubtful if one.description in members or is_known(one.description)]
    are_varied = len(sets) == 1 or len({one.description for one in sets}) > 1
    if 2 * len(suspects) > len(sets) and are_varied:
        flaws.insert(
            0,
            f"{source} has no descriptions: second fields such as "
            f"{quoted(suspects[0].description)} are identifiers, and were read as members.",
        )
        return [GeneSet(one.name, "", (one.description, *one.members)) for one in sets]
    if suspects:
        one = suspects[0]
        flaws.insert(
            0,
            f"{source}: the description of {quoted(one.name)}, {quoted(one.description)}, is an "
            "identifier. It was not read as a member, since the other sets have descriptions.",
        )
    return sets


def _words(name: str) -> list[str]:
    return [name, *re.split(r"[\s_]", name)]


def warn_of(flaws: list[str], source: str) -> None:
    """The first few, and how many follow."""
    for flaw in flaws[:_MOST_WARNINGS]:
        notice(codes.SET_FILE, flaw)
    if len(flaws) > _MOST_WARNINGS:
        more = len(flaws) - _MOST_WARNINGS
        notice(codes.SET_FILE, f"{source} gave {more} more warning(s) of these kinds.")
