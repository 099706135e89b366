"""The main job in one call."""

from typing import Any

from numpy.typing import ArrayLike

from jaxtdp._bounds.request import Request, tuning_given
from jaxtdp._bounds.table import EFFECT_METHODS, METHODS
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.bound import Bound
from jaxtdp._model.families import Family, as_family_or_free
from jaxtdp._model.p_values import as_p_values, check_p_values
from jaxtdp._support import validate


def bound(
    p_values: ArrayLike,
    alternative: Alternative,
    alpha: float = 0.05,
    family: str | Family = "bh",
    gamma: validate.Ratio = 1,
    method: str = "stepup",
    nan_policy: str = "raise",
    *,
    correlation: float = 0.0,
    **tuning: Any,
) -> Bound:
    """A lower 1 − α confidence bound on the number of true discoveries in a set fixed in advance.

    The paper's bound is ⌈r·γ*⌉, where r counts the rejections of a step-up test that is tuned
    without looking at the p-values (Preusse, Vesely and Dickhaus, Theorem 1).

    Args:
        p_values: `[m]`, or `[..., m]` for a batch of sets.
        alternative: the law of a false null's p-value. If the true effect is stronger than this
            one, the bound can be too high.
        alpha: the chance, at most, that the bound is too high.
        family: the family of critical vectors; see `tune`.
        gamma: the least γ*; see `tune`.
        method: "stepup" (the paper), "inversion", or "simes", which has no family or gamma.
        nan_policy: "raise", or "omit" to leave missing p-values out of the set.
        correlation: the correlation between any two tests.
        **tuning: further options of `tune`, such as `search` and `objective`.

    >>> import jaxtdp
    >>> p = [1e-6, 2e-5, 1e-4, 0.003, 0.4, 0.7]
    >>> bound(p, jaxtdp.TTest.one_sample(n=50, theta=0.8)).discoveries
    4
    """
    options = tuning_given(family, gamma, correlation, **tuning)
    if not METHODS[validate.choice("method", method, EFFECT_METHODS)].has_design:
        as_family_or_free(options.pop("family", family))
    data = as_p_values(p_values, nan_policy)
    check_p_values(data.values)
    return Request(method, alpha, alternative, options)(data)
