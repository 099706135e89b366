"""`power_curve`: tune a design for each number of subjects, and find its power."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast, overload

import numpy as np

from jaxtdp._bounds.request import tuning_given
from jaxtdp._design.design import Design
from jaxtdp._design.power import Chance, chances_of_bounds, discoveries_for, stronger_than_assumed
from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.families import Family, as_family_or_free
from jaxtdp._model.noticing import Listener, current_log, noticing
from jaxtdp._sets.power.effects import Effect
from jaxtdp._sets.power.result import PowerCurve, effect_in_words
from jaxtdp._sets.power.sizes import (
    FIRST_NONCENTRALITY,
    Sizes,
    halfway_to_target,
    listed_sizes,
    outwards_to_target,
)
from jaxtdp._support import progress, validate
from jaxtdp._tuning import tune

_USUAL_POWER = 0.8


@dataclass(frozen=True)
class _Plan:
    """What the curves of all families share. With no `sizes`, they are searched for."""

    m: int
    m1: int
    discoveries: int
    sizes: list[int] | None
    target: float | None
    truth: Effect
    assumed: Effect | None
    method: str
    tuning: dict[str, Any]

    @property
    def diagnostics(self) -> list[Diagnostic]:
        found = []
        if self.assumed and self.truth.is_stronger_than(self.assumed):
            true, assumed = (
                effect_in_words(one.cohens_d, one.two_groups) for one in (self.truth, self.assumed)
            )
            message = f"the true effect, {true}, is stronger than the assumed {assumed}"
            found.append(stronger_than_assumed(message))
        if self.discoveries > self.m1:
            chance = "" if found else ", whose chance is at most alpha with any number of subjects"
            message = (
                f"a bound of {self.discoveries} would exceed the {self.m1} false nulls, so "
                f"reaching it is an error{chance}. The true TDP is {self.m1}/{self.m}"
            )
            found.append(codes.UNREACHABLE_TDP.seen(message))
        return found


@dataclass(frozen=True)
class _Point:
    design: Design
    power: Chance
    error_rate: Chance | None = None


def _point(plan: _Plan, family: str | Family, size: int) -> _Point:
    truth = plan.truth.test_with(size)
    assumed = plan.assumed.test_with(size) if plan.assumed else truth
    design = tune(plan.m, assumed, family=family, **plan.tuning)
    bounds = [plan.discoveries, plan.m1 + 1] if plan.assumed else [plan.discoveries]
    return _Point(design, *chances_of_bounds(design, plan.m1, bounds, plan.method, truth))


def _points(plan: _Plan, family: str | Family, task: str) -> dict[int, _Point]:
    """By ascending size. `task` names the progress bar."""
    points: dict[int, _Point] = {}

    def next_size() -> int | None:
        if plan.target is None:
            return None
        powers = {size: point.power.value for size, point in points.items()}
        outside = None if plan.sizes else outwards_to_target(powers, plan.target)
        return outside or halfway_to_target(powers, plan.target)

    # Largest last, and so first out: if a size is more than a t-test can take, that is said before
    # any long work.
    waiting = list(plan.sizes or [plan.truth.size_for(FIRST_NONCENTRALITY)])
    while size := waiting.pop() if waiting else next_size():
        progress.report(task, len(points), len(points) + len(waiting) + 1)
        points[size] = _point(plan, family, size)
    progress.report(task, len(points), len(points))
    return dict(sorted(points.items()))


def _naming(family: str, listener: Listener) -> Listener:
    """In a list, what is noticed while tuning must say whose it is."""
    return lambda one: listener(replace(one, message=f"for the family {family}, {one.message}"))


def _curve(plan: _Plan, family: str | Family, is_one_of_several: bool) -> PowerCurve:
    listener, task = current_log().listener, "Sample sizes"
    if is_one_of_several:
        name = family.name if isinstance(family, Family) else family
        listener, task = _naming(name, listener), f"{task} for {name}"
    with noticing(listener=listener) as log:
        by_size = _points(plan, family, task)
    points = by_size.values()
    error_rates = [point.error_rate.value for point in points if point.error_rate]
    return PowerCurve(
        n=validate.frozen(list(by_size), np.int64),
        power=validate.frozen([point.power.value for point in points]),
        designs=tuple(point.design for point in points),
        target=plan.target,
        m=plan.m,
        m1=plan.m1,
        discoveries=plan.discoveries,
        cohens_d=plan.truth.cohens_d,
        two_groups=plan.truth.two_groups,
        method=plan.method,
        error=max(point.power.error for point in points),
        assumed_cohens_d=plan.assumed.cohens_d if plan.assumed else None,
        error_rate=validate.frozen(error_rates) if plan.assumed else None,
        diagnostics=(*log.found, *plan.diagnostics),
    )


def _listed_families(family: object) -> list[Any] | None:
    """None for a single family. Each of a list is checked, before any of them is tuned."""
    is_list = isinstance(family, Sequence) or getattr(family, "ndim", 0) > 0
    if isinstance(family, str) or not is_list:
        return None
    families = list(cast(Iterable[Any], family))
    if not families:
        raise ValueError("a list of families must have at least 1 entry, got none")
    for one in families:
        as_family_or_free(one)
    return families


@overload
def power_curve(  # type: ignore[overload-overlap]  # A string is a sequence of strings.
    m: int,
    m1: int,
    tdp: validate.Ratio,
    n: Sizes | None = ...,
    *,
    family: str | Family = ...,
    **options: Any,
) -> PowerCurve: ...


@overload
def power_curve(
    m: int,
    m1: int,
    tdp: validate.Ratio,
    n: Sizes | None = ...,
    *,
    family: Sequence[str | Family],
    **options: Any,
) -> list[PowerCurve]: ...


def power_curve(
    m: int,
    m1: int,
    tdp: validate.Ratio,
    n: Sizes | None = None,
    *,
    theta: float | None = None,
    cohens_d: float | None = None,
    assumed_theta: float | None = None,
    assumed_cohens_d: float | None = None,
    sided: str = "two",
    two_groups: bool = False,
    power: float | None = None,
    alpha: float = 0.05,
    family: str | Family | Sequence[str | Family] = "bh",
    method: str = "stepup",
    **options: Any,
) -> PowerCurve | list[PowerCurve]:
    """How many subjects? The exact chance that the bound reaches `tdp`, for each size in `n`.

    Each size costs one call of `tune` and one of `Design.power`, for each family.

    Args:
        m: the number of hypotheses.
        m1: how many of them are false nulls.
        tdp: the share of all m that the bound is to reach; 0.07 means 7/100.
        n: the numbers of subjects to try, as a list or a `range`. Left out, a size is doubled or
            halved until `power` is passed, which is then 0.8 by default.
        theta, cohens_d: the true effect of every false null, as one of the two. θ = √2·d.
        assumed_theta, assumed_cohens_d: the effect that the analysis will assume, if not the true
            one. If it is weaker, the bound has no level: the curve then has the void diagnostic
            `stronger-effect`, and no `least_n`.
        sided: "two", "greater" or "less".
        two_groups: compare two groups of `n` subjects each, in place of one sample with 0.
        power: the chance to aim for. The gap below the first size that reaches it is halved until
            none is left, and those sizes join the curve. No size outside the span of `n` is tried.
        family: as for `tune`, or a list of families. The analysis must be given the same one.
        method: "stepup" or "inversion".
        alpha, **options: as for `tune`, such as `gamma` and `correlation`.

    Returns:
        A `PowerCurve`, with the `power` at each size tried and the `least_n` that reaches the aim;
        or, if `family` is a list, a list of them in its order.

    >>> curve = power_curve(100, 50, 0.4, [20, 40, 60], theta=0.8, power=0.8)
    >>> curve.least_n, curve.n.tolist()
    (36, [20, 30, 35, 36, 37, 40, 60])
    """
    m = validate.size(m)
    m1, discoveries = validate.false_nulls(m1, m), discoveries_for(tdp, m)
    if n is None and discoveries > m1:
        raise ValueError(
            f"no number of subjects is enough: a bound of {discoveries} would exceed the {m1} "
            f"false nulls. Aim at a `tdp=` of at most {m1}/{m}"
        )
    if n is None and power is None:
        power = _USUAL_POWER
    assumed = None
    if assumed_theta is not None or assumed_cohens_d is not None:
        assumed = Effect.checked(assumed_theta, assumed_cohens_d, sided, two_groups, "assumed_")
    plan = _Plan(
        m=m,
        m1=m1,
        discoveries=discoveries,
        sizes=None if n is None else listed_sizes(n),
        target=None if power is None else validate.level(power, "power"),
        truth=Effect.checked(theta, cohens_d, sided, two_groups),
        assumed=assumed,
        method=validate.choice("method", method, ("stepup", "inversion")),
        tuning={"alpha": validate.level(alpha), **tuning_given(**options)},
    )
    listed = _listed_families(family)
    families: list[Any] = listed or [family]
    curves = [_curve(plan, one, len(families) > 1) for one in families]
    current_log().tell(plan.diagnostics)
    return curves if listed else curves[0]
