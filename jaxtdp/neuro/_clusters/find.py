"""Bounds for clusters that are found in the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jaxtdp._bounds.graphs import CONNECTIVITIES
from jaxtdp._bounds.simultaneous import Simultaneous
from jaxtdp._io.images.hemispheres import SurfaceImage
from jaxtdp._io.images.meshes import Meshes
from jaxtdp._io.images.volumes import ImageLike, is_image, is_one_volume
from jaxtdp._resampling.contrast import Contrast
from jaxtdp._resampling.specification import Column, Covariates, Specification, Table
from jaxtdp._sets.jobs import Evidence, calibrate
from jaxtdp._sets.plan import Inputs, Plan
from jaxtdp._support import validate
from jaxtdp._support.notes import Notes
from jaxtdp.neuro._clusters.brain import Brain
from jaxtdp.neuro._clusters.cluster_results import ClusterBound, ClusterBounds
from jaxtdp.neuro._clusters.inputs import as_one_brain
from jaxtdp.neuro._clusters.parts import SurfacePart, fitting_meshes, parts_of
from jaxtdp.neuro._clusters.rule import Rule
from jaxtdp.neuro._maps.claim import Stated
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.group_map import GroupMap, read_group_map
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.result_images import Space
from jaxtdp.neuro._maps.side import side_of
from jaxtdp.neuro._maps.subject_data import Maps, Scope, gather, part_contrasts
from jaxtdp.neuro._maps.usable_voxels import counts_record, note_counts
from jaxtdp.neuro._regions.atlas import Atlas

_NO_NEIGHBOURS = (
    "clusters need images, since an array has no neighbours; for an array and its graph, use "
    "jaxtdp.simultaneous(...).clusters(adjacency)"
)


def bound_clusters(
    maps: Maps | SurfaceImage | Sequence[SurfaceImage],
    *,
    threshold: float | None = None,
    p_threshold: float | None = None,
    tdp: validate.Ratio | None = None,
    surface: Meshes | None = None,
    connectivity: int = 18,
    min_size: int = 1,
    atlas: Atlas | ImageLike | SurfaceImage | None = None,
    mask: Region | ImageLike | SurfaceImage | None = None,
    zeros: str | None = None,
    sided: str | None = None,
    alpha: float = 0.05,
    method: str | None = None,
    stat: str | None = None,
    df: float | None = None,
    df1: float | None = None,
    volume: int | str | None = None,
    p_sided: str | None = None,
    underflow: bool = False,
    background: float | None = None,
    check_map: bool = True,
    samples: Table | None = None,
    formula: str | None = None,
    unit: Column | None = None,
    scheme: str | None = None,
    moderate: bool = False,
    counts: bool = False,
    tested: Column | None = None,
    covariates: Covariates | None = None,
    blocks: Column | None = None,
    welch: bool = False,
    permutations: int | ArrayLike | None = None,
    seed: int = 0,
    contrast: Contrast | None = None,
    first_level_contrast: Contrast | None = None,
    **shape: Any,
) -> ClusterBounds:
    """Find clusters, and bound the number of active voxels in each.

    All bounds hold together, at every threshold, so you may try several. Positive and negative
    voxels never share a cluster.

    Args:
        maps: One unthresholded group map, or subjects' maps as for `bound_subjects`. On
            surfaces a map is also a `SurfaceImage`, or a left and a right file.
        threshold: Clusters are formed of the voxels whose statistic lies beyond this. That is t for
            a t map and for subjects' maps, F for an F map or test, and otherwise z.
        p_threshold: Or they are formed of the voxels whose p-value, for `sided`, is below this.
        tdp: In place of a threshold: the largest clusters, of any threshold, that reach this TDP.
        surface: For maps on a surface, the mesh of each hemisphere: GIFTI or FreeSurfer files, or
            nilearn's meshes. A `SurfaceImage` brings its own.
        connectivity: 6, 18 or 26 neighbours of a voxel.
        min_size: Leave smaller clusters out of the result.
        atlas: Names the peaks.
        mask: The brain mask. All bounds are calibrated over it.
        alpha: The chance, at most, that any bound is too high.
        method: "permutation", the default for subjects' maps unless they are so few that they are
            rotated, or "goeman_solari".
        sided: "two" (the default), "greater" or "less".
        zeros: As for `bound_subjects`.
        volume: As for `bound_map` or `bound_subjects`.
        stat, df, df1, p_sided, underflow, background, check_map: For a group map, as for
            `bound_map`.
        samples, formula, contrast, unit, scheme, moderate, counts: The model of subjects' maps, as
            for `bound_subjects`.
        tested, covariates, blocks, welch, permutations, seed, first_level_contrast: The same.
        **shape: `family` and `shift`, as for `jaxtdp.simultaneous`. Also the other keywords of
            `jaxtdp.permute`, such as `keep`, `normalise` and `drop_missing`.
    """
    stated = Stated(stat, df, df1, p_sided, underflow, background, check_map, volume)
    notes = Notes()
    rule = Rule.of(threshold, p_threshold, tdp, sided)
    if connectivity not in CONNECTIVITIES:
        raise ValueError(f"connectivity must be 6, 18 or 26, got {connectivity!r}")
    min_size = validate.whole("min_size", min_size, 1)
    given = as_one_brain(maps, surface, mask, atlas, notes)
    listed, meshes, mask = given.maps, given.meshes, given.mask
    is_map = is_one_volume(listed, volume)
    inputs = Inputs.P_VALUES if is_map else Inputs.PERMUTATIONS
    contrast, first_level_contrast = part_contrasts(contrast, first_level_contrast, formula)
    model = Specification(
        samples=samples,
        formula=formula,
        contrast=contrast,
        unit=unit,
        scheme=scheme,
        moderate=moderate,
        counts=counts,
        tested=tested,
        covariates=covariates,
        blocks=blocks,
        welch=welch,
        permutations=permutations,
        seed=seed,
    ).with_options(shape)
    plan = Plan.of(None, alpha, inputs, method=method, simultaneous=True)
    table = None

    tests: Evidence
    if is_map:
        validate.unused([*model.given, *(["zeros"] if zeros else [])], "one group map is given")
        group_map = read_group_map(next(filter(is_image, listed)), stated, mask, None, sided, notes)
        grid, sided, whole = group_map.grid, group_map.sided, group_map.whole_brain()
        fitting = fitting_meshes(grid, meshes, notes)
        if not group_map.has_signs:
            notes.warn("two-sided p-values have no sign, so a cluster may hold both signs")
        positions, letter, record = whole.positions, group_map.letter, group_map.record
        tests, statistics = group_map.p[positions], group_map.statistics[positions]
    else:
        validate.unused(stated.given, "subjects' maps are given")
        sided = side_of(None, sided)
        if any(isinstance(one, np.ndarray | pd.DataFrame) for one in listed):
            raise ValueError(_NO_NEIGHBOURS)
        scope = Scope(model, mask=mask, whole_brain=True, volume=volume, zeros=zeros)
        data = gather(listed, scope, first_level_contrast, notes)
        if data.grid is None or data.brain is None:
            raise ValueError(_NO_NEIGHBOURS)
        fitting = fitting_meshes(data.grid, meshes, notes)
        tests = data.fitted(sided, notes)
        grid, positions, table = data.grid, data.positions, data.statistics(tests)
        letter, sided = ("t", sided) if tests._has_sides else ("F", "greater")
        statistics = np.asarray(tests.statistics)
        whole, record = data.tested(data.brain, tests.p_values), data.record
        plan = replace(plan, options=shape)
    note_counts([whole], grid.places, notes)
    labels = _labels(given.atlases, grid, notes)
    every, comparator = calibrate(tests, plan.level, **shape)
    surfaces, voxels = parts_of(grid, positions, fitting, connectivity)
    brain = Brain(
        grid=grid,
        positions=positions,
        statistics=statistics,
        letter=letter,
        sided=sided,
        every=every,
        surfaces=surfaces,
        volume=voxels,
        labels=None if labels is None else labels[positions],
    )
    rule.warn_of_scale(brain, notes)
    found = [own for own in rule.clusters(brain) if len(own) >= min_size]
    clusters = (_cluster(str(k), own, brain, comparator) for k, own in enumerate(found, 1))
    words = f"{rule.in_words(brain)}, with {_neighbours(brain)}"
    if min_size > 1:
        words += f" and {min_size} {grid.places} or more"
    if table is not None and grid.layout is not None:
        table = _with_places(table, brain)
    results = ClusterBounds(
        clusters=tuple(clusters),
        overall=every.bound(),
        threshold=rule.height,
        p_threshold=rule.p,
        tdp=None if rule.tdp is None else float(rule.tdp),
        rule=words,
        _floor=rule.floor(brain),
        notes=tuple(notes.sentences),
        warnings=tuple(notes.warnings),
        read={**record, **counts_record([whole])},
        _brain=brain,
        statistics=table,
    )
    return _qualified(results, group_map) if is_map else results


def _qualified(results: ClusterBounds, group_map: GroupMap) -> ClusterBounds:
    """Doubts about what a map holds fall on every bound from it."""
    clusters = (
        replace(
            one,
            bound=group_map.qualified(one.bound),
            goeman_solari=group_map.qualified(one.goeman_solari),
        )
        for one in results
    )
    return replace(results, clusters=tuple(clusters), overall=group_map.qualified(results.overall))


def _labels(atlases: list[Atlas], grid: Grid, notes: Notes) -> np.ndarray | None:
    """The raveled volume of each voxel's name in the atlas, or in that of its hemisphere."""
    if not atlases:
        return None
    labels = np.full(np.prod(grid.shape), None)
    for atlas in atlases:
        for name, voxels in atlas._regions(grid, notes, overlapping=False):
            labels[grid.flat(voxels[grid.holds(voxels)])] = name
    return labels


