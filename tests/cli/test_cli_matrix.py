"""`jaxtdp matrix`, and sets that are chosen from a matrix or a table."""

import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import real_data
from command_line import answer, refusal, run

import jaxtdp

RNG = np.random.default_rng(0)
ABOUT = pd.DataFrame(
    {
        "type": ["none", "drug"] * 8,
        "age": RNG.integers(20, 70, 16),
        "site": np.arange(16) // 6,
        "pair": np.arange(16) // 2,
    },
    pd.Index([f"s{k}" for k in range(16)], name="sample"),
)
VALUES = RNG.normal(size=(60, 16)) + np.outer(
    np.r_[np.linspace(-4, 4, 30), [0] * 30], ABOUT["type"] == "drug"
)
TABLE = pd.DataFrame(
    VALUES.round(4),
    pd.Index(["=g0", *(f"g{k}" for k in range(1, 60))], name="gene"),
    ABOUT.index.tolist(),
)
TABLE.iloc[58], TABLE.iloc[59, 2] = 1.0, np.nan
SETS = {"first": TABLE.index[:20], "last": TABLE.index[25:]}
MODEL = "--samples about.csv --test type --permutations 200"
NULL = jaxtdp.permute(TABLE.T, ABOUT["type"], permutations=200)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("matrix.csv")
    ABOUT[::-1].to_csv("about.csv")
    pd.DataFrame({"logFC": NULL.effects, "P.Value": NULL.p_values}, TABLE.index).to_csv(
        "results.csv"
    )
    Path("sets.gmt").write_text(
        "".join("\t".join([name, "na", *own]) + "\n" for name, own in SETS.items())
    )


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--welch --sided less --seed 4", {"welch": True, "sided": "less", "seed": 4}),
        ("--blocks pair", {"blocks": ABOUT["pair"]}),
        (
            "--covariates age,site --categorical site",
            {"covariates": ABOUT[["age", "site"]].astype({"site": str})},
        ),
    ],
)
def test_every_model_gives_the_librarys_bound(flags, options):
    null = jaxtdp.permute(TABLE.T, ABOUT["type"], permutations=200, **options)
    got = answer(f"matrix matrix.csv {MODEL} {flags}")
    assert (got["m"], got["omitted"], got["tests"]) == (58, 2, null.description)
    assert got["discoveries"] == jaxtdp.bound(null).discoveries > 0
    assert got["goeman_solari"] == jaxtdp.goeman_solari(null).discoveries


