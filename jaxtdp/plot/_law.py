"""The law of the number of rejections, and the γ that follows from it."""

import numpy as np

from jaxtdp._design.design import Design
from jaxtdp._design.evaluate import rejection_pmf
from jaxtdp._design.theorems import gamma_by_candidate
from jaxtdp._model.alternatives import Described
from jaxtdp._model.bound import confidence
from jaxtdp.plot._style import (
    BOUND,
    COMPARATOR,
    FALSE_NULLS,
    MARK,
    Axes,
    axes_or_new,
    legend_below,
    whole_ticks,
)

_MOST_FOR_MASSES = 1000
# Rows of the picture in which no probability reaches this are left out.
_VISIBLE_MASS = 2e-3


def rejection_law(design: Design, ax: Axes | None = None, *, masses: bool | None = None) -> Axes:
    """The law of R − m₁ for each number m₁ of false nulls, with its mean and 1 − α quantile.

    γ* = 1 where the quantile never rises above 0.

    Args:
        design: from `jaxtdp.tune` or `jaxtdp.evaluate`.
        ax: the matplotlib Axes to draw on. The default is a new one.
        masses: shade every probability, which computes the law again. Otherwise a band of one
            standard deviation is drawn. The default shades for independent tests up to m = 1000.

    Returns:
        The matplotlib Axes that it drew on.
    """
    if masses is None:
        computable = not isinstance(design.alternative, Described)
        masses = computable and not design.correlation and design.m <= _MOST_FOR_MASSES
    ax = axes_or_new(ax)
    rows = np.arange(design.m + 1)
    mean = design.mean - rows
    if masses:
        _shade(design, ax)
    else:
        deviation = np.sqrt(np.maximum(design.variance, 0))
        low, high = np.maximum(mean - deviation, -rows), np.minimum(mean + deviation, rows[::-1])
        ax.fill_between(rows, low, high, color=BOUND, alpha=0.2, lw=0, label="Mean ± 1 SD")
    ax.axhline(0, color=MARK, linewidth=0.8, linestyle=":", label="R = m₁")
    ax.plot(rows, mean, color=MARK, linewidth=1.2, label="Mean")
    label = f"{confidence(float(f'{design.alpha:.2g}'))} quantile"
    ax.step(rows, design.quantiles - rows, where="mid", color=COMPARATOR, lw=1.2, label=label)
    ax.set(xlabel=FALSE_NULLS, ylabel="Rejections beyond the false nulls, R − m₁")
    whole_ticks(ax.xaxis, ax.yaxis)
    legend_below(ax, 4)
    return ax


def _shade(design: Design, ax: Axes) -> None:
    from matplotlib.colors import LinearSegmentedColormap, PowerNorm

    m = design.m
    law = rejection_pmf(design.critical_values, design.alternative, correlation=design.correlation)
    rows, counts = np.nonzero(law >= min(_VISIBLE_MASS, law.max(axis=1).min()))
    excess = counts - rows
    low, high = min(excess.min(), 0) - 1, max(excess.max(), 0) + 1
    picture = np.zeros((high - low + 1, m + 1))
    picture[excess - low, rows] = law[rows, counts]
    image = ax.imshow(
        np.ma.masked_equal(picture, 0),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(-0.5, m + 0.5, low - 0.5, high + 0.5),
        # Light enough at its dark end for the lines to show on it.
        cmap=LinearSegmentedColormap.from_list("masses", ["white", "#3F9BD8"]),
        norm=PowerNorm(0.4, vmin=0, vmax=1),
    )
    ax.figure.colorbar(image, ax=ax, label="Probability", ticks=[0, 0.01, 0.05, 0.2, 0.5, 1])


def gamma(design: Design, ax: Axes | None = None) -> Axes:
    """γ = m₁/ℓ for each m₁, where ℓ ≥ m₁ is the 1 − α quantile of R. γ* is the least of them.

    Args:
        design: from `jaxtdp.tune` or `jaxtdp.evaluate`.
        ax: the matplotlib Axes to draw on. The default is a new one.

    Returns:
        The matplotlib Axes that it drew on.
    """
    rows, ratios = np.arange(design.m + 1), gamma_by_candidate(design.quantiles)
    ax = axes_or_new(ax)
    ax.plot(rows, ratios, ".-" if design.m <= 200 else "-", color=BOUND, lw=1, label="γ at this m₁")
    ax.axhline(float(design.gamma), color=COMPARATOR, linestyle="--", label=f"γ* = {design.gamma}")
    span = max(1 - float(design.gamma), 0.05)
    ax.set(xlabel=FALSE_NULLS, ylabel="γ", ylim=(1 - 1.1 * span, 1 + 0.1 * span))
    whole_ticks(ax.xaxis)
    legend_below(ax)
    return ax
