"""Turn tested regions into jobs, and their outcomes into results."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxtdp._bounds.table import EFFECT_METHODS, METHODS
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.effect import EffectEstimate
from jaxtdp._model.names import LINEAR_FAMILIES, SIDES
from jaxtdp._sets.jobs import Job, run_jobs
from jaxtdp._support import validate
from jaxtdp._support.notes import Notes, by_sentence
from jaxtdp._support.warnings import warn
from jaxtdp.neuro._locate import Located
from jaxtdp.neuro._results import RegionBound


@dataclass(frozen=True, eq=False)
class Tested:
    """A region that is ready for its bound. `alternative` is None if no effect was found."""

    region: Located
    p_values: NDArray[np.float64]
    alternative: Alternative | None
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
        method = validate.choice("method", options.get("method", "stepup"), EFFECT_METHODS)
        gamma = options.get("gamma", 1)
        self._by_rule_of_thumb = isinstance(gamma, str) and gamma == "rule-of-thumb"
        if not self._by_rule_of_thumb:
            validate.ratio(gamma)
        elif not estimating:
            raise ValueError(
                "the rule of thumb for gamma needs an estimated θ; give gamma as 1 if |θ| ≥ 1, "
                "and otherwise as 0.95"
            )
        elif not METHODS[method].has_design:
            raise ValueError(f'method "{method}" has no gamma, so it takes no rule of thumb')
        elif method != "stepup" or options.get("family", "bh") not in LINEAR_FAMILIES:
            warn(
                "the rule of thumb for gamma adds robustness only to the step-up bound with the "
                "bh or by family; with this choice it can raise the error rate under correlation"
            )

    def job_for(self, one: Tested) -> Job:
        options, omitted = self.options, sum(one.region.omitted.values())
        if self._by_rule_of_thumb and one.effect:
            options = options | {"gamma": one.effect.suggested_gamma}
        return Job(one.region.name, one.p_values, omitted, one.alternative, options)


def side_of(alternative: Alternative | None, sided: str | None) -> str:
    """The side to test: the alternative's own, if it has one."""
    own = getattr(alternative, "sided", None)
    if own and sided and own != sided:
        raise ValueError(f"sided is {sided!r}, but the alternative has sided={own!r}")
    return validate.choice("sided", own or sided or "two", SIDES)


def run(
    regions: list[Tested],
    settings: Settings,
    shape: tuple[int, ...],
    affine: NDArray[np.float64] | None,
    executor: Executor | None,
    notes: Notes,
) -> tuple[RegionBound, ...]:
    """Bound every region, and issue the regions' warnings."""
    for sentence in by_sentence((one.region.name, one.notes) for one in regions):
        warn(sentence)
    jobs = [settings.job_for(one) for one in regions]
    found = run_jobs(jobs, settings.alpha, settings.joint, executor, notes, "region")
    return tuple(
        RegionBound(
            one.region.name, *found[one.region.name], validate.frozen(one.p_values),
            one.alternative, one.effect, one.mean_correlation, dict(one.region.omitted), one.notes,
            one.region.positions, shape, affine,
        )
        for one in regions
    )  # fmt: skip
