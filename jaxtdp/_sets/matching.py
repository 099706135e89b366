"""Find the members of named sets among the identifiers of a table."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import filterfalse

import numpy as np
import pandas as pd

from jaxtdp._sets.keys import Keys
from jaxtdp._sets.members import Members
from jaxtdp._sets.translation import Translation
from jaxtdp._support import validate


class Lookup:
    """One p-value a gene.

    Of several rows the largest is kept. It is no smaller than that of a row fixed in advance, so
    it cannot raise a bound. The smallest would, and so would counting each row as a hypothesis,
    since rows of one gene are neither independent nor several discoveries. A permutation test
    would see that choice as a signal, so it gives a `precedence`: all rows, in an order that is
    blind to the labels. The last that has a p-value is then kept.

    Under a `translation` one row may stand for several genes. Members of a set that are joined by
    such rows are one hypothesis, whichever of their rows is kept, so that no p-value has a say in
    the number of hypotheses.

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
        self._keys, self._p_values, self.by_precedence = keys, p_values, precedence is not None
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
        kept = ((gene, self._kept_row(own)) for gene, own in self.links.items())
        has_p_value = (p_values >= 0).tolist()
        self._row_of = {gene: row for gene, row in kept if has_p_value[row]}
        # Without a map, each identifier is a family of its own.
        self._family = _families(self.links.values()) if translation else {}
        self._family_of_gene = {
            gene: self._family[own[0]] for gene, own in self.links.items() if self._family
        }

    def _kept_row(self, identifiers: Iterable[str]) -> int:
        return self._in_order[max(map(self._rank.__getitem__, identifiers))]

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

    def match(self, members: Collection[object]) -> Members:
        listed = self._keys.of(members)
        distinct = dict.fromkeys(listed)
        blanks = listed.count("") if distinct.pop("", False) is None else 0
        unmatched = tuple(filterfalse(self.links.__contains__, distinct))
        found = tuple(filter(self.links.__contains__, distinct) if unmatched else distinct)
        row_of, several = self._row_of, self.several
        if self._family and len(set(map(self._family_of_gene.__getitem__, found))) < len(found):
            found, row_of, several = self._joined(found)
        tested = tuple(filter(row_of.__contains__, found))
        positions = np.fromiter(map(row_of.__getitem__, tested), np.intp, len(tested))
        return Members(
            positions=positions,
            p_values=validate.frozen(self._p_values[positions]),
            identifiers=tested,
            omitted=len(found) - len(tested),
            unmatched=unmatched,
            duplicated=len(several.intersection(found)) if several else 0,
            repeated=len(listed) - blanks - len(found) - len(unmatched),
        )

    def _joined(self, genes: Sequence[str]) -> tuple[tuple[str, ...], dict[str, int], set[str]]:
        """The hypotheses among these genes, the row of each tested one, and those of several rows.

        Each is called after the first of its genes in the alphabet.
        """
        family = _families(self.links[gene] for gene in genes)
        joined: dict[str, list[str]] = {}
        for gene in genes:
            joined.setdefault(family[self.links[gene][0]], []).append(gene)
        names = tuple(map(min, joined.values()))
        row_of, several = {}, set()
        for name, group in zip(names, joined.values(), strict=True):
            if not self._row_of.keys().isdisjoint(group):
                row_of[name] = self._kept_row(key for gene in group for key in self.links[gene])
            if not self.several.isdisjoint(group):
                several.add(name)
        return names, row_of, several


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
