"""Match the meshes that were given to the surfaces of the data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxtdp._io.images.hemispheres import side_of_image
from jaxtdp._io.images.image import Image
from jaxtdp._io.images.layout import UNNAMED, VOXELS
from jaxtdp._io.images.meshes import LEFT, RIGHT, Mesh, Meshes, read_meshes
from jaxtdp._io.images.volumes import ImageLike, open_image
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.usable_voxels import Located


def meshes_of(surface: Meshes | None) -> list[Mesh]:
    """Of two meshes, one that names no hemisphere is of the one that is left, the left first."""
    meshes = [] if surface is None else read_meshes(surface)
    free = [side for side in (LEFT, RIGHT) if all(mesh.structure != side for mesh in meshes)]
    found = []
    for mesh in meshes:
        if len(meshes) > 1 and not mesh.is_named and free:
            mesh = replace(mesh, structure=free.pop(0))
            notice(
                codes.READ, f"{mesh.name} names no hemisphere, and was taken as {mesh.structure}"
            )
        found.append(mesh)
    return found


def check_folders(maps: Sequence[ImageLike | Image], mesh: Mesh) -> None:
    """A map that names no hemisphere fits either mesh, though its folder may name one."""
    first = open_image(maps[0])
    if first.layout is None or UNNAMED not in first.layout.parts:
        return
    file_on = {side_of_image(image): image.file for image in map(open_image, maps)}
    file_on[mesh.structure] = f"the mesh {mesh.name}"
    if {LEFT, RIGHT} <= file_on.keys():
        notice(
            codes.HEMISPHERES,
            f"{file_on[LEFT]} seems to be of the left hemisphere, and {file_on[RIGHT]} of the "
            "right",
            "Unless a folder's name misleads, give `surface=` for each hemisphere of the maps",
        )


def meshes_under(
    regions: list[Located], grid: Grid, maps: Sequence[ImageLike | Image], meshes: Sequence[Mesh]
) -> dict[str, Mesh]:
    """Those to draw the regions on. If any is given, each surface with a region needs one."""
    if not meshes:
        return {}
    if len(meshes) == 1:
        check_folders(maps, meshes[0])
    elif {LEFT, RIGHT} <= {side_of_image(open_image(one)) for one in maps}:
        # Clusters join such files. Here each would count as a subject.
        raise ValueError(
            "the maps are of both hemispheres, and regions are bounded on one at a time; give the "
            "maps and the mesh of one hemisphere, or CIFTI files"
        )
    return fitting_meshes(grid, meshes, np.concatenate([one.positions for one in regions]))


def fitting_meshes(
    grid: Grid, meshes: Sequence[Mesh], positions: np.ndarray | None = None
) -> dict[str, Mesh]:
    """The mesh of each surface of the data. One that holds none of the `positions` may lack it."""
    if grid.layout is None:
        if meshes:
            raise ValueError(f"{grid.name} is a volume, so it takes no mesh; leave out `surface=`")
        grid.require_position()
        return {}
    parts = {name: part for name, part in grid.layout.parts.items() if name != VOXELS}
    by_structure = _by_structure(meshes, list(parts), grid.name)
    for structure, part in parts.items():
        if structure not in by_structure:
            if positions is not None and not np.isin(part.columns, positions).any():
                continue
            others = "".join(f"; {mesh.name} is of {name}" for name, mesh in by_structure.items())
            raise ValueError(
                "clusters and pictures need a voxel grid or a mesh, and there is none for "
                f"{structure} ({part.extent}) of {grid.name}{others}. Give `surface=` once for "
                "each hemisphere"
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
    return {structure: mesh for structure, mesh in by_structure.items() if structure in parts}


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
