"""Compute each region's bound, in turn or on an executor."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxtdp._bounds.dispatch import METHODS, bound
from jaxtdp._bounds.goeman_solari import goeman_solari
from jaxtdp._model.alternatives import WorstCase
from jaxtdp._model.bound import Bound
from jaxtdp._model.effect import SIDES, EffectEstimate
from jaxtdp._support import progress, validate
from jaxtdp._support.notes import warn_by_sentence
from jaxtdp._support.warnings import warn
from jaxtdp.neuro._locate import Located
from jaxtdp.neuro._results import RegionBound

RULE_OF_THUMB = "rule-of-thumb"


@dataclass(frozen=True, eq=False)
class Job:
    """A region that is ready for its bound. `alternative` is None if no effect was found."""

    region: Located
    p_values: NDArray[np.float64]
    alternative: Any
    effect: EffectEstimate | None = None
    mean_correlation: float | None = None
    notes: tuple[str, ...] = ()


class Settings:
    """What all regions share, checked before any image is read."""

    def __init__(
        self, alpha: float, joint: bool, options: Mapping[str, Any], *, estimating: bool = False
    ) -> None:
        self.alpha = validate.level(alpha)
        self.joint = joint
        self.options = dict(options)
        self.correlation = validate.correlation(options.get("correlation", 0))
        method = validate.choice("method", options.get("method", "stepup"), METHODS)
        gamma = options.get("gamma", 1)
        self._by_rule_of_thumb = isinstance(gamma, str) and gamma == RULE_OF_THUMB
        if not self._by_rule_of_thumb:
            validate.ratio(gamma)
        elif not estimating:
            raise ValueError(
                "the rule of thumb for gamma needs an estimated θ; give gamma as 1 if |θ| ≥ 1, "
                "and otherwise as 0.95"
            )
        elif method == "simes":
            raise ValueError('method "simes" has no gamma, so it takes no rule of thumb')
        elif method != "stepup" or options.get("family", "bh") not in ("bh", "by"):
            warn(
                "the rule of thumb for gamma adds robustness only to the step-up bound with the "
                "bh or by family; with this choice it can raise the error rate under correlation"
            )

    def options_for(self, job: Job) -> dict[str, Any]:
        if self._by_rule_of_thumb and job.effect:
            return {**self.options, "gamma": job.effect.suggested_gamma}
        return self.options


def side_of(alternative: Any, sided: str | None) -> str:
    """The side to test: the alternative's own, if it has one."""
    own = getattr(alternative, "sided", None)
    if own and sided and own != sided:
        raise ValueError(f"sided is {sided!r}, but the alternative has sided={own!r}")
    return validate.choice("sided", own or sided or "two", SIDES)


def run(
    jobs: list[Job],
    settings: Settings,
    shape: tuple[int, ...],
    affine: NDArray[np.float64] | None,
    executor: Executor | None,
) -> tuple[RegionBound, ...]:
    """Bound every region, and issue the regions' warnings."""
    warn_by_sentence((job.region.name, job.notes) for job in jobs)
    alpha = settings.alpha / len(jobs) if settings.joint else settings.alpha
    tasks = [(job.p_values, job.alternative, alpha, settings.options_for(job)) for job in jobs]
    results: list[RegionBound] = []
    progress.report("Regions", 0, len(jobs))
    for found, job in zip(_bounds(tasks, executor), jobs, strict=True):
        omitted = sum(job.region.omitted.values())
        job.p_values.flags.writeable = job.region.positions.flags.writeable = False
        results.append(
            RegionBound(
                name=job.region.name,
                bound=replace(found, omitted=omitted),
                goeman_solari=replace(goeman_solari(job.p_values, alpha), omitted=omitted),
                p_values=job.p_values,
                alternative=job.alternative,
                effect=job.effect,
                mean_correlation=job.mean_correlation,
                omitted=dict(job.region.omitted),
                notes=job.notes,
                _positions=job.region.positions,
                _shape=shape,
                _affine=affine,
            )
        )
        progress.report("Regions", len(results), len(jobs))
    return tuple(results)


def bound_region(
    p_values: NDArray[np.float64], alternative: Any, alpha: float, options: Mapping[str, Any]
) -> Bound:
    """One job. It is at the top level and takes small arguments, so that it can be pickled."""
    if alternative is None:
        # A bound of 0 holds whatever the effect is.
        method = options.get("method", "stepup")
        return Bound(p_values.size, 0, 0, alpha, method, alternative=WorstCase())
    return bound(p_values, alternative, alpha, **options)


def _bounds(tasks: list[tuple], executor: Executor | None) -> Iterator[Bound]:
    if executor is None:
        yield from (bound_region(*task) for task in tasks)
        return
    futures = [executor.submit(bound_region, *task) for task in tasks]
    try:
        yield from (future.result() for future in futures)
    finally:
        for future in futures:
            future.cancel()
