"""`jaxtdp bound`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from jaxtdp._bounds.table import METHODS
from jaxtdp._io.tables.p_values import PValueTable, read_p_values
from jaxtdp._support import validate
from jaxtdp._support.warnings import warn
from jaxtdp.cli import _files, _output
from jaxtdp.cli._cluster import executor_at
from jaxtdp.cli._options import Effect, Json, Method, Sets, Tuning, given_flags

if TYPE_CHECKING:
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

    def read(self, source: str, need_ids: bool = False) -> PValueTable:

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


@dataclass(frozen=True)
class _Analysis:
    """The options that decide the bound, checked against each other."""

    effect: Effect
    tuning: Tuning
    method: str
    design: Path | None
    critical_values: Path | None
    sets: Sets

    def __post_init__(self) -> None:
        tuning = given_flags(self.tuning)
        method = [] if METHODS[self.method].has_design else [f"--method {self.method}"]
        vector = ["--critical-values"] if self.critical_values else []
        if self.sets.sets:
            others = ["--design"] * bool(self.design) + ["--weights"] * ("--weights" in tuning)
            validate.unused(vector + others, "--sets needs a critical vector for each size of set")
        if self.design:
            others = given_flags(self.effect) + tuning + method + vector
            validate.unused(others, "--design fixes the effect, the level and the critical vector")
        else:
            self.effect.check()
        if self.critical_values:
            others = [flag for flag in tuning if flag not in ("--alpha", "--correlation")]
            validate.unused(others + method, "--critical-values fixes the critical vector")

    @property
    def inputs(self) -> list[Path]:
        files = (self.sets.sets, self.design, self.critical_values, *self.tuning.inputs)
        return [file for file in files if file]

    def _keywords(self) -> dict[str, Any]:
        return {"method": self.method, "nan_policy": "omit", **self.tuning.keywords()}

    def whole(self, table: PValueTable) -> "Bound":
        import jaxtdp

        if self.design:
            return jaxtdp.Design.load(self.design).bound(table.p_values, self.method, "omit")
        alternative = self.effect.alternative()
        if self.critical_values:
            vector, rho = read_p_values(self.critical_values).p_values, self.tuning.correlation
            given = jaxtdp.evaluate(vector, alternative, self.tuning.level, correlation=rho or 0.0)
            return given.bound(table.p_values, self.method, "omit")
        return jaxtdp.bound(table.p_values, alternative, **self._keywords())

    def by_set(self, table: PValueTable, gmt: Path) -> "SetBounds":
        import jaxtdp

        with executor_at(self.sets.scheduler) as executor:
            return jaxtdp.bound_sets(
                table.p_values,
                gmt,
                self.effect.alternative(),
                ids=table.ids,
                joint=self.sets.joint,
                strip_versions=self.sets.strip_versions,
                executor=executor,
                **self._keywords(),
            )


def bound(
    file: Annotated[str, Argument(help="A list or table of p-values; - reads standard input.")],
    effect: Effect,
    tuning: Tuning,
    reading: Reading,
    sets: Sets,
    method: Method = "stepup",
    design: Annotated[Path | None, Option(help="A design saved by jaxtdp tune.")] = None,
    critical_values: Annotated[
        Path | None, Option(help="A list of your own critical values, in place of tuning.")
    ] = None,
    report: _files.Report = None,
    as_json: Json = False,
) -> None:
    """Bound the number of true discoveries among the p-values in FILE, or in each of --sets.

    State the effect as --n N --theta T, --n N --cohens-d D, --df DF --ncp MU, --shift Z or
    --worst-case. If the true effect is stronger than the stated one, the bound can be too high.
    """
    analysis = _Analysis(effect, tuning, method, design, critical_values, sets)
    inputs = [Path(file), *analysis.inputs]
    _files.check_outputs(inputs, csv=sets.csv, report=report)

    from jaxtdp.cli import _results

    table = reading.read(file, need_ids=sets.sets is not None)
    notes = [f"The p-values are the column {table.column!r}."] if table.column else []
    details = {"n": effect.n, "inputs": inputs, "notes": [*notes, *table.notes]}
    if sets.sets:
        results = analysis.by_set(table, sets.sets)
        # Saved first, since a pager that is closed early ends the command.
        _files.save(sets.csv, "table", results.save_csv)
        columns = {"column": table.column, "id_column": table.id_column}
        _results.show_many(results, effect.record() | columns, as_json)
        _files.save_report(report, results, **details)
    else:
        result = analysis.whole(table)
        _results.show_one(result, table, effect.record(), as_json)
        _files.save_report(report, result, table.p_values, **details)
