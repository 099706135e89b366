"""The last word on every tuned vector: γ* recomputed exactly, from a certified law."""

from collections.abc import Callable

import numpy as np

from jaxtdp._design.theorems import gamma_star
from jaxtdp._engine.law import Summary
from jaxtdp._tuning.problem import Problem

# The shares of λ given up, in turn, until the check passes.
_RETREATS = (0.0, *np.geomspace(1e-9, 0.5, 12))


def checked(
    problem: Problem, vector_at: Callable[[float], np.ndarray], known: Summary | None = None
) -> tuple[float, Summary]:
    """The first factor, from 1 down, whose `vector_at` has γ* ≥ γ; and its summary.

    `known` saves a pass if it is the certified summary of `vector_at(1)`.
    """
    for retreat in _RETREATS:
        vector = vector_at(1 - retreat)
        if known and known.certified and np.array_equal(known.vector, vector):
            summary = known
        else:
            (summary,) = problem.assess(vector[None], screen=True)
        if gamma_star(summary.tally.quantiles) >= problem.gamma:
            return 1 - retreat, summary
    raise ValueError(f"no vector near the optimiser's result has γ* ≥ {problem.gamma}")
