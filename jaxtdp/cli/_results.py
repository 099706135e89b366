"""Bounds, as text and as JSON."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from jaxtdp._model.bound import Bound
from jaxtdp._sets.facts import Fact, bound_facts, method_facts
from jaxtdp._sets.results import NamedBounds
from jaxtdp._sets.table import glossary, tabulate
from jaxtdp.cli import _output
from jaxtdp.cli._set_options import Listing

if TYPE_CHECKING:
    from jaxtdp._design.design import Design

_MOST_ROWS = 30


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        _output.tell(f"Note: {note.rstrip('.')}.")


def show_one(
    result: Bound, comparator: Bound, facts: Sequence[Fact], shared: dict[str, Any], as_json: bool
) -> None:
    """`facts` head the text, and `shared` goes into the JSON object."""
    if as_json:
        _output.show_json(bound_record(result, comparator) | shared | {"warnings": _output.warned})
    else:
        rows = [fact for fact in facts if fact[1]] + bound_facts(result, comparator)
        headline = _output.wrapped(result.statement) if result.contradictions else result.statement
        _output.show(headline, _output.facts(rows), _output.assumed(result.assumptions))


def show_many(
    results: NamedBounds,
    shared: dict[str, Any],
    as_json: bool,
    most_rows: int | None = None,
    listing: Listing | None = None,
    facts: Sequence[Fact] = (),
) -> None:
    """`shared` goes into every JSON object, with θ where it was stated. `facts` are for text."""
    show_notes(results.notes)
    if as_json:
        _output.show_json(_records(results, shared))
        return
    order = ""
    if listing:
        most_rows = _MOST_ROWS if listing.show is None else listing.show or None
        # The first few in the file's order would say little.
        if not listing.sort and most_rows and len(results) > most_rows:
            results, order = results.sorted_by("discoveries"), ", with no higher bound"
    header, *rows = tabulate(results, shared.get("theta"))
    table = _output.table([header, *rows[:most_rows]], right=range(1, len(header)))
    if more := len(rows) - len(rows[:most_rows]):
        table += f"\n... and {more} more{order}; --csv and --json have them all"
        table += ", and so does --show 0." if listing else "."
    remarks = [
        results.guarantee,
        *(f"{name}: {text}." for name, text in [*facts, *method_facts(results._first)] if text),
    ]
    remarks += [*results._remarks(), *results._shortfall(), *glossary(header)]
    _output.show(
        table if rows else f"No {results._noun} was found.",
        "\n".join(map(_output.wrapped, remarks)),
        _output.assumed(results.assumptions),
    )


def _records(results: NamedBounds, shared: dict[str, Any]) -> list[dict[str, Any]]:
    """One object a set. Those with no tested member have the same keys as the others."""
    model = bound_record(results._first, results._first)
    blank = {key: model[key] for key in ("alternative", "assumptions")}
    blank["contradictions"] = []
    records = []
    for row, one in zip(results.to_records(), results, strict=True):
        missing = {key: None for key in model if key not in row} | blank
        own = bound_record(one.bound, one.goeman_solari) if one.bound else missing
        details = results._details(one)
        warnings = list(dict.fromkeys([*_output.warned, *details["warnings"]]))
        records.append(row | own | shared | details | {"warnings": warnings})
    return records


def _alternative_record(alternative: object) -> dict[str, Any] | None:
    if alternative is None:
        return None
    from jaxtdp._model.alternatives import to_record  # loads JAX

    return to_record(alternative)


def design_record(design: "Design") -> dict[str, Any]:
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
        "alternative": _alternative_record(design.alternative),
    }


def bound_record(result: Bound, comparator: Bound) -> dict[str, Any]:
    """One set's bound, with Goeman–Solari's beside it."""
    every = result.simultaneous
    record = {
        "m": result.m,
        "omitted": result.omitted,
        "rejections": result.rejections,
        "discoveries": result.discoveries,
        "tdp": result.tdp,
        "alpha": result.alpha,
        "gamma": float(result.gamma),
        "method": result.method,
        "goeman_solari": comparator.discoveries,
        "correlation": result.correlation,
        "alternative": _alternative_record(result.alternative),
        "assumptions": list(result.assumptions),
        "contradictions": list(result.contradictions),
        "statement": result.statement,
        "tests": result.tests and result.tests.description,
        "simultaneous": every is not None,
    }
    if every:
        record |= {"chosen_from": every.m, "family": every.family, "scale": every.scale}
    return record | (design_record(result.design) if result.design else {})
