"""How often designs' bounds are too high."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from jaxtdp._design.design import Design
from jaxtdp._model.alternatives import Alternative, TTest, ZTest, describe
from jaxtdp._model.methods import METHODS
from jaxtdp._model.names import SIDES
from jaxtdp.plot._labels import Traits, labelled
from jaxtdp.plot._style import (
    FALSE_NULLS,
    LITERAL,
    MUTED,
    TITLE_WIDTH,
    Axes,
    axes_or_new,
    legend_of,
    look_of,
    whole_ticks,
)


def _briefly(alternative: object) -> str:
    """A legend has no room for a test's whole description."""
    if type(alternative) is TTest:
        return f"{SIDES[alternative.sided]} t({alternative.df:g}), ncp = {alternative.ncp:.4g}"
    if type(alternative) is ZTest:
        return f"{SIDES[alternative.sided]} z, shift = {alternative.shift:.4g}"
    return describe(alternative)


_TRAITS: Traits[Design] = (
    lambda design: f"m = {design.m}",
    lambda design: f"α = {design.alpha:g}",
    lambda design: f"γ* = {design.gamma}",
    lambda design: f"correlation {design.correlation:g}",
    lambda design: _briefly(design.alternative),
)


def error_rates(
    designs: Design | Sequence[Design] | Mapping[str, Design],
    ax: Axes | None = None,
    *,
    method: str = "stepup",
    true_alternative: Alternative | None = None,
) -> Axes:
    """Each design's exact chance P(bound > m₁) against the number m₁ of false nulls, and α.

    The numbers are those of `Design.error_rates`. A bound is valid if its line never passes α.

    Args:
        designs: one `Design`, a list, or a mapping from labels to designs. In a list, each is
            labelled by its family and by the settings in which they differ.
        ax: the matplotlib Axes to draw on. The default is a new one.
        method: "stepup" or "inversion".
        true_alternative: the law that the false nulls follow, if not each design's assumed one.

    Returns:
        The matplotlib Axes that it drew on.
    """
    named = labelled("designs", designs, Design, lambda one: one.family or "own vector", _TRAITS)
    rates = [one.error_rates(method, true_alternative=true_alternative) for _, one in named]
    ax = axes_or_new(ax)
    lines = []
    for index, ((label, _), rate) in enumerate(zip(named, rates, strict=True)):
        lines += ax.plot(np.arange(len(rate)), rate, linewidth=1.4, label=label, **look_of(index))
    levels = sorted({design.alpha for _, design in named})
    marks = [ax.axhline(alpha, color=MUTED, linewidth=1, zorder=1) for alpha in levels]
    marks[0].set_label("α = " + ", ".join(f"{alpha:g}" for alpha in levels))

    truth = "as assumed" if true_alternative is None else describe(true_alternative)
    title = f"Method: {METHODS[method].title}\n" + textwrap.fill(
        f"True effect: {truth}", TITLE_WIDTH
    )
    ax.set_title(title, size="medium", **LITERAL)
    highest = max(*levels, *(rate.max() for rate in rates))
    ax.set(
        xlabel=FALSE_NULLS,
        ylabel="Chance that the bound exceeds m₁",
        ylim=(-0.03 * highest, 1.08 * highest),
    )
    whole_ticks(ax.xaxis)
    legend_of(ax, [*lines, marks[0]])
    return ax
