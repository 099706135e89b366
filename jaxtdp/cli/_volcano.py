"""What the report of one bound is told for its volcano plot."""

from collections.abc import Callable, Hashable, Sequence
from typing import TypedDict

import numpy as np

from jaxtdp._analysis.choice import Choice, means_p
from jaxtdp._analysis.conditions import Condition
from jaxtdp._io.tables.names import is_effect, is_raw_p
from jaxtdp._io.tables.p_values import PValueTable
from jaxtdp._resampling.result import Permutations
from jaxtdp._support.wording import worded
from jaxtdp.cli import _output


class VolcanoDetails(TypedDict):
    """Keywords of `write_report`."""

    selection: str
    names: Sequence[Hashable] | None
    effects: np.ndarray | None
    effect_name: str
    thresholds: tuple[float | None, float | None]


def of_table(table: PValueTable, choice: Choice) -> VolcanoDetails:
    """The effect is the one that was selected on, or else has a usual name."""
    sized = [one for one in choice.conditions if one.absolute]
    name = sized[0].column if sized else next(filter(is_effect, table.names), None)
    try:
        effects = None if name is None else table.numbers(name)
    except ValueError as error:
        if choice.given:
            raise
        _output.tell(f"Note: the report has no volcano plot: {worded(str(error))}")
        effects = None
    return {
        "selection": str(choice),
        "names": table.ids,
        "effects": effects,
        "effect_name": name or "effect",
        "thresholds": _thresholds(choice, lambda column: means_p(column, table), sized),
    }


def of_tests(null: Permutations, choice: Choice) -> VolcanoDetails:
    sized = [one for one in choice.conditions if one.absolute and is_effect(one.column)]
    return {
        "selection": str(choice),
        "names": null.names,
        "effects": null.effects,
        "effect_name": "effect",
        "thresholds": _thresholds(choice, is_raw_p, sized),
    }


def _thresholds(
    choice: Choice, is_p: Callable[[str], bool], on_size: list[Condition]
) -> tuple[float | None, float | None]:
    """They start as the user's own, from the conditions of --select."""
    on_p = (one for one in choice.conditions if is_p(one.column))
    p_below = next((one.value for one in on_p if "<" in one.comparison), None)
    return p_below, next((one.value for one in on_size if ">" in one.comparison), None)
