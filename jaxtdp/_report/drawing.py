"""Put a matplotlib figure into the page, as SVG whose text is drawn by the reader's own fonts."""

import io
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element

from jaxtdp._report.lettering import INCH, Heading, fit, headed_figure
from jaxtdp._report.page import add_image
from jaxtdp._support.wording import printable
from jaxtdp.plot._fonts import legible
from jaxtdp.plot._style import Axes, short

# Of what is too dense to be drawn as shapes. It is enough for print.
_DPI = 300
_MOST_SHAPES = 250
# In inches.
_SIZE = (5.2, 3.9)
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    # The text is laid out in the first, which comes with matplotlib. The others are no wider.
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "svg.fonttype": "none",
    # Without it, the identifiers within a figure are random.
    "svg.hashsalt": "jaxtdp",
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
# An en space, which no printable text holds.
_FILLER = "\u2002"


def roomy(text: str) -> str:
    """A user's text, which takes as much room in the layout as it will on the reader's screen.

    Matplotlib's font lacks the wide characters of East Asia. Versions with no font of last resort
    measure each as about half its width, so a filler makes up the rest until the figure is done.
    """
    from matplotlib import rcParams

    filler = "" if "font.enable_last_resort" in rcParams else _FILLER
    return "".join(c + filler if _is_wide(c) else c for c in printable(text))


def roomy_name(name: str, longest: int) -> str:
    """Shortened to the width of about `longest` letters."""
    wide_share = sum(map(_is_wide, name)) / max(len(name), 1)
    return roomy(short(name, max(round(longest / (1 + wide_share)), 4)))


def _is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in ("W", "F")


@contextmanager
def figure_in(
    grid: Element, heading: Heading, caption: str, size: tuple[float, float] = _SIZE
) -> Iterator[Axes]:
    """Axes that join the page when the block ends. No window opens, and no user's style applies."""
    from matplotlib import style

    width, height = (INCH * inches for inches in size)
    with style.context(["default", _STYLE]):
        figure, top = headed_figure(Heading(*map(roomy, heading)), width, _DPI)
        fit(figure, width, top, height)
        ax, svg = figure.add_subplot(), io.StringIO()
        yield ax
        _rasterise_dense(ax)
        # The reader's fonts draw what this machine's lack.
        with legible(figure, warns=False):
            figure.savefig(svg, format="svg", metadata=_NO_METADATA)
    text = svg.getvalue().replace(_FILLER, "")
    # What comes before the root names a DTD on the web.
    add_image(grid, text[text.index("<svg") :], caption)


def _rasterise_dense(ax: Axes) -> None:
    for line in ax.lines:
        line.set_rasterized(len(line.get_path()) > _MOST_SHAPES)
    for collection in ax.collections:
        collection.set_rasterized(sum(map(len, collection.get_paths())) > _MOST_SHAPES)
    for patch in ax.patches:
        patch.set_rasterized(len(ax.patches) > _MOST_SHAPES)
