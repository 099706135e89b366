"""No table inflates a bound silently, and none has to be edited."""

import csv
import json
import math
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import jaxtdp
from jaxtdp.cli._app import app

ABC = "gene,pvalue\nGENEA,1e-8\nGENEB,1e-6\nGENEC,0.6\n"
AB = "SET\tna\tGENEA\tGENEB\n"
PLINK = "#CHROM\tID\tTEST\tP\n" + "".join(
    f"1\tv{k}\tADD\t0.{k + 3}\n1\tv{k}\tAGE\t1e-30\n" for k in range(3)
)
CLUSTERS = (
    "gene,p,cluster,side\nA,1e-9,0,l\nB,0.7,0,r\nA,1e-9,1.0,l\nB,1e-9,1,l\nC,0.9,1,r\nD,NA,1,r\n"
)
SEURAT = '"","p_val","cluster","gene"\n"RPL3",1e-20,"0","RPL3"\n"RPL31",1e-30,"1","RPL3"\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(table, arguments="", sets=None):
    Path("t.csv").write_text(table)
    if sets:
        Path("s.gmt").write_text(sets)
        arguments += " --sets s.gmt"
    return CliRunner().invoke(app, ["bound", "t.csv", *shlex.split(arguments)])


def found(table, arguments="", sets=None):
    result = run(table, arguments + " --json", sets)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def counts(records):
    records = records if isinstance(records, list) else [records]
    return [(one["discoveries"], one["m"]) for one in records]


@pytest.mark.parametrize(
    ("table", "arguments", "sets", "expected", "said"),
    [
        (ABC, "", "SET\tGENEC\tGENEA\tGENEB\n", [(2, 3)], "has no descriptions"),
        (ABC, "", "SET\tna\tGENEA\nSET\tna\tGENEC\n", [(1, 1), (0, 1)], "'SET (2)'"),
        (ABC, "", "SET\t\tGENEA,1.0\tGENEB,1.0\n", [(2, 2)], "2 of the sets' 2"),
        (ABC, "--ignore-case", "SET\tna\tGenea\tgeneb\n", [(2, 2)], ""),
        (",names,pvals\n0,GENEA,1e-9\n1,GENEB,0.3\n", "", AB, [(1, 2)], ""),
        ("entrez,p\n7157.0,1e-9\n1e+05,1e-9\n", "", "S\tna\t7157\t100000\n", [(2, 2)], ""),
        (",p\n1,1.5e-9\n2,1.5e-9\n100287102,0.9\n", "", "S\tna\t1\t2\n", [(2, 2)], ""),
        ("gene,p\nGENEA///Z,1e-6\nGENEB,0.9\n", "", AB, [(0, 1)], "rows that name several"),
        (PLINK, "--rows TEST=ADD", None, [(0, 3)], ""),
        (PLINK, "--by TEST", None, [(0, 3), (3, 3)], ""),
        ("gene,p\nA,1e-8\nA,1e-8\nB,0.9\n", "", None, [(2, 3)], "repeat an identifier"),
        ("SNP,SE,P\na,0.04,1e-20\nb,0,0\nc,0.0,0\nd,0.04,0.8\n", "", None, [(1, 2)], "2 row(s)"),
        ("SNP,P\na,1e-20\nb,0\nc,0\nd,0.8\n", "", None, [(3, 4)], "2 p-value(s) are exactly 0"),
        ("ID,P,ERRCODE\na,1e-9,UNFINISHED\nb,0.8,.\n", "", None, [(0, 1)], "1 row(s) are failed"),
        ("ID LOG10P EXTRA\na 9 TEST_FAIL\nb 0.1 NA\n", "", None, [(0, 1)], "failed tests"),
        ("ID SE LOG10P\na 0 307.6\nb NA inf\nc 0.1 0.1\n", "", None, [(0, 1)], "2 row(s) are"),
        ("ID LOG10P\na inf\nb 0.1\n", "", None, [(1, 2)], "exactly 0"),
        ("rsid p\na -1\nb 0.5\n", "", None, [(0, 1)], "read as missing"),
        (",gene_id,p\nA.1,G,1e-9\nB.1,G,1e-9\nB.2,H,0.9\n", "", None, [(2, 3)], "such as 'G'"),
        (
            "chr pos a1 p\n1 5 A 1e-9\n1 5 A 1e-9\n1 5 C 0.9\n",
            "",
            None,
            [(2, 3)],
            "1 row(s) repeat",
        ),
        ("ID;p;GENE\n900;0,001;6758,0\n7;0,9;7,0\n", "", "S\tna\t6758\t900\n", [(1, 1)], ""),
        ("term,p\n(Intercept),1e-9\nx,0.8\n", "", None, [(1, 2)], "terms of a model"),
        ("ID TEST LOG10P.Y1\nv1 ADD 7.4\nv2 ADD 0.18\n", "", None, [(1, 2)], "-log10 p"),
        ("p\n0.01\n0.02\n", "", None, [(2, 2)], "none of the 2 p-values exceeds 0.02"),
        (CLUSTERS, "--by cluster", None, [(1, 2), (2, 3)], ""),
        (CLUSTERS, "--rows cluster=1 --rows side=l --rows side=r", None, [(2, 3)], ""),
        (CLUSTERS, "--rows cluster=1 --select p<0.01", None, [(2, 2)], ""),
        ("side,p\nl,1e-9\nL,0.9\nl,0.8\n", "--rows side=l", None, [(1, 2)], "both 'l' and 'L'"),
        (CLUSTERS, "--by side", None, [(3, 3), (0, 2)], "no large p-values in 'l'"),
    ],
)
def test_right_result(table, arguments, sets, expected, said):
    result = run(table, arguments + " --json", sets)
    assert counts(json.loads(result.stdout)) == expected
    assert said in result.stderr


