"""Encodings, gzip, standard input, workbooks and the limits on their size."""

import gzip
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from jaxtdp._io.tables import p_values
from jaxtdp._io.tables import workbook as table_workbook
from jaxtdp._io.tables.p_values import read_p_values

TEXT = "gène\tpvalue\r\nMüller\t0.001\r\nB2\t0.25\r\n"
ROWS = [["gene", "pvalue", "padj"], ["A1", 1.25e-105, 0.5], [7157, None], ["C3", "<0.01", 1]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results"


def save_workbook(path, **sheets):
    workbook = openpyxl.Workbook()
    for title, rows in sheets.items():
        worksheet = workbook.create_sheet(title)
        for row in rows:
            worksheet.append(row)
    workbook.save(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(path, encoding, pack):
    path.write_bytes(pack(TEXT.encode(encoding)))
    result = read_p_values(path, need_ids=True)
    assert result.p_values.tolist() == [0.001, 0.25]
    assert (result.ids, result.id_column) == (["Müller", "B2"], "gène")
    assert ("`encoding=`" in " ".join(result.notes)) == (encoding == "cp1252")


def test_other_code_page_is_guessed_with_a_note_or_given(path):
    path.write_bytes("ген;p\nбелок;0,5\n".encode("cp1251"))
    guessed = read_p_values(path)
    assert guessed.p_values.tolist() == [0.5]
    assert "`encoding=`" in guessed.notes[0]
    assert read_p_values(path, encoding="cp1251", need_ids=True).ids == ["белок"]
    with pytest.raises(ValueError, match="line 1: not valid utf-8"):
        read_p_values(path, encoding="utf-8")
    with pytest.raises(ValueError, match="not a known text encoding"):
        read_p_values(path, encoding="nope")


def test_stray_byte_leaves_the_rest_of_utf8_alone(path):
    path.write_bytes("gene,p\nMüller-Bénédicte,0.5\n".encode() + b"B\xff,0.2\n")
    assert read_p_values(path, need_ids=True).ids[0] == "Müller-Bénédicte"


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))))
    assert read_p_values("-").p_values.tolist() == [0.001, 0.25]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(TEXT.encode())[:-6], "truncated gzip"),
        (TEXT.encode("utf-16")[:-1], "truncated"),
        (b"0.5\n0.25\n0.\0\0\0\0", "zero bytes"),
        (b"\xd0\xcf\x11\xe0", r"old \.xls"),
        (b"PK\x03\x04", "not an xlsx workbook"),
    ],
    ids=["gzip", "utf-16", "zeros", "xls", "zip"],
)
def test_damaged_file(path, data, message):
    path.write_bytes(data)
    with pytest.raises(ValueError, match=message):
        read_p_values(path)


def test_missing_file_and_folder(path):
    for source in (path, path.parent):
        with pytest.raises(ValueError, match="cannot read"):
            read_p_values(source)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_size_limit(path, monkeypatch, pack):
    monkeypatch.setattr(p_values, "MAX_TABLE_BYTES", 1000)
    path.write_bytes(pack(b"0.5\n" * 251))
    with pytest.raises(ValueError, match="larger than the limit"):
        read_p_values(path)


def test_workbook_size_limit(path, monkeypatch):
    save_workbook(path, results=ROWS)
    monkeypatch.setattr(table_workbook, "MAX_UNPACKED_BYTES", path.stat().st_size)
    with pytest.raises(ValueError, match="once decompressed"):
        read_p_values(path)


def test_workbook_with_title_footer_and_other_sheets(path):
    rows = [["Table 1"], [], *ROWS, [], ["Mean", 0.2]]
    save_workbook(path, about=[["Samples", 8]], results=[[None, *row] for row in rows])
    result = read_p_values(path, need_ids=True)
    np.testing.assert_array_equal(result.p_values, [1.25e-105, np.nan, 0.01])
    assert result.ids == ["A1", "7157", "C3"]


def test_several_tables_need_a_sheet(path):
    save_workbook(path, up=ROWS, down=[["p"], [0.5]])
    for sheet in (None, "nope"):
        with pytest.raises(ValueError, match="`sheet=`"):
            read_p_values(path, sheet=sheet)
    for sheet in ("down", 3):
        assert read_p_values(path, sheet=sheet).p_values.tolist() == [0.5]


def test_text_needs_no_heavy_library(path):
    path.write_bytes(TEXT.encode())
    script = (
        "import sys; from jaxtdp._io.tables.p_values import read_p_values;"
        "read_p_values(sys.argv[1]);"
        "print({'jax', 'pandas', 'pyarrow', 'openpyxl', 'charset_normalizer'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path]).strip() == b"set()"
