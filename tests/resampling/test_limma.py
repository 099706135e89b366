"""Moderated statistics and counts, against the R packages limma and edgeR."""

import numpy as np
import pytest
import real_data
from judges import fixture
from scipy import stats

import jaxtdp

CASES = fixture("limma.json")


# Simulated genes this few and this sparse make some samples stand out.
@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
@pytest.mark.parametrize("name", CASES)
def test_simulated_data_equal_limma_and_edger(name):
    case = CASES[name]
    t, f = (
        jaxtdp.permute(
            np.transpose(case["values"]),
            samples={"group": case["group"], "batch": case["batch"]},
            formula="C(batch) + C(group)",
            contrast=contrast,
            moderate=True,
            counts=case["counts"],
            normalise="tmm" if case["counts"] else None,
        )
        for contrast in ("group,2,1", "group")
    )
    kept, (prior_df,) = case["kept"], case["prior_df"]
    assert np.flatnonzero(~np.isnan(t.p_values)).tolist() == kept
    assert t.prior_df == pytest.approx(min(prior_df, 1e8), rel=1e-6)
    if case["counts"]:
        np.testing.assert_allclose(t.normalisation_factors, case["factors"], rtol=1e-8)
    np.testing.assert_allclose(t.effects[kept], case["effect"], rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(t.statistics[kept], case["t"], rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(t.p_values[kept], case["p"], rtol=1e-6)
    if max(case["group"]) == 2:
        return
    np.testing.assert_allclose(f.statistics[kept], case["F"], rtol=1e-6)
    if np.isfinite(prior_df):
        np.testing.assert_allclose(f.p_values[kept], case["F_p"], rtol=1e-6)
    else:
        # limma limits the df to those of all variables together only for t. Here F has it too.
        expected = stats.f.sf(case["F"], 2, len(kept) * (len(case["group"]) - 4))
        np.testing.assert_allclose(f.p_values[kept], expected, rtol=1e-5)


@real_data.needed
@pytest.mark.slow
def test_airway():
    model = {"formula": "celltype + dex", "contrast": "dex,treated,control", "counts": True}
    assert jaxtdp.bound(real_data.permuted("airway", "counts", **model)).discoveries > 3000
    null = real_data.permuted("airway", "counts", normalise="tmm", **model)
    assert (len(null) - null.omitted, null.scheme) == (15_912, "rotate")
    assert null.prior_df == pytest.approx(4.364381, abs=1e-6)
    factors = [
        1.0616208,
        1.0176837,
        0.9957343,
        0.9423002,
        1.0319324,
        0.9668273,
        1.0304105,
        0.9595654,
    ]
    np.testing.assert_allclose(null.normalisation_factors, factors, atol=1e-7)
    two = null[["ENSG00000152583", "ENSG00000000003"]].to_frame()
    np.testing.assert_allclose(
        two.loc["ENSG00000152583", ["effect", "pvalue"]], [4.3652871, 1.582991e-07], rtol=1e-6
    )
    np.testing.assert_allclose(
        two.loc["ENSG00000000003", ["effect", "pvalue"]], [-0.3499925, 2.765867e-03], rtol=1e-6
    )
    assert 1000 <= jaxtdp.simultaneous(null).bound().discoveries <= 1200
    every = jaxtdp.simultaneous(null, method="goeman_solari")
    assert every.curve()[[199, -1]].tolist() == [199, 1417]
    assert len(every.largest(0.9)) == 1134
    assert 3100 <= jaxtdp.bound(null).discoveries <= 3400


@real_data.needed
@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
@pytest.mark.parametrize(
    ("contrast", "moderate", "p", "discoveries"),
    [
        ("cancer,Cancer,Normal", False, [1.39136e-05, 0.0704271], 1114),
        ("cancer,Cancer,Normal", True, [8.885588e-06, 0.0761914], 1115),
        ("cancer", False, [1.782305e-06, 0.1768862], 1608),
        ("cancer", True, [9.680738e-07, 0.1894983], 1608),
    ],
)
def test_bladder(contrast, moderate, p, discoveries):
    null = real_data.permuted(
        "bladder", "expression", formula="cancer + C(batch)", contrast=contrast, moderate=moderate
    )
    np.testing.assert_allclose(null.to_frame()["pvalue"][["1007_s_at", "1320_at"]], p, rtol=5e-6)
    assert jaxtdp.bound(null.p_values).discoveries == discoveries
    assert null.prior_df == pytest.approx(3.29312 if moderate else 0, abs=1e-5)
