"""A matrix that is read a tile at a time, since that of single cells is too large to be dense."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from jaxtdp._support import validate

# A tile spans about this many entries, zeros included.
_ENTRIES = 2**24
# As float64 these take 4 GB, and the tests several times that.
_MOST_DENSE = 500_000_000


@runtime_checkable
class Sparse(Protocol):
    """SciPy's sparse arrays, known by what they offer, since most runs never need to load them."""

    @property
    def ndim(self) -> int: ...

    def toarray(self) -> np.ndarray: ...


class Tile(NamedTuple):
    """`values` is a NumPy or SciPy array, and stands at these positions of the whole."""

    rows: np.ndarray
    columns: np.ndarray
    values: Any


@dataclass(frozen=True, eq=False)
class Tiled:
    """Samples × variables, with the names of both if they have any."""

    shape: tuple[int, int]
    tiles: Callable[[], Iterator[Tile]]
    samples: Sequence[Hashable] | None = None
    variables: tuple[Hashable, ...] | None = None

    @classmethod
    def in_strips(
        cls, shape: tuple[int, int], strip: Callable[[slice], Any], by_column: bool = False
    ) -> Self:
        """`strip` gives a range of whole rows, or of whole columns."""
        length, breadth = shape[::-1] if by_column else shape
        step = max(_ENTRIES // max(breadth, 1), 1)

        def tiles() -> Iterator[Tile]:
            for start in range(0, length, step):
                stop = min(start + step, length)
                own, across = np.arange(start, stop), np.arange(breadth)
                values = strip(slice(start, stop))
                yield Tile(across, own, values) if by_column else Tile(own, across, values)

        return cls(shape, tiles)

    @classmethod
    def of(cls, matrix: Any) -> Self:
        """From anything that slices as an array does: dense, sparse, or kept on disk."""
        layout = getattr(matrix, "format", None)
        if layout == "csc":
            return cls.in_strips(matrix.shape, lambda part: matrix[:, part], by_column=True)
        rows = matrix if layout in (None, "csr") else matrix.tocsr()
        return cls.in_strips(matrix.shape, lambda part: rows[part])

    def selected(self, rows: Sequence[int] | np.ndarray, columns: np.ndarray | None = None) -> Self:
        """Some rows and columns, each once, in the order given and without names."""
        columns = np.arange(self.shape[1]) if columns is None else columns
        row_of, column_of = _places(rows, self.shape[0]), _places(columns, self.shape[1])

        def tiles() -> Iterator[Tile]:
            for tile in self.tiles():
                own_rows, own_columns = row_of[tile.rows], column_of[tile.columns]
                values = tile.values
                if (own_rows < 0).any():
                    values = values[own_rows >= 0]
                if (own_columns < 0).any():
                    values = values[:, own_columns >= 0]
                yield Tile(own_rows[own_rows >= 0], own_columns[own_columns >= 0], values)

        return type(self)((len(rows), len(columns)), tiles)

    def dense(self) -> np.ndarray:
        whole = zeros(*self.shape)
        for rows, columns, values in self.tiles():
            whole[np.ix_(rows, columns)] = validate.floats("data", as_dense(values))
        return whole


def zeros(samples: int, variables: int) -> np.ndarray:
    if samples * variables > _MOST_DENSE:
        raise ValueError(
            f"the test would need {samples:,} × {variables:,} values, and the limit is "
            f"{_MOST_DENSE:,}. If the samples are cells, give their reads with `counts=True` and "
            "name the person or mouse with `unit=`, which sums each one's cells in each condition"
        )
    return np.zeros((samples, variables))


def as_dense(matrix: Any) -> np.ndarray:
    return np.asarray(matrix.toarray() if isinstance(matrix, Sparse) else matrix)


def _places(chosen: Sequence[int] | np.ndarray, size: int) -> np.ndarray:
    """Where each position is among the chosen, or −1."""
    places = np.full(size, -1)
    places[chosen] = np.arange(len(chosen))
    return places
