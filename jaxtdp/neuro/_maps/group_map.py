"""Read a group map as tests, and decide which voxels count."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.volumes import ImageLike, open_image
from jaxtdp._model import codes
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.noticing import notice
from jaxtdp._support import validate
from jaxtdp.neuro._maps import value_checks
from jaxtdp.neuro._maps.background import Blanks, Flags, Values
from jaxtdp.neuro._maps.claim import Claim, Stated
from jaxtdp.neuro._maps.conversion import Converted, converted
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.map_notes import say_how_read, say_of_fill, say_of_zeros, warn_of_ties
from jaxtdp.neuro._maps.masks import brain_mask
from jaxtdp.neuro._maps.record import image_record
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.usable_voxels import BACKGROUND, Located, whole_image

# A float32 map that comes this close to 0 is likely to have passed it.
_NEAR_UNDERFLOW = 1e-30


@dataclass(frozen=True, eq=False)
class GroupMap:
    """The tests of a map. Arrays are raveled, with NaN where there is no value.

    Attributes:
        brain: the mask, or everything.
        p, statistics, scores: as in `Converted`.
        set_to_one: the voxels that count with p = 1 for want of a usable value, by reason.
        letter: what `statistics` are called.
        record: what was read, for the result.
    """

    grid: Grid
    brain: Flags
    p: Values
    statistics: Values
    scores: Values
    set_to_one: dict[str, Flags]
    sided: str
    letter: str
    has_signs: bool
    record: dict[str, object]

    def tested(self, region: Located) -> Located:
        """A region of the brain, without its background and with its voxels at p = 1 counted."""
        region = region.without(np.isnan(self.p[region.positions]), BACKGROUND)
        return region.with_ones({why: at[region.positions] for why, at in self.set_to_one.items()})

    def whole_brain(self) -> Located:
        return self.tested(whole_image(self.brain))


def read_group_map(
    source: ImageLike,
    stated: Stated,
    mask: Region | ImageLike | None,
    alternative: Alternative | None,
    sided: str | None,
) -> GroupMap:
    image = open_image(source, unnamed="the map").narrowed(stated.volume)
    if image.count > 1:
        raise ValueError(
            f"{image.name} has {image.count} volumes, but a group map is one; say which "
            f"(`volume=`): {image.listing()}"
        )
    claim, grid = Claim(image, stated, alternative, sided), Grid.of(image)
    if stated.underflow and mask is None:
        raise ValueError("underflow needs the brain mask (`mask=`), since the background is 0 too")
    if stated.background is not None:
        validate.floats("background", stated.background)
    brain, volume = brain_mask(mask, grid), image.only_volume("a group map")
    blanks = Blanks.of(volume, grid.layout is not None, stated.background, is_capped=True)
    stored, blank = volume.ravel(), blanks.where.ravel()
    p_is_zero = stored == {"p": 0, "1-p": 1}.get(claim.stat, np.nan)
    present = brain & (~blank | (p_is_zero & stated.underflow))
    if not present.any():
        if not blanks.fills:
            raise ValueError(f"{image.name} holds only 0 and NaN where it was read")
        raise ValueError(
            f"where it was read, {image.name} holds nothing but 0, NaN and its background, "
            f"{blanks.fill_text}; if that value is a result, give `background=0`"
        )
    whole = stored[present | ~blank]
    tests = converted(stored[present], whole, claim)
    claim.weigh_marks(whole)
    p, statistics, scores = (
        _spread(values, present) for values in (tests.p, tests.statistics, tests.scores)
    )
    say_how_read(claim, tests)
    say_of_fill(claim, blanks, grid, None if mask is None else brain)
    warn_of_ties(stored, p, claim, grid)

    if image.declared and image.declared.is_thresholded and not _looks_thresholded(tests):
        notice(
            codes.THRESHOLDED_MAP,
            f"{image.name} is marked as thresholded, but it has weak values too, so it was read "
            "as unthresholded",
            "If voxels were removed, give the brain mask (`mask=`) or the whole map",
        )
    lacking = brain & ~present
    if mask is None:
        lacking &= _kept_without_mask(claim, tests, blanks, volume, grid)
        if claim.stat == "p" and (p_is_zero & ~lacking).any() and (p < _NEAR_UNDERFLOW).any():
            notice(
                codes.BACKGROUND,
                f"the zeros of {image.name} were taken as background, but some may be p-values "
                "too small to store",
                "If so, give `mask=` and `underflow=True`",
            )
    else:
        _warn_within_mask(claim, tests, lacking, blanks, grid)
    lacking |= present & np.isnan(p)
    say_of_zeros(claim, p_is_zero & brain, p_is_zero & lacking, p_is_zero[~brain], grid)
    filled = blanks.filled.ravel()
    reasons = {
        "blank": blank & ~filled,
        "holding the background's value": filled,
        "with a p of exactly 0 or 1": ~blank,
    }
    record = {
        **image_record(image, mask),
        "statistic": claim.stat,
        "statistic_from": claim.stat_from,
        "df": claim.df,
        "df1": claim.df1,
        "df_from": claim.df_from,
        "p_sided": tests.p_sided,
        "background": blanks.fill_text,
        "underflow": int(np.count_nonzero(p_is_zero & brain)) if stated.underflow else 0,
    }
    return GroupMap(
        grid=grid,
        brain=brain,
        p=np.where(lacking, 1.0, p),
        statistics=statistics,
        scores=scores,
        set_to_one={reason: at & lacking for reason, at in reasons.items()},
        sided=claim.sided,
        letter={"t": "t", "f": "F"}.get(claim.stat, "z"),
        has_signs=tests.has_signs,
        record=record,
    )


def _spread(values: Values, present: Flags) -> Values:
    everywhere = np.full(present.shape, np.nan)
    everywhere[present] = values
    return everywhere


def _looks_thresholded(tests: Converted) -> bool:
    p = tests.own_p
    # In one-sided p-values, a strong effect of the other sign would pass for a weak one.
    both = [p] if tests.p_sided in (None, "two") else [p, 2 * np.minimum(p, 1 - p)]
    return any(map(value_checks.lacks_weak_values, both))


def _kept_without_mask(
    claim: Claim, tests: Converted, blanks: Blanks, volume: Values, grid: Grid
) -> NDArray[np.bool_]:
    """The blank voxels that count. To omit one for its value would overstate the TDP."""
    if not blanks.where.any():
        return blanks.where.ravel()
    if _looks_thresholded(tests):
        if value_checks.piles_up_at_a_cut(tests.own_p):
            claim.object(
                "it looks thresholded, so its blank voxels cannot be told from the background. "
                "Use the unthresholded map, or give the brain mask (`mask=`)"
            )
        notice(
            codes.THRESHOLDED_MAP,
            f"{claim.image.name} has hardly any weak values, as if it were thresholded or a mask, "
            f"so all its blank {grid.places} were kept, with p = 1",
        )
        return blanks.where.ravel()
    if grid.layout is not None:
        return np.zeros(volume.size, dtype=bool)
    if blanks.leave_patches():
        notice(
            codes.THRESHOLDED_MAP,
            f"{claim.image.name} has values in scattered patches only, as if it were thresholded "
            f"or corrected, so all its blank {grid.places} were kept, with p = 1",
            "Give the brain mask (`mask=`)",
        )
        return blanks.where.ravel()
    # NaN says that no test was made, whereas 0 may be a result.
    return (blanks.enclosed() & ~np.isnan(volume)).ravel()


def _warn_within_mask(
    claim: Claim, tests: Converted, lacking: Flags, blanks: Blanks, grid: Grid
) -> None:
    name = claim.image.name
    if claim.stated.underflow and _looks_thresholded(tests):
        claim.object(
            "it looks thresholded, so its p-values of 0 may be the voxels that were removed; "
            "leave out `underflow=True`"
        )
    if lacking.any() and _looks_thresholded(tests):
        notice(
            codes.THRESHOLDED_MAP,
            f"{name} looks thresholded, so its blank {grid.places} within the mask were kept, "
            "with p = 1",
            "The unthresholded map gives a better bound",
        )
    elif _looks_thresholded(tests) and not value_checks.is_small(tests.own_p):
        notice(
            codes.CHOSEN_FROM_RESULTS,
            f"{name} has hardly any weak values within the mask",
            "If the mask was made from these results, the bound is invalid; give the mask of the "
            "whole brain",
            certain=False,
        )
