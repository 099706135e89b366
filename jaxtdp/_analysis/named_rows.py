"""Tests with an identifier each, among which the members of sets are looked up."""

from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jaxtdp._analysis.hypotheses import check_whole
from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._io.row_names import are_row_numbers
from jaxtdp._io.tables.identifiers import may_number_rows
from jaxtdp._io.tables.names import is_effect, is_share_of_cells, is_standard_error, is_statistic
from jaxtdp._io.tables.p_values import PValueTable
from jaxtdp._model import codes, cuts
from jaxtdp._model.noticing import notice
from jaxtdp._model.p_values import check_p_values
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.matching import Lookup
from jaxtdp._sets.signs import Witnesses
from jaxtdp._support import validate
from jaxtdp._support.wording import some_of

PValues = ArrayLike | Mapping[str, float] | Mapping[int, float] | Permutations
_BY_CHANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Rows:
    """`guessed` is the name of the identifiers' column, if a reader chose it; "" if it has none."""

    ids: list[object]
    tests: Evidence
    effects: np.ndarray | None
    guessed: str | None = None
    witnesses: Witnesses = field(default_factory=Witnesses)

    @classmethod
    def of_table(
        cls, table: PValueTable, is_guessed: bool, needs_effects: bool, effect_column: str | None
    ) -> "Rows":
        effects, witnesses = (
            _effects_in(table, effect_column) if needs_effects else (None, Witnesses())
        )
        guessed = table.id_column or "" if is_guessed else None
        return cls(list(table.ids or ()), table.p_values, effects, guessed, witnesses)

    @classmethod
    def given(
        cls, p_values: PValues, ids: Iterable[object] | None, effects: object, nan_policy: str
    ) -> "Rows":
        guessed = None
        if isinstance(p_values, Permutations) and p_values._are_names_guessed and ids is None:
            guessed = str(p_values.read["id_column"] or "")
        ids, tests = _identified(p_values, ids, nan_policy)
        check_whole(p_values_in(tests))
        return cls(list(ids), tests, _effects_of(p_values, effects, len(tests)), guessed)

    def check_identifiers(self, lookup: Lookup) -> None:
        self._check_numbers(lookup)
        is_void = self._check_naming(lookup, lookup.rows.keys(), "an identifier")
        if (translation := lookup.translation) and not is_void:
            remedy = "Give an `id_map=` of all genes, and not of those that were found to change"
            self._check_naming(lookup, translation.translated, "a gene in `id_map=`", remedy)

    def _check_naming(
        self, lookup: Lookup, named: Set[str], what: str, remedy: str | None = None
    ) -> bool:
        """Whether only rows with small p-values are among the `named`."""
        p_values = p_values_in(self.tests)
        is_named = np.fromiter(map(named.__contains__, lookup.row_keys), bool)
        own, present = p_values[is_named & (p_values >= 0)], p_values[p_values >= 0]
        # If names do not follow the results, each is as likely to fall on any of the rows.
        if not cuts.lacks_large_p(own) or np.mean(present <= own.max()) ** len(own) >= _BY_CHANCE:
            return False
        notice(
            codes.NAMED_BY_RESULTS,
            f"only {len(own):,} of the {len(present):,} tested rows have {what}, and none of "
            f"those has a p-value above {own.max():.2g}",
            remedy,
        )
        return True

    def _check_numbers(self, lookup: Lookup) -> None:
        """Entrez numbers and row numbers look alike."""
        texts = list(map(str, self.ids))
        if self.guessed is not None and may_number_rows(texts, self.guessed):
            notice(
                codes.ROW_NUMBERS,
                "the identifiers may be row numbers, which match the sets' members only by "
                "accident",
                certain=are_row_numbers(texts),
            )
        elif are_row_numbers(lookup.rows):
            notice(
                codes.ROW_NUMBERS,
                "the table's identifiers are nearly consecutive numbers. If they number its rows, "
                "they match the sets' members only by accident",
                "Name the right column (`id_column=`)",
                certain=False,
            )


