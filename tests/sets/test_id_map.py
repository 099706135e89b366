"""A map translates identifiers, and never lets one row count twice."""

import numpy as np
import pandas as pd
import pytest

import jaxtdp
from jaxtdp import TDPWarning, bound_sets

IDS = [f"ENSG{k:011}" for k in range(200)]
SYMBOLS = [f"S{k}" for k in range(200)]
P = pd.Series(np.geomspace(1e-7, 1, 200), IDS)
MAP = pd.DataFrame({"Gene stable ID": IDS, "Gene name": SYMBOLS})
SETS = {"strong": SYMBOLS[:30], "mixed": SYMBOLS[::4]}
EXPECTED = [jaxtdp.bound(P[:30]).discoveries, jaxtdp.bound(P[::4]).discoveries]
VERSIONED = [f"{one}.{k % 9}" for k, one in enumerate(IDS)]


def discoveries(results):
    return [one.bound.discoveries for one in results]


def void_codes(results):
    return [one.code for one in results.diagnostics if one.severity == "void"]


@pytest.mark.parametrize(
    "given",
    [
        MAP,
        MAP.iloc[::-1, ::-1],
        MAP.set_index("Gene name"),
        MAP.assign(version=VERSIONED, chromosome="X"),
        pd.Series(SYMBOLS, VERSIONED),
        dict(zip(SYMBOLS, IDS, strict=True)),
        {one: [symbol, None, f"{symbol}B"] for one, symbol in zip(IDS, SYMBOLS, strict=True)},
        MAP.to_csv(),
        MAP.iloc[:, ::-1].to_csv(sep="\t", index=False, header=False),
        MAP.to_csv(sep=" ", index=False, header=False),
        MAP.to_csv(index=False) + "ENSG9,\n,S0\nENSG00000000199,NA\n",
        pd.Series(SYMBOLS, IDS, name="x").to_csv(sep="\t", index_label=False),
    ],
    ids=range(12),
)
def test_every_form_of_map_translates_whatever_the_versions(given, tmp_path):
    if isinstance(given, str):
        (tmp_path / "map.txt").write_text(given)
        given = tmp_path / "map.txt"
    results = bound_sets(P.add_suffix(".12"), SETS, id_map=given)
    assert discoveries(results) == EXPECTED
    assert (results.matched, results.members, results.translated) == (72, 72, 200)
    assert "translates 200 of the table's 200 rows" in " ".join(results.notes)


def test_entrez_numbers_as_floats_beside_row_numbers(tmp_path):
    entrez = np.where(np.arange(200) == 199, np.nan, np.arange(200)[::-1] * 3 + 1)
    pd.DataFrame({"ENSEMBL": IDS, "ENTREZID": entrez}).to_csv(tmp_path / "map.csv")
    results = bound_sets(P, {"set": [598, "595", 4]}, id_map=tmp_path / "map.csv")
    assert (results[0].p_values.tolist(), results.translated) == (P.iloc[[0, 1, 198]].tolist(), 199)


def test_a_row_of_two_members_is_one_hypothesis():
    p, id_map = {"r1": 1e-9, "r2": 0.9}, {"r1": ["B", "A", "C"], "r2": "D"}
    both, one = bound_sets(p, {"both": ["B", "A", "r1", "D"], "one": ["B"]}, id_map=id_map)
    assert (both.members, both.bound.m, both.bound.discoveries) == (("A", "D"), 2, 1)
    assert (both.repeated, one.members, one.bound.discoveries) == (2, ("B",), 1)


@pytest.mark.parametrize("p", [[0.5, 0.01, 0.02], [0.01, 0.5, 0.02], [0.01, np.nan, 0.5]])
def test_no_p_value_has_a_say_in_the_number_of_hypotheses(p):
    id_map = {"r1": "A", "r2": ["A", "B"], "r3": "B"}
    sets = {"both": ["A", "B"], "first": ["A"]}
    both, first = bound_sets(p, sets, ids=list(id_map), id_map=id_map, nan_policy="omit")
    assert (both.p_values.tolist(), both.duplicated) == ([0.5], 1)
    assert first.p_values.tolist() == [np.nanmax(p[:2])]


