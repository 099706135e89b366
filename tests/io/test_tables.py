"""Ordinary files give the clean file's p-values, and ambiguous ones a message."""

import re

import numpy as np
import pytest

from jaxtdp._io.tables.p_values import read_p_values

P = [0.001, 0.25, 3.5e-08]
IDS = ["A1", "B2", "C3"]


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        path = tmp_path / "results.txt"
        path.write_bytes(text.encode())
        return read_p_values(path, **options)

    return read_text


def table(header, row, values=("0.001", "0.25", "3.5e-08")):
    rows = [row.format(id=name, p=p, n=n) for n, name, p in zip("123", IDS, values, strict=True)]
    return "\n".join([header, *rows]) + "\n"


CSV = table("gene,stat,pvalue,padj", "{id},-2.5,{p},0.9")
COMMAS = ("0,001", "0,25", "3,5E-08")

TABLES = {
    "DESeq2": table('"","baseMean","stat","pvalue","padj"', '"{id}",99.5,2.1,{p},0.9'),
    "edgeR row names": table('"logFC" "logCPM" "PValue" "FDR"', '"{id}" 1.5 5.2 {p} 0.9'),
    "limma row names": table("logFC\tt\tP.Value\tadj.P.Val\tB", "{id}\t1.5\t-3.1\t{p}\t0.9\t2"),
    "row names through Excel": table("stat,pvalue,padj,", "{id},-3.1,{p},0.9"),
    "row names and one column": table("pvalue", "{id},{p}"),
    "row numbers": table('"","gene","pvalue"', '"{n}","{id}",{p}'),
    "PLINK": table(" CHR  SNP   BP      P   OR ", "   1   {id}  100  {p}  0.5 "),
    "PLINK 2": table("#CHROM\tPOS\tID\tTEST\tP\tERRCODE", "1\t100\t{id}\tADD\t{p}\t."),
    "BOLT": table("SNP\tP_LINREG\tP_BOLT_LMM_INF\tP_BOLT_LMM", "{id}\t0.5\t0.6\t{p}"),
    "SAIGE": table("CHR\tMarkerID\tp.value\tp.value.NA", "1\t{id}\t{p}\t0.5"),
    "GWAS-SSF": table("chromosome\tbeta\tp_value\trsid", "1\t0.2\t{p}\t{id}"),
    "p beside its logarithm": table("ID LOG10P P", "{id} 0.5 {p}"),
    "aligned with spaces in cells": table("Gene name   Role     P value", "{id}   a b c   {p}"),
    "savetxt": table("# gene p", "{id} {p}"),
    "semicolons": table("gene;stat;pvalue", "{id};1,5;{p}", COMMAS),
    "quoted decimal commas": table("gene,pvalue", '{id},"{p}"', COMMAS),
    "semicolons in a cell": table("gene,terms,pvalue", "{id},a;1;b,{p}"),
    "trailing delimiter": table("gene,pvalue,padj", "{id},{p},0.9,"),
    "line break in a cell": table("gene,note,pvalue", '{id},"one, ""1""\ntwo",{p}'),
    "stray quotes": 'gene\tnote\tp\nA1\t"x\t0.001\nB2\ty\t0.25\nC3\tz"\t3.5e-08\n',
    "no header": table("", "{id}\t{p}"),
    "sep hint": "sep=,\n" + CSV,
    "titles": "Table 1: genes, p-value, and FDR\nalpha,0.05\n\n" + CSV,
    "title and settings": "Genes at FDR 5%,,,\nSamples,8,,\n" + CSV,
    "many comments": "# setting\n" * 300 + CSV,
    "aligned with spaces that even out": table("Gene name  P  FDR  role", "{id}  {p}  0.9  a b"),
    "aligned with a tight gap": table("CHR SNP  P", "1 {id}  {p}"),
    "padded title": "P values,,,\n,,,\n" + CSV,
    "comments": '# p, "raw\n' + CSV.replace("B2", "# checked\nB2"),
    "empty rows": CSV.replace("B2", "\n,,,\nB2") + "\n\n",
    "footer": CSV + "\nMade with DESeq2, default settings\n",
    "total": CSV + "Total,-7.5,0.251,2.7\n",
    "repeated header": CSV.replace("B2", "gene,stat,pvalue,padj\nB2"),
    "old Mac line ends": CSV.replace("\n", "\r"),
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_table_gives_the_clean_answer(read, text):
    result = read(text, need_ids=True)
    assert result.p_values.tolist() == P
    assert result.ids == IDS


@pytest.mark.parametrize(
    "text",
    [
        "0.001\n0.25\n3.5e-08\n",
        "0.001\n\n0.25\n3.5e-08",
        "0,001\n0,25\n3,5e-08\n",
        "p\n0,001\n0,25\n3,5e-08\n",
        "My results\n\n0.001\n0.25\n3.5e-08\n",
        '"","x"\n"1",0.001\n"2",0.25\n"3",3.5e-08\n',
        "0.001 0.25 3.5e-08",
        "0.001,0.25,3.5e-08\n",
        "[0.001, 0.25, 3.5e-08]\n",
        "0,001; 0,25; 3,5e-08\n",
        "0,001 0,25 3,5e-08\n",
        " .001\n25%\n3.5 × 10⁻⁸\n",
        "0.001**\n+0.25\n3.5D-08\n",
    ],
)
def test_plain_list(read, text):
    assert read(text).p_values.tolist() == P


def test_clean_table_has_names_and_no_notes(read):
    result = read(CSV)
    assert (result.column, result.ids, result.notes) == ("pvalue", None, ())
    assert read(CSV, id_column="GENE").id_column == "gene"


@pytest.mark.parametrize("cell", ["NA", "NaN", "", " ", "#N/A", ".", '""'])
def test_missing_value_keeps_its_row(read, cell):
    result = read(f"gene,p\nA1,{cell}\nB2,0.5\nC3,{cell}\n", need_ids=True)
    np.testing.assert_array_equal(result.p_values, [np.nan, 0.5, np.nan])
    assert result.ids == IDS


@pytest.mark.parametrize("delimiter", [",", " "])
@pytest.mark.parametrize(
    ("cell", "value", "note"),
    [
        ("<2e-16", 2e-16, "upper limit"),
        ("< 0.001", 0.001, "upper limit"),
        ("≤.05", 0.05, "upper limit"),
        (">0.05", 1, "read as 1"),
        ("n.s.", 1, "read as 1"),
        ("0.000", 0.0005, "rounded to zero"),
    ],
)
def test_bounds_are_read_on_the_safe_side(read, delimiter, cell, value, note):
    result = read(f"gene{delimiter}p\nA1{delimiter}{cell}\nB2{delimiter}0.5\n")
    assert result.p_values.tolist() == [value, 0.5]
    assert note in " ".join(result.notes)


def test_floats_are_rounded_correctly(read):
    values = (10 ** np.random.default_rng(0).uniform(-320, 0, 2000)).tolist()
    assert read("".join(f"{value!r}\n" for value in values)).p_values.tolist() == values


@pytest.mark.parametrize("name", ["LOG10P", "neg_log_10_p_value", "-log10(p)", "mlog10p"])
def test_minus_log10_is_converted(read, name):
    result = read(f"ID {name} EXTRA\nA1 0.5 NA\nB2 0 NA\nC3 400 NA\n")
    np.testing.assert_allclose(result.p_values, [10**-0.5, 1, np.finfo(float).tiny], rtol=1e-15)
    assert "converted" in result.notes[0]


@pytest.mark.parametrize("name", ["padj", "FDR", "adj.P.Val", "qvalue", "p_val_adj", "FDR_BH"])
def test_adjusted_column_is_read_only_on_request(read, name):
    for text in (table(f"gene,{name}", "{id},{p}"), table(name, "{p}")):
        with pytest.raises(ValueError, match="never guessed"):
            read(text)
        result = read(text, column=name)
        assert result.p_values.tolist() == P
        assert "adjusted" in result.notes[0]


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        (table("gene,p,P", "{id},0.5,{p}"), "several columns", {"column": "P"}, P),
        (table("gene,p,p", "{id},0.5,{p}"), "several columns", {"column": 3}, P),
        (table("gene,freq,HWE_P", "{id},0.5,{p}"), "column=", {"column": "hwe p"}, P),
        (table("gene,freq,test", "{id},0.5,{p}"), "column=", {"column": "test"}, P),
        (table("", "{id},0.5,{p}"), "no header", {"column": 3}, P),
        (table("SE\tP", "{id}\t0.5\t{p}"), "after row names", {"column": 3}, P),
        (table("gene,p,padj", "{id},{p},0.5,7"), "after row names", {"column": 2}, P),
        (table(",Adjusted\ngene,p", "{id},{p}"), "stands under", {"column": "p"}, P),
        (table("gene:p", "{id}:{p}"), "delimiter=", {"delimiter": ":"}, P),
        (table("0", "{p}"), "pandas", {"header": True}, P),
        (table("0", "{p}"), "pandas", {"header": False}, [0, *P]),
        ("0,1\n", "decimal marks", {"decimal": ","}, [0.1]),
        ("0,1\n", "decimal marks", {"delimiter": ","}, [0, 1]),
    ],
)
def test_flag_settles_an_ambiguous_file(read, text, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **options).p_values.tolist() == expected


