"""Every p-value against its effect, or with no effects against its rank."""

import numpy as np

from jaxtdp._report.lettering import wrap
from jaxtdp._report.page import Data
from jaxtdp._report.saved.sheet import COOL, WARM, WIDTH
from jaxtdp.plot._style import Axes, legend_below
from jaxtdp.plot._volcano import Cloud, Dots, draw_volcano

_HEIGHT = 110.0
_GREY = "#b4bac2"
# More dots than this are one image, which keeps an SVG or a PDF small.
_MOST_AS_SHAPES = 2000


def draw(ax: Axes, picture: Data, scene: Data) -> float:
    p, effects, names = np.asarray(picture["p"], float), picture["effects"], picture["names"]
    chosen = np.asarray(scene["chosen"], int)
    if effects is None:
        cloud = Cloud(p, np.log10(np.arange(len(p)) + 1), "log₁₀ of the rank", names)
    else:
        cloud = Cloud(p, np.asarray(effects, float), picture["effectName"], names)
        _name_directions(ax, *picture["directions"])
    is_up = (cloud.x[chosen] > 0) & (effects is not None)
    draw_volcano(
        ax,
        cloud,
        Dots(np.setdiff1d(np.arange(len(p)), chosen), _GREY),
        Dots(chosen[is_up], WARM),
        Dots(chosen[~is_up], COOL),
        p_below=scene["pBelow"],
        effect_cuts=scene["effectCuts"],
    )
    if effects is not None:
        reach = np.abs(ax.get_xlim()).max()
        ax.set_xlim(-reach, reach)
    for line in ax.lines:
        line.set_rasterized(line.get_marker() == "o" and len(p) > _MOST_AS_SHAPES)
    wrap(ax.xaxis.label, 0.85 * WIDTH)
    ax.grid(axis="y", alpha=0.5)
    if ax.get_legend_handles_labels()[0]:
        legend_below(ax)
    return _HEIGHT


def _name_directions(ax: Axes, down: str, up: str) -> None:
    for x, words, align, colour in ((0, f"← {down}", "left", COOL), (1, f"{up} →", "right", WARM)):
        text = ax.text(x, 1.015, words, ha=align, va="bottom", c=colour, transform=ax.transAxes)
        wrap(text, 0.43 * WIDTH)
