"""What the plots share."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from jaxtdp._model.diagnostic import Diagnostic, voids
from jaxtdp._support.extras import require
from jaxtdp._support.wording import printable
from jaxtdp.plot._fonts import fall_back

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.lines import Line2D
else:
    Axes = object  # matplotlib is optional


class _TextParsing(TypedDict):
    parse_math: bool
    usetex: bool


# Okabe and Ito's colours, which readers with colour blindness tell apart.
BOUND, COMPARATOR, MARK, MUTED = "#0072B2", "#D55E00", "#000000", "#808080"
_COLOURS = (BOUND, COMPARATOR, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", MARK)
# Their number shares no factor with that of the colours, so 28 lines in a row all differ.
_DASHES = ("-", (0, (5, 1.5)), (0, (1.5, 1)), (0, (5, 1.5, 1, 1.5)))
FALSE_NULLS = "Number of false nulls, m₁"
# Text properties for a name that came from a user, in which $ and _ are only characters.
LITERAL: _TextParsing = {"parse_math": False, "usetex": False}
# Behind a text that stands on data. A halo would turn the text into outlines in an SVG or a PDF.
BACKING = {"boxstyle": "round,pad=0.08", "facecolor": "white", "linewidth": 0, "alpha": 0.75}
_LONGEST_NAME = 44
# The characters that fit across a figure of the default size, in a title and in a legend.
TITLE_WIDTH, _LEGEND_WIDTH = 72, 100
_ROOM_FOR_HANDLE = 8


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    if ax is None:
        _, ax = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")
    return ax


def look_of(index: int) -> dict[str, Any]:
    """The colour and dashes of one of several lines. Dashes let a line show through another."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def whole_ticks(*axes: "Axis") -> None:
    """Counts have no ticks between the integers."""
    for axis in axes:
        locator = require("matplotlib.ticker", "plot").MaxNLocator
        axis.set_major_locator(locator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def legend_below(ax: Axes, columns: int = 2, **options: Any) -> None:
    """Below the axis label, where it hides no data.

    A plot ends with this, so here all its texts get the fonts that their scripts need.
    """
    transforms = require("matplotlib.transforms", "plot")
    inches_down = 0.5 if ax.axison else 0.0
    shift = transforms.ScaledTranslation(0, -inches_down, ax.figure.dpi_scale_trans)
    legend = ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + shift,
        ncols=columns,
        frameon=False,
        fontsize="small",
        **options,
    )
    for text in legend.get_texts():
        text.set(**LITERAL)
    fall_back(ax)


def legend_of(ax: Axes, lines: Sequence["Line2D"]) -> None:
    """In as many columns as fit. Left to itself, a legend skips a label that starts with _."""
    labels = [str(line.get_label()) for line in lines]
    columns = max(_LEGEND_WIDTH // (max(map(len, labels)) + _ROOM_FOR_HANDLE), 1)
    legend_below(ax, min(columns, len(lines)), handles=lines, labels=[""] * len(lines))
    legend = ax.get_legend()
    assert legend is not None
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    fall_back(legend)


def short(name: str, longest: int = _LONGEST_NAME) -> str:
    """A name that fits beside an axis. The middle goes, since long names differ at their ends."""
    name = printable(name)
    half = longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"


def say_if_void(ax: Axes, diagnostics: Iterable[Diagnostic], what: str = "these counts") -> None:
    """A figure goes into a talk without the result's text, so it must say this itself."""
    if found := dict.fromkeys(one.code for one in voids(diagnostics)):
        text = f"No confidence level for {what} ({', '.join(found)})"
        ax.set_title(text, size="medium", weight="bold", color=MARK)
