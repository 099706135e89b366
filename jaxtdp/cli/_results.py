"""Bounds, as text and as JSON."""

from collections.abc import Mapping, Sequence

from jaxtdp._model.bound import Bound
from jaxtdp._model.diagnostic import warnings_in
from jaxtdp._model.origins import TunedVector
from jaxtdp._sets.columns import OF_EVERY_BOUND, Row, alternative_record
from jaxtdp._sets.facts import Fact, bound_facts, method_facts
from jaxtdp._sets.results import NamedBounds, shortfall
from jaxtdp._sets.text_table import tabulate
from jaxtdp.cli import _output
from jaxtdp.cli._set_options import Listing

_MOST_ROWS = 30


def show_one(
    result: Bound,
    comparator: Bound,
    facts: Sequence[Fact],
    shared: Mapping[str, object],
    as_json: bool,
) -> None:
    """`facts` head the text, and `shared` goes into the JSON object."""
    if as_json:
        record = bound_record(result, comparator)
        _output.show_json({**record, **shared, "warnings": warnings_in(result.diagnostics)})
    else:
        rows = [fact for fact in facts if fact[1]] + bound_facts(result, comparator)
        headline = _output.wrapped(result.statement) if result.contradictions else result.statement
        modelled = [] if result.alternative is None else [("", result, comparator)]
        cautions = map(_output.wrapped, shortfall(modelled))
        _output.show(headline, _output.facts(rows), *cautions, _output.assumed(result.assumptions))


def show_many(
    results: NamedBounds,
    shared: Mapping[str, object],
    as_json: bool,
    most_rows: int | None = None,
    listing: Listing | None = None,
    facts: Sequence[Fact] = (),
) -> None:
    """`shared` goes into every JSON object, with θ where it was stated. `facts` are for text."""
    if as_json:
        _output.show_json(_records(results, shared))
        return
    order = ""
    if listing:
        most_rows = _MOST_ROWS
        if listing.show is not None:
            most_rows = listing.show or None
        # The first few in the file's order would say little.
        if not listing.sort and most_rows and len(results) > most_rows:
            results, order = results.sorted_by("discoveries"), ", with no higher bound"
    table = tabulate(results, stated={"theta": shared.get("theta")})
    shown = table.rows[:most_rows]
    text = _output.table([table.header, *shown], right=range(1, len(table.header)))
    if more := len(table.rows) - len(shown):
        text += f"\n... and {more} more{order}; --csv and --json have them all"
        text += ", and so does --show 0." if listing else "."
    named = [*facts, *method_facts(results._first)]
    remarks = [
        results.guarantee,
        *(f"{name}: {value}." for name, value in named if value),
        *results._remarks(),
        *results._shortfall(),
        *table.glossary,
    ]
    _output.show(
        text if table.rows else f"No {results._noun} was found.",
        "\n".join(map(_output.wrapped, remarks)),
        _output.assumed(results.assumptions),
    )


def _records(results: NamedBounds, shared: Mapping[str, object]) -> list[dict[str, object]]:
    """One object a set: its columns, then whatever else is known about its bound."""
    own = [*results._columns, *results._last_columns]
    names = {column.name for column in own}
    columns = [*own, *(column for column in OF_EVERY_BOUND if column.name not in names)]
    records = []
    for row in results._rows():
        record = {column.name: column.as_json(row) for column in columns}
        origin = _origin_record(row.bound)
        if row.is_tested:
            record.update(origin)
        else:
            # It has the same keys as the others.
            record.update({key: None for key in origin if key not in record})
        record.update(shared)
        record.update(results._details(row.result))
        record["warnings"] = warnings_in(row.bound.diagnostics)
        records.append(record)
    return records


def design_record(design: TunedVector) -> dict[str, object]:
    """A design's headline figures, without its arrays."""
    return {
        "m": design.m,
        "alpha": design.alpha,
        "family": design.family,
        "params": dict(design.params),
        "gamma": float(design.gamma),
        "gamma_fraction": str(design.gamma),
        "error": design.error,
        "correlation": design.correlation,
        "alternative": alternative_record(design.alternative),
    }


def bound_record(result: Bound, comparator: Bound) -> dict[str, object]:
    """One set's bound, with Goeman–Solari's beside it."""
    row = Row(None, result, comparator)
    record = {column.name: column.as_json(row) for column in OF_EVERY_BOUND}
    return record | _origin_record(result)


def _origin_record(result: Bound) -> dict[str, object]:
    """The calibration or the design behind a bound, if it has one."""
    record: dict[str, object] = {}
    if every := result.simultaneous:
        if result._chosen_from:
            record.update(chosen_from=every.m)
        record.update(family=every.family, scale=every.scale)
    if result.design:
        record.update(design_record(result.design))
    return record
