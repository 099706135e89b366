"""A volume for slices.js: its grid, and the anatomy to put under it if there is any."""

from functools import cache

import numpy as np

from jaxtdp._io.images.headers import MNI
from jaxtdp._report.page import Data, packed
from jaxtdp.neuro._maps.grid import transform
from jaxtdp.neuro._maps.template import is_in_mni, mni_template

# In a volume of the page's places: a voxel that the page does not hold, and one with no test.
NOT_IN_PAGE, UNTESTED = -1, -2
_MARGIN_MM = 4


class Volume:
    """`places` holds each voxel's place in the page. `space` is what the header calls the space."""

    def __init__(
        self, places: np.ndarray, affine: np.ndarray, space: str | None, is_placed: bool = True
    ) -> None:
        self._places, self._affine, self._space, self._is_placed = places, affine, space, is_placed
        self._why_no_anatomy = self._obstacle()

    @property
    def caption(self) -> str:
        if why := self._why_no_anatomy:
            return f"Grey is the tested voxels, with no anatomy under them. {why}."
        sentence = "The underlay is the MNI152 template, on a pale ground where voxels were tested."
        if self._space == MNI:
            return sentence
        return f"{sentence} The data name no space, so it fits only if they are in MNI's."

    def data(self) -> Data:
        tested = transform(self._affine, np.argwhere(self._places != UNTESTED))
        reach = np.abs(self._affine[:3, :3]).sum(axis=1) / 2
        corners = [tested.min(axis=0) - reach, tested.max(axis=0) + reach]
        underlay = None
        if not self._why_no_anatomy:
            greys, affine = _anatomy()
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

    def _obstacle(self) -> str | None:
        """What keeps the template from lying under the data, if anything does."""
        if not self._is_placed:
            return "The header gives no position, and so no left and right"
        if self._space not in (None, MNI):
            return f"The header puts the data in {self._space} space"
        if mni_template() is None:
            return "The MNI template needs nilearn"
        if not is_in_mni(self._places.shape, self._affine, self._space):
            return "The header names no space, and the grid does not fit MNI's"
        return None


def _sampled(values: np.ndarray, affine: np.ndarray, dtype: str) -> Data:
    to_voxel = np.linalg.inv(affine)[:3].tolist()
    return {"shape": values.shape, "toVoxel": to_voxel, "values": packed(values, dtype)}


@cache
def _anatomy() -> tuple[np.ndarray, np.ndarray]:
    """The template, cropped: its greys, 0 outside, and its affine."""
    template = mni_template()
    assert template is not None
    inside = np.argwhere(template.values)
    low, high = inside.min(axis=0), inside.max(axis=0) + 1
    values = template.values[tuple(map(slice, low, high))]
    shares = values / values.max()
    # Light enough for dark colours to stand out, and in steps of 4, which compress well.
    greys = np.where(shares > 0, 4 * np.rint(10 + 52 * shares), 0).astype(np.uint8)
    affine = template.affine.copy()
    affine[:3, 3] = transform(template.affine, low)
    return greys, affine
