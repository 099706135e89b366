"""Read a variables × samples table, such as one of gene expression."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from jaxtdp._io.tables.grid import Row, clean, quoted
from jaxtdp._io.tables.identifiers import may_number_rows
from jaxtdp._io.tables.names import is_identifier, is_summary
from jaxtdp._io.tables.numbers import Numbers, number_in
from jaxtdp._io.tables.sheet import Sheet, read_sheet
from jaxtdp._support.files import PathLike
from jaxtdp._support.notes import some_of

_SAMPLE_ROWS = 200


@dataclass(frozen=True, eq=False)
class Matrix:
    """`values` is rows × columns, with NaN where missing. `ids` is None if the rows have none."""

    name: str
    values: np.ndarray
    ids: list[str] | None
    columns: list[str]
    id_column: str | None
    notes: list[str]

    def transposed(self) -> "Matrix":
        if self.ids is None:
            raise ValueError(f"{self.name} has no column of names, which --transpose needs")
        return Matrix(self.name, self.values.T, self.columns, self.ids, None, self.notes)

    def check_samples(self) -> None:
        if repeated := [name for name, count in Counter(self.columns).items() if count > 1]:
            raise ValueError(
                f"{self.name} repeats the sample(s) {some_of(repeated)}; give each once"
            )


def read_matrix(
    source: PathLike,
    samples: Collection[str] = (),
    *,
    id_column: str | None = None,
    decimal: str | None = None,
    **format: str | None,
) -> Matrix:
    """Columns of text and of identifiers are annotation, and all others data.

    `samples` are names that the header is expected to hold. `format` is for `read_sheet`.
    """
    notes: list[str] = []
    sheet = read_sheet(source, notes, samples, **format)
    names, rows, name = sheet.names, sheet.rows(notes), sheet.grid.name
    if not any(one in samples for one in names) and sum(map(_is_fraction, names)) > len(names) / 2:
        raise ValueError(
            f"{sheet.grid.at(sheet.header.line)} holds data; add a row of sample names"
        )
    head = list(islice(rows, _SAMPLE_ROWS))
    labels = [k for k in range(len(names)) if names[k] not in samples and _is_label(sheet, head, k)]
    id_index = labels[0] if labels else None
    if id_column is not None:
        if id_column not in names and not (
            id_column.isdecimal() and 0 < int(id_column) <= len(names)
        ):
            others = some_of(names[k] or str(k + 1) for k in labels)
            raise ValueError(
                f"{name} has no column {quoted(id_column)}; identifiers are in: {others}"
            )
        id_index = names.index(id_column) if id_column in names else int(id_column) - 1
    elif len(labels) > 1 and may_number_rows([clean(row.cells[0]) for row in head], names[0]):
        id_index = labels[1]
    data = [k for k in range(len(names)) if k not in labels and k != id_index]
    if not data or not head:
        raise ValueError(f"{name} holds no column of numbers; check --delimiter")
    if unnamed := [k + 1 for k in data if not names[k]]:
        raise ValueError(f"{name}: column {unnamed[0]} holds numbers but has no name")
    summaries = [k for k in data if is_summary(names[k]) and names[k] not in samples]
    data, labels = [k for k in data if k not in summaries], labels + summaries
    if skipped := [names[k] or str(k + 1) for k in labels if k != id_index]:
        notes.append(f"The column(s) {some_of(skipped)} were read as annotation, and not as data.")

    numbers, values, ids, line = Numbers(decimal), [], [], 0
    for row in chain(head, rows):
        line, cells = row.line, row.cells
        ids.append("" if id_index is None else clean(cells[id_index]))
        values.append(
            numbers.parse(
                [cells[k] for k in data],
                lambda k, line=line: f"{sheet.grid.at(line)}, column {quoted(names[data[k]])}",  # type: ignore[misc]
            )
        )
    numbers.finish()
    while len(ids) > 1 and is_summary(ids[-1]):
        notes.append(f"The row {quoted(ids.pop())} at the end sums up the others, and was skipped.")
        values.pop()
    if line == sheet.grid.open_line:
        notes.append(f"No line break ends {sheet.grid.at(line)}; check that it is not cut short.")
    id_name = None if id_index is None else names[id_index] or None
    columns = [names[k] for k in data]
    return Matrix(
        name, np.array(values), None if id_index is None else ids, columns, id_name, notes
    )


def _is_fraction(cell: str) -> bool:
    value = number_in(cell)
    return value is not None and value % 1 > 0


def _is_label(sheet: Sheet, head: list[Row], index: int) -> bool:
    name, cells = sheet.names[index], [row.cells[index] for row in head]
    values = [number_in(cell) for cell in cells]
    texts, known = values.count(None), sum(value == value for value in values)
    if 2 * texts > known or (is_identifier(name) and not any(map(_is_fraction, cells))):
        return True
    # Row names may be numbers, such as Entrez identifiers.
    whole = not any(map(_is_fraction, cells)) and len(set(cells)) == len(cells)
    others = (cell for row in head for cell in row.cells[1:])
    return index == 0 and (not name or (whole and any(map(_is_fraction, others))))
