"""Bounds on how many members of a set went up and how many down, which share α with its own bound.

"Not up" is a composite null: it holds for a gene that went down, too. Such a gene is not
exchangeable, so a one-sided permutation test has no exact level for it. Its one-sided p-value is
larger than uniform, though, which Simes' test bears. So these bounds are Goeman–Solari's.
docs/internals/proofs.md has the proof.

If the set's own bound is by that method too, one closed testing procedure covers all three. Any
other bound takes a share of α. It must not come to rest on Simes' inequality, so it is never
raised to their sum: they are lowered to it.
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
from jaxtdp._sets.joint import can_calibrate, for_sum_tests
from jaxtdp._sets.matching import Lookup
from jaxtdp._sets.plan import Plan

# The share of α that is left if the set's own bound needs it all. It is lost in the rounding of αB.
_NEXT_TO_NOTHING = 1e-12


@dataclass(frozen=True, eq=False)
class Directions:
    """The one-sided p-values for up and for down, and the plans that share α.

    Attributes:
        tests: with enough transformations for the totals' share.
    """

    tests: Evidence
    sides: tuple[np.ndarray, ...]
    of_totals: Plan
    of_each_side: Plan

    @classmethod
    def of(
        cls, tests: Evidence, signs: np.ndarray, lookup: Lookup, plan: Plan, jobs: list[Job]
    ) -> "Directions":
        alpha, simes = plan.level.alpha, plan.by_simes()
        sides = tuple(lookup.largest_of_rows(_one_sided(tests, signs == one)) for one in (1, -1))
        if plan.level.method == simes.level.method and not _has_min_effect(tests):
            return cls(tests, sides, plan, simes.with_alpha(alpha / 2))
        own = alpha / 2
        if isinstance(tests, Permutations) and plan.method.needs_permutations:
            tests = tests if plan.level.joint else tests._with_enough_for(own)
            own = _share_of_totals(tests, plan, jobs)
        rest = max(alpha - own, _NEXT_TO_NOTHING * alpha)
        return cls(tests, sides, plan.with_alpha(own), simes.with_alpha(rest / 2))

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
            _in_agreement(one, one.bound, up[one.name], down[one.name]) if one.bound else one
            for one in results
        )


def _in_agreement(result: SetBound, own: Bound, up: Bound, down: Bound) -> SetBound:
    if (both := up.discoveries + down.discoveries) > own.discoveries:
        up = _counting(up, round(up.discoveries * own.discoveries / both))
        down = _counting(down, own.discoveries - up.discoveries)
    return replace(result, up=up, down=down)


def _has_min_effect(tests: Evidence) -> bool:
    return isinstance(tests, Permutations) and tests.min_effect > 0


def _share_of_totals(null: Permutations, plan: Plan, jobs: list[Job]) -> float:
    """Half of α, or more if the transformations could give no discovery at that level."""
    level = plan.level
    half = each = level.alpha / 2
    if level.joint:
        if not level.is_method_stated and can_calibrate(null, half):
            return half
        each = half / len(jobs)
        null = for_sum_tests(null, [job.positions for job in jobs], each)
    least = half * null._least_alpha(each) / each
    if not half * (1 + _NEXT_TO_NOTHING) < least <= level.alpha * (1 + _NEXT_TO_NOTHING):
        return half
    notice(
        codes.MORE_PERMUTATIONS,
        f"with so few transformations, the sets' own bounds need {least / level.alpha:.0%} of α. "
        "Up and down get what is left, and so can be low",
    )
    return min(least, level.alpha)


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
    nearer = two_sided if _has_min_effect(tests) else two_sided / 2
    return np.where(agrees | np.isnan(two_sided), nearer, 1.0)
