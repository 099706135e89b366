"""The results of many sets or regions as a table for people to read."""

from typing import Any

from jaxtdp._model.bound import Bound, percent_at_least
from jaxtdp._sets.results import NamedBounds

_GLOSSARY = {
    "Tested": "members with a p-value (m). The bound and the TDP are about these.",
    "Omitted": "members without a usable p-value.",
    "Unmatched": "members that are not in the table.",
    "Duplicated": "members with several rows in the table; the largest p-value is used.",
    "Repeated": "entries that the set lists again; each member counts once.",
    "Mean corr.": "the mean correlation between the voxels, over subjects.",
}


def tabulate(results: NamedBounds, theta: float | None = None) -> list[list[str]]:
    """A header and a row for each result. `theta` is the effect, if one was stated."""
    pairs = zip(results.to_records(), results, strict=True)
    rows = [_cells(record, one.bound, theta) for record, one in pairs]
    shown = {
        heading: key
        for heading, key in results._columns.items()
        if any(row[key] not in ("-", results._unremarkable.get(key)) for row in rows)
    }
    return [list(shown), *([row[key] for key in shown.values()] for row in rows)]


def glossary(header: list[str]) -> list[str]:
    return [f"{name}: {_GLOSSARY[name]}" for name in header if name in _GLOSSARY]


def _cells(record: dict[str, Any], bound: Bound | None, theta: float | None) -> dict[str, str]:
    cells = {key: str(value) for key, value in record.items()}
    for count, share in (("discoveries", "tdp"), ("goeman_solari", "goeman_solari_tdp")):
        cells[count] = cells[count] if bound else "-"
        cells[share] = percent_at_least(record[count], bound.m) if bound else "-"
    theta, correlation = (
        record.get("theta") if theta is None else theta,
        record.get("mean_correlation"),
    )
    return cells | {
        "theta": "-" if theta is None else f"{theta:.4f}",
        "gamma": str(bound.gamma) if bound and bound.design else "-",
        "mean_correlation": "-" if correlation is None else f"{correlation:.2f}",
    }
