"""Names in the margin above a row of panels, each on a pole that leads down to its set."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from jaxtdp._report.lettering import size_of, wrap
from jaxtdp._report.saved.sheet import INK, WIDTH
from jaxtdp.plot._style import Axes, short

# In millimetres: between poles, from a pole to its name, and the room for a line's slant.
_APART, _INDENT, _SLANT = 2.4, 0.6, 2.5
_LONGEST_NAME, _NAME_ROOM = 60, 0.6 * WIDTH


class Flag(NamedTuple):
    """`x` and `depth` are a point of the set, from the row's top left corner."""

    x: float
    depth: float
    name: str
    is_leading: bool


def add_flags(ax: Axes, flags: list[Flag], top: float) -> float:
    """Returns where the margin ends, and the row begins."""
    from matplotlib.patheffects import withStroke

    if not flags:
        return top
    flags = sorted(flags)
    texts = [ax.text(0, 0, short(one.name, _LONGEST_NAME), va="center") for one in flags]
    for flag, text in zip(flags, texts, strict=True):
        text.set(size="small", weight="bold" if flag.is_leading else "normal")
        wrap(text, _NAME_ROOM)
    widths, heights = np.transpose([size_of(text) + _INDENT for text in texts])
    feet = _spread(np.array([flag.x for flag in flags]), WIDTH)
    poles = _spread(feet, WIDTH - widths)
    rises = _SLANT + heights.max() * (_storeys(poles, widths) + 0.5)
    bottom = top + rises.max() + heights.max() / 2
    halo = [withStroke(linewidth=1.1, foreground="white", alpha=0.7)]
    for flag, text, foot, pole, rise in zip(flags, texts, feet, poles, rises, strict=True):
        text.set_position((pole + _INDENT, bottom - rise))
        xs = [flag.x, foot, pole, pole]
        ys = bottom + np.array([flag.depth, 0, -_SLANT, -rise - 0.35 * heights.max()])
        ax.plot(xs, ys, "o-", markevery=[0], ms=1.3, mew=0, lw=0.4, c=INK, path_effects=halo)
    return float(bottom)


def _spread(wanted: np.ndarray, limits: float | np.ndarray) -> np.ndarray:
    """The nearest positions that keep their order and their distance, and pass no limit."""
    steps = _APART * np.arange(len(wanted))
    nearest = np.minimum(isotonic_regression(wanted - steps).x.clip(min=0), limits - steps)
    return np.minimum.accumulate(nearest[::-1])[::-1] + steps


def _storeys(poles: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """A name runs to the right of its pole, so it must stand above the poles that it passes."""
    storeys = np.zeros(len(poles), int)
    for flag in reversed(range(len(poles))):
        is_passed = (poles > poles[flag]) & (poles < poles[flag] + widths[flag] + _INDENT)
        storeys[flag] = storeys[is_passed].max(initial=-1) + 1
    return storeys
