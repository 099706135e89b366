"""Gene sets are read as written, and a misshapen file is reported."""

import gzip

import pytest

from jaxtdp._io.gmt import GeneSet, read_gmt
from jaxtdp._support.warnings import TDPWarning

TEXT = "A\tréponse\tTP53\tMYC\tMYC\nB\t\tEGFR\nEMPTY\tna\n"
SETS = [
    GeneSet("A", "réponse", ("TP53", "MYC", "MYC")),
    GeneSet("B", "", ("EGFR",)),
    GeneSet("EMPTY", "na", ()),
]


@pytest.fixture
def read(tmp_path):
    def read_data(data, **options):
        path = tmp_path / "sets.gmt"
        path.write_bytes(data)
        return read_gmt(path, **options)

    return read_data


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        gzip.compress(TEXT.encode()),
        TEXT.replace("\n", "\t\t\r\n\t\t\r\n").encode(),
        ("# my sets\n" + TEXT.replace("TP53", ' "TP53" \t').rstrip()).encode(),
    ],
    ids=["plain", "bom", "utf-16", "gzip", "spreadsheet padding", "comment and quotes"],
)
def test_ordinary_file(read, data):
    assert read(data) == SETS


def test_code_page_is_guessed_with_a_warning_or_given(read):
    with pytest.warns(TDPWarning, match="cp1252"):
        assert read(TEXT.encode("cp1252")) == SETS
    assert read(TEXT.encode("mac_roman"), encoding="mac_roman") == SETS


def test_quoted_tab_does_not_make_a_member(read):
    assert read(b'A\t"one\ttwo"\tMYC\n')[0].members == ("MYC",)


def test_repeated_set_is_read_once(read):
    with pytest.warns(TDPWarning, match="line 4 repeats"):
        assert read((TEXT + "B\t\tEGFR\n").encode()) == SETS


def test_missing_description_field_is_reported(read):
    with pytest.warns(TDPWarning, match="was not read as a member"):
        assert read(b"A\tTP53\tMYC\nB\tna\tTP53\n")[0].members == ("MYC",)
    with pytest.warns(TDPWarning, match="were read as members"):
        sets = read(b"A\tTP53\tMYC\nB\tEGFR\tTP53\n", is_known={"EGFR"}.__contains__)
    assert [one.members for one in sets] == [("TP53", "MYC"), ("EGFR", "TP53")]


@pytest.mark.parametrize("line", [b"MYC_TARGETS\tMYC\t7\t9", b"A\t2\t7\t9", b"A\tna\t7\t9"])
def test_description_that_is_also_an_identifier_stays_one(read, line):
    assert read(line, is_known=lambda _: True)[0].members == ("7", "9")


def test_weights_are_dropped_only_if_every_member_has_one(read):
    first, second = read(b"A\t\tTP53,1.0\tMYC,-2\nB\t\tDUSP1,2\tMYC\n")
    assert (first.members, second.members) == (("TP53", "MYC"), ("DUSP1,2", "MYC"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no gene set"),
        ("A\tTP53\nB\tMYC\n", "no gene set with members"),
        ("A,na,TP53\n", "line 1.*parted by tabs"),
        (TEXT + "\tna\tTP53\n", "line 4"),
    ],
)
def test_bad_file_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text.encode())
