"""`jaxtdp bound`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from jaxtdp._support.files import check_output
from jaxtdp._support.warnings import warn
from jaxtdp.cli import _output, _report, _sets
from jaxtdp.cli._cluster import executor_at
from jaxtdp.cli._options import Effect, Json, Method, Tuning, given_flags

if TYPE_CHECKING:
    from jaxtdp._design.design import Design
    from jaxtdp._io.tables.p_values import PValueTable
    from jaxtdp._model.bound import Bound
    from jaxtdp._sets.gene_results import SetBounds

# So many p-values, none above this, suggest a table that was cut down to its significant rows.
_FILTERED_COUNT, _FILTERED_P = 50, 0.1


@dataclass(frozen=True)
class Reading:
    """What settles an ambiguous table."""

    column: Annotated[str | None, Option(help="The p-value column, by name or number.")] = None
    id_column: Annotated[str | None, Option(help="The column of identifiers.")] = None
    sheet: Annotated[str | None, Option(help="The sheet of an xlsx file.")] = None
    encoding: Annotated[str | None, Option(help="The text encoding, such as cp1252.")] = None
    delimiter: Annotated[str | None, Option(help="The character between columns.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None
    header: Annotated[
        bool | None, Option("--header/--no-header", help="Whether the first row names the columns.")
    ] = None

    def read(self, source: str, need_ids: bool = False) -> "PValueTable":
        from jaxtdp._io.tables.p_values import read_p_values

        table = read_p_values(source, need_ids=need_ids, **vars(self))
        for note in table.notes:
            _output.tell(f"Note: {note}")
        present = table.p_values[table.p_values >= 0]
        if len(present) >= _FILTERED_COUNT and present.max() <= _FILTERED_P:
            warn(
                f"none of the {len(present)} p-values exceeds {_FILTERED_P}. If the table was "
                "filtered by significance, the bound is invalid: give the whole set"
            )
        return table


def _refuse_beside(flag: str, others: list[str], reason: str) -> None:
    if others:
        raise ValueError(f"{flag} {reason}, so it does not go with {', '.join(others)}")


def _given_design(critical_values: Path, alternative: Any, tuning: Tuning) -> "Design":
    from jaxtdp._design.evaluate import evaluate
    from jaxtdp._io.tables.p_values import read_p_values

    vector = read_p_values(critical_values).p_values
    return evaluate(vector, alternative, tuning.level, correlation=tuning.correlation or 0.0)


def _text(result: "Bound", comparator: "Bound", column: str | None) -> list[str]:
    from jaxtdp._model.bound import METHOD_NAMES, percent_at_least

    def count(of: "Bound") -> str:
        return f"{of.discoveries} (TDP ≥ {percent_at_least(of.discoveries, of.m)})"

    rows: list[tuple[str, Any]] = [("Column", column)] if column else []
    rows += [
        ("Hypotheses (m)", result.m),
        ("Omitted (missing)", result.omitted),
        ("Lower bound", count(result)),
        ("Goeman–Solari", count(comparator)),
        ("Method", METHOD_NAMES[result.method]),
    ]
    if result.design:
        rows += [
            ("Critical vector", _output.vector_name(result.design)),
            ("Rejections (r)", result.rejections),
            ("γ*", result.gamma),
            _output.error_row(result.design),
        ]
    return [result.statement, _output.table(rows), _output.assumed(result.assumptions)]


@dataclass(frozen=True)
class _Analysis:
    """The options that decide the bound, checked against each other."""

    effect: Effect
    tuning: Tuning
    method: str
    design: Path | None
    critical_values: Path | None
    sets: _sets.Sets

    def __post_init__(self) -> None:
        tuning = given_flags(self.tuning)
        simes = ["--method simes"] if self.method == "simes" else []
        vector = ["--critical-values"] if self.critical_values else []
        if self.sets.sets:
            others = (
                vector + ["--design"] * bool(self.design) + ["--weights"] * ("--weights" in tuning)
            )
            _refuse_beside("--sets", others, "needs a critical vector for each size of set")
        if self.design:
            others = given_flags(self.effect) + tuning + simes + vector
            _refuse_beside(
                "--design", others, "fixes the effect, the level and the critical vector"
            )
        else:
            self.effect.check()
        if self.critical_values:
            others = [flag for flag in tuning if flag not in ("--alpha", "--correlation")]
            _refuse_beside("--critical-values", others + simes, "fixes the critical vector")

    @property
    def inputs(self) -> list[Path]:
        files = (self.sets.sets, self.design, self.critical_values, *self.tuning.inputs)
        return [file for file in files if file]

    def whole(self, table: "PValueTable") -> "Bound":
        import jaxtdp

        if self.design:
            return jaxtdp.Design.load(self.design).bound(table.p_values, self.method, "omit")
        alternative = self.effect.alternative()
        if self.critical_values:
            given = _given_design(self.critical_values, alternative, self.tuning)
            return given.bound(table.p_values, self.method, "omit")
        options = self.tuning.keywords()
        return jaxtdp.bound(
            table.p_values, alternative, method=self.method, nan_policy="omit", **options
        )

    def by_set(self, table: "PValueTable", gmt: Path) -> "SetBounds":
        import jaxtdp

        with executor_at(self.sets.scheduler) as executor:
            return jaxtdp.bound_sets(
                table.p_values,
                gmt,
                self.effect.alternative(),
                ids=table.ids,
                joint=self.sets.joint,
                strip_versions=self.sets.strip_versions,
                nan_policy="omit",
                method=self.method,
                executor=executor,
                **self.tuning.keywords(),
            )


def _check_outputs(csv: Path | None, report: Path | None, inputs: list[Path]) -> None:
    # Standard input may be redirected from the very file that an output names.
    files = [Path("/dev/stdin") if str(file) == "-" else file for file in inputs]
    if csv and report and csv.resolve() == report.resolve():
        raise ValueError("--csv and --report must name different files")
    if csv:
        check_output(csv, files)
    if report:
        _report.check(report, files)


def _show_whole(result: "Bound", table: "PValueTable", effect: Effect, as_json: bool) -> None:
    from jaxtdp._bounds.goeman_solari import goeman_solari
    from jaxtdp.cli._records import bound_record

    comparator = goeman_solari(table.p_values, result.alpha, nan_policy="omit")
    if result.omitted:
        _output.tell(f"Note: omitted {result.omitted} missing p-values; they are not part of m.")
    if as_json:
        _output.show_json(
            bound_record(result, comparator) | effect.record() | {"column": table.column}
        )
    else:
        _output.show(*_text(result, comparator, table.column))


def _show_sets(results: "SetBounds", table: "PValueTable", effect: Effect, as_json: bool) -> None:
    for note in results.notes:
        _output.tell(f"Note: {note}.")
    if as_json:
        columns = {"column": table.column, "id_column": table.id_column}
        _output.show_json(_sets.records(results, effect.record() | columns))
    else:
        _output.show(*_sets.paragraphs(results))


def bound(
    file: Annotated[str, Argument(help="A list or table of p-values; - reads standard input.")],
    effect: Effect,
    tuning: Tuning,
    reading: Reading,
    sets: _sets.Sets,
    method: Method = "stepup",
    design: Annotated[Path | None, Option(help="A design saved by jaxtdp tune.")] = None,
    critical_values: Annotated[
        Path | None, Option(help="A list of your own critical values, in place of tuning.")
    ] = None,
    report: _report.Report = None,
    as_json: Json = False,
) -> None:
    """Bound the number of true discoveries among the p-values in FILE, or in each of --sets.

    State the effect as --n N --theta T, --n N --cohens-d D, --df DF --ncp MU, --shift Z or
    --worst-case. If the true effect is stronger than the stated one, the bound can be too high.
    """
    analysis = _Analysis(effect, tuning, method, design, critical_values, sets)
    inputs = [Path(file), *analysis.inputs]
    _check_outputs(sets.csv, report, inputs)
    result: Bound | SetBounds
    with _report.overheard() as heard:
        table = reading.read(file, need_ids=sets.sets is not None)
        if sets.sets:
            result = analysis.by_set(table, sets.sets)
            # Saved first, since a pager that is closed early ends the command.
            if sets.csv:
                result.save_csv(sets.csv)
                _output.tell(f"Saved the table to {sets.csv}.")
            _show_sets(result, table, effect, as_json)
        else:
            result = analysis.whole(table)
            _show_whole(result, table, effect, as_json)
    if report:
        notes = [f"The p-values are the column {table.column!r}."] if table.column else []
        _report.write(
            report,
            result,
            None if sets.sets else table.p_values,
            n=effect.n,
            inputs=inputs,
            notes=[*notes, *table.notes],
            warnings=heard,
        )
