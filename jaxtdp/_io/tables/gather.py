"""Gather the columns that a bound and its checks need, in one pass over a table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.tables import names as named
from jaxtdp._io.tables.body import read_body
from jaxtdp._io.tables.cells import is_missing
from jaxtdp._io.tables.columns import where
from jaxtdp._io.tables.ends import check_first_value, check_last_value
from jaxtdp._io.tables.grid import clean, quoted
from jaxtdp._io.tables.growing import Growing
from jaxtdp._io.tables.identifiers import fingerprints, repeats
from jaxtdp._io.tables.labels import Labels, RowFilter
from jaxtdp._io.tables.layout import Layout
from jaxtdp._io.tables.p_column import PColumn
from jaxtdp._io.tables.pieces import Cells, Piece
from jaxtdp._io.tables.tallies import TALLY, are_tallies

# PLINK 2's and REGENIE's columns, and whether a cell of them says that the test failed.
_VERDICTS: dict[str, Callable[[str], bool]] = {
    "ERRCODE": lambda cell: not is_missing(cell),
    "EXTRA": lambda cell: "TEST_FAIL" in cell,
}
# Dividing by a standard error of 0 gives 0, or the smallest p-value that a program can write.
_EXTREME_P = 1e-100


@dataclass(frozen=True)
class Limit:
    """The most p-values that will be read, and what to do about more."""

    count: int
    advice: str


@dataclass(frozen=True, eq=False)
class Plan:
    """Which column serves what. Rows should differ in the columns at `key_indices`."""

    layout: Layout
    names: list[str]
    p_index: int
    id_index: int | None
    keeps_ids: bool
    key_indices: list[int]
    row_filter: RowFilter
    by: Labels | None

    @property
    def witnesses(self) -> list[int]:
        """The columns that can show that rows were cut: adjusted p-values and fold changes."""
        kinds = (named.is_adjusted_p, named.is_fold_change)
        return [k for kind in kinds for k in where(self.names, kind)[:1] if k != self.p_index]


@dataclass(frozen=True, eq=False)
class Gathered:
    """One entry for each row that was kept. `failed` counts the p-values that were set to NaN.

    `tallies` counts the rows of unassigned reads, which were skipped.
    """

    lines: NDArray[np.int64]
    p_values: NDArray[np.float64]
    ids: list[str]
    keys: NDArray[np.int64] | None
    groups: NDArray[np.int32] | None
    witnesses: dict[int, NDArray[np.float64]]
    failed: int
    tallies: int


def gather(
    plan: Plan, column: PColumn, limit: Limit, header: bool | None, notes: list[str]
) -> Gathered:
    layout, names, p_index, id_index = plan.layout, plan.names, plan.p_index, plan.id_index
    verdicts = where(names, _VERDICTS.__contains__) + where(names, named.is_standard_error)[:1]
    labelled = set(plan.row_filter.columns)
    if plan.by:
        labelled.add(plan.by.index)
    # PLINK writes a row for each covariate of each variant, and REGENIE one for each kind of test.
    tests = [k for k in where(names, "TEST".__eq__) if k not in labelled]
    witnesses = plan.witnesses
    kept_ids = [id_index] if plan.keeps_ids and id_index is not None else []
    wanted = [*verdicts, *labelled, *tests, *witnesses, *plan.key_indices, *kept_ids]
    in_column = f", column {quoted(names[p_index])}" if names[p_index] else ""

    def place(lines: NDArray[np.int64], index: int) -> str:
        return layout.grid.at(lines[index]) + in_column

    all_lines, all_p_values = Growing(np.int64), Growing(np.float64)
    all_keys, all_groups = Growing(np.int64), Growing(np.int32)
    all_witnesses = {k: Growing(np.float64) for k in witnesses}
    ids: list[str] = []
    first: list[str] = []
    last, count, failed, tallies = "", 0, 0, 0
    # Row names are not always among the keys.
    naming = {0, *plan.key_indices[:1], *kept_ids} - {p_index}
    for whole in read_body(layout, p_index, wanted, notes):
        piece = plan.row_filter.kept(whole)
        for k in naming:
            if (is_tally := are_tallies(piece.column(k))).any():
                tallies += int(is_tally.sum())
                piece = piece.at(~is_tally)
        if not len(piece.lines):
            continue
        keys = _keys(piece, plan.key_indices)
        for k in tests:
            _check_one_kind(layout, piece.column(k), keys)
        cells = piece.column(p_index)
        p_values = column.parse(cells, partial(place, piece.lines))
        failed += sum(_drop_failed(p_values, piece.column(k), names[k]) for k in verdicts)
        count += int(np.count_nonzero(p_values >= 0))
        if count > limit.count:
            raise ValueError(
                f"{layout.grid.name} has more than {limit.count:,} p-values; {limit.advice}"
            )
        if not first:
            first = [cell.strip() for cell in cells]
        last = clean(cells[-1])
        all_lines.extend(piece.lines)
        all_p_values.extend(p_values)
        for k in witnesses:
            all_witnesses[k].extend(piece.column(k).floats())
        if plan.by:
            all_groups.extend(plan.by.read(piece))
        if keys is not None:
            all_keys.extend(keys)
        for k in kept_ids:
            ids += piece.column(k).cleaned()
    plan.row_filter.check_found()
    if not count:
        cause = "only missing ones; check `column=`" if first else "since no row is left"
        raise ValueError(f"{layout.grid.name}{in_column} holds no p-values, {cause}")
    found = Gathered(
        lines=all_lines.finished(),
        p_values=all_p_values.finished(),
        ids=ids,
        keys=all_keys.finished() if plan.key_indices else None,
        groups=all_groups.finished() if plan.by else None,
        witnesses={k: values.finished() for k, values in all_witnesses.items()},
        failed=failed,
        tallies=tallies,
    )
    notes += column.notes()
    if tallies:
        notes.append(f"Skipped {tallies} row(s), each {TALLY}, such as HTSeq and STAR write.")
    if header is None:
        check_first_value(layout, found.lines, first, notes)
    if p_index == layout.width - 1:
        check_last_value(layout, found.lines, found.p_values, last, notes)
    return found


def _keys(piece: Piece, columns: list[int]) -> NDArray[np.int64] | None:
    """One fingerprint for the cells of a row. The factors keep alleles A, G apart from G, A."""
    if not columns:
        return None
    return np.sum([fingerprints(piece.column(k)) * (2 * k + 1) for k in columns], axis=0)


def _check_one_kind(layout: Layout, cells: Cells, keys: NDArray[np.int64] | None) -> None:
    texts, _ = cells.distinct()
    kinds = list(dict.fromkeys(clean(text) for text in texts if not is_missing(text)))
    if len(kinds) < 2:
        return
    are_of_same_variants = "ADD" in kinds if keys is None else repeats(keys)[0] > 0
    if are_of_same_variants:
        raise ValueError(
            f"{layout.grid.name}: column 'TEST' has several values ({quoted(', '.join(kinds))}), "
            "so rows are covariates or other tests of the same variants; choose the hypotheses "
            f"with `rows='TEST={'ADD' if 'ADD' in kinds else kinds[0]}'`"
        )


def _drop_failed(p_values: np.ndarray, cells: Cells, name: str) -> int:
    """By a column of verdicts or of standard errors."""
    if name in _VERDICTS:
        texts, which = cells.distinct()
        failed = np.flatnonzero(np.array([_VERDICTS[name](text) for text in texts])[which])
        failed = failed[p_values[failed] >= 0]
    else:
        extreme = np.flatnonzero(p_values < _EXTREME_P)
        errors = cells.at(extreme).floats()
        failed = extreme[(errors == 0) | (np.isnan(errors) & (p_values[extreme] == 0))]
    p_values[failed] = np.nan
    return len(failed)
