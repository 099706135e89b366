"""Nodes for the factor that equicorrelated tests share, and both CDFs at each node.

With X_ij = η_i + √ρ·Z_j + √(1−ρ)·ε_ij, the tests are independent given z = √N·Z̄ ~ N(0, 1) and
S = Σ(Z_j − Z̄)² ~ χ²_df. The law of R turns sharply in z, so z gets a fine trapezoid rule, whose
error falls exponentially. Integrated over z it is smoother in S, which gets Gauss nodes.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import ndtri
from scipy import special, stats

from jaxtdp._model.alternatives import TTest, ZTest
from jaxtdp._support.compile import compiled, padded
from jaxtdp.kernels._conditional import conditional_cdf
from jaxtdp.kernels._student import SMALLEST_P, critical_value

# The denominator's rule covers this many standard deviations of its normal score.
_SCORE_RANGE = 7.0
_STEP_SHRINKS_BY = 1.3
_DIFFERENCE_STEP = 1e-5
_CDFS_A_CALL = 16
# The first rule has no more Gauss nodes than this. Refinement adds any that are really needed.
_FIRST_GAUSS_NODES = 40


class Nodes(NamedTuple):
    """A product rule, without the nodes of negligible weight."""

    weights: np.ndarray
    shifts: np.ndarray
    denominator: np.ndarray
    scales: np.ndarray
    scale_weights: np.ndarray


def _at_scores(law: stats.rv_continuous, scores: np.ndarray) -> np.ndarray:
    """The quantiles of `law` at normal scores, each from its nearer tail."""
    tail = special.ndtr(-np.abs(scores))
    return np.where(scores < 0, law.ppf(tail), law.isf(tail))


def _denominators(
    test: TTest, rho: float, count: int, largest_mean: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights of `count` nodes for S, and at each a rule for the t-statistic's denominator."""
    scores, weights = special.roots_hermitenorm(count)
    scores, weights = (part[np.abs(scores) < _SCORE_RANGE] for part in (scores, weights))
    noncentrality = rho / (1 - rho) * _at_scores(stats.chi2(test.df), scores)
    # A large numerator over a widely spread denominator makes a sharp step in the integrand.
    sharpness = max(1.0, 1.5 * (largest_mean + 3) / math.sqrt(test.df + noncentrality.min()))
    grid = np.linspace(-_SCORE_RANGE, _SCORE_RANGE, 32 * math.ceil(min(sharpness, 16)))
    squares = _at_scores(stats.ncx2(test.df, noncentrality[:, None]), grid)
    density = np.exp(-(grid**2) / 2)
    return weights / weights.sum(), np.sqrt(squares / test.df), density / density.sum()


def _effect(test: TTest | ZTest) -> float:
    effect = test.ncp if isinstance(test, TTest) else test.shift
    return -effect if test.sided == "less" else effect


def make_nodes(test: TTest | ZTest, rho: float, m: int, refinement: int, omit: float) -> Nodes:
    """The rule for `m` tests. Each `refinement` is finer; `omit` is the weight it may leave out."""
    loading = math.sqrt(rho / (1 - rho))
    # The count of rejections moves by one standard deviation as z moves by about 1/(loading·√m).
    step = 1 / math.sqrt(1 + loading**2 * (1 + m / 12)) / _STEP_SHRINKS_BY**refinement
    reach = math.ceil(-special.ndtri(omit / 20) / step)
    z = step * np.arange(-reach, reach + 1)
    # Numerators are in units of their own noise, √(1 − ρ), so a z-test divides by that.
    s_weights, scales, scale_weights = np.ones(1), np.full((1, 1), (1 - rho) ** -0.5), np.ones(1)
    if isinstance(test, TTest):
        largest_mean = abs(test.ncp) / math.sqrt(1 - rho) + 3 * loading
        # One standard deviation of S moves the turn by about c·√(ρ/(2·df)) in z, for a critical
        # value c near 3. Only the kinks where two turns meet survive the integral over z.
        spacing = 1.4 * step / math.sqrt(2 * rho / test.df)
        most = _FIRST_GAUSS_NODES * _STEP_SHRINKS_BY ** (2 * refinement)
        count = max(3 + refinement, math.ceil(min((math.pi / spacing) ** 2, most)))
        s_weights, scales, scale_weights = _denominators(test, rho, count, largest_mean)
    weights = np.outer(s_weights, np.exp(-(z**2) / 2))
    weights /= weights.sum()
    lightest = np.sort(weights, axis=None)
    denominator, index = np.nonzero(weights >= lightest[np.cumsum(lightest).searchsorted(omit)])
    kept = weights[denominator, index]
    return Nodes(kept / kept.sum(), loading * z[index], denominator, scales, scale_weights)


def _critical(student: bool, two_sided: bool, t: jax.Array, df: jax.Array) -> jax.Array:
    p = jnp.clip(t if two_sided else 2 * jnp.minimum(t, 1 - t), SMALLEST_P, 1.0)
    c = critical_value(p, df) if student else -ndtri(p / 2)
    return c if two_sided else jnp.where(t > 0.5, -c, c)


def _conditionals(
    two_sided: bool, c: jax.Array, means: jax.Array, scales: jax.Array, weights: jax.Array
) -> jax.Array:
    return jax.vmap(lambda mean, own: conditional_cdf(c, mean, own, weights, two_sided))(
        means, scales
    )


def node_cdfs(test: TTest | ZTest, rho: float, nodes: Nodes, vector: np.ndarray) -> np.ndarray:
    """`[nodes, 2, m]`: the null and alternative CDFs at `vector`."""
    two_sided = test.sided == "two"
    critical = compiled(_critical, static_argnums=(0, 1))
    c = critical(isinstance(test, TTest), two_sided, padded(vector), getattr(test, "df", 1.0))
    means = (nodes.shifts[:, None] + [0.0, _effect(test) / math.sqrt(1 - rho)]).ravel()
    scales = nodes.scales[nodes.denominator.repeat(2)]
    run = compiled(_conditionals, static_argnums=0)
    batches = np.resize(np.arange(len(means)), (-(-len(means) // _CDFS_A_CALL), _CDFS_A_CALL))
    parts = [
        run(two_sided, c, means[batch], scales[batch], nodes.scale_weights) for batch in batches
    ]
    values = np.concatenate(parts)[: len(means), : len(vector)].reshape(-1, 2, len(vector))
    return np.where((vector > 0) & (vector < 1), values, vector)


def node_slopes(test: TTest | ZTest, rho: float, nodes: Nodes, vector: np.ndarray) -> np.ndarray:
    """The slopes of `node_cdfs`, by central differences; 0 at t = 0."""
    low, high = vector * (1 - _DIFFERENCE_STEP), np.minimum(vector * (1 + _DIFFERENCE_STEP), 1.0)
    rise = node_cdfs(test, rho, nodes, high) - node_cdfs(test, rho, nodes, low)
    return np.divide(rise, high - low, np.zeros_like(rise), where=high > low)