def _effects_in(table: PValueTable, column: str | None) -> tuple[np.ndarray, Witnesses]:
    """With the columns that show what was tested. A guess at the effects' column is told."""
    usual = [name for name in table.names if is_effect(name)]
    if column is None:
        if len(usual) != 1:
            found = f"{some_of(usual)} could each be meant" if usual else "none has a usual name"
            raise ValueError(
                f"`directions=True` needs one column of signed effects, and {found}; name it with "
                "`effect_column=`"
            )
        (column,) = usual
        notice(codes.READ, f"up and down are the signs of column {column!r}")
    effects = table.numbers(column, "`effect_column=`")
    statistics = _numbers_in(table, is_statistic)
    # Beside several effects, the other columns may be about another.
    if usual != [column]:
        return effects, Witnesses(statistics)
    errors = _numbers_in(table, is_standard_error)
    is_of_cells = any(map(is_share_of_cells, table.names))
    return effects, Witnesses(statistics, errors if len(errors) == 1 else {}, is_of_cells)


def _numbers_in(table: PValueTable, is_wanted: Callable[[str], bool]) -> dict[str, np.ndarray]:
    """The user did not ask for these columns, so one that holds no numbers is passed over."""
    columns = {}
    for name in filter(is_wanted, table.names):
        with suppress(ValueError):
            columns[name] = table.numbers(name)
    return columns


def _effects_of(p_values: PValues, effects: object, rows: int) -> np.ndarray | None:
    """One for each row. An effect beside another gene's p-value would be a silent misread."""
    if isinstance(p_values, Permutations) and p_values.statistics is not None:
        if effects is not None:
            raise ValueError("the result of permute has its own effects; drop effects")
        return p_values.effects
    if effects is None:
        return None
    if isinstance(effects, Mapping | pd.Series):
        names = p_values.names if isinstance(p_values, Permutations) else None
        if isinstance(p_values, Mapping | pd.Series):
            names = tuple(p_values.keys())
        if names is not None and not pd.Index(names).equals(pd.Index(list(effects.keys()))):
            raise ValueError("effects and p_values must have the same index, in the same order")
    if isinstance(effects, Mapping):
        effects = list(effects.values())
    values = validate.floats("effects", effects)
    if values.shape != (rows,):
        raise ValueError(f"effects must have one entry for each of {rows} p-values: {values.shape}")
    return values


def _identified(
    p_values: PValues, ids: Iterable[object] | None, nan_policy: str
) -> tuple[Iterable[object], Evidence]:
    if isinstance(p_values, Permutations):
        if ids is None and p_values.names in (None, tuple(range(len(p_values)))):
            if p_values.read:
                raise ValueError(
                    "the matrix has no column of identifiers for `sets=`; give `id_column=`"
                )
            raise ValueError("the variables need identifiers: give ids, or permute a DataFrame")
        if ids is None:
            ids = p_values.names or ()
        return ids, p_values
    if isinstance(p_values, Mapping):
        if ids is not None:
            raise ValueError("p_values is a mapping, whose keys are the identifiers; drop ids")
        ids, p_values = list(p_values), list(p_values.values())
    elif ids is None:
        if not isinstance(p_values, pd.Series):
            raise ValueError("p_values need identifiers: give ids, a pandas Series or a mapping")
        # Row numbers would match Entrez identifiers, and give every gene another's p-value.
        if p_values.index.name is None and pd.api.types.is_integer_dtype(p_values.index):
            raise ValueError(
                "the index of p_values looks like row numbers; give the identifiers as ids"
            )
        ids = p_values.index
    elif (
        isinstance(ids, pd.Series)
        and isinstance(p_values, pd.Series)
        and not ids.index.equals(p_values.index)
    ):
        raise ValueError("ids and p_values must have the same index, in the same order")
    values = validate.floats("p_values", p_values)
    if values.ndim != 1 or not values.size:
        raise ValueError(f"p_values must be a non-empty vector, got shape {values.shape}")
    check_p_values(values, nan_policy)
    return ids, values
