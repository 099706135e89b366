"""Regions whose voxels have been tested, and their bounds."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._model import codes
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.cuts import stop_abruptly
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.effect import EffectEstimate
from jaxtdp._sets.at_once import AtOnce
from jaxtdp._sets.batches import Job
from jaxtdp._sets.jobs import Outcome, kept_jobs, run_jobs
from jaxtdp._sets.plan import Plan
from jaxtdp._support import validate
from jaxtdp.neuro._maps.result_images import Space
from jaxtdp.neuro._maps.usable_voxels import Located
from jaxtdp.neuro._regions.region_results import RegionBound
from jaxtdp.neuro._regions.tuning_options import uses_rule_of_thumb


@dataclass(frozen=True, eq=False)
class Tested:
    """A region with its tests.

    Attributes:
        columns: where its voxels are among the tests.
        alternative: None if no effect is assumed, or if `effect` found none.
        dependence: what the data say against the assumed dependence, if anything.
    """

    region: Located
    columns: NDArray[np.intp]
    alternative: Alternative | None = None
    effect: EffectEstimate | None = None
    mean_correlation: float | None = None
    dependence: Diagnostic | None = None

    def job(self, plan: Plan, space: Space) -> Job:
        options: dict[str, object] = {}
        if self.effect:
            options["alternative"] = self.alternative
            if uses_rule_of_thumb(plan):
                options["gamma"] = self.effect.suggested_gamma
        found_no_effect = self.effect is not None and self.alternative is None
        diagnostics = [*self.region.diagnostics, *(self.effect.diagnostics if self.effect else ())]
        # A bound of 0 holds under any dependence.
        if self.dependence and not found_no_effect:
            diagnostics.append(self.dependence)
        return Job(
            name=self.region.name,
            positions=self.columns,
            omitted=sum(self.region.omitted.values()),
            options=options,
            found_no_effect=found_no_effect,
            diagnostics=tuple(diagnostics),
            is_everything=space.affine is not None and len(self.columns) == np.prod(space.shape),
        )

    def result(
        self, outcome: Outcome, tests: Evidence, statistics: np.ndarray | None, space: Space
    ) -> RegionBound:
        return RegionBound(
            name=self.region.name,
            bound=outcome.bound,
            goeman_solari=outcome.comparator,
            p_values=validate.frozen(p_values_in(tests)[self.columns]),
            alternative=self.alternative,
            effect=self.effect,
            mean_correlation=self.mean_correlation,
            omitted=dict(self.region.omitted),
            notes=(),
            set_to_one=self.region.set_to_one,
            _positions=self.region.positions,
            _space=space,
            _definition=self.region.definition,
            _signs=None if statistics is None else _signs_of(statistics[self.columns]),
        )


def bound_tested(
    tests: Evidence, statistics: np.ndarray | None, regions: list[Tested], plan: Plan, space: Space
) -> tuple[tuple[RegionBound, ...], AtOnce]:
    """`statistics` are those of the `tests`, or None if they have no sign."""
    regions = _with_doubts_settled(regions, p_values_in(tests))
    by_name = {one.region.name: one for one in regions}
    jobs = kept_jobs([one.job(plan, space) for one in regions], plan, "region")
    outcomes = run_jobs(tests, jobs, plan, "region")
    results = tuple(
        by_name[name].result(outcome, tests, statistics, space)
        for name, outcome in outcomes.items()
    )
    return results, AtOnce.of(tests, jobs, plan, simultaneous=False)


def _signs_of(statistics: np.ndarray) -> NDArray[np.int8]:
    return np.sign(np.nan_to_num(statistics)).astype(np.int8)


def _with_doubts_settled(regions: list[Tested], p_values: np.ndarray) -> list[Tested]:
    """A header leaves open whether regions are clusters. A cut in their p-values does not."""
    columns = defaultdict(list)
    for one in regions:
        for doubt in one.region.diagnostics:
            columns[doubt].append(one.columns)
    settled = {
        doubt: codes.CHOSEN_FROM_RESULTS.seen(f"{doubt.message}. Its p-values stop at a threshold")
        for doubt, own in columns.items()
        if doubt.severity == "warning" and stop_abruptly(p_values[np.unique(np.concatenate(own))])
    }

    def with_settled(region: Located) -> Located:
        return replace(
            region, diagnostics=tuple(settled.get(one, one) for one in region.diagnostics)
        )

    return [replace(one, region=with_settled(one.region)) for one in regions]
