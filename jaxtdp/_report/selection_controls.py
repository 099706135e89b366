"""The boxes and sliders that choose a set, and where they start."""

from collections.abc import Sequence

import numpy as np

from jaxtdp._report.stage import Choice, Control
from jaxtdp._report.thresholds import Thresholds
from jaxtdp._support.wording import in_full

# The slider of p ends at a list of this length, but spans at least and at most these ratios.
_SHORTEST_LIST, _LEAST_SPAN, _MOST_SPAN = 10, 1e4, 1e20
# So that the slider's logarithms stay finite.
_TINY = 1e-280
# The arrow keys cross the sizes of the effects in at least this many steps.
_FEWEST_STEPS = 20


def p_control(p_values: np.ndarray, held: np.ndarray, start: Thresholds) -> Control:
    """`held` are the positions of those in the page, from the smallest p-value up."""
    p, value = p_values[held], start.p_below
    most, refusal = 1.0, "A p-value lies between 0 and 1."
    first_lacking = np.fmin.reduce(np.delete(p_values, held), initial=np.inf)
    if is_cut := first_lacking <= 1:
        most = float(p[p < first_lacking].max(initial=0.0))
        refusal = f"The page holds the p-values from 0 to {in_full(most)}."
    if is_cut or value is not None:
        value = most if value is None else min(value, most)
    weakest = max(most, _TINY)
    short = np.fmin.reduce(p[_SHORTEST_LIST:], initial=1)
    strongest = float(np.clip(short, weakest / _MOST_SPAN, weakest / _LEAST_SPAN))
    return Control(
        "p-below",
        "p at most" if start.p_may_equal else "p below",
        value,
        refusal,
        step=None,
        start=most,
        ends=(weakest, strongest),
        most=most,
        takes_blank=not is_cut,
    )


def effect_controls(
    effects: np.ndarray, name: str, directions: Sequence[str], start: Thresholds
) -> tuple[Control, Choice]:
    """`directions` say what down and up mean."""
    largest = float(np.abs(effects[np.isfinite(effects)]).max(initial=0.0)) or 1.0
    size = Control(
        "effect-above",
        f"|{name}| {'at least' if start.size_may_equal else 'above'}",
        start.effect_above,
        "The size of an effect is 0 or more. Choose its sign under Direction.",
        step=10.0 ** np.floor(np.log10(largest / _FEWEST_STEPS)),
        start=0,
        ends=(0, largest),
    )
    down, up = directions
    ways = {"both": "Both", "up": f"Up only ({up})", "down": f"Down only ({down})"}
    return size, Choice("direction", "Direction", start.direction, ways)
