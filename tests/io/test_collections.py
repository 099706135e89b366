"""A collection gives the same sets in every format, whatever its file is called."""

import gzip
from itertools import zip_longest

import numpy as np
import pandas as pd
import pytest

from jaxtdp import TDPWarning, bound_sets
from jaxtdp._io.gmt import read_gmt
from jaxtdp._io.sets.formats import read_collection

GENES = [f"G{k}" for k in range(300)]
P = pd.Series(np.geomspace(1e-7, 1, 300), GENES)
SETS = {"A": GENES[:12], "B": GENES[5:40:3], "C": GENES[100:130], "D": GENES[200:205]}
LONG = pd.DataFrame([(name, gene) for name in SETS for gene in SETS[name]], columns=["set", "gene"])
NUMBER = LONG["gene"].str[1:].astype(int)
is_known = set(GENES).__contains__


def lines(rows, delimiter="\t"):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def in_rows(sets, *description):
    return [[name, *description, *members] for name, members in sets.items()]


def in_columns(sets, *description, fill=""):
    return list(zip_longest(*in_rows(sets, *description), fillvalue=fill))


@pytest.fixture
def saved(tmp_path):
    def save(text, name="sets.txt"):
        path = tmp_path / name
        path.write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
        return path

    return save


def members_in(sets, p_values=P, **options):
    results = bound_sets(p_values, sets, baselines=False, **options)
    return {one.name: sorted(one.members + one.unmatched) for one in results}


def in_order(sets):
    return {name: sorted(members) for name, members in sets.items()}


def long_text(*names, sep=",", **more):
    return LONG.assign(**more).set_axis([*names, *more], axis=1).to_csv(sep=sep, index=False)


FORMS = {
    "gmt": lines(in_rows(SETS, "na")),
    "gmx": lines(in_columns(SETS, "na")),
    "gmx with blank descriptions": lines(in_columns(SETS, "")),
    "gmx from R": lines(in_columns(SETS, "a b", fill="NA")),
    "gmx with commas": lines(in_columns(SETS, "na"), ","),
    "gmx without trailing tabs": lines(["\t".join(r).rstrip()] for r in in_columns(SETS, "na")),
    "clusterProfiler": long_text("term", "gene", sep="\t"),
    "decoupler": long_text("source", "target", weight=1.0),
    "OmniPath": long_text("geneset", "genesymbol", collection="hallmark"),
    "AnnotationDbi": long_text("GOALL", "SYMBOL", EVIDENCEALL=np.resize(["IEA", "TAS"], len(LONG))),
    "BioMart": "Gene name\tGO term accession\nG7\t\n"
    + LONG[["gene", "set"]].to_csv(sep="\t", index=False, header=False) * 2,
    "write.csv": LONG.to_csv(quoting=1),
    "write.table": LONG.to_csv(sep=" ", index_label=False),
    "unusual names": long_text("module", "feature_code"),
    "title": "My sets\n\n" + long_text("term", "gene", sep=";"),
    "no header": LONG.to_csv(sep="\t", index=False, header=False),
    "no header, genes first": LONG[["gene", "set"]].to_csv(index=False, header=False),
    "no header, row numbers": LONG.to_csv(sep="\t", header=False),
    "no header, descriptions": lines([name, "na", gene] for name, gene in LONG.to_numpy()),
    "no header, weights": lines([name, gene, "0.5"] for name, gene in LONG.to_numpy()),
}


@pytest.mark.parametrize("name", ["sets.txt", "sets.gmt", "sets.gmx", "sets.csv.gz"])
@pytest.mark.parametrize("form", FORMS)
def test_the_content_shows_the_format(saved, form, name):
    assert members_in(saved(FORMS[form], name)) == in_order(SETS)


def test_workbooks_and_frames(tmp_path):
    LONG.to_excel(tmp_path / "long.xlsx", index=False)
    pd.DataFrame(in_columns(SETS, "na")).to_excel(tmp_path / "gmx.xlsx", index=False, header=False)
    lists = pd.DataFrame({"gene": SETS}).rename_axis("term")
    unnamed = LONG.set_axis([0, 1], axis=1)
    for given in (*tmp_path.iterdir(), LONG, LONG.astype("category"), lists, unnamed):
        assert members_in(given) == in_order(SETS)


