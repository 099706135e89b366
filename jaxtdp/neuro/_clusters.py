"""Bounds for clusters that are found in the data."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._bounds.simultaneous import Simultaneous
from jaxtdp._io.images.volumes import ImageLike, is_one_volume, open_image, without_other_halves
from jaxtdp._sets.jobs import Evidence, Level, calibrate
from jaxtdp._support import validate
from jaxtdp._support.notes import Notes
from jaxtdp.neuro._atlas import Atlas
from jaxtdp.neuro._brain import Brain
from jaxtdp.neuro._cluster_results import ClusterBound, ClusterBounds
from jaxtdp.neuro._forest import CONNECTIVITIES
from jaxtdp.neuro._from_map import warn_of_fill_values
from jaxtdp.neuro._grid import Grid
from jaxtdp.neuro._group_map import GroupMap
from jaxtdp.neuro._jobs import side_of
from jaxtdp.neuro._locate import brain_mask
from jaxtdp.neuro._model_fit import Model
from jaxtdp.neuro._subject_data import Scope, gather


def bound_clusters(
    maps: Any,
    *,
    threshold: float | None = None,
    tdp: validate.Ratio | None = None,
    connectivity: int = 18,
    min_size: int = 1,
    atlas: Atlas | ImageLike | None = None,
    mask: ImageLike | None = None,
    sided: str = "two",
    alpha: float = 0.05,
    method: str | None = None,
    stat: str | None = None,
    df: float | None = None,
    p_sided: str | None = None,
    check_map: bool = True,
    tested: Any = None,
    covariates: Any = None,
    blocks: Any = None,
    welch: bool = False,
    permutations: int | ArrayLike | None = None,
    seed: int = 0,
    contrast: Any = None,
    **shape: Any,
) -> ClusterBounds:
    """Find clusters, and bound the number of active voxels in each.

    All bounds hold together, at every threshold, so you may try several. Positive and negative
    voxels never share a cluster.

    Args:
        maps: One unthresholded group map, or subjects' maps as for `bound_subjects`.
        threshold: Clusters are formed of the voxels whose statistic lies beyond this. That is t for
            a t map and for subjects' maps, and otherwise z.
        tdp: In place of a threshold: the largest clusters, of any threshold, that reach this TDP.
        connectivity: 6, 18 or 26 neighbours.
        min_size: Leave smaller clusters out of the result.
        atlas: Names the peaks.
        mask: The brain mask. All bounds are calibrated over it.
        method: "permutation", the default for subjects' maps, or "goeman_solari".
        stat, df, p_sided, check_map: For a group map, as for `bound_map`.
        tested, covariates, blocks, welch, permutations, seed, contrast: For subjects' maps, as for
            `bound_subjects`.
        **shape: `family` and `shift`, as for `jaxtdp.simultaneous`.
    """
    if (threshold is None) == (tdp is None):
        raise ValueError("give exactly one of threshold and tdp (--threshold, --tdp)")
    sided, notes = side_of(None, sided), Notes()
    floor = 0.0 if threshold is None else validate.number("threshold", threshold)
    if floor < 0 and sided != "less":
        raise ValueError(
            f'threshold is a size, got {floor:g}; for negative clusters alone use sided="less"'
        )
    floor, share = abs(floor), None if tdp is None else validate.ratio(tdp, "tdp")
    if connectivity not in CONNECTIVITIES:
        raise ValueError(f"connectivity must be 6, 18 or 26, got {connectivity!r}")
    min_size = validate.whole("min_size", min_size, 1)
    listed = list(maps) if isinstance(maps, list | tuple) else [maps]
    is_map = is_one_volume(listed)
    level = Level.of(alpha, False, True, method, has_effect=False, has_permutations=not is_map)
    model = Model(tested, covariates, blocks, welch, permutations, seed)

    tests: Evidence
    if is_map:
        validate.unused(model.given, "one group map is given")
        opened = open_image(without_other_halves(listed)[0], unnamed="the map")
        group_map, grid = GroupMap.of(opened, stat, check_map, notes), Grid.of(opened, notes)
        df = group_map.degrees_of_freedom(df, None)
        inside = None if mask is None else brain_mask(mask, grid, notes)
        p, statistics, _ = group_map.tests(inside, df, sided, p_sided)
        if mask is None:
            warn_of_fill_values(p, p, notes)
        if group_map.stat not in ("z", "t") and (p_sided or sided) == "two":
            notes.warn("two-sided p-values have no sign, so a cluster may hold both signs")
        positions = np.flatnonzero(~np.isnan(p))
        tests, statistics, letter = p[positions], statistics[positions], "t" if df else "z"
    else:
        described = {"stat": stat, "df": df, "p_sided": p_sided}
        validate.unused((k for k, v in described.items() if v), "subjects' maps are given")
        data = gather(maps, Scope(None, mask, True, tested is None), contrast, notes)
        if data.grid is None:
            raise ValueError("clusters need images, since an array has no neighbours")
        tests, grid, positions, letter = model.fitted(data, sided), data.grid, data.positions, "t"
        statistics = np.asarray(tests.statistics)
        if tests.omitted:
            notes.add(
                f"{tests.omitted} voxel(s) are constant or missing in some subjects, and omitted"
            )
        if level.method != "permutation":
            notes.add(f"The p-values are from {tests._tests.model}")
    labels = _labels(atlas, grid, notes)
    every, comparator = calibrate(tests, level, **shape)
    brain = Brain(grid, positions, statistics, letter, sided, connectivity, every)

    forest = brain.forest(floor)
    eligible, rule = forest.parents < 0, brain.beyond(floor)
    if share is not None:
        sizes, bounds = forest.totals
        eligible = forest.are_clusters & (bounds * share.denominator >= sizes * share.numerator)
        rule = f"the largest, of any threshold, with a TDP of at least {float(share):g}"
    found = [forest.columns[nodes] for nodes in forest.largest(eligible) if len(nodes) >= min_size]
    found.sort(key=lambda columns: (-len(columns), -abs(statistics[columns[0]])))
    clusters = (_cluster(str(k), own, brain, comparator, labels) for k, own in enumerate(found, 1))
    rule += f", with {connectivity} neighbours" + f" and {min_size} voxels or more" * (min_size > 1)
    height, reached = (None, float(share)) if share else (floor, None)
    return ClusterBounds(
        tuple(clusters), every.bound(), height, reached, rule,
        tuple(notes.sentences), tuple(notes.warnings), brain,
    )  # fmt: skip


def _labels(atlas: Atlas | ImageLike | None, grid: Grid, notes: Notes) -> np.ndarray | None:
    """The raveled volume of each voxel's name in the atlas."""
    if atlas is None:
        return None
    labels = np.full(np.prod(grid.shape), None)
    for name, voxels in (atlas if isinstance(atlas, Atlas) else Atlas(atlas))._regions(grid, notes):
        labels[grid.flat(voxels[grid.holds(voxels)])] = name
    return labels


def _cluster(
    name: str,
    columns: np.ndarray,
    brain: Brain,
    comparator: Simultaneous,
    labels: np.ndarray | None,
) -> ClusterBound:
    """`columns` run from the peak down."""
    grid, peak, in_order = brain.grid, columns[:1], np.sort(columns)
    x, y, z = np.round(grid.world(brain.voxels(peak))[0], 3).tolist()
    return ClusterBound(
        name=name,
        bound=brain.every.bound(in_order),
        goeman_solari=comparator.bound(in_order),
        p_values=validate.frozen(brain.every.p_values[in_order]),
        volume=round(len(columns) * abs(float(np.linalg.det(grid.affine))), 3),
        peak_statistic=float(brain.statistics[columns[0]]),
        peak=(x, y, z),
        peak_label=None if labels is None else labels[brain.positions[columns[0]]],
        edge_statistic=float(brain.statistics[columns[-1]]),
        _positions=brain.positions[in_order],
        _shape=grid.shape,
        _affine=grid.affine,
    )
