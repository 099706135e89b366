"""Masks: of the brain, and of regions that are given by an image."""

import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.image import Image
from jaxtdp._io.images.volumes import ImageLike, is_image, open_image
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support import validate
from jaxtdp._support.wording import printable
from jaxtdp.neuro._maps.grid import Grid, Voxels
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.words import file_name

# Resampling and integer storage leave errors far below this share of a mask's value.
DUST = 1e-3


@dataclass(init=False)
class Mask(Region):
    """The non-zero voxels of an image, or those above `threshold`.

    NaN, resampling dust and a label file's unassigned key count as zero. An image of graded values
    needs a `threshold`. A mask on another grid is aligned in world space, by nearest neighbour.
    """

    image: ImageLike
    threshold: float | None
    name: str

    def __init__(
        self, image: ImageLike, *, threshold: float | None = None, name: str | None = None
    ) -> None:
        if not is_image(image):
            raise ValueError(
                f"a mask must be a path or a nibabel image; got {type(image).__name__}"
            )
        self.image = image
        self.threshold = None if threshold is None else validate.number("threshold", threshold)
        self.name = name or file_name(image) or "mask"

    def _voxels(self, grid: Grid) -> Voxels:
        image = open_image(self.image, unnamed=self.name)
        values = image.only_volume("a mask")
        if self.threshold is not None:
            inside = values > self.threshold
        elif image.has_region_zero:
            inside = _labelled(values, image)
        else:
            inside = _meant_as_inside(np.nan_to_num(values), image.name)
        if not inside.any():
            raise ValueError(f"the mask {image.name} is empty")
        return aligned(image, inside, grid)[0]

    def _definition(self, places: str) -> str:
        file = file_name(self.image)
        if self.threshold is None:
            return f"the {places} in the mask {file}" if file else f"the {places} in a mask"
        return f"the {places} of {file or 'an image'} above {self.threshold:g}"

    def _images(self) -> list[Image]:
        return [open_image(self.image, unnamed=self.name)]


def brain_mask(mask: Region | ImageLike | None, grid: Grid) -> NDArray[np.bool_]:
    """The raveled brain mask; everything if there is none."""
    inside = np.full(np.prod(grid.shape), mask is None)
    if mask is not None:
        region = as_region(mask)
        voxels = region._voxels(grid)
        if why := why_from_results(region._images(), grid):
            notice(
                codes.CHOSEN_FROM_RESULTS,
                f"the brain mask {why}",
                "If that was of these data, give the mask of the whole brain, and such regions "
                "with `simultaneous=True`",
            )
        inside[grid.flat(voxels[grid.holds(voxels)])] = True
        if not inside.any():
            raise ValueError(f"the brain mask does not overlap {grid.name}")
    return inside


def why_from_results(images: list[Image], grid: Grid) -> str | None:
    """The sign, if there is one, that the voxels of these masks were chosen by their results."""
    for image in images:
        if os.path.isfile(image.file) and os.path.realpath(image.name) == os.path.realpath(
            grid.name
        ):
            return f"{image.name} serves as its own mask, so voxels are chosen by their results"
        if image.is_from_results:
            return f"{image.name} is marked as the result of an analysis, by its header or name"
    return None


def as_region(given: object) -> Region:
    if isinstance(given, Region):
        return given
    if is_image(given):
        return Mask(given)
    raise ValueError(
        f"a region must be a Sphere, Box, Mask, Union or mask image; got {type(given).__name__}"
    )


def aligned(image: Image, labels: NDArray, grid: Grid) -> tuple[Voxels, NDArray]:
    """The voxels of `grid` at which `image` has a non-zero label, and those labels."""
    voxels = np.argwhere(labels)
    grid.check_space(image)
    if (columns := grid.columns_of(image)) is not None:
        found, own = labels[tuple(voxels.T)], voxels[:, 0]
        # Vertices that the data lack get distinct places beyond the image, to be counted there.
        voxels[:, 0] = np.where(columns[own] >= 0, columns[own], -1 - own)
        return voxels, found
    if grid.matches(image) or not len(voxels):
        return voxels, labels[tuple(voxels.T)]
    theirs = Grid.of(image)
    candidates = grid.voxels_over(theirs, voxels)
    nearest = theirs.nearest(grid.world(candidates))
    held = theirs.holds(nearest)
    found = labels[tuple(nearest[held].T)]
    notice(
        codes.OTHER_SPACE,
        f"{image.name} is on another grid than {grid.name}; it was aligned in world space, by "
        "nearest neighbour",
        "Both must be in the same template space",
    )
    return candidates[held][found != 0], found[found != 0]


def _labelled(keys: NDArray[np.float64], image: Image) -> NDArray[np.bool_]:
    inside, name = ~np.isnan(keys), printable(image.label_names[0][0])
    # Where no place is unassigned, 0 is the outside under another name.
    if inside.all() and keys.any():
        notice(codes.READ, f"In the mask {image.name}, key 0 ({name}) was taken as outside")
        return np.asarray(keys != 0)
    if (keys == 0).any() and (keys[inside] != 0).any():
        notice(
            codes.MASK_VALUES,
            f"all labels of the mask {image.name} were taken as inside, with that of key 0, {name}",
            "To leave that out, give a threshold of 0 (`Mask(threshold=)`)",
        )
    return inside


def _meant_as_inside(values: NDArray[np.float64], name: str) -> NDArray[np.bool_]:
    whole = np.rint(values)
    if np.abs(values - whole).max() <= DUST:
        levels = np.unique(whole[whole != 0])
        if levels.size > 1:
            notice(
                codes.MASK_VALUES,
                f"the mask {name} has {levels.size} different non-zero values, which were all "
                "taken as inside",
            )
        return whole != 0
    share = values / values.max() if values.max() > 0 else values
    if np.minimum(np.abs(share), np.abs(share - 1)).max() <= DUST:
        return share > DUST
    raise ValueError(
        f"the mask {name} has graded values from {values.min():.3g} to {values.max():.3g}, so its "
        "edge is unclear; give the value above which a voxel is inside (`Mask(threshold=)`)"
    )
