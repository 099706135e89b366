"""Every output of a table of results says the same."""

import csv
import json

import pytest

from jaxtdp import bound_sets
from jaxtdp._sets.text_table import tabulate
from jaxtdp.cli._results import show_many

P = {"A": 1e-9, "B": 1e-7, "C": 0.9, "D": float("nan")}
SETS = {"lost": ["D", "X"], "found": ["A", "B", "C"]}
# Users' scripts read these, by name or by position.
KEYS = [
    "name",
    "size",
    "m",
    "omitted",
    "unmatched",
    "duplicated",
    "repeated",
    "rejections",
    "discoveries",
    "tdp",
    "goeman_solari",
    "alpha",
    "joint",
    "gamma",
    "method",
    "alternative",
    "correlation",
    "simultaneous",
    "contradictions",
    "all_genes_tdp",
    "all_genes_contradictions",
    "random_tdp",
    "median_estimate",
    "diagnostics",
]


@pytest.fixture
def results():
    return bound_sets(P, SETS, nan_policy="omit")


def test_records_frame_and_csv_have_the_same_columns(results, tmp_path):
    results.save_csv(tmp_path / "sets.csv")
    header, *rows = csv.reader((tmp_path / "sets.csv").read_text().splitlines())
    assert header == list(results.to_frame().reset_index()) == KEYS
    assert [list(record) for record in results.to_records()] == [KEYS, KEYS]
    assert [row[KEYS.index("tdp")] for row in rows] == ["", str(2 / 3)]


def test_json_gives_a_set_without_a_bound_the_same_keys(results, capsys):
    show_many(results, {}, as_json=True)
    lost, found = json.loads(capsys.readouterr().out)
    assert list(lost) == list(found)
    assert list(found)[: len(KEYS) - 1] == KEYS[:-1] and KEYS[-1] in found
    assert (lost["m"], lost["omitted"], lost["tdp"], lost["statement"]) == (0, 1, None, None)
    assert (found["discoveries"], found["contradictions"]) == (2, [])


def test_people_see_only_the_columns_that_say_something(results):
    table = tabulate(results)
    explained = ["Random sets", "All genes ≥", "Estimate", "Omitted", "Unmatched"]
    assert table.header == ["Name", "Tested", "Bound", "TDP ≥", *explained]
    assert table.rows == [
        ["lost", "0", "-", "-", "-", "-", "-", "1", "1"],
        ["found", "3", "2", "66.6%", "~67%", "66.6%", "~2", "0", "0"],
    ]
    assert [line.partition(":")[0] for line in table.glossary] == ["Tested", *explained]
