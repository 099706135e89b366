"""A set that is chosen from the data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from jaxtdp._analysis.conditions import Condition, parse_conditions
from jaxtdp._bounds.simultaneous import Simultaneous
from jaxtdp._io.tables.names import is_effect, is_raw_p, squeezed
from jaxtdp._io.tables.p_values import PValueTable
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._resampling.result import Permutations
from jaxtdp._support import validate
from jaxtdp._support.keywords import given_in, keyword
from jaxtdp._support.wording import named, option

_COLUMNS_OF_TESTS = ("effect", "statistic", "pvalue")


@dataclass(frozen=True, eq=False)
class Chosen:
    """How a set was chosen, so that a report can choose again.

    Attributes:
        columns: each condition, with the values that it looked at.
        effects: those of `permute`, or the table's column whose size a condition is on.
        dropped: the variables of `permute` that had no test, by reason.
    """

    words: str
    positions: np.ndarray
    columns: dict[Condition, np.ndarray]
    effects: np.ndarray | None
    effect_name: str
    dropped: Mapping[str, int]


@dataclass(frozen=True, kw_only=True)
class Choice:
    """At most one way to choose."""

    top: int | None = keyword(None, "Bound the K smallest p-values.", typed=int, metavar="K")
    tdp: validate.Ratio | None = keyword(
        None, "Find the longest top list with a TDP of at least Q.", metavar="Q"
    )
    select: str | None = keyword(
        None,
        'Bound the rows with, say, "pvalue<0.001,abs(logFC)>1".',
        "The result of `permute` has the columns pvalue, effect and statistic.",
        metavar="CONDITIONS",
    )

    def __post_init__(self) -> None:
        if len(self.given) > 1:
            raise ValueError(f"give one way to choose, got {' and '.join(self.given)}")
        if self.top is not None:
            validate.whole("`top=`", self.top, 1)
        if self.tdp is not None:
            validate.ratio(self.tdp, "`tdp=`")
        if self.select is not None:
            parse_conditions(str(self.select))  # A mistake shows before any file is read.

    @property
    def given(self) -> list[str]:
        return named(given_in(self))

    @property
    def conditions(self) -> list[Condition]:
        return [] if self.select is None else parse_conditions(self.select)

    def chosen(self, every: Simultaneous, source: PValueTable | Permutations | None) -> Chosen:
        """`source` has the columns beside the p-values."""
        if isinstance(source, PValueTable):
            columns = self._columns(partial(_of_table, source), source.names)
            sized = next((one for one in columns if one.absolute or is_effect(one.column)), None)
            effects, name = (columns[sized], sized.column) if sized else (None, "effect")
        else:
            columns = self._columns(partial(_of_tests, every.p_values, source), _COLUMNS_OF_TESTS)
            effects, name = None if source is None else source.effects, "effect"
        dropped = source._left_out if isinstance(source, Permutations) else {}
        return Chosen(str(self), self._positions(every, columns), columns, effects, name, dropped)

    def _positions(self, every: Simultaneous, columns: dict[Condition, np.ndarray]) -> np.ndarray:
        if self.tdp is not None:
            return every.largest(self.tdp)
        if self.top is not None:
            count = validate.whole("`top=`", self.top, 1, every.m, ", the number of tests")
            return every.order[:count]
        return np.flatnonzero(np.all([one.holds(own) for one, own in columns.items()], axis=0))

    def _columns(
        self, column: Callable[[str], np.ndarray], names: Sequence[str]
    ) -> dict[Condition, np.ndarray]:
        # Names match without their punctuation, which would drop the sign of -logFC.
        for one in self.conditions:
            if one.column[0] in "-!~" and one.column not in names:
                raise ValueError(
                    f"`select=` does no arithmetic, and no column is named {one.column!r}; write "
                    "a condition such as logFC<-1"
                )
        return {one: column(one.column) for one in self.conditions}

    def check_direction(self, null: Permutations) -> None:
        """With `tested`, the alphabet decides which way is up."""
        tests = null._null.plain_tests()
        signed = [one for one in self.conditions if not one.absolute and not is_raw_p(one.column)]
        if signed and tests.alphabetical and tests.groups:
            column, (high, low) = tests.alphabetical, tests.groups
            notice(
                codes.ALPHABETICAL_DIRECTION,
                f"in {signed[0]}, a positive value means higher in {high} than in {low}, by the "
                "alphabet",
                "For the other way give "
                f"{option(formula=column, contrast=f'{column},{low},{high}')}",
            )

    def check_sizes(self, null: Permutations | None) -> None:
        """A cut-off on the effect looks like a claim about its size."""
        least = 0.0 if null is None else null.min_effect
        for one in self.conditions:
            if is_effect(one.column) and abs(one.value) > least:
                meant = f"larger than {least:g} in size" if least else "not 0"
                how = "give" if null is not None else "test the matrix of samples with"
                notice(
                    codes.ZERO_IS_THE_NULL,
                    f"a true discovery means only that the effect is {meant}, not that {one}. To "
                    f"count effects beyond a size, {how} `min_effect=`",
                )

    def __str__(self) -> str:
        if self.tdp is not None:
            return f"the longest top list with a TDP of at least {self.tdp}"
        if self.top is not None:
            return f"the {self.top} smallest p-values"
        return " and ".join(map(str, self.conditions))


def means_p(name: str, table: PValueTable) -> bool:
    """Any usual name means the p-values as they were read, unless another column has it."""
    return is_raw_p(name) and (name == table.column or name not in table.names)


def _of_table(table: PValueTable, name: str) -> np.ndarray:
    return table.p_values if means_p(name, table) else table.numbers(name)


def _of_tests(p_values: np.ndarray, null: Permutations | None, name: str) -> np.ndarray:
    if is_raw_p(name):
        return p_values
    if null is None or null.statistics is None:
        raise ValueError(f"`select=` on p-values alone takes only pvalue; got {name!r}")
    if is_effect(name) and null.effects is None:
        raise ValueError(f"an F test has no {name}; `select=` takes pvalue and statistic")
    if is_effect(name):
        return np.asarray(null.effects)
    if squeezed(name) in ("t", "f", "stat", "statistic"):
        return null.statistics
    known = ", ".join(_COLUMNS_OF_TESTS)
    raise ValueError(f"`select=` on a matrix takes the columns {known}; got {name!r}")
