"""Choose the column of identifiers, and find those that repeat."""

from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.row_names import NO_NAME, are_row_numbers
from jaxtdp._io.tables import names as named
from jaxtdp._io.tables.cells import is_number
from jaxtdp._io.tables.columns import listing, where
from jaxtdp._io.tables.hashing import hashes
from jaxtdp._io.tables.layout import Layout
from jaxtdp._io.tables.pieces import Cells

# Any real list of Entrez identifiers has larger ones, and a table of genes has fewer rows.
_MOST_ROWS_OF_GENES = 100_000
_UNNAMED = hashes(Cells(list(NO_NAME)))


def identifier_columns(layout: Layout, names: list[str], taken: Collection[int]) -> list[int]:
    """The columns that look like identifiers, best first. `taken` ones have another use."""
    found = _by_name_or_place(layout, names, taken)
    return sorted(found, key=lambda k: _looks_numbered(layout, names, k))


def key_columns(layout: Layout, names: list[str], taken: Collection[int]) -> list[int]:
    """The columns that together should tell any two rows apart. Row names do so trivially."""
    found = [
        k for k in identifier_columns(layout, names, taken) if not _looks_numbered(layout, names, k)
    ]
    locus = [k for k in where(names, named.is_locus) if k not in taken]
    titled = sorted((k for k in found if names[k]), key=lambda k: not named.is_variant(names[k]))
    if not found and len(locus) > 2:
        return locus
    texts = (
        k
        for k in range(len(names))
        if k not in taken
        and not any(map(is_number, cells := layout.sample_column(k)))
        and 2 * len(set(cells)) > len(cells) > 2
    )
    return (titled or found or list(islice(texts, 1)))[:1]


def _looks_numbered(layout: Layout, names: list[str], index: int) -> bool:
    """From the first rows alone, in which sorted Entrez numbers are nearly consecutive too."""
    name = names[index]
    return not named.is_of_genes(name) and may_number_rows(layout.sample_column(index), name)


def _by_name_or_place(layout: Layout, names: list[str], taken: Collection[int]) -> list[int]:
    found = [k for k in where(names, named.is_identifier) if k not in taken]
    first = layout.sample_column(0)
    if 0 in taken or 0 in found or not first or named.is_chromosome(names[0]):
        return found
    if all(map(is_number, first)):
        # Row names may be Entrez numbers, but beside named identifiers they are row numbers.
        return found if found or names[0] else [0]
    if names[0]:
        return found or [0]
    # R makes row names unique by a suffix, which can turn the gene RPL3 into the gene RPL31.
    originals = [k for k in found if _are_made_from(first, layout.sample_column(k))]
    return list(dict.fromkeys([*originals, 0, *found]))


def _are_made_from(row_names: list[str], cells: list[str]) -> bool:
    def plain(text: str) -> str:
        return named.squeezed(text).lstrip("x")

    pairs = zip(row_names, cells, strict=False)
    return len(cells) == len(row_names) and all(plain(a).startswith(plain(b)) for a, b in pairs)


def may_number_rows(ids: Sequence[str], name: str) -> bool:
    """Row numbers stay with their rows when a table is sorted or filtered, and so have gaps."""
    digits = (one.removesuffix(".0") for one in ids)
    are_small = all(one.isdecimal() and float(one) <= _MOST_ROWS_OF_GENES for one in digits)
    return are_row_numbers(ids) or (are_small and not named.is_of_genes(name))


def no_identifiers(layout: Layout, names: list[str]) -> ValueError:
    return ValueError(
        f"{layout.grid.name}: found no column of identifiers among {listing(names)}; choose one "
        "with `id_column=`"
    )


def fingerprints(identifiers: Cells | Sequence[str]) -> NDArray[np.int64]:
    """A number for each identifier, and 0 for none: a GWAS has too many to keep as text."""
    cells = identifiers if isinstance(identifiers, Cells) else Cells(identifiers)
    found = hashes(cells.cleaned())
    return np.where(np.isin(found, _UNNAMED), 0, found)


def repeats(keys: NDArray[np.int64]) -> tuple[int, int]:
    """How many rows repeat the fingerprint of an earlier one, and the position of such a row."""
    ordered = np.sort(keys)
    again = ordered[1:][(ordered[1:] == ordered[:-1]) & (ordered[1:] != 0)]
    if not len(again):
        return 0, 0
    # An early one, because its name is fetched by reading the file again.
    early = np.flatnonzero(np.isin(keys[:100_000], again))
    return len(again), int(early[0] if len(early) else np.argmax(keys == again[0]))
