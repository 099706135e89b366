"""What the results of gene sets and of brain regions share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, cast

from jaxtdp._io.spreadsheet import write_csv
from jaxtdp._model.bound import Bound, confidence, no_level
from jaxtdp._model.contradictions import EFFECT
from jaxtdp._support import validate
from jaxtdp._support.files import PathLike
from jaxtdp._support.notes import some_of

if TYPE_CHECKING:
    import pandas as pd

# A result with `name`, `bound`, `goeman_solari` and `p_values`.
_One = TypeVar("_One", bound=Any)
_ORDERS: dict[str, Callable[[Any], Any]] = {
    "discoveries": lambda one: (-one.bound.discoveries, -one.bound.tdp) if one.bound else (1, 1),
    "tdp": lambda one: (-one.bound.tdp, -one.bound.discoveries) if one.bound else (1, 1),
    "size": lambda one: -len(one.p_values),
    "name": lambda one: one.name.casefold(),
}


class NamedBounds(ABC, Generic[_One]):
    """The results of all sets, in their order: iterate, or index by position or name."""

    alpha: float
    joint: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _noun: ClassVar[str]
    # Headings of the table, and the keys of `to_records` under them.
    _columns: ClassVar[Mapping[str, str]]
    # A column that holds nothing but this is left out.
    _unremarkable: ClassVar[Mapping[str, str]] = {}

    @abstractmethod
    def __iter__(self) -> Iterator[_One]: ...

    @abstractmethod
    def to_records(self) -> list[dict[str, Any]]:
        """One flat dictionary a set."""

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: int | str) -> _One:
        return {one.name: one for one in self}[key] if isinstance(key, str) else tuple(self)[key]

    @property
    def bounds(self) -> dict[str, Bound]:
        """The bound of each set that has a tested member, by name."""
        return {one.name: one.bound for one in self if one.bound}

    @property
    def guarantee(self) -> str:
        """What the level means, as a sentence."""
        count, level = len(self.bounds), confidence(self.alpha)
        if doubted := {name: one for name, one in self.bounds.items() if one.contradictions}:
            what = (what for one in doubted.values() for what in one.contradictions)
            # A remedy for dependence drops the effect too, and is the last to be set.
            remedy = max(doubted.values(), key=lambda one: one.contradictions[-1] != EFFECT).remedy
            return f"{no_level(what, f' in {some_of(doubted)}')} {remedy}."
        if self._first.simultaneous:
            return (
                f"All bounds hold together with {level} confidence, however the {self._noun}s "
                "were chosen."
            )
        if count == 1:
            return f"The bound holds with {level} confidence."
        if self.joint:
            return f"All {count} bounds hold together with {level} confidence (Bonferroni)."
        return (
            f"Each bound holds with {level} confidence on its own, not jointly with the others, "
            f"and not for a {self._noun} that is picked because its bound is high."
        )

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the bounds rest on, as sentences."""
        return self._first.assumptions

    def sorted_by(self, key: str) -> Self:
        """The same results by "discoveries", "tdp" or "size", largest first, or by "name"."""
        order = _ORDERS[validate.choice("key", key, tuple(_ORDERS))]
        return self._with(sorted(self, key=order))

    def _with(self, results: Iterable[_One]) -> Self:
        """Every subclass is a dataclass whose first field holds the results."""
        whole: Any = self
        return cast(Self, replace(whole, **{fields(whole)[0].name: tuple(results)}))

    def to_frame(self) -> "pd.DataFrame":
        """`to_records` as a table, indexed by name."""
        import pandas as pd

        return pd.DataFrame(self.to_records(), columns=self._keys).set_index("name")

    def save_csv(self, path: PathLike) -> None:
        """Write `to_records` atomically. Names stay text in a spreadsheet."""
        write_csv(path, self.to_records(), self._keys)

    def __str__(self) -> str:
        return "\n".join([*map(str, self), self.guarantee])

    @property
    def _first(self) -> Bound:
        """A bound that stands for all in its method and level."""
        return next(iter(self.bounds.values()))

    @property
    def _keys(self) -> list[str]:
        """Those of every record."""
        return list(self.to_records()[0])

    def _remarks(self) -> list[str]:
        """Lines under the table."""
        return []

    def _details(self, one: _One) -> dict[str, Any]:
        """What JSON says about one set, beyond its record and its bound."""
        return {"warnings": self.warnings}

    def _shortfall(self) -> list[str]:
        rows = (row for row in self.to_records() if row.get("alternative"))
        return shortfall([row["name"] for row in rows if row["discoveries"] < row["goeman_solari"]])


def assumed_in(result: Bound) -> str | None:
    """The assumed effect in words, if there is one."""
    if result.alternative is None:
        return None
    from jaxtdp._model.alternatives import describe  # loads JAX

    return describe(result.alternative)


def shortfall(names: list[str]) -> list[str]:
    """A sentence about the sets whose bound is below the comparator's, if there are any."""
    where = f" in {some_of(names)}" if any(names) else ""
    return [
        f"The bound is below Goeman–Solari's{where}. Assuming a strong effect can do that. "
        "Taking the larger of the two now voids the level."
    ] * bool(names)
