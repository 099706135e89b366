"""The statistics of every model, observed and transformed, against plain least squares."""

import itertools

import jax
import numpy as np
import pandas as pd
import pytest
from judges import dummies, p_value, t_test
from scipy import stats

import jaxtdp
from jaxtdp import Permutations, TDPWarning, permute
from jaxtdp.kernels._statistics import partial_correlations, welch_scores

RNG = np.random.default_rng(0)
N = 14
DATA = RNG.normal(size=(N, 9)) * np.linspace(1, 3, N)[:, None] + 0.5
GROUP = (np.arange(N) >= 9).astype(int)
PAIR, TIME = np.arange(N) // 2, np.arange(N) % 2
AGE, SCORE = RNG.normal(40, 10, size=(2, N))
SITE = np.array(list("abc") * 5)[:N]
ONE = np.ones((N, 1))


def source_of(null):
    (source,) = null._null.sources(0.05)
    return source


def transformed(null):
    return np.concatenate(list(source_of(null).p_values(np.arange(null.count), 1.0)))


@pytest.mark.parametrize("sided", ["two", "greater", "less"])
def test_the_usual_tests_equal_scipy(sided):
    side = {"alternative": "two-sided" if sided == "two" else sided}
    groups = DATA[9:], DATA[:9]
    for options, expected, effects in (
        ({}, stats.ttest_1samp(DATA, 0, **side), DATA.mean(axis=0)),
        ({"tested": np.where(GROUP, "b", "a")}, stats.ttest_ind(*groups, **side), None),
        (
            {"tested": 5 * GROUP, "welch": True},
            stats.ttest_ind(*groups, equal_var=False, **side),
            None,
        ),
        (
            {"tested": TIME, "blocks": PAIR},
            stats.ttest_rel(DATA[1::2], DATA[::2], **side),
            (DATA[1::2] - DATA[::2]).mean(axis=0),
        ),
    ):
        null = permute(DATA, sided=sided, **options)
        np.testing.assert_allclose(null.statistics, expected.statistic, rtol=1e-10)
        np.testing.assert_allclose(null.p_values, expected.pvalue, rtol=1e-10)
        difference = groups[0].mean(axis=0) - groups[1].mean(axis=0)
        np.testing.assert_allclose(null.effects, difference if effects is None else effects)


@pytest.mark.parametrize("sided", ["two", "less"])
@pytest.mark.parametrize(
    ("options", "x", "z"),
    [
        ({}, ONE[:, 0], np.empty((N, 0))),
        ({"covariates": AGE}, ONE[:, 0], (AGE - AGE.mean())[:, None]),
        ({"tested": SCORE}, SCORE, ONE),
        (
            {"tested": GROUP, "covariates": {"age": AGE, "site": SITE}},
            GROUP,
            np.c_[AGE, dummies(SITE)],
        ),
        ({"tested": GROUP, "covariates": np.c_[AGE, SITE]}, GROUP, np.c_[AGE, dummies(SITE)]),
        ({"tested": SCORE, "covariates": AGE, "blocks": SITE}, SCORE, np.c_[AGE, dummies(SITE)]),
        ({"tested": GROUP, "welch": True}, GROUP, ONE),
        (
            {"tested": GROUP, "welch": True, "covariates": AGE, "blocks": SITE},
            GROUP,
            np.c_[AGE, dummies(SITE)],
        ),
    ],
)
def test_every_transformation_equals_freedman_and_lane(options, x, z, sided):
    null = permute(DATA, sided=sided, permutations=30, **options)
    residuals = DATA - z @ np.linalg.pinv(z) @ DATA
    expected = []
    for row in source_of(null).transformations.rows:
        moved = residuals[np.argsort(row)] if "tested" in options else row[:, None] * residuals
        expected.append(p_value(*t_test(x, moved, z, GROUP if "welch" in options else None), sided))
    np.testing.assert_allclose(null.p_values, expected[0], rtol=1e-9)
    np.testing.assert_allclose(transformed(null), expected, rtol=1e-7)
    assert (transformed(null)[0] < null.p_values).all()


@pytest.mark.parametrize("welch", [False, True])
def test_screening_loses_no_small_p_value_and_brackets_the_sorted_ones(welch):
    data = np.random.default_rng(1).standard_t(2, size=(N, 5000))
    source = source_of(permute(data, np.arange(N) >= 11, welch=welch, permutations=70))
    rows, ranks = np.arange(70), np.array([1, 2, 40, 900, 5000])
    whole, screened = (np.concatenate(list(source.p_values(rows, p))) for p in (1.0, 0.05))
    np.testing.assert_array_equal(screened[whole <= 0.05], whole[whole <= 0.05])
    expected = np.sort(whole)[:, ranks - 1]
    low, high = map(np.concatenate, zip(*source.order_statistics(rows, ranks), strict=True))
    assert ((low <= expected) & (expected <= high)).all()
    exact = [low for low, _ in source.order_statistics(rows, ranks[:-1], exact=True)]
    np.testing.assert_array_equal(np.concatenate(exact), expected[:, :-1])


