"""The table of results, which gene sets, brain regions and clusters share."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Generic, Self, TypeVar

from jaxtdp._io.spreadsheet import write_csv
from jaxtdp._model.bound import Bound, confidence, no_level
from jaxtdp._model.diagnostic import (
    Diagnostic,
    advice_on,
    contradictions_in,
    notes_in,
    voids,
    vouched_for,
    warnings_in,
    weighed,
)
from jaxtdp._model.display import Displayed
from jaxtdp._model.noticing import Log
from jaxtdp._sets.columns import CONTRADICTIONS, DIAGNOSTICS, TESTS, Column, Result, Row, Value
from jaxtdp._sets.named_bound import with_bounds_noting
from jaxtdp._support import validate
from jaxtdp._support.files import PathLike
from jaxtdp._support.wording import some_of

if TYPE_CHECKING:
    import pandas as pd

    from jaxtdp._model.alternatives import Alternative
    from jaxtdp._sets.at_once import AtOnce

_One = TypeVar("_One", bound=Result)
Order = Callable[[Result], tuple[float, float] | float | str]
# A set without a bound comes last.
_ORDERS: dict[str, Order] = {
    "discoveries": lambda one: (-one.bound.discoveries, -one.bound.tdp) if one.bound else (1, 1),
    "tdp": lambda one: (-one.bound.tdp, -one.bound.discoveries) if one.bound else (1, 1),
    "size": lambda one: -len(one.p_values),
    "name": lambda one: one.name.casefold(),
}


class NamedBounds(Displayed, ABC, Generic[_One]):
    """The results of all sets, in their order: iterate, or index by position or name."""

    alpha: float
    joint: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    diagnostics: tuple[Diagnostic, ...]
    _noun: ClassVar[str]
    # The names of the columns that people see, in the order in which they see them.
    _shown: ClassVar[Sequence[str]]
    # A report keeps an order that the user asked for.
    _is_sorted = False
    _at_once: "AtOnce | None" = None

    @abstractmethod
    def __iter__(self) -> Iterator[_One]: ...

    @property
    @abstractmethod
    def _columns(self) -> Sequence[Column[_One]]:
        """All columns, in the order of records, CSV and JSON."""

    @abstractmethod
    def _with(self, results: Iterable[_One]) -> Self:
        """The same analysis, with these results in place of its own."""

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: int | str) -> _One:
        if isinstance(key, str):
            return {one.name: one for one in self}[key]
        return tuple(self)[key]

    @property
    def bounds(self) -> dict[str, Bound]:
        """The bound of each set that has a tested member, by name."""
        return {one.name: one.bound for one in self if one.bound}

    @property
    def guarantee(self) -> str:
        """What the level means, as a sentence."""
        count, level = len(self.bounds), confidence(self.alpha)
        if voids(self.diagnostics):
            doubted = [name for name, one in self.bounds.items() if one.contradicted]
            # Bounds from one calibration fall together, even if no cluster was found.
            where = f" in {some_of(doubted)}" if doubted and not self._first._chosen_from else ""
            lost = no_level(contradictions_in(self.diagnostics), where)
            bounds = (self._first, *self.bounds.values())
            return f"{lost} {advice_on(seen for one in bounds for seen in one.diagnostics)}."
        if self._first._chosen_from:
            return (
                f"All bounds hold together with {level} confidence, however the {self._noun}s "
                "were chosen."
            )
        if count == 1:
            return f"The bound holds with {level} confidence."
        if self.joint:
            how = "one calibration" if self._first.simultaneous else "Bonferroni"
            return f"All {count} bounds hold together with {level} confidence ({how})."
        return (
            f"Each bound holds with {level} confidence on its own, not jointly with the others, "
            f"and not for a {self._noun} that is picked because its bound is high."
        )

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the bounds rest on, as sentences. What was accepted comes last."""
        return (*self._premises, *vouched_for(self.diagnostics))

    @property
    def _premises(self) -> tuple[str, ...]:
        return self._first._premises

    def sorted_by(self, key: str) -> Self:
        """Sort by "discoveries", "tdp" or "size", largest first, or by "name".

        Gene sets also sort by "excess": how far a bound lies above those of random sets.

        Returns:
            The same results in that order.
        """
        orders = self._orders
        results = self._with(sorted(self, key=orders[validate.choice("key", key, tuple(orders))]))
        object.__setattr__(results, "_is_sorted", True)
        return results

    def to_records(self) -> list[dict[str, Value]]:
        """The results as plain values. A set with no tested member has counts of 0 and no `tdp`.

        Returns:
            One flat dictionary for each result. A missing or infinite value is None.
        """
        columns = self._recorded
        return [{column.name: column.value(row) for column in columns} for row in self._rows()]

    def to_frame(self) -> "pd.DataFrame":
        """The results as a table.

        Returns:
            The rows of `to_records`, indexed by name.
        """
        import pandas as pd

        return pd.DataFrame(self.to_records(), columns=self._keys).set_index("name")

    def save_csv(self, path: PathLike) -> None:
        """Write `to_records` atomically. Names stay text in a spreadsheet.

        A name that ends in .tsv gets tabs, and one in .csv.gz or .tsv.gz is compressed.
        """
        write_csv(path, self.to_records(), self._keys)

    def __str__(self) -> str:
        return "\n".join([*map(str, self), self.guarantee])

    def _caption(self) -> list[str]:
        cautions = warnings_in(one for one in self.diagnostics if one.severity != "void")
        return [self.guarantee, " ".join(["Assumptions:", *self.assumptions]), *cautions]

    def _shown_frame(self) -> "pd.DataFrame":
        return self.to_frame().filter([*self._shown, DIAGNOSTICS.name]).dropna(axis=1, how="all")

    def _concluded(self, log: Log) -> Self:
        """With all that the analysis has noticed in every bound, and the user told of it."""
        results = with_bounds_noting(self._with(with_bounds_noting(one, log) for one in self), log)
        tests = self._first.tests
        shared = weighed(log.found, tests.scheme if tests else None, log.accepted)
        diagnostics = (*shared, *_of_some(results.bounds, shared))
        log.tell(diagnostics)
        views = {"notes": notes_in(diagnostics), "warnings": warnings_in(diagnostics)}
        return replace(results, diagnostics=diagnostics, **views)

    @property
    def _last_columns(self) -> Sequence[Column[_One]]:
        """Those that come after all others, since scripts read a CSV file by position too."""
        return ()

    @property
    def _orders(self) -> Mapping[str, Order]:
        return _ORDERS

    @property
    def _first(self) -> Bound:
        """A bound that stands for all in its method and level."""
        return next(one.bound for one in self if one.bound)

    @property
    def _recorded(self) -> list[Column[_One]]:
        """A table of tests over subjects says what was compared, and whether the level holds."""
        own = {column.name: column for column in self._columns}
        if self._first.tests:
            for column in (CONTRADICTIONS, TESTS):
                own.setdefault(column.name, column)
        elif self._first.contradictions:
            own.setdefault(CONTRADICTIONS.name, CONTRADICTIONS)
        return [*own.values(), DIAGNOSTICS, *self._last_columns]

    @property
    def _keys(self) -> list[str]:
        return [column.name for column in self._recorded]

    def _rows(self) -> list[Row[_One]]:
        first, shared = self._first, self._shared_diagnostics()
        empty = replace(
            first, m=0, rejections=0, discoveries=0, contradictions=(), diagnostics=shared
        )
        rows = []
        for one in self:
            if one.bound and one.goeman_solari:
                rows.append(Row(one, one.bound, one.goeman_solari))
            else:
                rows.append(Row(one, empty, empty, is_tested=False))
        return rows

    def _shared_diagnostics(self) -> tuple[Diagnostic, ...]:
        """Those that fall on every set alike."""
        return tuple(one for one in self._first.diagnostics if one in self.diagnostics)

    def _remarks(self) -> list[str]:
        """Lines under the table."""
        return []

    def _details(self, one: _One) -> dict[str, object]:
        """What JSON says about one set, beyond its columns and its bound."""
        return {}

    def _alternative_of(self, one: _One) -> "Alternative | None":
        """The effect that this set's bound rests on, if there is one."""
        return one.bound.alternative if one.bound else None

    def _shortfall(self) -> list[str]:
        return shortfall(
            (row.result.name, row.bound, row.comparator)
            for row in self._rows()
            if self._alternative_of(row.result) is not None
        )


