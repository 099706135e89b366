"""What the plots share."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypedDict

from jaxtdp._model.diagnostic import Diagnostic, voids
from jaxtdp._support.extras import require
from jaxtdp._support.wording import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
else:
    Axes = object  # matplotlib is optional


class _TextParsing(TypedDict):
    parse_math: bool
    usetex: bool


# Okabe and Ito's colours, which readers with colour blindness tell apart.
BOUND, COMPARATOR, MARK, MUTED = "#0072B2", "#D55E00", "#000000", "#808080"
# Text properties for a name that came from a user, in which $ and _ are only characters.
LITERAL: _TextParsing = {"parse_math": False, "usetex": False}
_LONGEST_NAME = 44


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    if ax is None:
        _, ax = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")
    return ax


def whole_ticks(*axes: "Axis") -> None:
    """Counts have no ticks between the integers."""
    for axis in axes:
        locator = require("matplotlib.ticker", "plot").MaxNLocator
        axis.set_major_locator(locator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def legend_below(ax: Axes, columns: int = 2, **options: Any) -> None:
    """Below the axis label, where it hides no data."""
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
