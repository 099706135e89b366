"""Read a map of identifiers from a file, a DataFrame, a Series or a mapping."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from jaxtdp._io.sets.column_names import gene_columns
from jaxtdp._io.sets.gene_set import warn_of
from jaxtdp._io.sets.head import open_head
from jaxtdp._io.sets.label_table import Column, LabelTable
from jaxtdp._io.tables.grid import clean
from jaxtdp._io.tables.p_values import MAX_TABLE_BYTES
from jaxtdp._io.text_source import Source
from jaxtdp._support.files import PathLike, is_path

IdMap: TypeAlias = PathLike | pd.DataFrame | pd.Series | Mapping[Any, Any]


def read_map(given: IdMap) -> tuple[str, list[Column]]:
    """What to call it, and its columns, of which there are at least two."""
    if is_path(given):
        table = _of_file(given)
    else:
        table = LabelTable.of_frame(_as_frame(given), "`id_map=`")
    columns = table.all_columns()
    if len(columns) < 2:
        raise ValueError(
            f"{table.source} needs two columns of identifiers: those of the table, and those of "
            f"the sets. It has {len(columns)}"
        )
    return table.source, columns


def _of_file(path: PathLike) -> LabelTable:
    source, flaws = Source(path, MAX_TABLE_BYTES), list[str]()
    head = open_head(source, flaws)
    warn_of(flaws, source.name)
    # A header with unusual names does no harm as a pair of identifiers, since they match nothing.
    first = list(map(clean, head.rows[0].cells))
    return LabelTable.of_file(head, has_header=bool(gene_columns(first)) or not first[0])


def _as_frame(given: object) -> pd.DataFrame:
    if isinstance(given, Mapping):
        sides = {"key": list(given), "value": list(given.values())}
        return pd.DataFrame({name: pd.Series(cells, dtype=object) for name, cells in sides.items()})
    if isinstance(given, pd.Series):
        # Row numbers would match Entrez identifiers.
        if given.index.name is None and pd.api.types.is_integer_dtype(given.index):
            raise ValueError(
                "the index of `id_map=` looks like row numbers; if it holds identifiers, give it a "
                "name with rename_axis"
            )
        return given.to_frame()
    if not isinstance(given, pd.DataFrame):
        raise ValueError(
            "`id_map=` must be a file, a DataFrame, a Series or a mapping, got "
            f"{type(given).__name__}"
        )
    return given
