"""The table of gene sets, in a real browser."""

import numpy as np
import pandas as pd
from pages import FILTER, MARKUP, csv_of, fits_a_phone, records_in, rows_of

import jaxtdp
from jaxtdp._sets.text_table import tabulate

GENES = [f"G{i}" for i in range(200)]
P = pd.Series(np.geomspace(1e-9, 1, 200), GENES)
SETS = {"empty": [], MARKUP: GENES[:9], "=cmd|é": GENES[150:], "W" * 300: GENES[::7]}
SETS |= {f"set {k}": GENES[2 * k + 10 : 3 * k + 60] for k in range(66)}


def test_it_holds_the_librarys_figures_and_sorts_filters_and_downloads(opened, tmp_path):
    results = jaxtdp.bound_sets(
        P, SETS, directions=True, effects=np.resize([1, -1], 200), joint=True
    )
    results = results.sorted_by("name")
    page, table = opened(results), tabulate(results)
    assert rows_of(page) == [dict(zip(table.header, row, strict=True)) for row in table.rows]
    assert f"about {results.sorted_by('excess')[0].random_tdp:.0%}" in page.text(".finding")
    assert page.each(".remark")[0] == "Driven by G0↑, G1↓, G2↑, G3↓, G4↑ and 4 more"
    results.save_csv(tmp_path / "sets.csv")
    saved = csv_of(page)
    assert saved[0]["driven_by"] == "; ".join(GENES[:9])
    assert [row | {"driven_by": ""} for row in saved] == [
        row | {"driven_by": ""} for row in records_in((tmp_path / "sets.csv").read_bytes())
    ]

    def names():
        return page.each("#listing tbody tr:not(.later) th")

    assert len(names()) == 20
    page.press_button("Show all 70 rows")
    assert len(names()) == 70
    counts = sorted(one.discoveries for one in results.bounds.values())
    for expected in (counts[::-1], counts):
        page.press_button("Bound")
        assert [row["Bound"] for row in rows_of(page)] == [*map(str, expected), "-"]
    page.fill(FILTER, "<IMG")
    assert names() == [MARKUP]
    page.fill(FILTER, "g7")
    assert names() == [MARKUP, "W" * 300]
    assert fits_a_phone(page)
