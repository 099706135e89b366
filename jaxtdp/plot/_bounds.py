"""The bounds of many sets or regions, side by side."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from jaxtdp._model.bound import Bound
from jaxtdp._sets.columns import Result
from jaxtdp._support import validate
from jaxtdp.plot._style import (
    BOUND,
    COMPARATOR,
    LITERAL,
    MARK,
    MUTED,
    Axes,
    axes_or_new,
    legend_below,
    short,
)

_MOST_ROWS = 25


class _Row(NamedTuple):
    name: str
    bound: Bound
    comparator_tdp: float
    random_tdp: float | None


def bounds(results: Iterable[Result], ax: Axes | None = None, *, most: int = _MOST_ROWS) -> Axes:
    """The TDP bound of each set or region, highest first, with Goeman–Solari's.

    A gene set also gets a circle at the average bound of random sets of its size.

    Args:
        results: from `bound_sets`, `neuro.bound_map` or `neuro.bound_subjects`.
        ax: the matplotlib Axes to draw on. The default is a new one.
        most: how many to draw.

    Returns:
        The matplotlib Axes that it drew on.
    """
    tested = (
        _Row(one.name, one.bound, one.goeman_solari.tdp, getattr(one, "random_tdp", None))
        for one in results
        if one.bound and one.goeman_solari
    )
    ranked = sorted(tested, key=lambda one: -one.bound.tdp)
    shown = ranked[: validate.whole("most", most, 1)]
    rows = np.arange(len(shown))
    ax = axes_or_new(ax, (7.5, 1.5 + 0.22 * len(shown)))
    shares = np.array([one.bound.tdp for one in shown])
    is_void = np.array([one.bound.contradicted for one in shown], dtype=bool)
    kinds = ((~is_void, BOUND, "Lower bound"), (is_void, MUTED, "Count with no confidence level"))
    for own, colour, label in kinds:
        if own.any():
            ax.barh(rows[own], shares[own], 0.6, color=colour, label=label)
    if any(one.bound.method != "goeman_solari" for one in shown):
        comparators = [one.comparator_tdp for one in shown]
        ax.plot(
            comparators,
            rows,
            "D",
            label="Goeman–Solari",
            color=COMPARATOR,
            mec="white",
            zorder=3,
            clip_on=False,
        )
    baselines = [one.random_tdp for one in shown if one.random_tdp is not None]
    if baselines:
        label = "Random sets of its size (no guarantee)"
        ax.plot(baselines, rows, "o", label=label, color="white", mec=MARK, zorder=3, clip_on=False)
    names = [f"{short(one.name)} ({one.bound.discoveries}/{one.bound.m})" for one in shown]
    ax.set_yticks(rows, names, fontsize="small", **LITERAL)
    ax.set(xlim=(0, 1), ylim=(len(shown) - 0.4, -0.6), xlabel="True discovery proportion, at least")
    if len(shown) < len(ranked):
        ax.set_title(f"The {len(shown)} highest of {len(ranked)}", size="medium")
    legend_below(ax)
    return ax
