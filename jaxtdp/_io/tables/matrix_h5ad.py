"""An AnnData file as a matrix."""

from collections.abc import Collection
from dataclasses import replace
from itertools import compress

import numpy as np

from jaxtdp._io import h5ad
from jaxtdp._io.tables.grid import quoted
from jaxtdp._io.tables.matrix_file import Matrix
from jaxtdp._io.tables.other_rows import OtherRows
from jaxtdp._io.tables.pieces import Cells
from jaxtdp._io.text_source import Source


class H5adMatrix:
    """A `MatrixFile` whose columns are the file's `obs`, and whose rows are its `var`.

    With `in_tiles`, the values stay in the file.
    """

    def __init__(
        self, source: Source, layer: str | None, id_column: str | None, in_tiles: bool
    ) -> None:
        self.name, self._source, self._in_tiles = source.name, source, in_tiles
        self._notes: list[str] = []
        layers, layer = h5ad.layers_in(source), layer or "X"
        others = ", ".join(quoted(name) for name in layers if name != layer)
        if layer not in layers:
            raise ValueError(f"{self.name} has no layer {quoted(layer)}; `layer=` takes {others}")
        if others:
            self._notes.append(f"Read {layer} of {self.name}; `layer=` chooses {others}.")
        self._place = layers[layer]
        variables = h5ad.read_annotation(source, "raw/var" if self._place == "raw/X" else "var")
        self._id_column = id_column or next(iter(variables.columns))
        if self._id_column not in variables.columns:
            known = ", ".join(map(quoted, filter(None, variables.columns))) or "only its index"
            raise ValueError(f"{self.name} has no {quoted(self._id_column)} in var; it has {known}")
        self.first_ids = variables.columns[self._id_column]
        self.columns = h5ad.read_annotation(source, "obs").index
        self.measured = list(range(len(self.columns)))

    def read(self, columns: list[int], described: Collection[str] = ()) -> Matrix:
        stored, ids = h5ad.open_layer(self._source, self._place), self.first_ids
        named = len(self.columns), len(ids)
        for what, count, held in zip(("samples", "variables"), named, stored.shape, strict=True):
            if count != held:
                raise ValueError(f"{self.name} names {count} {what}, but holds {held}")
        others = OtherRows(described)
        keep = others.variables_among(Cells(ids))
        names, ids = [self.columns[k] for k in columns], list(compress(ids, keep))
        tiled = replace(stored.selected(columns, np.flatnonzero(keep)), samples=names)
        return Matrix(
            name=self.name,
            values=np.empty((len(ids), 0)) if self._in_tiles else tiled.dense().T,
            ids=ids,
            columns=names,
            id_column=self._id_column or None,
            notes=self._notes + others.notes,
            skipped=others.counts,
            tiled=tiled if self._in_tiles else None,
        )
