"""The hypotheses behind one bound, with their names and effects."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._bounds.dispatch import Evidence
from jaxtdp._bounds.simultaneous import Simultaneous
from jaxtdp._model.bound import Bound
from jaxtdp._resampling.result import Permutations
from jaxtdp._support import validate


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """All that a set could be chosen from, with NaN for a missing p-value.

    `p_column` and `effect_column` are what `select=` calls the two.
    """

    tests: Evidence
    p_values: np.ndarray
    effects: np.ndarray | None
    effect_column: str
    names: Sequence[object] | None
    p_column: str = "pvalue"

    @classmethod
    def of(
        cls,
        result: Bound,
        tests: ArrayLike | Permutations | None,
        effects: ArrayLike | None,
        effect_name: str,
        names: Iterable[object] | None,
    ) -> Self:
        if effects is None and result._chosen:
            effects, effect_name = result._chosen.effects, result._chosen.effect_name
        if effects is None and isinstance(tests, Permutations):
            effects = tests.effects
        source = result.simultaneous or tests
        if isinstance(source, Simultaneous | Permutations):
            p_values, own_names = source.p_values, source.names
        else:
            p_values, own_names = validate.floats("p_values", source), _index_of(source)
        if own_names and _index_of(effects) not in (None, own_names):
            raise ValueError("effects must have the hypotheses' names as its index, in their order")
        values = None if effects is None else validate.floats("effects", effects)
        listed = own_names if names is None else list(names)
        for role, given in (("effects", values), ("names", listed)):
            if given is not None and len(given) != len(p_values):
                raise ValueError(f"{role} must have {len(p_values)} entries, got {len(given)}")
        evidence = tests if isinstance(tests, Permutations) else p_values
        return cls(evidence, p_values, values, effect_name, listed)


def _index_of(values: object) -> tuple[object, ...] | None:
    """The names in a pandas Series."""
    return tuple(values.index) if hasattr(values, "iloc") and hasattr(values, "index") else None
