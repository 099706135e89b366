"""The columns of the table of results, and those that sets, regions and clusters share.

A column is declared once. Records, and with them CSV and the DataFrame, take its `value`, JSON
takes `as_json`, and the terminal and the report take `label` and `cell`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from jaxtdp._model.bound import Bound, percent_at_least
from jaxtdp._model.diagnostic import codes_in

Value = str | int | float | bool | None
# What people see in place of a missing value.
BLANK = "-"

_Result_co = TypeVar("_Result_co", covariant=True)
_Result_contra = TypeVar("_Result_contra", contravariant=True)


class Result(Protocol):
    """The result for one set, region or cluster. With no tested member it has no bounds."""

    @property
    def name(self) -> str: ...

    @property
    def bound(self) -> Bound | None: ...

    @property
    def goeman_solari(self) -> Bound | None: ...

    @property
    def p_values(self) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class Row(Generic[_Result_co]):
    """What a column reads.

    A set with no tested member has a `bound` too: of 0 among 0, with the others' method and level.
    """

    result: _Result_co
    bound: Bound
    comparator: Bound
    is_tested: bool = True


@dataclass(frozen=True)
class Column(Generic[_Result_contra]):
    """One column, for every kind of output.

    Attributes:
        name: its key in records, CSV and JSON.
        value: reads it from a row.
        label: its heading for people.
        format: how people see it: a format specification for `value`, or a function of the row.
        meaning: explains the heading, under the table.
        usual: people are not shown a column that holds nothing but this text and blanks.
        is_comparator: nor are they shown this one if the bound is Goeman–Solari's itself.
        nested: what JSON holds in place of `value`, if that is a list or an object.
    """

    name: str
    value: Callable[[Row[_Result_contra]], Value]
    label: str = ""
    format: str | Callable[[Row[_Result_contra]], str] = ""
    meaning: str = ""
    usual: str = BLANK
    is_comparator: bool = False
    nested: Callable[[Row[_Result_contra]], object] | None = None

    def labelled(self, label: str, meaning: str = "") -> Self:
        return replace(self, label=label, meaning=meaning)

    def cell(self, row: Row[_Result_contra]) -> str:
        if not isinstance(self.format, str):
            return self.format(row) if row.is_tested else BLANK
        value = self.value(row)
        return BLANK if value is None else format(value, self.format)

    def as_json(self, row: Row[_Result_contra]) -> object:
        return self.nested(row) if self.nested else self.value(row)


def constant(name: str, value: Value) -> Column[object]:
    """A setting of the whole analysis, which every row repeats."""
    return Column(name, lambda _: value)


def alternative_in_words(alternative: object) -> str | None:
    if alternative is None:
        return None
    from jaxtdp._model.alternatives import describe  # loads JAX

    return describe(alternative)


def alternative_record(alternative: object) -> dict[str, object] | None:
    if alternative is None:
        return None
    from jaxtdp._model.alternatives import to_record  # loads JAX

    return to_record(alternative)


def _share(result: Bound) -> str:
    return percent_at_least(result.discoveries, result.m)


NAME = Column[Result]("name", lambda row: row.result.name)
M = Column[object]("m", lambda row: row.bound.m)
OMITTED = Column[object](
    "omitted",
    lambda row: row.bound.omitted,
    label="Omitted",
    meaning="members without a usable p-value.",
)
REJECTIONS = Column[object]("rejections", lambda row: row.bound.rejections)
DISCOVERIES = Column[object](
    "discoveries",
    lambda row: row.bound.discoveries,
    label="Bound",
    format=lambda row: str(row.bound.discoveries),
)
TDP = Column[object](
    "tdp",
    lambda row: row.bound.tdp if row.is_tested else None,
    label="TDP ≥",
    format=lambda row: _share(row.bound),
)
GOEMAN_SOLARI = Column[object](
    "goeman_solari",
    lambda row: row.comparator.discoveries,
    label="Goeman–Solari",
    format=lambda row: str(row.comparator.discoveries),
    is_comparator=True,
)
GOEMAN_SOLARI_TDP = Column[object](
    "goeman_solari_tdp",
    lambda row: row.comparator.tdp,
    label="GS TDP ≥",
    format=lambda row: _share(row.comparator),
    is_comparator=True,
)
ALPHA = Column[object]("alpha", lambda row: row.bound.alpha)
GAMMA = Column[object](
    "gamma",
    lambda row: float(row.bound.gamma) if row.is_tested else 1.0,
    label="γ*",
    format=lambda row: str(row.bound.gamma) if row.bound.design else BLANK,
)
METHOD = Column[object]("method", lambda row: row.bound.method)
ALTERNATIVE = Column[object](
    "alternative",
    lambda row: alternative_in_words(row.bound.alternative),
    nested=lambda row: alternative_record(row.bound.alternative),
)
CORRELATION = Column[object]("correlation", lambda row: row.bound.correlation)
SIMULTANEOUS = Column[object]("simultaneous", lambda row: row.bound._chosen_from is not None)
CONTRADICTIONS = Column[object](
    "contradictions",
    lambda row: "; ".join(row.bound.contradictions),
    nested=lambda row: list(row.bound.contradictions),
)
DIAGNOSTICS = Column[object](
    "diagnostics",
    lambda row: codes_in(row.bound.diagnostics),
    nested=lambda row: [one.to_record() for one in row.bound.diagnostics],
)
ASSUMPTIONS = Column[object](
    "assumptions",
    lambda row: " ".join(row.bound.assumptions),
    nested=lambda row: list(row.bound.assumptions),
)
STATEMENT = Column[object]("statement", lambda row: row.bound.statement if row.is_tested else None)
TESTS = Column[object](
    "tests", lambda row: row.bound.tests.description if row.is_tested and row.bound.tests else None
)

# What JSON says about every bound, whether it stands alone or is one of many.
OF_EVERY_BOUND = (
    M,
    OMITTED,
    REJECTIONS,
    DISCOVERIES,
    TDP,
    ALPHA,
    GAMMA,
    METHOD,
    GOEMAN_SOLARI,
    CORRELATION,
    ALTERNATIVE,
    ASSUMPTIONS,
    CONTRADICTIONS,
    STATEMENT,
    TESTS,
    SIMULTANEOUS,
    DIAGNOSTICS,
)
