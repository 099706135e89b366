"""What `ceiling` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from jaxtdp._model.alternatives import Alternative, describe
from jaxtdp._model.display import Displayed

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Ceiling(Displayed):
    """The most that a valid bound can reach of Σ w·E[min(bound, m̃₁)].

    With no weights, that sum is a design's `capped_objective`. Its `objective` also credits
    bounds that are too high, and can pass the ceiling.

    Attributes:
        value: the simulated limit.
        standard_error: that of `value`.
        perfect: Σ w·m̃₁, the score of a bound that is always exactly right.

    The other attributes are arguments of `ceiling`.
    """

    value: float
    standard_error: float
    perfect: float
    m: int
    alternative: Alternative
    alpha: float
    replicates: int
    seed: int

    def to_frame(self) -> "pd.DataFrame":
        """The ceiling as a table.

        Returns:
            One row, with `m`, `alpha`, `value`, `standard_error`, `perfect` and `replicates`.
        """
        import pandas as pd

        names = ("m", "alpha", "value", "standard_error", "perfect", "replicates")
        return pd.DataFrame({name: [getattr(self, name)] for name in names})

    def _caption(self) -> list[str]:
        return [str(self)]

    def __str__(self) -> str:
        return (
            f"For {self.m} independent hypotheses at α = {self.alpha:g}, no valid bound has a "
            f"capped objective above {self.value:.6g} ± {self.standard_error:.2g}, where a perfect "
            f"one has {self.perfect:.6g}. The effect: {describe(self.alternative)}."
        )
