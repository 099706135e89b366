"""What `simulate` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from jaxtdp._design.design import Design
from jaxtdp._design.evaluate import rejection_pmf
from jaxtdp._model.alternatives import TTest
from jaxtdp._model.methods import METHODS
from jaxtdp._simulation import performance
from jaxtdp._simulation.performance import Performance

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Simulation(Performance):
    """The simulated `mean`, `variance` and `error_rate` of a bound, each with its `_se`.

    Attributes:
        assumed_theta: the θ that the method was told, or None if it takes none or has a design.
        goeman_solari: the comparator's performance on the same data.
        counts: how many replicates gave the bound 0, 1, ..., m.
        design: the design behind a "stepup" or "inversion" bound.
        conditions: the arguments from `fwhm` on that differ from their defaults.

    The other attributes are the arguments of `simulate`.
    """

    m: int
    m1: int
    n: int
    theta: float
    rho: float
    sided: str
    assumed_theta: float | None
    alpha: float
    method: str
    replicates: int
    seed: int
    goeman_solari: Performance
    counts: tuple[int, ...] = field(repr=False)
    design: Design | None = field(repr=False, compare=False)
    conditions: Mapping[str, object] = field(default_factory=dict, hash=False)

    def exact(self) -> Performance:
        """The same three numbers from the law of R under the true θ and ρ, for m up to 10,000.

        With ρ > 0 that law is a quadrature, whose error is estimated and not certified.

        Returns:
            A `Performance`, whose standard errors are 0.
        """
        if self.design is None:
            raise ValueError(
                f'exact values need a critical vector, and method="{self.method}" has none'
            )
        if self.conditions:
            raise ValueError(
                f"exact values are for the paper's model, without {', '.join(self.conditions)}"
            )
        truth = TTest.one_sample(self.n, theta=self.theta, sided=self.sided)
        masses = rejection_pmf(self.design.critical_values, truth, correlation=self.rho)
        return performance.exact(self.design, self.method, masses[self.m1], self.m1)

    def to_frame(self) -> "pd.DataFrame":
        """The bound beside its comparator.

        Returns:
            A row for the `method`, and one for "goeman_solari" if that is another, with `mean`,
            `variance` and `error_rate`, each followed by its `_se`.
        """
        import pandas as pd

        rows = {self.method: super().to_frame()}
        rows.setdefault("goeman_solari", self.goeman_solari.to_frame())
        return pd.concat(rows.values()).set_axis(pd.Index(list(rows), name="method"))

    def _caption(self) -> list[str]:
        return [str(self)]

    def __str__(self) -> str:
        return (
            f"With {self.m1} false nulls among {self.m}, the bound has mean {self.mean:.2f} ± "
            f"{self.mean_se:.2f} and variance {self.variance:.2f} ± {self.variance_se:.2f}. It was "
            f"too high in {self.error_rate:.2%} ± {self.error_rate_se:.2%} of {self.replicates:,} "
            f"replicates (alpha = {self.alpha:g}). Method: {METHODS[self.method].title}. "
            f"Goeman–Solari has mean {self.goeman_solari.mean:.2f}."
        )
