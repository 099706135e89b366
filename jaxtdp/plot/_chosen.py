"""Sets that are chosen from the data."""

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._bounds.simultaneous import Simultaneous
from jaxtdp._model.bound import Bound, confidence, percent_at_least
from jaxtdp._model.diagnostic import voids
from jaxtdp._support import validate
from jaxtdp.plot._style import (
    BOUND,
    LITERAL,
    MARK,
    MUTED,
    Axes,
    axes_or_new,
    legend_below,
    say_if_void,
)

_CURVE_POINTS = 2000
# Beyond this many, the weakest p-values are thinned: they only fill the foot of the plot.
_MOST_POINTS = 100_000


def confidence_curve(
    every: Simultaneous, ax: Axes | None = None, *, chosen: Bound | None = None
) -> Axes:
    """The TDP bound of each top list: the 1, 2, ..., m smallest p-values.

    Args:
        every: from `jaxtdp.simultaneous`.
        ax: the matplotlib Axes to draw on. The default is a new one.
        chosen: a bound from it, to mark.

    Returns:
        The matplotlib Axes that it drew on.
    """
    sizes = np.unique(np.geomspace(1, every.m, _CURVE_POINTS).round().astype(int))
    ax = axes_or_new(ax)
    label, scale = "Top lists", "Share counted"
    if not voids(every.diagnostics):
        label += f", all with {confidence(every.alpha)} confidence"
        scale = "True discovery proportion, at least"
    say_if_void(ax, every.diagnostics)
    ax.plot(sizes, every.curve()[sizes - 1] / sizes, color=BOUND, label=label)
    if chosen is not None and chosen.m:
        label = f"Chosen: {chosen.discoveries} of {chosen.m}"
        ax.plot(chosen.m, chosen.tdp, "*", color=MARK, markersize=11, label=label)
    ax.set(xscale="log", ylim=(-0.02, 1.04))
    ax.set(xlabel="Size of the list", ylabel=scale)
    legend_below(ax)
    return ax


def volcano(
    chosen: Bound, effects: ArrayLike, ax: Axes | None = None, *, effect_name: str = "Effect"
) -> Axes:
    """Every p-value against its effect, with a chosen set and its bound.

    Args:
        chosen: from `Simultaneous.bound`.
        effects: a signed effect for each hypothesis of the calibration, such as a log fold change.
        ax: the matplotlib Axes to draw on. The default is a new one.
        effect_name: the label of the horizontal axis.

    Returns:
        The matplotlib Axes that it drew on.
    """
    every = chosen.simultaneous
    if every is None or chosen.selection is None:
        raise ValueError("a volcano plot shows a bound from jaxtdp.simultaneous(...).bound(...)")
    x = validate.floats("effects", effects)
    if x.shape != every.p_values.shape:
        raise ValueError(f"effects must have shape {every.p_values.shape}, got {x.shape}")
    # A p-value of 0 is drawn level with the smallest other.
    y = -np.log10(np.maximum(every.p_values, every.p_values[every.p_values > 0].min(initial=1.0)))
    weak = every.order[_MOST_POINTS :: max(every.m // _MOST_POINTS, 1)]
    others = np.setdiff1d(np.append(every.order[:_MOST_POINTS], weak), chosen.selection)
    share = percent_at_least(chosen.discoveries, chosen.m)
    effect = chosen.tests.discovery if chosen.tests else "effect"
    label = f"Chosen: at least {chosen.discoveries} of {chosen.m} have an {effect} (TDP ≥ {share})"
    if chosen.contradicted:
        label = f"Chosen: the method counts {chosen.discoveries} of {chosen.m} ({share})"
    ax = axes_or_new(ax)
    say_if_void(ax, chosen.diagnostics, "this count")
    for points, colour, name in ((others, MUTED, "Others"), (chosen.selection, BOUND, label)):
        ax.plot(x[points], y[points], "o", color=colour, ms=2.5, mew=0, alpha=0.7, label=name)
    ax.set_xlabel(effect_name, **LITERAL)
    ax.set_ylabel("−log10 p")
    legend_below(ax, markerscale=2.5)
    return ax
