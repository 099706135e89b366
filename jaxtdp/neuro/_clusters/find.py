"""Bounds for clusters that are found in the data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jaxtdp._bounds.graphs import CONNECTIVITIES
from jaxtdp._bounds.simultaneous import DEFAULT_SHAPE, DEFAULT_SHIFT, Simultaneous
from jaxtdp._io.images.hemispheres import SurfaceImage
from jaxtdp._io.images.meshes import Meshes
from jaxtdp._io.images.volumes import ImageLike, is_one_volume
from jaxtdp._model.noticing import Accept, noticing
from jaxtdp._resampling.specification import Contrast, Specification
from jaxtdp._sets.jobs import calibrate
from jaxtdp._sets.plan import Inputs, Plan
from jaxtdp._support import validate
from jaxtdp._support.keywords import takes
from jaxtdp._support.wording import named
from jaxtdp.neuro._clusters.brain import Brain
from jaxtdp.neuro._clusters.cluster_results import ClusterBound, ClusterBounds
from jaxtdp.neuro._clusters.inputs import as_one_brain
from jaxtdp.neuro._clusters.rule import Found, Rule
from jaxtdp.neuro._clusters.subpeaks import subpeaks_among
from jaxtdp.neuro._clusters.whole_brain import WholeBrain, of_group_map, of_subjects
from jaxtdp.neuro._maps.claim import Stated, accepted_with
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.parts import SurfacePart
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.result_images import Space
from jaxtdp.neuro._maps.scope import model_in
from jaxtdp.neuro._maps.subject_data import Maps, Scope
from jaxtdp.neuro._maps.usable_voxels import counts_record, note_counts
from jaxtdp.neuro._regions.atlas import Atlas

if TYPE_CHECKING:
    from jaxtdp._model.families import Family


@takes(Specification)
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
    first_level_contrast: Contrast | None = None,
    family: "str | Family" = DEFAULT_SHAPE,
    shift: float = DEFAULT_SHIFT,
    accept: Accept = (),
    **keywords: Any,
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
        zeros, first_level_contrast: As for `bound_subjects`, and so is the model.
        volume: As for `bound_map` or `bound_subjects`.
        stat, df, df1, p_sided, underflow, background, check_map: For a group map, as for
            `bound_map`.
        family, shift: As for `jaxtdp.simultaneous`.
        accept: The codes of diagnostics whose assumptions you vouch for.

    Returns:
        `ClusterBounds`: a `ClusterBound` for each cluster, largest first, and the bound of the
        whole brain.
    """
    stated = Stated(stat, df, df1, p_sided, underflow, background, volume)
    rule = Rule.of(threshold, p_threshold, tdp, sided)
    if connectivity not in CONNECTIVITIES:
        raise ValueError(f"connectivity must be 6, 18 or 26, got {connectivity!r}")
    min_size = validate.whole("min_size", min_size, 1)
    model, first_level_contrast = model_in(keywords, first_level_contrast)
    with noticing(accepted_with(accept, check_map)) as log:
        given = as_one_brain(maps, surface, mask, atlas)
        is_map = is_one_volume(given.maps, volume)
        inputs = Inputs.P_VALUES if is_map else Inputs.PERMUTATIONS
        plan = Plan.of(None, alpha, inputs, method=method, simultaneous=True)
        if is_map:
            unused = named([*model.given, *(["zeros"] if zeros else [])])
            validate.unused(unused, "one group map is given")
            tested = of_group_map(given, stated, sided)
        else:
            validate.unused(named(stated.given), "subjects' maps are given")
            scope = Scope(model, mask=given.mask, whole_brain=True, volume=volume, zeros=zeros)
            tested = of_subjects(given, scope, first_level_contrast, sided)
        note_counts([tested.whole], tested.grid.places)
        labels = _labels(given.atlases, tested.grid)
        every, comparator = calibrate(tested.tests, plan.level, family=family, shift=shift)
        brain = tested.brain(every, connectivity, labels)
        return _clusters(tested, brain, comparator, rule, min_size)._concluded(log)


def _clusters(
    tested: WholeBrain, brain: Brain, comparator: Simultaneous, rule: Rule, min_size: int
) -> ClusterBounds:
    grid, table = brain.grid, tested.table
    rule.warn_of_scale(brain)
    found = rule.clusters(brain, min_size)
    clusters = (_cluster(str(k), own, brain, comparator) for k, own in enumerate(found, 1))
    words = f", with {_neighbours(brain)}"
    if min_size > 1:
        words += f" and {min_size} {grid.places} or more"
    if table is not None and grid.layout is not None:
        table = _with_places(table, brain)
    return ClusterBounds(
        clusters=tuple(clusters),
        overall=brain.every.bound(),
        threshold=rule.height,
        p_threshold=rule.p,
        tdp=None if rule.tdp is None else float(rule.tdp),
        rule=rule.in_words(brain) + words,
        _end_of_rule=words,
        _min_size=min_size,
        _floor=rule.floor(brain),
        notes=(),
        warnings=(),
        read={**tested.record, **counts_record([tested.whole])},
        _brain=brain,
        statistics=table,
    )


def _labels(atlases: list[Atlas], grid: Grid) -> np.ndarray | None:
    """The raveled volume of each voxel's name in the atlas, or in that of its hemisphere."""
    if not atlases:
        return None
    labels = np.full(np.prod(grid.shape), None)
    for atlas in atlases:
        for name, voxels in atlas._regions(grid, overlapping=False):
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
    return f"the mesh's neighbours ({words} for a voxel)" if brain.surfaces else words


def _cluster(name: str, found: Found, brain: Brain, comparator: Simultaneous) -> ClusterBound:
    columns = found.columns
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
        threshold=found.threshold,
        subpeaks=subpeaks_among(found.maxima, brain),
    )
