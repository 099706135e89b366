"""A way from p-values to a bound, applied to many replicates at once."""

from dataclasses import dataclass

import numpy as np

from jaxtdp._bounds.request import Request
from jaxtdp._design.design import Design
from jaxtdp._model.p_values import PValues, step_up


@dataclass(frozen=True)
class Procedure(Request):
    """A method with its settings, and with its design if it has one."""

    design: Design | None = None

    def histogram(self, ordered: np.ndarray) -> np.ndarray:
        """`[m+1]`: how many rows of sorted p-values give each bound, by the library's own code."""
        if self.design is None:
            found = self(PValues(ordered, 0)).discoveries
        else:
            rejections = step_up(ordered, self.design.critical_values)
            found = self.design.discoveries_by_rejections(self.method)[rejections]
        return np.bincount(found, minlength=ordered.shape[1] + 1)
