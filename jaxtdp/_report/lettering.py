"""Headings and other text that must fit on a matplotlib figure. Lengths are in millimetres."""

import textwrap
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxtdp.plot._fonts import legible
from jaxtdp.plot._style import LITERAL

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.text import Text

INCH, MARGIN = 25.4, 2.0
SOFT = "#565f6b"
_LEADING = 1.5
_STYLES = ({"weight": "bold", "size": 9.5}, {"color": SOFT, "size": 8})


class Heading(NamedTuple):
    """What a figure says on itself, since it goes into a talk without its caption."""

    title: str
    note: str = ""


def headed_figure(heading: Heading, width: float, dpi: int) -> tuple["Figure", float]:
    """A new figure, and the height that its heading takes. `fit` gives it its size."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.transforms import offset_copy

    figure = Figure(dpi=dpi)
    # Texts are measured on it.
    FigureCanvasAgg(figure)
    top = MARGIN
    for words, style in zip(filter(None, heading), _STYLES, strict=False):
        corner = offset_copy(figure.transFigure, figure, MARGIN / INCH, -top / INCH)
        text = figure.text(
            0, 1, words, style, va="top", linespacing=1.3, transform=corner, **LITERAL
        )
        top += wrap(text, width - 2 * MARGIN) + _LEADING
    return figure, top


def fit(figure: "Figure", width: float, top: float, body: float) -> None:
    """Lay the Axes out in the height `body`, under a heading of the height `top`."""
    figure.set_size_inches(width / INCH, (top + body) / INCH)
    pad, below_heading = MARGIN / INCH, (0, 0, 1, body / (top + body))
    figure.set_layout_engine("constrained", w_pad=pad, h_pad=pad, rect=below_heading)


def size_of(text: "Text") -> np.ndarray:
    """Its width and its height."""
    with legible(text, warns=False):
        return np.multiply(text.get_window_extent().size, INCH / text.figure.dpi)


def wrap(text: "Text", room: float) -> float:
    """Break its lines to fit, and return its height. matplotlib would break only at spaces."""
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
