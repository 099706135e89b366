"""The unchanged variables sit at 0, whatever the others and the depths do."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated_reads import GENES, groups, pairs, reads

import jaxtdp
from jaxtdp._resampling.depth import thinned
from jaxtdp._resampling.mode import Effects

UNCHANGED = np.arange(GENES) >= GENES / 4
SECOND = np.repeat([0, 1], 8)
CROSSED = groups(10, 10).assign(drug=["no", "yes"] * 10)
DESIGNS = {
    "two groups": (SECOND, {"samples": groups(8, 8), "formula": "group"}),
    "a bare test": (SECOND, {"tested": SECOND}),
    "weights": (SECOND, {"samples": groups(8, 8), "formula": "0 + group", "contrast": [-1, 1]}),
    "pairs": ([0, 1] * 8, {"samples": pairs(8), "formula": "person + time", "contrast": "time"}),
    "units": ([0, 1] * 8, {"samples": pairs(8), "formula": "time", "unit": "person"}),
    "a slope": (np.linspace(0, 1, 24), {"samples": {"x": np.linspace(3, 9, 24)}, "formula": "x"}),
    "an F test": (np.repeat([0, 0, 1], 6), {"samples": groups(6, 6, 6), "formula": "group"}),
    "an interaction": (
        (CROSSED["group"] == "b") & (CROSSED["drug"] == "yes"),
        {"samples": CROSSED, "formula": "group * drug", "contrast": "group:drug"},
    ),
}


def counted(data, model=DESIGNS["two groups"][1], **options):
    return jaxtdp.permute(data, counts=True, permutations=200, **model, **options)


@pytest.mark.parametrize(("pattern", "model"), DESIGNS.values(), ids=DESIGNS)
@pytest.mark.parametrize("ratio", [1, 5])
def test_unchanged_genes_get_no_bound_beside_changes_that_go_one_way(pattern, model, ratio):
    null = counted(reads(pattern, depths=ratio ** -np.asarray(pattern, float)), model)
    found = jaxtdp.bound(null[UNCHANGED])
    # One run in twenty gets a few by chance. TMM alone gives dozens.
    assert (found.discoveries <= 3, found.contradictions) == (True, ())
    assert jaxtdp.bound(null[~UNCHANGED]).tdp > 0.6
    assert found.tests.thinned or ratio == 1


def test_tmm_alone_leaves_a_shift_and_claims_no_level_for_it():
    data = reads(SECOND)
    tmm, mode = counted(data, normalise="tmm"), counted(data)
    assert np.nanmedian(tmm.effects[UNCHANGED]) < -0.08
    assert abs(np.nanmedian(mode.effects[UNCHANGED])) < 0.02
    with pytest.warns(jaxtdp.TDPWarning, match="overall level.*normalise='mode'"):
        assert jaxtdp.bound(tmm[UNCHANGED]).discoveries > 20


def test_the_factors_give_the_tested_values_and_differ_from_tmm_along_the_term_alone():
    data = reads(SECOND, share=0.05)
    tmm, mode = counted(data, normalise="tmm"), counted(data)
    tilts = np.log(mode.normalisation_factors / tmm.normalisation_factors)
    np.testing.assert_allclose(tilts, tilts[-1] * (2 * SECOND - 1), atol=1e-12)
    kept = data[:, ~np.isnan(mode.p_values)]
    depths = (kept.sum(axis=1) * mode.normalisation_factors)[:, None]
    prior = 2 * depths / depths.mean()
    logs = np.log2((kept + prior) / (depths + 2 * prior))
    expected = logs[8:].mean(axis=0) - logs[:8].mean(axis=0)
    np.testing.assert_allclose(mode.effects[~np.isnan(mode.p_values)], expected, atol=1e-10)


def test_no_normalisation_scales_reads_by_their_totals():
    null = counted(reads(SECOND, share=0), normalise="none")
    assert null.normalisation_factors.tolist() == [1] * 16
    assert "TMM" not in null.description


def test_the_mode_is_the_highest_peak_on_a_grid_even_far_from_zero():
    rng = np.random.default_rng(0)
    errors = rng.uniform(0.005, 0.02, 500)
    values = np.r_[[-0.4] * 300, rng.normal(0, 0.05, 200)] + errors * rng.normal(size=500)
    grid = np.linspace(-1, 1, 20_001)
    heights = np.exp(-np.square((values - grid[:, None]) / errors) / 4).sum(axis=1)
    (found,) = Effects(values[None], errors**2, 100).mode()
    assert found == pytest.approx(grid[heights.argmax()], abs=1e-4)


@pytest.mark.parametrize("share", [0.55, 0.8])
def test_no_level_is_claimed_when_most_genes_change(share):
    with pytest.warns(jaxtdp.TDPWarning, match="the mode need not be"):
        assert jaxtdp.bound(counted(reads(SECOND, share))[:50]).contradictions


def test_log_values_lose_each_samples_level_and_keep_their_constants():
    rng = np.random.default_rng(0)
    data = rng.normal(20, 2, GENES) + rng.normal(0, 0.3, (16, GENES)) + np.outer(SECOND, ~UNCHANGED)
    loaded = data + (rng.normal(0, 0.5, 16) + SECOND)[:, None]
    data[:, -1] = loaded[:, -1] = 7
    data[0, -2] = loaded[0, -2] = np.nan
    plain, other = (jaxtdp.permute(one, SECOND, normalise="mode") for one in (data, loaded))
    np.testing.assert_allclose(other.statistics, plain.statistics, atol=0.02)
    assert other.omitted == 2
    assert jaxtdp.bound(other[UNCHANGED]).discoveries == 0
    assert "Most variables are unchanged" in " ".join(jaxtdp.bound(other).assumptions)


def test_arrays_that_were_centred_on_their_medians_are_doubted():
    data = np.random.default_rng(0).normal(size=(16, GENES)) + 3 * np.outer(SECOND, ~UNCHANGED)
    assert not jaxtdp.bound(jaxtdp.permute(data, SECOND)[UNCHANGED]).contradictions
    centred = data - np.median(data, axis=1, keepdims=True)
    with pytest.warns(jaxtdp.TDPWarning, match="most common effect is"):
        assert jaxtdp.bound(jaxtdp.permute(centred, SECOND)[UNCHANGED]).discoveries


@pytest.mark.parametrize(
    ("options", "message"),
    [({"normalise": "tmm"}, "needs `counts=True`"), ({"normalise": "median"}, "mode.*tmm.*none")],
)
def test_a_normalisation_that_cannot_be_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        jaxtdp.permute(reads(SECOND), SECOND, **options)


def test_thinned_reads_have_the_law_of_a_shallower_run():
    deep = np.random.default_rng(0).poisson(12, (2, 40_000)).astype(float)
    shallow, untouched = thinned(deep, np.array([0.25, 1]), seed=0)
    observed = np.bincount(np.minimum(shallow, 9).astype(int))
    expected = np.append(stats.poisson.pmf(range(9), 3), stats.poisson.sf(8, 3)) * len(shallow)
    assert stats.chisquare(observed, expected).pvalue > 0.01
    assert untouched.tolist() == deep[1].tolist()


def test_estimated_reads_are_thinned_without_bias_and_missing_ones_stay_so():
    (kept,) = thinned(np.array([[np.nan, *[1.5] * 40_000]]), np.array([0.2]), seed=0)
    assert np.isnan(kept[0])
    assert kept[1:].mean() == pytest.approx(0.3, abs=0.01)


def test_thinning_is_told_and_follows_the_seed_but_not_the_samples_order():
    data = pd.DataFrame(reads(SECOND, share=0, depths=4.0**SECOND), list("abcdefghijklmnop"))
    model = {"samples": groups(8, 8).set_axis(data.index), "formula": "group"}
    null = counted(data, model)
    # The deep half comes down to the other.
    kept = re.search(r"(\d+)% of the reads kept", null.description)
    assert int(kept[1]) == pytest.approx(200 * data[:8].sum().sum() / data.sum().sum(), abs=1)
    assert any("thinned at random (seed 0)" in note for note in null.notes)
    np.testing.assert_allclose(counted(data[::-1], model).p_values, null.p_values, rtol=1e-5)
    assert not np.allclose(counted(data, model, seed=1).effects, null.effects, equal_nan=True)


def test_depth_that_follows_only_a_covariate_costs_no_reads():
    samples = groups(10, 10).assign(batch=np.repeat(list("xyxy"), [8, 2, 2, 8]))
    model = {"samples": samples, "formula": "batch + group", "contrast": "group"}
    depths = np.where(samples["batch"] == "y", 4, 1)
    studies = (reads([0] * 20, 0, depths, genes=200, seed=seed) for seed in range(10))
    # Chance makes the depth follow the group in one study of ten.
    assert sum("thinning" in counted(data, model).description for data in studies) <= 3


def test_depths_that_scatter_in_one_group_alone_are_evened_out():
    depths = np.r_[np.ones(40), np.tile([0.15, 6.7], 20)]
    null = counted(reads([0] * 80, 0, depths), {"samples": groups(40, 40), "formula": "group"})
    assert ("thinning" in null.description, jaxtdp.bound(null).discoveries) == (True, 0)


def test_a_covariate_that_nearly_equals_the_tested_one_inflates_no_thinning():
    age, off = np.linspace(20, 70, 16), np.tile([-1, 1], 8)
    model = {"samples": {"age": age, "years": age + off}, "formula": "age + years"}
    null = counted(reads([0] * 16, 0, 1.2**off), model, contrast="years")
    assert int(re.search(r"(\d+)% of the reads kept", null.description)[1]) > 70


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
@pytest.mark.parametrize(("size", "ratio"), [(3, 1), (10, 5)])
def test_the_error_rate_beside_true_effects(size, ratio):
    pattern, runs, errors, levels = np.repeat([0, 1], size), 100, np.zeros(2), 0
    for seed in range(runs):
        data = reads(pattern, depths=float(ratio) ** pattern, seed=1000 + seed)
        null = counted(data, {"samples": groups(size, size), "formula": "group"}, seed=seed)
        found = jaxtdp.bound(null[UNCHANGED]), jaxtdp.simultaneous(null).bound(UNCHANGED)
        errors += [one.discoveries > 0 for one in found]
        levels += not found[0].contradictions
    assert errors.max() <= stats.binom.ppf(0.995, runs, 0.05)
    assert levels >= 0.9 * runs
