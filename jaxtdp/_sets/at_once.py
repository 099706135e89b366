"""Bounds that hold for all sets at once, for a set that is picked because its own is high."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from jaxtdp._bounds.dispatch import Evidence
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
        if not plan.method.needs_permutations:
            plan = plan.by_simes()
        level = replace(plan.level, simultaneous=simultaneous, joint=not simultaneous)
        bare = [Job(job.name, job.positions) for job in jobs if len(job.positions)]
        return cls(tests, bare, replace(plan, level=level, options={}, executor=None))

    def bounds(self, own: dict[str, Bound], alpha: float) -> dict[str, Bound]:
        """One for each of the sets' `own` bounds, with what was noticed about that."""
        plan = self.plan.with_alpha(alpha)
        with noticing(listener=unheard):
            try:
                found = bounds_of(self.tests, self.jobs, plan, "All at once")
            except ValueError:
                # There are too few transformations for so many sets, whatever the data are.
                found = bounds_of(self.tests, self.jobs, plan.by_simes(), "All at once")
        return {name: found[name]._beside(one) for name, one in own.items()}
