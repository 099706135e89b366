"""Bounds, as text and as JSON."""

from typing import Any

from jaxtdp._bounds.goeman_solari import goeman_solari
from jaxtdp._bounds.table import METHODS
from jaxtdp._design.design import Design
from jaxtdp._io.tables.p_values import PValueTable
from jaxtdp._model.alternatives import to_record
from jaxtdp._model.bound import Bound
from jaxtdp._sets.facts import bound_facts
from jaxtdp._sets.results import NamedBounds
from jaxtdp._sets.table import glossary, tabulate
from jaxtdp.cli import _output


def show_one(result: Bound, table: PValueTable, shared: dict[str, Any], as_json: bool) -> None:
    comparator = goeman_solari(table.p_values, result.alpha, nan_policy="omit")
    if result.omitted:
        _output.tell(f"Note: omitted {result.omitted} missing p-values; they are not part of m.")
    if as_json:
        _output.show_json(bound_record(result, comparator) | shared | {"column": table.column})
    else:
        rows = [("Column", table.column)] * bool(table.column) + bound_facts(result, comparator)
        _output.show(result.statement, _output.table(rows), _output.assumed(result.assumptions))


def show_many(results: NamedBounds, shared: dict[str, Any], as_json: bool) -> None:
    """`shared` goes into every JSON object, and holds θ where it was stated."""
    for note in results.notes:
        _output.tell(f"Note: {note}.")
    if as_json:
        _output.show_json(_records(results, shared))
        return
    header, *rows = tabulate(results, shared.get("theta"))
    method = METHODS[next(iter(results.bounds.values())).method]
    remarks = [results.guarantee, f"Method: {method.title}.", *results._remarks()]
    _output.show(
        _output.table([header, *rows], right=range(1, len(header))),
        _output.table([line] for line in [*remarks, *results._shortfall(), *glossary(header)]),
        _output.assumed(results.assumptions),
    )


def _records(results: NamedBounds, shared: dict[str, Any]) -> list[dict[str, Any]]:
    """One object a set. Those with no tested member have the same keys as the others."""
    full = [one.bound and bound_record(one.bound, one.goeman_solari) for one in results]
    model = next(filter(None, full))
    blank = {key: model[key] for key in ("alternative", "assumptions")}
    return [
        row
        | (own or {key: None for key in model if key not in row} | blank)
        | shared
        | results._details(one)
        for row, own, one in zip(results.to_records(), full, results, strict=True)
    ]


def design_record(design: Design) -> dict[str, Any]:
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
        "alternative": to_record(design.alternative),
    }


def bound_record(result: Bound, comparator: Bound) -> dict[str, Any]:
    """One set's bound, with Goeman–Solari's beside it."""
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
        "alternative": to_record(result.alternative),
        "assumptions": list(result.assumptions),
    }
    return record | (design_record(result.design) if result.design else {})
