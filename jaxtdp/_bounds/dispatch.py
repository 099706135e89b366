"""The main job in one call."""

from typing import Any

from jaxtdp._bounds.simes import calibrated_simes
from jaxtdp._model import p_values as _p_values
from jaxtdp._model.bound import Bound
from jaxtdp._model.families import Family, as_family_or_free
from jaxtdp._support import validate
from jaxtdp._tuning import tune

METHODS = ("stepup", "inversion", "simes")


def bound(
    p_values: Any,
    alternative: Any,
    alpha: float = 0.05,
    family: str | Family = "bh",
    gamma: Any = 1,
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
    validate.choice("method", method, METHODS)
    data = _p_values.read(p_values, nan_policy)
    data.check()
    if method == "simes":
        if validate.correlation(correlation):
            raise ValueError(
                'method="simes" takes no correlation: it would need a quadrature for every '
                'candidate. Use method="inversion" with correlation, or the Goeman–Solari bound'
            )
        if validate.ratio(gamma) != 1:
            raise ValueError(
                f'method="simes" has no critical vector, so gamma must be 1, got {gamma}'
            )
        if tuning:
            raise ValueError(f'method="simes" tunes nothing, so it takes no {", ".join(tuning)}')
        as_family_or_free(family)
        return calibrated_simes(data, alternative, alpha)

    design = tune(data.m, alternative, alpha, family, gamma, correlation=correlation, **tuning)
    return design.bound(p_values, method, nan_policy)
