"""One cluster of a graph."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from jaxtdp._model.bound import Bound
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.display import Displayed

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Cluster(Displayed):
    """Connected hypotheses, from `Simultaneous.clusters`.

    Attributes:
        positions: its members, in rising order, as positions in the flat `p_values`.
        bound: their bound.
        sign: 1 or −1, that of all its effects; 0 if they are 0 or have no sign.
        peak: the position of its smallest p-value.
    """

    positions: NDArray[np.intp] = field(repr=False)
    bound: Bound
    sign: int
    peak: int
    _shape: tuple[int, ...] = field(repr=False)

    @property
    def mask(self) -> NDArray[np.bool_]:
        """Its members, in the shape of one subject's data."""
        mask = np.zeros(self._shape, dtype=bool)
        mask.flat[self.positions] = True
        return mask

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Those of its bound."""
        return self.bound.diagnostics

    def to_frame(self) -> "pd.DataFrame":
        """The cluster as a table.

        Returns:
            One row: its `peak` and `sign`, and the columns of its bound.
        """
        table = self.bound.to_frame()
        return table.assign(peak=self.peak, sign=self.sign)[["peak", "sign", *table]]

    def _caption(self) -> list[str]:
        return self.bound._caption()
