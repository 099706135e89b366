"""Collections as they come, and maps of identifiers, from the command line."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import answer, refusal, run
from scipy import stats

GENES = [f"G{k}" for k in range(600)]
SETS = {f"SET{k}": GENES[100 * k : 100 * k + 50] for k in range(4)}
MODEL = "--samples groups.csv --test group"


def save(name, rows):
    Path(name).write_text("".join("\t".join(row) + "\n" for row in rows))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    z = np.random.default_rng(0).normal(size=600) + 6 * (np.arange(600) < 50)
    table = pd.DataFrame({"gene": GENES, "logFC": z / 5, "pvalue": 2 * stats.norm.sf(abs(z))})
    table.to_csv("results.csv", index=False)
    table.assign(gene=[f"ENSG{k}.3" for k in range(600)]).to_csv("ensembl.csv", index=False)
    save("map.tsv", [(gene, f"ENSG{k}") for k, gene in enumerate(GENES[:500])])
    rows = [[name, "na", *members] for name, members in SETS.items()]
    save("first.gmt", rows[:2])
    save("second.gmt", rows[2:])
    save("sets.gmx", zip(*rows, strict=True))
    save("long.tsv", [("term", "gene"), *((name, g) for name in SETS for g in SETS[name])])


@pytest.mark.parametrize(
    "line",
    [
        "results.csv --sets sets.gmx",
        "results.csv --sets long.tsv",
        "results.csv --sets first.gmt --sets second.gmt",
        "ensembl.csv --sets long.tsv --id-map map.tsv",
    ],
)
def test_four_sets_of_fifty(line):
    found = [(one["name"], one["m"], one["discoveries"] > 40) for one in answer(f"bound {line}")]
    assert found == [(name, 50, name == "SET0") for name in SETS]


def test_the_output_says_what_the_map_did():
    pytest.importorskip("matplotlib")
    line = "bound ensembl.csv --sets first.gmt --sets second.gmt --id-map map.tsv"
    read = answer(line)[0]["read"]
    assert (read["members"], read["matched"], read["translated"]) == (200, 200, 500)
    said = " ".join(run(f"{line} --report page.html").stderr.split())
    assert (
        "100 of 100 in second.gmt" in said and "map.tsv translates 500 of the table's 600" in said
    )
    assert "map.tsv translates 500" in Path("page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bound ensembl.csv --sets first.gmt", "Translate them with --id-map"),
        ("bound results.csv --id-map map.tsv", "--id-map needs --sets"),
        ("bound results.csv --by gene --id-map map.tsv", "--id-map needs --sets"),
        ("matrix results.csv --id-map map.tsv", "--id-map needs --sets"),
        ("bound ensembl.csv --sets first.gmt --id-map nowhere.tsv", "nowhere.tsv"),
        ("bound ensembl.csv --sets first.gmt --id-map map.tsv --csv map.tsv", "is an input"),
        ("bound results.csv --sets first.gmt --sets second.gmt --csv first.gmt", "is an input"),
    ],
)
def test_refusals(line, message):
    assert message in " ".join(refusal(line).split())


def test_a_test_of_equivalence_has_no_up_and_down():
    rng = np.random.default_rng(1)
    error = rng.uniform(0.05, 0.6, 600)
    effect = rng.normal(0, error)
    p = stats.norm.sf((1 - abs(effect)) / error)
    pd.DataFrame({"gene": GENES, "logFC": effect, "pvalue": p}).to_csv("same.csv", index=False)
    said = " ".join(refusal("bound same.csv --sets first.gmt --directions").split())
    assert "the smallest p-values have the smallest effects" in said
    assert answer("bound same.csv --sets first.gmt")[0]["discoveries"] > 0


@pytest.mark.parametrize("with_map", [False, True])
def test_probes_that_were_sorted_by_their_results_give_no_discovery(with_map):
    values, samples = np.random.default_rng(2).normal(8, 1, (1500, 12)), list("ABCDEFGHIJKL")
    pd.DataFrame({"id": samples, "group": list("aaaaaabbbbbb")}).to_csv("groups.csv", index=False)
    genes = {f"probe{k}": f"G{k // 3}" for k in range(1500)}
    save("probes.tsv", genes.items())
    save("halves.gmt", [[f"HALF{k}", "na", *GENES[k:500:2]] for k in (0, 1)])
    matrix = pd.DataFrame(values, list(genes if with_map else genes.values()), samples)
    order = np.argsort(stats.ttest_ind(values[:, :6], values[:, 6:], axis=1).pvalue)
    line = f"matrix sorted.csv {MODEL} --sets halves.gmt --no-baselines"
    for rows in (order, order[::-1]):
        matrix.iloc[rows].to_csv("sorted.csv", index_label="gene")
        found = answer(line + " --id-map probes.tsv" * with_map)
        assert [(one["m"], one["discoveries"]) for one in found] == [(250, 0), (250, 0)]