def test_a_small_group_is_used_whole_and_each_member_once():
    def designs(tested, **options):
        null = permute(DATA[: len(tested)], tested, **options)
        return [tuple(np.take(tested, row)) for row in source_of(null).transformations.rows]

    for tested in ([1, 0, 0, 1, 0, 1, 0], [2.0, 0.0, 1.0, 1.0, 0.0]):
        found = designs(tested)
        assert found[0] == tuple(tested)
        assert sorted(found) == sorted(set(itertools.permutations(tested)))
    assert len(set(designs(TIME, blocks=PAIR))) == 2**7
    flips = source_of(permute(DATA[:6])).transformations.rows
    assert (len(np.unique(flips, axis=0)), len(flips), flips[0].min()) == (64, 64, 1)


def test_the_seed_fixes_the_draws_and_orders_may_count_from_one():
    first, again, other = (
        permute(DATA, SCORE, blocks=SITE, permutations=50, seed=s) for s in (1, 1, 2)
    )
    orders = source_of(first).transformations.rows
    assert (SITE[orders] == SITE).all()
    for same in (again, permute(DATA, SCORE, blocks=SITE, permutations=orders + 1)):
        np.testing.assert_array_equal(transformed(same), transformed(first))
    assert not np.array_equal(transformed(other), transformed(first))


def test_constant_and_incomplete_variables_are_omitted_and_counted():
    data = DATA + 9
    data[:, 0], data[3, 1], data[:, 2] = 2.876262, np.nan, 2 * AGE
    assert np.isnan(permute(data).p_values).tolist() == [True, True] + [False] * 7
    result = jaxtdp.bound(permute(data, GROUP, AGE))
    assert (result.m, result.omitted) == (6, 3)
    with pytest.raises(ValueError, match="all 2 are constant or incomplete"):
        jaxtdp.bound(permute(data)[:2])


def test_pandas_subjects_are_matched_by_name_and_variables_chosen_by_name():
    table = pd.DataFrame(DATA, [f"s{k}" for k in range(N)], list("ABCDEFGHI"))
    about = pd.DataFrame({"group": GROUP, "age": AGE}, table.index).sample(frac=1, random_state=0)
    null = permute(table, about["group"], about[["age"]])
    np.testing.assert_array_equal(null.p_values, permute(DATA, GROUP, AGE).p_values)
    mask = pd.Series(np.arange(9) % 7 == 1, table.columns)
    for key in (["B", "I"], [1, -1], mask, mask[::-1], mask.to_numpy(), slice(1, 9, 7)):
        assert sorted(null[key].names) == ["B", "I"]
    with pytest.warns(TDPWarning, match="matched by order"):
        permute(table, pd.Series(GROUP))
    with pytest.raises(ValueError, match="has no value for: s3"):
        permute(table, about["group"].rename({"s3": "S3"}))
    for key, message in (
        ("Z", "no variable is named Z"),
        ([0, 1, 1], "repeats"),
        ([9], "from 0 to 8"),
        ([True], "each of 9"),
    ):
        with pytest.raises(ValueError, match=message):
            null[key]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (RNG.poisson(200, size=(N, 9)), "raw counts"),
        (RNG.normal(size=(N, 60))[[0, *range(N)]], "identical"),
    ],
)
def test_doubtful_data_warn(data, message):
    with pytest.warns(TDPWarning, match=message):
        permute(data)


