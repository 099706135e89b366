"""The bounds of sets or regions as bars, with their baselines."""

import numpy as np

from jaxtdp._report.lettering import SOFT, wrap
from jaxtdp._report.page import Data
from jaxtdp._report.saved.sheet import COOL, INK, WARM, WIDTH
from jaxtdp.plot._style import Axes, short

_PALE = "#b3d1ea"
_LONGEST_NAME, _NAME_ROOM = 70, 0.42 * WIDTH
# In millimetres: the least height of a row, the space between names, and the ticks' height.
_ROW, _GAP, _TICKS = 5.0, 1.0, 12.0
# The axis goes at least this far, so that bars of nearly nothing look so.
_LEAST_REACH = 0.05


def draw(ax: Axes, picture: Data, scene: Data) -> float:
    from matplotlib.ticker import PercentFormatter

    bars, key, overall = scene["bars"], picture["key"], picture["overall"]
    if not bars:
        ax.set_axis_off()
        ax.text(0.5, 0.5, "There is nothing to draw.", ha="center", color=SOFT)
        return 2 * _ROW
    rows, sizes = np.arange(len(bars)), np.maximum([bar["size"] for bar in bars], 1)
    at_once, alone = ([bar[count] for bar in bars] / sizes for count in ("atOnce", "bound"))
    randoms = np.array([bar["random"] for bar in bars], float)
    dark = ax.barh(rows, at_once, 0.6, color=COOL, zorder=1.5)
    entries: list[tuple[object, str]] = [(dark, key["atOnce"])]
    if key["alone"] is not None:
        entries.append((ax.barh(rows, alone, 0.6, color=_PALE), key["alone"]))
    if np.isfinite(randoms).any():
        (circles,) = ax.plot(randoms, rows, "o", c="white", mec=INK, ms=4, clip_on=False, zorder=3)
        entries.append((circles, "Random sets of its size (no guarantee)"))
    if overall is not None:
        line = ax.axvline(overall, color=WARM, lw=1, dashes=(5, 3), clip_on=False, zorder=2.8)
        entries.append((line, picture["overallName"]))

    reach = np.nanmax([*at_once, *alone, *randoms, overall or 0, _LEAST_REACH])
    ax.set(xlim=(0, min(1.05 * reach, 1)), ylim=(len(bars) - 0.5, -0.5))
    ax.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.grid(axis="x")
    axis_height = wrap(ax.set_xlabel(picture["axis"]), 0.5 * WIDTH) + _TICKS
    row_height = _label_rows(ax, bars, has_both=key["alone"] is not None)
    return len(bars) * row_height + axis_height + _add_key(ax, entries)


def _label_rows(ax: Axes, bars: list[Data], has_both: bool) -> float:
    """Names on the left and counts on the right. Returns the height that a row needs."""
    ax.set_yticks([])
    edge, tallest = ax.get_yaxis_transform(), 0.0
    for row, bar in enumerate(bars):
        name = short(bar["name"], _LONGEST_NAME)
        text = ax.text(-0.02, row, name, ha="right", va="center", size=7.5, transform=edge)
        tallest = max(tallest, wrap(text, _NAME_ROOM))
        own = f" ({bar['bound']:,})" if has_both else ""
        count = f"{bar['atOnce']:,}{own} of {bar['size']:,}"
        ax.text(1.03, row, count, va="center", size=7.5, color=SOFT, transform=edge)
    return max(_ROW, tallest + _GAP)


def _add_key(ax: Axes, entries: list[tuple[object, str]]) -> float:
    """Returns its height."""
    handles, labels = zip(*entries, strict=True)
    key = ax.figure.legend(handles, labels, loc="outside lower center", frameon=False, fontsize=7.5)
    return sum(wrap(text, 0.85 * WIDTH) + 2 * _GAP for text in key.get_texts())
