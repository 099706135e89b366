"""Results as volumes and images: what regions and clusters share."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.conventions import RESULT_MARK
from jaxtdp._io.images.layout import VOLUME_ENDINGS, Layout
from jaxtdp._io.images.volumes import check_image_name
from jaxtdp._model.bound import Bound
from jaxtdp._support.extras import require
from jaxtdp._support.files import PathLike, atomic_path
from jaxtdp.neuro._maps.grid import Grid

if TYPE_CHECKING:
    from nibabel.filebasedimages import FileBasedImage


class Space(NamedTuple):
    """The shape of the data, and their affine if they are volumes or layout if on a surface.

    `code` is NIfTI's for the space that the affine leads to.
    """

    shape: tuple[int, ...]
    affine: NDArray[np.float64] | None
    layout: Layout | None = None
    places: str = "voxels"
    is_placed: bool = True
    code: int | None = None

    @classmethod
    def of(cls, grid: Grid) -> "Space":
        if grid.layout is None:
            return cls(grid.shape, grid.affine, is_placed=grid.placed, code=grid.space_code)
        return cls(grid.shape[:1], None, grid.layout, grid.places)

    def image(self, volume: NDArray, *, is_from_results: bool = True) -> "FileBasedImage":
        """The mark of results lets a later analysis see that its regions were not fixed."""
        description = RESULT_MARK if is_from_results else ""
        if self.layout is not None:
            return self.layout.image(volume, description)
        if self.affine is None:
            raise ValueError("the data were an array, not images, so there is no image to make")
        image = require("nibabel", "neuro").Nifti1Image(volume, self.affine)
        image.header.set_xyzt_units("mm")
        image.header["descrip"] = description
        if self.code is not None:
            image.set_sform(self.affine, self.code)
        return image

    def save(self, path: PathLike, image: "FileBasedImage") -> None:
        check_image_name(path, self.layout.endings if self.layout else VOLUME_ENDINGS)
        with atomic_path(path) as scratch:
            image.to_filename(scratch)


class InVolume:
    """One result that is about some voxels."""

    bound: Bound
    _positions: NDArray[np.intp]
    _space: Space
    # Whether its voxels were chosen by their results, as those of a cluster are.
    _is_from_results: ClassVar[bool] = True

    @property
    def mask(self) -> NDArray[np.bool_]:
        """The tested voxels on the grid of the data, or the tested columns of an array."""
        mask = np.zeros(self._space.shape, dtype=bool)
        mask.flat[self._positions] = True
        return mask

    def mask_image(self) -> "FileBasedImage":
        """`mask` as an image.

        Returns:
            A NIfTI image, or GIFTI or CIFTI for data on a surface.
        """
        return self._space.image(self.mask.astype(np.uint8), is_from_results=self._is_from_results)


class OnGrid:
    """Several such results."""

    def __iter__(self) -> Iterator[InVolume]:
        raise NotImplementedError

    @property
    def _space(self) -> Space:
        return next(iter(self))._space

    # nibabel's classes for volumes and for surfaces share no type that has their data.
    def tdp_image(self) -> Any:
        """An image in which each tested voxel holds its set's TDP bound, and others 0.

        Where regions overlap, the lowest bound is shown. It is not a statement about one voxel.

        Returns:
            A NIfTI image, or GIFTI or CIFTI for data on a surface.
        """
        volume = np.zeros(self._space.shape, dtype=np.float32)
        for one in sorted(self, key=lambda one: -one.bound.tdp):
            volume.flat[one._positions] = one.bound.tdp
        return self._space.image(volume)

    def save_tdp_image(self, path: PathLike) -> None:
        """Write `tdp_image` atomically: .nii or .nii.gz, or on a surface .gii or .dscalar.nii."""
        self._space.save(path, self.tdp_image())
