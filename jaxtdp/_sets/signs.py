"""Whether the p-values test the signs of the effects that they come with."""

import numpy as np

from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._resampling.result import Permutations

# So many p-values above 0.5 have effects of both signs, unless something is amiss.
_ENOUGH_FOR_BOTH_SIGNS = 30


def checked_signs(tests: Evidence, effects: np.ndarray | None) -> np.ndarray:
    """The sign of each effect, if the tests are two-sided ones of these effects."""
    if isinstance(tests, Permutations):
        if tests.statistics is not None and tests.effects is None:
            raise ValueError(
                "an F test has no direction; for up and down, compare two levels with `contrast=`"
            )
        if getattr(tests._null, "sided", "two") != "two":
            raise ValueError("bounds for up and down need two-sided tests; leave out `sided=`")
    if effects is None:
        raise ValueError(
            "bounds for up and down need a signed effect for each p-value: give effects"
        )
    signs = np.nan_to_num(np.sign(effects))
    weak = signs[(p_values_in(tests) > 0.5) & (signs != 0)]
    if len(weak) >= _ENOUGH_FOR_BOTH_SIGNS and (weak == weak[0]).all():
        raise ValueError(
            f"all {len(weak):,} effects with a p-value above 0.5 have one sign. Bounds for up and "
            "down need two-sided p-values, and a signed effect such as a log fold change"
        )
    return signs
