"""The drawing that `plot.volcano` and a saved figure share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._support.wording import printable
from jaxtdp.plot._style import BACKING, LITERAL, MARK, Axes, short

MOST_NAMED = 14
_LONGEST_NAME = 24
# Names keep off the dots with the smallest p-values. The others only fill the foot of the plot.
_MOST_SPARED = 5000
# Beyond this −log10 p, a square root keeps the cut-offs in view beside a few enormous values.
_MOST_LINEAR = 30
_ROOT_TICKS = (0, 2, 5, 10, 20, 50, 100, 200, 300)
_CUT_COLOUR = "#565f6b"


class Cloud(NamedTuple):
    """All hypotheses. One whose p-value is NaN was not tested."""

    p_values: np.ndarray
    x: np.ndarray
    x_name: str
    names: Sequence[object] | None


class Dots(NamedTuple):
    positions: np.ndarray
    colour: str
    label: str = ""


def draw_volcano(
    ax: Axes,
    cloud: Cloud,
    others: Dots,
    *chosen: Dots,
    p_below: float | None,
    effect_cuts: ArrayLike,
    most_named: int = MOST_NAMED,
) -> None:
    """What is not drawn where it belongs gets a label, for the caller's legend."""
    p, x, cuts = cloud.p_values, cloud.x, np.sort(effect_cuts)
    y = -np.log10(np.maximum(p, p[p > 0].min(initial=1.0)))
    is_drawn = np.isfinite(x) & np.isfinite(y)
    for positions, colour, label in (others, *chosen):
        ax.plot(x[positions], y[positions], "o", c=colour, ms=2.5, mew=0, alpha=0.7, label=label)
    if (is_zero := is_drawn & (p == 0)).any():
        label = "p = 0, drawn level with the smallest other"
        ax.scatter(x[is_zero], y[is_zero], 20, "none", marker="^", ec=MARK, lw=0.4, label=label)
    if lost := np.count_nonzero(np.isfinite(y) & ~is_drawn):
        ax.plot([], [], " ", label=f"Not drawn: {lost:,} with a missing or infinite estimate")

    ax.set_xlabel(printable(cloud.x_name), **LITERAL)
    _scale_heights(ax, max(y[is_drawn].max(initial=1), -np.log10(p_below or 1)))
    _draw_cuts(ax, p_below, cuts)

    if cloud.names is not None:
        from jaxtdp.plot._callouts import Callouts

        ranked = np.flatnonzero(is_drawn)[np.argsort(p[is_drawn], kind="stable")]
        is_chosen = np.isin(ranked, np.concatenate([dots.positions for dots in chosen]))
        named, points = ranked[is_chosen][:most_named], np.column_stack([x, y])
        names = [short(str(cloud.names[position]), _LONGEST_NAME) for position in named]
        Callouts(ax, points[named], names, points[ranked[:_MOST_SPARED]], size="small")


def _scale_heights(ax: Axes, highest: float) -> None:
    """With room at the top for the names and the cut-offs' values."""
    if highest <= _MOST_LINEAR:
        ax.set(ylim=(0, 1.12 * highest), ylabel="−log₁₀ p")
        return
    top = 1.12**2 * highest
    ax.set_yscale("function", functions=(_signed_root, _signed_square))
    ax.set_yticks([tick for tick in _ROOT_TICKS if tick <= top])
    ax.set(ylim=(0, top), ylabel="−log₁₀ p (square-root scale)")


def _signed_root(values: np.ndarray) -> np.ndarray:
    return np.sign(values) * np.sqrt(np.abs(values))


def _signed_square(values: np.ndarray) -> np.ndarray:
    return values * np.abs(values)


def _draw_cuts(ax: Axes, p_below: float | None, cuts: np.ndarray) -> None:
    line: dict[str, Any] = {"color": _CUT_COLOUR, "linewidth": 0.7, "dashes": (4, 3)}
    text: dict[str, Any] = {"color": _CUT_COLOUR, "size": "small", "bbox": BACKING}
    text["textcoords"] = "offset points"
    if p_below and p_below <= 1:
        height, edge = -np.log10(p_below), ax.get_yaxis_transform()
        ax.axhline(height, **line)
        ax.annotate(f"p = {p_below:.10g}", (1, height), (-2, 3), edge, ha="right", **text)
    for cut in cuts:
        ax.axvline(cut, **line)
        # Two values face away from each other, however near their lines are.
        shift, align = (-3, "right") if cut < cuts.mean() else (3, "left")
        value, edge = f"{cut + 0:.10g}".replace("-", "−"), ax.get_xaxis_transform()
        ax.annotate(value, (cut, 1), (shift, -2), edge, ha=align, va="top", **text)
