"""Turn the values of a group map into p-values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._model.p_values import p_values_of
from jaxtdp.neuro._maps import value_checks
from jaxtdp.neuro._maps.claim import SIDE_WORDS, Claim, a_map_of
from jaxtdp.neuro._maps.marks import LOGARITHMS

Values = NDArray[np.float64]


class Converted(NamedTuple):
    """One entry for each value that was given.

    Attributes:
        p: for the tested side; NaN where the value does not settle it.
        own_p: two-sided for z and t, and otherwise as the map has it. It shows a threshold.
        statistics: z, t or F as stored, or the z of a p map.
        scores: values that are nearly standard normal under the null.
        p_sided: the side for which a p map was computed.
        has_signs: whether `statistics` tell the direction of an effect.
    """

    p: Values
    own_p: Values
    statistics: Values
    scores: Values
    p_sided: str | None = None
    has_signs: bool = True


def converted(values: Values, whole: Values, claim: Claim) -> Converted:
    """`values` are those in the mask that are not blank, and `whole` those of the whole map.

    Signs are judged on `whole`, since a small mask may hold just one.
    """
    if claim.stat in ("z", "t"):
        return _from_z_or_t(values, whole, claim)
    if claim.stat == "f":
        return _from_f(values, claim)
    if claim.stat in LOGARITHMS:
        return _from_logarithms(values, whole, claim)
    return _from_p(values, claim)


def _from_z_or_t(values: Values, whole: Values, claim: Claim) -> Converted:
    claim.object(value_checks.whole_numbers(values))
    claim.object(value_checks.unsigned_statistic(whole))
    df, scores = claim.df, values
    if df is not None:
        scores = np.sign(values) * np.sqrt(df * np.log1p(values**2 / df))
    p = p_values_of(values, df, claim.sided)
    return Converted(
        p, p if claim.sided == "two" else p_values_of(values, df, "two"), values, scores
    )


def _from_f(values: Values, claim: Claim) -> Converted:
    if values.min() < 0:
        raise _out_of_range(values, claim, "`stat='z'` or t")
    claim.object(value_checks.whole_numbers(values))
    p = special.fdtrc(claim.df1, claim.df, values)
    return Converted(p, p, values, -special.ndtri(p))


def _from_p(values: Values, claim: Claim) -> Converted:
    if values.min() < 0:
        raise _out_of_range(values, claim, "`stat='z'` or t, or logp if it holds logarithms")
    if values.max() > 1:
        raise _out_of_range(values, claim, "`stat='logp'` if it holds -log10 p")
    p = values if claim.stat == "p" else 1 - values
    if not claim.stated.underflow:
        p = np.where(p == 0, np.nan, p)
    elif claim.image.is_rounded:
        # Stored as an integer, a 0 only says that p is below the first step.
        p = np.maximum(p, p[p > 0].min(initial=1))
    return _on_side(p, claim, claim.stated.p_sided or claim.sided)


def _from_logarithms(values: Values, whole: Values, claim: Claim) -> Converted:
    """nifti1.h: "to be safe, a program should compute p = pow(10.,-abs(this_value))"."""
    if np.abs(whole).max() <= 1:
        claim.object("none of its values is above 1, as in a map of plain p-values")
    p = (10.0 if claim.stat == "logp" else np.e) ** -np.abs(values)
    if not _has_signs(whole, claim):
        return _on_side(p, claim, claim.stated.p_sided or claim.sided)
    if claim.stated.p_sided not in (None, "two"):
        raise ValueError(
            f"{claim.image.name} has both signs, which one-sided p-values do not have; if the "
            "sign is that of the effect, give `p_sided='two'`"
        )
    _check_side(p, claim, "two")
    z = -np.sign(values) * special.ndtri(p / 2)
    return Converted(
        p if claim.sided == "two" else p_values_of(z, None, claim.sided), p, z, z, "two"
    )


def _has_signs(logarithms: Values, claim: Claim) -> bool:
    """Negative values alone are plain logarithms, unless the name says that they are effects."""
    if logarithms.min() < 0 < logarithms.max():
        return True
    declared, may_be_two_sided = claim.image.declared, claim.stated.p_sided in (None, "two")
    return bool(declared and declared.is_signed and may_be_two_sided and logarithms.min() < 0)


def _on_side(own: Values, claim: Claim, p_sided: str) -> Converted:
    if p_sided == "two" and claim.sided != "two":
        raise ValueError("two-sided p-values have no sign; use the z or t map, or test both")
    _check_side(own, claim, p_sided)
    p = own
    if p_sided != claim.sided:
        # A 1 may be background, and would turn into p = 0.
        p = np.where(own == 1, np.nan, own)
        p = 2 * np.minimum(p, 1 - p) if claim.sided == "two" else 1 - p
    scores = -special.ndtri(own)
    z = {"two": -special.ndtri(own / 2), "greater": scores, "less": -scores}[p_sided]
    return Converted(p, own, np.where(np.isnan(p), np.nan, z), scores, p_sided, p_sided != "two")


def _check_side(p: Values, claim: Claim, p_sided: str) -> None:
    if p_sided == "two":
        claim.object(value_checks.not_two_sided(p))
    if claim.stated.p_sided is None:
        notice(
            codes.MAP_SIDE,
            f"a p map does not record its side, and {SIDE_WORDS[p_sided]} was assumed",
            "Most imaging software writes one-sided p-values; state the side (`p_sided=`)",
        )


def _out_of_range(values: Values, claim: Claim, remedy: str) -> ValueError:
    return ValueError(
        f"{claim.image.name} is not {a_map_of(claim.stat)}: its values run from "
        f"{values.min():.4g} to {values.max():.4g}. Use {remedy}"
    )
