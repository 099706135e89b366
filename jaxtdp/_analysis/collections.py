"""The sets that an entry point was given: files, DataFrames and mappings, alone or in a list."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, TypeAlias

import pandas as pd

from jaxtdp._io.identifier_text import as_text
from jaxtdp._io.sets.formats import read_collection
from jaxtdp._io.sets.gene_set import GeneSet, IsKnown, add_set, warn_of
from jaxtdp._io.sets.label_table import LabelTable
from jaxtdp._io.sets.long import read_long
from jaxtdp._io.text_source import source_name
from jaxtdp._sets.keys import Keys
from jaxtdp._support.files import PathLike, is_path

Collection: TypeAlias = PathLike | pd.DataFrame | Mapping[str, Iterable[object]]
Sets: TypeAlias = Collection | Sequence[Collection]


@dataclass(frozen=True)
class Collections:
    """The members of each set as they were written, and the keys of each collection's members."""

    sets: dict[str, tuple[str, ...]]
    keys: dict[str, list[str]]

    @property
    def members(self) -> set[str]:
        return set(chain.from_iterable(self.keys.values()))


def read_collections(given: Sets, keys: Keys, is_known: IsKnown) -> Collections:
    """`keys` learn which identifiers are of one gene, so those made earlier are out of date."""
    listed = list(given) if isinstance(given, list | tuple) else [given]
    sets: dict[str, GeneSet] = {}
    same_as: dict[str, str] = {}
    written, flaws = {}, list[str]()
    for number, collection in enumerate(listed, 1):
        source = "`sets=`" if len(listed) == 1 else f"collection {number}"
        source = source_name(collection) if is_path(collection) else source
        own = _sets_in(collection, source, is_known)
        for one in own:
            # Formats describe a set in different ways, so across them only its members count.
            plain = replace(one, description="") if len(listed) > 1 else one
            add_set(sets, plain, f"a set of {source}", flaws)
        written[source] = dict.fromkeys(chain.from_iterable(one.members for one in own))
        same_as.update(own[0].same_as if own else {})
    keys.join(same_as)
    members = {
        source: list(filter(None, dict.fromkeys(keys.of(own)))) for source, own in written.items()
    }
    if not any(members.values()):
        raise ValueError("sets must hold at least one set with members")
    warn_of(flaws, "`sets=`")
    return Collections({name: one.members for name, one in sets.items()}, members)


def _sets_in(collection: object, source: str, is_known: IsKnown) -> list[GeneSet]:
    if is_path(collection):
        return read_collection(collection, is_known)
    if isinstance(collection, pd.DataFrame):
        flaws: list[str] = []
        sets = read_long(LabelTable.of_frame(collection, source), is_known, flaws)
        warn_of(flaws, source)
        return sets
    if not isinstance(collection, Mapping):
        raise ValueError(
            "sets must be a GMT file or a mapping from names to members, a GMX file, a table of "
            f"sets and genes, or a list of these; got {type(collection).__name__}"
        )
    for name, members in collection.items():
        if not isinstance(name, str):
            raise ValueError(f"the name of a set must be text, got {name!r}")
        if isinstance(members, str | bytes) or not isinstance(members, Iterable):
            raise ValueError(f"the set {name!r} must be a list of identifiers, got {members!r}")
    return [GeneSet(name, "", _as_texts(members)) for name, members in collection.items()]


def _as_texts(members: Iterable[Any]) -> tuple[str, ...]:
    listed = tuple(members)
    return listed if set(map(type, listed)) <= {str} else tuple(map(as_text, listed))
