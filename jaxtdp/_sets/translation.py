"""Which identifiers of a table stand for which genes of the sets, by the analyst's map."""

from collections.abc import Collection, Set
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from jaxtdp._io.sets.label_table import Column
from jaxtdp._sets.keys import NUMBERS, Keys, kind_of

Pairs = frozenset[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Side:
    """A column of the map, with the key in each of its rows."""

    title: str
    cells: np.ndarray
    keys: dict[str, None]


@dataclass(frozen=True, eq=False)
class Translation:
    """`pairs` are an identifier that the table has, and a gene. `own` is the table's side."""

    source: str
    own: Side
    theirs: Side
    pairs: Pairs

    def links(self, identifiers: Collection[str]) -> dict[str, list[str]]:
        """For each gene, the table's identifiers that stand for it.

        An identifier stands for itself too, since a collection may mix kinds. But not where its
        spelling means another gene in the sets: an old symbol that was given out again, or a
        probe's number among Entrez numbers.
        """
        links: dict[str, list[str]] = {}
        for identifier, gene in sorted(self.pairs):
            links.setdefault(gene, []).append(identifier)
        if kind_of(self.own.keys) == kind_of(self.theirs.keys) == NUMBERS:
            return links
        translated = self.translated
        for identifier in identifiers:
            if identifier not in translated or identifier not in self.theirs.keys:
                links.setdefault(identifier, []).append(identifier)
        return links

    @property
    def translated(self) -> set[str]:
        return {identifier for identifier, _ in self.pairs}


class MapColumns:
    """A map, before the sets have shown which of its columns are meant."""

    def __init__(self, source: str, columns: list[Column], keys: Keys, table: Set[str]) -> None:
        self._source, self._table = source, table
        self._sides = []
        for column in columns:
            labels = keys.of(column.labels)
            cells = np.array(labels, object)[column.codes]
            self._sides.append(Side(column.title, cells, dict.fromkeys(filter(None, labels))))
        self._in_table = {side: _among(side.cells, table) for side in self._sides}

    def reachable(self) -> set[str]:
        """Whatever shares a row of the map with an identifier of the table."""
        rows = np.logical_or.reduce(list(self._in_table.values()))
        return set().union(*(side.cells[rows] for side in self._sides)) - {""}

    def translation(self, members: Set[str]) -> Translation:
        """By the two columns that lead from the most rows to members. No result has a say."""
        is_member = {side: _among(side.cells, members) for side in self._sides}
        useful: dict[tuple[Side, Side], Pairs] = {}
        for own, theirs in permutations(self._sides, 2):
            rows = self._in_table[own] & is_member[theirs]
            pairs = zip(own.cells[rows], theirs.cells[rows], strict=True)
            useful[own, theirs] = frozenset(pair for pair in pairs if pair[0] != pair[1])

        def rank(sides: tuple[Side, Side]) -> tuple[int, int, int]:
            own, theirs = sides
            led = len({identifier for identifier, _ in useful[sides]})
            return led, len(own.keys.keys() & self._table), len(theirs.keys.keys() & members)

        ranks = {sides: rank(sides) for sides in useful}
        own, theirs = best = max(ranks, key=ranks.__getitem__)
        for other in ranks:
            if 2 * ranks[other][0] > ranks[best][0] and useful[other] != useful[best]:
                raise self._in_doubt(best, other)
        rows = self._in_table[own] & (theirs.cells != "")
        every = frozenset(zip(own.cells[rows], theirs.cells[rows], strict=True))
        return Translation(self._source, own, theirs, every)

    def _in_doubt(self, *readings: tuple[Side, Side]) -> ValueError:
        ways = " or ".join(f"from {own.title} to {theirs.title}" for own, theirs in readings)
        remedy = (
            "keep only two columns: the table's identifiers, and the sets'"
            if len(self._sides) > 2
            else "keep only the rows whose identifier in the table needs to be translated"
        )
        return ValueError(f"the columns of {self._source} may translate {ways}; {remedy}")


def _among(cells: np.ndarray, keys: Set[str]) -> np.ndarray:
    return np.fromiter(map(keys.__contains__, cells), bool, len(cells))
