"""Choose a critical vector before any data."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._design.design import Design
from jaxtdp._design.worth import Worth
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.families import Family, as_family_or_free
from jaxtdp._support import validate
from jaxtdp._support.compile import host_function
from jaxtdp._support.keywords import takes
from jaxtdp._support.progress import bars
from jaxtdp._tuning.named import tune_family
from jaxtdp._tuning.own_gamma import best_at_own_gamma
from jaxtdp._tuning.problem import Problem
from jaxtdp._tuning.result import Tuned, design_of
from jaxtdp._tuning.search import Search, search_for
from jaxtdp._tuning.settings import for_each, problem_for, settings_of

if TYPE_CHECKING:
    from optax import GradientTransformation


class _Options(TypedDict, total=False):
    correlation: float
    objective: str | Worth
    weights: ArrayLike | None
    optimizer: "GradientTransformation | None"
    steps: int | None
    starts: int | None
    start: Mapping[str, float] | None
    tie_tolerance: float | None
    grid: Mapping[str, ArrayLike] | None
    progress: bool


def _searched(problems: list[Problem], family: Family | None, search: Search) -> list[Tuned]:
    if family:
        return tune_family(problems, family, search)
    from jaxtdp._tuning.free import tune_free  # scipy.optimize is slow to load

    return for_each(problems, lambda index: tune_free(problems[index], search))


def _tuned(problems: list[Problem], family: Family | None, search: Search) -> list[Tuned]:
    return [
        best_at_own_gamma(problem, first, lambda other: _searched([other], family, search)[0])
        for problem, first in zip(problems, _searched(problems, family, search), strict=True)
    ]


@overload
def tune(
    m: int,
    alternative: Alternative,
    alpha: float = ...,
    family: str | Family = ...,
    gamma: validate.Ratio = ...,
    search: str = ...,
    **options: Unpack[_Options],
) -> Design: ...


@overload
def tune(
    m: int | Sequence[int] | np.ndarray,
    alternative: Alternative | Sequence[Alternative],
    alpha: float | Sequence[float] | np.ndarray = ...,
    family: str | Family | Sequence[str | Family] = ...,
    gamma: validate.Ratio | Sequence[validate.Ratio] | np.ndarray = ...,
    search: str = ...,
    **options: Unpack[_Options],
) -> Design | list[Design]: ...


@takes()
@host_function("jaxtdp.kernels.criteria in a loop of your own")
def tune(
    m: int | Sequence[int] | np.ndarray,
    alternative: Alternative | Sequence[Alternative],
    alpha: float | Sequence[float] | np.ndarray = 0.05,
    family: str | Family | Sequence[str | Family] = "bh",
    gamma: validate.Ratio | Sequence[validate.Ratio] | np.ndarray = 1,
    search: str = "gradient",
    *,
    correlation: float = 0.0,
    objective: str | Worth = "rejections",
    weights: ArrayLike | None = None,
    optimizer: "GradientTransformation | None" = None,
    steps: int | None = None,
    starts: int | None = None,
    start: Mapping[str, float] | None = None,
    tie_tolerance: float | None = None,
    grid: Mapping[str, ArrayLike] | None = None,
    progress: bool = True,
) -> Design | list[Design]:
    """The family's `Design` with the largest Σ E[R] over m̃₁, subject to γ* ≥ `gamma`.

    This is Section 4 of Preusse, Vesely and Dickhaus. However the vector was found, its γ* is
    then recomputed exactly, and a vector that fails is never returned.

    Any of `m`, `alternative`, `alpha`, `family` and `gamma` may be a list. Lists have one length,
    and give a list of designs. Each family's settings are searched together, over the devices.

    Args:
        m: the number of hypotheses.
        alternative: the law of a false null's p-value.
        alpha: the error level.
        family: "bh", "by", "aorc", "exp", "free" or a `Family`.
        gamma: the least γ*, as a number or a `Fraction`; 0.95 means 19/20.
        search: "gradient", or "grid" for the paper's rule. One parameter needs neither.
        correlation: the correlation between any two tests.
        objective: "rejections" for Σ E[R·γ], "capped" for Σ E[min(⌈R·γ⌉, m̃₁)], or a function
            `worth(bound, m1)` for Σ E[worth(⌈R·γ⌉, m̃₁)]. It gets two arrays of integers, and
            acts on each pair. Where it falls with the bound, λ may stay below its limit.
        weights: `[m+1]` weights of the m̃₁ in that sum.
        optimizer: an optax optimiser in place of Rprop. It sees each shape parameter's
            range as [0, 1]. For "free" it finds the named families that the search starts from.
        steps: how many updates it makes, or how many linear programs "free" takes.
        starts: from how many shapes it starts.
        start: a shape of your own to be the first of them, as in `{"beta": 1.2}`.
        tie_tolerance: of the shapes within this share of the best sum, take the one with the
            least Σ Var. The default is 1e-5 for a grid and 0 otherwise.
        grid: the values of each shape parameter for `search="grid"`, as in `{"beta": [...]}`.
        progress: whether a list shows a progress bar, in a terminal or a notebook.

    Returns:
        The tuned `Design`, whose `diagnostics` say what the search noticed; or, if a setting
        is a list, a list of them in its order.

    >>> import jaxtdp
    >>> design = tune(100, jaxtdp.TTest.one_sample(n=50, theta=0.8), alpha=0.2)
    >>> print(f"{design.params['lambda']:.6f} {design.gamma} {design.objective:.2f}")
    0.051263 1 4911.36
    >>> designs = tune(100, jaxtdp.ZTest(4), alpha=0.2, gamma=[1, 0.9])
    >>> [str(design.gamma) for design in designs]
    ['1', '9/10']
    """
    given = {"m": m, "alternative": alternative, "alpha": alpha, "family": family, "gamma": gamma}
    listed = settings_of(**given)
    settings: list[dict[str, Any]] = listed or [given]
    families = [as_family_or_free(one.pop("family")) for one in settings]
    problems = [
        problem_for(**one, correlation=correlation, objective=objective, weights=weights)
        for one in settings
    ]
    searches = {
        named: search_for(
            named,
            problem.law.m,
            search=search,
            optimizer=optimizer,
            steps=steps,
            starts=starts,
            start=start,
            tie_tolerance=tie_tolerance,
            grid=grid,
        )
        for named, problem in zip(families, problems, strict=True)
    }
    found: dict[int, Tuned] = {}
    with bars(wanted=progress and len(problems) > 1):
        for named, how in searches.items():
            own = [index for index, other in enumerate(families) if other is named]
            found.update(zip(own, _tuned([problems[i] for i in own], named, how), strict=True))

    names = [named.name if named else "free" for named in families]
    designs = [
        design_of(problem, found[index], names[index], f"at index {index}, " if listed else "")
        for index, problem in enumerate(problems)
    ]
    return designs if listed else designs[0]
