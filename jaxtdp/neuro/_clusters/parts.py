"""Where the tests lie: on surfaces and in a volume. No cluster reaches from one into another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jaxtdp._bounds.graphs import among, graph_of, lattice_edges
from jaxtdp._io.images.layout import UNNAMED, VOXELS
from jaxtdp._io.images.meshes import Mesh
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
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
    """The test `columns[k]` lies at `voxels[k]`, and in CIFTI belongs to `structures[k]`."""

    shape: tuple[int, ...]
    affine: np.ndarray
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


def fitting_meshes(grid: Grid, meshes: Sequence[Mesh]) -> dict[str, Mesh]:
    """The mesh of each surface of the data."""
    if grid.layout is None:
        if meshes:
            raise ValueError(f"{grid.name} is a volume, so it takes no mesh; leave out `surface=`")
        grid.require_position()
        return {}
    parts = {name: part for name, part in grid.layout.parts.items() if name != VOXELS}
    by_structure = _by_structure(meshes, list(parts), grid.name)
    for structure, part in parts.items():
        if structure not in by_structure:
            others = "".join(f"; {mesh.name} is of {name}" for name, mesh in by_structure.items())
            raise ValueError(
                f"clusters need a voxel grid or a mesh, and there is none for {structure} "
                f"({part.extent}) of {grid.name}{others}. Give `surface=` once for each hemisphere"
            )
        mesh = by_structure[structure]
        if part.extent != f"{len(mesh.points)} vertices":
            raise ValueError(
                f"the mesh {mesh.name} has {len(mesh.points)} vertices, but {grid.name} is on "
                f"{structure} ({part.extent}); give the mesh on which the map was computed"
            )
        if mesh.is_deformed:
            notice(
                codes.DISTORTED_MESH,
                f"{mesh.name} is inflated, spherical or flat, so areas and coordinates are not "
                "those of the cortex",
            )
    for structure, mesh in by_structure.items():
        if structure not in parts:
            notice(
                codes.HEMISPHERES, f"no map is on {structure}, so the mesh {mesh.name} was not used"
            )
    return {structure: by_structure[structure] for structure in parts}


def _by_structure(meshes: Sequence[Mesh], wanted: list[str], data: str) -> dict[str, Mesh]:
    if wanted == [UNNAMED] and meshes:
        if len(meshes) > 1:
            raise ValueError(
                f"{data} does not say which hemisphere it is of; give one mesh, or start the "
                "maps' names with lh. and rh."
            )
        return {UNNAMED: meshes[0]}
    if len(wanted) == len(meshes) == 1 and not meshes[0].is_named:
        notice(codes.READ, f"{meshes[0].name} names no hemisphere, and was taken as {wanted[0]}")
        return {wanted[0]: replace(meshes[0], structure=wanted[0])}
    found: dict[str, Mesh] = {}
    for mesh in meshes:
        if mesh.structure in found:
            raise ValueError(
                f"{found[mesh.structure].name} and {mesh.name} are both meshes of "
                f"{mesh.structure}; give one for each hemisphere"
            )
        found[mesh.structure] = mesh
    return found


def parts_of(
    grid: Grid, positions: np.ndarray, meshes: Mapping[str, Mesh], connectivity: int
) -> tuple[tuple[SurfacePart, ...], VolumePart | None]:
    """For tests at these `positions` of the raveled data."""
    if grid.layout is None:
        voxels = np.column_stack(np.unravel_index(positions, grid.shape))
        columns = np.arange(len(positions))
        return (), VolumePart(grid.shape, grid.affine, connectivity, columns, voxels)
    surfaces, volume, axis = [], None, grid.layout.axis
    for structure, part in grid.layout.parts.items():
        _, columns, held = np.intersect1d(positions, part.columns, return_indices=True)
        if structure != VOXELS:
            mesh = meshes[structure]
            surfaces.append(SurfacePart(mesh.structure, mesh, columns, part.indices[held]))
        elif axis is not None:
            stored = positions[columns]
            volume = VolumePart(
                shape=axis.volume_shape,
                affine=axis.affine,
                connectivity=connectivity,
                columns=columns,
                voxels=axis.voxel[stored],
                structures=np.array([_as_in_gifti(name) for name in axis.name[stored]], object),
            )
    return tuple(surfaces), volume


def _as_in_gifti(structure: str) -> str:
    return structure.removeprefix("CIFTI_STRUCTURE_").title().replace("_", "")
