"""The table of sets or regions: its cells for people, and its rows for sets.js."""

import json

import numpy as np

from jaxtdp._io.spreadsheet import csv_text
from jaxtdp._report.claims import NO_LEVEL
from jaxtdp._report.findings import Findings
from jaxtdp._report.listing import table_of
from jaxtdp._report.page import Data, packed
from jaxtdp._report.ranks import Ranked, Ranking
from jaxtdp._sets.columns import BLANK
from jaxtdp._support.wording import printable

_AT_ONCE = "All at once"
# After the name, the bound and the TDP.
_AT_ONCE_COLUMN = 3
_DRIVEN_BY = (
    "Driven by: the members with the smallest p-values, with any observed signs; no guarantee. A "
    "bound says how many members have an effect, not which. The filter finds one by its whole name."
)


class SetTable:
    def __init__(self, findings: Findings, ranking: Ranking) -> None:
        self._folders, self._ranking = findings.folders, ranking
        by_name = {one.result.name: one for one in ranking.ranked}
        self._each = [by_name.get(one.name) for one in ranking.results]
        self._keys = ranking.results._keys
        self.text = text = table_of(ranking.results)
        if ranking.has_two_bounds:
            self._keys.append("at_once_discoveries")
            text.header.insert(_AT_ONCE_COLUMN, _AT_ONCE)
            for row, one in zip(text.rows, self._each, strict=True):
                row.insert(_AT_ONCE_COLUMN, str(one.at_once.discoveries) if one else BLANK)
            meaning = (
                f"the bound for all {findings.noun}s together. Quote it for one that you pick."
            )
            text.glossary.insert(0, f"{_AT_ONCE}: {meaning if ranking.has_level else NO_LEVEL}")
        if any(one.members for one in findings.sets or ()):
            self._keys.append("driven_by")
            text.glossary.append(_DRIVEN_BY)

    def data(self) -> Data:
        """Each row has its line of CSV, so that a download is the library's to the byte."""
        ranks = {one: rank for rank, one in enumerate(self._ranking.ranked)}
        header, records, rows = csv_text([], self._keys), self._ranking.results.to_records(), []
        for record, cells, one in zip(records, self.text.rows, self._each, strict=True):
            row: Data = {"cells": list(map(printable, cells)), "size": 0, "drivers": []}
            if one:
                drivers = one.drivers
                record["at_once_discoveries"] = one.at_once.discoveries
                record["driven_by"] = "; ".join(drivers)
                marked = [printable(name) + arrow for name, arrow in drivers.items()]
                row.update(_for_finding(one), rank=ranks[one], drivers=marked)
            line = csv_text([{key: record.get(key) for key in self._keys}]).removeprefix(header)
            rows.append({**row, "line": line})
        text = json.dumps(self._folders.removed_from(rows))
        return {
            "rows": packed(np.frombuffer(text.encode(), np.uint8), "u1"),
            "labels": self.text.header,
            "header": header,
        }


def _for_finding(one: Ranked) -> Data:
    signs = one.claimed_signs
    counts = [] if signs is None else [int(np.sum(signs == way)) for way in (1, -1)]
    return {**one.bar, "score": one.score and str(one.score), "signs": counts}
