"""A table whose cells are all names, from a file or a DataFrame, with each name held once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from jaxtdp._io.identifier_text import as_text
from jaxtdp._io.sets.column_names import may_name_rows
from jaxtdp._io.sets.head import Head
from jaxtdp._io.tables.grid import Row, clean, filled_width, padded, quoted
from jaxtdp._io.tables.sheet import Sheet
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice


@dataclass(frozen=True, eq=False)
class Column:
    """Row k holds `labels[codes[k]]`. The labels differ, and a missing one is ""."""

    title: str
    labels: list[str]
    codes: np.ndarray

    @classmethod
    def of(cls, title: str, cells: Sequence[object], codes: np.ndarray) -> Self:
        """Several `cells` may spell one label."""
        recoded, labels = pd.factorize(np.array(list(map(as_text, cells)), object))
        return cls(title, labels.tolist(), recoded.astype(np.int32)[codes])

    @property
    def is_filled(self) -> np.ndarray:
        return np.array(list(map(bool, self.labels)), bool)[self.codes]

    @property
    def is_numeric(self) -> bool:
        texts = pd.Series([label.replace(",", ".") for label in self.labels if label], dtype=object)
        return bool(pd.to_numeric(texts, errors="coerce").notna().mean() > 0.5)


@dataclass(frozen=True, eq=False)
class LabelTable:
    """`names` are "" where there is no header. Only the columns that are asked for are read."""

    source: str
    names: list[str]
    _read: Callable[[Sequence[int]], list[tuple[Sequence[object], np.ndarray]]]

    def columns(self, indices: Sequence[int]) -> list[Column]:
        titles = (quoted(self.names[k]) if self.names[k] else str(k + 1) for k in indices)
        return [
            Column.of(title, *coded)
            for title, coded in zip(titles, self._read(indices), strict=True)
        ]

    def all_columns(self) -> list[Column]:
        """But for row numbers, which would match Entrez identifiers, and for empty ones."""
        if not (columns := self.columns(range(len(self.names)))):
            return []
        labels, rows = columns[0].labels, len(columns[0].codes)
        are_numbers = len(labels) == rows and all(map(str.isdecimal, labels))
        # Without a header, the numbers are known only by their order.
        is_named_so = may_name_rows(self.names[0]) if any(self.names) else _count_up(labels)
        if len(columns) > 2 and are_numbers and is_named_so:
            del columns[0]
        return [column for column in columns if any(column.labels)]

    @classmethod
    def of_file(cls, head: Head, has_header: bool) -> Self:
        first, width = head.rows[0], head.width
        if head.grid.delimiter is not None:
            width = min(width, head.length)
        names = [clean(cell).lstrip("# ") for cell in first.cells[: filled_width(first.cells)]]
        # R's write.table gives the column of row names no cell in the header.
        if len(first.cells) == width - 1 and head.grid.delimiter is not None:
            names, has_header = ["", *names], True
        names = padded(names if has_header else [], width)[:width]
        header = first if has_header else Row(0, [])
        start = first.line + has_header
        sheet = Sheet(head.grid, names, header, head.length, start, takes_delimiter=False)
        return cls(head.grid.name, names, partial(_coded_cells, sheet))

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, source: str) -> Self:
        """An index is a column too, unless it only numbers the rows. A cell may be a list."""
        index = frame.index
        if any(index.names) or not pd.api.types.is_integer_dtype(index):
            frame = frame.reset_index(allow_duplicates=True)
        names = [name if isinstance(name, str) else "" for name in frame.columns]
        frame = frame.set_axis(range(len(names)), axis=1)
        for k in frame.columns[frame.dtypes == np.dtype(object)]:
            if pd.api.types.infer_dtype(frame[k]).startswith("mixed"):
                frame = frame.explode(k)
        return cls(source, names, partial(_coded_values, frame))


def _count_up(labels: list[str]) -> bool:
    return any(labels == list(map(str, range(first, first + len(labels)))) for first in (0, 1))


def _coded_cells(sheet: Sheet, indices: Sequence[int]) -> list[tuple[Sequence[object], np.ndarray]]:
    notes: list[str] = []
    code_of: list[dict[str, int]] = [{} for _ in indices]
    parts = [[np.empty(0, np.int32)] for _ in indices]
    for piece in sheet.pieces(indices, notes):
        for index, known, found in zip(indices, code_of, parts, strict=True):
            cells, places = piece.column(index).distinct()
            own = [known.setdefault(cell, len(known)) for cell in cells]
            found.append(np.array(own, np.int32)[places])
    for note in notes:
        notice(codes.READ, note)
    return [
        (list(map(clean, known)), np.concatenate(found))
        for known, found in zip(code_of, parts, strict=True)
    ]


def _coded_values(
    frame: pd.DataFrame, indices: Sequence[int]
) -> list[tuple[Sequence[object], np.ndarray]]:
    coded = (pd.factorize(frame[k], use_na_sentinel=False) for k in indices)
    return [(values.tolist(), places) for places, values in coded]