FORMS = {
    "R": lambda path: TABLE.to_csv(path, sep="\t", index_label=False, na_rep="NA"),
    "R's spaces": lambda path: TABLE.to_csv(
        path, sep=" ", index_label=False, na_rep="NA", quoting=2
    ),
    "German": lambda path: TABLE.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "annotated": lambda path: TABLE.assign(note="a, b").reset_index().to_csv(path),
    "titled": lambda path: path.write_text("#1.2\n60,16\n" + TABLE.to_csv()),
    "workbook": lambda path: (
        TABLE.to_excel(path.with_suffix(".xlsx")) or path.with_suffix(".xlsx").rename(path)
    ),
    "means": lambda path: TABLE.assign(mean=TABLE.mean(axis=1)).to_csv(path),
    "filtered in pandas": lambda path: TABLE.reset_index().set_axis(range(5, 305, 5)).to_csv(path),
    "total": lambda path: path.write_text(TABLE.to_csv() + "Total" + ",1.5" * 8 + ",9" * 8 + "\n"),
    "gzip": lambda path: TABLE.to_csv(path, compression="gzip"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_the_file_does_not_matter(form):
    FORMS[form](Path("other"))
    answer(f"matrix other {MODEL} --top 58 --save-selection read.csv")
    read = pd.read_csv("read.csv")
    assert read.iloc[1:, 0].tolist() == TABLE.index[1:58].tolist()
    np.testing.assert_allclose(read["pvalue"], NULL.p_values[:58], rtol=1e-12)


def test_sets_alone_jointly_and_from_one_calibration():
    every = jaxtdp.simultaneous(NULL, family="shifted", shift=1)
    for flags, bound in (
        ("", lambda own: jaxtdp.bound(NULL[own])),
        ("--joint", lambda own: jaxtdp.bound(NULL[own], alpha=0.025)),
        ("--simultaneous --family shifted --family-shift 1", every.bound),
        ("--method berk_jones", lambda own: jaxtdp.bound(NULL[own], method="berk_jones")),
    ):
        rows = answer(f"matrix matrix.csv {MODEL} --sets sets.gmt {flags}")
        expected = [bound(own) for own in SETS.values()]
        assert [(r["discoveries"], r["omitted"], r["alpha"]) for r in rows] == [
            (b.discoveries, b.omitted, b.alpha) for b in expected
        ]
    with ThreadPoolExecutor(2) as pool:
        assert (
            jaxtdp.bound_sets(NULL, SETS, executor=pool).to_records()
            == jaxtdp.bound_sets(NULL, SETS).to_records()
        )


@pytest.mark.parametrize("rows", [[0, 40], [40, 0]])
def test_a_gene_with_several_rows_is_tested_by_that_with_the_largest_values(rows):
    with pytest.warns(jaxtdp.TDPWarning, match="the largest values"):
        (one,) = jaxtdp.bound_sets(NULL[rows], {"set": ["A"]}, ids=["A", "A"])
    assert one.p_values.tolist() == [NULL.p_values[max(rows, key=np.square(VALUES).sum(1).take)]]


@pytest.mark.filterwarnings("ignore:.*several rows")
def test_rows_with_equally_large_values_are_not_told_apart_by_their_order():
    ranks = TABLE[:40].rank(axis=1).set_axis([f"g{k // 4}" for k in range(40)])
    chosen = [
        jaxtdp.bound_sets(
            jaxtdp.permute(rows.T, ABOUT["type"], permutations=20), {"set": ranks.index.unique()}
        )["set"].p_values
        for rows in (ranks, ranks[::-1])
    ]
    np.testing.assert_allclose(*chosen)


@pytest.mark.parametrize(
    ("source", "tests"),
    [(f"matrix matrix.csv {MODEL}", NULL), ("bound results.csv", NULL.p_values)],
)
def test_choices_give_the_simultaneous_bound_and_save_their_rows(source, tests):
    every = jaxtdp.simultaneous(tests, nan_policy="omit")
    for flags, chosen in (
        ("--top 25", np.argsort(NULL.p_values)[:25]),
        ("--tdp 0.8", every.largest(0.8)),
        ("--select 'pvalue<1e-30'", []),
        (
            "--select 'pvalue <= 0.01, |logFC| > 2.5'",
            np.flatnonzero((NULL.p_values <= 0.01) & (np.abs(NULL.effects) > 2.5)),
        ),
    ):
        got = answer(f"{source} {flags} --save-selection chosen.csv")
        assert (got["m"], got["discoveries"], got["chosen_from"]) == (
            len(chosen),
            every.bound(chosen).discoveries,
            58,
        )
        saved = pd.read_csv("chosen.csv")
        assert saved["gene"].tolist() == [
            name.replace("=", "'=") for name in TABLE.index[sorted(chosen)]
        ]
    np.testing.assert_allclose(saved.iloc[:, 1], NULL.effects[chosen])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"matrix turned.csv {MODEL}", "transposed"),
        (f"matrix renamed.csv {MODEL}", "sample(s): s33. The nearest names are 's33' and 's3'"),
        (f"matrix twice.csv {MODEL}", "repeats the sample(s) s4"),
        (f"matrix ragged.csv {MODEL}", "ragged.csv, line 61"),
        (f"matrix typo.csv {MODEL}", "column 's0': '1.O' is not a number"),
        ("matrix matrix.csv --samples double.csv --test type", "lists s0 more than once"),
        (
            "matrix matrix.csv --samples gaps.csv --test type --covariates age",
            "line 2, column 'age': the value is missing",
        ),
        ("matrix matrix.csv --samples about.csv --test kind", "no column named 'kind'"),
        (f"matrix matrix.csv {MODEL} --covariates type", "confounded"),
        (
            f"matrix matrix.csv {MODEL} --sets sets.gmt --joint --alpha 0.005",
            "at least 400 are needed",
        ),
        (f"matrix matrix.csv {MODEL} --top 5 --method berk_jones", "needs a set fixed in advance"),
        (f"matrix matrix.csv {MODEL} --family shifted", "does not go with --family"),
        ("matrix matrix.csv --test type", "--test needs --samples"),
        ("bound results.csv --top 5 --shift 3", "needs a set fixed in advance"),
        ("bound results.csv --top 59", "at most 58"),
        ("bound results.csv --top 5 --tdp 0.5", "one way to choose"),
        ("bound results.csv --top 5 --sets sets.gmt", "does not go with --top"),
        ("bound results.csv --select 'padj<0.1'", "no column 'padj'"),
        ("bound results.csv --select 'pvalue<0.1 or True'", "takes conditions"),
        ("bound results.csv --select 'print(1)'", "takes conditions"),
        ("bound results.csv --top 5 --save-selection results.csv", "is an input"),
    ],
)
def test_bad_input_exits_2_with_its_cause(line, message):
    TABLE.T.to_csv("turned.csv")
    TABLE.rename(columns={"s3": "s33"}).to_csv("renamed.csv")
    TABLE.rename(columns={"s3": "s4"}).to_csv("twice.csv")
    Path("ragged.csv").write_text(TABLE.to_csv()[:-30])
    Path("typo.csv").write_text(TABLE.to_csv().replace("g58,1.0", "g58,1.O"))
    pd.concat([ABOUT, ABOUT[:1].assign(type="drug")]).to_csv("double.csv")
    ABOUT.assign(age=[None, *ABOUT["age"][1:]]).to_csv("gaps.csv")
    assert message in refusal(line)


