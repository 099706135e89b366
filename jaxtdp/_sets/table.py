"""The results of many sets or regions as a table for people to read."""

from typing import Any

from jaxtdp._model.bound import percent_at_least

GLOSSARY = {
    "Tested": "members with a p-value (m). The bound and the TDP are about these.",
    "Omitted": "members without a usable p-value.",
    "Unmatched": "members that are not in the table.",
    "Duplicated": "members with several rows in the table; the largest p-value is used.",
    "Repeated": "entries that the set lists again; each member counts once.",
    "Mean corr.": "the mean correlation between the voxels, over subjects.",
}
_COUNTS = ("Omitted", "Unmatched", "Duplicated", "Repeated")


def tabulate(results: Any) -> list[list[str]]:
    """A header and a row for each result. Columns with nothing to say are left out."""
    rows = [
        _cells(record, one.bound) for record, one in zip(results.to_records(), results, strict=True)
    ]
    silent = {"θ": "-", "γ*": "1", "Mean corr.": "-", **dict.fromkeys(_COUNTS, "0")}
    header = [name for name in rows[0] if any(row[name] != silent.get(name) for row in rows)]
    return [header, *([row[name] for name in header] for row in rows)]


def _cells(record: dict[str, Any], bound: Any) -> dict[str, str]:
    m, theta, correlation = record["m"], record.get("theta"), record.get("mean_correlation")
    return {
        "Name": record["name"],
        "Tested": str(m),
        "Bound": str(record["discoveries"]) if m else "-",
        "TDP ≥": percent_at_least(record["discoveries"], m) if m else "-",
        "Goeman–Solari": str(record["goeman_solari"]) if m else "-",
        "θ": "-" if theta is None else f"{theta:.4f}",
        "γ*": str(bound.gamma) if bound else "1",
        "Mean corr.": "-" if correlation is None else f"{correlation:.2f}",
        **{name: str(record.get(name.lower(), 0)) for name in _COUNTS},
    }
