"""Bounds for regions from subjects' contrast maps: by permutation, or as in the paper."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxtdp._io.images.volumes import ImageLike
from jaxtdp._model.alternatives import Alternative, TTest
from jaxtdp._model.contradictions import BY_PERMUTATION
from jaxtdp._model.correlation import contradicts, mean_correlation
from jaxtdp._model.effect import EffectEstimate, Estimator
from jaxtdp._model.method import Tests
from jaxtdp._model.p_values import p_values_of
from jaxtdp._resampling.contrast import Contrast
from jaxtdp._resampling.linear_model import are_constant
from jaxtdp._resampling.result import Permutations
from jaxtdp._resampling.specification import Column, Covariates, Specification, Table
from jaxtdp._sets.jobs import Evidence
from jaxtdp._sets.plan import Inputs, Plan
from jaxtdp._support import validate
from jaxtdp._support.notes import Notes
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.side import side_of
from jaxtdp.neuro._maps.subject_data import (
    CONSTANT,
    Maps,
    Scope,
    SubjectData,
    gather,
    part_contrasts,
)
from jaxtdp.neuro._maps.usable_voxels import Located, counts_record, note_counts
from jaxtdp.neuro._regions.locate import RegionLocator, Regions, with_data
from jaxtdp.neuro._regions.region_results import RegionBounds
from jaxtdp.neuro._regions.split import Split, split_subjects
from jaxtdp.neuro._regions.tested import Tested, bound_tested
from jaxtdp.neuro._regions.tuning_options import assumed_correlation, check_tuning

Values = NDArray[np.float64]


def bound_subjects(
    maps: Maps,
    regions: Regions = None,
    alternative: Alternative | None = None,
    *,
    samples: Table | None = None,
    formula: str | None = None,
    unit: Column | None = None,
    scheme: str | None = None,
    moderate: bool = False,
    counts: bool = False,
    tested: Column | None = None,
    covariates: Covariates | None = None,
    blocks: Column | None = None,
    welch: bool = False,
    permutations: int | ArrayLike | None = None,
    estimate_on: int | None = None,
    seed: int = 0,
    shuffle: bool = True,
    rule: str = "sidak",
    level: float = 0.01,
    absolute: bool = False,
    floor: float = 0.0,
    mask: Region | ImageLike | None = None,
    zeros: str | None = None,
    contrast: Contrast | None = None,
    first_level_contrast: Contrast | None = None,
    volume: int | str | None = None,
    sided: str | None = None,
    alpha: float = 0.05,
    joint: bool = False,
    simultaneous: bool = False,
    min_size: int | None = None,
    max_size: int | None = None,
    executor: Executor | None = None,
    **options: Any,
) -> RegionBounds:
    """Bound the number of active voxels in each region, by t-tests over subjects.

    With no effect the bound is by permutation, and holds however the voxels depend on each other.
    The paper's bound needs `alternative` or `estimate_on`, and independent voxels. With
    `estimate_on`, that many subjects estimate each region's θ, and the other N give the bound,
    with noncentrality θ·√(N/2).

    Args:
        maps: One contrast map a subject, one 4-D image, nilearn's fitted first-level models (with
            `contrast`) or their dictionaries of outputs, or a subjects × variables array.
        regions: As for `bound_map`. For an array: a mapping from names to column indices or
            Boolean masks, or None for all columns.
        alternative: An effect assumed beforehand, in which case all subjects give the bound.
        samples, formula, unit, scheme, moderate, counts: The model, as for `jaxtdp.permute`. The
            table is matched to the maps by file name, or by BIDS subject and session. If it names
            none, it is in their order. The labels of BIDS names are columns too: `sub`, `ses`,
            `task` and `run`.
        tested, covariates, blocks, welch, permutations: As for `jaxtdp.permute`, in the order of
            the maps. pandas objects indexed by file names or BIDS labels are matched by those.
        contrast: That of the formula. With no formula, that of the first-level models.
        first_level_contrast: That of the first-level models, beside a formula.
        estimate_on: How many subjects to set aside for estimating the effect.
        seed: Of the permutations, or of the shuffle that picks those subjects.
            Fix it before seeing any result.
        shuffle: If False, the first `estimate_on` subjects are set aside.
        rule, level, absolute, floor: As for `jaxtdp.estimate_effect`.
        zeros: Whether a 0 in a subject's map is "data" or "missing". By default it is missing,
            except within `mask`, where it is data unless it is that subject's background.
        volume: Which map of each subject's file is the contrast: its number from 0, or its
            label. "all" says that the maps of one AFNI bucket, GIFTI or CIFTI file are subjects.
        sided: "two" (the default, unless `alternative` has a side), "greater" or "less".
        mask, alpha, joint, simultaneous, min_size, max_size, executor: As for `bound_map`.
        **options: For `jaxtdp.bound`: `family`, `gamma`, `method`, `correlation` and so on.
            `gamma="rule-of-thumb"` takes each region's γ* from its estimated θ. Also the
            other keywords of `jaxtdp.permute`, such as `keep` and `drop_missing`.

    >>> data = np.random.default_rng(0).normal(size=(60, 20))
    >>> data[:, :10] += 1.5
    >>> (region,) = bound_subjects(data)
    >>> region.bound.m, region.bound.discoveries
    (20, 10)
    """
    has_effect = estimate_on is not None or alternative is not None
    if estimate_on is not None and alternative is not None:
        raise ValueError("give either estimate_on, to estimate the effect, or an alternative")
    contrast, first_level_contrast = part_contrasts(contrast, first_level_contrast, formula)
    model = Specification(
        samples=samples,
        formula=formula,
        contrast=contrast,
        unit=unit,
        scheme=scheme,
        moderate=moderate,
        counts=counts,
        tested=tested,
        covariates=covariates,
        blocks=blocks,
        welch=welch,
        permutations=permutations,
        seed=seed,
    ).with_options(options)
    if has_effect:
        validate.unused(model.given, "an assumed or estimated effect is for one-sample t-tests")
    if estimate_on is not None:
        inputs = Inputs.ESTIMATED_EFFECT
    elif alternative is not None:
        inputs = Inputs.P_VALUES
    else:
        inputs = Inputs.PERMUTATIONS
    plan = Plan.of(
        alternative,
        alpha,
        inputs,
        joint=joint,
        simultaneous=simultaneous,
        min_size=min_size,
        max_size=max_size,
        executor=executor,
        **options,
    )
    check_tuning(plan, estimates_effect=estimate_on is not None)
    sided = side_of(alternative, sided)
    estimator = Estimator(rule, level, absolute, floor, sided)
    notes = Notes()
    split_of = partial(split_subjects, estimate_on=estimate_on, seed=seed, shuffle=shuffle)
    scope = Scope(
        model=model,
        locator=RegionLocator(regions, plan.level.simultaneous),
        mask=mask,
        zeros=zeros,
        whole_brain=plan.level.simultaneous,
        volume=volume,
        check_count=split_of,
    )
    data = gather(maps, scope, first_level_contrast, notes)
    split = split_of(data.names)
    tests: Evidence
    statistics = None
    if has_effect:
        tests, ready = _with_effect(data, split, alternative, estimator, plan, notes)
        # The effect has its own tests, but rests on the same subjects.
        seen = data.fitted(sided, notes)._tests(plan.level.method, plan.level.alpha)
        if seen.doubts:
            ready = [
                replace(one, tests=Tests("one-sample t-tests", doubts=seen.doubts)) for one in ready
            ]
    else:
        tests = data.fitted(sided, notes)
        statistics = data.statistics(tests)
        ready = _without_effect(data, tests, notes)
        if data.brain:
            note_counts([data.tested(data.brain, tests.p_values)], data.places, notes)
    located = [one.region for one in ready]
    note_counts(located, data.places, notes)
    results = bound_tested(tests, ready, plan, data.space, notes)
    return RegionBounds(
        regions=results,
        alpha=plan.level.alpha,
        joint=plan.level.joint,
        sided=sided,
        split=split if has_effect else None,
        notes=tuple(notes.sentences),
        warnings=tuple(notes.warnings),
        read={**data.record, **counts_record(located)},
        statistics=statistics,
    )


def _without_effect(data: SubjectData, null: Permutations, notes: Notes) -> list[Tested]:
    regions = [data.tested(region, null.p_values) for region in data.regions]
    ready = []
    for region in with_data(regions, notes):
        errors = null[data.columns(region)]._null.errors()
        correlation = mean_correlation(errors[0]) if errors else None
        ready.append(Tested(region, data.columns(region), mean_correlation=correlation))
    return ready


def _with_effect(
    data: SubjectData,
    split: Split,
    alternative: Alternative | None,
    estimator: Estimator,
    plan: Plan,
    notes: Notes,
) -> tuple[Values, list[Tested]]:
    n, sided = len(split.inference), estimator.sided
    if isinstance(alternative, TTest) and alternative.df != n - 1:
        raise ValueError(
            f"the assumed effect is for {alternative.df:g} degrees of freedom, but {n} subjects "
            f"give {n - 1}"
        )
    p, ready = np.full(len(data.positions), np.nan), []
    for region in with_data([_testable(region, data, split) for region in data.regions], notes):
        values, columns = data.of(region), data.columns(region)
        effect, assumed = None, alternative
        if split.estimation:
            effect = estimator.estimate(_t_values(values, split.estimation), len(split.estimation))
            assumed = _carried_over(effect, n, sided, region.name)
        p[columns] = p_values_of(_t_values(values, split.inference), n - 1, sided)
        is_contradicted = contradicts(values, assumed_correlation(plan))
        ready.append(
            Tested(
                region,
                columns,
                alternative=assumed,
                effect=effect,
                mean_correlation=mean_correlation(values),
                dependence_remedy=BY_PERMUTATION if is_contradicted else None,
                effect_remedy=BY_PERMUTATION,
            )
        )
    return p, ready


def _testable(region: Located, data: SubjectData, split: Split) -> Located:
    """Omit voxels without a t-value. One value in all subjects would give an infinite one."""
    region = data.complete(region)
    values = data.of(region)
    constant = np.zeros(values.shape[1], dtype=bool)
    for subjects in filter(None, (split.estimation, split.inference)):
        constant |= are_constant(values[list(subjects)])
    return region.without(constant, CONSTANT)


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
