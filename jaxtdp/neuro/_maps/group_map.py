"""Read a group map as tests, and decide which voxels count."""

from dataclasses import dataclass

import numpy as np

from jaxtdp._io.images.volumes import ImageLike, open_image
from jaxtdp._model import codes
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.noticing import notice
from jaxtdp._support import validate
from jaxtdp.neuro._maps import value_checks
from jaxtdp.neuro._maps.background import Blanks, Flags, Values
from jaxtdp.neuro._maps.claim import Claim, Stated
from jaxtdp.neuro._maps.conversion import converted
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.map_notes import say_how_read, say_of_fill, say_of_zeros, warn_of_ties
from jaxtdp.neuro._maps.masks import brain_mask
from jaxtdp.neuro._maps.record import image_record
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.thresholded import kept_without_mask, parts_of, pieces_of, warn_within_mask
from jaxtdp.neuro._maps.usable_voxels import BACKGROUND, Located, whole_image
from jaxtdp.neuro._maps.words import tests_of_map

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
        has_signs: False for two-sided p-values that have lost theirs.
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
    is_f: bool
    in_words: str
    record: dict[str, object]

    @property
    def directed(self) -> Values | None:
        """The statistics, if their signs are those of the effects. A map of sizes has none."""
        is_signed = self.has_signs and (self.sided != "two" or (self.statistics < 0).any())
        return self.statistics if is_signed and not self.is_f else None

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
    if claim.stat in ("z", "t"):
        for structure, where in parts_of(grid):
            evidence = value_checks.unsigned_statistic(stored[where & ~blank])
            claim.object(evidence and f"in {structure}, {evidence}")
    p, statistics, scores = (
        _spread(values, present) for values in (tests.p, tests.statistics, tests.scores)
    )
    say_how_read(claim, tests)
    say_of_fill(claim, blanks, grid, None if mask is None else brain)
    warn_of_ties(stored, p, claim, grid)

    pieces = pieces_of(tests, present, grid)
    is_marked = image.declared is not None and image.declared.is_thresholded
    if is_marked and not any(piece.looks_thresholded for piece in pieces):
        notice(
            codes.THRESHOLDED_MAP,
            f"{image.name} is marked as thresholded, but it has weak values too, so it was read "
            "as unthresholded",
            "If voxels were removed, give the brain mask (`mask=`) or the whole map",
        )
    lacking = brain & ~present
    if mask is None:
        lacking &= kept_without_mask(claim, pieces, blanks, volume, grid)
        if claim.stat == "p" and (p_is_zero & ~lacking).any() and (p < _NEAR_UNDERFLOW).any():
            notice(
                codes.BACKGROUND,
                f"the zeros of {image.name} were taken as background, but some may be p-values "
                "too small to store",
                "If so, give `mask=` and `underflow=True`",
            )
    else:
        warn_within_mask(claim, pieces, lacking, grid)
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
        is_f=claim.is_f,
        in_words=tests_of_map(claim, tests.p_sided),
        record=record,
    )


def _spread(values: Values, present: Flags) -> Values:
    everywhere = np.full(present.shape, np.nan)
    everywhere[present] = values
    return everywhere
