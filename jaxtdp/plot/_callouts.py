"""Names beside points, clear of one another. This needs matplotlib, so import it only to draw."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from jaxtdp.plot._style import BACKING, LITERAL, MARK

# In points: how far from its point a name may stand, and the room that it keeps around itself.
_REACHES, _CLEARANCE = (5, 9, 14, 20, 28, 37, 48, 60), 1.5
# A name this near to another's point may leave that one's line no way out.
_WAY_OUT = 8
_ANGLES = np.radians(90 + 22.5 * np.arange(16))
_WAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# A name moves this many points further to leave a dot uncovered, to keep out of the way of
# another's line, and to stay on its point's side of x = 0.
_DETOUR_FOR_DOT, _DETOUR_FOR_LINE, _DETOUR_FOR_SIDE = 8, 20, 60


class Callouts(Artist):
    """Places its names whenever the Axes are drawn, since only then is their size known.

    The first names get the best places, and one that finds no room is left out; with `keeps_all`
    its line may pass behind the others instead. They cover as few of the `spared` points as they
    can, and none of the texts that the Axes had before.
    """

    def __init__(
        self,
        ax: Axes,
        points: np.ndarray,
        names: Sequence[str],
        spared: np.ndarray,
        keeps_all: bool = False,
        **style: Any,
    ) -> None:
        super().__init__()
        self._ax, self._points, self._spared, self._obstacles = ax, points, spared, list(ax.texts)
        self._keeps_all = keeps_all
        style = {"ha": "center", "va": "center", "bbox": BACKING, **LITERAL, **style}
        self._names = [
            ax.annotate(name, point, (0, 0), textcoords="offset points", in_layout=False, **style)
            for name, point in zip(names, points, strict=True)
        ]
        self._leader = Line2D([], [], c=MARK, lw=0.4, marker="o", ms=3, mew=0.4, mfc="none")
        self._leader.set(markevery=[0], figure=ax.figure, transform=ax.transData)
        # Just under the names, so that it is drawn before them.
        self.set(zorder=min((one.zorder for one in self._names), default=0) - 0.1, in_layout=False)
        ax.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        unit, to_screen = self._ax.figure.dpi / 72, self._ax.transData
        points = to_screen.transform(self._points)
        taken = [text.get_window_extent(renderer) for text in self._obstacles]
        leaders: list[Path] = []
        for index, name in enumerate(self._names):
            name.set_visible(True)
            size = np.add(name.get_window_extent(renderer).size, 2 * _CLEARANCE * unit)
            places = [
                (box, leader)
                for box, leader in self._places_around(points[index:], size, unit, leaders)
                if not (box.count_overlaps(taken) or box.count_contains(points))
            ]
            clear = [place for place in places if _keeps_lines_off_texts(*place, taken, leaders)]
            usable = clear or (places if self._keeps_all else [])
            name.set_visible(bool(usable))
            if usable:
                box, leader = usable[0]
                name.xyann = tuple((box.get_points().mean(axis=0) - points[index]) / unit)
                taken.append(box)
                leaders.append(leader)
        for leader in leaders:
            self._leader.set_data(*to_screen.inverted().transform(leader.vertices).T)
            self._leader.draw(renderer)

    def _places_around(
        self, waiting: np.ndarray, size: np.ndarray, unit: float, leaders: list[Path]
    ) -> list[tuple[Bbox, Path]]:
        """Boxes for the first of the points that have no name yet, with their lines, best first."""
        point, frame, to_screen = waiting[0], self._ax.bbox, self._ax.transData
        spared, zero = to_screen.transform(self._spared), to_screen.transform((0, 0))[0]
        places, costs = [], []
        for reach, way in product(_REACHES, _WAYS):
            end = point + reach * unit * way
            # The line ends on the box's edge.
            middle = end + size / 2 * way / np.abs(way).max()
            box, leader = Bbox([middle - size / 2, middle + size / 2]), Path([point, end])
            if not all(frame.contains(*corner) for corner in (point, box.p0, box.p1)):
                continue
            crossed = sum(leader.intersects_path(other, filled=False) for other in leaders)
            hemmed_in = box.padded(_WAY_OUT * unit).count_contains(waiting[1:])
            places.append((box, leader))
            costs.append(
                reach
                + _DETOUR_FOR_DOT * box.count_contains(spared)
                + _DETOUR_FOR_LINE * (crossed + hemmed_in)
                + _DETOUR_FOR_SIDE * ((middle[0] < zero) != (point[0] < zero))
            )
        return [places[index] for index in np.argsort(costs, kind="stable")]


def _keeps_lines_off_texts(box: Bbox, leader: Path, taken: list[Bbox], leaders: list[Path]) -> bool:
    is_crossed = any(other.intersects_bbox(box) for other in leaders)
    return not (is_crossed or any(leader.intersects_bbox(other) for other in taken))
