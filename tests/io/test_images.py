import csv
import gzip
import io

import numpy as np
import pytest
import scipy.io

from jaxtdp._io.images.files import files_of
from jaxtdp._io.images.label_names import read_label_names
from jaxtdp._io.images.volumes import open_image, without_other_halves
from jaxtdp._io.spreadsheet import csv_text, write_csv

nib = pytest.importorskip("nibabel")

VALUES = np.arange(60, dtype=np.float32).reshape(3, 4, 5)
AFFINE = np.array([[-2.0, 0, 0, 2], [0, 2, 0, -4], [0, 0, 2, -6], [0, 0, 0, 1]])


def reopened(image, path):
    nib.save(image, path)
    return open_image(path)


def spm_analyze_pair(folder):
    """Big-endian, with a trailing axis, its origin in the header and no .mat file."""
    header = nib.Spm2AnalyzeHeader(endianness=">")
    header.set_data_shape((3, 4, 5, 1))
    header.set_zooms((2, 2, 2, 1))
    header["origin"][:3] = [2, 3, 4]
    (folder / "con.hdr").write_bytes(header.binaryblock)
    (folder / "con.img").write_bytes(VALUES.astype(">f4").tobytes(order="F"))
    return folder / "con.img"


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz", "a.img"])
@pytest.mark.parametrize("kind", [nib.Nifti1Image, nib.Nifti2Image])
def test_nifti_forms_give_the_same_volume(tmp_path, name, kind):
    image = reopened(kind(VALUES, AFFINE), tmp_path / name)
    np.testing.assert_array_equal(image.only_volume("a map"), VALUES)
    np.testing.assert_array_equal(image.placement.affine, AFFINE)
    assert image.placement.doubt is None


def test_analyze_uses_its_origin_and_doubts_left_and_right(tmp_path):
    image = open_image(spm_analyze_pair(tmp_path))
    np.testing.assert_array_equal(image.only_volume("a map"), VALUES)
    np.testing.assert_array_equal(image.placement.affine, AFFINE)
    assert "left and right" in image.placement.doubt


def test_an_spm_matrix_file_settles_the_orientation(tmp_path):
    path = spm_analyze_pair(tmp_path)
    scipy.io.savemat(tmp_path / "con.mat", {"mat": np.diag([3.0, 3, 3, 1])}, format="4")
    placement = open_image(path).placement
    assert (placement.affine[0, 0], placement.doubt) == (3, None)


def test_scaled_integers_and_metres_are_converted(tmp_path):
    image = nib.Nifti1Image(VALUES / 7, np.diag([1e-3, 1e-3, 1e-3, 1]) @ AFFINE, dtype=np.int16)
    image.header.set_xyzt_units("meter")
    read = reopened(image, tmp_path / "a.nii")
    np.testing.assert_allclose(read.only_volume("a map"), VALUES / 7, atol=1e-3)
    np.testing.assert_allclose(read.placement.affine, AFFINE, atol=1e-5)


@pytest.mark.parametrize("shape", [(3, 4, 5, 2), (3, 4, 5, 1, 2)])
def test_volumes_come_in_order(tmp_path, shape):
    stack = np.stack([VALUES, -VALUES], axis=-1).reshape(shape)
    image = reopened(nib.Nifti1Image(stack, AFFINE), tmp_path / "a.nii.gz")
    np.testing.assert_array_equal(list(image.volumes()), [VALUES, -VALUES])


def test_forms_that_disagree_on_left_and_right_are_doubted(tmp_path):
    image = nib.Nifti1Image(VALUES, AFFINE)
    image.set_qform(np.diag([2.0, 2, 2, 1]), code=1)
    assert "disagree" in reopened(image, tmp_path / "a.nii").placement.doubt


@pytest.mark.parametrize(
    ("name", "intent", "description", "expected"),
    [
        ("a.nii", ("t test", (19,)), "", ("t", 19)),
        ("a.nii", ("t test", (0,)), "", ("t", None)),
        ("a.nii", None, "SPM{T_[28.0]} - contrast 1: faces", ("t", 28)),
        ("a.nii", None, "SPM{F_[2.0,28.0]} - contrast 2", ("f", 28)),
        ("a.nii", ("z score",), "", ("z", None)),
        ("thresh_zstat1.nii", None, "", ("z", None)),
        ("tstat1.nii", None, "", ("t", None)),
        ("out_vox_p_tstat1.nii", None, "", ("1-p", None)),
        ("out_tfce_corrp_tstat1.nii", None, "", ("corrected p", None)),
        ("contrast-a_stat-t_statmap.nii", None, "", ("t", None)),
    ],
)
def test_the_declared_statistic(tmp_path, name, intent, description, expected):
    image = nib.Nifti1Image(VALUES, AFFINE)
    image.header["descrip"] = description
    if intent:
        image.header.set_intent(*intent)
    declared = reopened(image, tmp_path / name).declared
    assert (declared.statistic, declared.df) == expected


def test_both_halves_of_a_pair_are_one_image():
    names = ["a.hdr", "a.img", "a.mat", "b.img", "b.hdr", "c.nii", "a.hdr"]
    assert without_other_halves(names) == ["a.hdr", "b.img", "c.nii", "a.hdr"]
    assert [str(file) for file in files_of("x.1.img.gz")][:2] == ["x.1.hdr.gz", "x.1.img.gz"]


