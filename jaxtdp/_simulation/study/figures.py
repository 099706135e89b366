"""A study's figures. They use no pyplot, so they need no display and leave no state behind."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from jaxtdp._simulation.study.evidence import with_validity
from jaxtdp._simulation.study.settings import Settings
from jaxtdp._support.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, each with its own marker. Purple replaces black, which marks the truth.
_STYLES = {
    "goeman_solari": ("GS", "#555555", "x"),
    "bh": ("BH", "#0072B2", "o"),
    "by": ("BY", "#56B4E9", "."),
    "aorc": ("AORC", "#D55E00", "s"),
    "exp": ("Exp", "#009E73", "^"),
    "free": ("free form", "#E69F00", "v"),
    "simes": ("effect-calibrated Simes", "#CC79A7", "d"),
    "likelihood": ("likelihood", "#7B3294", "*"),
}
_THETAS_SHOWN = (0.4, 1.2)
# The paper's sparse and dense signals, as shares of m.
_SHARES_SHOWN = (0.1, 0.9)


def _grid(
    rows: int, columns: int, title: str, **sharing: bool | str
) -> tuple["Figure", np.ndarray]:
    size = (max(3.2 * columns + 1.8, 7.5), 2.5 * rows + 0.6)
    figure = require("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def _legend(figure: "Figure") -> "Figure":
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.get_lines()}
    named = {label: line for label, line in lines.items() if not label.startswith("_")}
    figure.legend(named.values(), named.keys(), loc="outside right center", frameon=False)
    return figure


def _curves(axes: "Axes", rows: pd.DataFrame, x: str, y: str, reference: float | None) -> None:
    for family, (label, colour, marker) in _STYLES.items():
        own = rows[rows.family == family].sort_values(x)
        if len(own):
            axes.plot(own[x], own[y], color=colour, marker=marker, ms=4, lw=1.2, label=label)
    if reference is not None:
        axes.axhline(reference, color="black", lw=0.8)


def _overview(rows: pd.DataFrame, settings: Settings, title: str) -> "Figure":
    """Against θ at γ* = 1: the mean, variance and error rate, for two signals."""
    nearest = (min(settings.m1, key=lambda m1: abs(m1 - s * settings.m)) for s in _SHARES_SHOWN)
    shown = sorted(set(nearest))
    figure, grid = _grid(len(shown), 3, f"{title}, γ* = 1", sharex=True)
    for line, m1 in zip(grid, shown, strict=True):
        panels = {"mean": m1, "variance": None, "error_rate": settings.alpha}
        for axes, (column, reference) in zip(line, panels.items(), strict=True):
            _curves(axes, rows[rows.m1 == m1], "theta", column, reference)
            axes.set(title=f"m₁ = {m1}", ylabel=column.replace("_", " "))
    figure.supxlabel("true θ", fontsize="medium")
    return _legend(figure)


def _robustness(rows: pd.DataFrame, alpha: float) -> "Figure":
    """Against γ*: the largest error rate over m₁ and over every ρ > 0, for each θ."""
    keys = ["theta", "family", "target_gamma"]
    worst = rows.groupby(keys, as_index=False).error_rate.max()
    thetas = sorted(set(worst.theta))
    columns = min(len(thetas), 4)
    title = "Correlated tests, θ known: the largest error rate over m₁ and ρ"
    figure, grid = _grid(math.ceil(len(thetas) / columns), columns, title, sharey=True)
    for axes, theta in zip(grid.flat, thetas, strict=False):
        _curves(axes, worst[worst.theta == theta], "target_gamma", "error_rate", alpha)
        axes.set(title=f"θ = {theta:g}", xlabel="γ*", xticks=sorted(set(worst.target_gamma)))
    for axes in grid.flat[len(thetas) :]:
        axes.remove()
    figure.supylabel("error rate", fontsize="medium")
    return _legend(figure)


def _estimators(rows: pd.DataFrame) -> "Figure":
    thetas = sorted(set(rows.theta))
    title = f"Effect estimators, ρ = {rows.rho.min():g}"
    figure, grid = _grid(2, len(thetas), title, sharex=True, sharey="row")
    for (top, bottom), theta in zip(grid.T, thetas, strict=True):
        for (rule, level), own in rows[rows.theta == theta].groupby(["rule", "level"]):
            top.plot(own.m1, own["mean"], label=f"{rule} {level:g}")
            bottom.plot(own.m1, own.under_rate)
        top.axhline(theta, color="black", lw=0.8)
        top.set_title(f"θ = {theta:g}")
        bottom.set_xlabel("m₁")
    grid[0, 0].set_ylabel("mean estimate")
    grid[1, 0].set_ylabel("share of 0 < estimate < θ")
    return _legend(figure)


def _in_view(rows: pd.DataFrame) -> pd.DataFrame:
    """The paper's figures leave out large effects, where all curves meet."""
    shown = rows[rows.theta.between(*_THETAS_SHOWN)]
    return shown if len(shown) else rows


def figures(
    settings: Settings, bounds: pd.DataFrame, estimators: pd.DataFrame
) -> Iterator[tuple[str, "Figure"]]:
    """Each figure that the settings give data for, with its name."""
    # BY's tuned vector is BH's, and Bonferroni's threshold is all but Šidák's.
    rows = with_validity(bounds, settings).query("method != 'inversion'")
    if "bh" in settings.family:
        rows = rows[rows.family != "by"]
    plain = _in_view(rows[rows.target_gamma == 1])
    mild = min((rho for rho in settings.rho if rho), default=None)
    for name, rho, excess in (
        ("independence", 0, 0),
        ("dependence", mild, 0),
        ("misspecification", 0, 0.1),
        ("both", mild, 0.1),
    ):
        same_truth = plain[plain.rho == rho]
        own = same_truth[(same_truth.excess == excess) & (same_truth.method != "goeman_solari")]
        if len(own):
            comparator = same_truth.query("method == 'goeman_solari'")
            shown = pd.concat([own, comparator[comparator.theta.isin(own.theta)]])
            effect = f"assumed θ = true θ + {excess:g}" if excess else "θ known"
            yield name, _overview(shown, settings, f"ρ = {rho:g}, {effect}")
    correlated = rows.query("rho > 0 and excess == 0")
    if len(correlated):
        yield "robustness", _robustness(correlated, settings.alpha)
    least = estimators[(estimators.rho == settings.rho[0]) & (estimators.rule != "bonferroni")]
    shown = _in_view(least)
    yield "estimators", _estimators(shown[shown.theta.isin(sorted(set(shown.theta))[::2])])