def test_a_list_of_bare_numbers_may_start_with_zero(read):
    found = read("0\n0.5\n1\n")
    assert found.p_values.tolist() == [0, 0.5, 1]
    assert any("header=True" in note for note in found.notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "holds no p-values"),
        ("gene,pvalue\n", {}, "holds no p-values"),
        ("gene,pvalue\nA1,NA\n", {}, "only missing"),
        ("0.5\n1.2\n", {}, "line 2: '1.2' is outside [0, 1]"),
        ("0.5\n-0.1\n", {}, "line 2: '-0.1' is outside [0, 1]"),
        ("0.5\ninf\n", {}, "line 2: 'inf' is not a p-value"),
        ("0.5\n0.0_1\n", {}, "line 2: '0.0_1' is not a p-value"),
        ("0.0l\n0.5\n0.2\n", {}, "line 1: '0.0l' is not a p-value"),
        ("gene;p\nA1;0.5\nB2;1,2E-02\n", {}, "line 3, column 'p': '1,2E-02' has the decimal mark"),
        (CSV, {"decimal": ","}, "`decimal=` says ','"),
        (CSV, {"column": "nope"}, "`column=` takes one of 'gene', 'stat'"),
        (CSV, {"sheet": "1"}, "`sheet=` does not apply"),
        (CSV.replace("B2,", "B2,x,"), {}, "line 3"),
        (CSV.replace("B2,-2.5,", "B2,"), {}, "line 3"),
        (CSV.replace("A1,-2.5,", "A1,"), {}, "line 2"),
        (CSV.replace("B2", "#B2"), {}, "line 3: '#B2' starts a comment or a row"),
        (CSV + "D4,1.5,0.0", {}, "truncated"),
        (CSV + "D4\n", {}, "truncated"),
        (CSV + 'D4,1.5,0.1,"0.', {}, "truncated"),
        ("gene,p\nA1,0.5\nB2,0.", {}, "truncated"),
        ("Z9,1.5,0.1,0.9\n" + CSV, {}, "above the header"),
        (CSV + "\ngene,padj\nD4,0.1\n", {}, "line 7"),
        ("gene,p\nA1,0,001\nB2,1,2e-05\n", {}, "both the delimiter and the decimal mark"),
        ("gene  stat  p    padj\nA1  1.5  0.1  0.2\nB2       0.1  0.2\n", {}, "line 3"),
        ("ID,logP\nA1,0.5\n", {}, "say which with `p_scale="),
        ("ID,logP\nA1,0.5\n", {"column": "logP"}, "holds logarithms"),
        ("gene,p\n,0.5\n", {"need_ids": True}, "column 1 is empty"),
        ("ID,LP\nA1,0.5\n", {"column": "LP"}, "holds logarithms"),
        ("ID,LOG10P\nA1,-0.5\n", {}, "not a value of -log10 p"),
        ("0.5\n0.2\n", {"need_ids": True}, "`id_column=`"),
    ],
)
def test_bad_file_is_refused(read, text, options, message):
    with pytest.raises(ValueError, match=re.escape(message)) as error:
        read(text, **options)
    assert "results.txt" in str(error.value)


