"""Bounds that hold for all sets at once, for a set that is picked because its own is high."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._model.bound import Bound
from jaxtdp._model.noticing import noticing, unheard
from jaxtdp._sets.batches import Job
from jaxtdp._sets.jobs import bounds_of
from jaxtdp._sets.plan import Plan


@dataclass(frozen=True, eq=False)
class AtOnce:
    """What it takes to compute them. Only a report asks, so the work waits until then."""

    tests: Evidence
    jobs: Sequence[Job]
    plan: Plan

    @classmethod
    def of(cls, tests: Evidence, jobs: Sequence[Job], plan: Plan, *, simultaneous: bool) -> Self:
        """Those of `simultaneous=True`, or else of `joint=True`. Neither assumes an effect."""
        hold_together = plan.level.joint or plan.level.simultaneous
        if hold_together or not plan.method.needs_permutations:
            plan = plan.by_simes()
        level = replace(plan.level, simultaneous=simultaneous, joint=not simultaneous)
        tested = [Job(job.name, job.positions) for job in jobs if len(job.positions)]
        whole = cls(tests, tested, replace(plan, level=level, options={}, executor=None))
        return whole if plan.method.needs_permutations else cls(*whole._by_p_values())

    def _by_p_values(self) -> tuple[np.ndarray, Sequence[Job], Plan]:
        """The same by Goeman and Solari's method, with no more of the data than that needs."""
        p_values, plan = p_values_in(self.tests), self.plan.by_simes()
        if plan.level.simultaneous:
            return p_values, self.jobs, plan
        union = np.unique(np.concatenate([job.positions for job in self.jobs]))
        jobs = [Job(job.name, union.searchsorted(job.positions)) for job in self.jobs]
        return p_values[union], jobs, plan

    def __reduce__(self) -> tuple[type, tuple]:
        """A result that is saved or sent must not take the subjects' data along."""
        return type(self), self._by_p_values()

    def bounds(self, own: dict[str, Bound], alpha: float) -> dict[str, Bound]:
        """One for each of the sets' `own` bounds, with what was noticed about that."""
        plan = self.plan.with_alpha(alpha)
        with noticing(listener=unheard):
            try:
                found = bounds_of(self.tests, self.jobs, plan, "All at once")
            except ValueError:
                # There are too few transformations for so many sets, whatever the data are.
                found = bounds_of(self.tests, self.jobs, plan.by_simes(), "All at once")
        return {name: _at_most(found[name], one)._beside(one) for name, one in own.items()}


def _at_most(bound: Bound, own: Bound) -> Bound:
    """Otherwise a page would offer the higher of two methods' bounds."""
    count = min(bound.discoveries, own.discoveries)
    return replace(bound, rejections=count, discoveries=count)
