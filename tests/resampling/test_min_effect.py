"""Tests of effects beyond a least size."""

import numpy as np
import pandas as pd
import pytest
import real_data
from command_line import answer, refusal, run
from scipy import stats

import jaxtdp
from jaxtdp import TDPWarning

SECOND = np.repeat([0, 1], [6, 8])
EFFECTS = np.resize([0, 0.5, -0.5, 6, -6], 200)
DATA = np.random.default_rng(0).normal(size=(14, 200)) + np.outer(SECOND, EFFECTS)


def tail(shift, side, welch=False):
    """SciPy's one-sided test that the difference is `shift`."""
    later, earlier = DATA[SECOND == 1] - shift, DATA[SECOND == 0]
    return stats.ttest_ind(later, earlier, alternative=side, equal_var=not welch).pvalue


@pytest.mark.parametrize("welch", [False, True])
def test_p_values_are_made_of_shifted_t_tests(welch):
    def ours(sided):
        return jaxtdp.permute(DATA, SECOND, min_effect=0.5, sided=sided, welch=welch).p_values

    np.testing.assert_allclose(ours("greater"), tail(0.5, "greater", welch), rtol=1e-8)
    np.testing.assert_allclose(ours("less"), tail(-0.5, "less", welch), rtol=1e-8)
    up, down = (tail(0.5, side, welch) + tail(-0.5, side, welch) for side in ("greater", "less"))
    np.testing.assert_allclose(ours("two"), np.minimum(up, down), rtol=1e-8)


@real_data.needed
@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
def test_bladder_equals_limmas_treat():
    null = real_data.permuted(
        "bladder",
        "expression",
        formula="cancer + C(batch)",
        contrast="cancer,Cancer,Normal",
        moderate=True,
        min_effect=0.5,
    )
    two = null[["1007_s_at", "1320_at"]].p_values
    np.testing.assert_allclose(two, [1.50296381e-03, 0.970855517], rtol=1e-7)
    assert (null.p_values < 0.001).sum() == 183


def test_an_effect_of_exactly_zero_and_an_untestable_variable():
    data = DATA.copy()
    data[:, 0], data[:, 1] = np.resize([1, -1], 14), 3
    null = jaxtdp.permute(data, SECOND, min_effect=0.5)
    assert (null.p_values[0], null.statistics[0], null.omitted) == (pytest.approx(1), 0, 1)


def test_rounding_does_not_carry_a_noiseless_effect_over_the_edge():
    data = np.array([[0.1, 0.7, 2.3, 5.6], [0.4, 1.0, 2.6, 5.9]])[SECOND]
    assert jaxtdp.permute(data, SECOND, min_effect=0.3).p_values.min() > 0.4


@pytest.mark.parametrize("least", [0.1, 1])
def test_the_level_holds_with_every_effect_at_the_edge(least):
    rng, sets, size = np.random.default_rng(1), 2000, 10
    noise = rng.normal(size=(12, sets, size)) + rng.normal(size=(12, sets, 1))
    null = jaxtdp.permute(noise + least * (-1) ** np.arange(size), min_effect=least)
    found = jaxtdp.bound(null.p_values.reshape(sets, size), alpha=0.2).discoveries
    assert 0.1 < np.mean(found > 0) < 0.2 + 3 * np.sqrt(0.16 / sets)


def test_every_kind_of_bound_is_goeman_solaris_and_says_what_a_discovery_is():
    null = jaxtdp.permute(DATA, SECOND, min_effect=1)
    result = jaxtdp.bound(null)
    assert result == jaxtdp.bound(null.p_values)
    assert "true discoveries, with an effect larger than 1 in size" in result.statement
    assert (null.scheme, "permutations" in null.description) == (None, False)
    assert jaxtdp.simultaneous(null).method == jaxtdp.bound(null, top=9).method == result.method
    genes = np.array([f"G{k}" for k in range(200)])
    sets = {"up": genes[EFFECTS >= 0], "small": genes[abs(EFFECTS) < 1]}
    table = jaxtdp.bound_sets(null, sets, ids=genes, directions=True, joint=True).to_frame()
    assert table.loc["small", ["discoveries", "up", "down"]].tolist() == [0, 0, 0]
    assert 30 < table.loc["up", "up"] <= table.loc["up", "discoveries"] <= 40


@pytest.mark.parametrize(
    "how", [{"method": "permutation"}, {"method": "berk_jones"}, {"alternative": jaxtdp.ZTest(3)}]
)
def test_other_methods_are_refused(how):
    null = jaxtdp.permute(DATA, SECOND, min_effect=1)
    for analysis in (jaxtdp.bound, lambda *_, **own: jaxtdp.bound_sets(null, {"a": [1]}, **own)):
        with pytest.raises(ValueError, match="no other is known to hold"):
            analysis(null, **how)


def test_what_has_no_size_is_refused():
    with pytest.raises(ValueError, match="an F test has no effect"):
        jaxtdp.permute(DATA, samples={"arm": list("abc" * 5)[1:]}, formula="arm", min_effect=1)
    for least, message in ((-1, "cannot be -1"), (np.nan, "min_effect")):
        with pytest.raises(ValueError, match=message):
            jaxtdp.permute(DATA, SECOND, min_effect=least)


def test_a_small_study_is_warned():
    with pytest.warns(TDPWarning, match="only 4 degrees of freedom"):
        jaxtdp.permute(DATA[3:9], SECOND[3:9], moderate=True, min_effect=1)


def test_a_selection_by_fold_change_says_what_it_does_not_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, second = np.random.default_rng(0), np.arange(12) >= 6
    effects = 0.9 * (np.arange(800) < 100) * (-1) ** np.arange(800)
    values = rng.normal(8, 0.25, (800, 12)) + np.outer(effects, second)
    names = [f"S{k}" for k in range(12)]
    pd.DataFrame(values, [f"G{k}" for k in range(800)], names).to_csv("x.csv", index_label="gene")
    pd.DataFrame({"sample": names, "group": second * 1}).to_csv("samples.csv", index=False)
    line = "matrix x.csv --samples samples.csv --formula group --moderate --permutations 200"
    chosen = f"{line} --select pvalue<0.001,abs(logFC)>1"
    assert answer(chosen)["discoveries"] > 10
    assert all(words in run(chosen).stderr for words in ("is not 0", "--min-effect"))
    assert answer(f"{chosen} --min-effect 1")["discoveries"] == 0
    assert "--min-effect" not in run(f"{chosen} --min-effect 1").stderr
    assert answer(f"{line} --min-effect 0.3")["discoveries"] > 20
    assert "leave out --method" in refusal(f"{line} --min-effect 1 --method permutation")
    run(f"{line} --min-effect 0.3 --report page.html")
    page = (tmp_path / "page.html").read_text()
    assert all(words in page for words in ("an effect larger than 0.3 in size", "McCarthy"))
