"""Bounds for regions of one group map."""

from concurrent.futures import Executor
from typing import Any

from jaxtdp._analysis.options import method_keywords
from jaxtdp._io.images.meshes import Mesh, Meshes
from jaxtdp._io.images.volumes import ImageLike
from jaxtdp._model import codes
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.correlation import contradicted_by
from jaxtdp._model.noticing import Accept, notice, noticing
from jaxtdp._sets.plan import Inputs, Plan
from jaxtdp._support.keywords import takes
from jaxtdp.neuro._maps.claim import Stated, accepted_with
from jaxtdp.neuro._maps.group_map import GroupMap, read_group_map
from jaxtdp.neuro._maps.meshes import meshes_of, meshes_under
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.result_images import Space
from jaxtdp.neuro._maps.smoothness import Smoothness, smoothness
from jaxtdp.neuro._maps.template import warn_of_voxels_outside
from jaxtdp.neuro._maps.usable_voxels import Located, counts_record, note_counts
from jaxtdp.neuro._regions.locate import Regions, locate, with_data
from jaxtdp.neuro._regions.region_results import RegionBounds, positions_in
from jaxtdp.neuro._regions.tested import Tested, bound_tested
from jaxtdp.neuro._regions.tuning_options import assumed_correlation, check_tuning


@takes(passes_on=method_keywords)
def bound_map(
    image: ImageLike,
    regions: Regions,
    alternative: Alternative | None = None,
    *,
    stat: str | None = None,
    df: float | None = None,
    df1: float | None = None,
    volume: int | str | None = None,
    mask: Region | ImageLike | None = None,
    surface: Meshes | None = None,
    sided: str | None = None,
    p_sided: str | None = None,
    underflow: bool = False,
    background: float | None = None,
    check_map: bool = True,
    alpha: float = 0.05,
    joint: bool = False,
    simultaneous: bool = False,
    min_size: int | None = None,
    max_size: int | None = None,
    executor: Executor | None = None,
    accept: Accept = (),
    **options: Any,
) -> RegionBounds:
    """Bound the number of active voxels in each region of a group z, t, F or p map.

    Voxels outside `mask` are omitted and counted, and blank ones within it have p = 1. Blank is 0,
    NaN, or the value that fills the image's border. Without a mask, the blank voxels around an
    unthresholded map are omitted.

    Args:
        image: The unthresholded map: a path or a nibabel image.
        regions: A `Sphere`, `Box`, `Mask`, `Union`, `Atlas` or mask image, a list of them, or a
            mapping from names to regions. Unless `simultaneous`, they must be chosen without
            looking at the map.
        alternative: The assumed effect, as for `jaxtdp.bound`. Without one, the bound is
            Goeman and Solari's, which holds for smooth maps too.
        stat: "z", "t", "f", "p", "1-p", "logp" (±log10 p) or "lnp" (±ln p). The default is what
            the header says.
        df: The degrees of freedom of a t map, or of an F map's denominator. The default is the
            header's, else the alternative's.
        df1: Those of an F map's numerator. The default is the header's.
        volume: Which map of a file with several: its number from 0, or its label.
        mask: The brain mask.
        surface: For a map on a surface, the meshes on which a report draws the regions, as for
            `bound_clusters`. A hemisphere with no region needs none. They change no bound.
        sided: The side to test, "two" by default. An alternative has its own.
        p_sided: How the values of a p map were computed, if not for the side that is tested.
        underflow: Within the mask, a p of exactly 0 is a value too small to store, not a blank.
        background: The value of voxels without data, beside 0 and NaN. The default is the one
            that fills the border.
        check_map: Refuse a map whose values contradict `stat`, and claim no confidence level if
            they bear out a header or name that does. False accepts "doubtful-map".
        alpha: The error level of each region's bound.
        joint: Make `alpha` hold for all regions together, by Bonferroni.
        simultaneous: Make it hold for all regions, even those chosen from the map, by one
            calibration over the whole brain.
        min_size, max_size: Leave out the regions with fewer or more tested voxels.
        executor: Runs the regions, which are independent jobs.
        accept: The codes of diagnostics whose assumptions you vouch for.
        **options: For `jaxtdp.bound`: `family`, `gamma`, `method`, `correlation` and so on.
            `gamma="rule-of-thumb"` needs θ, so it is for `bound_subjects` only.

    Returns:
        `RegionBounds`: a `RegionBound` for each region, with the `diagnostics` of the analysis.
    """
    plan = Plan.of(
        alternative,
        alpha,
        Inputs.P_VALUES,
        joint=joint,
        simultaneous=simultaneous,
        min_size=min_size,
        max_size=max_size,
        executor=executor,
        **options,
    )
    stated = Stated(stat, df, df1, p_sided, underflow, background, volume)
    with noticing(accepted_with(accept, check_map)) as log:
        check_tuning(plan, estimates_effect=False)
        group_map = read_group_map(image, stated, mask, alternative, sided)
        located = locate(regions, group_map.grid, group_map.brain, plan.level.simultaneous)
        meshes = meshes_under(located, group_map.grid, [image], meshes_of(surface))
        return _bound_regions(group_map, located, meshes, alternative, plan)._concluded(log)


def _bound_regions(
    group_map: GroupMap,
    located: list[Located],
    meshes: dict[str, Mesh],
    alternative: Alternative | None,
    plan: Plan,
) -> RegionBounds:
    grid = group_map.grid
    located = with_data(list(map(group_map.tested, located)))
    note_counts(located, grid.places)
    if plan.level.simultaneous:
        note_counts([group_map.whole_brain()], grid.places)
    smooth = _checked_smoothness(group_map) if plan.assumes_independence else None
    dependence = None
    if smooth and smooth.is_evident:
        dependence = contradicted_by("the map", assumed_correlation(plan))
    tested = [
        Tested(
            region,
            region.positions,
            alternative,
            dependence=dependence if region.positions.size > 1 else None,
        )
        for region in located
    ]
    results, at_once = bound_tested(group_map.p, group_map.directed, tested, plan, Space.of(grid))
    warn_of_voxels_outside(grid, positions_in(results))
    return RegionBounds(
        regions=results,
        alpha=plan.level.alpha,
        joint=plan.level.joint,
        sided=group_map.sided,
        split=None,
        neighbour_correlation=smooth.correlation if smooth else None,
        read={**group_map.record, **counts_record(located)},
        _tests_in_words=group_map.in_words,
        _at_once=at_once,
        _is_f=group_map.is_f,
        _grid=grid,
        _meshes=meshes,
    )


def _checked_smoothness(group_map: GroupMap) -> Smoothness | None:
    grid = group_map.grid
    smooth = smoothness(group_map.scores.reshape(grid.shape))
    if smooth and smooth.is_evident:
        notice(
            codes.CORRELATED_TESTS,
            f"{grid.name} is smooth: its neighbouring {grid.places} have a correlation of about "
            f"{smooth.correlation:.2f}",
            certain=False,
        )
    elif grid.layout is not None:
        # Vertices that follow each other in a file are neighbours in some meshes only.
        notice(
            codes.CORRELATED_TESTS,
            f"{grid.name} does not say which {grid.places} are neighbours, so their independence "
            "could not be checked, and maps on a surface are smooth",
            certain=False,
        )
        return None
    return smooth
