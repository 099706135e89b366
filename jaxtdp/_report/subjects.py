"""The panel on the subjects: the model, their spreads, their resemblance, and the p-values."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np

from jaxtdp._model.tests import Portrait
from jaxtdp._report.drawing import figure_in, roomy, roomy_name
from jaxtdp._report.findings import Findings
from jaxtdp._report.lettering import Heading
from jaxtdp._report.page import add
from jaxtdp.plot._style import BOUND, LITERAL, MARK, Axes, legend_below

_SIZE, _ALONE = (3.3, 3.5), (5.2, 2.8)
# With more subjects than this, their names would overlap.
_MOST_NAMED = 32
_LONGEST_NAME, _MOST_GROUPS, _BINS = 18, 6, 20
_LONGEST_SIDE_BY_SIDE = 7
_PASSED = (
    "No check on the subjects withdrew the level. A check can show that an assumption is wrong, "
    "never that it is right."
)
# Okabe and Ito's, as in the plots.
_COLOURS = (BOUND, "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")


def add_subjects(body: Element, findings: Findings) -> None:
    """P-values that come without subjects get their histogram alone."""
    tests = findings.lead.tests
    if not (tests and tests.portrait):
        add(body, "h2", "The p-values")
        _add_histogram(add(body, "div", kind="figures"), findings, _ALONE)
        return
    add(body, "h2", "The subjects")
    if not any(one._assumption for one in findings.diagnostics):
        add(body, "p", _PASSED)
    grid = add(body, "div", kind="figures compact")
    _add_portrait(grid, findings, tests.portrait)
    _add_histogram(grid, findings, _SIZE)


def _add_portrait(grid: Element, findings: Findings, portrait: Portrait) -> None:
    keys = [
        np.asarray(portrait.columns[name]) for name in portrait.tested if name in portrait.columns
    ]
    order = np.lexsort([np.arange(len(portrait.names)), *reversed(keys)])
    names = [
        roomy_name(findings.folders.removed_from(portrait.names[k]), _LONGEST_NAME) for k in order
    ]
    if portrait.columns:
        caption = "The model: each subject's value of each variable. The tested ones are in bold."
        with figure_in(grid, Heading("The subjects in the model"), caption, _SIZE) as ax:
            _draw_model(ax, portrait, order)
            _name_rows(ax, names)
    caption = (
        "Each subject's standard deviation after the model, over the median one. A subject or a "
        "group far from 1 is noisier or quieter than the others."
    )
    with figure_in(grid, Heading("The subjects' spreads"), caption, _SIZE) as ax:
        _draw_spreads(ax, portrait.spreads[order], keys[0][order] if keys else None)
        _name_rows(ax, names)
    if portrait.resemblance is not None and np.isfinite(portrait.resemblance).any():
        caption = (
            "The correlation between subjects after the model, in the same order along both sides. "
            "Red blocks suggest batches, relatives or repeated subjects."
        )
        with figure_in(grid, Heading("The subjects' resemblance"), caption, _SIZE) as ax:
            _draw_resemblance(ax, portrait.resemblance[np.ix_(order, order)])
            _name_rows(ax, names)


def _name_rows(ax: Axes, names: Sequence[str]) -> None:
    ax.set_ylim(len(names) - 0.5, -0.5)
    if len(names) > _MOST_NAMED:
        ax.set(yticks=[], ylabel=f"{len(names)} subjects")
    else:
        ax.set_yticks(range(len(names)), names, fontsize=min(9, 190 / len(names)), **LITERAL)
        ax.tick_params(axis="y", length=0)


def _draw_model(ax: Axes, portrait: Portrait, order: np.ndarray) -> None:
    from matplotlib import colormaps, colors

    count = len(portrait.columns)
    cells = np.empty((len(order), count, 4))
    for position, column in enumerate(portrait.columns.values()):
        values = np.asarray(column)[order]
        is_label = values.dtype.kind == "U"
        if is_label:
            codes = np.unique(values, return_inverse=True)[1]
            cells[:, position] = colors.to_rgba_array(_COLOURS, 0.4)[codes % len(_COLOURS)]
        else:
            cells[:, position] = colormaps["Greys"](0.1 + 0.4 * colors.Normalize()(values))
        # Each run of one value is labelled once, if it is tall enough.
        starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
        for start, end in zip(starts, [*starts[1:], len(values)], strict=True):
            if (end - start) * _MOST_NAMED >= len(values):
                text = str(values[start]) if is_label else f"{values[start]:.3g}"
                size = min(9, 190 * (end - start) / len(values))
                label = roomy_name(text, max(24 // count, 4))
                middle = (start + end - 1) / 2
                ax.text(position, middle, label, ha="center", va="center", size=size, **LITERAL)
    ax.imshow(cells, aspect="auto", interpolation="nearest")
    ax.vlines(np.arange(count - 1) + 0.5, -0.5, len(order) - 0.5, color="white")
    titles = [roomy_name(name, _LONGEST_NAME) for name in portrait.columns]
    ax.set_xticks(range(count), titles, **LITERAL)
    for heading, name in zip(ax.get_xticklabels(), portrait.columns, strict=True):
        heading.set_fontweight("bold" if name in portrait.tested else "normal")
        if count > 2:
            heading.set(rotation=30, rotation_mode="anchor", horizontalalignment="right")
    ax.spines[:].set_visible(False)


def _draw_spreads(ax: Axes, spreads: np.ndarray, groups: np.ndarray | None) -> None:
    rows = np.arange(len(spreads))
    if groups is None or groups.dtype.kind != "U" or len(set(groups)) > _MOST_GROUPS:
        ax.barh(rows, spreads, color=BOUND)
    else:
        levels = np.unique(groups)
        bars = [
            ax.barh(rows[groups == level], spreads[groups == level], color=colour)
            for level, colour in zip(levels, _COLOURS, strict=False)
        ]
        labels = [roomy_name(level, _LONGEST_NAME) for level in levels]
        legend_below(
            ax,
            1 if max(map(len, labels)) > _LONGEST_SIDE_BY_SIDE else 2,
            handles=bars,
            labels=labels,
        )
    ax.axvline(1, color=MARK, linestyle="--", linewidth=1)
    ax.set_xlabel("Relative spread")


def _draw_resemblance(ax: Axes, correlations: np.ndarray) -> None:
    # Faint correlations stay faint.
    reach = max(np.nanmax(np.abs(correlations)), 0.5)
    image = ax.imshow(correlations, "RdBu_r", vmin=-reach, vmax=reach, aspect="auto")
    ax.set(xticks=[], facecolor="#dddddd")
    ax.spines[:].set_visible(False)
    ax.figure.colorbar(image, ax=ax, location="bottom", label="Correlation", aspect=30, pad=0.03)


def _add_histogram(grid: Element, findings: Findings, size: tuple[float, float]) -> None:
    p_values = findings.all_p_values
    counts, edges = np.histogram(p_values[p_values >= 0], _BINS, (0, 1))
    reading = (
        "With no effect they would follow the dashed line. In two-sided tests, a hump in the "
        "middle or on the right casts doubt on the model."
    )
    if findings.lead.tests and findings.lead.tests.min_effect:
        reading = "Those of effects below the least size pile up on the right, as they should."
    title = f"The p-values of all {counts.sum():,} {findings.items}"
    with figure_in(grid, Heading(title), f"{title}. {reading}", size) as ax:
        ax.bar(edges[:-1], counts, 1 / _BINS, align="edge", color=BOUND, edgecolor="white")
        ax.axhline(counts.mean(), color=MARK, linestyle="--", linewidth=1)
        ax.set(xlabel="p-value", xlim=(0, 1))
        ax.set_ylabel(roomy(f"Number of {findings.items}"), **LITERAL)
