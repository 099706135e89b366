"""`Design.discoveries`: the bound under a user's own jit and vmap."""

from fractions import Fraction

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from judges import line, step_up

import jaxtdp

M = 12
VECTORS = {
    "gamma 1": line(M, 0.01),
    "gamma below 1": np.r_[0, 0, 1e-320, 1e-42, 1e-3, 1e-3, np.linspace(0.25, 0.5, 6)],
    "gamma 0": np.r_[line(M, 0.6)[:-1], 1],
}


@pytest.fixture(scope="module", params=VECTORS)
def design(request):
    design = jaxtdp.evaluate(VECTORS[request.param], jaxtdp.WorstCase())
    kind = "gamma below 1" if 0 < design.gamma < 1 else f"gamma {design.gamma}"
    assert kind == request.param
    return design


def near_ties(vector, dtype):
    """Sets whose k smallest values lie on t_k or right beside it, for every k."""
    ties = vector.astype(dtype)
    values = [np.nextafter(ties, dtype(0)), ties, np.nextafter(ties, dtype(1))]
    if dtype == np.float64:
        values += [np.minimum(vector * (1 + step), 1) for step in np.linspace(-2e-7, 2e-7, 17)]
    sets = np.where(np.tri(M, dtype=bool), np.array(values)[..., None], dtype(1))
    return np.random.default_rng(0).permuted(sets, axis=-1)


def exact(design, p, method="stepup"):
    counts = np.apply_along_axis(step_up, -1, p.astype(float), design.critical_values)
    return design.discoveries_by_rejections(method)[counts]


@pytest.mark.parametrize("method", ["stepup", "inversion"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_it_is_the_exact_bound_at_and_beside_every_tie(design, method, dtype):
    p = near_ties(design.critical_values, dtype)
    with jax.enable_x64(True):
        traced = jax.jit(jax.vmap(lambda p: design.discoveries(p, method)))(p)
    for found in (traced, design.discoveries(p, method)):
        assert isinstance(found, jax.Array)
        np.testing.assert_array_equal(found, exact(design, p, method))


@pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")
def test_it_is_the_bound_of_the_host_with_x64_off(design):
    p = np.random.default_rng(1).random((200, M)) ** np.arange(1, M + 1)
    found = jax.jit(design.discoveries)(p)
    np.testing.assert_array_equal(found, design.bound(p).discoveries)


@pytest.mark.parametrize("method", ["stepup", "inversion"])
def test_rounding_to_float32_never_raises_it(design, method):
    p = near_ties(design.critical_values, np.float64)
    found = np.asarray(jax.jit(lambda p: design.discoveries(p, method))(p))
    assert (found <= exact(design, p, method)).all()
    # It gives up no more than the rounding takes.
    raised = np.minimum(p * (1 + 3e-7) + 1e-44, 1)
    assert (found >= exact(design, raised, method)).all()


def test_gamma_is_applied_in_integers():
    quantiles = np.r_[np.arange(7), np.full(19, 25)]
    nothing = np.zeros(26)
    design = jaxtdp.Design(line(25, 0.1), jaxtdp.WorstCase(), 0.05, quantiles, nothing, nothing, 0)
    assert design.gamma == Fraction(7, 25)
    assert jax.jit(design.discoveries)(np.zeros(25)) == 7


@pytest.mark.parametrize("x64", [False, True])
def test_a_set_that_is_not_of_p_values_gets_minus_one_or_an_error(x64):
    design = jaxtdp.evaluate([0.01, 0.02], jaxtdp.WorstCase())
    p = np.array([[0, x] for x in (np.nan, -np.nan, -1e-30, 1.001, np.inf, -0.0, 1)])
    with jax.enable_x64(x64):
        assert jax.jit(design.discoveries)(p).tolist() == [-1, -1, -1, -1, -1, 2, 1]
        with pytest.raises(ValueError, match="must not be missing"):
            design.discoveries(p)


def test_what_can_be_refused_while_tracing_is():
    design = jaxtdp.evaluate([0.01, 0.02], jaxtdp.WorstCase())
    for p, cause in [
        (jnp.zeros((2, 1)), r"m = 2 hypotheses, got p-values of shape \(2, 1\)"),
        (0.5, r"shape \(\)"),
        (jnp.zeros(2, bool), "real numbers, got bool"),
    ]:
        with pytest.raises(ValueError, match=cause):
            jax.jit(design.discoveries)(p)
    with pytest.raises(ValueError, match="method"):
        design.discoveries([0.1, 0.2], "simes")
    with pytest.raises(ValueError, match=r"Design\.discoveries"):
        jax.jit(design.bound)(jnp.zeros(2))