def test_unreadable_files_name_the_cause(tmp_path):
    whole = nib.Nifti1Image(VALUES, AFFINE).to_bytes()
    huge = nib.Nifti1Header()
    huge.set_data_shape((30_000, 30_000, 30_000))
    spm_analyze_pair(tmp_path).with_suffix(".hdr").unlink()
    cases = {
        "absent.nii": (None, "no such file"),
        "con.img": (None, "con.hdr is missing"),
        "text.nii": (b"p\n0.5\n", "as a NIfTI, Analyze, AFNI"),
        "short.nii": (whole[:-8], "cut short"),
        "short.nii.gz": (gzip.compress(whole)[:-30], "cannot read"),
        "huge.nii": (huge.binaryblock + bytes(4), "voxels a volume"),
        "flat.nii": (nib.Nifti1Image(VALUES[0], AFFINE).to_bytes(), "3-D or 4-D"),
        "complex.nii": (nib.Nifti1Image(VALUES * 1j, AFFINE).to_bytes(), "real numbers"),
    }
    for name, (content, cause) in cases.items():
        if content:
            (tmp_path / name).write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            open_image(tmp_path / name).only_volume("a map")


def names_from(tmp_path, text, present=(1, 2), encoding="utf-8"):
    (tmp_path / "names").write_text(text, encoding=encoding)
    names = read_label_names(tmp_path / "names", present, [])
    return [names[label] for label in present]


FSL_XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<atlas><header><type>{}</type></header><data>
<label index="0">First</label><label index="1">Left A</label><label index="2">Right B</label>
</data></atlas>"""


@pytest.mark.parametrize(
    "text",
    [
        "index\tname\tcolor\n2\tRight B\t#00ff00\n1\tLeft A\t#ff0000\n",
        'My atlas\n\n"","name","index"\n"1","Right B",2\n"2","Left A",1\n,,\n',
        "Label;Region\r\n1;Left A\r\n2;Right B\r\n",
        "index name\n1 Left A\n2 Right B\n",
        "1 Left A\n2 Right B",
        "1,#ff0000,Left A\n2,#00ff00,Right B",
        "Right B,2\nLeft A,1\n",
        "1.0e+00,Left A\n2.0e+00,Right B\n",
        "color,name,index\n#ff0000,Left A,1\n#00ff00,Right B,2\n",
        "# FreeSurfer\n0 Unknown 0 0 0 0\n1  Left A  70 130 180 0\n2  Right B  245 245 245 0\n",
        '# ITK-SNAP\n 0 0 0 0 0 0 0 "Clear"\n 1 255 0 0 1 1 1 "Left A"\n 2 0 9 0 1 1 1 "Right B"\n',
        "Left A\nRight B\n",
        "Background\nLeft A\nRight B\n",
        FSL_XML.format("Label"),
        "<a><label><index>1</index><name>Left A</name></label>"
        "<label><index>2</index><name>Right B</name></label></a>",
    ],
)
def test_label_names_in_every_form(tmp_path, text):
    assert names_from(tmp_path, text) == ["Left A", "Right B"]


def test_probabilistic_fsl_atlases_count_from_zero(tmp_path):
    assert names_from(tmp_path, FSL_XML.format("Probabilistic")) == ["First", "Left A"]


def test_the_column_of_labels_is_the_one_that_the_image_holds(tmp_path):
    text = "1 Precentral_L 2001\n2 Precentral_R 2002\n"
    assert names_from(tmp_path, text, (2001, 2002)) == ["Precentral_L", "Precentral_R"]


def test_numbers_commas_and_accents_stay_in_names(tmp_path):
    assert names_from(tmp_path, "1 Area 44\n2 Area 45\n") == ["Area 44", "Area 45"]
    text = "1 Gyrus, antérieur\n2 Pôle\n"
    assert names_from(tmp_path, text, encoding="utf-16") == ["Gyrus, antérieur", "Pôle"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no label names"),
        ("name\nA\nB\n", "3 names without numbers"),
        ("1,A,2\n2,B,1\n", "which column"),
        ("1 A\n1 B\n", "line 2: label 1 is already named"),
        ("index,name\n1.5,A\n", "line 2: the label '1.5'"),
        ("index,name\n0,1,A\n", "more cells"),
        ("1 A\nB\n", "line 2: expected"),
        ("<atlas><label>", "XML"),
    ],
)
def test_doubtful_label_names_are_refused(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        names_from(tmp_path, text)


def test_csv_keeps_names_text_and_numbers_numbers():
    names = ["=1+1", "+a", "-45,14", "@x", " =1", "a;=1", 'plain, "quoted" a-b']
    rows = list(csv.reader(io.StringIO(csv_text({"name": name, "x": -1.5} for name in names))))
    expected = ["'=1+1", "'+a", "'-45,14", "'@x", "' =1", "a;'=1", names[-1]]
    assert rows == [["name", "x"], *([name, "-1.5"] for name in expected)]


def test_csv_marks_its_encoding_for_excel(tmp_path):
    write_csv(tmp_path / "a.csv", [{"name": "Pôle"}, {"theta": None}])
    assert (tmp_path / "a.csv").read_bytes() == "\ufeffname,theta\r\nPôle,\r\n,\r\n".encode()
