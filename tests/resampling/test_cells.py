"""Each unit's reads are summed first, from any form of matrix."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from command_line import answer, refusal
from scipy import sparse
from simulated_reads import cells

import jaxtdp
from jaxtdp._resampling import tiles

COUNTS, TABLE = cells()
MODEL = {"formula": "group", "unit": "mouse", "counts": True, "permutations": 100}


def by_hand(*columns, counts=COUNTS, **model):
    """The tests of sums that pandas makes."""
    sums = counts.groupby([TABLE[name] for name in ("mouse", "group", *columns)]).sum()
    samples = sums.index.to_frame(index=False)
    return jaxtdp.permute(sums.to_numpy(), samples=samples, counts=True, permutations=100, **model)


def assert_same(found, expected):
    np.testing.assert_allclose(found.p_values, expected.p_values, rtol=1e-5)
    np.testing.assert_allclose(found.effects, expected.effects, atol=1e-6)


@pytest.fixture
def never_dense(monkeypatch):
    """Many tiles, and room for the sums alone."""
    monkeypatch.setattr(tiles, "_ENTRIES", 7000)
    monkeypatch.setattr(tiles, "_MOST_DENSE", 20 * COUNTS.shape[1])


def test_a_mouse_is_the_sum_of_its_cells():
    null, expected = jaxtdp.permute(COUNTS, samples=TABLE, **MODEL), by_hand(formula="group")
    assert_same(null, expected)
    assert jaxtdp.bound(null).discoveries == jaxtdp.bound(expected).discoveries
    assert "reduced to the sum of its reads (8 from 240 samples)" in null.description


@pytest.mark.parametrize(
    "model", [{"formula": "state"}, {"formula": "group * state", "contrast": "group:state"}]
)
def test_each_condition_of_a_mouse_has_a_sum_of_its_own(model):
    found = jaxtdp.permute(COUNTS, samples=TABLE, **MODEL | model)
    assert_same(found, by_hand("state", unit="mouse", **model))


def test_cells_that_are_left_out_are_in_no_sum():
    spoilt = COUNTS.astype(float).mask(TABLE["state"] == "off", np.nan, axis=0)
    options = {"samples": TABLE.reset_index(), "keep": {"state": "on"}} | MODEL
    found = jaxtdp.permute(sparse.csr_array(spoilt), **options)
    assert_same(found, by_hand(counts=COUNTS[TABLE["state"] == "on"], formula="group"))


@pytest.mark.usefixtures("never_dense")
@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array, np.array])
def test_an_annotated_object_is_summed_as_it_is_stored(form):
    data = SimpleNamespace(
        X=None,
        layers={"counts": form(COUNTS.to_numpy("float32"))},
        obs=TABLE,
        var=pd.DataFrame(index=COUNTS.columns),
        to_df=lambda layer: pytest.fail("made dense"),
    )
    null = jaxtdp.permute(data, layer="counts", **MODEL)
    assert_same(null, by_hand(formula="group"))
    assert null.names == tuple(COUNTS.columns)


def write_h5ad(path, layout):
    with pytest.importorskip("h5py").File(path, "w") as file:
        if layout == "array":
            file["X"] = COUNTS.to_numpy("float32")
        else:
            matrix, stored = (
                getattr(sparse, layout)(COUNTS.to_numpy("int32")),
                file.create_group("X"),
            )
            stored.attrs.update({"encoding-type": layout, "shape": matrix.shape})
            stored.update(data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)
        for name, table in (("obs", TABLE), ("var", pd.DataFrame(index=COUNTS.columns))):
            stored = file.create_group(name)
            stored.attrs.update({"_index": "_index", "column-order": list(table.columns)})
            stored.update(
                {key: list(column) for key, column in table.items()}, _index=list(table.index)
            )


@pytest.mark.usefixtures("never_dense")
@pytest.mark.parametrize("layout", ["csr_matrix", "csc_matrix", "array"])
def test_an_h5ad_file_is_summed_a_tile_at_a_time(layout, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_h5ad("cells.h5ad", layout)
    line = "matrix cells.h5ad --samples cells.h5ad --formula group --permutations 100"
    assert "--counts and name the person or mouse with --unit" in refusal(line)
    answer(f"{line} --counts --unit mouse --exclude c3,c200 --save-statistics saved.csv")
    expected = by_hand(counts=COUNTS.drop(["c3", "c200"]), formula="group")
    np.testing.assert_allclose(pd.read_csv("saved.csv")["pvalue"], expected.p_values, rtol=1e-5)


def test_one_type_of_cell_keeps_its_column_of_one_category():
    table = TABLE.assign(type="B").astype("category")
    assert_same(jaxtdp.permute(COUNTS, samples=table, **MODEL), by_hand(formula="group"))


def test_a_sparse_matrix_of_samples_is_its_dense_form():
    values = np.random.default_rng(0).binomial(2, 0.3, (12, 30))
    assert_same(*(jaxtdp.permute(one, [0, 1] * 6) for one in (sparse.csr_array(values), values)))


SCALED = COUNTS.div(COUNTS.sum(axis=1), axis=0) * 1e4


@pytest.mark.parametrize(
    ("values", "counts"), [(np.log1p(SCALED), False), (np.log1p(SCALED), True), (SCALED, True)]
)
def test_cells_that_are_no_reads_get_no_level(values, counts):
    null = jaxtdp.permute(values, samples=TABLE, **MODEL | {"counts": counts})
    with pytest.warns(jaxtdp.TDPWarning, match="Give the reads themselves"):
        assert jaxtdp.bound(null).contradictions


def test_a_negative_value_is_refused_though_its_sum_is_not():
    spoilt = COUNTS.copy()
    spoilt.iloc[0, COUNTS.sum().argmax()] = -1
    with pytest.raises(ValueError, match="cannot be negative"):
        jaxtdp.permute(spoilt, samples=TABLE, **MODEL)
