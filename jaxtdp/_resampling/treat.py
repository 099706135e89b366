"""Tests of whether an effect exceeds a least size (TREAT; McCarthy and Smyth 2009)."""

from dataclasses import replace

import numpy as np
from scipy import special

from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._resampling.fitted import Fitted
from jaxtdp._resampling.result import Permutations

_BEYOND = {"two": "larger than {:g} in size", "greater": "above {:g}", "less": "below −{:g}"}
# With fewer degrees of freedom, real noise gave too many of the smallest p-values.
_SMALL_STUDY = 10
_TIE = 1e-12


def beyond(null: Permutations, least: float) -> Permutations:
    """The same fit, in which a null hypothesis is that the effect is `least` or less in size."""
    fitted, effects, t = null._null, null.effects, null.statistics
    assert isinstance(fitted, Fitted)
    if effects is None or t is None:
        raise ValueError(
            "an F test has no effect to compare with `min_effect=`; compare two levels with "
            "`contrast=`"
        )
    towards = {"two": np.abs(effects), "greater": effects, "less": -effects}[fitted.sided]
    # Rounding must not carry a variable without noise over the edge.
    towards = towards - _TIE * (np.abs(effects) + np.abs(np.asarray(null.means)))
    df = fitted.source(fitted.schemes.usual.parts[0]).observed_df()
    # An effect of exactly 0 hides its standard error, and one of 0 gives infinities.
    with np.errstate(divide="ignore", invalid="ignore"):
        precision = np.abs(t / effects)
        excess = (towards - least) * precision
        p = special.stdtr(df, -excess)
        if fitted.sided == "two":
            p += special.stdtr(df, -(towards + least) * precision)
    is_tested = ~np.isnan(null.p_values)
    statistics = np.where(excess > 0, np.copysign(excess, effects), 0.0)
    words = _BEYOND[fitted.sided].format(least)
    model = f"{fitted.tests.model}, for an effect {words} (TREAT)"
    if fitted.model.df < _SMALL_STUDY:
        notice(
            codes.SMALL_STUDY,
            f"the model leaves only {fitted.model.df} degrees of freedom, so a bound with "
            "`min_effect=` leans hard on normal errors and on any prior of the variances. On real "
            "noise, such bounds were too high up to three times as often as α allows",
        )
    return replace(
        null,
        p_values=np.where(is_tested, np.fmin(p, 1.0), np.nan),
        statistics=np.where(is_tested, statistics, np.nan),
        _null=replace(
            fitted, tests=replace(fitted.tests, model=model, min_effect=least, beyond=words)
        ),
    )
