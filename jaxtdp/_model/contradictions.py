"""Mark a bound whose assumptions the data contradict, and say so."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._model.bound import Bound
from jaxtdp._support.warnings import ContradictionWarning, warn

EFFECT = "the assumed effect"
STRONGER_EFFECT = (
    "the small p-values are too small for the assumed effect, even if every null is false. The "
    "true effect may be stronger than assumed, and then the bound can be far too high"
)


def with_effect_checked(result: Bound, too_small: ArrayLike) -> Bound:
    """`too_small` says, for each set of a batch, whether its p-values contradict the effect."""
    flags = np.asarray(too_small, dtype=bool)
    if not flags.any():
        return result
    where = f"in {flags.sum()} of the {flags.size} sets, " if flags.ndim else ""
    warn(f"{where}{STRONGER_EFFECT}. {result.remedy}", ContradictionWarning)
    return replace(result, contradictions=(EFFECT,), _contradicted=flags)
