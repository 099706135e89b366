"""Regions and clusters on a glass brain."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from jaxtdp._model.bound import percent_at_least
from jaxtdp._model.diagnostic import voids
from jaxtdp._support.extras import require
from jaxtdp.neuro import ClusterBound, ClusterBounds, RegionBound, RegionBounds
from jaxtdp.plot._style import Axes, axes_or_new, legend_below, short

if TYPE_CHECKING:
    from matplotlib.transforms import Bbox
    from nilearn.plotting.displays import OrthoProjector

# In inches.
_WIDTH, _HEIGHT, _LEGEND_LINE = 8.0, 3.4, 0.14
_MOST_LABELS, _MOST_CLUSTER_LABELS = 12, 6
_LONGEST_IN_TWO_COLUMNS = 48
# A bound of 0 is drawn as this, since the plot leaves 0 blank.
_ALMOST_ZERO = 1e-4
# The world axes that each of nilearn's projections keeps.
_PLANES = {"x": [1, 2], "y": [0, 2], "z": [0, 1]}


def regions(results: RegionBounds, ax: Axes | None = None) -> Axes:
    """The regions in three projections of the MNI brain, coloured by their TDP bound.

    Where regions lie behind one another, the highest bound shows. A colour is about a region as a
    whole, not about any voxel. This needs the `neuro` extra too.

    Args:
        results: from `neuro.bound_map` or `neuro.bound_subjects`, for volumes.
        ax: the matplotlib Axes to draw on. The default is a new one.

    Returns:
        The matplotlib Axes that it drew on.
    """
    return _glass_brain(results, list(results) if len(results) <= _MOST_LABELS else [], ax)


def clusters(results: ClusterBounds, ax: Axes | None = None) -> Axes:
    """As `regions`, for the result of `neuro.bound_clusters`. The largest few are numbered.

    Args:
        results: the clusters of a volume. `write_report` draws those on a surface too.
        ax: the matplotlib Axes to draw on. The default is a new one.

    Returns:
        The matplotlib Axes that it drew on.
    """
    return _glass_brain(results, list(results)[:_MOST_CLUSTER_LABELS], ax)


def _glass_brain(
    results: RegionBounds | ClusterBounds,
    numbered: Sequence[RegionBound | ClusterBound],
    ax: Axes | None,
) -> Axes:
    require("matplotlib", "plot")
    plotting = require("nilearn.plotting", "neuro")
    if results._space.layout is not None:
        raise ValueError(
            "a glass brain needs volumes; for data on a surface, open the file from "
            "save_tdp_image in a surface viewer, or use plot.bounds"
        )
    image = results.tdp_image()
    volume = np.asarray(image.dataobj).copy()
    for region in results:
        volume.flat[region._positions] = np.maximum(volume.flat[region._positions], _ALMOST_ZERO)
    ax = axes_or_new(ax, (_WIDTH, _HEIGHT + _LEGEND_LINE * len(numbered)))
    ax.set_axis_off()
    display = plotting.plot_glass_brain(
        type(image)(volume, image.affine),
        axes=ax,
        figure=ax.figure,
        cmap="viridis",
        vmin=0,
        vmax=1,
        threshold=_ALMOST_ZERO / 2,
        colorbar=False,
        resampling_interpolation="nearest",
    )
    for view in display.axes.values():
        view.ax.set_axes_locator(partial(_following, ax, display.rect, view.ax.get_axes_locator()))
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    scale = ScalarMappable(Normalize(0, 1), "viridis")
    label = "Share counted (no confidence level)" if voids(results.diagnostics) else "TDP, at least"
    ax.figure.colorbar(scale, ax=ax, label=label, shrink=0.7, pad=0.02)
    if numbered:
        _number(numbered, image.affine, display, ax)
    return ax


def _following(
    ax: Axes, start: Sequence[float], locate: Callable[..., "Bbox"], *arguments: object
) -> "Bbox":
    """nilearn puts its views where `ax` was at the start, before it made room for the legend."""
    from matplotlib.transforms import Bbox, BboxTransform

    moved = BboxTransform(Bbox.from_extents(*start), ax.get_position())
    return locate(*arguments).transformed(moved)


def _number(
    results: Sequence[RegionBound | ClusterBound],
    affine: np.ndarray,
    display: "OrthoProjector",
    ax: Axes,
) -> None:
    from matplotlib.lines import Line2D

    from jaxtdp.plot._callouts import Callouts

    places = [np.argwhere(one.mask) @ affine[:3, :3].T + affine[:3, 3] for one in results]
    numbers = [str(number) for number in range(1, len(results) + 1)]
    for direction, kept in _PLANES.items():
        shadows = [np.unique(points[:, kept], axis=0) for points in places]
        tops, view = np.array([_top_of(one) for one in shadows]), display.axes[direction].ax
        spared = np.concatenate(shadows)
        Callouts(view, tops, numbers, spared, keeps_all=True, size="small", zorder=1000)
    entries = []
    for number, region in zip(numbers, results, strict=True):
        share = percent_at_least(region.bound.discoveries, region.bound.m)
        name = f"{region.bound.m} voxels" if region.name == number else short(region.name)
        claim = f"{share}, no confidence level" if region.bound.contradicted else f"TDP ≥ {share}"
        entries.append(Line2D([], [], ls="", label=f"{number}. {name}: {claim}"))
    is_wide = max(len(str(entry.get_label())) for entry in entries) > _LONGEST_IN_TWO_COLUMNS
    legend_below(ax, 1 if is_wide else 2, handles=entries, handlelength=0)


def _top_of(points: np.ndarray) -> np.ndarray:
    """The middle of the upper edge. The centre of a region in two parts would lie in neither."""
    edge = points[points[:, 1] == points[:, 1].max()]
    return edge[np.argsort(edge[:, 0])[len(edge) // 2]]
