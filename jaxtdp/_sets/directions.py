"""Bounds on how many members of a set went up, and how many went down.

"Not up" is a composite null: it holds for a gene that went down, too. Such a gene is not
exchangeable, so a one-sided permutation test has no exact level for it. Its one-sided p-value is
larger than uniform, though, which Simes' test bears. So these bounds are Goeman–Solari's.
docs/internals/proofs.md has the proof.

That trusts the far tail of the p-values, which moderation makes too light in a small study. So with
moderation, neither may exceed the set's own bound, which the transformations have calibrated.
"""

from dataclasses import replace

import numpy as np

from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._model import codes
from jaxtdp._model.bound import Bound
from jaxtdp._model.diagnostic import voids
from jaxtdp._model.noticing import current_log, notice
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._sets.jobs import Job, bounds_of
from jaxtdp._sets.matching import Lookup
from jaxtdp._sets.plan import Plan

_METHOD = "goeman_solari"


def with_directions(
    results: SetBounds,
    tests: Evidence,
    jobs: list[Job],
    signs: np.ndarray,
    lookup: Lookup,
    plan: Plan,
) -> SetBounds:
    """`jobs` gave the results' bounds."""
    level = replace(plan.level, alpha=plan.level.alpha / 2, method=_METHOD)
    halved, p_values = replace(plan, level=level, options={}, executor=None), p_values_in(tests)
    up, down = (
        bounds_of(lookup.largest_of_rows(_one_sided(p_values, signs == side)), jobs, halved, task)
        for side, task in ((1, "Up"), (-1, "Down"))
    )
    if isinstance(tests, Permutations):
        if tests.prior_df and plan.method.needs_permutations:
            for name, own in results.bounds.items():
                up[name], down[name] = _capped(up[name], own), _capped(down[name], own)
        plain = tests._tests(_METHOD, level.alpha)
        up = {name: replace(one, tests=plain) for name, one in up.items()}
        down = {name: replace(one, tests=plain) for name, one in down.items()}
        _notice_lost_level(results._first, up[jobs[0].name])
    completed = (replace(one, up=up.get(one.name), down=down.get(one.name)) for one in results)
    return results._with(completed)


def _notice_lost_level(either_way: Bound, one_way: Bound) -> None:
    """Sign flips bear some things that the p-values themselves do not."""
    log = current_log()
    if not either_way._noting(log.found, log.accepted).contradicted:
        for one in voids(one_way._noting(log.found, log.accepted).diagnostics):
            notice(
                codes.DIRECTIONS_WITHOUT_LEVEL, f"Up and Down: {one.message}. They can be too high"
            )


def _capped(one_way: Bound, either_way: Bound) -> Bound:
    found = min(one_way.discoveries, either_way.discoveries)
    return replace(one_way, rejections=found, discoveries=found)


def _one_sided(two_sided: np.ndarray, agrees: np.ndarray) -> np.ndarray:
    """An effect that points the other way, or nowhere, is no evidence. NaN stays."""
    return np.where(agrees | np.isnan(two_sided), two_sided / 2, 1.0)
