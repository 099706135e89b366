"""Bounds for regions of one group map."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from jaxtdp._io.images.volumes import ImageLike, open_image
from jaxtdp._model.alternatives import Alternative
from jaxtdp._support.notes import Notes
from jaxtdp.neuro._grid import Grid
from jaxtdp.neuro._group_map import GroupMap
from jaxtdp.neuro._jobs import Settings, Tested, run, side_of
from jaxtdp.neuro._locate import Regions, brain_mask, locate, with_data
from jaxtdp.neuro._results import RegionBounds

# A value that fills this share of an image is its background.
_FILL_SHARE_OF_IMAGE = 0.25
_FILL_P_VALUES = (0.5, 1.0)


def bound_map(
    image: ImageLike,
    regions: Regions,
    alternative: Alternative,
    *,
    stat: str | None = None,
    df: float | None = None,
    mask: ImageLike | None = None,
    sided: str | None = None,
    p_sided: str | None = None,
    check_map: bool = True,
    alpha: float = 0.05,
    joint: bool = False,
    executor: Executor | None = None,
    **options: Any,
) -> RegionBounds:
    """Bound the number of active voxels in each region of a group z, t or p map.

    Voxels that are 0 or NaN, or outside `mask`, are omitted and counted.

    Args:
        image: The unthresholded map: a path or a nibabel image.
        regions: A `Sphere`, `Box`, `Mask`, `Union`, `Atlas` or mask image, a list of them, or a
            mapping from names to regions. They must be chosen without looking at the map.
        alternative: The assumed effect, as for `jaxtdp.bound`.
        stat: "z", "t", "p", "1-p" or "logp" (−log10 p). The default is what the header says.
        df: The degrees of freedom of a t map. The default is the header's, else the
            alternative's.
        mask: The brain mask.
        sided: The side to test, for an alternative that has none, such as `WorstCase()`.
        p_sided: How the values of a p map were computed, if not for the side that is tested.
        check_map: Refuse a map whose header, name or values contradict `stat`. False only warns.
        alpha: The error level of each region's bound.
        joint: Make `alpha` hold for all regions together, by Bonferroni.
        executor: Runs the regions, which are independent jobs.
        **options: For `jaxtdp.bound`: `family`, `gamma`, `method`, `correlation` and so on.
            `gamma="rule-of-thumb"` needs θ, so it is for `bound_subjects` only.
    """
    settings = Settings(alpha, joint, options)
    sided = side_of(alternative, sided)
    notes = Notes()
    opened = open_image(image, unnamed="the map")
    group_map = GroupMap.of(opened, stat, check_map, notes)
    df = group_map.degrees_of_freedom(df, getattr(alternative, "df", None))
    grid = Grid.of(opened, notes)
    brain = brain_mask(mask, grid, notes)
    p = group_map.p_values(brain, df, sided, p_sided)
    located = [
        region.without(np.isnan(p[region.positions]), "in the background")
        for region in locate(regions, grid, brain, notes)
    ]
    jobs = [
        Tested(region, p[region.positions], alternative) for region in with_data(located, notes)
    ]
    if mask is None:
        _warn_of_fill_values(p, jobs, notes)
    results = run(jobs, settings, grid.shape, grid.affine, executor, notes)
    return RegionBounds(
        results, settings.alpha, joint, sided, None, tuple(notes.sentences), tuple(notes.warnings)
    )


def _warn_of_fill_values(p: np.ndarray, jobs: list[Tested], notes: Notes) -> None:
    """A p map computed from a zero background holds 0.5 or 1 there, which are also real values."""
    for fill in _FILL_P_VALUES:
        if np.mean(p == fill) > _FILL_SHARE_OF_IMAGE and any(fill in job.p_values for job in jobs):
            notes.warn(
                f"p is exactly {fill:g} in much of the map, which looks like background. Those "
                "voxels were kept, which lowers the TDP; give the brain mask (--mask) to omit them"
            )
