"""The bound against the assumed effect."""

import math

import numpy as np

from jaxtdp._model.alternatives import TTest, WorstCase, check_subjects
from jaxtdp._model.diagnostic import voids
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

    A cross marks each effect under which no confidence level is claimed.

    Args:
        curve: from `jaxtdp.sensitivity`.
        ax: the matplotlib Axes to draw on. The default is a new one.
        n: the number of subjects of a one-sample t-test, to put θ on the axis.

    Returns:
        The matplotlib Axes that it drew on.
    """
    scale, label = _effect_axis(curve, n)
    ax = axes_or_new(ax)
    draw_curve(curve, ax, scale)
    ax.set_xlabel(label)
    ax.set_title("Left of the true effect, which is unknown, the bound is invalid", size="medium")
    say_if_void(ax, curve.diagnostics)
    legend_below(ax)
    return ax


def draw_curve(curve: Sensitivity, ax: Axes, scale: float, tells_bound: bool = True) -> None:
    """The effects are multiplied by `scale`. Even if that is negative, they grow to the right."""
    effects = curve.effects * scale
    shown = curve.effects if curve.assumed is None else np.append(curve.effects, curve.assumed)
    first, last = shown.min() * scale, shown.max() * scale
    span = last - first or last or math.copysign(1, scale)
    left, far = first - 0.06 * span, last + 0.16 * span

    void = curve.contradicted
    (line,) = ax.plot(effects, curve.discoveries, "o-", color=BOUND, label="Lower bound")
    line.set(markersize=4, markevery=np.flatnonzero(~void))
    if void.any():
        label = "No level is claimed"
        ax.plot(effects[void], curve.discoveries[void], "x", color=MARK, label=label)
    name = f"Goeman–Solari: {curve.goeman_solari}"
    ax.axhline(curve.goeman_solari, color=COMPARATOR, linestyle="--", label=name, zorder=1.8)
    ax.set_xlim(left, last + 0.06 * span)
    if curve.worst_case is not None:
        _worst_case(ax, curve, effects[-1], last, far, span)
    if curve.assumed is None:
        ax.axvline(far, color=MARK, linewidth=1, label="Assumed: the worst case")
    else:
        assumed, there = curve.assumed * scale, curve.effects == curve.assumed
        gives = ""
        if tells_bound and there.any():
            gives = f", {'count' if void[there][0] else 'bound'} {curve.discoveries[there][0]}"
        ax.axvline(assumed, color=MARK, linewidth=1, label=f"Assumed: {assumed:z.6g}{gives}")
        ax.axvspan(left, assumed, color=MUTED, alpha=0.13, lw=0, label="Weaker than assumed")
    top = max(curve.discoveries.max(), curve.goeman_solari, curve.worst_case or 0, 1)
    ax.set_ylabel(f"True discoveries of {curve.m}, at least")
    ax.set_ylim(-0.03 * top, 1.08 * top)
    whole_ticks(ax.yaxis)


def _effect_axis(curve: Sensitivity, n: int | None) -> tuple[float, str]:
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
    marker, colour = ("x", MARK) if voids(curve.diagnostics) else ("D", BOUND)
    ax.plot(far, curve.worst_case, marker, color=colour, label=f"Worst case: {curve.worst_case}")
    left, sign = ax.get_xlim()[0], math.copysign(1, span)
    low, high = max(sign * left, 0), abs(last + 0.03 * span)
    ticks = [tick for tick in ax.get_xticks() if low <= sign * tick <= high]
    labels = [*(f"{tick:z.6g}" for tick in ticks), "∞" if sign > 0 else "-∞"]
    ax.set_xticks([*ticks, far], [label.replace("-", "−") for label in labels])
    ax.set_xlim(left, far + 0.05 * span)
