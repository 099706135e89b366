"""A scene's clusters or regions in the panels: their pixels, and where their names point."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from jaxtdp._report.page import Data
from jaxtdp._report.saved.colours import colour_of, laid_over
from jaxtdp._report.saved.panel import Panel

_MOST_NAMED = 12
_NO_SET = -1
# In pixels.
_OUTLINE = 2


class Spot(NamedTuple):
    panel: Panel
    # Its column and its row.
    pixel: np.ndarray
    name: str
    is_leading: bool


class Sets:
    """`named` lists those that get a name where they are seen, with the leading one first."""

    def __init__(self, scene: Data, places: int) -> None:
        self.all, self.leading = scene["sets"], scene["leading"]
        named = (
            k
            for k, one in enumerate(self.all)
            if one["bound"] or k == self.leading or len(self.all) <= _MOST_NAMED
        )
        self.named = sorted(named, key=lambda k: (k != self.leading, -self.all[k]["bound"]))
        # In each of these tables, the last entry is for what has no place or no set.
        self._colours = np.array([*map(colour_of, self.all), (0, 0, 0, 0)])
        self._owners, self._leads = np.full(places + 1, _NO_SET), np.zeros(places + 1, bool)
        shares = np.array([one["bound"] / max(len(one["members"]), 1) for one in self.all])
        # Where sets overlap, the lowest bound shows.
        for index in np.argsort(-shares, kind="stable"):
            self._owners[self.all[index]["members"]] = index
        if self.leading is not None:
            self._leads[self.all[self.leading]["members"]] = True

    def painted(self, panel: Panel) -> np.ndarray:
        """With a pale line where two sets touch, and a black one around the leading set."""
        owners, leads = _at(self._owners, panel), _at(self._leads, panel)
        reach = 1 if panel.is_minor else _OUTLINE
        pixels = laid_over(self._colours[owners], panel.ground)
        borders = (owners != _NO_SET) & (ndimage.maximum_filter(owners, 2 * reach + 1) != owners)
        pixels[borders] = (pixels[borders] + 255) / 2
        pixels[ndimage.binary_dilation(leads, iterations=reach) & ~leads] = 0
        return pixels

    def spots(self, panels: list[Panel]) -> list[Spot]:
        """One for each of the first sets that these panels show."""
        owners = [_at(self._owners, panel) for panel in panels]
        seen = set(np.concatenate([np.unique(raster) for raster in owners]))
        spots = []
        for index in [k for k in self.named if k in seen or k == self.leading][:_MOST_NAMED]:
            name, is_leading = self.all[index]["label"], index == self.leading
            masks = [raster == index for raster in owners]
            if index not in seen:
                # Sets with lower bounds may cover it, but its outline shows.
                masks = [_at(self._leads, panel) for panel in panels]
            if any(mask.any() for mask in masks):
                spots.append(Spot(*_clearest(panels, masks), name, is_leading))
                continue
            hiding = [(panel, panel.cursor) for panel in panels if panel.cursor is not None]
            spots += [Spot(*place, f"{name} (hidden)", is_leading) for place in hiding[:1]]
        return spots


def _at(table: np.ndarray, panel: Panel) -> np.ndarray:
    return table[np.maximum(panel.places, -1)]


def _clearest(panels: list[Panel], masks: list[np.ndarray]) -> tuple[Panel, np.ndarray]:
    """A panel that shows much of a set, and the pixel that lies deepest in it."""
    showing = [(panel, mask) for panel, mask in zip(panels, masks, strict=True) if mask.any()]
    showing = [(panel, mask) for panel, mask in showing if not panel.is_minor] or showing
    # The first that will do, since names run to the right and have most room on the left.
    enough = max(mask.sum() for _, mask in showing) / 2
    panel, mask = next((panel, mask) for panel, mask in showing if mask.sum() >= enough)
    depths = ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1]
    return panel, np.array(np.unravel_index(depths.argmax(), mask.shape)[::-1])
