"""A voxel grid in world space, continued beyond the edges of its image."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.image import Image
from jaxtdp._io.images.layout import UNNAMED, Layout
from jaxtdp._io.images.volumes import MOST_VOXELS
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice

Points = NDArray[np.float64]  # [n, 3], in world mm
Voxels = NDArray[np.int64]  # [n, 3], indices that may lie outside the image

# Headers hold affines as float32, which moves a voxel 200 mm away by about 1e-5 mm.
TOLERANCE_MM = 1e-3
_MOST_CANDIDATES = MOST_VOXELS // 4


@dataclass(frozen=True, eq=False)
class Grid:
    """The voxels of the image called `name`. With a `layout` they are a column of vertices."""

    name: str
    shape: tuple[int, int, int]
    affine: NDArray[np.float64]
    placed: bool
    space: str | None = None
    layout: Layout | None = None
    space_code: int | None = None

    @classmethod
    def of(cls, image: Image) -> "Grid":
        if image.placement.doubt:
            notice(codes.OTHER_SPACE, f"{image.name}: {image.placement.doubt}")
        if image.layout and image.layout.is_list:
            raise ValueError(f"{image.name} lists vertices, and is no map; give it as `Mask`")
        placed = image.placement
        return cls(
            name=image.name,
            shape=image.shape,
            affine=placed.affine,
            placed=placed.known,
            space=placed.space,
            layout=image.layout,
            space_code=placed.code,
        )

    @property
    def places(self) -> str:
        """What the values belong to."""
        if self.layout is None:
            return "voxels"
        return "vertices" if self.layout.axis is None else "grayordinates"

    def check_space(self, image: Image) -> None:
        space = image.placement.space
        if space and self.space and space != self.space:
            notice(
                codes.OTHER_SPACE,
                f"{self.name} and {image.name} are in different spaces by their headers, "
                f"{self.space} and {space}",
                "Nothing is registered here, so unless a header is wrong the voxels do not "
                "correspond; use images of one space",
            )

    def columns_of(self, image: Image) -> NDArray[np.intp] | None:
        """Where these data hold each vertex of `image`, or -1. None if both are volumes."""
        if self.layout is None and image.layout is None:
            return None
        if self.layout is None or image.layout is None:
            surface, volume = (self, image) if self.layout else (image, self)
            raise ValueError(
                f"{surface.name} is on a surface, and {volume.name} is a volume; give maps, masks "
                "and atlases all as volumes, or all on the surface"
            )
        columns = self.layout.columns_of(image.layout)
        if columns is None:
            raise ValueError(
                f"{self.name} is on {self.layout}, but {image.name} is on {image.layout}; give "
                "files of the same hemisphere and mesh"
            )
        if (UNNAMED in self.layout.parts) != (UNNAMED in image.layout.parts):
            unnamed, named = (self, image) if UNNAMED in self.layout.parts else (image, self)
            notice(
                codes.HEMISPHERES,
                f"{unnamed.name} does not say which hemisphere it is of; it was taken to be on "
                f"{named.layout}",
            )
        elif self.layout.parts.keys().isdisjoint(image.layout.parts):
            notice(
                codes.HEMISPHERES,
                f"{self.name} seems to be on {self.layout}, and {image.name} on {image.layout}",
                "Unless a file's name misleads, their vertices do not correspond; give files of "
                "the same hemisphere",
            )
        if image.layout.is_list:
            notice(
                codes.READ, f"A .label file does not name its mesh; that of {self.name} was assumed"
            )
        return columns

    def matches(self, image: Image) -> bool:
        """Whether `image` has the same voxels in the same order."""
        corners = _corners(np.zeros(3), np.array(self.shape, dtype=float))
        shift = transform(image.placement.affine, corners) - transform(self.affine, corners)
        return image.shape == self.shape and bool(np.abs(shift).max() <= TOLERANCE_MM)

    def world(self, voxels: Voxels | Points) -> Points:
        self.require_position()
        return transform(self.affine, voxels)

    def nearest(self, points: Points) -> Voxels:
        self.require_position()
        # The nudge settles points midway between voxels by world direction, so that the answer
        # does not depend on the order in which a file stores its axes.
        indices = transform(np.linalg.inv(self.affine), points + TOLERANCE_MM)
        return np.rint(indices).astype(np.int64)

    def holds(self, voxels: Voxels) -> NDArray[np.bool_]:
        return np.asarray(((voxels >= 0) & (voxels < self.shape)).all(axis=1))

    def flat(self, voxels: Voxels) -> NDArray[np.intp]:
        """Positions in the raveled volume, for voxels that the image holds."""
        return np.asarray(np.ravel_multi_index(tuple(voxels.T), self.shape))

    def voxels_around(self, low: Points, high: Points, what: str) -> Voxels:
        """A block of voxels that covers the world box from `low` to `high`."""
        self.require_position()
        corners = transform(np.linalg.inv(self.affine), _corners(low, high))
        first, last = np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))
        if np.abs(corners).max() > _MOST_CANDIDATES or np.prod(last - first + 1) > _MOST_CANDIDATES:
            raise ValueError(f"{what} reaches far beyond {self.name}; is it given in mm?")
        block = np.indices(tuple((last - first + 1).astype(int)), dtype=np.int64)
        return block.reshape(3, -1).T + first.astype(np.int64)

    def voxels_over(self, other: "Grid", voxels: Voxels) -> Voxels:
        """A block of this grid's voxels that covers some `voxels` of another."""
        outline = other.world(_corners(voxels.min(axis=0) - 0.5, voxels.max(axis=0) + 0.5))
        return self.voxels_around(outline.min(axis=0), outline.max(axis=0), other.name)

    def require_position(self) -> None:
        if self.layout is not None:
            raise ValueError(
                f"{self.name} is on a surface, and spheres and boxes need a voxel grid; "
                "give regions as a label file (`Atlas`) or a mask (`Mask`) on the same mesh"
            )
        if not self.placed:
            raise ValueError(
                f"{self.name} has no world coordinates (its sform and qform codes are 0), so it "
                "can only be used with masks on its own grid; repair its header"
            )


def transform(affine: NDArray[np.floating], points: Voxels | Points) -> Points:
    """Apply a 4 × 4 affine to rows of coordinates."""
    return points @ affine[:3, :3].T + affine[:3, 3]


def _corners(low: Points, high: Points) -> Points:
    return np.array(list(itertools.product(*zip(low, high, strict=True))), dtype=float)