def _of_some(bounds: dict[str, Bound], shared: Sequence[Diagnostic]) -> Iterator[Diagnostic]:
    """Each kind of diagnostic about single sets once, so that an atlas does not bury the table."""
    alike: dict[tuple[str, ...], dict[str, Diagnostic]] = defaultdict(dict)
    for name, bound in bounds.items():
        for one in bound.diagnostics:
            if one not in shared:
                alike[one.code, one.severity, one.remedy][name] = one
    for by_name in alike.values():
        first = next(iter(by_name.values()))
        same = [name for name, one in by_name.items() if one == first]
        message = f"{some_of(same)}: {first.message}"
        if others := len(by_name) - len(same):
            message += f" (and likewise in {others} more)"
        yield replace(first, message=message)


def shortfall(modelled: Iterable[tuple[str, Bound, Bound]]) -> list[str]:
    """A sentence about the sets whose bound is below the comparator's, if there are any.

    `modelled` has the name, the bound and the comparator of each set that rests on an effect.
    """
    names = [name for name, own, other in modelled if own.discoveries < other.discoveries]
    if not names:
        return []
    where = f" in {some_of(names)}" if any(names) else ""
    return [
        f"The bound is below Goeman–Solari's{where}. Assuming a strong effect can do that. "
        "Taking the larger of the two now voids the level."
    ]
