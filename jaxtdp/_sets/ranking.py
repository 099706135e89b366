"""How far a set stands out from random sets of its size."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from jaxtdp._sets.gene_results import SetBounds


def excess_of(results: "SetBounds") -> dict[str, float]:
    """A score for each set with a bound above 0. It is a way to sort, and no test.

    With m members, a TDP bound q and a baseline b, it is m·KL(q ‖ b), and negative if q < b: the
    log likelihood ratio of a binomial count. By q alone the smallest sets would win by chance,
    and by the count the largest. The baseline is that of random sets, or else of all sets pooled.
    """
    from scipy.special import rel_entr  # slow to load

    bounds = results.bounds.values()
    members = sum(one.m for one in bounds)
    pooled = sum(one.discoveries for one in bounds) / members
    # Random sets that all gave 0 show only that the baseline is small.
    margin = 0.5 / (results.overall.m if results.overall else members)
    scores = {}
    for one in results:
        if one.bound and one.bound.discoveries:
            share = one.bound.tdp
            usual = pooled if one.random_tdp is None else one.random_tdp
            usual = min(max(usual, margin), 1 - margin)
            divergence = rel_entr(share, usual) + rel_entr(1 - share, 1 - usual)
            scores[one.name] = float(np.copysign(one.bound.m * divergence, share - usual))
    return scores
