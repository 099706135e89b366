"""How permutation bounds of several sets share α. No value of the data has a say.

Sum tests at α/K are the stronger way for as long as enough transformations lie in so small a tail.
The other way is one calibration over the sets' union. docs/evidence.md compares the two.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxtdp._bounds.simultaneous import DEFAULT_SHIFT, Simultaneous, calibrated
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._resampling.result import Permutations

# How many transformations should lie in the tail: for a sum test, and for a calibration.
_SUM_TAIL, _CALIBRATION_TAIL = 100, 200
# With fewer, a test has little power; and with fewer than the second, it varies with the seed.
_FEWEST_IN_TAIL, _STEADY_TAIL = 5, 25
# No more are drawn than gives this many statistics, which take some ten seconds.
_MOST_WORK = 5e8
# A moderated study is too small for sum tests if its t quantile at α/K is this many normal ones.
_HEAVY_TAIL = 3
# The bend of the critical values should come well within a typical set.
_MEMBERS_A_SHIFT = 32
# Rotations imitate normal errors. A smaller shift leans on the very smallest p-values, of which
# real noise gives more.
_LEAST_ROTATED_SHIFT = 8


def for_sum_tests(null: Permutations, sets: Sequence[np.ndarray], alpha: float) -> Permutations:
    """With the transformations for a test of each set at `alpha`."""
    grown = null._grown_to(min(_SUM_TAIL / alpha, _MOST_WORK / sum(map(len, sets))))
    # All sign flips include the identity's opposite, which a random part of them can miss.
    return null if _tail(null, alpha) and not _tail(grown, alpha) else grown


def can_calibrate(null: Permutations, alpha: float) -> bool:
    """Whether a calibration would stand in for sum tests that can find nothing."""
    return _tail(null, alpha) >= _FEWEST_IN_TAIL


def calibration_if_better(
    null: Permutations, for_sums: Permutations, sets: Sequence[np.ndarray], alpha: float
) -> Simultaneous | None:
    """One over the union of the sets, unless sum tests of `for_sums` at α/K promise more."""
    each = alpha / len(sets)
    sum_tail = _tail(for_sums, each)
    if len(sets) == 1 or (sum_tail >= _FEWEST_IN_TAIL and not _is_too_small(null, each)):
        return None
    inside = np.zeros(len(null), bool)
    inside[np.concatenate(sets)] = True
    null = null._grown_to(min(_CALIBRATION_TAIL / alpha, _MOST_WORK / inside.sum()))
    # A coarse calibration is better only than a refusal.
    if (tail := _tail(null, alpha)) < (_STEADY_TAIL if sum_tail else _FEWEST_IN_TAIL):
        return None
    if tail < _STEADY_TAIL and not all(one.complete for one in null._null.sources(alpha)):
        notice(
            codes.MORE_PERMUTATIONS,
            f"the bounds rest on the {tail} most extreme transformations, so another seed would be "
            "likely to move them. They are valid all the same, and steadier with more "
            "`permutations=`",
        )
    shift = min(round(np.median([len(one) for one in sets]) / _MEMBERS_A_SHIFT), DEFAULT_SHIFT)
    if null._null.scheme(alpha) == "rotate":
        shift = max(shift, _LEAST_ROTATED_SHIFT)
    union = replace(null, p_values=np.where(inside, null.p_values, np.nan))
    return replace(calibrated(union, alpha, "permutation", shift=shift), _is_of_union=True)


def _tail(null: Permutations, alpha: float) -> int:
    """⌊αB⌋, or 0 if that allows no discovery."""
    try:
        return min(allowed for _, allowed in null._sources(alpha))
    except ValueError:
        return 0


def _is_too_small(null: Permutations, alpha: float) -> bool:
    """With few subjects, some transformation comes close to the data, and lifts a whole sum."""
    from scipy import special  # slow to load

    model = getattr(null._null, "model", None)
    if model is None or not null._null.plain_tests().moderated:
        return False
    return bool(special.stdtrit(model.df, alpha / 2) / special.ndtri(alpha / 2) > _HEAVY_TAIL)
