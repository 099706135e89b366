"""Bounds for regions from subjects' contrast maps: by permutation, or as in the paper."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxtdp._analysis.options import method_keywords
from jaxtdp._bounds.dispatch import Evidence
from jaxtdp._io.images.meshes import Meshes
from jaxtdp._io.images.volumes import ImageLike
from jaxtdp._model.alternatives import Alternative, TTest
from jaxtdp._model.correlation import contradicted_by, contradicts, mean_correlation
from jaxtdp._model.effect import EffectEstimate, Estimator
from jaxtdp._model.noticing import Accept, noticing
from jaxtdp._model.p_values import p_values_of
from jaxtdp._resampling.linear_model import are_constant
from jaxtdp._resampling.result import Permutations
from jaxtdp._resampling.specification import Contrast, Specification
from jaxtdp._sets.plan import Inputs, Plan
from jaxtdp._support import validate
from jaxtdp._support.keywords import takes
from jaxtdp._support.wording import named
from jaxtdp.neuro._maps.meshes import meshes_of
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.scope import model_in
from jaxtdp.neuro._maps.side import side_of
from jaxtdp.neuro._maps.subject_data import CONSTANT, Maps, Scope, SubjectData, gather
from jaxtdp.neuro._maps.template import warn_of_voxels_outside
from jaxtdp.neuro._maps.usable_voxels import Located, counts_record, note_counts
from jaxtdp.neuro._maps.words import one_sample_tests
from jaxtdp.neuro._regions.locate import RegionLocator, Regions, with_data
from jaxtdp.neuro._regions.region_results import RegionBounds, positions_in
from jaxtdp.neuro._regions.split import Split, split_subjects
from jaxtdp.neuro._regions.tested import Tested, bound_tested
from jaxtdp.neuro._regions.tuning_options import assumed_correlation, check_tuning

Values = NDArray[np.float64]


@takes(Specification, passes_on=method_keywords)
def bound_subjects(
    maps: Maps,
    regions: Regions = None,
    alternative: Alternative | None = None,
    *,
    estimate_on: int | None = None,
    shuffle: bool = True,
    rule: str = "sidak",
    level: float = 0.01,
    absolute: bool = False,
    floor: float = 0.0,
    mask: Region | ImageLike | None = None,
    surface: Meshes | None = None,
    zeros: str | None = None,
    first_level_contrast: Contrast | None = None,
    volume: int | str | None = None,
    sided: str | None = None,
    alpha: float = 0.05,
    joint: bool = False,
    simultaneous: bool = False,
    min_size: int | None = None,
    max_size: int | None = None,
    executor: Executor | None = None,
    accept: Accept = (),
    **options: Any,
) -> RegionBounds:
    """Bound the number of active voxels in each region, by t-tests over subjects.

    With no effect the bound is by permutation, and holds however the voxels depend on each other.
    The paper's bound needs `alternative` or `estimate_on`, and independent voxels. With
    `estimate_on`, that many subjects estimate each region's θ, and the other N give the bound,
    with noncentrality θ·√(N/2).

    `samples` is matched to the maps by file name, or by BIDS subject and session. The labels of
    BIDS names are columns too: `sub`, `ses`, `task` and `run`. Values for each subject are in the
    order of the maps, unless they are pandas objects that are indexed by such names.

    Args:
        maps: One contrast map a subject, one 4-D image, nilearn's fitted first-level models (with
            `contrast`) or their dictionaries of outputs, or a subjects × variables array.
        regions: As for `bound_map`. For an array: a mapping from names to column indices or
            Boolean masks, or None for all columns.
        alternative: An effect assumed beforehand, in which case all subjects give the bound.
        first_level_contrast: That of the first-level models. With no formula, `contrast` is.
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
        mask, surface, alpha, joint, simultaneous, min_size, max_size, executor: As for
            `bound_map`.
        accept: The codes of diagnostics whose assumptions you vouch for.
        **options: For `jaxtdp.bound`: `family`, `gamma`, `method`, `correlation` and so on.
            `gamma="rule-of-thumb"` takes each region's γ* from its estimated θ.

    Returns:
        `RegionBounds`: a `RegionBound` for each region, with the `diagnostics` of the analysis.

    >>> data = np.random.default_rng(0).normal(size=(60, 20))
    >>> data[:, :10] += 1.5
    >>> (region,) = bound_subjects(data)
    >>> region.bound.m, region.bound.discoveries
    (20, 10)
    """
    has_effect = estimate_on is not None or alternative is not None
    if estimate_on is not None and alternative is not None:
        raise ValueError("give either estimate_on, to estimate the effect, or an alternative")
    model, first_level_contrast = model_in(options, first_level_contrast)
    if has_effect:
        unused = named(name for name in model.given if name != "null_mean")
        validate.unused(unused, "an assumed or estimated effect is for one-sample t-tests")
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
    sided = side_of(alternative, sided)
    estimator = Estimator(rule, level, absolute, floor, sided)
    split_of = partial(split_subjects, estimate_on=estimate_on, seed=model.seed, shuffle=shuffle)
    scope = Scope(
        model=model,
        locator=RegionLocator(regions, plan.level.simultaneous),
        mask=mask,
        zeros=zeros,
        whole_brain=plan.level.simultaneous,
        volume=volume,
        check_count=split_of,
    )
    with noticing(accept) as log:
        check_tuning(plan, estimates_effect=estimate_on is not None)
        data = gather(maps, replace(scope, meshes=meshes_of(surface)), first_level_contrast)
        split = split_of(data.names) if has_effect else None
        return _bound_regions(data, split, alternative, estimator, plan)._concluded(log)


def _bound_regions(
    data: SubjectData,
    split: Split | None,
    alternative: Alternative | None,
    estimator: Estimator,
    plan: Plan,
) -> RegionBounds:
    """`split` is None if no effect is assumed."""
    tests: Evidence
    t_values: Values | None
    statistics = in_words = None
    if split:
        t_values, ready = _with_effect(data, split, alternative, estimator, plan)
        n = len(split.inference)
        tests = p_values_of(t_values, n - 1, estimator.sided)
        in_words = one_sample_tests(n, estimator.sided, data.study.null_mean)
        # The effect has its own tests, but rests on the same subjects, which the fit checks.
        data.fitted(estimator.sided)
    else:
        tests = data.fitted(estimator.sided)
        t_values = tests.statistics if tests._has_sides else None
        statistics = data.statistics(tests)
        ready = _without_effect(data, tests)
        if data.brain:
            note_counts([data.tested(data.brain, tests.p_values)], data.places)
    located = [one.region for one in ready]
    note_counts(located, data.places)
    results, at_once = bound_tested(tests, t_values, ready, plan, data.space)
    if data.grid:
        warn_of_voxels_outside(data.grid, positions_in(results))
    return RegionBounds(
        regions=results,
        alpha=plan.level.alpha,
        joint=plan.level.joint,
        sided=estimator.sided,
        split=split,
        read={**data.record, **counts_record(located)},
        statistics=statistics,
        _tests_in_words=in_words,
        _at_once=at_once,
        _is_f=t_values is None,
        _grid=data.grid,
        _meshes=data.meshes,
    )


def _without_effect(data: SubjectData, null: Permutations) -> list[Tested]:
    regions = [data.tested(region, null.p_values) for region in data.regions]
    ready = []
    for region in with_data(regions):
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
) -> tuple[Values, list[Tested]]:
    """The t-values of the subjects that give the bound, with NaN where there is no test."""
    n, sided = len(split.inference), estimator.sided
    if isinstance(alternative, TTest) and alternative.df != n - 1:
        raise ValueError(
            f"the assumed effect is for {alternative.df:g} degrees of freedom, but {n} subjects "
            f"give {n - 1}"
        )
    t_values, ready = np.full(len(data.positions), np.nan), []
    for region in with_data([_testable(region, data, split) for region in data.regions]):
        values, columns = data.of(region) - data.study.null_mean, data.columns(region)
        effect, assumed = None, alternative
        if split.estimation:
            effect = estimator.estimate(_t_values(values, split.estimation), len(split.estimation))
            assumed = _carried_over(effect, n, sided, region.name)
        t_values[columns] = _t_values(values, split.inference)
        correlation = assumed_correlation(plan)
        is_contradicted = contradicts(values, correlation)
        ready.append(
            Tested(
                region,
                columns,
                alternative=assumed,
                effect=effect,
                mean_correlation=mean_correlation(values),
                dependence=contradicted_by("the data", correlation) if is_contradicted else None,
            )
        )
    return t_values, ready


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
