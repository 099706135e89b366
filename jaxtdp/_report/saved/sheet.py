"""The sheet that a drawing stands on, with its heading. Lengths are in millimetres."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from jaxtdp._report.lettering import INCH, MARGIN, SOFT, Heading, fit, headed_figure
from jaxtdp.plot._style import Axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The page's colours.
INK, RULE, WARM, COOL = "#1b2027", "#dde1e6", "#c8431b", "#1768ac"
_DPI, _PAPER = 400, 180
PIXELS_PER_MM = _DPI / INCH
# What a drawing may fill.
WIDTH = _PAPER - 2 * MARGIN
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


def sheet_with(heading: Heading, draw: Callable[[Axes], float]) -> "Figure":
    """`draw` fills the Axes, and returns the height that they need with all their labels."""
    figure, top = headed_figure(heading, _PAPER, _DPI)
    fit(figure, _PAPER, top, draw(figure.add_subplot()) + 2 * MARGIN)
    return figure
