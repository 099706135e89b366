"""A matrix before and after its values are read, whatever its format."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from jaxtdp._io.tables.proteomics import Quantities
from jaxtdp._resampling.tiles import Tiled
from jaxtdp._support.wording import some_of


@dataclass(frozen=True, eq=False)
class Matrix:
    """`values` is rows × columns, with NaN where missing. `ids` is None if the rows have none.

    Attributes:
        skipped: how many rows were no variables, by reason.
        quantities: what the values are, in the table of a proteomics tool.
        tiled: columns × rows, if the values were left in the file. `values` then has no column.
    """

    name: str
    values: np.ndarray
    ids: list[str] | None
    columns: list[str]
    id_column: str | None
    notes: list[str]
    skipped: dict[str, int] = field(default_factory=dict)
    quantities: Quantities | None = None
    tiled: Tiled | None = None

    def transposed(self) -> "Matrix":
        if self.ids is None:
            raise ValueError(f"{self.name} has no column of names, which `transpose=True` needs")
        return replace(
            self, values=self.values.T, ids=self.columns, columns=self.ids, id_column=None
        )

    def with_columns(self, kept: list[int]) -> "Matrix":
        if len(kept) == len(self.columns):
            return self
        return replace(self, values=self.values[:, kept], columns=[self.columns[k] for k in kept])


class MatrixFile(Protocol):
    """The header of a matrix, and the way to its values.

    Attributes:
        columns: the name of each column that could be a sample, and a blank for any other.
        measured: the columns that seem to hold measurements.
        first_ids: the identifiers of the first rows.
    """

    name: str
    columns: list[str]
    measured: list[int]
    first_ids: list[str]

    def read(self, columns: list[int], described: Collection[str] = ()) -> Matrix:
        """No other column is parsed. Rows named in `described` describe the samples."""


def check_samples(file: str, names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{file} repeats the sample(s) {some_of(repeated)}; give each once")
