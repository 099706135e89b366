"""The data against the test."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._design.design import Design
from jaxtdp._model.p_values import count_rejections, one_set
from jaxtdp.plot._style import BOUND, MARK, MUTED, Axes, axes_or_new, legend_below, whole_ticks

# The axis ends this far below the least critical value, or p = 1e-300 would flatten the crossing.
_DEPTH = 1e-4
_LOG_RANKS_FROM = 1000


def p_values(
    p_values: ArrayLike,
    design: Design | None = None,
    ax: Axes | None = None,
    *,
    nan_policy: str = "raise",
) -> Axes:
    """Sorted p-values against the design's critical vector, with the rejected ones marked.

    Without a design they are drawn against uniform p-values alone.

    Args:
        p_values: `[m]`, in any order.
        design: from `jaxtdp.tune`, or a bound's `design`.
        ax: the matplotlib Axes to draw on. The default is a new one.
        nan_policy: "raise", or "omit" to leave missing p-values out.

    Returns:
        The matplotlib Axes that it drew on.
    """
    ordered = np.sort(one_set(p_values, nan_policy))
    m = len(ordered)
    rejections = count_rejections(ordered, design.critical_values) if design else 0
    ranks = np.arange(1, m + 1)
    uniform = ranks / (m + 1)
    guide = design.critical_values if design else uniform / 100
    floor = max(guide[guide > 0].min(initial=1.0) * _DEPTH, 1e-20)

    ax = axes_or_new(ax)
    ax.plot(ranks, uniform, color=MUTED, linestyle=":", linewidth=1, label="If no effect")
    if design:
        positive = np.where(guide >= floor, guide, np.nan)
        marker = "_" if m == 1 else ""
        ax.plot(ranks, positive, color=MARK, lw=1.2, marker=marker, label="Critical vector")
    below, rejected = ordered < floor, ranks <= rejections
    size = 4 if m <= 200 else 2.5
    if design:
        kinds = [
            (rejected, BOUND, f"Rejected (r = {rejections})"),
            (~rejected, MUTED, "Not rejected"),
        ]
    else:
        kinds = [(~rejected, BOUND, "p-values")]
    for chosen, colour, label in kinds:
        draw = partial(ax.plot, color=colour, markersize=size, zorder=1.5)
        draw(ranks[chosen & ~below], ordered[chosen & ~below], "o", label=label)
        draw(ranks[chosen & below], np.full(m, floor)[chosen & below], "v")
    if below.any():
        ax.plot([], [], "v", color=BOUND, ms=4, label=f"{below.sum()} below {floor:.0e}")
    ax.set(yscale="log", xlabel="Rank", ylabel="p-value")
    ax.set_ylim(top=1.5)
    if m >= _LOG_RANKS_FROM:
        ax.set_xscale("log")
    else:
        whole_ticks(ax.xaxis)
    legend_below(ax, 3)
    return ax
