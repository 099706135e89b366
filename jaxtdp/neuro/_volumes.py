"""Results as volumes and images: what regions and clusters share."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.volumes import check_nifti_name
from jaxtdp._support.extras import require
from jaxtdp._support.files import PathLike, atomic_path


class Space(NamedTuple):
    """The shape of the data, and their affine if they are images."""

    shape: tuple[int, ...]
    affine: NDArray[np.float64] | None

    def image(self, volume: NDArray) -> Any:
        if self.affine is None:
            raise ValueError("the data were an array, not images, so there is no image to make")
        image = require("nibabel", "neuro").Nifti1Image(volume, self.affine)
        image.header.set_xyzt_units("mm")
        return image


def save_image(path: PathLike, image: Any) -> None:
    check_nifti_name(path)
    with atomic_path(path) as scratch:
        image.to_filename(scratch)


class InVolume:
    """One result that is about some voxels."""

    _positions: NDArray[np.intp]
    _shape: tuple[int, ...]
    _affine: NDArray[np.float64] | None

    @property
    def mask(self) -> NDArray[np.bool_]:
        """The tested voxels on the grid of the data, or the tested columns of an array."""
        mask = np.zeros(self._shape, dtype=bool)
        mask.flat[self._positions] = True
        return mask

    def mask_image(self) -> Any:
        """`mask` as a NIfTI image."""
        return Space(self._shape, self._affine).image(self.mask.astype(np.uint8))


class OnGrid:
    """Several such results."""

    def __iter__(self) -> Iterator[Any]:
        raise NotImplementedError

    @property
    def _space(self) -> Space:
        first = next(iter(self))
        return Space(first._shape, first._affine)

    def tdp_image(self) -> Any:
        """A NIfTI image in which each tested voxel holds its set's TDP bound, and others 0.

        Where regions overlap, the lowest bound is shown. It is not a statement about one voxel.
        """
        volume = np.zeros(self._space.shape, dtype=np.float32)
        for one in sorted(self, key=lambda one: -one.bound.tdp):
            volume.flat[one._positions] = one.bound.tdp
        return self._space.image(volume)

    def save_tdp_image(self, path: PathLike) -> None:
        """Write `tdp_image` atomically, as .nii or .nii.gz."""
        save_image(path, self.tdp_image())
