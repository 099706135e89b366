"""What is known about a method of bounding. The rows are in `_bounds/table.py`."""

from dataclasses import dataclass
from enum import Enum


class Dependence(Enum):
    """What a method assumes about the joint law of the p-values."""

    INDEPENDENT = "The p-values are independent."
    POSITIVE = "The p-values are independent or positively dependent (Simes' inequality holds)."


@dataclass(frozen=True)
class Method:
    """One row of the table of methods.

    Attributes:
        name: its value of `method=` and `--method`.
        title: what prose calls it.
        compute: "module:function", which takes checked data and a `Request`, and gives a `Bound`.
        account: how a paper's methods section describes it.
        needs_effect: whether it rests on an assumed alternative.
        has_design: whether it has a critical vector, and so takes the options of `tune`.
    """

    name: str
    title: str
    compute: str
    account: str
    dependence: Dependence
    needs_effect: bool = False
    has_design: bool = False


# Importing the package fills this, so that a `Bound` can describe itself from a lower layer.
METHODS: dict[str, Method] = {}
