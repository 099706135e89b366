"""How the bound depends on the effect that is assumed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from jaxtdp._bounds.dispatch import comparator_of, compute
from jaxtdp._bounds.request import Request, method_for
from jaxtdp._engine.cdfs import check_direction
from jaxtdp._model.alternatives import Alternative, TTest, WorstCase, ZTest, describe, signed_effect
from jaxtdp._model.bound import Bound, no_level
from jaxtdp._model.cuts import with_cuts_checked
from jaxtdp._model.diagnostic import Diagnostic, advice_on, contradictions_in, voids
from jaxtdp._model.display import Displayed
from jaxtdp._model.noticing import noticing, unheard
from jaxtdp._model.p_values import PValues, one_set
from jaxtdp._support import progress, validate

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_POINTS = 12
# This far beyond Bonferroni's threshold nearly all false nulls are rejected, as in the worst case.
_SATURATED = 3.0
_STRONGEST = 1000.0
# Where no effect is assumed, or one of 0, the curve is laid out around this one.
_TYPICAL = 2.0

# The alternatives whose effect can be varied.
Scalable = TTest | ZTest | WorstCase


@dataclass(frozen=True, eq=False)
class Sensitivity(Displayed):
    """The bound of one set under each of several assumed effects.

    Only the bounds at or above the true effect are valid.

    Attributes:
        effects: ascending sizes of the shift of a z-test, or of the noncentrality of a t-test.
        discoveries: the bound under each.
        worst_case: the bound if nothing is assumed; None with correlation, which needs an effect.
        goeman_solari: the comparator, which assumes no effect either.
        alternative: what the analyst assumed.
        m, alpha, method: those of every bound.
        diagnostics: what was noticed about the p-values, whatever the effect.
        contradicted: for each effect, whether `bound` claims no confidence level under it. That is
            so where the p-values contradict it, and everywhere if one of `diagnostics` is void.
    """

    effects: np.ndarray
    discoveries: np.ndarray
    worst_case: int | None
    goeman_solari: int
    alternative: Scalable
    m: int
    alpha: float
    method: str
    diagnostics: tuple[Diagnostic, ...] = ()
    # Given as a Boolean array or as one value for all, and kept as an array.
    contradicted: Any = False

    def __post_init__(self) -> None:
        everywhere = np.full(len(self.effects), bool(voids(self.diagnostics)))
        object.__setattr__(self, "contradicted", np.logical_or(everywhere, self.contradicted))
        for values in (self.effects, self.discoveries, self.contradicted):
            values.flags.writeable = False

    @property
    def assumed(self) -> float | None:
        """The assumed effect on the scale of `effects`; None if the worst case was assumed."""
        return signed_effect(self.alternative)

    def to_frame(self) -> "pd.DataFrame":
        """The curve as a table.

        Returns:
            A row for each assumed `effect`, with the bound as `discoveries` and as `tdp`.
            If some have no confidence level, `contradicted` marks them.
        """
        import pandas as pd

        columns = {"discoveries": self.discoveries, "tdp": self.discoveries / self.m}
        if self.contradicted.any():
            columns["contradicted"] = self.contradicted
        return pd.DataFrame(columns, pd.Index(self.effects, name="effect", copy=True))

    def _caption(self) -> list[str]:
        comparators = f"Goeman–Solari's bound is {self.goeman_solari:,}."
        if self.worst_case is not None:
            comparators += f" The worst case gives {self.worst_case:,}."
        validity = (
            "Only the bounds at or above the true effect are valid, and choosing the effect from "
            "this table voids the level."
        )
        if lost := contradictions_in(self.diagnostics):
            validity = f"{no_level(lost)} {advice_on(self.diagnostics)}."
        elif self.contradicted.any():
            validity += " No level is claimed under an effect that the data contradict."
        return [
            f"The bound for {self.m:,} hypotheses at α = {self.alpha:g} under other effects than "
            f"the one assumed: {describe(self.alternative)}.",
            validity,
            comparators,
        ]


def sensitivity(
    p_values: ArrayLike,
    alternative: Alternative,
    alpha: float = 0.05,
    *,
    effects: int | Sequence[float] | np.ndarray = DEFAULT_POINTS,
    nan_policy: str = "raise",
    **options: Any,
) -> Sensitivity:
    """Recompute a bound under other assumed effects, out to the worst case.

    Each effect costs one call of `bound`. The curve shows how much rests on the assumption.
    Choosing the effect from it voids the level.

    Args:
        p_values: `[m]`.
        alternative: the assumed `TTest` or `ZTest`, whose size is varied and whose side and
            degrees of freedom are kept. For `WorstCase()`, two-sided z-tests are varied.
        effects: the sizes of the shift or noncentrality to try, or how many to choose, from half
            the assumed one up.
        alpha, nan_policy, **options: as for `bound`.

    Returns:
        A `Sensitivity`, with the `discoveries` under each of its `effects`.

    >>> import jaxtdp
    >>> p = [1e-6, 2e-5, 1e-4, 0.003, 0.02, 0.7]
    >>> curve = sensitivity(p, jaxtdp.ZTest(3), effects=[3, 6])
    >>> curve.discoveries.tolist(), curve.worst_case, curve.goeman_solari
    ([5, 5], 5, 5)
    """
    if not isinstance(alternative, Scalable):
        raise ValueError(f"only a t- or z-test has an effect to vary, got {describe(alternative)}")
    check_direction(alternative)
    values = one_set(p_values, nan_policy)
    method = method_for(options.pop("method", None), has_effect=True, has_permutations=False).name
    with noticing(options.pop("accept", ())) as log:
        comparator = comparator_of(values, slice(None), alpha)
        comparator = with_cuts_checked(comparator, values)._concluded(log)
    if np.ndim(effects) == 0:
        count = validate.whole("effects", effects, 2)
        sizes = spread_effects(alternative, len(values), comparator.alpha, count)
    else:
        sizes = np.unique(validate.floats("effects", effects))
        if not sizes.size or not (np.isfinite(sizes).all() and sizes[0] >= 0):
            raise ValueError(f"effects must be finite sizes, without a sign, got {effects!r}")
    laws: list[Scalable] = [_with_effect(alternative, size) for size in sizes]
    if not validate.correlation(options.get("correlation", 0)):
        laws.append(WorstCase())
    bounds: list[Bound] = []
    for law in laws:
        found = bound_under(law, values, method, alpha, options)
        bounds.append(found._noting((), log.accepted))
        progress.report("Assumed effects", len(bounds), len(laws))
    finite = bounds[: len(sizes)]
    return Sensitivity(
        effects=sizes,
        discoveries=np.array([one.discoveries for one in finite]),
        worst_case=bounds[-1].discoveries if len(laws) > len(sizes) else None,
        goeman_solari=comparator.discoveries,
        alternative=alternative,
        m=len(values),
        alpha=comparator.alpha,
        method=method,
        diagnostics=comparator.diagnostics,
        contradicted=np.array([one.contradicted for one in finite]),
    )


def bound_under(
    law: Alternative, p_values: np.ndarray, method: str, alpha: float, options: Mapping[str, Any]
) -> Bound:
    """One point of a curve. Its only diagnostic, if it has one, is that of too weak an effect."""
    # The design is none that the analyst asked for.
    with noticing(listener=unheard):
        return compute(Request.of(method, alpha, law, **options), PValues(p_values, 0))


def spread_effects(alternative: Scalable, m: int, alpha: float, count: int) -> np.ndarray:
    """`count` sizes with the assumed one among them. Most are stronger: those are the risk."""
    assumed = signed_effect(alternative)
    centre = assumed or _TYPICAL
    tail = alpha / (2 * m)
    if isinstance(alternative, TTest):
        threshold = -special.stdtrit(alternative.df, tail)
    else:
        threshold = -special.ndtri(tail)
    top = max(min(max(threshold + _SATURATED, 1.5 * centre), _STRONGEST), centre)
    weaker = count // 4
    below = np.linspace(0 if assumed == 0 else centre / 2, centre, weaker, endpoint=False)
    # Steps grow, since the bound falls fastest just above the assumed effect.
    above = np.geomspace(centre + 1, top + 1, count - weaker)[1:] - 1
    return np.unique(np.concatenate([below, [centre], np.minimum(above, top)]))


def _with_effect(alternative: Scalable, size: float) -> TTest | ZTest:
    if isinstance(alternative, WorstCase):
        return ZTest(size)
    signed = -size if alternative.sided == "less" else size
    if isinstance(alternative, TTest):
        return replace(alternative, ncp=signed)
    return replace(alternative, shift=signed)