def test_a_transposed_matrix_needs_no_editing_and_counts_warn():
    TABLE.T.to_csv("turned.csv")
    assert (
        answer(f"matrix turned.csv {MODEL} --transpose")["discoveries"]
        == jaxtdp.bound(NULL).discoveries
    )
    np.round(50 * np.exp(TABLE)).to_csv("counts.csv")
    assert "raw counts" in run(f"matrix counts.csv {MODEL}").stderr


@real_data.needed
def test_the_airway_table_gives_the_values_of_hommel():
    source = f"bound {shlex.quote(str(real_data.DATA / 'airway' / 'DESeq2_airway.csv'))}"
    choices = "--top 1000", "--select 'pvalue<0.001,abs(log2FoldChange)>1'", "--tdp 0.9"
    top, selected, longest = (answer(f"{source} {choice}") for choice in choices)
    assert (top["discoveries"], selected["m"], selected["discoveries"], longest["m"]) == (
        991,
        677,
        524,
        1510,
    )


def test_a_matrix_says_what_was_read_and_what_is_doubtful():
    got = answer(f"matrix matrix.csv {MODEL}")
    dropped = {"constant or incomplete": 2}
    assert got["read"] == {"id_column": "gene", "rows": 60, "dropped": dropped, "notes": []}
    assert got["warnings"] == []
    TABLE.iloc[[0, 1, 1, 2]].to_csv("best.csv")
    cut, repeated = answer(f"matrix best.csv {MODEL}")["warnings"]
    assert "repeat an identifier, such as 'g1'" in repeated
    assert "no variable has a p-value above" in cut
    TABLE.reset_index(drop=True).to_csv("numbered.csv")
    assert "or row numbers" in refusal(f"matrix numbered.csv {MODEL} --sets sets.gmt")
    Path("entrez.gmt").write_text("set\tna\t1\t2\t3\n")
    numbered = f"matrix numbered.csv {MODEL} --sets entrez.gmt"
    (guessed,), (named,) = answer(numbered), answer(f"{numbered} --id-column 1")
    assert "may be row numbers" in " ".join(guessed["warnings"])
    assert (len(guessed["contradictions"]), named["contradictions"]) == (1, [])
