"""Matrices and tables of samples as other tools save them."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import answer, refusal, run
from scipy import stats

from jaxtdp.cli import _output

NAMES, GROUP = [f"S{k}" for k in range(1, 13)], ["ctrl"] * 6 + ["drug"] * 6
GENES = pd.Index([f"G{k}" for k in range(40)], name="gene")
# Ten genes are up with the drug, and three are down.
SHIFTS = np.outer([2] * 10 + [-2] * 3 + [0] * 27, np.arange(12) >= 6)
TABLE = pd.DataFrame(np.random.default_rng(0).normal(20, 0.3, (40, 12)) + SHIFTS, GENES, NAMES)
TABLE = TABLE.round(3)
ABOUT = pd.DataFrame({"sample": NAMES, "group": GROUP})
QUICK = "--permutations 100"
MODEL = f"--samples about.csv --test group {QUICK}"
H5AD = Path(__file__).parent.parent / "fixtures" / "study.h5ad"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("plain.csv")
    ABOUT[::-1].to_csv("about.csv", index=False)


def checked(line, table=TABLE):
    """The result, once each variable is seen to have SciPy's test of that row of the table."""
    result = answer(f"matrix {line} --save-statistics saved.csv")
    saved = pd.read_csv("saved.csv", index_col=0).dropna()
    exact = stats.ttest_ind(table.iloc[:, 6:], table.iloc[:, :6], axis=1)
    assert saved.index.tolist() == table.index.tolist()
    np.testing.assert_allclose(saved["statistic"], exact.statistic, rtol=1e-6, atol=1e-9)
    assert result["m"] == len(table)
    return result


