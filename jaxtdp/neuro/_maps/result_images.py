"""Results as volumes and images: what regions and clusters share."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.conventions import RESULT_MARK
from jaxtdp._io.images.layout import Layout
from jaxtdp._io.images.output import files_for, save_as_named
from jaxtdp._model.bound import Bound
from jaxtdp._support.extras import require
from jaxtdp._support.files import PathLike, atomic_path
from jaxtdp.neuro._maps.grid import Grid

if TYPE_CHECKING:
    import pandas as pd
    from nibabel import Nifti1Image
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

    def save(
        self,
        path: PathLike,
        volume: NDArray,
        *,
        are_labels: bool = False,
        df: tuple[float, ...] | None = None,
    ) -> None:
        """In the format that the name asks for. `df` is given for a map of t or F."""
        for file, layout, own in files_for(path, self.layout, are_labels):
            space, values = self, volume
            if layout is not None:
                space, values = Space((layout.size,), None, layout), volume[own]
            image = space.image(values, is_from_results=df is None)
            if df and layout is None:
                cast("Nifti1Image", image).header.set_intent(
                    "t test" if len(df) == 1 else "f test", df
                )
            with atomic_path(file) as scratch:
                save_as_named(scratch, image, values, is_from_results=df is None)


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

    statistics: "pd.DataFrame | None"

    @property
    def _first(self) -> Bound:
        raise NotImplementedError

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
        return self._space.image(self._shares())

    def _shares(self) -> NDArray[np.float32]:
        volume = np.zeros(self._space.shape, dtype=np.float32)
        for one in sorted(self, key=lambda one: -one.bound.tdp):
            volume.flat[one._positions] = one.bound.tdp
        return volume

    def save_tdp_image(self, path: PathLike) -> None:
        """Write `tdp_image` atomically, in the format that the name's ending asks for.

        Volumes take .nii or .nii.gz; surfaces .func.gii, .mgh or .mgz; and CIFTI .dscalar.nii. Two
        hemispheres give two files, lh.NAME and rh.NAME.
        """
        self._space.save(path, self._shares())

    def save_statistic_image(self, path: PathLike) -> None:
        """Write the t or F of `statistics` as `save_tdp_image` does, with 0 where none was tested.

        A volume's header holds the degrees of freedom, unless the test is Welch's.
        """
        if self.statistics is None or self._first.tests is None:
            raise ValueError("only a model of subjects' maps has statistics of its own to save")
        volume = np.zeros(self._space.shape, dtype=np.float32)
        volume.flat[self.statistics.index.to_numpy()] = self.statistics["statistic"].to_numpy()
        self._space.save(path, volume, df=self._first.tests._df)
