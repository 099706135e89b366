"""Tell the user how a group map's values were taken."""

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp.neuro._maps.background import Blanks, Flags, Values, spike
from jaxtdp.neuro._maps.claim import SIDE_WORDS, Claim, a_map_of
from jaxtdp.neuro._maps.conversion import Converted
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.marks import TEST_STATISTICS
from jaxtdp.neuro._maps.record import in_space

# A significant value that ties in this share of the data may be a background that went unseen.
_SUSPECT_SHARE, _SIGNIFICANT = 0.001, 0.001
_SOURCES = {"argument": "as given", "header": "from its header", "effect": "those of the effect"}


def warn_of_ties(stored: Values, p: Values, claim: Claim, grid: Grid) -> None:
    tied = spike(np.where(p < _SIGNIFICANT, stored, np.nan)[~np.isnan(p)], _SUSPECT_SHARE)
    if tied is not None and claim.stated.background is None and not claim.stated.underflow:
        notice(
            codes.BACKGROUND,
            f"many {grid.places} of {claim.image.name} hold exactly {tied:.7g}, and were taken as "
            "significant",
            f"If that is its background, give `background={tied:.9g}`",
        )


def say_of_zeros(claim: Claim, in_brain: Flags, at_one: Flags, outside: Flags, grid: Grid) -> None:
    """Each argument marks p-values of exactly 0."""
    if at_one.any():
        notice(
            codes.BACKGROUND,
            f"{at_one.sum()} {grid.places} of {claim.image.name} have a p of exactly 0, which may "
            "mean no data, so they count with p = 1",
            "If they are p-values too small to store, give `underflow=True`, with `mask=`",
        )
    elif claim.stated.underflow and in_brain.any():
        sentence = f"{in_brain.sum()} p-values of 0 within the mask were taken as underflow"
        if outside.any():
            notice(
                codes.BACKGROUND,
                f"{sentence}, though p is 0 outside it too",
                f"If the mask reaches beyond the {grid.places} that were analysed, the bound is "
                "too high",
            )
        else:
            notice(codes.READ, sentence)


def say_how_read(claim: Claim, tests: Converted) -> None:
    image, sided = claim.image, SIDE_WORDS[claim.sided]
    reading = f"{image.name} was read as {a_map_of(claim.stat)} ({_SOURCES[claim.stat_from]})"
    if claim.df_from:
        degrees = " and ".join(f"{df:g}" for df in (claim.df1, claim.df) if df)
        reading += f" with {degrees} degrees of freedom ({_SOURCES[claim.df_from]})"
    if tests.p_sided:
        reading += f" of {SIDE_WORDS[tests.p_sided]} tests"
        if tests.has_signs and tests.p_sided == "two":
            reading += ", with the effect's sign"
        if tests.p_sided != claim.sided:
            reading += f", and converted to {sided}"
    else:
        reading += "; the tests have no sign" if claim.stat == "f" else f"; the tests are {sided}"
    notice(codes.READ, reading + in_space(image))


def say_of_fill(claim: Claim, blanks: Blanks, grid: Grid, mask: Flags | None) -> None:
    if not blanks.fills:
        return
    sentence = (
        f"{blanks.fill_text} fills {100 * blanks.filled.mean():.2g}% of {claim.image.name}, and "
        "was taken as its background"
    )
    # The smallest p of a permutation test ties too, and reaches the border of a cropped map.
    is_inside = mask is not None and not blanks.filled.ravel()[~mask].any()
    is_doubtful = (
        grid.layout is not None
        or blanks.has_inner_fill
        or (is_inside and claim.stat not in TEST_STATISTICS)
    )
    if is_doubtful and claim.stated.background is None:
        notice(codes.BACKGROUND, sentence, "If those values are results, give `background=0`")
    else:
        notice(codes.READ, sentence)
