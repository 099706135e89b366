"""The bounds of named sets, as objects and as a table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Self

import numpy as np

from jaxtdp._model.bound import Bound
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._sets import columns
from jaxtdp._sets.at_once import AtOnce
from jaxtdp._sets.columns import Column
from jaxtdp._sets.context_columns import context_columns
from jaxtdp._sets.named_bound import NamedBound
from jaxtdp._sets.ranking import excess_of
from jaxtdp._sets.results import NamedBounds, Order


@dataclass(frozen=True, eq=False)
class SetBound(NamedBound):
    """The result for one set.

    Attributes:
        bound: the bound among the tested members; None if there is no such member.
        goeman_solari: the comparator, on the same p-values and at the same level.
        members: the identifiers that were tested.
        p_values: theirs, in that order.
        omitted: how many members are in the table, but have no p-value.
        unmatched: the members that are not in the table.
        duplicated: how many members have several rows there. One row stands for each.
        repeated: how many entries of the set repeat an earlier one, and were skipped.
        random_tdp: the average TDP bound of random sets of as many tested genes. No guarantee.
        median_estimate: the bound at α = 0.5. No guarantee.
        up, down: with `directions`, the bounds on the members with a positive effect and on those
            with a negative one. The three share α, and these add up to no more than `bound`.
    """

    name: str
    bound: Bound | None
    goeman_solari: Bound | None
    members: tuple[str, ...] = field(repr=False)
    p_values: np.ndarray = field(repr=False)
    omitted: int
    unmatched: tuple[str, ...] = field(repr=False)
    duplicated: int
    repeated: int
    random_tdp: float | None = None
    median_estimate: int | None = None
    up: Bound | None = None
    down: Bound | None = None
    # The members' rows in the table.
    _positions: np.ndarray = field(default_factory=lambda: np.empty(0, np.intp), repr=False)

    @property
    def size(self) -> int:
        """The number of distinct members, tested or not."""
        return len(self.p_values) + self.omitted + len(self.unmatched)

    def __str__(self) -> str:
        if not self.bound:
            return f"{self.name}: No member was tested."
        if self.random_tdp is None:
            return f"{self.name}: {self.bound.statement}"
        baseline = f"Random sets of its size get about {self.random_tdp:.0%}."
        return f"{self.name}: {self.bound.statement} {baseline}"


@dataclass(frozen=True, eq=False)
class SetBounds(NamedBounds[SetBound]):
    """The results of all sets, in their order: iterate, or index by position or name.

    Attributes:
        alpha: the level asked for. A bound's own is its share of this.
        diagnostics: all that was noticed. What is about some sets alone starts with their names.
        notes, warnings: the same as sentences: the notes, and all others.
        members, matched: the distinct members of all sets, and how many of them are in the table.
        translated: how many rows of the table `id_map` gives a gene; None without a map.
        overall: the bound of all tested genes together, in a set or not; None without baselines.
    """

    sets: tuple[SetBound, ...]
    alpha: float
    joint: bool
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    members: int = 0
    matched: int = 0
    overall: Bound | None = None
    # Of every row of the table.
    _p_values: np.ndarray | None = field(default=None, repr=False)
    _effects: np.ndarray | None = field(default=None, repr=False)
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)
    translated: int | None = None
    # The variables of `permute` that had no test, by reason.
    _dropped: Mapping[str, int] = field(default_factory=dict, repr=False)
    _at_once: AtOnce | None = field(default=None, repr=False)

    _noun = "set"
    _shown = (
        "name",
        "m",
        "discoveries",
        "tdp",
        "random_tdp",
        "all_genes_tdp",
        "median_estimate",
        "up",
        "down",
        "goeman_solari",
        "gamma",
        "omitted",
        "unmatched",
        "duplicated",
        "repeated",
    )

    def __iter__(self) -> Iterator[SetBound]:
        return iter(self.sets)

    def _with(self, results: Iterable[SetBound]) -> Self:
        return replace(self, sets=tuple(results))

    @property
    def _orders(self) -> Mapping[str, Order]:
        # Only this order needs the scores. Sets that have none keep their order, after the others.
        scores = cache(partial(excess_of, self))
        return {**super()._orders, "excess": lambda one: -scores().get(one.name, -np.inf)}

    @property
    def _columns(self) -> Sequence[Column[SetBound]]:
        omitted: Column[SetBound] = columns.OMITTED
        return (
            columns.NAME.labelled("Name"),
            Column("size", lambda row: row.result.size),
            columns.M.labelled(
                "Tested", "members with a p-value (m). The bound and the TDP are about these."
            ),
            # A set without a bound can have omitted members too.
            replace(omitted, value=lambda row: row.result.omitted, usual="0"),
            Column(
                "unmatched",
                lambda row: len(row.result.unmatched),
                label="Unmatched",
                meaning="members that are not in the table.",
                usual="0",
            ),
            Column(
                "duplicated",
                lambda row: row.result.duplicated,
                label="Duplicated",
                meaning="members with several rows in the table; one row stands for each.",
                usual="0",
            ),
            Column(
                "repeated",
                lambda row: row.result.repeated,
                label="Repeated",
                meaning="entries that the set lists again, or that share a row; each counts once.",
                usual="0",
            ),
            columns.REJECTIONS,
            columns.DISCOVERIES,
            columns.TDP,
            columns.GOEMAN_SOLARI,
            columns.ALPHA,
            columns.constant("joint", self.joint),
            replace(columns.GAMMA, usual="1"),
            columns.METHOD,
            columns.ALTERNATIVE,
            columns.CORRELATION,
            columns.SIMULTANEOUS,
            columns.CONTRADICTIONS,
            # Scripts read a CSV file by position too, so what is newer comes last.
            *([columns.TESTS] if self._first.tests else []),
            *context_columns(self),
        )
