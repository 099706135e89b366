"""Every scheme's statistics against refits of transformed data, and which scheme a design gets."""

import pickle

import numpy as np
import pandas as pd
import pytest
from judges import dummies, f_test, p_value, residuals_of, t_test
from scipy import linalg, stats

import jaxtdp
from jaxtdp import permute

RNG = np.random.default_rng(0)
N = 24
DATA = RNG.normal(size=(N, 40)) * RNG.gamma(3, size=40)
TABLE = pd.DataFrame(
    {
        "group": np.repeat(["a", "b"], [10, 14]),
        "arm": list("xyz") * 8,
        "time": ["pre", "then"] * 12,
        "pair": np.arange(N) // 2,
        "trio": np.arange(N) // 3,
        "site": np.arange(N) // 12,
        "age": RNG.normal(40, 10, N),
    }
)
GROUP, TIME = dummies(TABLE["group"])[:, 1], dummies(TABLE["time"])[:, 1]
ARM, PAIR, TRIO, SITE = (dummies(TABLE[name]) for name in ("arm", "pair", "trio", "site"))
ONE, AGE = np.ones(N), TABLE["age"].to_numpy()


def fitted(formula, contrast=None, data=DATA, samples=TABLE, **options):
    return permute(data, samples=samples, formula=formula, contrast=contrast, **options)


def transformed(null):
    """The transformations, and the p-values under each."""
    (source,) = null._null.sources(0.05)
    p = np.concatenate(list(source.p_values(np.arange(source.count), 1.0)))
    return source.transformations, p


def moved(residuals, kind, row, identity):
    if kind == "shuffle":
        return residuals[np.argsort(row)]
    if kind == "flip":
        return row[:, None] * residuals
    # The rotation that takes the drawn directions to the tested ones.
    return identity @ row.T @ residuals + linalg.null_space(identity.T) @ (
        linalg.null_space(row.T).T @ residuals
    )


MODELS = {
    "groups": ({"formula": "group"}, GROUP, [ONE]),
    "covariates": ({"formula": "age + arm + group", "contrast": "group"}, GROUP, [AGE, ARM]),
    "two of three": ({"formula": "arm", "contrast": "arm,z,y"}, ARM[:, 2], [ONE, ARM[:, 0]]),
    "sites": ({"formula": "age + time", "contrast": "time", "blocks": "site"}, TIME, [AGE, SITE]),
    "pairs": ({"formula": "C(pair) + age + time", "contrast": "time"}, TIME, [AGE, PAIR]),
    "F": ({"formula": "arm"}, ARM[:, 1:], [ONE]),
    "F, covariates": ({"formula": "age + arm", "contrast": "arm"}, ARM[:, 1:], [ONE, AGE]),
    "F, trios": ({"formula": "C(trio) + arm", "contrast": "arm"}, ARM[:, 1:], [TRIO]),
}


@pytest.mark.parametrize("moderate", [False, True])
@pytest.mark.parametrize("scheme", ["shuffle", "flip", "rotate"])
@pytest.mark.parametrize("model", MODELS)
def test_every_transformed_statistic_is_that_of_a_refit(model, scheme, moderate):
    options, x, others = MODELS[model]
    null = fitted(scheme=scheme, permutations=12, moderate=moderate, **options)
    z, prior = np.column_stack(others), (0, 0)
    if moderate:
        # The prior's variance is what turns the ordinary F into the moderated one.
        plain, errors = f_test(x, DATA, z)[0], residuals_of(DATA, np.c_[x, z])
        df = N - np.linalg.matrix_rank(np.c_[x, z])
        squares, f = (errors**2).sum(axis=0), null.statistics ** (2 if x.ndim == 1 else 1)
        variances = (squares / df * plain / f * (df + null.prior_df) - squares) / null.prior_df
        np.testing.assert_allclose(variances, variances[0], rtol=1e-6)
        prior = null.prior_df, variances[0]
    transformations, found = transformed(null)
    rows, residuals = transformations.rows, residuals_of(DATA, z)
    if scheme == "rotate":
        # It must leave the covariates' space alone.
        np.testing.assert_allclose(z.T @ rows, 0, atol=1e-10)
        kept = linalg.null_space(z.T)
        data = [kept @ moved(kept.T @ DATA, scheme, kept.T @ row, kept.T @ rows[0]) for row in rows]
    else:
        data = [moved(residuals, scheme, row, rows[0]) for row in rows]
    expected = [f_test(x, y, z, *prior)[1] for y in data]
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    np.testing.assert_allclose(null.p_values, expected[0], rtol=1e-7)


@pytest.mark.parametrize("welch", [False, True])
@pytest.mark.parametrize("model", ["covariates", "sites", "pairs"])
def test_flips_keep_the_side_and_welchs_groups(model, welch):
    options, x, others = MODELS[model]
    null = fitted(scheme="flip", permutations=12, sided="less", welch=welch, **options)
    z, (transformations, found) = np.column_stack(others), transformed(null)
    refits = [
        t_test(x, row[:, None] * residuals_of(DATA, z), z, x if welch else None)
        for row in transformations.rows
    ]
    np.testing.assert_allclose(found, [p_value(*one, "less") for one in refits], rtol=1e-6)


@pytest.mark.parametrize(
    ("formula", "contrast", "sided"),
    [("age + group", "group", "greater"), ("age", "1", "less"), ("age + arm", "arm", "two")],
)
def test_rotated_p_values_are_uniform_whatever_the_data(formula, contrast, sided):
    data = np.exp(DATA[:, :1]) + 5 * GROUP[:, None]
    null = fitted(formula, contrast, data, sided=sided, scheme="rotate", permutations=3000)
    assert stats.kstest(transformed(null)[1][1:, 0], "uniform").pvalue > 0.01