@pytest.mark.parametrize(
    ("table", "arguments", "sets", "message"),
    [
        (",names,pvals\n1,A,1e-9\n2,B,1e-8\n4,C,0.7\n", "", "S\tna\t1\t2\n", "no member"),
        (SEURAT, "", "S\tna\tRPL31\n", "no member"),
        (ABC, "", "SET\tna\tGenea\n", "--ignore-case"),
        (PLINK, "", None, "--rows TEST=ADD"),
        (PLINK, "--rows TEST=add", None, "which holds 'ADD'; 'AGE'"),
        (PLINK, "--rows P=1e-30", None, "holds numbers"),
        (PLINK, "--rows P<0.05", None, "use --select"),
        ("x,p\n0.5,0.1\n", "--by x --column p", None, "holds numbers"),
        (CLUSTERS, "--by cluster", AB, "--rows COLUMN=VALUE"),
        (CLUSTERS, "--by cluster --top 1", None, "--by names the sets"),
        (CLUSTERS, "--by cluster --min-size 4", None, "from 2 to 3"),
        (CLUSTERS, "--sort tdp", None, "--sort needs --sets"),
        ("ID\tp.value\tx\ty\nv1\t0.001\t5\nv2\t0.4\t6\n", "", None, "4 names and the rows have 3"),
        ("7.3\n0.2\n", "", None, "--p-scale"),
        ("7.3\n0.2\n", "--p-scale ln", None, "from 0 down"),
        ("logFC,p\n2,0.5\n", "--select -logFC>1", None, "no arithmetic"),
        (ABC, "--n1 5 --cohens-d 1", None, "needs --n2"),
        (ABC, "--n1 5 --n2 5 --theta 1", None, "for two groups give --cohens-d"),
        (ABC, "--n 9 --n1 5 --n2 5 --cohens-d 1", None, "--n does not go"),
    ],
)
def test_refusal_names_the_way_forward(table, arguments, sets, message):
    result = run(table, arguments, sets)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("table", "arguments", "sets", "said", "has_level"),
    [
        (",x,pvals\n9000,A,1e-9\n2,B,1e-8\n41,C,0.7\n", "", "S\tna\t2\n", "row numbers", True),
        ("ID,p\n9000,1.5e-9\n2,1.5e-8\n41,0.7\n", "", "S\tna\t2\n", "may be row numbers", True),
        ("ID,p\n3,1.5e-9\n1,1.5e-8\n2,0.7\n", "", "S\tna\t1\t2\n", "may be row numbers", False),
        ("significant,p\nyes,0.01\nno,0.7\n", "--rows significant=yes", None, "results", False),
        ("significant,p\nyes,0.01\nno,0.7\n", "--by significant", None, "holds results", False),
        ("effect,p\nfixed,0.01\nfixed,0.9\nran,NA\n", "--rows effect=fixed", None, "results", True),
    ],
)
def test_a_guess_warns_and_only_the_values_withdraw_the_level(
    table, arguments, sets, said, has_level
):
    records = found(table, arguments, sets)
    record = records[0] if isinstance(records, list) else records
    assert said in " ".join(record["warnings"])
    assert (record["contradictions"] == []) == has_level


@pytest.mark.parametrize("tally", ["__no_feature", "no_feature", "N_unmapped", "X__ambiguous"])
def test_a_tally_of_reads_is_no_hypothesis(tally):
    record = found(f'"","pvalue","symbol"\n"{tally}",1e-30,NA\n"G1",1e-9,A\n"G2",0.9,B\n')
    assert counts(record) == [(1, 2)]
    assert record["read"]["rows"] == 3
    assert record["read"]["dropped"] == {"a tally of unassigned reads": 1}


