"""Where the tests lie: on surfaces and in a volume. No cluster reaches from one into another."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jaxtdp._bounds.graphs import among, graph_of, lattice_edges
from jaxtdp._io.images.layout import VOXELS
from jaxtdp._io.images.meshes import Mesh
from jaxtdp.neuro._maps.grid import Grid, transform


@dataclass(frozen=True, eq=False)
class SurfacePart:
    """The test `columns[k]` lies at `vertices[k]` of the mesh. Methods take such k."""

    structure: str
    mesh: Mesh
    columns: np.ndarray
    vertices: np.ndarray

    def points(self, own: np.ndarray) -> np.ndarray:
        return self.mesh.points[self.vertices[own]]

    def edges(self, own: np.ndarray) -> np.ndarray:
        return among(graph_of(self.mesh.edges, len(self.mesh.points)), self.vertices[own])

    def size(self, own: np.ndarray) -> float:
        """In mm²."""
        return float(self.mesh.areas[self.vertices[own]].sum())


@dataclass(frozen=True, eq=False)
class VolumePart:
    """The test `columns[k]` lies at `voxels[k]`, and in CIFTI belongs to `structures[k]`.

    `space` is the one that the header names.
    """

    shape: tuple[int, ...]
    affine: np.ndarray
    space: str | None
    is_placed: bool
    connectivity: int
    columns: np.ndarray
    voxels: np.ndarray
    structures: np.ndarray | None = None

    def points(self, own: np.ndarray) -> np.ndarray:
        return transform(self.affine, self.voxels[own])

    def edges(self, own: np.ndarray) -> np.ndarray:
        return lattice_edges(self.voxels[own], self.connectivity)

    def size(self, own: np.ndarray) -> float:
        """In mm³."""
        return len(own) * abs(float(np.linalg.det(self.affine)))


def surface_parts(
    grid: Grid, positions: np.ndarray, meshes: Mapping[str, Mesh]
) -> tuple[SurfacePart, ...]:
    """For tests at these `positions` of the raveled data: one for each mesh, even if it is bare."""
    surfaces = []
    for structure, part in grid.layout.parts.items() if grid.layout else ():
        if mesh := meshes.get(structure):
            _, columns, held = np.intersect1d(positions, part.columns, return_indices=True)
            surfaces.append(SurfacePart(mesh.structure, mesh, columns, part.indices[held]))
    return tuple(surfaces)


def volume_part(grid: Grid, positions: np.ndarray, connectivity: int = 18) -> VolumePart | None:
    """For tests at these `positions` of the raveled data. None if none is a voxel."""
    if grid.layout is None:
        return VolumePart(
            shape=grid.shape,
            affine=grid.affine,
            space=grid.space,
            is_placed=grid.placed,
            connectivity=connectivity,
            columns=np.arange(len(positions)),
            voxels=np.column_stack(np.unravel_index(positions, grid.shape)),
        )
    axis, part = grid.layout.axis, grid.layout.parts.get(VOXELS)
    if axis is None or part is None:
        return None
    columns = np.flatnonzero(np.isin(positions, part.columns))
    if not columns.size:
        return None
    stored = positions[columns]
    return VolumePart(
        shape=axis.volume_shape,
        affine=axis.affine,
        space=grid.space,
        is_placed=True,
        connectivity=connectivity,
        columns=columns,
        voxels=axis.voxel[stored],
        structures=np.array([_as_in_gifti(name) for name in axis.name[stored]], object),
    )


def _as_in_gifti(structure: str) -> str:
    return structure.removeprefix("CIFTI_STRUCTURE_").title().replace("_", "")
