"""A user's own loss, and the FDR, on a band."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from judges import line, numpy_pmf

import jaxtdp
from jaxtdp import WorstCase, ZTest, kernels
from jaxtdp._engine import bands

M = 6
COUNTS = np.arange(M + 1)
EDGES = {
    "ordinary": (line(M, 0.3), ZTest(2)),
    "zeros, a flat stretch and ones": ([0, 0, 0.2, 0.2, 1, 1], ZTest(1)),
    "the worst case": (line(M, 0.1), WorstCase()),
    "all zeros": (np.zeros(M), WorstCase()),
    "all ones": (np.ones(M), ZTest(3)),
}


@pytest.fixture(autouse=True)
def x64():
    with jax.enable_x64(True):
        yield


def inputs(t, alternative):
    t = np.array(t, float)
    return t, np.asarray(alternative.cdf(t)), jaxtdp.plan_band(t, alternative)


def loss(r, m1, price):
    return jnp.minimum(r, m1) - price**2 * jnp.sqrt(jnp.maximum(r - m1, 0))


def by_table(pmf, f):
    counts = np.arange(len(pmf))
    return (pmf * f(counts, counts[:, None])).sum(axis=1)


@jax.jit
def weighted_loss_and_gradients(null, alt, band):
    def weighted(null, alt, price):
        return np.cos(COUNTS) @ kernels.expectation(lambda *x: loss(*x, price), null, alt, band)

    return jax.value_and_grad(weighted, (0, 1, 2))(null, alt, 1.5)


@pytest.mark.parametrize("case", EDGES)
def test_values_and_gradients_match_differences(case):
    null, alt, band = inputs(*EDGES[case])

    def judge(step):
        # Towards a straight line, which keeps both CDFs valid at every edge.
        moved = (cdf + step * (line(M, top) - cdf) for cdf, top in ((null, 0.5), (alt, 0.8)))
        means = by_table(numpy_pmf(*moved), lambda *x: np.asarray(loss(*x, 1.5 + step)))
        return np.cos(COUNTS) @ means

    value, (by_null, by_alt, by_price) = weighted_loss_and_gradients(null, alt, band)
    slope = by_null @ (line(M, 0.5) - null) + by_alt @ (line(M, 0.8) - alt) + by_price
    assert value == pytest.approx(judge(0), abs=1e-12)
    assert slope == pytest.approx((4 * judge(1e-6) - judge(2e-6) - 3 * judge(0)) / 2e-6, abs=1e-6)


def test_a_central_difference_may_cross_a_flat_stretch():
    null, alt, band = inputs([0.01, 0.1, 0.1, 0.1, 0.2, 0.3], ZTest(2))
    step = 1e-6 * (COUNTS[1:] == 3)
    up, down = (weighted_loss_and_gradients(null + h, alt, band)[0] for h in (step, -step))
    by_null = weighted_loss_and_gradients(null, alt, band)[1][0]
    assert by_null[2] == pytest.approx(float(up - down) / 2e-6, rel=1e-6)


def test_a_loss_may_be_undefined_where_there_is_no_mass():
    # Every false null is rejected, so R ≥ m̃₁; and R = 0 has mass only where m̃₁ = 0.
    null, alt, band = inputs(line(M, 0.1), WorstCase())
    table = np.linspace(1, 2, M + 1)

    def total(null, scale):
        def f(r, m1):
            looked_up = jnp.asarray(table).at[r].get(mode="fill") * scale
            return jnp.log(scale * r) + scale * jnp.sqrt(r - m1) + looked_up

        means = kernels.expectation(f, null, alt, band)
        return means[1:].sum(), means[0]

    def judge(step):
        r, m1, scale = COUNTS[1:], COUNTS[1:, None], 2 + step
        values = np.log(scale * r) + scale * np.sqrt(np.maximum(r - m1, 0)) + table[r] * scale
        return (numpy_pmf(null * (1 + step), alt)[1:, 1:] * values).sum()

    traced = jax.jit(jax.value_and_grad(total, (0, 1), has_aux=True))
    (value, with_no_false_null), (by_null, by_scale) = traced(null, 2.0)
    assert np.isneginf(with_no_false_null)
    assert value == pytest.approx(judge(0), rel=1e-12)
    assert by_null @ null + by_scale == pytest.approx((judge(1e-6) - judge(-1e-6)) / 2e-6, rel=1e-7)


def test_a_loss_may_be_boolean_or_ignore_an_argument():
    null, alt, band = inputs(*EDGES["ordinary"])
    losses = [lambda r, m1: r > m1, lambda r, m1: r, lambda r, m1: m1 % 2, lambda r, m1: 3]
    found = jax.jit(lambda null: [kernels.expectation(f, null, alt, band) for f in losses])(null)
    expected = [by_table(numpy_pmf(null, alt), f) for f in losses]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"f": np.ones((M + 1, M + 1))}, "f must be a function"),
        ({"f": lambda r, m1: None}, "real numbers, got NoneType"),
        ({"f": lambda r, m1: 1j * r}, "real numbers, got complex"),
        ({"f": lambda r, m1: (r - m1).sum(axis=1)}, "each pair"),
        ({"band": None}, "must come from jaxtdp.plan_band"),
        ({"null_cdf": np.zeros(2), "alt_cdf": np.zeros(2)}, "planned for m = 6, got 2"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    good = dict(zip(("null_cdf", "alt_cdf", "band"), inputs(*EDGES["ordinary"]), strict=True))
    with pytest.raises(ValueError, match=cause):
        jax.eval_shape(lambda: kernels.expectation(**{"f": jnp.minimum} | good | change))


@pytest.mark.slow
def test_all_derivatives_match_the_dense_kernel():
    shares = COUNTS / np.maximum(COUNTS, 1)[:, None]

    def dense(null, alt, band):
        joint = jax.vmap(kernels.joint_pmf, (None, None, 0))(null, alt, COUNTS)
        means = by_table(joint.sum(axis=2), lambda *x: loss(*x, 1.5))
        return jnp.stack([means, (joint * shares).sum(axis=(1, 2))])

    def banded(null, alt, band):
        means = kernels.expectation(lambda *x: loss(*x, 1.5), null, alt, band)
        return jnp.stack([means, kernels.fdr(null, alt, band)])

    judge, found = (
        jax.jit(lambda *x, f=f: (f(*x), *jax.jacfwd(f, (0, 1))(*x))) for f in (dense, banded)
    )
    for case in EDGES.values():
        arguments = inputs(*case)
        for got, expected in zip(found(*arguments), judge(*arguments), strict=True):
            np.testing.assert_allclose(got, expected, rtol=1e-10, atol=1e-10)


@pytest.mark.slow
def test_second_derivatives_are_those_of_one_test():
    # With one test the two means are t and F(t), here t³.
    band = jaxtdp.plan_band([0.3], ZTest(1))

    def squares(t):
        return (kernels.expectation(lambda r, m1: r, t, t**3, band) ** 2).sum()

    assert jax.jit(jax.hessian(squares))(jnp.array([0.3])) == pytest.approx(2 + 30 * 0.3**4)


@pytest.mark.slow
def test_a_steep_end_has_a_band():
    ranks = np.arange(1, 101)
    null, alt, band = inputs(0.055 * ranks / (100.46 - 0.945 * ranks), ZTest(5))
    pmf, moments = numpy_pmf(null, alt), kernels.banded_moments(null, alt, band)
    np.testing.assert_allclose(moments.mean, pmf @ np.arange(101), rtol=1e-11)
    np.testing.assert_allclose(moments.tail, np.triu(pmf, 1).sum(axis=1), rtol=0, atol=1e-11)


@pytest.mark.slow
def test_the_fdr_of_benjamini_and_hochberg_across_groups_of_rows():
    m = 1000
    band = jaxtdp.plan_band(line(m, 0.05), ZTest(4))
    assert len(np.unique(band._blocks.means[0], axis=0)) > 1

    def rates(scale, shift, weights):
        t = line(m, scale)
        found = kernels.fdr(t, ZTest(shift).cdf(t), band)
        return weights @ found, found

    true_shares, weights = 1 - np.arange(m + 1) / m, np.cos(np.arange(m + 1) / 300)
    traced = jax.jit(jax.grad(rates, (0, 1), has_aux=True))
    (by_scale, by_shift), found = traced(0.05, 4.0, weights)
    np.testing.assert_allclose(found, 0.05 * true_shares, rtol=0, atol=1e-11)
    assert by_scale == pytest.approx(weights @ true_shares, rel=1e-9)
    assert by_shift == pytest.approx(0, abs=1e-8)

    gradients, found = traced(0.9, 1.0, weights)
    assert np.isnan(gradients).all() and np.isnan(found).all()


@pytest.mark.slow
def test_blocks_of_different_depths_hand_their_states_on(monkeypatch):
    monkeypatch.setattr(bands, "few_shapes", partial(bands.few_shapes, cost=1))
    m, effect = 200, ZTest(3)
    # It is steeper in the middle, so the depth both rises and falls from block to block.
    t, _, band = inputs(
        np.interp(np.arange(1, m + 1), [0, 75, 115, m], [0, 0.01, 0.06, 0.07]), effect
    )
    changes = np.diff(band._blocks.tier)
    assert changes.min() < 0 < changes.max()

    def total(t):
        return kernels.expectation(lambda r, m1: r, t, effect.cdf(t), band).sum()

    value, gradient = jax.jit(jax.value_and_grad(total))(t)
    expected_value, expected_gradient = jaxtdp.value_and_gradient(t, effect)
    np.testing.assert_allclose(value, expected_value, rtol=1e-11)
    np.testing.assert_allclose(gradient, expected_gradient, rtol=1e-7)


@pytest.mark.slow
def test_a_vector_that_leaves_its_band_is_right_until_it_is_nan():
    m, effect = 70, ZTest(4)
    band = jaxtdp.plan_band(line(m, 0.05), effect)

    def total(null, alt, price):
        means = kernels.expectation(lambda *x: loss(*x, price), null, alt, band)
        return means.sum(), means

    traced, covered = jax.jit(jax.grad(total, (0, 1, 2), has_aux=True)), []
    for scale in [0.05, *np.linspace(0.1, 0.9, 9), 0]:
        null, alt = line(m, scale), np.asarray(effect.cdf(line(m, scale)))
        gradients, means = traced(null, alt, 1.5)
        covered.append(not np.isnan(means).any())
        if covered[-1]:
            expected = by_table(numpy_pmf(null, alt), lambda *x: loss(*x, 1.5))
            np.testing.assert_allclose(means, expected, rtol=1e-6, atol=1e-6)
        else:
            assert np.isnan(np.hstack([means, *gradients])).all()
    assert covered[0] and not any(covered[-2:])


@pytest.mark.slow
def test_a_mean_that_is_nan_has_no_finite_gradient_unless_it_is_left_out():
    null, alt, band = inputs(*EDGES["ordinary"])

    def total(null, scale, weights):
        shares = kernels.expectation(lambda r, m1: scale * (r / m1), null, alt, band)
        return jnp.where(weights, shares, 0).sum()

    traced = jax.jit(jax.grad(total, (0, 1)))
    assert not np.isfinite(np.hstack(traced(null, 2.0, COUNTS >= 0))).any()
    by_null, by_scale = traced(null, 2.0, COUNTS > 0)
    assert np.isfinite(by_null).all()
    assert by_scale == pytest.approx((numpy_pmf(null, alt)[1:] @ COUNTS / COUNTS[1:]).sum())


def test_a_band_holds_no_float_for_jax_to_round():
    *_, band = inputs(*EDGES["ordinary"])
    assert {leaf.dtype.kind for leaf in jax.tree.leaves(band)} == {"i"}


@pytest.mark.slow
def test_a_law_that_is_held_in_pieces_is_the_same(monkeypatch):
    monkeypatch.setattr(bands, "_WHOLE_ENTRIES", 100)
    monkeypatch.setattr(bands, "_MAX_SURPRISE", 30)
    m, effect = 300, ZTest(4)
    t, f, band = inputs(line(m, 0.02), effect)
    assert len(band._blocks.tier) > 2 and (band._blocks.last_row < 0).any()

    def total(t, price):
        return kernels.expectation(lambda r, m1: price * r, t, effect.cdf(t), band).sum()

    traced, design = jax.jit(jax.grad(total, (0, 1))), jaxtdp.evaluate(t, effect)
    (by_threshold, by_price), expected = traced(t, 1.0), jaxtdp.value_and_gradient(t, effect)
    np.testing.assert_allclose(by_price, expected[0], rtol=1e-11)
    np.testing.assert_allclose(by_threshold, expected[1], rtol=1e-7)
    assert np.isnan(np.hstack(traced(45 * t, 1.0))).all()
    np.testing.assert_allclose(kernels.banded_moments(t, f, band).variance, design.variance, 1e-7)
    assert kernels.criteria(t, f, band).gamma == pytest.approx(float(design.gamma))
    np.testing.assert_allclose(kernels.fdr(t, f, band), np.linspace(0.02, 0, m + 1), atol=1e-11)


@pytest.mark.slow
def test_a_band_that_takes_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(bands, "_MAX_WORK", 100)
    with pytest.raises(ValueError, match="out of reach"):
        jaxtdp.plan_band(np.r_[line(99, 0.05), 0.9], ZTest(5))