def test_values_that_are_all_positive_void_a_test_against_zero():
    with pytest.warns(TDPWarning, match="no value is negative"):
        assert jaxtdp.bound(permute(np.random.default_rng(0).uniform(5, 9, (N, 60)))).contradicted


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"data": DATA.T, "tested": GROUP}, "transposed"),
        ({"data": DATA[0]}, "subjects × variables"),
        ({"data": DATA[:1]}, "too few"),
        ({"data": DATA[:5]}, "too few subjects for alpha = 0.05.*40 are needed"),
        ({"data": DATA[:6], "tested": [0, 1] * 3}, "too few subjects"),
        ({"permutations": 19}, "at least 20 are needed"),
        ({"tested": SITE}, "3 labels"),
        ({"tested": [1] * N}, "same for every subject"),
        ({"tested": GROUP, "covariates": {"age": np.r_[np.nan, AGE[1:]]}}, "age is missing for 1"),
        ({"tested": GROUP, "covariates": {"age": ["41y", *AGE[1:]]}}, "mixes numbers and text"),
        (
            {"tested": GROUP, "covariates": {"batch": np.where(GROUP, "x", "y")}},
            "confounded.*batch",
        ),
        ({"tested": GROUP, "blocks": GROUP}, "confounded"),
        ({"tested": GROUP, "covariates": np.arange(N).astype(str)}, "no degree of freedom"),
        ({"tested": SCORE, "welch": True}, "two groups"),
        ({"tested": np.arange(N) == 0, "welch": True}, "variance in each group"),
        ({"blocks": PAIR}, "average each subject"),
        ({"permutations": -np.ones((30, N))}, "start with the identity"),
        ({"tested": GROUP, "permutations": np.ones((30, N))}, "an order of the subjects"),
        (
            {"tested": TIME, "blocks": PAIR, "permutations": [range(N), np.roll(range(N), 1)]},
            "within its block",
        ),
        ({"sided": "both"}, "sided must be"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(ValueError, match=message):
        jaxtdp.bound(permute(**{"data": DATA} | options))


def test_own_p_values_are_checked():
    with pytest.raises(ValueError, match=r"\[B, m\]"):
        Permutations.from_p_values([0.1, 0.2])
    with pytest.raises(ValueError, match=r"\[0, 1\]"):
        Permutations.from_p_values([[0.1], [2.0]])
    assert Permutations.from_p_values([[0.1, 0.2], [np.nan, 0.3]]).omitted == 1


def test_the_kernels_lower_for_cuda_and_leave_the_flags_alone():
    def both(basis, member, residuals):
        pooled = partial_correlations(basis, residuals, 0.0, "two")
        several = partial_correlations(basis, residuals, 0.0, "two", tested=2)
        return pooled, several, welch_scores(basis, member, member[0, :2], residuals, 0.0, "two")

    arrays = np.ones((4, 3, N)), np.ones((4, N)), DATA
    assert (
        "callback"
        not in jax.export.export(jax.jit(both), platforms=["cuda"])(*arrays).mlir_module()
    )
    with jax.enable_x64(False):
        assert permute(DATA + 1e3).p_values.max() < 1e-30


def test_subjects_that_cannot_be_matched_are_refused():
    about = pd.DataFrame({"group": GROUP, "age": AGE}, [f"s{k}" for k in range(N)])
    for covariates in (about["age"][::-1], {"age": about["age"][::-1]}):
        with pytest.raises(ValueError, match="different orders"):
            permute(DATA, about["group"], covariates)
    with pytest.raises(ValueError, match="14 values for 13 subjects"):
        permute(pd.DataFrame(DATA[1:]), pd.Series(GROUP))


def test_one_transformation_given_many_times_is_refused():
    signs = np.ones((100, N))
    signs[1:, ::2] = -1
    with pytest.raises(ValueError, match="only 2 distinct rows among 100"):
        permute(DATA, permutations=signs)


def test_numbers_in_a_pandas_index_are_names():
    p = pd.Series([0.9, 0.8, 1e-9, 1e-8]).sort_values()
    every = jaxtdp.simultaneous(p)
    assert every.bound(p.index[p > 0.5]).discoveries == 0
    assert every.bound(np.array([0, 1])).discoveries == 2
    with pytest.raises(ValueError, match="may be names or positions"):
        every.bound([0, 1])
    named = jaxtdp.simultaneous(p.set_axis(list("abcd")))
    with pytest.raises(ValueError, match="differ in the names a; z"):
        named.bound(pd.Series([True, True, False, False], list("dcbz")))


def test_ties_at_zero_count_against_rejection():
    # Every row is the first with its columns exchanged, so none stands out.
    matrix = np.where(np.arange(100) // 5 == np.arange(20)[:, None], 0.0, 1.0)
    assert jaxtdp.bound(Permutations.from_p_values(matrix)).discoveries == 0


@pytest.mark.parametrize("welch", [False, True])
def test_unequal_variances_take_away_the_confidence_level(welch):
    group = np.arange(20) < 5
    data = np.random.default_rng(1).normal(size=(20, 200)) * (1 + group[:, None])
    null = permute(data, group, welch=welch, permutations=40)
    with pytest.warns(TDPWarning, match="groups differ in variance"):
        fixed, chosen = jaxtdp.bound(null[:50]), jaxtdp.simultaneous(null).bound()
    for result in (fixed, chosen):
        assert result.statement.startswith("No confidence level")
        assert ("welch=True" in result.statement) != welch
    pooled = [data[own].var(axis=0, ddof=1) / data.var(axis=0) for own in (group, ~group)]
    assert f"{pooled[0].sum() / pooled[1].sum():.2g} times" in fixed.statement


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
def test_equal_variances_seldom_raise_that_alarm():
    rng, group, alarms = np.random.default_rng(0), np.arange(20) < 5, 0
    for run in range(300):
        noise = rng.lognormal(size=(20, 100)) + run % 2 * rng.normal(size=(20, 1))
        data = noise + np.outer(group, np.arange(100) < 30) * 2
        found = jaxtdp.simultaneous(permute(data, group, permutations=2), method="goeman_solari")
        alarms += "the assumption of equal variances" in found.bound().contradictions
    assert alarms <= 3
