"""Bring the maps, masks and atlases of two hemispheres into the form of one brain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from jaxtdp._io.images.hemispheres import (
    SurfaceImage,
    from_surface_image,
    joined,
    on_its_side,
    paired,
    side_of_image,
    twin_of,
)
from jaxtdp._io.images.meshes import LEFT, RIGHT, Mesh, Meshes
from jaxtdp._io.images.volumes import ImageLike, is_image, open_image
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support.files import is_path
from jaxtdp._support.wording import some_of
from jaxtdp.neuro._maps.masks import Mask
from jaxtdp.neuro._maps.meshes import check_folders, meshes_of
from jaxtdp.neuro._maps.region import Region, Union
from jaxtdp.neuro._maps.subject_data import Maps
from jaxtdp.neuro._regions.atlas import Atlas


@dataclass(frozen=True)
class Given:
    """Each map is one subject's or the group's, on all the surfaces that there are."""

    maps: list
    meshes: list[Mesh]
    mask: Region | ImageLike | None
    atlases: list[Atlas]


def as_one_brain(
    maps: Maps | SurfaceImage | Sequence[SurfaceImage],
    surface: Meshes | None,
    mask: Region | ImageLike | SurfaceImage | None,
    atlas: Atlas | ImageLike | SurfaceImage | None,
) -> Given:
    listed: list = list(maps) if isinstance(maps, list | tuple) else [maps]
    if surface is None:
        surface = next((one.mesh for one in listed if isinstance(one, SurfaceImage)), None)
    meshes = meshes_of(surface)
    listed = [
        from_surface_image(one, f"map {k}", meshes) if isinstance(one, SurfaceImage) else one
        for k, one in enumerate(listed, 1)
    ]
    if isinstance(mask, SurfaceImage):
        mask = from_surface_image(mask, "the mask")
    if isinstance(atlas, SurfaceImage):
        atlas = from_surface_image(atlas, "the atlas")
    if atlas is not None and not isinstance(atlas, Atlas):
        atlas = Atlas(atlas)
    if atlas and isinstance(atlas.image, SurfaceImage):
        atlas = replace(atlas, image=from_surface_image(atlas.image, "the atlas"))
    atlases = [atlas] if atlas else []
    if not meshes or not listed or not all(map(is_image, listed)):
        return Given(listed, meshes, mask, atlases)
    if len(meshes) == 1:
        check_folders(listed, meshes[0])
        return Given(listed, meshes, mask, atlases)

    listed = _in_pairs(listed, meshes)
    layout = open_image(listed[0]).layout
    if layout and {LEFT, RIGHT} <= layout.parts.keys():
        mask = Mask(mask) if is_image(mask) else mask
        if isinstance(mask, Mask) and (twin := _twin(mask.image, "mask")):
            halves = (mask, Mask(twin, threshold=mask.threshold))
            mask = Union(
                *(
                    Mask(on_its_side(one.image), threshold=one.threshold, name=one.name)
                    for one in halves
                )
            )
        if atlas and (twin := _twin(atlas.image, "atlas")):
            atlases = [replace(atlas, image=on_its_side(one)) for one in (atlas.image, twin)]
    return Given(listed, meshes, mask, atlases)


def _in_pairs(maps: list[ImageLike], meshes: list[Mesh]) -> list[ImageLike]:
    images = [open_image(one, unnamed=f"map {k}") for k, one in enumerate(maps, 1)]
    pairs = [(images[left], images[right]) for left, right in paired(images)]
    if not pairs:
        return maps
    listed = some_of(f"{left.file} with {right.file}" for left, right in pairs)
    notice(codes.READ, f"Left and right maps were joined, under the name of the left: {listed}")
    are_files = all(is_path(one) for one in maps)
    return [joined(left, right, meshes, are_files) for left, right in pairs]


def _twin(source: ImageLike, role: str) -> ImageLike | None:
    """The file that completes a mask or an atlas of one hemisphere."""
    image = open_image(source, unnamed=f"the {role}")
    side = side_of_image(image)
    if side is None:
        return None
    twin = twin_of(source) if is_path(source) else None
    if twin is None or side_of_image(open_image(twin)) in (side, None):
        notice(
            codes.HEMISPHERES,
            f"the {role} {image.name} covers {side} alone, and so nothing of the other hemisphere",
            "If that has a file too, name the two alike, as lh.NAME and rh.NAME",
        )
        return None
    notice(codes.READ, f"The {role} of the other hemisphere was read from {twin}")
    return twin
