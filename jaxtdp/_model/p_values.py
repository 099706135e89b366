"""Check and sort p-values, and count a step-up test's rejections."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._support import validate
from jaxtdp._support.tracers import is_traced, traced_error

# Rows are sorted in pieces of about this many values, which stay in the processor's cache.
_PIECE = 65_536
# What to use on p-values that are traced.
WHEN_TRACED = "jaxtdp.kernels.count_rejections for R, or Design.discoveries for the bound"


@dataclass(frozen=True, eq=False)
class PValues:
    """`[..., m]` p-values, and how many missing ones each set lost."""

    values: np.ndarray
    omitted: int

    @property
    def m(self) -> int:
        return self.values.shape[-1]

    def count(
        self, *counters: Callable[[np.ndarray], np.ndarray], piece: int = _PIECE
    ) -> list[Any]:
        """Apply each counter to checked, sorted `[sets, m]` pieces; one set gives ints."""
        rows = self.values.reshape(-1, self.m)
        counts = np.empty((len(counters), len(rows)), dtype=np.int64)
        step = max(piece // self.m, 1)
        for start in range(0, len(rows), step):
            ordered = np.sort(rows[start : start + step], axis=1)
            # NaN sorts last and fails the comparison, so the two ends vouch for the whole.
            if not (ordered[:, 0].min() >= 0 and ordered[:, -1].max() <= 1):
                check_p_values(self.values)
            counts[:, start : start + step] = [counter(ordered) for counter in counters]
        shaped = counts.reshape(len(counters), *self.values.shape[:-1])
        return shaped.tolist() if self.values.ndim == 1 else list(shaped)


def check_p_values(values: np.ndarray, nan_policy: str = "raise") -> None:
    """Refuse values outside [0, 1], and missing ones unless the policy omits them."""
    omit = validate.choice("nan_policy", nan_policy, ("raise", "omit")) == "omit"
    if not omit and (missing := int(np.isnan(values).sum())):
        raise ValueError(
            f"p_values must not be missing, got {missing} NaN; "
            'pass nan_policy="omit" to leave them out'
        )
    validate.probabilities("p_values", values, allow_nan=True)


def _as_floats(p_values: ArrayLike) -> np.ndarray:
    try:
        return validate.floats("p_values", p_values)
    except ValueError:
        # NumPy refuses every tracer, so a long list is searched for one only once it has failed.
        if is_traced(p_values):
            raise traced_error("this function", WHEN_TRACED) from None
        raise


def as_p_values(p_values: ArrayLike, nan_policy: str) -> PValues:
    """A user's p-values as float64, with missing ones left out if the policy says so."""
    values = _as_floats(p_values)
    if values.ndim == 0:
        raise ValueError(f"p_values must be a sequence, got the single value {values}")
    omitted = 0
    if nan_policy != "raise" and values.size:
        check_p_values(values, nan_policy)
        missing = np.isnan(values)
        counts = missing.sum(axis=-1)
        omitted = int(counts.max())
        if counts.min() != omitted:
            raise ValueError(
                "p_values must have as many NaN in every set of a batch, since m is shared, "
                f"got from {counts.min()} to {omitted}; bound those sets one at a time"
            )
        values = values[~missing].reshape(*values.shape[:-1], values.shape[-1] - omitted)
    if not values.shape[-1]:
        cause = f"all {omitted} are missing" if omitted else "got none"
        raise ValueError(f"p_values must hold at least one p-value: {cause}")
    if values.ndim > 1 and values.shape[-1] == 1 and hasattr(p_values, "columns"):
        raise ValueError(
            "p_values is a table with one column, whose rows would each count as a set of one "
            "p-value; pass the column itself"
        )
    return PValues(values, omitted)


def one_set(p_values: ArrayLike, nan_policy: str) -> np.ndarray:
    """`[m]` checked p-values, for callers that take no batch."""
    data = as_p_values(p_values, nan_policy)
    check_p_values(data.values)
    if data.values.ndim != 1:
        raise ValueError(f"p_values must be one set, not a batch: got shape {data.values.shape}")
    return data.values


def step_up(ordered: np.ndarray, critical_values: np.ndarray) -> np.ndarray:
    """The largest k with p_(k) ≤ t_k in each sorted row, or 0."""
    under = ordered <= critical_values
    last = len(critical_values) - under[:, ::-1].argmax(axis=1)
    return np.where(under[np.arange(len(under)), last - 1], last, 0)


def count_rejections(p_values: ArrayLike, critical_values: ArrayLike) -> Any:
    """The number of rejections of a step-up test, for `[..., m]` p-values.

    A p-value equal to its critical value is rejected.

    Returns:
        An int for `[m]` p-values, and `[...]` integers for a batch.

    >>> count_rejections([0.045, 0.02], [0.025, 0.05])
    2
    """
    vector = validate.critical_vector(critical_values)
    data = as_p_values(p_values, "raise")
    if data.m != len(vector):
        raise ValueError(f"got {data.m} p-values for {len(vector)} critical values")
    return data.count(lambda ordered: step_up(ordered, vector))[0]


def p_values_of(statistics: np.ndarray, df: float | None, sided: str) -> np.ndarray:
    """P-values of t-statistics, or of z-statistics if `df` is None."""
    from scipy import special  # slow to load, and tables of p-values never need it

    # Always a lower tail, which keeps its precision where 1 − cdf would round to 0.
    tail = {"two": -np.abs(statistics), "greater": -statistics, "less": statistics}[sided]
    p = special.ndtr(tail) if df is None else special.stdtr(df, tail)
    return np.minimum(2 * p, 1.0) if sided == "two" else p
