"""The form in which identifiers are compared."""

import re
from collections.abc import Collection, Iterable, Mapping

from jaxtdp._io.identifier_text import as_text

# Only accessions have versions: the symbols AC000061.1 and AC000061.2 are two genes. GENCODE's
# copy of a gene on the Y chromosome keeps its suffix, and so stays a row of its own.
_VERSIONED = re.compile(r"(ENS[A-Z]*\d+|[NX][MRP]_\d+)\.\d+(_PAR_Y)?")
NUMBERS = "numbers (Entrez identifiers, or row numbers)"
_KINDS = {
    "Ensembl identifiers": re.compile(r"ENS[A-Z]*\d+(\.\d+)?"),
    "RefSeq accessions": re.compile(r"[NX][MRP]_\d+(\.\d+)?"),
    NUMBERS: re.compile(r"\d+"),
}


class Keys(dict[object, str]):
    """The key of any identifier, or "" for none. Each is worked out only once."""

    def __init__(self, strip_versions: bool, ignore_case: bool) -> None:
        self._strip_versions, self._ignore_case = strip_versions, ignore_case
        self.same_as: dict[str, str] = {}

    def __missing__(self, identifier: object) -> str:
        key = as_text(identifier)
        if self._ignore_case:
            key = key.upper()
        key = unversioned(key) if self._strip_versions else key
        self[identifier] = key = self.same_as.get(key, key)
        return key

    def join(self, same_as: Mapping[str, str]) -> None:
        """From now on, each of these identifiers has the key of the one that it maps to."""
        if same_as:
            self.same_as = {self[one]: self[other] for one, other in same_as.items()}
            self.clear()

    def of(self, identifiers: Collection[object]) -> list[str]:
        try:
            return list(map(self.__getitem__, identifiers))
        except TypeError:
            # One cannot be hashed, and `as_text` says why that is no identifier.
            return list(map(self.__missing__, identifiers))


def unversioned(identifier: str) -> str:
    found = _VERSIONED.fullmatch(identifier)
    return found[1] + (found[2] or "") if found else identifier


def kind_of(keys: Collection[str]) -> str:
    for kind, pattern in _KINDS.items():
        if sum(bool(pattern.fullmatch(key)) for key in keys) > len(keys) / 2:
            return kind
    return "symbols"


def described(keys: Iterable[str]) -> str:
    """Their kind, and the first that is of this kind."""
    listed = list(filter(None, keys))
    kind = kind_of(listed)
    return f"{kind} such as {next(key for key in listed if kind_of([key]) == kind)!r}"