@pytest.mark.parametrize("count", [1, 2])
def test_gmx_of_one_or_two_sets(saved, count):
    sets = {"Signature": SETS["A"], "Targets": SETS["C"]}
    sets = dict(list(sets.items())[:count])
    assert members_in(saved(lines(in_columns(sets, "na")))) == in_order(sets)


def test_columns_without_descriptions_keep_their_first_members(saved):
    with pytest.warns(TDPWarning, match="were read as members"):
        assert members_in(saved(lines(in_columns(SETS), ","))) == in_order(SETS)


@pytest.mark.parametrize("name", ["sets.txt", "sets.gmx"])
@pytest.mark.parametrize("description", ["na", "", "http://a.org/b"])
@pytest.mark.parametrize("size", [1, 2, 5])
@pytest.mark.parametrize("count", [1, 2, 3, 7])
@pytest.mark.parametrize("prefix", ["SET", "G", ""], ids=["named", "after genes", "numbered"])
def test_a_gmt_file_of_equal_sizes_is_no_table(saved, name, description, size, count, prefix):
    sets = {f"{prefix}{k}": GENES[100 + 3 * k :][:size] for k in range(count)}
    path = saved(lines(in_rows(sets, description)), name)
    assert read_collection(path, is_known) == read_gmt(path)


@pytest.mark.filterwarnings("ignore:.*were read as members")
def test_where_rows_and_columns_both_fit_the_ending_decides(saved):
    square = np.reshape(GENES[:16], (4, 4))
    with pytest.warns(TDPWarning, match=r"read by rows.*\.gmt for rows, or with \.gmx"):
        assert members_in(saved(lines(square)))["G0"] == ["G1", "G2", "G3"]
    with pytest.raises(ValueError, match=r"layout of .* is unclear"):
        members_in(saved(lines(square, ",")))
    assert members_in(saved(lines(square), "a.gmt"))["G0"] == ["G1", "G2", "G3"]
    assert members_in(saved(lines(square), "a.gmx"))["G0"] == ["G12", "G4", "G8"]


@pytest.mark.filterwarnings("ignore:.*were read as members")
def test_the_blanks_of_short_sets_show_the_layout(saved):
    sets = {"G290": GENES[:9], "G291": GENES[10:18], "G292": GENES[20:24], "G293": GENES[30:38]}
    for layout in (in_rows, in_columns):
        assert members_in(saved(lines(layout(sets)))) == in_order(sets)


def test_gmx_keeps_a_set_that_matches_nothing(saved):
    sets = {"human": GENES[:20], "mouse": [f"m{k}" for k in range(9)]}
    rows = zip_longest(*([k, str(len(v)), *v] for k, v in sets.items()), fillvalue="")
    found = read_collection(saved(lines(rows), "two.gmx"), is_known)
    assert {one.name: list(one.members) for one in found} == sets


@pytest.mark.parametrize("is_padded", [False, True])
def test_a_gmt_file_with_a_header_keeps_all_members(saved, is_padded):
    sets = {name: members[:4] for name, members in SETS.items()}
    header = ["term", "description", "genes", *[""] * 3 * is_padded]
    found = members_in(saved(lines([header, *in_rows(sets, "na")])))
    assert found == in_order({"term": ["genes"], **sets})


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame(), "needs a column of sets and a column of genes"),
        (pd.DataFrame({"A": GENES[:9], "B": list("abcdefghi")}), "If each column is a set"),
        (pd.DataFrame({"A": GENES[:9], "B": GENES[9:18]}), "If each column is a set"),
    ],
)
def test_a_frame_that_is_no_long_table_is_refused(frame, message):
    with pytest.raises(ValueError, match=message):
        members_in(frame)


def msigdbr(entrez, database):
    return pd.DataFrame(
        {
            "gs_cat": "C2",
            "gene_symbol": LONG["gene"],
            entrez: 1000.0 + 7 * NUMBER,
            "ensembl_gene": "ENSMUSG" + NUMBER.astype(str),
            f"{database}_gene_symbol": "H" + NUMBER.astype(str),
            "gs_id": "M" + LONG["set"],
            "gs_name": LONG["set"],
            "gs_description": 'Genes; up, or "down"',
        }
    )


