"""Clusters or regions on slices, on hemispheres or on both."""

import numpy as np

from jaxtdp._report.lettering import SOFT, wrap
from jaxtdp._report.page import Data
from jaxtdp._report.saved.colours import add_image, add_key
from jaxtdp._report.saved.flags import Flag, add_flags
from jaxtdp._report.saved.panel import Panel
from jaxtdp._report.saved.sets import Sets, Spot
from jaxtdp._report.saved.sheet import PIXELS_PER_MM, WIDTH
from jaxtdp._report.saved.slices import slice_rows
from jaxtdp._report.saved.surfaces import surface_rows
from jaxtdp.plot._style import Axes

# In millimetres.
_GAP = 1.0


def draw(ax: Axes, picture: Data, scene: Data) -> float:
    """The Axes count millimetres from their top left corner."""
    sets, space = Sets(scene, picture["places"]), picture["space"]
    parts = []
    if hemispheres := space.get("hemispheres"):
        marked = None if sets.leading is None else sets.all[sets.leading]["members"][0]
        parts.append(surface_rows(hemispheres, marked))
    if volume := space.get("volume"):
        parts.append(slice_rows(volume, [*(sets.all[k] for k in sets.named), *sets.all]))
    top = 0.0
    for rows in parts:
        spots = sets.spots([panel for row in rows for panel in row])
        for row in rows:
            top = _add_row(ax, row, sets, spots, top)
    height = add_key(ax, picture, top + _GAP)
    ax.set(xlim=(0, WIDTH), ylim=(height, 0))
    ax.set_axis_off()
    # They have their room, and the layout must not shrink the Axes to make more.
    for text in ax.texts:
        text.set_in_layout(False)
    return height


def _add_row(ax: Axes, row: list[Panel], sets: Sets, spots: list[Spot], top: float) -> float:
    """Panels with names above them and captions below. Returns where the row ends."""
    sizes = np.array([panel.places.shape[::-1] for panel in row]) / PIXELS_PER_MM
    widths, heights = sizes.T
    slots = widths + (WIDTH - widths.sum()) / len(row)
    corners = np.column_stack(
        [slots.cumsum() - (slots + widths) / 2, (heights.max() - heights) / 2]
    )
    flags = []
    for spot in spots:
        if spot.panel in row:
            x, depth = corners[row.index(spot.panel)] + (spot.pixel + 0.5) / PIXELS_PER_MM
            flags.append(Flag(x, depth, spot.name, spot.is_leading))
    top = add_flags(ax, flags, top)
    foot, tallest = top + heights.max() + _GAP / 2, 0.0
    for panel, (left, depth), size, slot in zip(row, corners, sizes, slots, strict=True):
        add_image(ax, sets.painted(panel), left, top + depth, size)
        middle = left + size[0] / 2
        caption = ax.text(middle, foot, panel.caption, ha="center", va="top", c=SOFT, size="small")
        tallest = max(tallest, wrap(caption, slot))
        # Beside the caption, where no line to a name passes.
        for end, side in zip(panel.ends, (-1, 1), strict=False):
            x = middle + side * 0.4 * size[0]
            ax.text(x, foot, end, ha="center", va="top", size="small", weight="bold")
    return float(foot + tallest + 2 * _GAP)
