"""Sets that are chosen from the data."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._bounds.simultaneous import Simultaneous
from jaxtdp._model.bound import Bound, confidence, percent_at_least
from jaxtdp._model.diagnostic import voids
from jaxtdp._support import validate
from jaxtdp.plot._style import BOUND, MARK, MUTED, Axes, axes_or_new, legend_below, say_if_void
from jaxtdp.plot._volcano import MOST_NAMED, Cloud, Dots, draw_volcano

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
    chosen: Bound,
    effects: ArrayLike,
    ax: Axes | None = None,
    *,
    effect_name: str = "Effect",
    names: Iterable[object] | None = None,
    most_named: int = MOST_NAMED,
    p_below: float | None = None,
    effect_cuts: ArrayLike = (),
) -> Axes:
    """Every p-value against its effect, with a chosen set and its bound.

    If a p-value is below about 1e-30, the vertical axis has a square-root scale.

    Args:
        chosen: from `Simultaneous.bound`.
        effects: a signed effect for each hypothesis of the calibration, such as a log fold change.
        ax: the matplotlib Axes to draw on. The default is a new one.
        effect_name: the label of the horizontal axis.
        names: a name for each hypothesis. The default is the calibration's, if it has any.
        most_named: how many of the chosen to name, from the smallest p-value up, as far as there
            is room. The bound does not say that these are the ones with an effect.
        p_below, effect_cuts: the p-value and the effects at which to draw cut-offs, such as 0.001
            and (-1, 1). They are only drawn, and choose nothing.

    Returns:
        The matplotlib Axes that it drew on.
    """
    every = chosen.simultaneous
    if every is None or chosen.selection is None:
        raise ValueError("a volcano plot shows a bound from jaxtdp.simultaneous(...).bound(...)")
    x = validate.floats("effects", effects)
    if x.shape != every.p_values.shape:
        raise ValueError(f"effects must have shape {every.p_values.shape}, got {x.shape}")
    listed = every.names if names is None else list(names)
    if listed is not None and len(listed) != len(x):
        raise ValueError(f"names must have {len(x)} entries, got {len(listed)}")
    most_named = validate.whole("most_named", most_named, 0)
    if p_below is not None and not 0 < p_below <= 1:
        raise ValueError(f"p_below must be above 0 and at most 1, got {p_below}")
    cuts = validate.floats("effect_cuts", effect_cuts).ravel()
    if not np.isfinite(cuts).all():
        raise ValueError(f"effect_cuts must be finite, got {cuts.tolist()}")
    weak = every.order[_MOST_POINTS :: max(every.m // _MOST_POINTS, 1)]
    others = np.setdiff1d(np.append(every.order[:_MOST_POINTS], weak), chosen.selection)
    share = percent_at_least(chosen.discoveries, chosen.m)
    effect = chosen.tests.discovery if chosen.tests else "effect"
    label = f"Chosen: at least {chosen.discoveries} of {chosen.m} have an {effect} (TDP ≥ {share})"
    if chosen.contradicted:
        label = f"Chosen: the method counts {chosen.discoveries} of {chosen.m} ({share})"
    ax = axes_or_new(ax)
    say_if_void(ax, chosen.diagnostics, "this count")
    cloud = Cloud(every.p_values, x, effect_name, listed)
    dots = Dots(others, MUTED, "Others"), Dots(chosen.selection, BOUND, label)
    draw_volcano(ax, cloud, *dots, p_below=p_below, effect_cuts=cuts, most_named=most_named)
    legend_below(ax, markerscale=2.5)
    return ax
