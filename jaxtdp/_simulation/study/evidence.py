"""Turn a study's tables into scores, one for each case of a claim.

A score is a difference in standard errors: positive if the case goes the way of the claim.
"""

import math

import numpy as np
import pandas as pd

from jaxtdp._simulation.study.scenario import EXACT
from jaxtdp._simulation.study.settings import Settings

# A score beyond this decides its case.
DECISIVE = 3.0
# Far above the numerical error of exact values, and far below any sampling error.
_NEGLIGIBLE = 1e-6
_VECTOR = ["theta", "rho", "excess", "family", "target_gamma"]
_KEYS = [*_VECTOR, "m1", "rule", "level"]


def with_validity(bounds: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Exact values in place of simulated ones where there are any, and four more columns.

    `excess` is the assumed effect less the true one. `worst_error` is the procedure's largest
    error rate over m₁, and `valid` says that it is not decisively above α. `boldest` marks each
    family's valid vector of the largest γ*.
    """
    rows = bounds[bounds.theta > 0].copy()
    is_exact = rows.exact_mean.notna()
    # The standard errors stay: a gap that no simulation of this size could see decides no claim.
    for name in EXACT:
        rows[name] = rows[name].mask(is_exact, rows[f"exact_{name}"])
    # A target below 1 that could not be met only repeats the vector with γ* = 1.
    rows = rows[~((rows.target_gamma < 1) & (rows.gamma == 1))].copy()
    rows["excess"] = (rows.assumed_theta - rows.theta).round(9).fillna(0.0)
    rows["family"] = rows.family.fillna(rows.method)
    rows["target_gamma"] = rows.target_gamma.fillna(1.0)
    rows["worst_error"] = rows.groupby([*_VECTOR, "method"]).error_rate.transform("max")
    noise = DECISIVE * math.sqrt(settings.alpha * (1 - settings.alpha) / settings.replicates)
    slack = np.where(rows.exact_mean.notna(), _NEGLIGIBLE, noise)
    rows["valid"] = rows.worst_error <= settings.alpha + slack
    valid_gamma = rows.target_gamma.where(rows.valid)
    family = [rows[key] for key in (*_VECTOR[:-1], "method")]
    rows["boldest"] = valid_gamma == valid_gamma.groupby(family).transform("max")
    return rows


def _indexed(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.set_index([key for key in _KEYS if key in rows]).sort_index()


def _score(difference: pd.Series, *errors: pd.Series) -> pd.Series:
    return (difference / np.sqrt(sum(error**2 for error in errors) + _NEGLIGIBLE**2)).dropna()


def holds(truths: pd.Series) -> pd.Series:
    """Scores for cases that are simply true or false."""
    return truths.map({True: np.inf, False: -np.inf}).astype(float)


def each(rows: pd.DataFrame, condition: str) -> pd.Series:
    return holds(_indexed(rows).eval(condition))


def valid(rows: pd.DataFrame) -> pd.Series:
    """One case for each procedure, whatever m₁ is."""
    return holds(rows.groupby(_VECTOR).valid.all())


def some_gamma_valid(rows: pd.DataFrame) -> pd.Series:
    """One case for each family that was tried with some γ* < 1."""
    return holds(rows[rows.target_gamma < 1].groupby(_VECTOR[:-1]).valid.any())


def above(rows: pd.DataFrame, others: pd.DataFrame, column: str, across: list[str]) -> pd.Series:
    """Each row against each of `others` that differs from it only in the keys `across`."""
    keys = [key for key in _KEYS if key in rows and key not in across]
    error = f"{column}_se"
    rivals = others[[*keys, column, error]].rename(columns={column: "rival", error: "rival_se"})
    pairs = _indexed(rows.merge(rivals, on=keys))
    return _score(pairs[column] - pairs.rival, pairs[error], pairs.rival_se)


def _steps(rows: pd.DataFrame, column: str, along: str) -> pd.DataFrame:
    """The change in `column` from the next lower value of `along`."""
    rows = rows.sort_values(along)
    groups = rows.groupby([key for key in _KEYS if key in rows and key != along])
    error = f"{column}_se"
    steps = {column: groups[column].diff(), error: np.hypot(rows[error], groups[error].shift())}
    return rows.assign(**steps)


def rises(rows: pd.DataFrame, column: str, along: str) -> pd.Series:
    steps = _indexed(_steps(rows, column, along))
    return _score(steps[column], steps[f"{column}_se"])


class Evidence:
    """Selections from the tables, by pandas queries."""

    def __init__(self, settings: Settings, bounds: pd.DataFrame, estimators: pd.DataFrame) -> None:
        rows = with_validity(bounds, settings)
        # Sparse and dense signals are 10% and 90% of m in the paper's figures.
        rows["share"] = rows.m1 / settings.m
        self.raw = bounds.assign(excess=(bounds.assumed_theta - bounds.theta.abs()).round(9))
        self.stepup = rows[rows.method == "stepup"]
        self.comparator = rows[rows.method == "goeman_solari"]
        self._estimators = estimators[estimators.theta > 0].copy()
        rate = self._estimators.under_rate
        self._estimators["under_rate_se"] = np.sqrt(rate * (1 - rate) / settings.replicates)

    def vectors(self, query: str) -> pd.DataFrame:
        """The paper's method with the families that it reports, which leave out BY."""
        return self.stepup[self.stepup.family.isin(["bh", "aorc", "exp"])].query(query)

    def methods(self, query: str) -> pd.DataFrame:
        """The same, and Goeman–Solari."""
        return pd.concat([self.vectors(query), self.comparator.query(query)])

    def estimators(self, query: str) -> pd.DataFrame:
        return self._estimators.query(query)

    def over_gs(self, query: str, column: str = "mean") -> pd.Series:
        return above(self.vectors(query), self.comparator, column, _VECTOR[2:])

    def variance_outgrows_gs(self, query: str, along: str) -> pd.Series:
        rows = (self.vectors(query), self.comparator)
        ours, theirs = (_steps(part, "variance", along) for part in rows)
        return above(ours, theirs, "variance", _VECTOR[2:])

    def leads(self, family: str, query: str) -> pd.Series:
        """The family's mean against the nearest of the other families'."""
        rows = self.vectors(query)
        own = rows.family == family
        scores = above(rows[own], rows[~own], "mean", ["family"])
        return scores.groupby(level=scores.index.names).min()
