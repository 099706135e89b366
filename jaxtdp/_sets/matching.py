"""Find the members of named sets among the identifiers of a table."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress, repeat

import numpy as np
import pandas as pd

from jaxtdp._sets.keys import Keys
from jaxtdp._sets.members import Members
from jaxtdp._sets.translation import Translation
from jaxtdp._support import validate

# In place of a row.
_UNMATCHED, _NO_P_VALUE = -2, -1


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
        self._row_of = {gene: self._kept_row(own) for gene, own in self.links.items()}
        # Without a map, each identifier is a family of its own.
        self._family = _families(self.links.values()) if translation else {}
        self._family_of_gene = {
            gene: self._family[own[0]] for gene, own in self.links.items() if self._family
        }

    def _kept_row(self, identifiers: Iterable[str]) -> int:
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

    def match(self, members: Collection[object]) -> Members:
        listed = self._keys.of(members)
        distinct = dict.fromkeys(listed)
        blanks = listed.count("") if distinct.pop("", False) is None else 0
        row_of, several = self._row_of, self.several
        if self._family and self._may_share_rows(distinct):
            row_of, several = self._joined(distinct)
            distinct = dict.fromkeys(row_of)
        rows = np.fromiter(map(row_of.get, distinct, repeat(_UNMATCHED)), np.intp, len(distinct))
        positions = rows[rows >= 0]
        unmatched = tuple(compress(distinct, (rows == _UNMATCHED).tolist()))
        return Members(
            positions=positions,
            p_values=validate.frozen(self._p_values[positions]),
            identifiers=tuple(compress(distinct, (rows >= 0).tolist())),
            omitted=len(rows) - len(positions) - len(unmatched),
            unmatched=unmatched,
            duplicated=len(several.intersection(distinct)) if several else 0,
            repeated=len(listed) - blanks - len(distinct),
        )

    def _may_share_rows(self, genes: Collection[str]) -> bool:
        return len(set(map(self._family_of_gene.get, genes, genes))) < len(genes)

    def _joined(self, genes: Collection[str]) -> tuple[dict[str, int], set[str]]:
        """The row of each hypothesis among these genes, and those that have several rows.

        Each is called after the first of its genes in the alphabet.
        """
        family = _families(filter(None, map(self.links.get, genes)))
        joined: dict[object, list[str]] = {}
        for gene in genes:
            own = self.links.get(gene)
            joined.setdefault(family[own[0]] if own else (gene,), []).append(gene)
        row_of, several = {}, set()
        for group in joined.values():
            identifiers = [key for gene in group for key in self.links.get(gene, ())]
            row_of[min(group)] = self._kept_row(identifiers) if identifiers else _UNMATCHED
            if not self.several.isdisjoint(group):
                several.add(min(group))
        return row_of, several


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
