"""Slices of a volume along the world's axes, with the subject's left on the left."""

import numpy as np
from scipy import ndimage

from jaxtdp._report.page import Data
from jaxtdp._report.saved.panel import Panel
from jaxtdp._report.saved.sheet import PIXELS_PER_MM, WIDTH
from jaxtdp._report.underlay import UNTESTED

# For a slice across each axis: the axes that run rightwards and upwards, and the first one's ends.
_PLANES = ((1, 2, "PA"), (0, 2, "LR"), (0, 1, "LR"))
# The heights of the strip's slices, as shares of the box.
_STRIP = 0.18 + 0.72 * (np.arange(8) + 0.5) / 8
# In millimetres on the sheet.
_TALLEST, _TALLEST_IN_STRIP, _GAP = 66, 30, 1.0
_TESTED_UNDER_ANATOMY, _TESTED = (241, 242, 244), (208, 211, 216)


def slice_rows(volume: Data, sets: list[Data]) -> list[list[Panel]]:
    """Three slices through the first of the sets that lies in the volume, and then a strip."""
    low, high = np.asarray(volume["box"], float)
    cursor = _first_point(volume, sets)
    through = list(enumerate((low + high) / 2 if cursor is None else cursor))
    strip = [(2, height) for height in low[2] + _STRIP * (high - low)[2]]
    return [_row(volume, through, is_minor=False), _row(volume, strip, is_minor=True)]


def _first_point(volume: Data, sets: list[Data]) -> np.ndarray | None:
    places = np.reshape(volume["grid"]["values"], volume["grid"]["shape"])
    held = places[places >= 0]
    for one in sets:
        members = np.asarray(one["members"])
        if (inside := members[np.isin(members, held)]).size:
            return np.asarray(volume["toWorld"]) @ [*np.argwhere(places == inside[0])[0], 1]
    return None


def _row(volume: Data, cuts: list[tuple[int, float]], is_minor: bool) -> list[Panel]:
    """Slices on one scale. A cut is an axis, and a position on it."""
    spans = np.ptp(volume["box"], axis=0)
    widths, heights = np.array([spans[list(_PLANES[axis][:2])] for axis, _ in cuts]).T
    tallest = _TALLEST_IN_STRIP if is_minor else _TALLEST
    scale = min((WIDTH - _GAP * len(cuts)) / widths.sum(), tallest / heights.max())
    return [_slice(volume, axis, at, 1 / (scale * PIXELS_PER_MM), is_minor) for axis, at in cuts]


def _slice(volume: Data, axis: int, at: float, step: float, is_minor: bool) -> Panel:
    (low, high), (right, up, ends) = volume["box"], _PLANES[axis]
    across, down = np.meshgrid(
        np.arange(low[right] + step / 2, high[right], step),
        np.arange(high[up] - step / 2, low[up], -step),
    )
    points = np.ones((4, *across.shape))
    points[axis], points[right], points[up] = at, across, down
    places = _sampled(volume["grid"], points, UNTESTED, order=0)
    ground = np.full((*places.shape, 3), 255.0)
    ground[places != UNTESTED] = _TESTED_UNDER_ANATOMY if volume["underlay"] else _TESTED
    if underlay := volume["underlay"]:
        # The template is 0 outside the brain, which must not darken the brain's edge.
        cover = _sampled({**underlay, "values": underlay["values"] > 0}, points, 0, order=1)
        greys = _sampled(underlay, points, 0, order=1)
        ground = greys[..., None] + (1 - cover[..., None]) * ground
    if not volume["isOriented"]:
        return Panel(ground, places, "", is_minor=is_minor)
    caption = f"{'xyz'[axis]} = {round(at)}".replace("-", "−")
    return Panel(ground, places, caption, ends, is_minor=is_minor)


def _sampled(grid: Data, points: np.ndarray, outside: int, order: int) -> np.ndarray:
    """At order 0 the nearest voxel's value, and at order 1 a mean of those around."""
    voxels = np.tensordot(grid["toVoxel"], points, 1)
    values = np.reshape(grid["values"], grid["shape"])
    kind = float if order else int
    return ndimage.map_coordinates(values, voxels, kind, order, "grid-constant", outside)