def _with_places(table: pd.DataFrame, brain: Brain) -> pd.DataFrame:
    """A position among both hemispheres' values does not say where a vertex is."""
    columns = np.arange(len(brain.positions))
    places = pd.DataFrame(brain.points(columns).round(3), brain.positions, list("xyz"))
    vertices = np.full(len(columns), None)
    for surface in brain.surfaces:
        vertices[surface.columns] = surface.vertices
    return table.join(places.assign(structure=brain.structures, vertex=vertices))


def _neighbours(brain: Brain) -> str:
    if brain.volume is None:
        return "the mesh's neighbours"
    words = f"{brain.volume.connectivity} neighbours"
    return f"the mesh's neighbours, or {words} of a voxel" if brain.surfaces else words


def _cluster(
    name: str, columns: np.ndarray, brain: Brain, comparator: Simultaneous
) -> ClusterBound:
    """`columns` run from the peak down."""
    peak, in_order = columns[0], np.sort(columns)
    ((part, _, own),) = brain.by_part(columns)
    x, y, z = np.round(part.points(own[:1])[0], 3).tolist()
    size = round(part.size(own), 3)
    is_flat = isinstance(part, SurfacePart)
    return ClusterBound(
        name=name,
        bound=brain.every.bound(in_order),
        goeman_solari=comparator.bound(in_order),
        p_values=validate.frozen(brain.every.p_values[in_order]),
        volume=None if is_flat else size,
        peak_statistic=float(brain.statistics[peak]),
        peak=(x, y, z),
        peak_label=None if brain.labels is None else brain.labels[peak],
        edge_statistic=float(brain.statistics[columns[-1]]),
        _positions=brain.positions[in_order],
        _space=Space.of(brain.grid),
        _columns=columns,
        area=size if is_flat else None,
        structure=brain.structures[peak],
        peak_vertex=int(part.vertices[own[0]]) if isinstance(part, SurfacePart) else None,
    )
