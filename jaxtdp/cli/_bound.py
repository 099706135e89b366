"""`jaxtdp bound`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from jaxtdp._warnings import warn
from jaxtdp.cli import _output
from jaxtdp.cli._options import Effect, Json, Method, Tuning, given_flags

if TYPE_CHECKING:
    from jaxtdp._bound import Bound
    from jaxtdp._design import Design
    from jaxtdp._io.tables import PValueTable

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
        from jaxtdp._io.tables import read_p_values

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
    from jaxtdp._evaluate import evaluate
    from jaxtdp._io.tables import read_p_values

    vector = read_p_values(critical_values).p_values
    return evaluate(vector, alternative, tuning.level, correlation=tuning.correlation or 0.0)


def _text(result: "Bound", comparator: "Bound", column: str | None) -> list[str]:
    from jaxtdp._bound import METHOD_NAMES, percent_at_least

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


def bound(
    file: Annotated[str, Argument(help="A list or table of p-values; - reads standard input.")],
    effect: Effect,
    tuning: Tuning,
    reading: Reading,
    method: Method = "stepup",
    design: Annotated[Path | None, Option(help="A design saved by jaxtdp tune.")] = None,
    critical_values: Annotated[
        Path | None, Option(help="A list of your own critical values, in place of tuning.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Bound the number of true discoveries among the p-values in FILE.

    State the effect as --n N --theta T, --n N --cohens-d D, --df DF --ncp MU, --shift Z or
    --worst-case. If the true effect is stronger than the stated one, the bound can be too high.
    """
    simes = ["--method simes"] if method == "simes" else []
    if design:
        others = given_flags(effect) + given_flags(tuning) + simes
        others += ["--critical-values"] if critical_values else []
        _refuse_beside("--design", others, "fixes the effect, the level and the critical vector")
    else:
        effect.check()
    if critical_values:
        others = [flag for flag in given_flags(tuning) if flag not in ("--alpha", "--correlation")]
        _refuse_beside("--critical-values", others + simes, "fixes the critical vector")
    table = reading.read(file)

    import jaxtdp
    from jaxtdp._records import bound_record

    if design:
        result = jaxtdp.Design.load(design).bound(table.p_values, method, "omit")
    elif critical_values:
        given = _given_design(critical_values, effect.alternative(), tuning)
        result = given.bound(table.p_values, method, "omit")
    else:
        result = jaxtdp.bound(
            table.p_values,
            effect.alternative(),
            method=method,
            nan_policy="omit",
            **tuning.keywords(),
        )
    comparator = jaxtdp.goeman_solari(table.p_values, result.alpha, nan_policy="omit")
    if result.omitted:
        _output.tell(f"Note: omitted {result.omitted} missing p-values; they are not part of m.")
    if as_json:
        _output.show_json(
            bound_record(result, comparator) | effect.record() | {"column": table.column}
        )
    else:
        _output.show(*_text(result, comparator, table.column))
