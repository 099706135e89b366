"""Hold a result to the bound that its design will use.

A search scores the bound ⌈R·γ⌉ of its target γ, but a design uses its own γ*, which can be higher.
That only gains, unless the user's objective punishes a higher bound.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from jaxtdp._design.theorems import gamma_star
from jaxtdp._tuning.problem import Problem
from jaxtdp._tuning.result import Tuned

_Tuned = TypeVar("_Tuned", bound=Tuned)


def best_at_own_gamma(
    problem: Problem, first: _Tuned, solve: Callable[[Problem], _Tuned]
) -> _Tuned:
    """`first`, or a better result for the γ* that it reached or for 1, which nothing can pass."""

    def reached(tuned: Tuned) -> Fraction:
        return gamma_star(problem.whole(tuned.summary).tally.quantiles)

    def true_score(tuned: Tuned) -> float:
        own = replace(problem, gamma=reached(tuned))
        return own.score(own.assess(tuned.summary.vector[None])[0])

    if problem.rises or (gamma := reached(first)) == problem.gamma:
        return first
    others = (solve(replace(problem, gamma=target)) for target in sorted({gamma, Fraction(1)}))
    return max(first, *others, key=true_score)
