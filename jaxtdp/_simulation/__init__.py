"""Simulate one scenario: that of Section 5 of the paper, or one that breaks its assumptions."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._analysis.options import method_keywords
from jaxtdp._bounds.request import tuning_given
from jaxtdp._design.design import Design
from jaxtdp._engine.cdfs import check_direction
from jaxtdp._model.alternatives import TTest
from jaxtdp._model.families import Family
from jaxtdp._model.methods import DESIGN_METHODS, METHODS
from jaxtdp._simulation.draw_statistics import MAX_REPLICATES, Population, samples
from jaxtdp._simulation.draw_subjects import Conditions, SimulatedSubjects
from jaxtdp._simulation.performance import Performance, simulated
from jaxtdp._simulation.procedure import FitOptions, Procedure, histograms_from_subjects
from jaxtdp._simulation.result import Simulation
from jaxtdp._support import validate
from jaxtdp._support.keywords import takes
from jaxtdp._tuning import tune

__all__ = ["Performance", "Simulation", "simulate"]


def _unusual_tests(welch: bool, permutations: int | None, adjust: bool) -> FitOptions:
    """Those that differ from their defaults."""
    tests: FitOptions = {}
    if welch:
        tests["welch"] = welch
    if permutations is not None:
        tests["permutations"] = permutations
    if not adjust:
        tests["adjust"] = adjust
    return tests


def _check_design(design: object, m: int, alpha: float, method: str) -> None:
    if not isinstance(design, Design):
        raise ValueError(f"design must be a Design, from tune or evaluate, got {design!r}")
    validate.choice("with a design, method", method, DESIGN_METHODS)
    if (design.m, design.alpha) != (m, alpha):
        raise ValueError(
            f"the design is for m = {design.m} and alpha = {design.alpha:g}, "
            f"got m = {m} and alpha = {alpha:g}"
        )


@takes(passes_on=method_keywords)
def simulate(
    m: int,
    m1: int,
    n: int,
    theta: float,
    *,
    rho: float = 0,
    assumed_theta: float | None = None,
    alpha: float = 0.05,
    family: str | Family = "bh",
    gamma: validate.Ratio = 1,
    method: str = "stepup",
    replicates: int = 10_000,
    seed: int = 0,
    correlation: float = 0.0,
    sided: str = "two",
    design: Design | None = None,
    fwhm: float = 0.0,
    noise: ArrayLike | None = None,
    errors: str = "normal",
    effects: str = "equal",
    second_group: int | None = None,
    variance_ratio: float = 1.0,
    confounding: float = 0.0,
    adjust: bool = True,
    welch: bool = False,
    permutations: int | None = None,
    **tuning: Any,
) -> Simulation:
    """The mean, variance and error rate of a bound, by Monte Carlo.

    By default a replicate is m one-sample t-tests on n subjects, whose data are normal with
    variance 1, correlation `rho`, and mean θ/√2 in m₁ tests (Preusse, Vesely and Dickhaus,
    Section 5).

    Args:
        m: the number of hypotheses.
        m1: how many of them are false nulls.
        n: the number of subjects.
        theta: the true effect, θ = √2·d.
        rho: the true correlation between any two variables.
        assumed_theta: the θ that the method is told. The default is the true one.
        alpha, family, gamma: as for `bound`.
        method: any of `bound`.
        replicates: how many data sets to draw.
        seed: fixes the data, which are the same for every method. Only "permutation" on the
            default data gets others, since it alone needs each subject's.
        correlation: the correlation that the method is told.
        sided: the side of the tests.
        design: a `Design` for this m and alpha, in place of tuning one.
        fwhm: smooth the noise by this many pixels, with the variables as a square image.
        noise: real subjects × m data. They are centred and scaled, and their signs flipped at
            random by subject.
        errors: "normal", "heavy" (Student's t with 3 degrees of freedom) or "skewed" (exponential).
        effects: "equal", or "unequal": from 0.25·θ to 1.75·θ, with alternating signs.
        second_group: compare this many of the n subjects with the others. They differ by θ/√2.
        variance_ratio: their variance over that of the others.
        confounding: add this multiple of a covariate to every variable. The covariate has
            variance 1 within the groups, and they differ in it by 1.
        adjust: whether the tests adjust for that covariate.
        welch, permutations: as for `permute`.
        **tuning: further options of `tune`.

    Returns:
        A `Simulation`, with `mean`, `variance`, `error_rate` and their standard errors, and the
        same for `goeman_solari` on the same data.

    >>> result = simulate(100, 50, 50, 0.8, alpha=0.2)
    >>> round(result.mean), round(result.goeman_solari.mean), round(result.exact().mean, 1)
    (49, 45, 48.8)
    """
    m, n, alpha = validate.size(m), validate.whole("n", n, 2), validate.level(alpha)
    m1, rho = validate.false_nulls(m1, m), validate.correlation(rho, "rho")
    theta = validate.effect("theta", theta) if m1 else validate.number("theta", theta)
    replicates = validate.whole("replicates", replicates, 2, MAX_REPLICATES)
    seed = validate.seed(seed)
    row = METHODS[validate.choice("method", method, METHODS)]
    check_direction(TTest.one_sample(n, theta=theta, sided=sided))

    conditions = Conditions(fwhm, noise, errors, effects, second_group, variance_ratio, confounding)
    subjects = SimulatedSubjects(m, m1, n, theta, rho, conditions)
    # A loop over methods may pass `permutations` to all.
    tests = _unusual_tests(welch, permutations if row.needs_permutations else None, adjust)
    options = tuning_given(family, gamma, correlation, **tuning)
    alternative = None
    if design is not None:
        _check_design(design, m, alpha, method)
        if assumed_theta is not None:
            options["assumed_theta"] = assumed_theta
        validate.unused(options, "design fixes the critical vector")
    elif not row.needs_effect:
        # It ignores the effect, so a loop over methods may pass it the same assumed_theta.
        assumed_theta = None
    else:
        assumed_theta = theta if assumed_theta is None else assumed_theta
        assumed_theta = validate.effect("the assumed theta", assumed_theta)
        alternative = TTest.one_sample(n, theta=assumed_theta, sided=sided)
        if second_group is not None:
            sizes, d = (n - second_group, second_group), assumed_theta / math.sqrt(2)
            alternative = TTest.two_sample(*sizes, cohens_d=d, sided=sided)
        if row.has_design:
            design = tune(m, alternative, alpha, **options)
    if not row.has_design:
        validate.unused(options, f'method="{method}" has no critical vector')

    tried = Procedure(method, alpha, alternative, design=design)
    procedures = tried, Procedure("goeman_solari", alpha)
    counts = np.zeros((2, m + 1), dtype=np.int64)
    if conditions.given or tests or row.needs_permutations:
        counts += histograms_from_subjects(subjects, procedures, replicates, seed, sided, **tests)
    else:
        for sample in samples(Population(m, n, theta, rho, sided), [m1], replicates, seed):
            ordered = np.sort(sample.p_values, axis=1)
            counts += [procedure.histogram(ordered) for procedure in procedures]
    return Simulation(
        **asdict(simulated(counts[0], m1)),
        m=m,
        m1=m1,
        n=n,
        theta=theta,
        rho=rho,
        sided=sided,
        assumed_theta=assumed_theta,
        alpha=alpha,
        method=method,
        replicates=replicates,
        seed=seed,
        design=design,
        goeman_solari=simulated(counts[1], m1),
        counts=tuple(counts[0].tolist()),
        conditions={**conditions.given, **tests},
    )
