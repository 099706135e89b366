"""The bounds of a collection of gene sets, with the figures that stand beside them."""

from collections.abc import Mapping

import numpy as np

from jaxtdp._bounds.dispatch import Evidence
from jaxtdp._sets.baselines import with_baselines
from jaxtdp._sets.directions import with_directions
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._sets.matching import Lookup
from jaxtdp._sets.members import Members, bound_members
from jaxtdp._sets.plan import Plan


def bound_collection(
    tests: Evidence,
    sets: Mapping[str, Members],
    lookup: Lookup,
    plan: Plan,
    baselines: bool,
    signs: np.ndarray | None,
) -> SetBounds:
    """With the `signs` of the effects, each set gets bounds for up and down too."""
    results = bound_members(tests, sets, plan)
    jobs = [sets[name].job(name, tests) for name in results.bounds]
    if baselines:
        results = with_baselines(results, tests, jobs, lookup.all_tested(), plan)
    if signs is not None:
        results = with_directions(results, tests, jobs, signs, lookup, plan)
    return results
