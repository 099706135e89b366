"""The plots that matplotlib draws for a page, with their captions."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element

import numpy as np

from jaxtdp import plot
from jaxtdp._design.design import Design
from jaxtdp._report import sweeps
from jaxtdp._report.findings import Findings, Part
from jaxtdp._report.page import add, add_image
from jaxtdp._support import progress
from jaxtdp.plot._sensitivity import effect_axis
from jaxtdp.plot._style import MARK, Axes, legend_below

# Enough for print.
_DPI = 300
_HALF, _WIDE = (5.2, 3.9), (6.8, 3.9)
_STYLE = {"axes.spines.top": False, "axes.spines.right": False, "axes.titlesize": "medium"}


@contextmanager
def figure_in(grid: Element, caption: str, size: tuple[float, float] = _HALF) -> Iterator[Axes]:
    """Axes that join the page when the block ends. No window opens, and no user's style applies."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # A name in a script that the plots' font lacks is still legible in the table.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure, png = Figure(size, dpi=_DPI, layout="constrained"), io.BytesIO()
        yield figure.add_subplot()
        figure.savefig(png, format="png", metadata={"Software": None})
    add_image(grid, png.getvalue(), caption, wide=size == _WIDE)


def add_p_values(body: Element, part: Part) -> None:
    """The main figure of a single bound that has nothing but p-values to show."""
    _add_sorted(add(body, "div", kind="figures"), part, _WIDE)


def add_details(body: Element, findings: Findings, has_sorted: bool) -> None:
    """The plots of bounds that rest on an effect. `has_sorted` if `add_p_values` was called."""
    parts = sweeps.detailed(findings)
    if not parts:
        return
    add(body, "h2", "How much rests on the assumed effect")
    add(
        body,
        "p",
        "A bound is valid only if the assumed effect is at least as strong as the true one, which "
        "is unknown. Left of the true effect the curve is invalid; right of it, it is valid but "
        "may be lower than it need be. Choosing the effect from the curve voids the level.",
    )
    if len(parts) < len(findings.modelled):
        add(
            body,
            "p",
            f"To limit the time, these plots cover {len(parts)} of the {len(findings.parts)} "
            f"{findings.noun}s, from the highest TDP bound down.",
        )
    for done, part in enumerate(parts):
        progress.report("Plots", done, len(parts))
        if findings.many:
            add(body, "h3", part.name)
        grid = add(body, "div", kind="figures")
        _add_curve(grid, part, sweeps.sweep(part, parts), findings.n)
        if not has_sorted:
            _add_sorted(grid, part, _HALF)
        if len(parts) == 1 and isinstance(part.bound.design, Design):
            _add_design(grid, part.bound.design)


def _add_curve(grid: Element, part: Part, sweep: sweeps.Sweep, n: int | None) -> None:
    curve = sweep.curve
    if curve is None:
        add(grid, "p", " ".join(sweep.limits), "small")
        return
    scale = effect_axis(curve, n)[0]
    points = zip(curve.effects * scale, curve.discoveries, strict=True)
    numbers = ", ".join(f"{count} at {effect:.3g}" for effect, count in points)
    caption = ["The bound against the assumed effect.", f"The curve is {numbers}.", *sweep.limits]
    with figure_in(grid, " ".join(caption)) as ax:
        plot.sensitivity(curve, ax, n=n)
        if sweep.stands_in:
            _mark_reported(ax, part.bound.discoveries)


def _mark_reported(ax: Axes, reported: int) -> None:
    """Tell the reported bound from the curve of another family, which it need not lie on."""
    assumed = next(line for line in ax.lines if str(line.get_label()).startswith("Assumed"))
    assumed.set_label(str(assumed.get_label()).partition(",")[0])
    ax.lines[0].set_label("Bound with the BH family")
    x = np.asarray(assumed.get_xydata())[0, 0]
    ax.plot(x, reported, "*", color=MARK, markersize=12, label=f"Reported: {reported}")
    ax.set_ylim(top=max(ax.get_ylim()[1], 1.08 * reported))
    legend_below(ax)


def _add_sorted(grid: Element, part: Part, size: tuple[float, float]) -> None:
    design = part.bound.design if isinstance(part.bound.design, Design) else None
    caption = "The sorted p-values, beside those expected with no effect."
    if design:
        caption = (
            "The sorted p-values against the critical vector. The step-up test rejects all of "
            "them up to the last one on or below it."
        )
    with figure_in(grid, caption, size) as ax:
        plot.p_values(part.p_values, design, ax)


def _add_design(grid: Element, design: Design) -> None:
    caption = (
        "The law of the number of rejections R under the assumed model. Where the quantile "
        "stays at or below 0 for every m₁, R itself is a valid bound (γ* = 1)."
    )
    with figure_in(grid, caption) as ax:
        plot.rejection_law(design, ax)
    if design.gamma < 1:
        caption = "The share γ of the rejections that may be claimed at each m₁. γ* is the least."
        with figure_in(grid, caption) as ax:
            plot.gamma(design, ax)
    if design.trace:
        with figure_in(grid, "The search for the critical vector. It saw no p-value.") as ax:
            plot.tuning_path(design, ax)
