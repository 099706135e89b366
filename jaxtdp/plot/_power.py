"""Power against the number of subjects."""

from jaxtdp._sets.power_curve import PowerCurve
from jaxtdp.plot._style import (
    BOUND,
    COMPARATOR,
    MARK,
    MUTED,
    Axes,
    axes_or_new,
    legend_below,
    whole_ticks,
)


def power(curve: PowerCurve, ax: Axes | None = None) -> Axes:
    """The chance that the bound reaches a TDP, against the number of subjects.

    Args:
        curve: from `jaxtdp.power_curve`.
        ax: the matplotlib Axes to draw on. The default is a new one.

    Returns:
        The matplotlib Axes that it drew on.
    """
    ax = axes_or_new(ax)
    # The line is faint, since nothing is known between two sizes.
    ax.plot(curve.n, curve.power, color=BOUND, alpha=0.35)
    ax.plot(curve.n, curve.power, "o", color=BOUND, markersize=4, label="Power")
    if curve.target is not None:
        ax.axhline(curve.target, color=MUTED, linestyle="--", label=f"Target: {curve.target:g}")
    if curve.least_n is not None:
        name = f"Least size tried that reaches it: {curve.least_n}"
        ax.axvline(curve.least_n, color=MARK, linewidth=1, label=name)
    if curve.short_again:
        powers = curve.power[curve.n.searchsorted(curve.short_again)]
        ax.plot(curve.short_again, powers, "X", color=COMPARATOR, label="Falls short again")

    design = curve.designs[0]
    ax.set_title(
        f"{curve.m1} false nulls with d = {curve.cohens_d:.3g}; "
        f"correlation {design.correlation:g}, α = {design.alpha:g}",
        size="medium",
    )
    ax.set(
        xlabel="Subjects in each group" if curve.two_groups else "Subjects",
        ylabel=f"Chance of a bound of at least {curve.discoveries} of {curve.m}",
        ylim=(-0.03, 1.03),
    )
    whole_ticks(ax.xaxis)
    if curve.target is not None:
        legend_below(ax, columns=3)
    return ax
