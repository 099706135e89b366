"""Conditions on columns, such as "pvalue<0.001,abs(logFC)>1". They are parsed, never run."""

import math
import operator
import re
from dataclasses import dataclass

import numpy as np

from jaxtdp._support.wording import in_full

_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
# A name may hold < or > itself, as Pr(>|t|) does, so the last comparison counts.
_CONDITION = re.compile(r"(?P<left>.*[^<>\s])\s*(?P<comparison>[<>]=?)\s*(?P<right>[^<>=]+)")
# Conditions pasted from a paper come with typographic signs.
_PLAIN_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "−": "-"})
_ABSOLUTE = re.compile(r"abs\((.+)\)|\|(.+)\|")


@dataclass(frozen=True)
class Condition:
    column: str
    absolute: bool
    comparison: str
    value: float

    def holds(self, values: np.ndarray) -> np.ndarray:
        """A missing value meets no condition."""
        compared = np.abs(values) if self.absolute else values
        return np.asarray(_COMPARISONS[self.comparison](compared, self.value))

    def __str__(self) -> str:
        left = f"|{self.column}|" if self.absolute else self.column
        return f"{left} {self.comparison} {in_full(self.value)}"

    @property
    def as_typed(self) -> str:
        left = f"abs({self.column})" if self.absolute else self.column
        return f"{left}{self.comparison}{in_full(self.value)}"


def parse_conditions(text: str) -> list[Condition]:
    """Conditions that are parted by commas, and must all hold."""
    return [_condition(part.strip()) for part in text.translate(_PLAIN_SIGNS).split(",")]


def _condition(text: str) -> Condition:
    found = _CONDITION.fullmatch(text)
    try:
        value = float(found["right"]) if found else math.nan
    except ValueError:
        value = math.nan
    if not found or math.isnan(value):
        raise ValueError(
            "`select=` takes conditions such as pvalue<0.001,abs(logFC)>1: a column or "
            "abs(column), one of < <= > >=, and a number, with commas between conditions. Got "
            f"{text!r}"
        )
    absolute = _ABSOLUTE.fullmatch(found["left"])
    column = (absolute[1] or absolute[2]) if absolute else found["left"]
    return Condition(column.strip(), bool(absolute), found["comparison"], value)
