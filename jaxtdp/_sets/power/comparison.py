"""Families side by side: which to show when none is named, and what the comparison says."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from jaxtdp._sets.power.result import PowerCurve, power_in_digits
from jaxtdp._support.wording import named, option, worded

# Once tuned, "by" is the vector of "bh". The default comes first.
NAMED_FAMILIES = ("bh", "aorc", "exp")
# Each size of "aorc" or "exp" is a search over β, which takes seconds where "bh" takes a fraction
# of one. Within these limits all of them together take minutes at most.
MOST_HYPOTHESES = 200
MOST_SIZES = 12
_LONGER_SEARCHES = ("search", "optimizer", "steps", "starts")


class Shown(NamedTuple):
    """Curves, and a sentence on the families that were left out, if any were."""

    curves: list[PowerCurve]
    left_out: str | None = None


def _why_slow(m: int, sizes: Sequence[int] | None, tuning: Mapping[str, Any]) -> str | None:
    if m > MOST_HYPOTHESES:
        return f"above m = {MOST_HYPOTHESES}"
    if tuning.get("correlation"):
        return "with a correlation"
    if sizes and len(sizes) > MOST_SIZES:
        return f"for more than {MOST_SIZES} sizes"
    if given := named(name for name in _LONGER_SEARCHES if name in tuning):
        return f"with {given[0]}"
    return None


def named_curves(
    curves_of: Callable[[list[str]], list[PowerCurve]],
    m: int,
    sizes: Sequence[int] | None,
    tuning: Mapping[str, Any],
) -> Shown:
    """Every named family's curve where that is quick, and otherwise the default's alone.

    The settings decide and no clock, so that the same question always gets the same answer.
    """
    default, *others = NAMED_FAMILIES
    left_out = f"The families {' and '.join(others)} were left out"
    if reason := _why_slow(m, sizes, tuning):
        why = (
            f"{left_out}, since tuning them can take long {reason}. They may need fewer subjects. "
            f"To compare them, give {option(family=list(NAMED_FAMILIES))}."
        )
    else:
        try:
            return Shown(curves_of(list(NAMED_FAMILIES)))
        except ValueError as error:
            # A family that nobody asked for must not cost the answer. Bad input fails again below.
            why = f"{left_out}, since one could not be tuned: {error}."
    return Shown(curves_of([default]), worded(why))


def leader(curves: Sequence[PowerCurve]) -> int | None:
    """The index of the curve that reaches the target with the fewest subjects.

    If none reaches one, it is the one with the highest power. Of equals, the first is taken.
    None if every power is shown as 0.
    """
    sizes = {index: curve.least_n for index, curve in enumerate(curves) if curve.least_n}
    if sizes:
        return min(sizes, key=sizes.__getitem__)
    shown = [float(power_in_digits(curve.power.max())) for curve in curves]
    return shown.index(max(shown)) if max(shown) else None