def test_a_set_may_have_more_hypotheses_than_all_genes_together():
    id_map = {"r1": ["A", "B"], "r2": ["B", "C"]}
    results = bound_sets({"r1": 0.001, "r2": 0.6}, {"set": ["A", "C"]}, id_map=id_map)
    assert (results[0].bound.m, results.overall.m) == (2, 1)


@pytest.mark.parametrize("id_map", [None, {"ENSG1": "TUBB", "ENSG4": "PER1"}])
def test_haplotypes_that_a_long_table_gives_one_symbol_count_once(id_map):
    p = {"ENSG1": 1e-9, "ENSG2": 1e-8, "ENSG3": 1e-7, "ENSG4": 1e-9, "ENSG5": 0.9}
    symbols = ["TUBB"] * 4 + ["PER1"]
    table = pd.DataFrame({"gs_name": "SET", "gene_symbol": symbols})
    table["ensembl_gene"] = ["ENSG0", "ENSG3", "ENSG2", "ENSG1", "ENSG4"]
    (one,) = bound_sets(p, table, id_map=id_map, baselines=False)
    assert (one.bound.m, one.bound.discoveries, one.duplicated, one.unmatched) == (2, 2, 1, ())
    assert sorted(one.p_values) == [1e-9, 1e-7]


def test_the_branches_of_go_are_not_its_terms():
    table = pd.DataFrame(
        {"gene": list("ABCABD"), "ID": list("xxyyzz"), "ont": ["BP"] * 4 + ["MF"] * 2}
    )
    with pytest.raises(ValueError, match="may name the sets"):
        bound_sets(dict.fromkeys("ABCD", 0.5), table)


def test_rows_of_one_gene_that_disagree_count_for_neither_direction():
    p, id_map = dict.fromkeys("abcd", 1e-9), {"a": "X", "b": "X", "c": "Y", "d": "Y"}
    (one,) = bound_sets(
        p, {"set": ["X", "Y"]}, id_map=id_map, directions=True, effects=[1, -1, 1, 1]
    )
    assert (one.bound.discoveries, one.up.discoveries, one.down.discoveries) == (2, 1, 0)


def test_nothing_depends_on_an_order():
    rng = np.random.default_rng(0)
    pairs = pd.DataFrame({"a": rng.choice(IDS, 230), "b": rng.choice(SYMBOLS[:150], 230)})
    table = pd.DataFrame({"p": P.round(3).clip(1e-6), "effect": rng.choice([-1, 1], 200)})

    def records(seed):
        rows = table.sample(frac=1, random_state=seed)
        sets = {name: np.random.default_rng(seed).permutation(SETS[name]) for name in SETS}
        id_map = pairs.sample(frac=1, random_state=seed)
        results = bound_sets(
            rows["p"], sets, id_map=id_map, directions=True, effects=rows["effect"]
        )
        frame = results.to_frame().drop(columns="diagnostics")
        return frame.to_dict(), [sorted(one.members) for one in results]

    assert records(1) == records(2) == records(3)


def test_members_that_the_table_has_match_without_the_map():
    sets = [{"strong": SYMBOLS[:15] + IDS[15:30]}, {"mixed": IDS[::4]}]
    assert discoveries(bound_sets(P, sets, id_map=MAP.iloc[::-1].head(199))) == [
        jaxtdp.bound(P[1:30]).discoveries,
        EXPECTED[1],
    ]


def test_one_spelling_on_both_sides_is_not_one_gene():
    p = {"OLD1": 0.1, "OLD2": 0.2, "OLD3": 0.3, "X": 1e-9}
    id_map = {"OLD1": "X", "OLD2": "B", "OLD3": "C", "X": "Y"}
    (one,) = bound_sets(p, {"set": ["X", "B", "C"]}, id_map=id_map)
    assert (one.p_values.tolist(), one.duplicated) == ([0.1, 0.2, 0.3], 0)
    probes = {7001: 0.1, 7005: 0.2, 7157: 1e-9}
    (one,) = bound_sets(probes, {"set": [10, 20, 7157]}, id_map={7001: 10, 7005: 20})
    assert one.unmatched == ("7157",)


