"""Power against the number of subjects."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from jaxtdp._model.diagnostic import voids
from jaxtdp._model.names import SIDES
from jaxtdp._sets.power.result import PowerCurve
from jaxtdp.plot._labels import Traits, labelled, shared_and_own
from jaxtdp.plot._style import (
    BOUND,
    COMPARATOR,
    MARK,
    MUTED,
    TITLE_WIDTH,
    Axes,
    axes_or_new,
    legend_of,
    look_of,
    say_if_void,
    whole_ticks,
)

if TYPE_CHECKING:
    from matplotlib.lines import Line2D


def _effects(curve: PowerCurve) -> str:
    assumed = "" if curve.assumed_cohens_d is None else f" (assumed: {curve.assumed_cohens_d:.3g})"
    return f"{curve.m1} false nulls with d = {curve.cohens_d:.3g}{assumed}"


def _goal(curve: PowerCurve) -> str:
    return f"at least {curve.discoveries} of {curve.m}"


def _subjects(curve: PowerCurve) -> str:
    return "Subjects in each group" if curve.two_groups else "Subjects"


# Those that all curves share make the title.
_SETTING: Traits[PowerCurve] = (
    _effects,
    lambda curve: f"correlation {curve.designs[0].correlation:g}",
    lambda curve: f"α = {curve.designs[0].alpha:g}",
)
_TRAITS: Traits[PowerCurve] = (
    *_SETTING,
    _goal,
    lambda curve: "two groups" if curve.two_groups else "one sample",
    lambda curve: SIDES[curve.designs[0].alternative.sided],
    lambda curve: curve.method,
)


def power(
    curve: PowerCurve | Sequence[PowerCurve] | Mapping[str, PowerCurve], ax: Axes | None = None
) -> Axes:
    """The chance that the bound reaches a TDP, against the number of subjects.

    Args:
        curve: from `jaxtdp.power_curve`: one curve, a list, or a mapping from labels to curves.
        ax: the matplotlib Axes to draw on. The default is a new one.

    Returns:
        The matplotlib Axes that it drew on.
    """
    named = labelled("curve", curve, PowerCurve, lambda one: str(one.family), _TRAITS)
    curves = [one for _, one in named]
    ax = axes_or_new(ax)
    is_alone = len(curves) == 1 and not isinstance(curve, Mapping)
    lines = _draw_alone(ax, curves[0]) if is_alone else _draw_several(ax, named)
    for target in sorted({one.target for one in curves if one.target is not None}):
        mark = ax.axhline(target, color=MUTED, linestyle="--", label=f"Target: {target:g}")
        # A single curve's least size refers to its target, and so must follow it in the legend.
        lines.insert(1 if is_alone else len(lines), mark)
    if short := [(n, one.power[one.n.searchsorted(n)]) for one in curves for n in one.short_again]:
        colour = COMPARATOR if is_alone else MARK
        lines += ax.plot(*zip(*short, strict=True), "X", color=colour, label="Falls short again")

    def shared(trait: Callable[[PowerCurve], str], otherwise: str) -> str:
        words, _ = shared_and_own(curves, [trait])
        return words[0] if words else otherwise

    setting, _ = shared_and_own(curves, _SETTING)
    ax.set_title(textwrap.fill(", ".join(setting), TITLE_WIDTH), size="medium")
    found = [diagnostic for one in curves for diagnostic in one.diagnostics]
    all_void = all(voids(one.diagnostics) for one in curves)
    say_if_void(ax, found, "these bounds" if all_void else "some of these bounds")
    ax.set(
        xlabel=shared(_subjects, "Subjects, or subjects in each group"),
        ylabel=f"Chance of a bound of {shared(_goal, 'the size aimed at')}",
        ylim=(-0.03, 1.03),
    )
    whole_ticks(ax.xaxis)
    if len(lines) > 1 or not is_alone:
        legend_of(ax, lines)
    return ax


def _points(ax: Axes, curve: PowerCurve, colour: str, label: str) -> list["Line2D"]:
    # The line is faint, since nothing is known between two sizes.
    ax.plot(curve.n, curve.power, color=colour, alpha=0.35)
    return ax.plot(curve.n, curve.power, "o", color=colour, markersize=4, label=label)


def _draw_alone(ax: Axes, curve: PowerCurve) -> list["Line2D"]:
    lines = _points(ax, curve, BOUND, "Power")
    if curve.least_n is not None:
        name = f"Least size tried that reaches it: {curve.least_n}"
        lines.append(ax.axvline(curve.least_n, color=MARK, linewidth=1, label=name))
    return lines


def _draw_several(ax: Axes, named: Sequence[tuple[str, PowerCurve]]) -> list["Line2D"]:
    lines = []
    for index, (label, curve) in enumerate(named):
        colour = look_of(index)["color"]
        if voids(curve.diagnostics):
            label += ": no level"
        elif curve.least_n is not None:
            label += f": {curve.least_n} subjects"
            ax.axvline(curve.least_n, color=colour, linewidth=1)
        lines += _points(ax, curve, colour, label)
    return lines
