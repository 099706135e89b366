"""The colours of bounds on a brain, and their key."""

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._report.lettering import SOFT, wrap
from jaxtdp._report.page import Data
from jaxtdp._report.saved.sheet import WIDTH
from jaxtdp.plot._style import Axes

# From a TDP bound just above 0 to one of 1.
_RAMPS = {
    "negative": [(150, 226, 240), (54, 164, 226), (28, 92, 200), (30, 26, 128)],
    "positive": [(255, 208, 96), (244, 125, 32), (204, 38, 28), (122, 4, 30)],
}
# A bound of 0 leaves only a tint. The last number is how opaque it is.
_TINTS = {"negative": (150, 186, 232, 0.49), "positive": (236, 178, 150, 0.49)}
_GREY_IN_KEY = 207.0
# In millimetres.
_KEY_WIDTH, _ZERO_WIDTH, _BAR_HEIGHT, _GAP = 66, 4, 2.2, 1.0


def colour_of(one: Data) -> tuple[float, ...]:
    side = "negative" if (one.get("sign") or 0) < 0 else "positive"
    if not one["bound"]:
        return _TINTS[side]
    return (*_along_ramp(side, one["bound"] / len(one["members"])), 1)


def laid_over(colours: ArrayLike, ground: ArrayLike) -> np.ndarray:
    paint, opacity = np.split(np.asarray(colours), [3], axis=-1)
    return opacity * paint + (1 - opacity) * np.asarray(ground)


def add_image(ax: Axes, pixels: np.ndarray, left: float, top: float, size: ArrayLike) -> None:
    width, height = np.asarray(size)
    extent = (left, left + width, top + height, top)
    ax.imshow(pixels.round().astype(np.uint8), extent=extent, aspect="auto", interpolation="none")


def add_key(ax: Axes, picture: Data, top: float) -> float:
    """A ramp for each sign that the tests can have. Returns where the key ends."""
    names = {side: name for side in _RAMPS if (name := picture["sides"][side]) is not None}
    lefts = WIDTH * (np.arange(len(names)) + 0.5) / len(names) - _KEY_WIDTH / 2
    wordings = (": ".join(filter(None, [name, picture["scaleName"]])) for name in names.values())
    titles = [ax.text(0, 0, words, va="bottom", size="small") for words in wordings]
    top += max(wrap(title, _KEY_WIDTH) for title in titles) + _GAP
    for side, left, title in zip(names, lefts, titles, strict=True):
        title.set_position((left, top - _GAP))
        _add_ramp(ax, side, left, top)
    return top + _BAR_HEIGHT + 4 * _GAP


def _add_ramp(ax: Axes, side: str, left: float, top: float) -> None:
    start, end = left + _ZERO_WIDTH + 2 * _GAP, left + _KEY_WIDTH
    add_image(ax, laid_over([[_TINTS[side]]], _GREY_IN_KEY), left, top, (_ZERO_WIDTH, _BAR_HEIGHT))
    ramp = _along_ramp(side, np.linspace(0, 1, 256))
    add_image(ax, ramp[None], start, top, (end - start, _BAR_HEIGHT))
    for x, words, align in (
        (left + _ZERO_WIDTH / 2, "0", "center"),
        (start, ">0", "left"),
        ((start + end) / 2, "50%", "center"),
        (end, "100%", "right"),
    ):
        ax.text(x, top + _BAR_HEIGHT + _GAP, words, ha=align, va="top", size="small", color=SOFT)


def _along_ramp(side: str, shares: float | np.ndarray) -> np.ndarray:
    channels = np.transpose(_RAMPS[side])
    stops = np.linspace(0, 1, len(_RAMPS[side]))
    return np.stack([np.interp(shares, stops, channel) for channel in channels], axis=-1)
