"""The sheet that a drawing stands on, with its heading. Lengths are in millimetres."""

import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from jaxtdp._report.page import Data
from jaxtdp._support.wording import printable
from jaxtdp.plot._fonts import legible
from jaxtdp.plot._style import Axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.text import Text

# The page's colours.
INK, SOFT, RULE, WARM, COOL = "#1b2027", "#565f6b", "#dde1e6", "#c8431b", "#1768ac"
_DPI, _INCH = 400, 25.4
PIXELS_PER_MM = _DPI / _INCH
_MARGIN, _LEADING = 2.0, 1.5
# What a drawing may fill, of a sheet of 180 mm.
WIDTH = 180 - 2 * _MARGIN
_HEADING: dict[str, Data] = {
    "title": {"weight": "bold", "size": 9.5},
    "note": {"color": SOFT, "size": 8},
}
STYLE = {
    "font.size": 8.4,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": SOFT,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    # Otherwise the identifiers in an SVG are drawn by lot.
    "svg.hashsalt": "jaxtdp",
}


def sheet_with(heading: Data, draw: Callable[[Axes], float]) -> "Figure":
    """`draw` fills the Axes, and returns the height that they need with all their labels."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.transforms import offset_copy

    figure = Figure(dpi=_DPI)
    # Texts are measured on it.
    FigureCanvasAgg(figure)
    top = _MARGIN
    for part, style in _HEADING.items():
        corner = offset_copy(figure.transFigure, figure, _MARGIN / _INCH, -top / _INCH)
        text = figure.text(0, 1, heading[part], style, va="top", linespacing=1.3, transform=corner)
        top += wrap(text, WIDTH) + _LEADING
    body = draw(figure.add_subplot()) + 2 * _MARGIN
    figure.set_size_inches((WIDTH + 2 * _MARGIN) / _INCH, (top + body) / _INCH)
    pad, below_heading = _MARGIN / _INCH, (0, 0, 1, body / (top + body))
    figure.set_layout_engine("constrained", w_pad=pad, h_pad=pad, rect=below_heading)
    return figure


def size_of(text: "Text") -> np.ndarray:
    """Its width and its height."""
    with legible(text, warns=False):
        return np.divide(text.get_window_extent().size, PIXELS_PER_MM)


def wrap(text: "Text", room: float) -> float:
    """Break its lines to fit, and return its height. matplotlib would break only at spaces."""
    text.set_text(printable(text.get_text()))
    # A tab lets a line end after an underscore, which parts the words in a gene set's name.
    words = text.get_text().replace("_", "_\t")
    letters = len(words)
    while (width := size_of(text)[0]) > room and letters > 1:
        # In small steps, since the widest line may be much wider than the next ones will be.
        letters = int(letters * max(room / width, 0.8))
        lines = textwrap.fill(
            words, letters, expand_tabs=False, replace_whitespace=False, break_on_hyphens=False
        )
        text.set_text(lines.replace("\t", ""))
    return float(size_of(text)[1])
