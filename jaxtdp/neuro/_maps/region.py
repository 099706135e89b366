"""What every region is, whether it serves as the brain mask or is to be bounded."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from jaxtdp._io.images.image import Image
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp.neuro._maps.grid import Grid, Voxels


class Region(ABC):
    """A set of places in world space. `a | b` is the union of two."""

    name: str

    @abstractmethod
    def _voxels(self, grid: Grid) -> Voxels:
        """The voxels whose centres lie in the region, even beyond the image's edges."""

    @abstractmethod
    def _definition(self, places: str) -> str:
        """A noun phrase that defines it, whatever its name. `places` is such as "voxels"."""

    def _images(self) -> list[Image]:
        """The images that define it."""
        return []

    def __or__(self, other: "Region") -> "Union":
        return Union(self, other)


@dataclass(init=False)
class Union(Region):
    """Several regions as one. A voxel that lies in more than one counts once."""

    parts: tuple[Region, ...]
    name: str

    def __init__(self, *parts: Region, name: str | None = None) -> None:
        if not parts or not all(isinstance(part, Region) for part in parts):
            raise ValueError(f"Union takes spheres, boxes, masks or unions; got {parts!r}")
        self.parts = parts
        self.name = name or " + ".join(part.name for part in parts)

    def _voxels(self, grid: Grid) -> Voxels:
        each = [part._voxels(grid) for part in self.parts]
        for part, voxels in zip(self.parts, each, strict=True):
            if not len(voxels):
                notice(codes.EMPTY_REGION, f"a part of {self.name} holds no voxel centre: {part!r}")
        return np.unique(np.concatenate(each), axis=0)

    def _definition(self, places: str) -> str:
        return " and ".join(part._definition(places) for part in self.parts)

    def _images(self) -> list[Image]:
        return [image for part in self.parts for image in part._images()]
