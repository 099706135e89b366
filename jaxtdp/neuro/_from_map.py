"""Bounds for regions of one group map."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from jaxtdp._io.images.volumes import ImageLike, open_image
from jaxtdp._model.alternatives import Alternative
from jaxtdp._sets.jobs import Level
from jaxtdp._support.notes import Notes
from jaxtdp.neuro._grid import Grid
from jaxtdp.neuro._group_map import GroupMap
from jaxtdp.neuro._jobs import Settings, Tested, run, side_of
from jaxtdp.neuro._locate import Regions, brain_mask, locate, with_data
from jaxtdp.neuro._results import RegionBounds
from jaxtdp.neuro._smoothness import smoothness
from jaxtdp.neuro._volumes import Space

# A value that fills this share of an image is its background.
_FILL_SHARE_OF_IMAGE = 0.25
_FILL_P_VALUES = (0.5, 1.0)
_WITHOUT_EFFECT = (
    "For a bound that needs neither an effect nor independence, run `jaxtdp roi MAP` or `jaxtdp "
    "roi SUBJECT_MAPS` with no effect and no --method"
)


def bound_map(
    image: ImageLike,
    regions: Regions,
    alternative: Alternative | None = None,
    *,
    stat: str | None = None,
    df: float | None = None,
    mask: ImageLike | None = None,
    sided: str | None = None,
    p_sided: str | None = None,
    check_map: bool = True,
    alpha: float = 0.05,
    joint: bool = False,
    simultaneous: bool = False,
    executor: Executor | None = None,
    **options: Any,
) -> RegionBounds:
    """Bound the number of active voxels in each region of a group z, t or p map.

    Voxels outside `mask` are omitted and counted, and blank ones within it have p = 1. Without a
    mask, voxels that are 0 or NaN are omitted.

    Args:
        image: The unthresholded map: a path or a nibabel image.
        regions: A `Sphere`, `Box`, `Mask`, `Union`, `Atlas` or mask image, a list of them, or a
            mapping from names to regions. Unless `simultaneous`, they must be chosen without
            looking at the map.
        alternative: The assumed effect, as for `jaxtdp.bound`. Without one, the bound is
            Goeman and Solari's, which holds for smooth maps too.
        stat: "z", "t", "p", "1-p" or "logp" (−log10 p). The default is what the header says.
        df: The degrees of freedom of a t map. The default is the header's, else the
            alternative's.
        mask: The brain mask.
        sided: The side to test, "two" by default. An alternative has its own.
        p_sided: How the values of a p map were computed, if not for the side that is tested.
        check_map: Refuse a map whose header, name or values contradict `stat`. False only warns.
        alpha: The error level of each region's bound.
        joint: Make `alpha` hold for all regions together, by Bonferroni.
        simultaneous: Make it hold for all regions, even those chosen from the map, by one
            calibration over the whole brain.
        executor: Runs the regions, which are independent jobs.
        **options: For `jaxtdp.bound`: `family`, `gamma`, `method`, `correlation` and so on.
            `gamma="rule-of-thumb"` needs θ, so it is for `bound_subjects` only.
    """
    level = Level.of(
        alpha, joint, simultaneous, options.pop("method", None),
        has_effect=alternative is not None, has_permutations=False,
    )  # fmt: skip
    settings, sided, notes = Settings(level, options), side_of(alternative, sided), Notes()
    opened = open_image(image, unnamed="the map")
    group_map = GroupMap.of(opened, stat, check_map, notes)
    df = group_map.degrees_of_freedom(df, getattr(alternative, "df", None))
    grid = Grid.of(opened, notes)
    brain = brain_mask(mask, grid, notes)
    p, _, scores = group_map.tests(None if mask is None else brain, df, sided, p_sided)
    located = [
        region.without(np.isnan(p[region.positions]), "in the background")
        for region in locate(regions, grid, brain, notes)
    ]
    located = with_data(located, notes)
    if mask is None:
        warn_of_fill_values(p, p[np.concatenate([one.positions for one in located])], notes)
    smooth = smoothness(scores.reshape(grid.shape)) if settings.assumes_independence else None
    remedy = _WITHOUT_EFFECT if smooth and smooth.is_evident else None
    if smooth and remedy:
        notes.warn(
            f"{opened.name} is smooth: its neighbouring voxels have a correlation of about "
            f"{smooth.correlation:.2f}"
        )
    tested = [
        Tested(one, one.positions, alternative, remedy=remedy if one.positions.size > 1 else None)
        for one in located
    ]
    space = Space(grid.shape, grid.affine)
    return RegionBounds(
        run(p, tested, settings, space, executor, notes, _WITHOUT_EFFECT), level.alpha, level.joint,
        sided, None, tuple(notes.sentences), tuple(notes.warnings), smooth and smooth.correlation,
    )  # fmt: skip


def warn_of_fill_values(p: np.ndarray, used: np.ndarray, notes: Notes) -> None:
    """A p map computed from a zero background holds 0.5 or 1 there, which are also real values."""
    for fill in _FILL_P_VALUES:
        if np.mean(p == fill) > _FILL_SHARE_OF_IMAGE and fill in used:
            notes.warn(
                f"p is exactly {fill:g} in much of the map, which looks like background. Those "
                "voxels were kept, which lowers the TDP; give the brain mask (--mask) to omit them"
            )
