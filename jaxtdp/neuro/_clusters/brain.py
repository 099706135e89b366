"""A whole brain's tests with their calibration, from which clusters of any height follow."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jaxtdp._bounds.forest import Forest
from jaxtdp._bounds.simultaneous import Simultaneous
from jaxtdp._io.images.layout import UNNAMED
from jaxtdp._support.wording import in_full
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.parts import SurfacePart, VolumePart


@dataclass(frozen=True, eq=False)
class Brain:
    """Arrays have an entry for each test, and `columns` are positions among the tests.

    Attributes:
        positions: in the raveled data.
        statistics: called `letter`, with NaN where there is none.
        surfaces, volume: each test lies in one of these parts.
        labels: the atlas's name for each place, or None; None if there is no atlas.
        tests_in_words: for a group map, whose bounds have no `tests` to say it.
    """

    grid: Grid
    positions: np.ndarray
    statistics: np.ndarray
    letter: str
    sided: str
    every: Simultaneous
    surfaces: tuple[SurfacePart, ...]
    volume: VolumePart | None
    labels: np.ndarray | None
    is_f: bool
    tests_in_words: str | None

    @cached_property
    def heights(self) -> np.ndarray:
        """How far each statistic lies on a tested side of 0."""
        if self.sided == "two":
            return np.abs(self.statistics)
        return -self.statistics if self.sided == "less" else self.statistics

    @cached_property
    def structures(self) -> np.ndarray:
        """Such as "CortexLeft" or "ThalamusRight"; None where the files do not say."""
        names = np.full(len(self.positions), None)
        for surface in self.surfaces:
            if surface.structure != UNNAMED:
                names[surface.columns] = surface.structure
        if self.volume and self.volume.structures is not None:
            names[self.volume.columns] = self.volume.structures
        return names

    def by_part(
        self, columns: np.ndarray
    ) -> Iterator[tuple[SurfacePart | VolumePart, np.ndarray, np.ndarray]]:
        """Each part that holds some: their positions among `columns`, and among its own."""
        parts: tuple[SurfacePart | VolumePart | None, ...] = (*self.surfaces, self.volume)
        for part in parts:
            if part and part.columns.size:
                own = part.columns.searchsorted(columns).clip(max=part.columns.size - 1)
                held = np.flatnonzero(part.columns[own] == columns)
                if held.size:
                    yield part, held, own[held]

    def voxels(self, columns: np.ndarray) -> np.ndarray:
        """`[n, 3]` indices in `grid`."""
        return np.column_stack(np.unravel_index(self.positions[columns], self.grid.shape))

    def points(self, columns: np.ndarray) -> np.ndarray:
        """`[n, 3]` in mm: in the world for voxels, and on their mesh for vertices."""
        points = np.empty((len(columns), 3))
        for part, held, own in self.by_part(columns):
            points[held] = part.points(own)
        return points

    def edges(self, columns: np.ndarray) -> np.ndarray:
        """`[2, edges]`: the neighbours, as positions among `columns`, in one order or both."""
        each = [held[part.edges(own)] for part, held, own in self.by_part(columns)]
        return np.concatenate([np.empty((2, 0), int), *each], axis=1)

    def forest(self, floor: float) -> Forest:
        """The clusters of the places whose statistic lies beyond `floor` on a tested side."""
        return self.forest_of(self.heights > floor)

    def forest_of(self, included: np.ndarray) -> Forest:
        signs = np.sign(self.statistics)
        return Forest.of(included, self.heights, signs, self.every._first_rank, self.edges)

    def beyond(self, threshold: float) -> str:
        """The condition on a place, in words."""
        return {
            "two": f"|{self.letter}| > {in_full(threshold)}",
            "greater": f"{self.letter} > {in_full(threshold)}",
            "less": f"{self.letter} < {in_full(-threshold)}",
        }[self.sided]
