"""Whether each row of a table is one hypothesis, and the table all of them."""

import numpy as np

from jaxtdp._analysis.hypotheses import repeated_rows
from jaxtdp._io.tables import names as named
from jaxtdp._io.tables.columns import listing
from jaxtdp._io.tables.grid import clean, quoted
from jaxtdp._io.tables.identifiers import repeats
from jaxtdp._io.tables.labels import Labels
from jaxtdp._io.tables.p_values import PValueTable
from jaxtdp._model import codes, cuts
from jaxtdp._model.noticing import notice
from jaxtdp._support.wording import some_of

# Zeros beside a p-value as small as this are underflow, and need no warning.
_NEAR_UNDERFLOW = 1e-200
_FEW_REPEATS = 0.05
_INTERCEPTS = {"(Intercept)", "Intercept", "const", "_cons"}


def check_table(table: PValueTable, counts_rows: bool) -> None:
    """`counts_rows` is False if rows with one identifier will be merged."""
    _check_zeros(table)
    _check_terms(table)
    _check_labels(table)
    if counts_rows:
        _check_repeats(table)
    _check_whole(table)


def _check_whole(table: PValueTable) -> None:
    by_result = [one for one in _label_columns(table) if one.may_be_result]
    signs = _no_large_p(table) + _no_small_change(table)
    if by_result:
        named_so = f"by its name, column {quoted(by_result[0].name)} holds results of the tests"
        notice(codes.CUT_TABLE, ", and ".join([named_so, *signs[:1]]), certain=bool(signs))
    if by_result and signs:
        return
    if proof := _top_of_longer(table):
        notice(
            codes.CUT_TABLE,
            proof,
            "Give the whole table, and choose rows with `select=`, `top=` or `tdp=`",
        )
    elif cuts.stop_abruptly(table.p_values[table.p_values >= 0]):
        notice(codes.CUT_TABLE, cuts.ABRUPT)
    elif signs := _adjusted_for_more(table) + signs:
        notice(codes.CUT_TABLE, signs[0], certain=False)


def _check_zeros(table: PValueTable) -> None:
    p = table.p_values
    if failed := table.found.failed:
        notice(
            codes.FAILED_TESTS,
            f"{failed} row(s) are failed tests, by their standard error or their error code, and "
            "were omitted",
        )
    if (zeros := np.count_nonzero(p == 0)) and not np.any((p > 0) & (p < _NEAR_UNDERFLOW)):
        notice(
            codes.ZERO_P_VALUES,
            f"{zeros} p-value(s) are exactly 0, and count as certain discoveries",
        )


def _check_terms(table: PValueTable) -> None:
    cells = (clean(cell) for row in table.plan.layout.sample for cell in row.cells)
    intercept = next((cell for cell in cells if cell in _INTERCEPTS), None)
    if intercept and not table.plan.row_filter.columns and not table.plan.by:
        notice(
            codes.MODEL_TERMS,
            f"a row is called {intercept!r}, so the table seems to list the terms of a model",
        )


def _label_columns(table: PValueTable) -> list[Labels]:
    columns = list(table.plan.row_filter.columns.values())
    return [*columns, table.plan.by] if table.plan.by else columns


def _check_labels(table: PValueTable) -> None:
    for labels in _label_columns(table):
        if pair := labels.lookalikes():
            notice(
                codes.SIMILAR_LABELS,
                f"column {quoted(labels.name)} has both {' and '.join(map(quoted, pair))}, which "
                "count as different labels",
            )


def _check_repeats(table: PValueTable) -> None:
    found, columns = table.found, table.plan.key_indices
    if found.keys is None:
        return
    # One gene in two groups is two hypotheses.
    keys = found.keys if found.groups is None else found.keys + found.groups
    count, position = repeats(np.where((found.keys != 0) & (found.p_values >= 0), keys, 0))
    # Beside row names, a few symbols that name two genes each are usual.
    has_row_names = not table.names[0] and 0 not in columns and table.plan.layout.header
    if count <= (_FEW_REPEATS * len(keys) if has_row_names else 0):
        return
    row = next(table.rows([position]))
    example = " ".join(clean(row[k]) for k in columns)
    where = listing(table.names, columns)
    notice(
        codes.REPEATED_IDS,
        repeated_rows(count, example, f" in column {where}"),
        "Part the table with `by='COLUMN'` or `rows='COLUMN=VALUE'`, or name the right "
        "`id_column=`",
    )


def _witnesses(table: PValueTable, are_adjusted: bool) -> list[tuple[str, np.ndarray]]:
    columns = ((table.names[k], values) for k, values in table.found.witnesses.items())
    return [one for one in columns if named.is_adjusted_p(one[0]) == are_adjusted]


def _top_of_longer(table: PValueTable) -> str | None:
    for name, adjusted in _witnesses(table, are_adjusted=True):
        is_bh = not named.is_other_than_bh(name)
        if (
            is_bh
            and not table.plan.row_filter.dropped
            and (size := cuts.top_of(table.p_values, adjusted))
        ):
            return (
                f"column {quoted(name)} shows that about {size:,} hypotheses were tested, and "
                f"that these {len(adjusted):,} rows are the ones with the smallest p-values"
            )
    return None


def _adjusted_for_more(table: PValueTable) -> list[str]:
    dropped = table.skipped
    rows = len(table.p_values) + dropped
    return [
        f"column {quoted(name)} was adjusted for more hypotheses than the table's {rows:,}"
        for name, adjusted in _witnesses(table, are_adjusted=True)
        if cuts.adjusted_for_more(
            table.p_values, adjusted, rows, not dropped and not named.is_other_than_bh(name)
        )
    ]


def _no_large_p(table: PValueTable) -> list[str]:
    p = table.p_values
    if cuts.lacks_large_p(p):
        return [f"none of the {np.count_nonzero(p >= 0):,} p-values exceeds {np.nanmax(p):.2g}"]
    short = [quoted(label) for label, rows in table.groups().items() if cuts.lacks_large_p(p[rows])]
    return [f"there are no large p-values in {some_of(short)}"] if short else []


def _no_small_change(table: PValueTable) -> list[str]:
    return [
        f"no row has a {quoted(name)} nearer to 0 than {np.nanmin(np.abs(changes)):.2g}"
        for name, changes in _witnesses(table, are_adjusted=False)
        if cuts.stops_short(np.abs(changes))
    ]
