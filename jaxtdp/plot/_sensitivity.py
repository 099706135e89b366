"""The bound against the assumed effect."""

import math

import numpy as np

from jaxtdp._model.alternatives import TTest, WorstCase, check_subjects
from jaxtdp._sets.sensitivity import Sensitivity
from jaxtdp.plot._style import (
    BOUND,
    COMPARATOR,
    MARK,
    MUTED,
    Axes,
    axes_or_new,
    legend_below,
    say_if_void,
    whole_ticks,
)


def sensitivity(curve: Sensitivity, ax: Axes | None = None, *, n: int | None = None) -> Axes:
    """The bound against the assumed effect, out to the worst case, with Goeman–Solari as a line.

    Args:
        curve: from `jaxtdp.sensitivity`.
        ax: the matplotlib Axes to draw on. The default is a new one.
        n: the number of subjects of a one-sample t-test, to put θ on the axis.

    Returns:
        The matplotlib Axes that it drew on.
    """
    scale, label = effect_axis(curve, n)
    effects = curve.effects * scale
    assumed = None if curve.assumed is None else curve.assumed * scale
    shown = effects if assumed is None else np.append(effects, assumed)
    first, last = shown.min(), shown.max()
    span = last - first or last or 1.0
    left, far = first - 0.06 * span, last + 0.16 * span

    ax = axes_or_new(ax)
    ax.plot(effects, curve.discoveries, "o-", color=BOUND, markersize=4, label="Lower bound")
    name = f"Goeman–Solari: {curve.goeman_solari}"
    ax.axhline(curve.goeman_solari, color=COMPARATOR, linestyle="--", label=name, zorder=1.8)
    ax.set_xlim(left, last + 0.06 * span)
    if curve.worst_case is not None:
        _worst_case(ax, curve, effects[-1], last, far, span)
    if assumed is None:
        ax.axvline(far, color=MARK, linewidth=1, label="Assumed: the worst case")
    else:
        there = curve.discoveries[curve.effects == curve.assumed]
        gives = f", bound {there[0]}" if there.size else ""
        ax.axvline(assumed, color=MARK, linewidth=1, label=f"Assumed: {assumed:.4g}{gives}")
        ax.axvspan(left, assumed, color=MUTED, alpha=0.13, lw=0, label="Weaker than assumed")
    ax.set_title("Left of the true effect, which is unknown, the bound is invalid", size="medium")
    say_if_void(ax, curve.diagnostics)
    top = max(curve.discoveries.max(), curve.goeman_solari, curve.worst_case or 0, 1)
    ax.set(xlabel=label, ylabel=f"True discoveries of {curve.m}, at least")
    ax.set_ylim(-0.03 * top, 1.08 * top)
    whole_ticks(ax.yaxis)
    legend_below(ax)
    return ax


def effect_axis(curve: Sensitivity, n: int | None) -> tuple[float, str]:
    """The factor from `curve.effects` to the axis, and the axis's label."""
    if n is not None:
        check_subjects(n, curve.alternative)
        return math.sqrt(2 / n), "Assumed effect |θ| = √2·|d|"
    if isinstance(curve.alternative, TTest):
        return 1.0, "Assumed noncentrality of the t-statistic"
    if isinstance(curve.alternative, WorstCase):
        return 1.0, "Assumed mean shift, if the tests are two-sided z-tests"
    return 1.0, "Assumed mean shift of the z-statistic"


def _worst_case(
    ax: Axes, curve: Sensitivity, start: float, last: float, far: float, span: float
) -> None:
    """The worst case is infinitely far, so it stands apart, and no number labels the gap."""
    assert curve.worst_case is not None
    ax.plot([start, far], [curve.discoveries[-1], curve.worst_case], ":", color=BOUND)
    ax.plot(far, curve.worst_case, "D", color=BOUND, label=f"Worst case: {curve.worst_case}")
    left = ax.get_xlim()[0]
    ticks = [tick for tick in ax.get_xticks() if max(left, 0) <= tick <= last + 0.03 * span]
    ax.set_xticks([*ticks, far], [*(f"{tick:.6g}" for tick in ticks), "∞"])
    ax.set_xlim(left, far + 0.05 * span)
