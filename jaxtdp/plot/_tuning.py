"""Where tuning looked, and what it found."""

import numpy as np

from jaxtdp._design.design import Design, Trace
from jaxtdp._model.names import LETTERS
from jaxtdp._support import validate
from jaxtdp._tuning.grid import Surface
from jaxtdp.plot._fonts import fall_back
from jaxtdp.plot._style import (
    BOUND,
    COMPARATOR,
    LITERAL,
    MARK,
    Axes,
    axes_or_new,
    legend_below,
    whole_ticks,
)

_QUANTITIES = {"objective": "Σ E[Rγ*]", "total_variance": "Σ Var[Rγ*]", "gamma": "γ*"}


def tuning_surface(
    surface: Surface,
    ax: Axes | None = None,
    *,
    quantity: str = "objective",
    design: Design | None = None,
) -> Axes:
    """One result of `evaluate_grid` over a family's one or two parameters.

    Args:
        surface: from `jaxtdp.evaluate_grid`.
        ax: the matplotlib Axes to draw on. The default is a new one.
        quantity: "objective", "total_variance" or "gamma".
        design: a design of the same family, whose parameters and search path are added.

    Returns:
        The matplotlib Axes that it drew on.
    """
    label = _QUANTITIES[validate.choice("quantity", quantity, _QUANTITIES)]
    names = list(surface.axes)
    if len(names) > 2:
        raise ValueError(f"a surface can be drawn for one or two parameters, got {len(names)}")
    if design and list(design.params) != names:
        raise ValueError(f"the design has the parameters {list(design.params)}, not {names}")
    orders = [np.argsort(surface.axes[name]) for name in names]
    ticks = [surface.axes[name][order] for name, order in zip(names, orders, strict=True)]
    values = getattr(surface, quantity)[np.ix_(*orders)]

    ax = axes_or_new(ax)
    ax.set_xlabel(LETTERS.get(names[0], names[0]), **LITERAL)
    ax.set_xscale(_scale(ticks[0]))
    if len(names) == 1:
        ax.plot(ticks[0], values, ".-", color=BOUND)
        ax.set_ylabel(label)
        if design:
            ax.axvline(design.params[names[0]], color=COMPARATOR, label="Tuned")
    else:
        ax.set_ylabel(LETTERS.get(names[1], names[1]), **LITERAL)
        ax.set_yscale(_scale(ticks[1]))
        # γ* = 0 gives no bound at all, and its zeros would take up the whole colour scale.
        empty = surface.gamma[np.ix_(*orders)] == 0
        mesh = ax.pcolormesh(*map(_edges, ticks), np.ma.masked_where(empty, values).T)
        if empty.any():
            label += " (blank: γ* = 0)"
        ax.figure.colorbar(mesh, ax=ax, label=label)
        if design:
            _add_path(ax, design)
    if design:
        legend_below(ax)
    fall_back(ax)
    return ax


def _scale(values: np.ndarray) -> str:
    """Logarithmic where the values are spread that way."""
    low, high = values.min(), values.max()
    return "log" if 0 < 20 * low <= high and np.median(values) < high / 4 else "linear"


def _edges(centres: np.ndarray) -> np.ndarray:
    """Cells around the centres, halfway between them on the axis's own scale."""
    is_log = _scale(centres) == "log"
    x = np.log(centres) if is_log else centres
    steps = np.diff(x) if len(x) > 1 else np.abs(x) / 5 + 1e-3
    edges = np.append(x[0] - steps[0] / 2, x + np.append(steps, steps[-1])[: len(x)] / 2)
    return np.exp(edges) if is_log else edges


def _add_path(ax: Axes, design: Design) -> None:
    ax.plot(
        *design.params.values(), "*", color=COMPARATOR, mec="white", ms=15, label="Tuned", zorder=3
    )
    if design.trace:
        # A start far from the grid must not shrink the surface to a corner.
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        first, second = np.moveaxis(design.trace.params, -1, 0)
        ax.plot(first, second, ".-", color=MARK, lw=0.8, ms=4)[0].set_label("Search")


def tuning_path(design: Design, ax: Axes | None = None) -> Axes:
    """The objective at each step of a gradient search, or at each shape of a grid search.

    Args:
        design: from `jaxtdp.tune`, for a family that needs a search.
        ax: the matplotlib Axes to draw on. The default is a new one.

    Returns:
        The matplotlib Axes that it drew on.
    """
    trace = design.trace
    if trace is None:
        raise ValueError("the design has no search path: it was given, or has only one parameter")
    ax = axes_or_new(ax)
    steps, starts = trace.objective.shape
    if steps == 1 and len(trace.names) == 2:
        _by_shape(ax, trace, design)
    elif steps == 1:
        ax.plot(trace.objective[0], ".", color=BOUND)
        ax.set_xlabel("Point of the search")
    else:
        for start, values in enumerate(trace.objective.T, 1):
            ax.plot(values, ".-" if steps <= 100 else "-", lw=1, label=f"Start {start}")
        ax.set_xlabel("Step")
        whole_ticks(ax.xaxis)
        if starts > 1:
            legend_below(ax, 5)
    ax.set_ylabel("Objective of the search")
    ax.ticklabel_format(axis="y", useOffset=False)
    fall_back(ax)
    return ax


def _by_shape(ax: Axes, trace: Trace, design: Design) -> None:
    name, shapes = trace.names[1], trace.params[0, :, 1]
    order = np.argsort(shapes)
    ax.plot(shapes[order], trace.objective[0, order], ".-", color=BOUND, label="At the best scale")
    ax.axvline(design.params[name], color=COMPARATOR, label="Tuned")
    ax.set_xscale(_scale(shapes[np.isfinite(shapes)]))
    ax.set_xlabel(LETTERS.get(name, name), **LITERAL)
    legend_below(ax)
