"""Find the members of named sets among the identifiers of a table."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal

import numpy as np
import pandas as pd

from jaxtdp._io.row_names import NO_NAME
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._sets.members import Members
from jaxtdp._support import validate

# Only accessions have versions: the symbols AC000061.1 and AC000061.2 are two genes.
_VERSIONED = re.compile(r"(ENS[A-Z]*\d+|[NX][MRP]_\d+)\.\d+")
_KINDS = {
    "Ensembl identifiers": re.compile(r"ENS[A-Z]*\d+(\.\d+)?"),
    "RefSeq accessions": re.compile(r"[NX][MRP]_\d+(\.\d+)?"),
    "numbers (Entrez identifiers, or row numbers)": re.compile(r"\d+"),
}
# pandas saves 7157 as 7157.0, and R 100000 as 1e+05. With no sign, 2310009E13 is a name.
_FLOAT = re.compile(r"\d+[.,]0+|\d(\.\d+)?[eE]\+0\d")
_SEVERAL = re.compile(r"///|[;,|]")
_FEW_MATCHED = 0.5


def _text(identifier: object) -> str:
    """An identifier as a file would hold it, or "" if there is none."""
    if not isinstance(identifier, str):
        if not pd.api.types.is_scalar(identifier):
            raise ValueError(f"an identifier must be text or a number, got {identifier!r}")
        if pd.isna(identifier):
            return ""
        # One missing value makes pandas hold a column of Entrez numbers as floats.
        if isinstance(identifier, float | np.floating) and float(identifier).is_integer():
            identifier = int(identifier)
    text = str(identifier).strip()
    if _FLOAT.fullmatch(text) and (number := Decimal(text.replace(",", "."))) == int(number):
        return str(int(number))
    return "" if text in NO_NAME else text


def _unversioned(identifier: str) -> str:
    found = _VERSIONED.fullmatch(identifier)
    return found[1] if found else identifier


class Lookup:
    """One p-value an identifier.

    Of several rows the largest is kept. It is no smaller than that of a row fixed in advance, so
    it cannot raise a bound. The smallest would, and so would counting each row as a hypothesis,
    since rows of one gene are neither independent nor several discoveries. A permutation test
    would see that choice as a signal, so it gives a `precedence`: all rows, in an order that is
    blind to the labels. The last that has a p-value is then kept.
    """

    def __init__(
        self,
        ids: Iterable[object],
        p_values: np.ndarray,
        strip_versions: bool,
        ignore_case: bool,
        precedence: np.ndarray | None = None,
    ) -> None:
        self._strip_versions, self._ignore_case = strip_versions, ignore_case
        keys = self.keys(ids)
        if len(keys) != len(p_values):
            raise ValueError(f"got {len(keys)} identifiers for {len(p_values)} p-values")
        self.rows = Counter(keys)
        self.unnamed = self.rows.pop("", 0)
        self._keys, self._p_values, self._by_precedence = keys, p_values, precedence is not None
        # A later entry of a dictionary wins, so the row to keep comes last.
        rows = np.argsort(p_values, kind="stable") if precedence is None else precedence
        rows = rows[np.argsort(~np.isnan(p_values[rows]), kind="stable")]
        self._row_of = {keys[row]: row for row in rows.tolist()}

    def keys(self, identifiers: Iterable[object]) -> list[str]:
        texts = map(_text, identifiers)
        if self._ignore_case:
            texts = map(str.upper, texts)
        if self._strip_versions:
            texts = map(_unversioned, texts)
        return list(texts)

    def has(self, identifier: str) -> bool:
        return self.keys([identifier])[0] in self.rows

    def all_tested(self) -> np.ndarray:
        """The row of every identifier that has a p-value."""
        rows = np.sort([row for key, row in self._row_of.items() if key])
        return np.asarray(rows[self._p_values[rows] >= 0])

    def largest_of_rows(self, p_values: np.ndarray) -> np.ndarray:
        """Other p-values of the same rows, in which an identifier's rows all get their largest."""
        largest = pd.Series(p_values).groupby(np.array(self._keys, object)).transform("max")
        return np.where(np.isnan(p_values), np.nan, largest)

    def match(self, members: Iterable[object]) -> Members:
        listed = list(filter(None, self.keys(members)))
        distinct = dict.fromkeys(listed)
        found = [key for key in distinct if key in self.rows]
        tested = tuple(key for key in found if self._p_values[self._row_of[key]] >= 0)
        positions = np.array([self._row_of[key] for key in tested], dtype=np.intp)
        return Members(
            positions=positions,
            p_values=validate.frozen(self._p_values[positions]),
            identifiers=tested,
            omitted=len(found) - len(tested),
            unmatched=tuple(key for key in distinct if key not in self.rows),
            duplicated=sum(self.rows[key] > 1 for key in found),
            repeated=len(listed) - len(distinct),
        )

    def distinct_members(self, sets: Mapping[str, Collection[object]]) -> list[str]:
        return list(dict.fromkeys(key for set_ in sets.values() for key in self.keys(set_) if key))

    def check(self, members: list[str]) -> None:
        """Notice what the analyst should know about the match. No match at all is an error."""
        if not members:
            raise ValueError("sets must hold at least one set with members")
        if not self.rows:
            raise ValueError("no p-value has an identifier; check the column (`id_column=`)")
        lost = [key for key in members if key not in self.rows]
        found, shared = len(members) - len(lost), self._in_shared_rows(lost)
        if not found:
            cause = shared or ". ".join(self._explain(lost))
            raise ValueError(f"no member of any set is in the table. {cause}")
        if shared:
            notice(codes.UNMATCHED_MEMBERS, shared)
        if found < _FEW_MATCHED * len(members):
            examples, advice = self._explain(lost)
            notice(
                codes.UNMATCHED_MEMBERS,
                f"only {found} of the sets' {len(members)} distinct members are in the table. "
                f"{examples}",
                advice,
            )
        if several := [key for key in members if self.rows[key] > 1]:
            kept = (
                "the row that has the largest values"
                if self._by_precedence
                else "its largest p-value, which cannot raise a bound"
            )
            notice(
                codes.REPEATED_IDS,
                f"{len(several)} member(s), such as {several[0]!r}, have several rows in the "
                f"table. Each counts once, with {kept}",
            )
        notice(
            codes.MATCHED,
            f"{found:,} of the sets' {len(members):,} distinct members are in the table",
        )
        if self.unnamed:
            notice(
                codes.LEFT_OUT,
                f"{self.unnamed} row(s) of the table have no identifier and are in no set",
            )

    @property
    def is_named(self) -> np.ndarray:
        """For each row, whether it has an identifier."""
        return np.array(list(map(bool, self._keys)))

    def _in_shared_rows(self, lost: list[str]) -> str | None:
        """A probe that measures several genes is no test of any one of them."""
        shared = {
            part.strip(): key
            for key in self.rows
            if _SEVERAL.search(key)
            for part in _SEVERAL.split(key)
        }
        found = [key for key in lost if key in shared]
        if not found:
            return None
        key = found[0]
        return (
            f"{len(found)} member(s), such as {key!r}, are only in rows that name several, such as "
            f"{shared[key]!r}. Such a row tests no single one of them, so they are unmatched"
        )

    def _explain(self, lost: list[str]) -> tuple[str, str]:
        """Examples from both sides, and the likeliest reason why these members are not found."""

        def recovers(change: Callable[[str], str]) -> bool:
            known = set(map(change, self.rows))
            return sum(change(key) in known for key in lost) >= max(len(lost) / 10, 1)

        ours, theirs = _kind(self.rows), _kind(lost)
        examples = (
            f"The table has {ours} such as {next(iter(self.rows))!r}, "
            f"and the sets have {theirs} such as {lost[0]!r}"
        )
        if recovers(_unversioned):
            advice = "They differ by a version suffix: use `strip_versions=True`"
        elif recovers(str.casefold):
            advice = (
                "They differ in case, as human and mouse symbols do: check the species, or use "
                "`ignore_case=True`"
            )
        elif ours != theirs:
            advice = "Use sets with the table's kind of identifier, or another `id_column=`"
        else:
            advice = "Check the species, `id_column=`, and that the table was not filtered"
        return examples, advice


def _kind(identifiers: Collection[str]) -> str:
    for kind, pattern in _KINDS.items():
        if sum(bool(pattern.fullmatch(key)) for key in identifiers) > len(identifiers) / 2:
            return kind
    return "symbols"
