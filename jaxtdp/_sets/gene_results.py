"""The bounds of named sets, as objects and as a table."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from jaxtdp._model.bound import Bound
from jaxtdp._sets.results import NamedBounds, assumed_in

_COUNTS = ("omitted", "unmatched", "duplicated", "repeated")


@dataclass(frozen=True, eq=False)
class SetBound:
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

    @property
    def size(self) -> int:
        """The number of distinct members, tested or not."""
        return len(self.p_values) + self.omitted + len(self.unmatched)

    def __str__(self) -> str:
        return f"{self.name}: {self.bound.statement if self.bound else 'No member was tested.'}"


@dataclass(frozen=True, eq=False)
class SetBounds(NamedBounds[SetBound]):
    """The results of all sets, in their order: iterate, or index by position or name.

    Attributes:
        alpha: the level asked for. If `joint`, each set's own is this over `len(bounds)`.
        notes: how the identifiers were matched.
        warnings: the warnings that were issued.
        members, matched: the distinct members of all sets, and how many of them are in the table.
    """

    sets: tuple[SetBound, ...]
    alpha: float
    joint: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    members: int = 0
    matched: int = 0

    _noun = "set"
    _columns: ClassVar = {
        "Name": "name", "Tested": "m", "Bound": "discoveries", "TDP ≥": "tdp",
        "Goeman–Solari": "goeman_solari", "γ*": "gamma", **{key.title(): key for key in _COUNTS},
    }  # fmt: skip
    _unremarkable: ClassVar = {"gamma": "1", **dict.fromkeys(_COUNTS, "0")}

    def __iter__(self) -> Iterator[SetBound]:
        return iter(self.sets)

    def to_records(self) -> list[dict[str, Any]]:
        """One flat dictionary a set. One with no tested member has counts of 0 and no `tdp`."""
        shared = self._first
        return [
            {
                "name": one.name,
                "size": one.size,
                "m": len(one.p_values),
                "omitted": one.omitted,
                "unmatched": len(one.unmatched),
                "duplicated": one.duplicated,
                "repeated": one.repeated,
                "rejections": one.bound.rejections if one.bound else 0,
                "discoveries": one.bound.discoveries if one.bound else 0,
                "tdp": one.bound.tdp if one.bound else None,
                "goeman_solari": one.goeman_solari.discoveries if one.goeman_solari else 0,
                "alpha": shared.alpha,
                "joint": self.joint,
                "gamma": float(one.bound.gamma) if one.bound else 1.0,
                "method": shared.method,
                "alternative": assumed_in(shared),
                "correlation": shared.correlation,
                "simultaneous": shared.simultaneous is not None,
                "contradictions": "; ".join(one.bound.contradictions if one.bound else ()),
            }
            for one in self
        ]
