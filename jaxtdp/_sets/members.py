"""Sets whose members have been found in a table, and their bounds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.gene_results import SetBound, SetBounds
from jaxtdp._sets.jobs import Job, Outcome, run_jobs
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

    def job(self, name: str, tests: Evidence) -> Job:
        can_stack = not isinstance(tests, Permutations)
        return Job(
            name, self.positions, self.omitted, can_stack=can_stack, diagnostics=self.diagnostics
        )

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


def bound_members(tests: Evidence, sets: Mapping[str, Members], plan: Plan) -> SetBounds:
    if plan.options.get("weights") is not None:
        raise ValueError("weights are for one m, so they do not go with sets")
    jobs = [members.job(name, tests) for name, members in sets.items()]
    outcomes = run_jobs(tests, jobs, plan, "set")
    results = tuple(sets[name].result(name, outcome) for name, outcome in outcomes.items())
    return SetBounds(
        sets=results,
        alpha=plan.level.alpha,
        joint=plan.level.joint,
        _p_values=p_values_in(tests),
    )
