"""Bounds for regions from subjects' contrast maps (Section 6 of the paper)."""

from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.volumes import ImageLike
from jaxtdp._model.alternatives import Alternative, TTest
from jaxtdp._model.effect import EffectEstimate, Estimator
from jaxtdp._model.p_values import p_values_of
from jaxtdp._support.notes import Notes
from jaxtdp.neuro._correlation import contradiction, mean_correlation
from jaxtdp.neuro._jobs import Settings, Tested, run, side_of
from jaxtdp.neuro._locate import Located, Regions, with_data
from jaxtdp.neuro._results import RegionBounds
from jaxtdp.neuro._split import Split, split_subjects
from jaxtdp.neuro._subject_data import SubjectData, gather

Values = NDArray[np.float64]

# Values stored as float32 that differ by less than this share differ only by rounding.
_ROUNDING = 1e-6


def bound_subjects(
    maps: Any,
    regions: Regions = None,
    alternative: Alternative | None = None,
    *,
    estimate_on: int | None = None,
    seed: int = 0,
    shuffle: bool = True,
    rule: str = "sidak",
    level: float = 0.01,
    absolute: bool = False,
    floor: float = 0.0,
    mask: ImageLike | None = None,
    contrast: Any = None,
    sided: str | None = None,
    alpha: float = 0.05,
    joint: bool = False,
    executor: Executor | None = None,
    **options: Any,
) -> RegionBounds:
    """Bound the number of active voxels in each region, by one-sample t-tests over subjects.

    Give either `estimate_on` or `alternative`. With `estimate_on`, that many subjects estimate
    each region's θ, and the other N give the bound, with noncentrality θ·√(N/2).

    Args:
        maps: One contrast map a subject, one 4-D image, nilearn's fitted first-level models (with
            `contrast`) or their dictionaries of outputs, or a subjects × variables array.
        regions: As for `bound_map`. For an array: a mapping from names to column indices or
            Boolean masks, or None for all columns.
        alternative: An effect assumed beforehand, in which case all subjects give the bound.
        estimate_on: How many subjects to set aside for estimating the effect.
        seed: Of the shuffle that picks them. Fix it before seeing any result.
        shuffle: If False, the first `estimate_on` subjects are set aside.
        rule, level, absolute, floor: As for `jaxtdp.estimate_effect`.
        sided: "two" (the default, unless `alternative` has a side), "greater" or "less".
        mask, alpha, joint, executor: As for `bound_map`.
        **options: For `jaxtdp.bound`: `family`, `gamma`, `method`, `correlation` and so on.
            `gamma="rule-of-thumb"` takes each region's γ* from its estimated θ.

    >>> data = np.random.default_rng(0).normal(size=(60, 20))
    >>> data[:, :10] += 1.5
    >>> (region,) = bound_subjects(data, estimate_on=20)
    >>> region.bound.m, region.bound.discoveries
    (20, 10)
    """
    if (estimate_on is None) == (alternative is None):
        raise ValueError("give either estimate_on, to estimate the effect, or an alternative")
    settings = Settings(alpha, joint, options, estimating=estimate_on is not None)
    sided = side_of(alternative, sided)
    estimator = Estimator(rule, level, absolute, floor, sided)
    notes = Notes()
    data = gather(maps, regions, mask, contrast, notes)
    split = split_subjects(data.names, estimate_on, seed, shuffle)
    n = len(split.inference)
    if isinstance(alternative, TTest) and alternative.df != n - 1:
        raise ValueError(
            f"the assumed effect is for {alternative.df:g} degrees of freedom, but {n} subjects "
            f"give {n - 1}"
        )
    jobs = []
    for region in with_data([_testable(region, data, split) for region in data.regions], notes):
        values = data.of(region)
        effect, assumed = None, alternative
        if split.estimation:
            effect = estimator.estimate(_t_values(values, split.estimation), len(split.estimation))
            assumed = _carried_over(effect, n, sided, region.name)
        p = p_values_of(_t_values(values, split.inference), n - 1, sided)
        correlation = mean_correlation(values)
        doubt = contradiction(correlation, settings.correlation, *values.shape)
        remarks = (*(effect.notes if effect else ()), *([doubt] if doubt else ()))
        jobs.append(Tested(region, p, assumed, effect, correlation, remarks))
    results = run(jobs, settings, data.shape, data.affine, executor, notes)
    return RegionBounds(
        results, settings.alpha, joint, sided, split, tuple(notes.sentences), tuple(notes.warnings)
    )


def _testable(region: Located, data: SubjectData, split: Split) -> Located:
    """Omit voxels without a t-value. One value in all subjects would give an infinite one."""
    missing = np.asarray(np.isnan(data.of(region)).any(axis=0))
    region = region.without(missing, "missing in some subjects")
    values = data.of(region)
    constant = np.zeros(values.shape[1], dtype=bool)
    for subjects in filter(None, (split.estimation, split.inference)):
        part = values[list(subjects)]
        constant |= np.ptp(part, axis=0) <= _ROUNDING * np.abs(part).max(axis=0)
    return region.without(constant, "constant over subjects")


def _t_values(values: Values, subjects: tuple[int, ...]) -> Values:
    part = values[list(subjects)]
    return part.mean(axis=0) / part.std(axis=0, ddof=1) * np.sqrt(len(subjects))


def _carried_over(effect: EffectEstimate, n: int, sided: str, name: str) -> TTest | None:
    """The alternative for `n` other subjects; None if no effect was found on the tested side."""
    towards = {"two": abs(effect.theta), "greater": effect.theta, "less": -effect.theta}[sided]
    if towards <= 0:
        return None
    try:
        return TTest.one_sample(n, theta=effect.theta, sided=sided)
    except ValueError as error:
        raise ValueError(f"{name}: θ is estimated as {effect.theta:.4g}, and {error}") from error
