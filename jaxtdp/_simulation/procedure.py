"""A way from p-values to a bound, applied to many replicates at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxtdp._bounds.dispatch import bound
from jaxtdp._bounds.goeman_solari import goeman_solari_counts
from jaxtdp._design.design import Design
from jaxtdp._model.p_values import step_up

DESIGN_METHODS = ("stepup", "inversion")
METHODS = (*DESIGN_METHODS, "simes", "goeman_solari")


@dataclass(frozen=True)
class Procedure:
    """A method with what it needs: a design, an assumed alternative ("simes"), or neither."""

    method: str
    alpha: float
    alternative: Any = None
    design: Design | None = None

    def histogram(self, ordered: np.ndarray) -> np.ndarray:
        """`[m+1]`: how many rows of sorted p-values give each bound, by the library's own code."""
        if self.design is not None:
            rejections = step_up(ordered, self.design.critical_values)
            found = self.design.discoveries_by_rejections(self.method)[rejections]
        elif self.method == "simes":
            found = bound(ordered, self.alternative, self.alpha, method="simes").discoveries
        else:
            found = goeman_solari_counts(ordered, self.alpha)
        return np.bincount(found, minlength=ordered.shape[1] + 1)