UNCUT = table("gene,stat,pvalue", "{id},0.5,{p}")
# The cuts that leave a table to read: how the file then ends, and the p-values in it.
CUT_BETWEEN_ROWS = {"0.001\n": P[:1], "0.25\n": P[:2], "3.5e-08\n": P}
CUT_IN_A_P_VALUE = {
    "0.001": P[:1],
    "B2,0.5,": [0.001, np.nan],
    "0.2": [0.001, 0.2],
    "0.25": P[:2],
    "C3,0.5,": [0.001, 0.25, np.nan],
    "3.5e-08": P,
}


def cut_after(ending):
    return UNCUT[: UNCUT.index(ending) + len(ending)]


@pytest.mark.parametrize(("ending", "expected"), CUT_BETWEEN_ROWS.items())
def test_a_file_cut_between_rows_gives_those_rows(read, ending, expected):
    result = read(cut_after(ending))
    assert result.p_values.tolist() == expected
    assert not result.notes


@pytest.mark.parametrize(("ending", "expected"), CUT_IN_A_P_VALUE.items())
def test_a_file_cut_in_a_p_value_that_still_reads_is_noted(read, ending, expected):
    result = read(cut_after(ending))
    np.testing.assert_array_equal(result.p_values, expected)
    assert "cut short" in result.notes[-1]


def test_a_file_cut_anywhere_else_is_refused(read):
    readable = {cut_after(ending) for ending in CUT_BETWEEN_ROWS | CUT_IN_A_P_VALUE}
    for end in range(len(UNCUT)):
        if UNCUT[:end] not in readable:
            with pytest.raises(ValueError, match=r"results\.txt"):
                read(UNCUT[:end])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (TABLES["titles"], "2 title line(s)"),
        (TABLES["total"], "1 footer line(s)"),
        (TABLES["SAIGE"], "not 'p.value.NA'"),
        (TABLES["limma row names"], "row names"),
        ("gene,p\n1-Mar,0.5\n", "dates"),
        ("gene_id,symbol,p\nE1,A1,0.5\n", "not 'symbol'"),
    ],
)
def test_judgement_is_noted(read, text, note):
    assert note in " ".join(read(text, need_ids=True).notes)
