"""The two kinds of job in a study. They touch no file, so workers need no shared disk."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from jaxtdp._design.design import Design
from jaxtdp._design.evaluate import rejection_pmf
from jaxtdp._model.methods import DESIGN_METHODS
from jaxtdp._simulation import performance
from jaxtdp._simulation.draw_statistics import Population, samples
from jaxtdp._simulation.procedure import Procedure
from jaxtdp._simulation.study import estimators
from jaxtdp._simulation.study.settings import Recipe, Scenario, Settings
from jaxtdp._tuning import tune

# The rows of each table, by its name.
Tables = dict[str, list[dict[str, object]]]

EXACT = ("mean", "variance", "error_rate")
# Exact values take a dense table of (m + 1)² masses for each design.
_MAX_EXACT_M = 2_000


class _Labels(NamedTuple):
    """The columns that tell one procedure's rows from another's."""

    assumed_theta: float | None
    method: str
    family: str | None = None
    target_gamma: float | None = None
    gamma: float | None = None


def tune_design(settings: Settings, recipe: Recipe) -> Design:
    alternative = settings.alternative(recipe.theta)
    design = tune(settings.m, alternative, settings.alpha, recipe.family, recipe.gamma)
    # Saving needs this sum. Cached now, it is the worker's work and not the client's.
    _ = design.capped_objective
    return design


def _procedures(
    settings: Settings, theta: float, designs: Mapping[Recipe, Design]
) -> Iterator[tuple[_Labels, Procedure]]:
    yield _Labels(None, "goeman_solari"), Procedure("goeman_solari", settings.alpha)
    for (assumed, family, target), design in designs.items():
        for method in settings.design_methods:
            yield (
                _Labels(assumed, method, family, target, float(design.gamma)),
                Procedure(method, settings.alpha, design=design),
            )
    for method in (name for name in settings.method if name not in DESIGN_METHODS):
        for assumed in settings.assumed_thetas(theta):
            alternative = settings.alternative(assumed)
            yield _Labels(assumed, method), Procedure(method, settings.alpha, alternative)


def _exact_columns(
    settings: Settings, scenario: Scenario, procedure: Procedure
) -> list[dict[str, float | None]]:
    """For each m₁, the exact values, which are None unless the tests are independent."""
    design = procedure.design
    if design is None or scenario.rho or settings.m > _MAX_EXACT_M:
        return [{f"exact_{name}": None for name in EXACT}] * len(settings.m1)
    masses = rejection_pmf(design.critical_values, settings.alternative(scenario.theta))
    values = (performance.exact(design, procedure.method, masses[m1], m1) for m1 in settings.m1)
    return [{f"exact_{name}": getattr(value, name) for name in EXACT} for value in values]


def run_scenario(
    settings: Settings, scenario: Scenario, designs: Mapping[Recipe, Design]
) -> Tables:
    """The scenario's rows of the tables "bounds" and "estimators"."""
    procedures = list(_procedures(settings, scenario.theta, designs))
    counts = {m1: np.zeros((len(procedures), settings.m + 1), np.int64) for m1 in settings.m1}
    sums = {m1: np.zeros((len(estimators.RULES), estimators.SUMS)) for m1 in settings.m1}
    population = Population(settings.m, settings.n, *scenario)
    for sample in samples(population, settings.m1, settings.replicates, settings.seed):
        ordered = np.sort(sample.p_values, axis=1)
        counts[sample.m1] += [procedure.histogram(ordered) for _, procedure in procedures]
        sums[sample.m1] += estimators.sums(sample, settings.n, scenario.theta)

    truths = {m1: scenario._asdict() | {"m1": m1} for m1 in settings.m1}
    bounds = []
    for index, (labels, procedure) in enumerate(procedures):
        exact = _exact_columns(settings, scenario, procedure)
        for m1, columns in zip(settings.m1, exact, strict=True):
            simulated = performance.simulated(counts[m1][index], m1)
            bounds.append({**truths[m1], **labels._asdict(), **asdict(simulated), **columns})
    estimates = [
        truths[m1] | row
        for m1 in settings.m1
        for row in estimators.rows(sums[m1], scenario.theta, settings.replicates)
    ]
    return {"bounds": bounds, "estimators": estimates}