def test_the_copy_on_the_y_chromosome_is_a_row_of_its_own():
    p = {"ENSG01.4": 1e-9, "ENSG01.4_PAR_Y": 1.0}
    assert bound_sets(p, {"set": ["A"]}, id_map={"ENSG01": "A"})[0].p_values.tolist() == [1e-9]
    both = {"ENSG01.3": "A", "ENSG01.3_PAR_Y": "A"}
    assert bound_sets(p, {"set": ["A"]}, id_map=both)[0].p_values.tolist() == [1.0]


def test_a_map_of_the_significant_genes_voids_the_sets():
    p = pd.Series(np.random.default_rng(1).random(4000)).rename(lambda k: f"ENSG{k}")
    id_map = p.index.to_series().str.replace("ENSG", "S")
    sets = {"all": id_map.tolist()}
    with pytest.warns(TDPWarning):
        assert void_codes(bound_sets(p, sets, id_map=id_map[p < 0.05])) == ["named-by-results"]
        assert not void_codes(bound_sets(p, sets, id_map=id_map[:200]))


def test_row_numbers_are_doubted_under_a_map_too():
    with pytest.warns(TDPWarning, match="consecutive numbers"):
        bound_sets(P.to_numpy(), SETS, ids=range(200), id_map=dict(enumerate(SYMBOLS)))


def test_each_collection_is_judged_on_its_own():
    with pytest.warns(TDPWarning, match="in collection 2, only 0 of.*'ENSG0.*'S0'.*`id_map=`"):
        bound_sets(P, [{"all": IDS}, {"few": SYMBOLS[:5]}])


@pytest.mark.parametrize(
    ("id_map", "message"),
    [
        (
            None,
            "Ensembl identifiers such as .* symbols such as 'S0'. Translate them with `id_map=`",
        ),
        (MAP.replace("ENSG", "ENSMUSG", regex=True), "lacks 200 of the table's 200 .*'ENSMUSG"),
        (MAP.replace("^S", "T", regex=True), "lacks 72 of the unmatched 72 members.*'T0'"),
        (MAP.replace("^S", "s", regex=True), "differ in case"),
        (MAP.assign(synonym=SYMBOLS[::-1]), "to 'Gene name' or .* 'synonym'; keep only two"),
        (MAP[["Gene name"]], "needs two columns"),
        ({}, "needs two columns"),
        (pd.Series(SYMBOLS), "row numbers"),
        (SYMBOLS, "must be a file"),
    ],
)
def test_a_map_that_fails_says_where(id_map, message):
    with pytest.raises(ValueError, match=message):
        bound_sets(P, SETS, id_map=id_map)


def test_members_whose_rows_are_missing_are_not_blamed_on_the_map():
    with pytest.warns(TDPWarning, match="only 20 of .*'S1'.* identifiers that the table lacks"):
        bound_sets(P[::10], {"all": SYMBOLS}, id_map=MAP)


@pytest.mark.filterwarnings("ignore:.*have several rows")
@pytest.mark.parametrize("method", ["permutation", "goeman_solari"])
@pytest.mark.parametrize("with_map", [False, True])
def test_the_row_of_a_gene_follows_neither_the_order_nor_the_labels(method, with_map):
    rng = np.random.default_rng(0)
    genes = {f"probe{k}": f"G{k // 3}" for k in range(300)}
    data = pd.DataFrame(rng.normal(8, 1, (12, 300)), columns=list(genes))
    best = (data**2).sum().groupby(genes).idxmax()
    for labels in (np.arange(12) < 6, np.arange(12) % 2 == 0):
        p = jaxtdp.permute(data, labels, permutations=100).to_frame()["pvalue"]
        for order in (p.sort_values().index, p.sort_values().index[::-1]):
            null = jaxtdp.permute(data[order], labels, permutations=100)
            naming = {"id_map": genes} if with_map else {"ids": order.map(genes)}
            (one,) = bound_sets(null, {"all": best.index}, method=method, baselines=False, **naming)
            np.testing.assert_allclose(one.p_values, p[best])
