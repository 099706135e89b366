"""A family's objective, variance and γ* over a whole grid of parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._design.evaluate import designs_of
from jaxtdp._engine import law_for
from jaxtdp._engine.cdfs import check_direction
from jaxtdp._engine.certify import members_at_once
from jaxtdp._engine.screen import surely_empty
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.display import Displayed
from jaxtdp._model.families import Family, as_family, vectors_of
from jaxtdp._support import progress, validate
from jaxtdp._support.compile import host_function

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Surface(Displayed):
    """Results with one axis for each parameter, in the family's order.

    Attributes:
        axes: the values of each parameter.
        objective: Σ E[R·γ*].
        total_variance: Σ Var[R·γ*].
        gamma: γ* as floats.
        error: the largest error of any point's law. From m = 10,000 on, `objective` and
            `total_variance` are interpolated, and also carry `Design.moment_error`.
    """

    axes: Mapping[str, np.ndarray]
    objective: np.ndarray
    total_variance: np.ndarray
    gamma: np.ndarray
    error: float

    def to_frame(self) -> "pd.DataFrame":
        """The grid as a table.

        Returns:
            A row for each point, indexed by its parameters, with `objective`, `total_variance` and
            `gamma`.
        """
        import pandas as pd

        index = pd.MultiIndex.from_product(list(self.axes.values()), names=list(self.axes))
        columns = {
            "objective": self.objective.ravel(),
            "total_variance": self.total_variance.ravel(),
            "gamma": self.gamma.ravel(),
        }
        return pd.DataFrame(columns, index)

    def _caption(self) -> list[str]:
        return [
            f"Σ E[R·γ*], Σ Var[R·γ*] and γ* at {self.gamma.size:,} point(s) of a grid over "
            f"{', '.join(self.axes)}."
        ]


def grid_points(grid: Mapping[str, ArrayLike], names: Sequence[str]) -> np.ndarray:
    """`[*axes, parameters]`: every combination of the values that `grid` gives each name."""
    if not isinstance(grid, Mapping) or set(grid) != set(names):
        raise ValueError(f"grid must give values for {', '.join(names)}, got {grid!r}")
    axes = [np.atleast_1d(validate.finite(f"grid[{name!r}]", grid[name])) for name in names]
    for name, axis in zip(names, axes, strict=True):
        if axis.ndim != 1 or not axis.size:
            raise ValueError(f"grid[{name!r}] must be a non-empty vector of finite numbers")
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


@host_function("jax.vmap on jaxtdp.kernels.banded_moments")
def evaluate_grid(
    m: int,
    alternative: Alternative,
    family: str | Family,
    grid: Mapping[str, ArrayLike],
    alpha: float = 0.05,
    *,
    correlation: float = 0.0,
) -> Surface:
    """`evaluate` at every point of a grid, in chunks that are vmapped and sharded over the devices.

    Returns:
        A `Surface`, whose `objective`, `total_variance` and `gamma` have an axis for each
        parameter.

    >>> import jaxtdp
    >>> alt = jaxtdp.TTest.one_sample(n=50, theta=0.8)
    >>> evaluate_grid(100, alt, "exp", {"lambda": [0.05, 0.3], "beta": [1]}, alpha=0.2).gamma
    array([[1.],
           [0.]])
    """
    law, named = law_for(m, alternative, alpha, correlation), as_family(family)
    check_direction(alternative)
    points = grid_points(grid, list(named.ranges))
    flat = points.reshape(-1, points.shape[-1])
    chunk = members_at_once(law.m)
    results = np.zeros((len(flat), 4))
    for start in range(0, len(flat), chunk):
        progress.report("Grid points", start, len(flat))
        vectors = vectors_of(named, law.m, flat[start : start + chunk])
        # Where γ* is 0, so are the objective and the variance, whatever the other rows hold.
        wanted = np.arange(len(vectors))
        if not law.correlation:
            wanted = wanted[~surely_empty(vectors, law.threshold)]
        designs = designs_of(law_for(m, alternative, alpha, correlation), vectors[wanted])
        for index, design in zip(start + wanted, designs, strict=True):
            results[index] = design.objective, design.total_variance, design.gamma, design.error
    objective, variance, gamma, errors = results.T.reshape(4, *points.shape[:-1])
    axes = {name: np.array(grid[name], dtype=float, ndmin=1) for name in named.ranges}
    return Surface(axes, objective, variance, gamma, float(errors.max()))
