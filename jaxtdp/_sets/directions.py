"""Bounds on how many members of a set went up and how many down, which share α with its own bound.

"Not up" is a composite null: it holds for a gene that went down, too. Such a gene is not
exchangeable, so a one-sided permutation test has no exact level for it. Its one-sided p-value is
larger than uniform, though, which Simes' test bears. So these bounds are Goeman–Solari's.
docs/internals/proofs.md has the proof.

If the set's own bound is by that method too, it is their sum. One by another method must not come
to rest on Simes' inequality, so they are cut until they add up to no more than it.
"""

from dataclasses import dataclass, replace

import numpy as np

from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._model import codes
from jaxtdp._model.bound import Bound
from jaxtdp._model.diagnostic import voids
from jaxtdp._model.noticing import current_log, notice
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.batches import Job
from jaxtdp._sets.gene_results import SetBound, SetBounds
from jaxtdp._sets.jobs import bounds_of
from jaxtdp._sets.joint import for_sum_tests
from jaxtdp._sets.matching import Lookup
from jaxtdp._sets.plan import Plan

# The share of α that is left if the set's own bound needs it all. It is lost in the rounding of αB.
_NEXT_TO_NOTHING = 1e-12


@dataclass(frozen=True, eq=False)
class Directions:
    """The one-sided p-values for up and for down, and the plans that share α.

    Attributes:
        are_summed: whether a set's own bound is up plus down, and so takes no share.
    """

    tests: Evidence
    sides: tuple[np.ndarray, ...]
    are_summed: bool
    of_totals: Plan
    of_each_side: Plan

    @classmethod
    def of(
        cls, tests: Evidence, signs: np.ndarray, lookup: Lookup, plan: Plan, jobs: list[Job]
    ) -> "Directions":
        alpha, simes = plan.level.alpha, plan.by_simes()
        sides = tuple(lookup.largest_of_rows(_one_sided(tests, signs == one)) for one in (1, -1))
        if plan.level.method == simes.level.method:
            return cls(tests, sides, True, plan, simes.with_alpha(alpha / 2))
        own = _share_of_totals(tests, plan, jobs)
        rest = max(alpha - own, _NEXT_TO_NOTHING * alpha)
        return cls(tests, sides, False, plan.with_alpha(own), simes.with_alpha(rest / 2))

    def added_to(self, results: SetBounds, jobs: list[Job]) -> SetBounds:
        """`jobs` gave the results' bounds."""
        up, down = (
            bounds_of(p_values, jobs, self.of_each_side, title)
            for p_values, title in zip(self.sides, ("Up", "Down"), strict=True)
        )
        if isinstance(self.tests, Permutations):
            plain = self.tests._null.plain_tests()
            up = {name: replace(one, tests=plain) for name, one in up.items()}
            down = {name: replace(one, tests=plain) for name, one in down.items()}
            _notice_lost_level(results._first, up[jobs[0].name])
        return results._with(
            self._in_agreement(one, one.bound, up[one.name], down[one.name]) if one.bound else one
            for one in results
        )

    def _in_agreement(self, result: SetBound, own: Bound, up: Bound, down: Bound) -> SetBound:
        both = up.discoveries + down.discoveries
        if self.are_summed:
            total = _counting(own, both)
            return replace(result, bound=total, goeman_solari=total, up=up, down=down)
        if both > own.discoveries:
            up = _counting(up, round(up.discoveries * own.discoveries / both))
            down = _counting(down, own.discoveries - up.discoveries)
        return replace(result, up=up, down=down)


def _share_of_totals(tests: Evidence, plan: Plan, jobs: list[Job]) -> float:
    """Half of α, or more if the transformations could give no discovery at that level."""
    alpha = plan.level.alpha
    if isinstance(tests, Permutations) and plan.method.needs_permutations:
        each = alpha / 2 / len(jobs) if plan.level.joint else alpha / 2
        if plan.level.joint:
            tests = for_sum_tests(tests, [job.positions for job in jobs], each)
        least = alpha / 2 * tests._least_alpha(each) / each
        if alpha / 2 < least <= alpha:
            return least
    return alpha / 2


def _notice_lost_level(either_way: Bound, one_way: Bound) -> None:
    """Sign flips bear some things that the p-values themselves do not."""
    log = current_log()
    if not either_way._noting(log.found, log.accepted).contradicted:
        for one in voids(one_way._noting(log.found, log.accepted).diagnostics):
            notice(
                codes.DIRECTIONS_WITHOUT_LEVEL, f"Up and Down: {one.message}. They can be too high"
            )


def _counting(bound: Bound, found: int) -> Bound:
    return replace(bound, rejections=found, discoveries=found)


def _one_sided(tests: Evidence, agrees: np.ndarray) -> np.ndarray:
    """An effect that points the other way, or nowhere, is no evidence. NaN stays."""
    two_sided = p_values_in(tests)
    # Beyond a least effect, nearly all of a p-value is its nearer tail.
    is_halved = not (isinstance(tests, Permutations) and tests.min_effect)
    return np.where(agrees | np.isnan(two_sided), two_sided / 2 if is_halved else two_sided, 1.0)