@pytest.mark.parametrize("version", [("entrez_gene", "human"), ("ncbi_gene", "db")])
@pytest.mark.parametrize("column", [1, 2, 3])
@pytest.mark.parametrize("in_file", [False, True])
def test_msigdbr_gives_the_column_that_matches(saved, version, column, in_file):
    table, k = msigdbr(*version), np.arange(300)
    ids = [GENES, (1000 + 7 * k).astype(str), np.char.add("ENSMUSG", k.astype(str))][column - 1]
    results = bound_sets(P.set_axis(ids), saved(table.to_csv()) if in_file else table)
    assert [one.bound for one in results] == [one.bound for one in bound_sets(P, SETS)]
    assert f"'gs_name', and their members from column '{table.columns[column]}'" in results.notes[0]


def test_orthologs_are_taken_only_where_there_are_no_other_genes():
    table, human = msigdbr("ncbi_gene", "db"), P.rename(lambda gene: "H" + gene[1:])
    assert members_in(table, pd.concat([P[:125], human])) == in_order(SETS)
    with pytest.raises(ValueError, match="Check the species"):
        members_in(table, human)
    found = members_in(table[["gs_name", "db_gene_symbol"]], human)
    assert found["D"] == [f"H{k}" for k in range(200, 205)]


def test_row_numbers_are_not_taken_for_entrez_identifiers(saved):
    table = LONG.assign(gene=5000 + 7 * NUMBER).set_axis(["module", "code"], axis=1)
    p = pd.Series(0.5, [*map(str, range(len(table))), *map(str, 5000 + 14 * np.arange(150))])
    found = members_in(saved(table.to_csv()), pd.concat([p, pd.Series({"5007": 1, "5035": 1})]))
    assert found["D"] == [str(5000 + 7 * k) for k in range(200, 205)]


def test_sets_of_one_name_and_two_accessions_stay_apart():
    table = LONG.assign(term_id=LONG["set"], set=LONG["set"].replace("B", "A"))
    with pytest.warns(TDPWarning, match="name of another set"):
        found = members_in(table)
    assert (found["A"], found["A (2)"]) == (sorted(SETS["A"]), sorted(SETS["B"]))


@pytest.mark.parametrize("slip", ["my set.", "My set", "my\xa0set", "my\tset"])
def test_a_slip_in_a_name_is_warned_of(saved, slip):
    text = f"term,gene\n{slip},G1\nmy set,G2\nmy set,G3\n"
    with pytest.warns(TDPWarning, match="are two sets"):
        assert members_in(saved(text)) == {slip: ["G1"], "my set": ["G2", "G3"]}


def test_a_table_of_many_blocks(saved):
    sets = {f"SET_{k}_{'x' * 60}": GENES[k % 200 :][:50] for k in range(500)}
    rows = [(gene, name) for name in sets for gene in sets[name]]
    found = read_collection(saved(lines(sorted(rows))), is_known)
    assert {one.name: sorted(one.members) for one in found} == in_order(sets)


def test_several_collections_keep_every_set_once(saved):
    first = saved(lines(in_rows({"A": SETS["A"], "B": SETS["B"]}, "mine")))
    with pytest.warns(TDPWarning) as caught:
        found = members_in([first, LONG[LONG["set"] != "A"], {"A": SETS["D"]}])
    assert found == in_order(SETS | {"A (2)": SETS["D"]})
    said = [str(one.message) for one in caught]
    assert "collection 2 repeats the set 'B'" in said[0] and "is called 'A (2)'" in said[1]


NETWORK = LONG.assign(set=LONG["set"].map({"A": "G1", "B": "G2", "C": "G3", "D": "G4"}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (lines([gene] for gene in GENES), "not a gene set"),
        (NETWORK.to_csv(index=False, header=False), "either may list the members"),
        (long_text("a", "b", c=np.resize(["IEA", "TAS"], len(LONG))), "may name the sets"),
        (long_text("significance", "gene", pvalue=0.1), "holds p-values"),
        (long_text("term", "gene") + "A,G1,G2\n", "3 cell.* ragged$"),
        (LONG.assign(set=LONG["set"].drop_duplicates()).to_csv(index=False), "merged cells"),
        (lines(in_columns({"A": SETS["A"], "": SETS["C"], "B": SETS["B"]}, "na")), "no name"),
    ],
    ids=["empty", "list", "network", "two labels", "results", "ragged", "merged", "no name"],
)
def test_what_could_be_misread_is_refused(saved, text, message):
    with pytest.raises(ValueError, match=message):
        members_in(saved(text))


def test_the_header_that_a_refusal_asks_for_settles_it(saved):
    assert list(members_in(saved(NETWORK.to_csv(index=False)))) == ["G1", "G2", "G3", "G4"]