def tabbed(*rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("transpose", [False, True])
def test_tallies_of_reads_are_no_variables(transpose):
    tallies = TABLE[:3].set_axis(["N_unmapped", "__no_feature", "__ambiguous"])
    table = pd.concat([tallies[:1], TABLE, tallies[1:]])
    (table.T if transpose else table).to_csv("t.csv")
    checked(f"t.csv {MODEL} {'--transpose' if transpose else ''}")


def test_the_models_columns_are_no_variables():
    wide = TABLE.T.rename_axis("sample")
    wide.insert(0, "treated", [0] * 6 + [1] * 6)
    wide.insert(1, "dose_mg", 10 * wide["treated"] + np.arange(12) / 9)
    wide.to_csv("wide.csv")
    line = f"wide.csv --transpose --samples wide.csv --test treated {QUICK}"
    result = answer(f"matrix {line}")
    (warning,) = result["warnings"]
    assert (result["m"], "dose_mg" in warning, "--ignore" in warning) == (41, True, True)
    assert checked(f"{line} --ignore dose_mg")["warnings"] == []
    Path("t.csv").write_text(TABLE.to_csv().replace("\nG0,", f"\ngroup,{','.join(GROUP)}\nG0,"))
    assert checked(f"t.csv {MODEL}")["read"]["dropped"] == {"a description of the samples": 1}


def test_featurecounts_needs_no_editing():
    table = TABLE.rename(columns="bam/{}.bam".format).rename_axis("Geneid")
    starts = ["3001;3400" if k == 30 else 1000 * k for k in range(40)]
    about = {"Chr": 1, "Start": starts, "End": starts, "Strand": "+", "Length": 900}
    table = pd.DataFrame(about, table.index).join(table)
    text = table.to_csv(sep="\t")
    Path("t.txt").write_text(f'# Program:featureCounts v2.0.1; Command:"featureCounts"\n{text}')
    assert checked(f"t.txt {MODEL}")["warnings"] == []
    assert answer(f"matrix t.txt {QUICK}")["samples"] == 12


def test_a_column_that_the_table_does_not_list_is_never_parsed():
    TABLE.assign(score=["oops", *range(39)]).to_csv("t.csv")
    (warning,) = checked(f"t.csv {MODEL}")["warnings"]
    assert "left out: score" in warning
    assert checked(f"t.csv {MODEL} --drop-unmatched")["warnings"] == []


def test_a_selection_by_sign_says_which_way_is_up():
    ABOUT.assign(genotype=["WT"] * 6 + ["KO"] * 6).to_csv("ko.csv")
    line = f"matrix plain.csv --samples ko.csv {QUICK} --select logFC>1,pvalue<0.01"
    down = answer(f"{line} --test genotype")
    assert (down["m"], "--contrast genotype,KO,WT" in down["warnings"][0]) == (3, True)
    up = answer(f"{line} --formula genotype --contrast genotype,KO,WT")
    assert (up["m"], up["warnings"]) == (10, [])


def test_names_from_r_are_matched_with_a_note():
    TABLE.set_axis([f"X{k}.A" for k in range(1, 13)], axis=1).to_csv("t.csv")
    ABOUT.assign(sample=[f"{k}-A" for k in range(1, 13)])[::-1].to_csv("about.csv")
    checked(f"t.csv {MODEL}")
    assert "'X1.A' is '1-A'" in run(f"matrix t.csv {MODEL}").stderr


def test_a_failed_match_shows_the_nearest_names_first():
    TABLE.rename(columns=lambda name: f"Smp{name[1:]}").to_csv("t.csv")
    message = refusal(f"matrix t.csv {MODEL}")
    assert 0 < message.index("'Smp10' and 'S10'") < message.index("--by-order")


def test_several_columns_for_each_sample_need_a_choice():
    TABLE.add_suffix(".AVG_Signal").join((-TABLE).add_suffix(".Detection Pval")).to_csv("t.csv")
    assert "*.avg_signal; *.detection pval" in refusal(f"matrix t.csv {MODEL}")
    checked(f"t.csv {MODEL} --layer avg_signal")


def test_rows_that_agree_in_the_model_are_one():
    lanes = pd.concat([ABOUT.assign(lane="L1"), ABOUT.assign(lane="L2")[::-1]])
    lanes.to_csv("about.csv", index=False)
    assert checked(f"plain.csv {MODEL}")["warnings"] == []
    assert "more than once" in refusal(f"matrix plain.csv {MODEL} --covariates lane")


def series_matrix(table):
    def quoted(field, cells):
        return [f"!Sample_{field}", *map('"{}"'.format, cells)]

    groups = [f"disease state: {one}" for one in GROUP]
    # The first sample has no sex, so its next characteristic has moved up.
    top = tabbed(
        ["!Series_title", '"Made up"'],
        [],
        quoted("title", [f"mouse {k}" for k in range(12)]),
        quoted("geo_accession", NAMES),
        quoted("taxid_ch1", [10090] * 12),
        quoted("characteristics_ch1", [groups[0], *["sex: F"] * 11]),
        quoted("characteristics_ch1", ["", *groups[1:]]),
    )
    body = table.rename_axis("ID_REF").to_csv(sep="\t", quoting=2)
    return f"{top}!series_matrix_table_begin\n{body}!series_matrix_table_end\n"


def test_a_series_matrix_is_its_own_table_of_samples():
    text = series_matrix(TABLE)
    Path("t.gz").write_bytes(gzip.compress(text.encode()))
    assert checked(f"t.gz {MODEL}")["warnings"] == []
    assert checked(f"t.gz --samples t.gz --test 'disease state' {QUICK}")["read"]["notes"] == []
    Path("cut.txt").write_text(text[: text.index('"G30"')])
    assert "truncated" in answer(f"matrix cut.txt {MODEL}")["warnings"][0]


def test_a_series_without_values_still_describes_its_samples():
    Path("t.txt").write_text(series_matrix(TABLE[:0]))
    assert "supplementary file" in refusal(f"matrix t.txt {MODEL}")
    TABLE.set_axis([f"mouse.{k}" for k in range(12)], axis=1).to_csv("titled.csv")
    checked(f"titled.csv --samples t.txt --test 'disease state' {QUICK}")


@pytest.mark.parametrize(
    "labels",
    [
        "# ctrl drug\n0 0 0 0 0 0 1 1 1 1 1 1",
        "# ctrl drug\nz z z z z z a a a a a a",
        "# drug ctrl\n" + " ".join(GROUP),
    ],
)
def test_gct_with_cls(labels):
    rows = ([gene, "na", *values] for gene, values in TABLE.iterrows())
    Path("t.gct").write_text(tabbed(["#1.2"], [40, 12], ["Name", "Description", *NAMES], *rows))
    Path("t.cls").write_text(f"12 2 1\n{labels}\n")
    assert checked(f"t.gct --samples t.cls --test class {QUICK}")["warnings"] == []


def test_cls_of_numbers_and_of_doubtful_order():
    Path("t.cls").write_text("#numeric\n#dose\n" + "0 " * 6 + "2.5 " * 6)
    checked(f"plain.csv --samples t.cls --test dose {QUICK}")
    Path("t.cls").write_text("12 2 1\n# drug ctrl\n" + "1 " * 6 + "0 " * 6)
    assert "GSEA" in checked(f"plain.csv --samples t.cls --test class {QUICK}")["warnings"][0]
    Path("t.cls").write_text("12 2 1\n# a b\n0 1")
    assert "labels 2" in refusal("matrix plain.csv --samples t.cls --test class")


def test_gct_keeps_its_annotation_out_of_the_values():
    text = tabbed(
        ["#1.3"],
        [40, 12, 1, 2],
        ["id", "score", *NAMES],
        ["group", "na", *GROUP],
        ["dose", "na", -666, *range(11)],
        *([gene, 0.5, *values] for gene, values in TABLE.iterrows()),
    )
    Path("t.gct").write_text(text)
    assert checked(f"t.gct --samples t.gct --test group {QUICK}")["warnings"] == []
    assert "sample 1, column 'dose'" in refusal("matrix t.gct --samples t.gct --test dose")
    Path("t.gct").write_text(text.replace("40\t12", "90\t12"))
    assert "announces 90 rows" in checked(f"t.gct {MODEL}")["warnings"][0]
    Path("t.gct").write_text(text.replace("40\t12", "40\t11"))
    assert "do not fit" in refusal(f"matrix t.gct {MODEL}")


def test_maxquant():
    amounts = (2**TABLE).rename_axis("Protein IDs")
    amounts.iloc[3, :6] = 0
    kinds = {"Peptides ": TABLE.round(), "Intensity ": 1e13 / 2**TABLE, "LFQ intensity ": amounts}
    table = pd.concat([own.add_prefix(kind) for kind, own in kinds.items()], axis=1)
    table = table.assign(Intensity=1e9, id=range(40))
    for row, mark in enumerate(["Only identified by site", "Reverse", "Potential contaminant"]):
        table[mark] = np.where(np.arange(40) == row, "+", "")
    table.rename_axis("Protein IDs").to_csv("t.txt", sep="\t")
    result = checked(f"t.txt {MODEL}", TABLE[4:])
    assert (result["warnings"], result["omitted"], result["read"]["rows"]) == ([], 1, 40)
    checked(f"t.txt {MODEL} --layer intensity", -TABLE[3:])
    checked(f"t.txt {MODEL} --no-log2", 2 ** TABLE[4:])
    assert "'LFQ intensity', 'Intensity'" in refusal(f"matrix t.txt {MODEL} --layer iBAQ")
    TABLE.add_prefix("LFQ.intensity.").to_csv("logged.csv")
    checked(f"logged.csv {MODEL}")


def test_a_strand_marks_no_decoy():
    TABLE.assign(Reverse=["+", "-"] * 20).to_csv("strands.csv")
    assert checked(f"strands.csv {MODEL}")["m"] == 40


def test_among_centred_intensities_zero_is_a_value():
    centred = (TABLE - 20).round(1)
    assert (centred == 0).any(axis=None)
    centred.add_prefix("LFQ intensity ").to_csv("centred.csv")
    checked(f"centred.csv {MODEL}", centred)


def test_diann():
    table = (2**TABLE).rename(columns="D:\\runs\\{}.raw".format).rename(index={"G0": "Cont_G0"})
    table.iloc[1, 0] = np.nan
    table.insert(0, "Genes", "A")
    table.insert(1, "N.Sequences", range(40))
    table.rename_axis("Protein.Group").to_csv("t.tsv", sep="\t")
    assert checked(f"t.tsv {MODEL}", TABLE[2:])["warnings"] == []
    Path("long.tsv").write_text(tabbed(["Run", "Precursor.Id", "PG.MaxLFQ"], ["S1", "AAK2", 9.5]))
    assert "pg_matrix" in refusal(f"matrix long.tsv {MODEL}")


def test_spectronaut():
    runs = [f"[{k}] {name}.raw" for k, name in enumerate(NAMES, 1)]
    amounts = (2**TABLE).astype(object).set_axis(runs, axis=1).add_suffix(".PG.Quantity")
    amounts.iloc[0, 1] = "Filtered"
    peptides = TABLE.round().set_axis(runs, axis=1).add_suffix(".PG.NrOfPrecursorsIdentified")
    peptides.join(amounts).rename_axis("PG.ProteinGroups").to_csv("t.tsv", sep="\t")
    assert checked(f"t.tsv {MODEL}", TABLE[1:])["warnings"] == []


def test_filtered_is_missing_in_any_matrix_and_log2_can_be_asked_for():
    table = (2**TABLE).astype(object)
    table.iloc[0, 1], table.iloc[1, 1] = "Filtered", 0
    table.to_csv("t.csv")
    assert checked(f"t.csv {MODEL} --log2", TABLE[2:])["omitted"] == 2
    (-TABLE).to_csv("t.csv")
    assert "negative values" in refusal(f"matrix t.csv {MODEL} --log2")


def test_a_row_of_units_is_skipped():
    Path("t.csv").write_text(TABLE.to_csv().replace("\nG0,", "\n" + ",mg/l,-" * 6 + "\nG0,"))
    assert checked(f"t.csv {MODEL}")["read"]["rows"] == 40


@pytest.mark.parametrize(
    ("layer", "factor", "genes"), [("X", 1, 8), ("sparse", 2, 8), ("by_gene", 3, 8), ("raw", 1, 5)]
)
def test_h5ad(layer, factor, genes):
    pytest.importorskip("h5py")
    shutil.copy(H5AD, "t.h5ad")
    values = np.outer(range(1, 9), range(12)) * 7 % 11
    values[:3, 6:] += 20
    table = pd.DataFrame(factor * values, [f"g{k}" for k in range(8)])[:genes]
    line = f"t.h5ad --samples t.h5ad --test group {QUICK} --layer {layer} --id-column symbol"
    checked(line, table)
    np.testing.assert_allclose(pd.read_csv("saved.csv")["mean"], table.mean(axis=1))


def test_h5ad_keeps_the_kinds_of_its_columns_and_tells_damage():
    pytest.importorskip("h5py")
    shutil.copy(H5AD, "t.h5ad")
    line = "matrix t.h5ad --samples t.h5ad --test"
    assert "3 labels" in refusal(f"{line} batch")
    assert "sample 1, column 'age': the value is missing" in refusal(f"{line} age")
    assert "--layer takes 'X', 'raw'" in refusal(f"{line} group --layer counts")
    Path("t.h5ad").write_bytes(H5AD.read_bytes()[:9000])
    assert "damaged or truncated" in refusal(f"{line} group")


@pytest.mark.parametrize("command", ["bound", "matrix", "matrix plain.csv --test a --samples"])
@pytest.mark.parametrize(
    "content",
    [gzip.compress(b"X\n\0\0\0\3"), gzip.compress(b"RDX3\nX\n\0"), b"\xfd7zXZ\0"],
    ids=["rds", "rdata", "xz"],
)
def test_an_r_data_file_is_told_how_to_be_exported(command, content):
    Path("t.RData").write_bytes(content)
    assert "write.csv" in refusal(f"{command} t.RData")


@pytest.mark.parametrize("command", [f"matrix plain.csv {MODEL}", "bound p.csv"])
@pytest.mark.parametrize("flags", ["", "--top 5", "--sets sets.gmt"])
def test_files_are_written_before_the_result(monkeypatch, command, flags):
    def closed(*_):
        raise BrokenPipeError

    pytest.importorskip("matplotlib")
    monkeypatch.setattr(_output, "show", closed)
    monkeypatch.setattr("jaxtdp._report.write_report", lambda path, *_, **__: path.touch())
    pd.Series(np.linspace(0.001, 1, 40), GENES, name="p").to_csv("p.csv")
    Path("sets.gmt").write_text("set\tna\tG1\tG2\n")
    result = run(f"{command} {flags} --report report.html")
    assert (result.stdout, Path("report.html").exists()) == ("", True)


def test_maps_are_matched_in_the_same_way():
    nibabel = pytest.importorskip("nibabel")
    for name, values in {"all": np.ones(40), **TABLE}.items():
        volume = np.reshape(np.asarray(values), (2, 4, 5))
        nibabel.Nifti1Image(volume, np.eye(4)).to_filename(f"con_{name}.nii")
    pd.concat([ABOUT.assign(lane=1), ABOUT.assign(lane=2)])[::-1].to_csv("about.csv", index=False)
    maps = " ".join(f"con_{name}.nii" for name in NAMES)
    (region,) = answer(f"roi {maps} --roi con_all.nii {MODEL}")
    assert region["discoveries"] == answer(f"matrix plain.csv {MODEL}")["discoveries"] > 0
