"""The results of many sets or regions as a table for people to read."""

from typing import Any

from jaxtdp._model.bound import Bound, percent_at_least
from jaxtdp._sets.results import NamedBounds

_GLOSSARY = {
    "Tested": "members with a p-value (m). The bound and the TDP are about these.",
    "Omitted": "members without a usable p-value.",
    "Unmatched": "members that are not in the table.",
    "Duplicated": "members with several rows in the table; one row stands for each.",
    "Repeated": "entries that the set lists again; each member counts once.",
    "Mean corr.": "the mean correlation between the voxels, over subjects.",
}
_FORMATS = {
    "theta": ".4f", "mean_correlation": ".2f", "volume_mm3": ".0f", "peak_statistic": ".2f",
    "peak_x": "z.1f", "peak_y": "z.1f", "peak_z": "z.1f",
}  # fmt: skip


def tabulate(results: NamedBounds, theta: float | None = None) -> list[list[str]]:
    """A header and a row for each result. `theta` is the effect, if one was stated."""
    pairs = zip(results.to_records(), results, strict=True)
    rows = [_cells(record, one.bound, theta) for record, one in pairs]
    # Goeman–Solari's bound is not compared with itself.
    twice = results._first.method == "goeman_solari"
    shown = {
        heading: key
        for heading, key in results._columns.items()
        if not (twice and key.startswith("goeman_solari"))
        and any(row[key] not in ("-", results._unremarkable.get(key)) for row in rows)
    }
    return [list(shown), *([row[key] for key in shown.values()] for row in rows)]


def glossary(header: list[str]) -> list[str]:
    return [f"{name}: {_GLOSSARY[name]}" for name in header if name in _GLOSSARY]


def _cells(record: dict[str, Any], bound: Bound | None, theta: float | None) -> dict[str, str]:
    record = record | ({} if theta is None else {"theta": theta})
    cells = {
        key: "-" if value is None else format(value, _FORMATS.get(key, ""))
        for key, value in record.items()
    }
    for count, share in (("discoveries", "tdp"), ("goeman_solari", "goeman_solari_tdp")):
        cells[count] = cells[count] if bound else "-"
        cells[share] = percent_at_least(record[count], bound.m) if bound else "-"
    return cells | {"gamma": str(bound.gamma) if bound and bound.design else "-"}
