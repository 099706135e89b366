"""Put a matplotlib figure into the page, as SVG whose text is drawn by the reader's own fonts."""

import io
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple
from xml.etree.ElementTree import Element

from jaxtdp._report.page import add_image
from jaxtdp._support.wording import printable
from jaxtdp.plot._style import LITERAL, Axes, short

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.font_manager import FontProperties

# Of what is too dense to be drawn as shapes. It is enough for print.
_DPI = 300
_MOST_SHAPES = 250
_POINTS_AN_INCH = 72
# In inches.
_SIZE, _MARGIN = (5.2, 3.9), 0.05
_LINE_SPACING = 1.3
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


class Heading(NamedTuple):
    """What a figure says on itself, since it goes into a talk without its caption."""

    title: str
    note: str = ""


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

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # The reader's fonts draw what this one lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure, svg = _headed_figure(heading, *size), io.StringIO()
        ax = figure.add_subplot()
        yield ax
        _rasterise_dense(ax)
        figure.savefig(svg, format="svg", dpi=_DPI, metadata=_NO_METADATA)
    text = svg.getvalue().replace(_FILLER, "")
    # What comes before the root names a DTD on the web.
    add_image(grid, text[text.index("<svg") :], caption)


def _headed_figure(heading: Heading, width: float, height: float) -> "Figure":
    """It is taller than `height` by what the heading takes."""
    from matplotlib.figure import Figure
    from matplotlib.font_manager import FontProperties
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    fonts = FontProperties(size=10, weight="bold"), FontProperties(size=8.5)
    lines = [
        (line, font, _LINE_SPACING * font.get_size() / _POINTS_AN_INCH)
        for text, font in zip(heading, fonts, strict=True)
        for line in _wrapped(text, font, width - 2 * _MARGIN)
    ]
    total = height + sum(step for _, _, step in lines) + 2 * _MARGIN
    layout = ConstrainedLayoutEngine(rect=(0, 0, 1, height / total))
    figure, baseline = Figure((width, total), layout=layout), total
    for line, font, step in lines:
        baseline -= step
        figure.text(_MARGIN / width, baseline / total, line, fontproperties=font, **LITERAL)
    return figure


def _wrapped(text: str, font: "FontProperties", inches: float) -> list[str]:
    """A word that is too long for a line, as a gene set's name can be, is broken."""
    from matplotlib.textpath import text_to_path

    def width_of(line: str) -> float:
        return text_to_path.get_text_width_height_descent(line, font, False)[0] / _POINTS_AN_INCH

    # Few letters are narrower than half the font's size.
    letters = round(2 * inches * _POINTS_AN_INCH / font.get_size())
    while True:
        lines = textwrap.wrap(roomy(text), letters, break_on_hyphens=False)
        if all(width_of(line) <= inches for line in lines):
            return lines
        letters -= 2


def _rasterise_dense(ax: Axes) -> None:
    for line in ax.lines:
        line.set_rasterized(len(line.get_path()) > _MOST_SHAPES)
    for collection in ax.collections:
        collection.set_rasterized(sum(map(len, collection.get_paths())) > _MOST_SHAPES)
    for patch in ax.patches:
        patch.set_rasterized(len(ax.patches) > _MOST_SHAPES)
