"""Match the meshes that were given to the surfaces of the data."""

from collections.abc import Sequence
from dataclasses import replace

from jaxtdp._io.images.layout import UNNAMED, VOXELS
from jaxtdp._io.images.meshes import Mesh
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp.neuro._maps.grid import Grid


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
