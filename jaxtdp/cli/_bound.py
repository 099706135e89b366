"""`jaxtdp bound`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import jaxtdp
from jaxtdp._analysis.bound import analyse
from jaxtdp._analysis.choice import Choice, Chosen
from jaxtdp._analysis.options import TableReading
from jaxtdp._io.spreadsheet import write_rows
from jaxtdp._io.tables.numerals import as_value
from jaxtdp._io.tables.p_values import read_p_values
from jaxtdp._model.bound import Bound
from jaxtdp._model.methods import METHODS
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._support import validate
from jaxtdp._support.keywords import given_in, keywords_of
from jaxtdp.cli import _files, _results
from jaxtdp.cli._options import Accept, Effect, Json, Method, Tuning, checked_method, given_flags
from jaxtdp.cli._reading import read_facts, read_record
from jaxtdp.cli._set_options import EffectColumn, Sets
from jaxtdp.cli._showing import Showing
from jaxtdp.cli._table_report import details_of


@dataclass(frozen=True)
class Vector:
    """A critical vector that is not tuned now."""

    design: Annotated[Path | None, Option(help="A design saved by jaxtdp tune.")] = None
    critical_values: Annotated[
        Path | None, Option(help="A list of your own critical values, in place of tuning.")
    ] = None

    @property
    def inputs(self) -> list[Path]:
        return [file for file in (self.design, self.critical_values) if file]

    def check_beside(self, effect: Effect, tuning: Tuning, method: str | None) -> None:
        tuned = given_flags(tuning)
        if method and not METHODS[method].has_design:
            tuned.append(f"--method {method}")
        if self.design:
            others = [*given_flags(effect), *tuned, *given_flags(self)[1:]]
            validate.unused(others, "--design fixes the effect, the level and the critical vector")
        if self.critical_values:
            effect.check()
            others = [flag for flag in tuned if flag not in ("--alpha", "--correlation")]
            validate.unused(others, "--critical-values fixes the critical vector")

    def keywords(self, effect: Effect, tuning: Tuning) -> dict[str, Any]:
        """Those of `bound` that give the critical vector, in whichever way."""
        if self.design:
            return {"design": self.design}
        alternative = effect.alternative() if effect.is_given() else None
        if not (self.critical_values and alternative):
            return {"alternative": alternative, **tuning.keywords()}
        vector = read_p_values(self.critical_values).p_values
        return {"design": jaxtdp.evaluate(vector, alternative, **tuning.keywords())}


def bound(
    context: Context,
    file: Annotated[str, Argument(help="A list or table of p-values; - reads standard input.")],
    effect: Effect,
    tuning: Tuning,
    reading: TableReading,
    sets: Sets,
    choice: Choice,
    vector: Vector,
    showing: Showing,
    by: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Give a bound for each label, such as each cluster."),
    ] = None,
    method: Method = None,
    effect_column: EffectColumn = None,
    accept: Accept = None,
    save_selection: _files.SaveSelection = None,
    as_json: Json = False,
) -> None:
    """Bound the number of true discoveries among the p-values in FILE, or in each of --sets.

    The default is Goeman and Solari's bound, which needs no effect. With --top, --tdp or --select
    it is for rows chosen from the data.

    For the paper's bound, state the effect as --n N --theta T, --n N --cohens-d D, --n1 N --n2 N
    --cohens-d D, --df DF --ncp MU, --shift Z or --worst-case.
    If the true effect is stronger, that bound can be too high.
    """
    many = "--sets" if sets.sets else None if by is None else "--by"
    if effect_column is not None and not (sets.directions or showing.is_wanted):
        raise ValueError("--effect-column needs --sets and --directions, or --report or --figure")
    if sets.directions and effect.sided not in (None, "two"):
        raise ValueError("--directions needs two-sided p-values, so it takes no --sided")
    sets.check(has_groups=by is not None)
    _files.check_selection(save_selection, choice)
    if many:
        of_one_size = given_flags(vector) + (["--weights"] if tuning.weights else [])
        validate.unused(of_one_size, f"{many} needs a critical vector for each size of set")
        validate.unused(choice.given, f"{many} names the sets")
    vector.check_beside(effect, tuning, method)
    has_effect = bool(vector.design) or effect.is_given()
    after_looking = bool(choice.given) or sets.simultaneous
    checked_method(method, has_effect, False, after_looking, given_flags(tuning))
    inputs = [Path(file), *sets.inputs, *vector.inputs, *tuning.inputs]
    _files.check_outputs(inputs, csv=sets.csv, save_selection=save_selection, **showing.outputs)

    keywords = {**keywords_of(reading), **vector.keywords(effect, tuning)}
    keywords.update(method=method, accept=accept)
    if many:
        results, table = sets.analyse(
            file, effect_column if sets.directions else None, by=by, **keywords
        )
    else:
        analysis = analyse(file, with_names=showing.is_wanted, **keywords_of(choice), **keywords)
        table = analysis.table
    assert table is not None
    read = read_record(table)
    facts = read_facts(table, read)
    shared: dict[str, object] = {
        **effect.record(),
        "column": table.column,
        "id_column": table.id_column,
        "read": read,
    }

    def save_report(result: Bound | SetBounds, chosen: Chosen | None = None) -> None:
        if showing.is_wanted:
            stated = (name for group in (effect, tuning, vector) for name in given_in(group))
            of_method = [name for name in stated if name not in ("alpha", "sided")]
            details = details_of(table, file, effect.sided, chosen, effect_column)
            details["sources"] += sets.sources
            details.update(n=effect.subjects, effect_unit=effect.unit, inputs=inputs)
            showing.save(context, result, of_method=of_method, **details)

    # Files come before the result, since a pager that is closed early ends the command.
    if many:
        shared["read"] = {**read, **sets.record(results)}
        _files.save(sets.csv, "table", results.save_csv)
        save_report(results)
        _results.show_many(results, shared, as_json, listing=sets, facts=facts)
        return
    result = analysis.result
    if result.selection is not None:
        if save_selection:
            mark, chosen = table.marks.stated or table.marks.beside, table.rows(result.selection)
            rows = ([as_value(cell, mark) for cell in cells] for cells in chosen)
            _files.save(save_selection, "selection", write_rows, table.names, rows)
        facts.append(("Selection", choice))
        shared["selection"] = str(choice)
    save_report(result, result._chosen)
    _results.show_one(result, analysis.comparator, facts, shared, as_json)
