"""The account of how a table of p-values was read."""

from typing import TypedDict

import numpy as np

from jaxtdp._io.tables.columns import listing
from jaxtdp._io.tables.p_values import PValueTable
from jaxtdp._io.tables.tallies import TALLY
from jaxtdp._sets.facts import Fact
from jaxtdp._support.wording import worded


class ReadRecord(TypedDict):
    """What was read, for JSON. A column without a name is given by its number."""

    column: str | int | None
    scale: str
    id_column: str | int | None
    by: str | int | None
    rows: int
    dropped: dict[str, int]
    notes: list[str]


def _dropped(table: PValueTable) -> dict[str, int]:
    row_filter, failed = table.plan.row_filter, table.found.failed
    counts = {
        f"not {row_filter}": row_filter.dropped,
        "missing p-value": int(np.isnan(table.p_values).sum()) - failed,
        "failed test": failed,
        TALLY: table.found.tallies,
    }
    return {reason: count for reason, count in counts.items() if count}


def read_record(table: PValueTable) -> ReadRecord:
    plan = table.plan

    def column(index: int | None) -> str | int | None:
        if index is None:
            return None
        return table.names[index] or index + 1

    return {
        "column": column(plan.p_index),
        "scale": table.scale,
        "id_column": column(plan.id_index),
        "by": column(plan.by.index if plan.by else None),
        "rows": len(table.p_values) + table.skipped,
        "dropped": _dropped(table),
        "notes": list(map(worded, table.notes)),
    }


def read_facts(table: PValueTable, record: ReadRecord) -> list[Fact]:
    """The same for people."""
    plan = table.plan
    roles = {
        "p-values" if table.scale == "p" else f"{table.scale} p": plan.p_index,
        "identifiers": plan.id_index,
        "groups": plan.by.index if plan.by else None,
    }
    parts = [f"{record['rows']:,} rows"] + [
        f"{role} from column {listing(table.names, [index])}"
        for role, index in roles.items()
        if index is not None
    ]
    return [("Read", "; ".join(parts)), ("Dropped", in_words(record["dropped"]))]


def in_words(dropped: dict[str, int]) -> str:
    return "; ".join(f"{count:,} row(s): {reason}" for reason, count in dropped.items())