@pytest.mark.parametrize(
    ("row", "rows"),
    [(",-,-", 2), (",log2,(none)", 2), ("unit,log2,-", 2), (",NA,NA", 3), ("C,-,-", 3)],
)
def test_a_row_of_units_is_no_row_of_data(row, rows):
    record = found(f"gene,logFC,p\n{row}\nA,2,1e-9\nB,0.1,0.9\n")
    assert (record["m"], record["read"]["rows"]) == (2, rows)


def test_a_whole_table_gives_no_warning():
    for table in (
        ABC,
        "gene SNP P\nG rs1 1.2e-450\nG rs2 0.9\n",
        "gene,TEST,p\nA,Wald,0.01\nB,LRT,0.9\n",
    ):
        assert found(table)["warnings"] == []
    assert found(CLUSTERS, "--by cluster")[0]["warnings"] == []


@pytest.mark.parametrize(
    ("scale", "convert"),
    [
        ("-log10", lambda p: -math.log10(p)),
        ("log10", math.log10),
        ("-ln", lambda p: -math.log(p)),
        ("ln", math.log),
    ],
)
def test_scales(scale, convert):
    p = [0.0124, 0.0168, 0.5, 1.0]
    rows = "".join(f"v{k},0.3,{convert(value)}\n" for k, value in enumerate(p))
    record = found(f"ID,AF,LP\n{rows}", f"--p-scale {scale}")
    assert (record["discoveries"], record["read"]["scale"]) == (1, scale)


@pytest.mark.parametrize(
    ("arguments", "sets"), [("", None), ("--top 5", None), ("", "S\tna\tG1\n")]
)
def test_a_top_list_gets_no_confidence_level(arguments, sets):
    p = np.sort(np.random.default_rng(3).random(2000) ** 3)
    rows = zip(range(40), p, stats.false_discovery_control(p), strict=False)
    table = "gene,pvalue,padj\n" + "".join(f"G{k},{p:.4g},{q:.4g}\n" for k, p, q in rows)
    result = run(table, arguments + (" --report r.html" if arguments else ""), sets)
    assert "about 2,000 hypotheses" in result.stderr
    assert "No confidence level" in result.stdout
    page = Path("r.html").read_text() if arguments else ""
    assert "95% confidence" not in result.stdout + page


def test_every_output_says_what_was_read():
    arguments, sets = "--rows cluster=1", "S\tna\tA\tB\tZ\n"
    (record,) = found(CLUSTERS, arguments + " --report r.html", sets)
    assert record["read"] == {
        "column": "p",
        "scale": "p",
        "id_column": "gene",
        "by": None,
        "rows": 6,
        "notes": [],
        "dropped": {"not cluster=1": 2, "missing p-value": 1},
        "members": 3,
        "matched": 2,
    }
    for text in (run(CLUSTERS, arguments, sets).output, Path("r.html").read_text()):
        for part in ("column 'p'", "column 'gene'", "2 row(s): not cluster=1", "2 of the sets' 3"):
            assert part in text


def test_long_lists_are_sorted_filtered_and_cut_short():
    p = np.geomspace(1e-9, 1, 60)
    table = "gene,p\n" + "".join(f"g{k},{value}\n" for k, value in enumerate(p))
    sets = "".join(
        f"S{size}\tna\t" + "\t".join(f"g{k}" for k in range(size)) + "\n" for size in range(1, 51)
    )
    lines = run(table, "--csv all.csv", sets).stdout.splitlines()
    assert (lines[30].split()[0], lines[31][:15]) == ("S21", "... and 20 more")
    assert len(list(csv.DictReader(Path("all.csv").read_text().splitlines()))) == 50
    assert "S1 " in run(table, "--show 0", sets).stdout
    records = found(table, "--min-size 10 --max-size 14 --sort size --joint", sets)
    assert [one["name"] for one in records] == ["S14", "S13", "S12", "S11", "S10"]
    assert records[0]["alpha"] == 0.01


def test_two_sample_effect():
    record = found(ABC, "--n1 12 --n2 4 --cohens-d 4")
    expected = jaxtdp.TTest(14, 4 * math.sqrt(3))
    assert (record["alternative"]["df"], "theta" in record) == (14, False)
    assert record["alternative"]["ncp"] == pytest.approx(float(expected.ncp))


def test_running_out_of_memory_is_one_line(monkeypatch):
    def fail(*_, **__):
        raise MemoryError

    monkeypatch.setattr("jaxtdp._analysis.inputs.read_p_values", fail)
    result = run(ABC)
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)
