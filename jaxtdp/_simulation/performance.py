"""How a bound performs: its mean, variance and error rate, simulated or exact."""

import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np

from jaxtdp._design.design import Design
from jaxtdp._model.display import Displayed

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Performance(Displayed):
    """The law of a bound in three numbers, with standard errors that are 0 for exact values.

    Attributes:
        mean: the mean of the bound.
        variance: its variance.
        error_rate: the chance that it exceeds m₁.
    """

    mean: float
    mean_se: float
    variance: float
    variance_se: float
    error_rate: float
    error_rate_se: float

    def to_frame(self) -> "pd.DataFrame":
        """The three numbers as a table.

        Returns:
            One row, with `mean`, `variance` and `error_rate`, each followed by its `_se`.
        """
        import pandas as pd

        # A subclass has further fields, which are its settings.
        record = {field.name: getattr(self, field.name) for field in fields(Performance)}
        return pd.DataFrame([record])

    def _caption(self) -> list[str]:
        return [
            "The mean and the variance of a bound, and the chance that it is too high. Their "
            "standard errors are 0 if they are exact."
        ]


def _moments(weights: np.ndarray, m1: int) -> tuple[float, float, float, float]:
    """The mean, the second and fourth central moments, and the share above m₁."""
    values, total = np.arange(len(weights), dtype=float), weights.sum()
    mean = (weights * values).sum() / total
    second, fourth = ((weights * (values - mean) ** power).sum() / total for power in (2, 4))
    return float(mean), float(second), float(fourth), float(weights[m1 + 1 :].sum() / total)


def mean_and_variance(mean: float, second: float, fourth: float, size: int) -> dict[str, float]:
    """A sample's mean and unbiased variance with their standard errors, from central moments."""
    variance = second * size / (size - 1)
    return {
        "mean": mean,
        "mean_se": math.sqrt(variance / size),
        "variance": variance,
        "variance_se": math.sqrt(max(fourth - second**2 * (size - 3) / (size - 1), 0) / size),
    }


def simulated(counts: np.ndarray, m1: int) -> Performance:
    """From how many replicates gave each bound. Integers add up the same in any order."""
    size = int(counts.sum())
    mean, second, fourth, rate = _moments(counts, m1)
    return Performance(
        **mean_and_variance(mean, second, fourth, size),
        error_rate=rate,
        error_rate_se=math.sqrt(rate * (1 - rate) / size),
    )


def exact(design: Design, method: str, rejection_masses: np.ndarray, m1: int) -> Performance:
    """From the true P(R = k), which need not be the law that the design assumed."""
    bounds = design.discoveries_by_rejections(method)
    mean, variance, _, rate = _moments(np.bincount(bounds, rejection_masses, design.m + 1), m1)
    return Performance(mean, 0.0, variance, 0.0, rate, 0.0)
