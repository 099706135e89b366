"""Gather the columns that a bound and its checks need, in one pass over a table."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.tables import names as named
from jaxtdp._io.tables.body import Piece, read_body
from jaxtdp._io.tables.columns import where
from jaxtdp._io.tables.ends import check_first_value, check_last_value
from jaxtdp._io.tables.grid import clean, quoted
from jaxtdp._io.tables.identifiers import fingerprints
from jaxtdp._io.tables.labels import Labels, RowFilter
from jaxtdp._io.tables.layout import Layout
from jaxtdp._io.tables.numbers import floats_in
from jaxtdp._io.tables.p_column import PColumn


@dataclass(frozen=True)
class Limit:
    """The most p-values that will be read, and what to do about more."""

    count: int
    advice: str


@dataclass(frozen=True, eq=False)
class Plan:
    """Which column serves what. `keeps_ids` is False where only their repeats matter."""

    layout: Layout
    names: list[str]
    p_index: int
    id_index: int | None
    keeps_ids: bool
    row_filter: RowFilter
    by: Labels | None

    @property
    def witnesses(self) -> list[int]:
        """The columns that can show that rows were cut: adjusted p-values and fold changes."""
        kinds = (named.is_adjusted_p, named.is_fold_change)
        return [k for kind in kinds for k in where(self.names, kind)[:1] if k != self.p_index]


@dataclass(frozen=True, eq=False)
class Gathered:
    """One entry for each row that was kept. `failed` counts the p-values that were set to NaN."""

    lines: NDArray[np.int64]
    p_values: NDArray[np.float64]
    ids: list[str]
    keys: NDArray[np.int64] | None
    groups: NDArray[np.int32] | None
    witnesses: dict[int, NDArray[np.float64]]
    failed: int


def gather(
    plan: Plan, column: PColumn, limit: Limit, header: bool | None, notes: list[str]
) -> Gathered:
    layout, names, p_index, id_index = plan.layout, plan.names, plan.p_index, plan.id_index
    errors = where(names, named.is_standard_error)[:1]
    labelled = {*plan.row_filter.columns, *([plan.by.index] if plan.by else [])}
    # PLINK writes a row for each covariate of each variant, and REGENIE one for each kind of test.
    tests = [k for k in where(names, "TEST".__eq__) if k not in labelled]
    witnesses = plan.witnesses
    wanted = [*errors, *labelled, *tests, *witnesses, *([] if id_index is None else [id_index])]
    in_column = f", column {quoted(names[p_index])}" if names[p_index] else ""

    parts: dict[str | int, list[np.ndarray]] = defaultdict(list)
    ids: list[str] = []
    kinds: dict[str, None] = {}
    first: list[str] = []
    last, count, failed = "", 0, 0
    for whole in read_body(layout, p_index, wanted, notes):
        piece = plan.row_filter.kept(whole)
        if not len(piece.lines):
            continue
        for k in tests:
            kinds |= dict.fromkeys(map(clean, dict.fromkeys(piece.cells[k])))
            _check_one_kind(layout, list(kinds))
        cells = piece.cells[p_index]
        p_values = column.parse(cells, lambda k, at=piece.lines: layout.grid.at(at[k]) + in_column)  # type: ignore[misc]
        failed += sum(_drop_failed(p_values, piece, k) for k in errors)
        count += int(np.count_nonzero(p_values >= 0))
        if count > limit.count:
            raise ValueError(
                f"{layout.grid.name} has more than {limit.count:,} p-values; {limit.advice}"
            )
        first, last = first or [cell.strip() for cell in cells], clean(cells[-1])
        parts["lines"].append(piece.lines)
        parts["p"].append(p_values)
        for k in witnesses:
            parts[k].append(floats_in(piece.cells[k]))
        if plan.by:
            parts["groups"].append(plan.by.read(piece))
        if id_index is not None:
            parts["keys"].append(fingerprints(piece.cells[id_index]))
            ids += map(clean, piece.cells[id_index]) if plan.keeps_ids else ()
    plan.row_filter.check_found()
    if not count:
        cause = "only missing ones; check --column" if parts else "since no row is left"
        raise ValueError(f"{layout.grid.name}{in_column} holds no p-values, {cause}")
    joined = {key: np.concatenate(parts.pop(key)) for key in list(parts)}
    found = Gathered(
        joined["lines"], joined["p"], ids, joined.get("keys"), joined.get("groups"),
        {k: joined[k] for k in witnesses}, failed,
    )  # fmt: skip
    notes += column.notes()
    if header is None:
        check_first_value(layout, found.lines, first, notes)
    if p_index == layout.width - 1:
        check_last_value(layout, found.lines, found.p_values, last, notes)
    return found


def _check_one_kind(layout: Layout, kinds: list[str]) -> None:
    if len(kinds) > 1:
        raise ValueError(
            f"{layout.grid.name}: column 'TEST' has several values ({quoted(', '.join(kinds))}), "
            "so rows are covariates or other tests of the same variants; choose the hypotheses "
            f"with --rows TEST={'ADD' if 'ADD' in kinds else kinds[0]}"
        )


def _drop_failed(p_values: np.ndarray, piece: Piece, error_index: int) -> int:
    """A fit that fails can leave a standard error of 0, and so p = 0."""
    zeros = np.flatnonzero(p_values == 0)
    failed = zeros[floats_in([piece.cells[error_index][k] for k in zeros]) == 0]
    p_values[failed] = np.nan
    return len(failed)
