import re
from dataclasses import dataclass
from fractions import Fraction

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from judges import exact_joint, exact_pmf, line, numpy_pmf, placements, step_up, z_cdf
from scipy import special

import jaxtdp
from jaxtdp import kernels

# In twentieths: ordinary; zeros, a flat stretch and ones; and a null CDF above the alternative's.
PAIRS = [
    ([1, 2, 5, 9], [6, 9, 14, 17]),
    ([0, 3, 3, 20], [0, 20, 20, 20]),
    ([8, 9, 15, 19], [1, 1, 2, 7]),
]


@pytest.fixture(autouse=True)
def x64():
    with jax.enable_x64(True):
        yield


def fractions(pair):
    return [[Fraction(x, 20) for x in cdf] for cdf in pair]


def test_vmapped_dense_law_equals_rational_enumeration():
    null, alt = np.moveaxis(np.array(PAIRS) / 20, 1, 0)
    expected = [exact_pmf(*fractions(pair)).astype(float) for pair in PAIRS]
    got = jax.jit(jax.vmap(kernels.rejection_pmf))(null, alt)
    np.testing.assert_allclose(got, expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("pair", PAIRS)
def test_joint_law_and_psi_equal_rational_enumeration(pair):
    null, alt = np.array(pair) / 20
    psi = jax.jit(kernels.order_statistic_cdf)(null, alt)
    for m1 in range(5):
        expected = np.zeros((5, 5))
        for counts, chance in exact_joint(*fractions(pair), m1).items():
            expected[counts] = chance
        got = jax.jit(kernels.joint_pmf)(null, alt, m1)
        np.testing.assert_allclose(got, expected, rtol=0, atol=1e-14)
        under = sum(
            chance
            for cells, chance in placements(*fractions(pair), m1)
            if all(cell <= i for i, cell in enumerate(sorted(cells)))
        )
        assert psi[m1] == pytest.approx(float(under), abs=1e-14)


def test_host_psi_keeps_relative_accuracy():
    # Uniform order statistics stay under the line i·c with chance (n + 1)^(n − 1)·cⁿ.
    psi = jaxtdp.order_statistic_cdf(1e-12 * np.arange(1, 5), jaxtdp.ZTest(1))
    assert psi[0] == pytest.approx(5**3 * 1e-48, rel=1e-12, abs=0)


def test_host_joint_law_has_the_fdr_of_benjamini_and_hochberg():
    joint = jaxtdp.joint_pmf(line(4, 0.2), jaxtdp.ZTest(2), 1)
    counts = np.arange(5)
    assert (joint * counts / np.maximum(counts, 1)[:, None]).sum() == pytest.approx(0.2 * 3 / 4)


def test_step_up_count_is_batched():
    p = np.random.default_rng(0).integers(0, 8, size=(3, 20, 6)) / 20
    t = np.array([0, 1, 1, 3, 4, 5]) / 20
    expected = [[step_up(row, t) for row in block] for block in p]
    np.testing.assert_array_equal(kernels.count_rejections(p, t), expected)
    np.testing.assert_array_equal(jaxtdp.count_rejections(p, t), expected)


def test_the_step_up_count_orders_every_float():
    values = [-np.inf, -1, -0.0, 0, 1e-320, 0.5, np.inf, np.nan, -np.nan]
    p, t = np.reshape(values, (-1, 1, 1)), np.reshape(values, (-1, 1))
    np.testing.assert_array_equal(jax.jit(kernels.count_rejections)(p, t), (p <= t)[..., 0])
    with pytest.raises(ValueError, match=r"got shapes \(1,\) and \(2,\)"):
        kernels.count_rejections([0.1], [0.1, 0.2])


def dense_objective(t, shift):
    return (kernels.rejection_pmf(t, jaxtdp.ZTest(shift).cdf(t)) @ jnp.arange(len(t) + 1.0)).sum()


def test_dense_derivatives_match_differences_in_both_modes():
    t, direction = np.array([0.01, 0.03, 0.1, 0.3, 0.5]), np.array([1, -2, 0.5, 1, 3])

    def judge(h):
        moved = t + h * direction
        return (numpy_pmf(moved, z_cdf(moved, 2 + h)) @ np.arange(6)).sum()

    expected = (judge(1e-7) - judge(-1e-7)) / 2e-7
    forward = jax.jit(lambda: jax.jvp(dense_objective, (t, 2.0), (direction, 1.0))[1])()
    by_t, by_shift = jax.jit(jax.grad(dense_objective, (0, 1)))(t, 2.0)
    assert forward == pytest.approx(expected, rel=1e-6)
    assert by_t @ direction + by_shift == pytest.approx(expected, rel=1e-6)


EDGES = [[0, 0.05, 0.3], [0, 0, 0.1], [0.2, 1, 1], [0.01, 0.1, 1], [1, 1, 1], [0, 0, 0], [0, 1, 1]]


@jax.jit
def edge_gradients(t, alternative, band):
    def dense(t):
        return (kernels.rejection_pmf(t, alternative.cdf(t)) @ jnp.arange(4.0)).sum()

    def banded(t):
        return kernels.banded_moments(t, alternative.cdf(t), band).mean.sum()

    return jax.grad(dense)(t), jax.jacfwd(dense)(t), jax.grad(banded)(t)


@jax.tree_util.register_dataclass
@dataclass
class Parabola:
    """F(t) = floor + (1 − floor)·t·(3 − t)/2, which fractions can follow exactly."""

    floor: float

    def cdf(self, t):
        return self.floor + (1 - self.floor) * t * (3 - t) / 2


@pytest.mark.parametrize("floor", [0, 1])
@pytest.mark.parametrize("t", EDGES, ids=str)
def test_gradients_at_zero_and_one_are_those_of_the_exact_polynomial(t, floor):
    def judge(index, step):
        moved = [Fraction(x) + step * (i == index) for i, x in enumerate(t)]
        return (exact_pmf(moved, list(map(Parabola(floor).cdf, moved))) @ np.arange(4)).sum()

    step = Fraction(1, 10**20)
    expected = [float((judge(i, step) - judge(i, 0)) / step) for i in range(3)]
    t, alternative = np.array(t, float), Parabola(float(floor))
    traced = edge_gradients(t, alternative, jaxtdp.plan_band(t, alternative))
    for gradient in (*traced, jaxtdp.value_and_gradient(t, alternative)[1]):
        np.testing.assert_allclose(gradient, expected, rtol=1e-10, atol=1e-10)


def test_the_gradient_at_zero_reaches_across_a_block_of_levels():
    # With k − 1 false nulls, R = k as soon as one of the other p-values is at most t_k.
    gradient = jaxtdp.value_and_gradient(np.zeros(150), jaxtdp.WorstCase())[1]
    np.testing.assert_allclose(gradient, np.arange(150, 0, -1), rtol=1e-9)


def test_the_slope_of_the_alternative_counts_at_the_ends():
    # With one test Σ E[R] = t + F(t), and F' is the likelihood ratio at the critical value.
    at_one = jaxtdp.value_and_gradient([1], jaxtdp.ZTest(1))[1]
    assert at_one == pytest.approx(1 + np.exp(-0.5))
    at_zero = jaxtdp.value_and_gradient([0], jaxtdp.TTest(5, 1))[1]
    assert at_zero == pytest.approx(1 + np.exp(-0.5) * special.hyp1f1(3, 0.5, 0.5))
    with pytest.warns(jaxtdp.TDPWarning, match="no derivative"):
        jaxtdp.value_and_gradient([0, 0.1], jaxtdp.ZTest(2))


def test_the_derivative_at_a_flat_stretch_is_the_one_sided_one():
    t, moved = np.array([0.01, 0.1, 0.1, 0.3, 0.5]), np.array([0.01, 0.1, 0.1 + 1e-8, 0.3, 0.5])
    rise = ((numpy_pmf(moved, z_cdf(moved, 2)) - numpy_pmf(t, z_cdf(t, 2))) @ np.arange(6)).sum()
    dense = jax.jit(jax.grad(dense_objective, (0, 1)))(t, 2.0)[0]
    assert dense[2] == pytest.approx(rise / 1e-8, rel=1e-5)
    np.testing.assert_allclose(jaxtdp.value_and_gradient(t, jaxtdp.ZTest(2))[1], dense, rtol=1e-9)


@pytest.mark.slow
def test_banded_values_and_gradients_match_differences():
    t, rows = line(90, 0.1), np.arange(91)
    prices, direction = np.linspace(0, 30, 91), t * np.cos(np.arange(90) / 9)
    band = jaxtdp.plan_band(t, jaxtdp.ZTest(3))

    def judge(h, effect=0.0):
        moved = t + h * direction
        pmf = numpy_pmf(moved, z_cdf(moved, 3 + effect))
        return (pmf @ rows).sum() - prices @ np.triu(pmf, 1).sum(axis=1)

    def traced(t, shift):
        moments = kernels.banded_moments(t, jaxtdp.ZTest(shift).cdf(t), band)
        return moments.mean.sum() - prices @ moments.tail

    slope, by_effect = (
        (judge(1e-5) - judge(-1e-5)) / 2e-5,
        (judge(0, 1e-5) - judge(0, -1e-5)) / 2e-5,
    )
    value, gradient = jaxtdp.value_and_gradient(t, jaxtdp.ZTest(3), prices=prices)
    assert value == pytest.approx(judge(0), rel=1e-10)
    assert gradient @ direction == pytest.approx(slope, rel=1e-6)
    traced_value, (by_t, by_shift) = jax.jit(jax.value_and_grad(traced, (0, 1)))(t, 3.0)
    assert traced_value == pytest.approx(value, rel=1e-10)
    np.testing.assert_allclose(by_t, gradient, rtol=1e-6)
    assert by_shift == pytest.approx(by_effect, rel=1e-6)
    forward = jax.jit(lambda t: jax.jvp(traced, (t, 3.0), (direction, 1.0))[1])(t)
    assert forward == pytest.approx(slope + by_effect, rel=1e-6)


def test_kernels_lower_for_cuda_with_no_host_callback():
    from jaxtdp.kernels._descent import ascend, descend, descend_jump
    from jaxtdp.kernels._first_sum import first_sum, weighted_sum
    from jaxtdp.kernels._row import absorb
    from jaxtdp.kernels._small import every_clear

    t = line(20, 0.1)
    band = jaxtdp.plan_band(t, jaxtdp.TTest(9, 3))

    def objective(t, ncp):
        f = jaxtdp.TTest(9, ncp).cdf(t)
        dense = kernels.rejection_pmf(t, f)[0, 0] + kernels.joint_pmf(t, f, 3)[1, 1]
        banded = kernels.expectation(jnp.minimum, t, f, band) + kernels.fdr(t, f, band)
        return dense + (banded + kernels.banded_moments(t, f, band).mean).sum()

    def everything(t, ncp):
        state, pairs = jnp.ones((12, 32)), jnp.stack([t, t], axis=1)
        return (
            jax.value_and_grad(objective, (0, 1))(t, ncp),
            kernels.count_rejections(t, t),
            kernels.order_statistic_cdf(t, t),
            ascend(state, jnp.ones((19, 32)), t, t, ncp, ncp, 11),
            descend(state, t, t, ncp, ncp, 11),
            first_sum(jnp.ones((20, 32)), t, t, t[:4], 32),
            descend_jump(state, t[:2], t[:2], ncp, ncp),
            every_clear(t, t, 10),
            weighted_sum(jnp.ones((20, 83)), t, t, t[:4], 32),
            absorb(state, pairs, pairs[0], t[1:]),
        )

    module = jax.export.export(jax.jit(everything), platforms=["cuda"])(t, 3.0).mlir_module()
    assert "stablehlo.while" in module
    assert not re.findall(r"custom_call @\w*(?:callback|python)", module)


def test_kernels_say_when_x64_is_off():
    with jax.enable_x64(False), pytest.raises(RuntimeError, match="x64"):
        kernels.rejection_pmf([0.1], [0.5])
