"""Sets whose members have been found in a table, and their bounds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.at_once import AtOnce
from jaxtdp._sets.batches import Job
from jaxtdp._sets.gene_results import SetBound, SetBounds
from jaxtdp._sets.jobs import Outcome, kept_jobs, run_jobs
from jaxtdp._sets.plan import Plan


@dataclass(frozen=True, eq=False)
class Members:
    """One set's tested members, and what became of its others, as in `SetBound`."""

    positions: np.ndarray
    p_values: np.ndarray
    omitted: int
    identifiers: tuple[str, ...] = ()
    unmatched: tuple[str, ...] = ()
    duplicated: int = 0
    repeated: int = 0
    diagnostics: tuple[Diagnostic, ...] = ()

    def job(self, name: str) -> Job:
        return Job(name, self.positions, self.omitted, diagnostics=self.diagnostics)

    def result(self, name: str, outcome: Outcome | None) -> SetBound:
        return SetBound(
            name=name,
            bound=outcome.bound if outcome else None,
            goeman_solari=outcome.comparator if outcome else None,
            members=self.identifiers,
            p_values=self.p_values,
            omitted=self.omitted,
            unmatched=self.unmatched,
            duplicated=self.duplicated,
            repeated=self.repeated,
            _positions=self.positions,
        )


def jobs_of(sets: Mapping[str, Members], plan: Plan) -> list[Job]:
    """Those of the sets within the plan's sizes."""
    return kept_jobs([members.job(name) for name, members in sets.items()], plan, "set")


def bound_members(
    tests: Evidence,
    sets: Mapping[str, Members],
    jobs: list[Job],
    plan: Plan,
    is_one_table: bool = True,
) -> SetBounds:
    """`jobs` are those of `jobs_of`. Groups are no one table: any may have been cut by itself."""
    if plan.options.get("weights") is not None:
        raise ValueError("weights are for one m, so they do not go with sets")
    outcomes = run_jobs(tests, jobs, plan, "set")
    results = tuple(sets[job.name].result(job.name, outcomes.get(job.name)) for job in jobs)
    return SetBounds(
        sets=results,
        alpha=plan.level.alpha,
        joint=plan.level.joint,
        _p_values=p_values_in(tests),
        _at_once=AtOnce.of(tests, jobs, plan, simultaneous=is_one_table),
        _dropped=tests._left_out if isinstance(tests, Permutations) else {},
    )
