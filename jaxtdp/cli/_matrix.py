"""`jaxtdp matrix`."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
from typer import Argument, Option

import jaxtdp
from jaxtdp._bounds.table import METHODS
from jaxtdp._io.repeated_identifiers import repeated_identifiers
from jaxtdp._io.tables.grid import quoted
from jaxtdp._io.tables.identifiers import fingerprints, repeats
from jaxtdp._io.tables.logarithms import on_log_scale
from jaxtdp._io.tables.matrix import open_matrix
from jaxtdp._io.tables.matrix_file import Matrix, check_samples
from jaxtdp._io.tables.names import is_effect, is_raw_p, squeezed
from jaxtdp._model.cuts import IF_CUT, lacks_large_p
from jaxtdp._resampling.result import UNTESTABLE, Permutations
from jaxtdp._sets.jobs import calibrate, comparator_of
from jaxtdp._sets.plan import Inputs, Plan
from jaxtdp._support import validate
from jaxtdp._support.notes import Notes, some_of
from jaxtdp.cli import _files, _results
from jaxtdp.cli._choice import Choice, volcano_details
from jaxtdp.cli._dask import executor_at
from jaxtdp.cli._doubted import with_identifiers_checked
from jaxtdp.cli._model_options import Model
from jaxtdp.cli._options import Json, Method, Sided, TableFormat, checked_method, given_flags
from jaxtdp.cli._sample_table import Keywords, SampleTable
from jaxtdp.cli._set_options import Sets, Shape

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("effect", "statistic", "pvalue")


@dataclass(frozen=True)
class Values:
    """Which values of the file are tested."""

    transpose: Annotated[bool, Option("--transpose", help="The samples are in rows.")] = False
    layer: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Which values, if a sample has several: a layer of an h5ad file, or a kind of "
            "column such as iBAQ.",
        ),
    ] = None
    log2: Annotated[
        bool | None,
        Option(
            "--log2/--no-log2",
            help="Take logarithms, with 0 as missing.  [default: for the intensities of MaxQuant, "
            "DIA-NN and Spectronaut]",
        ),
    ] = None


def _read(
    file: str, table_format: TableFormat, values: Values, model: Model, notes: Notes
) -> tuple[Matrix, Keywords]:
    """The matrix of the samples alone, and the keywords of `permute`."""
    samples = SampleTable(model, notes)
    opened = open_matrix(
        file,
        samples.cells,
        transpose=values.transpose,
        layer=values.layer,
        in_tiles=model.counts,
        **asdict(table_format),
    )
    if values.transpose:
        variables = samples.variables_among(
            opened.name, [opened.columns[k] for k in opened.measured]
        )
        matrix = opened.read([opened.measured[k] for k in variables]).transposed()
        every = range(len(matrix.columns))
        kept, keywords = samples.for_columns(matrix.columns, every, matrix.ids or ())
        matrix = matrix.with_columns(kept)
    else:
        kept, keywords = samples.for_columns(opened.columns, opened.measured, opened.first_ids)
        matrix = opened.read(kept, samples.described)
    check_samples(matrix.name, matrix.columns)
    if not model.counts:
        matrix = on_log_scale(matrix, values.log2)
    for note in matrix.notes:
        notes.add(note.rstrip("."))
    for warning in matrix.warnings:
        notes.warn(warning)
    count, names = len(matrix.values), matrix.columns
    named = f", named by column {quoted(matrix.id_column)}" if matrix.id_column else ""
    notes.add(f"Read {count} variables of {len(names)} samples ({some_of(names)}){named}")
    if not model.samples and len(names) > max(count, 200):
        notes.warn(
            f"{matrix.name} has far more columns than rows. Its columns were read as samples; if "
            "they are the variables, give --transpose"
        )
    return matrix, keywords


def _permuted(table: Matrix, sided: str, keywords: Keywords) -> Permutations:
    import pandas as pd

    data = table.tiled or pd.DataFrame(table.values.T, table.columns, copy=False)
    return jaxtdp.permute(data, sided=sided, **keywords)


def _account(
    table: Matrix, null: Permutations, notes: Notes, counts_rows: bool
) -> dict[str, object]:
    """What was read, for JSON. `counts_rows` is False if rows with one identifier are merged."""
    for note in null.notes:
        notes.add(note)
    dropped = dict(null.dropped)
    if UNTESTABLE in dropped:
        notes.add(f"{dropped[UNTESTABLE]} {UNTESTABLE} variable(s) were omitted")
    count, position = repeats(fingerprints(table.ids or []))
    if count and counts_rows and table.ids:
        notes.warn(repeated_identifiers(count, quoted(table.ids[position])))
    if lacks_large_p(null.p_values):
        notes.warn(f"no variable has a p-value above {np.nanmax(null.p_values):.2g}. {IF_CUT}")
    rows = len(table.values) + sum(table.skipped.values())
    dropped.update(table.skipped)
    return {"id_column": table.id_column, "rows": rows, "dropped": dropped, "notes": table.notes}


def _column(null: Permutations, name: str) -> np.ndarray:
    if is_raw_p(name):
        return null.p_values
    if is_effect(name) and null.effects is None:
        raise ValueError(f"an F test has no {name}; --select takes pvalue and statistic")
    if is_effect(name):
        return np.asarray(null.effects)
    if squeezed(name) in ("t", "f", "stat", "statistic"):
        return np.asarray(null.statistics)
    raise ValueError(f"--select on a matrix takes the columns {', '.join(_COLUMNS)}; got {name!r}")


def _check_direction(choice: Choice, model: Model, keywords: Keywords, notes: Notes) -> None:
    """With --test, the alphabet decides which way is up."""
    signed = [one for one in choice.conditions if not one.absolute and not is_raw_p(one.column)]
    if not (signed and model.test):
        return
    from jaxtdp._resampling.subjects import column_named  # It loads pandas.

    samples = keywords["samples"]
    tested = samples[column_named(model.test, samples.columns, "--test")].dropna()
    if tested.dtype.kind not in "iuf" and tested.nunique() == 2:
        low, high = sorted(set(tested))
        notes.warn(
            f"in {signed[0]}, a positive value means higher in {high} than in {low}, by the "
            f"alphabet. For the other way give --formula {tested.name} --contrast "
            f"{tested.name},{low},{high}"
        )


def _statistics(table: Matrix, null: Permutations) -> "pd.DataFrame":
    frame = null.to_frame().set_axis(table.ids or range(1, len(null) + 1))
    return frame.rename_axis(table.id_column or "id")


def matrix(
    file: Annotated[
        str, Argument(help="Variables in rows and samples in columns, with their names.")
    ],
    model: Model,
    sets: Sets,
    choice: Choice,
    shape: Shape,
    table_format: TableFormat,
    values: Values,
    sided: Sided = None,
    method: Method = None,
    report: _files.Report = None,
    as_json: Json = False,
) -> None:
    """Bound the number of variables with an effect in FILE, such as counts or log expression.

    The bound is by permutation, and holds however the variables depend on each other. It is for
    all of them, for each of --sets, or for those chosen by --top, --tdp or --select, whose
    conditions may use pvalue, effect and statistic.
    """
    sets.check()
    if values.log2:
        validate.unused(["--counts"] if model.counts else [], "--log2 takes the logarithms")
    if sets.sets:
        validate.unused(choice.flags, "--sets names the sets")
    after_looking = bool(choice.flags) or sets.simultaneous
    if method and METHODS[method].needs_effect and not after_looking:
        raise ValueError(
            f"--method {method} needs a stated effect, which only `jaxtdp bound` takes"
        )
    checked_method(method, False, True, after_looking, given_flags(shape))
    inputs = [Path(file), *model.inputs, *shape.inputs]
    if sets.sets:
        inputs.append(sets.sets)
    _files.check_outputs(
        inputs,
        csv=sets.csv,
        report=report,
        save_selection=choice.save_selection,
        save_statistics=model.save_statistics,
    )

    notes = Notes()
    table, keywords = _read(file, table_format, values, model, notes)
    null = _permuted(table, sided or "two", keywords)
    # The bound needs the memory that the values take.
    table = table.with_columns([])
    _check_direction(choice, model, keywords, notes)
    read = _account(table, null, notes, counts_rows=not sets.sets)
    _results.show_notes(notes.sentences)
    details: _files.ReportDetails = {"inputs": inputs, "notes": notes.sentences}
    details["noun"] = _files.noun_for([table.id_column])
    shared = {"id_column": table.id_column, "samples": len(null.subjects), "read": read}
    statistics = _statistics(table, null)
    # Files come before the result, since a pager that is closed early ends the command.
    if sets.sets:
        if table.ids is None:
            raise ValueError(
                f"{table.name} has no column of identifiers for --sets; give --id-column"
            )
        with executor_at(sets.scheduler) as executor:
            results = jaxtdp.bound_sets(
                null,
                sets.sets,
                alpha=shape.level,
                ids=table.ids,
                method=method,
                executor=executor,
                **sets.keywords(),
                **shape.keywords(),
            )
        if table_format.id_column is None:
            results = with_identifiers_checked(results, table.ids, table.id_column)
        results = sets.ordered(results)
        read.update(sets.record(results))
        _files.save_statistics(model.save_statistics, statistics, results._first)
        _files.save(sets.csv, "table", results.save_csv)
        _files.save_report(report, results, **details)
        _results.show_many(results, shared, as_json, listing=sets)
    elif choice.flags:
        plan = Plan.of(
            None,
            shape.level,
            Inputs.PERMUTATIONS,
            method=method,
            simultaneous=True,
            **shape.keywords(),
        )
        every, plain = calibrate(null, plan.level, **plan.options)
        chosen = choice.positions(every, lambda name: _column(null, name), _COLUMNS)
        result = every.bound(chosen)
        selected = statistics.iloc[np.sort(chosen)].drop(columns="mean")
        _files.save_statistics(model.save_statistics, statistics, result)
        _files.save_statistics(choice.save_selection, selected, result, "selection")
        shared["selection"] = str(choice)
        on_p = [one for one in choice.conditions if is_raw_p(one.column)]
        sized = [one for one in choice.conditions if one.absolute and is_effect(one.column)]
        volcano = volcano_details(choice, table.ids, null.effects, "effect", on_p, sized)
        _files.save_report(report, result, **details, **volcano)
        _results.show_one(result, plain.bound(chosen), [("Selection", choice)], shared, as_json)
    else:
        result = jaxtdp.bound(null, alpha=shape.level, method=method)
        _files.save_statistics(model.save_statistics, statistics, result)
        comparator = comparator_of(null, slice(None), shape.level)
        _files.save_report(report, result, null, names=table.ids, **details)
        _results.show_one(result, comparator, [], shared, as_json)
