"""Find the members of named sets among the identifiers of a table."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate, chain, groupby, pairwise

import numpy as np
import pandas as pd

from jaxtdp._sets.keys import Keys
from jaxtdp._sets.members import Members
from jaxtdp._sets.translation import Translation
from jaxtdp._support import validate

# In place of a row.
_JOINED, _UNMATCHED, _NO_P_VALUE = -3, -2, -1


class Lookup:
    """One p-value a gene.

    Of several rows the largest is kept. It is no smaller than that of a row fixed in advance, so
    it cannot raise a bound. The smallest would, and so would counting each row as a hypothesis,
    since rows of one gene are neither independent nor several discoveries. A permutation test
    would see that choice as a signal, so it gives a `precedence`: all rows, in an order that is
    blind to the labels. The last that has a p-value is then kept.

    Under a `translation` one row may stand for several genes. Members of a set that are joined by
    such rows are one hypothesis, whichever of their rows is kept, so that no p-value has a say in
    the number of hypotheses. It is called after the first of them in the alphabet.

    Attributes:
        row_keys: the key of each row's identifier.
        rows: how many rows each identifier has.
        links: the identifiers that stand for each gene.
        several: the genes that have several rows.
    """

    def __init__(
        self,
        row_keys: list[str],
        keys: Keys,
        p_values: np.ndarray,
        precedence: np.ndarray | None = None,
        translation: Translation | None = None,
    ) -> None:
        self.row_keys, self.translation = row_keys, translation
        self.keys, self._p_values, self.by_precedence = keys, p_values, precedence is not None
        self.rows = Counter(filter(None, row_keys))
        if precedence is None:
            precedence = np.lexsort([pd.factorize(pd.Series(row_keys), sort=True)[0], p_values])
        self._in_order = precedence[np.argsort(p_values[precedence] >= 0, kind="stable")].tolist()
        # A later entry of a dictionary wins, so the row to keep comes last.
        self._rank = {row_keys[row]: rank for rank, row in enumerate(self._in_order)}
        self.links = translation.links(self.rows) if translation else {k: [k] for k in self.rows}
        self.several = {
            gene for gene, own in self.links.items() if len(own) > 1 or self.rows[own[0]] > 1
        }
        # Without a map, each identifier is a family of its own.
        self._family = _families(self.links.values()) if translation else {}

    def _kept_row(self, identifiers: Collection[str]) -> int:
        if not identifiers:
            return _UNMATCHED
        row = self._in_order[max(map(self._rank.__getitem__, identifiers))]
        return _NO_P_VALUE if math.isnan(self._p_values[row]) else row

    def _family_of_rows(self) -> list[str]:
        return [self._family.get(key, key) for key in self.row_keys]

    def all_tested(self) -> np.ndarray:
        """The row of every gene that has a p-value, in an order that the table's has no say in.

        A row that a map does not translate is a gene of its own, and genes that are joined by
        shared rows are one. So a set that holds only some of those can have more hypotheses.
        """
        families = self._family_of_rows()
        row_of = {families[row]: row for row in self._in_order}
        rows = np.array([row_of[family] for family in sorted(row_of) if family], np.intp)
        return np.asarray(rows[self._p_values[rows] >= 0])

    def largest_of_rows(self, p_values: np.ndarray) -> np.ndarray:
        """Other p-values of the same rows, in which a gene's rows all get their largest.

        With a precedence they stay, since the kept row stands for the gene whatever its value.
        """
        if self.by_precedence:
            return p_values
        families = np.array(self._family_of_rows(), object)
        largest = pd.Series(p_values).groupby(families, sort=False).transform("max")
        return np.where(np.isnan(p_values), np.nan, largest)

    def match(self, sets: Mapping[str, Collection[str]]) -> dict[str, Members]:
        """All at once, since a collection lists the same few thousand genes a million times."""
        owners, codes, genes = self._listings(sets.values())
        listed = np.bincount(owners, minlength=len(sets))
        is_first = ~_pairs(owners, codes).duplicated()
        owners, codes = owners[is_first], codes[is_first]
        rows = np.array([self._kept_row(self.links.get(gene, ())) for gene in genes])[codes]
        has_several = np.array([gene in self.several for gene in genes])[codes]
        for group in self._joined(owners, codes, genes):
            kept = min(group, key=lambda place: genes[codes[place]])
            identifiers = [key for gene in genes[codes[group]] for key in self.links[gene]]
            any_has_several = has_several[group].any()
            rows[group], has_several[group] = _JOINED, False
            rows[kept], has_several[kept] = self._kept_row(identifiers), any_has_several

        def count(chosen: np.ndarray) -> list[int]:
            return list(np.bincount(owners[chosen], minlength=len(sets)).tolist())

        def parts(values: np.ndarray, chosen: np.ndarray) -> list[np.ndarray]:
            taken, edges = values[chosen], accumulate(count(chosen), initial=0)
            return [taken[start:stop] for start, stop in pairwise(edges)]

        positions, tested = parts(rows, rows >= 0), parts(codes, rows >= 0)
        unmatched, omitted = parts(codes, rows == _UNMATCHED), count(rows == _NO_P_VALUE)
        duplicated, repeated = count(has_several), (listed - count(rows != _JOINED)).tolist()
        return {
            name: Members(
                positions=positions[k],
                p_values=validate.frozen(self._p_values[positions[k]]),
                identifiers=tuple(genes[tested[k]].tolist()),
                omitted=omitted[k],
                unmatched=tuple(genes[unmatched[k]].tolist()),
                duplicated=duplicated[k],
                repeated=repeated[k],
            )
            for k, name in enumerate(sets)
        }

    def _listings(
        self, sets: Collection[Collection[str]]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each member that is not blank, the numbers of its set and gene; and the genes."""
        spellings: dict[str, int] = defaultdict(lambda: len(spellings))
        written = np.fromiter(map(spellings.__getitem__, chain.from_iterable(sets)), np.intp)
        recoded, genes = pd.factorize(np.array(self.keys.of(spellings), object))
        owners, codes = np.repeat(np.arange(len(sets)), list(map(len, sets))), recoded[written]
        is_named = (genes != "")[codes]
        return owners[is_named], codes[is_named], genes

    def _joined(self, owners: np.ndarray, codes: np.ndarray, genes: np.ndarray) -> list[list[int]]:
        """The places of those members that shared rows join within a set, group by group."""
        if not self._family:
            return []
        # Only members of one family can be joined, which leaves few to look at.
        families = [self._family[own[0]] if (own := self.links.get(g)) else None for g in genes]
        numbers = pd.factorize(np.array(families, object))[0][codes]
        matched = np.flatnonzero(numbers >= 0)
        related = matched[_pairs(owners[matched], numbers[matched]).duplicated(keep=False)]
        groups: dict[tuple[int, str], list[int]] = {}
        for owner, places in groupby(related.tolist(), lambda place: int(owners[place])):
            links = {place: self.links[genes[codes[place]]] for place in places}
            family = _families(links.values())
            for place, own in links.items():
                groups.setdefault((owner, family[own[0]]), []).append(place)
        return list(groups.values())


def _pairs(first: np.ndarray, second: np.ndarray) -> pd.Index:
    """One number for each pair of counting numbers."""
    return pd.Index(first * (second.max(initial=0) + 1) + second)


def _families(groups: Iterable[Sequence[str]]) -> Mapping[str, str]:
    """For each identifier, the least of those that a chain of groups joins it to."""
    parent: dict[str, str] = {}

    def root(key: str) -> str:
        while (above := parent.setdefault(key, key)) != key:
            parent[key] = key = parent[above]
        return key

    for group in groups:
        roots = set(map(root, group))
        parent.update(dict.fromkeys(roots, min(roots)))
    return {key: root(key) for key in parent}