def _with_a_column_each(columns, **others):
    people = {f"p{k}": column for k, column in enumerate(columns.T)}
    samples = pd.DataFrame({"time": TIME - 0.5, **others, **people})
    return {"samples": samples, "formula": " + ".join(["0", *samples]), "contrast": {"time": 1}}


@pytest.mark.parametrize(
    "options",
    [
        {"formula": "C(pair) + time", "contrast": "time"},
        {"formula": "time", "blocks": "pair"},
        {"formula": "C(pair) + time", "contrast": "time", "blocks": "site"},
        {
            "formula": "C(site) + C(site):C(mouse) + time",
            "contrast": "time",
            "samples": TABLE.assign(mouse=TABLE["pair"] % 6),
        },
        _with_a_column_each(PAIR),
        _with_a_column_each(PAIR[:, 1:] - PAIR[:, :1], mean=ONE),
        _with_a_column_each(PAIR, moved=np.isin(np.arange(N), [0, 3, 5, 8]).astype(float)),
    ],
)
def test_pairs_are_kept_together_however_they_are_written(options):
    flips, shuffles = (
        transformed(fitted(scheme=scheme, permutations=50, **options))[0].rows
        for scheme in ("flip", "shuffle")
    )
    assert (flips[:, ::2] == flips[:, 1::2]).all()
    assert (flips[:, 0] != flips[:, 2]).any()
    assert (shuffles // 2 == np.arange(N) // 2).all()


def test_a_few_subjects_with_a_mean_of_their_own_do_not_tie_the_others_together():
    samples = TABLE.assign(site=[*"abcdef", *["main"] * 18])
    assert "whole blocks" not in fitted("site + time", "time", samples=samples).description


SIGNAL = RNG.normal(size=(N, 120)) + np.outer(GROUP, np.r_[np.linspace(0.5, 3, 70), [0] * 50])


def test_both_is_the_smaller_of_shuffles_and_flips():
    counts, scales = [], []
    for seed in range(4):
        nulls = [
            fitted("age + group", "group", SIGNAL, scheme=scheme, permutations=100, seed=seed)
            for scheme in ("shuffle", "flip", None)
        ]
        counts.append([jaxtdp.bound(null).discoveries for null in nulls])
        scales.append([jaxtdp.simultaneous(null).critical_values[30] for null in nulls])
    for shuffled, flipped, both in (np.transpose(counts), np.transpose(scales)):
        assert (shuffled != flipped).any()
        np.testing.assert_array_equal(both, np.minimum(shuffled, flipped))


@pytest.mark.parametrize(
    "options", [{}, {"welch": True}, {"blocks": "arm"}, {"blocks": "site", "sided": "less"}]
)
def test_tested_and_covariates_spell_a_formula_with_shuffles(options):
    shared = {"permutations": 40, "seed": 3, **options}
    spelt = permute(DATA, "group", ["age", "time"], samples=TABLE, **shared)
    written = fitted("age + time + group", "group", scheme="shuffle", **shared)
    np.testing.assert_array_equal(transformed(spelt)[0].rows, transformed(written)[0].rows)
    np.testing.assert_allclose(transformed(spelt)[1], transformed(written)[1], rtol=1e-10)
    assert spelt.description == written.description


def _two_groups(size, **options):
    return fitted("group", None, DATA[: 2 * size], {"group": ["a", "b"] * size}, **options)


def _pairs(count, **options):
    return fitted(data=DATA[: 2 * count], samples=TABLE[: 2 * count], contrast="time", **options)


@pytest.mark.parametrize(
    ("null", "allowed", "usual"),
    [
        (lambda: _two_groups(4), 70, "both"),
        (lambda: _two_groups(5), 252, "both"),
        (lambda: _pairs(7, formula="C(pair) + time"), 128, "both"),
        (lambda: _pairs(8, formula="time", unit="pair"), 256, "flip"),
        (lambda: permute(DATA[:7], formula="1"), 128, "flip"),
    ],
)
def test_a_design_with_fewer_than_ten_over_alpha_transformations_rotates(null, allowed, usual):
    null = null()
    for alpha in (0.01, 0.05, 0.2, 10 / allowed, 9.99 / allowed):
        is_small = alpha < 10 / allowed
        assert jaxtdp.bound(null, alpha=alpha).tests.scheme == ("rotate" if is_small else usual)
        chosen = jaxtdp.simultaneous(null, alpha).bound(np.arange(5))
        assert chosen.tests.scheme == ("rotate" if is_small else usual)


def test_a_stated_scheme_and_a_bare_test_never_turn_into_rotations():
    for null in (_two_groups(3, scheme="shuffle"), permute(DATA[:6], ["a", "b"] * 3)):
        with pytest.raises(ValueError, match=r"too few subjects .*scheme='rotate'"):
            jaxtdp.bound(null)


@pytest.mark.parametrize("scheme", ["both", "rotate"])
def test_a_fit_can_be_sent_to_another_process(scheme):
    null = fitted(
        "log(age) + group", "group", SIGNAL, scheme=scheme, moderate=True, permutations=60
    )
    copy = pickle.loads(pickle.dumps(null[:80]))
    assert jaxtdp.bound(copy).discoveries == jaxtdp.bound(null[:80]).discoveries > 0
