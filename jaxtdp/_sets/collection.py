"""The bounds of a collection of gene sets, with the figures that stand beside them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from jaxtdp._bounds.dispatch import Evidence
from jaxtdp._sets.baselines import with_baselines
from jaxtdp._sets.directions import Directions
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._sets.matching import Lookup
from jaxtdp._sets.members import Members, bound_members, jobs_of
from jaxtdp._sets.plan import Plan
from jaxtdp._support import progress

# Fewer sets are done before a bar could be read.
_MANY_SETS = 500


def bound_collection(
    tests: Evidence,
    sets: Mapping[str, Members],
    lookup: Lookup,
    plan: Plan,
    baselines: bool,
    signs: np.ndarray | None,
) -> SetBounds:
    """With the `signs` of the effects, each set gets bounds for up and down too."""
    kept = jobs_of(sets, plan)
    jobs = [job for job in kept if len(job.positions)]
    directions = None if signs is None else Directions.of(tests, signs, lookup, plan, jobs)
    tests = directions.tests if directions else tests
    with progress.bars(wanted=len(jobs) >= _MANY_SETS):
        results = bound_members(tests, sets, kept, directions.of_totals if directions else plan)
        results = replace(results, alpha=plan.level.alpha)
        if directions:
            results = directions.added_to(results, jobs)
        if baselines:
            results = with_baselines(results, tests, jobs, lookup.all_tested(), plan)
    return results
