"""A volume for slices.js: its grid, and the anatomy to put under it if there is any."""

from functools import cache

import numpy as np

from jaxtdp._report.page import Data, packed
from jaxtdp._support.extras import MissingExtraError, require
from jaxtdp._support.wording import worded
from jaxtdp.neuro._maps.grid import transform

# In a volume of the page's places: a voxel that the page does not hold, and one with no test.
NOT_IN_PAGE, UNTESTED = -1, -2
# A grid that names no space is taken for MNI's if it holds this share of the template's brain,
# and is at most this many times as large. A scanner's own view of a head is larger.
_LEAST_COVERED, _MOST_LARGER = 0.8, 5.0
# An ordinary brain mask reaches a little beyond the template's.
_MUCH_OUTSIDE = 0.25
_MARGIN_MM = 4


class Volume:
    """`places` holds each voxel's place in the page. `space` is what the header calls the space."""

    def __init__(
        self, places: np.ndarray, affine: np.ndarray, space: object, is_placed: bool = True
    ) -> None:
        self._places, self._affine, self._is_placed = places, affine, is_placed
        self._is_stated = space == "MNI"
        self._tested = transform(affine, np.argwhere(places != UNTESTED))
        self._has_template = False
        self._why_not = f"The header puts the data in {space} space"
        if not is_placed:
            self._why_not = "The header gives no position, and so no left and right"
        elif space is None or self._is_stated:
            self._why_not = "The header names no space, and the grid does not fit MNI's"
            try:
                self._has_template = self._is_stated or self._fits_template()
            except MissingExtraError:
                self._why_not = "The MNI template needs nilearn"

    @property
    def caption(self) -> str:
        if not self._has_template:
            return f"Grey is the tested voxels, with no anatomy under them. {self._why_not}."
        sentence = "The underlay is the MNI152 template, on a pale ground where voxels were tested."
        if self._is_stated:
            return sentence
        return f"{sentence} The data name no space, so it fits only if they are in MNI's."

    @property
    def warnings(self) -> list[str]:
        if not self._has_template:
            return []
        greys, affine = _template()
        voxels, inside = _voxels_at(self._tested, affine, greys.shape)
        outside = 1 - np.count_nonzero(greys[tuple(voxels[inside].T)]) / len(voxels)
        if outside < _MUCH_OUTSIDE:
            return []
        return [
            worded(
                f"{outside:.0%} of the tested voxels lie outside the brain of the MNI template. "
                "Unless that is meant, give a brain mask (`mask=`)"
            )
        ]

    def data(self) -> Data:
        reach = np.abs(self._affine[:3, :3]).sum(axis=1) / 2
        corners = [self._tested.min(axis=0) - reach, self._tested.max(axis=0) + reach]
        underlay = None
        if self._has_template:
            greys, affine = _template()
            underlay = _sampled(greys, affine, "u1")
            corners += list(transform(affine, np.array([[0, 0, 0], greys.shape])))
        low, high = np.min(corners, axis=0) - _MARGIN_MM, np.max(corners, axis=0) + _MARGIN_MM
        return {
            "grid": _sampled(self._places, self._affine, "i4"),
            "toWorld": self._affine[:3].tolist(),
            "underlay": underlay,
            "box": [low.tolist(), high.tolist()],
            "isOriented": self._is_placed,
        }

    def _fits_template(self) -> bool:
        greys, affine = _template()
        brain = transform(affine, 4 * np.argwhere(greys[::4, ::4, ::4]))
        covered = _voxels_at(brain, self._affine, self._places.shape)[1].mean()
        size = self._places.size * abs(np.linalg.det(self._affine))
        return bool(covered >= _LEAST_COVERED and size <= _MOST_LARGER * np.count_nonzero(greys))


def _voxels_at(
    points: np.ndarray, affine: np.ndarray, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest voxels, and whether the grid holds each."""
    voxels = np.rint(transform(np.linalg.inv(affine), points)).astype(int)
    return voxels, np.asarray(((voxels >= 0) & (voxels < shape)).all(axis=1))


def _sampled(values: np.ndarray, affine: np.ndarray, dtype: str) -> Data:
    to_voxel = np.linalg.inv(affine)[:3].tolist()
    return {"shape": values.shape, "toVoxel": to_voxel, "values": packed(values, dtype)}


@cache
def _template() -> tuple[np.ndarray, np.ndarray]:
    """The brain that nilearn ships, at 1 mm and cropped: its greys, 0 outside, and its affine."""
    image = require("nilearn.datasets", "neuro").load_mni152_template(resolution=1)
    values = np.asarray(image.dataobj)
    inside = np.argwhere(values)
    low, high = inside.min(axis=0), inside.max(axis=0) + 1
    values = values[tuple(map(slice, low, high))]
    # Light enough for dark colours to stand out, and in steps of 4, which compress well.
    greys = np.where(values > 0, 4 * np.rint(10 + 52 * values / values.max()), 0).astype(np.uint8)
    affine = image.affine.copy()
    affine[:3, 3] = transform(image.affine, low)
    return greys, affine
