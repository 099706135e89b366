"""The Neyman–Pearson tests of "m₁ = j" against more, on simulated sets of p-values.

A replicate has one set for each m̃₁ from 0 to m. Every set serves every test, weighted by its
likelihood over the sum of all m + 1 likelihoods. So a weight is at most 1, and the rare sets in
which a test errs are met often, among those with more false nulls.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

# A test's statistic is kept as one of this many grades, so memory does not grow with replicates.
GRADES = 4096
# Grades are even in the log of the statistic up to the first of these, and then widen in
# proportion up to the second. Weak effects need the fine ones, and a tiny α the far ones.
_FINE, _FAR = 0.01, 100.0


class Problem(NamedTuple):
    """What is simulated.

    Attributes:
        cdfs: `[2, bins]`, of a true and of a false null at the bins' upper edges, ending in 1.
        ratios: `[bins]`, the likelihood ratio L of a false null to a true one.
        weights: `[m+1]`, on m̃₁.
    """

    cdfs: jax.Array
    ratios: jax.Array
    weights: jax.Array


class Tests(NamedTuple):
    """For each j: reject above the `grade`, and with the chance `share` at it.

    `price` is the power that a unit of level buys there.
    """

    grade: jax.Array
    share: jax.Array
    price: jax.Array
    power: jax.Array


def likelihoods(ratios: jax.Array) -> jax.Array:
    """`[m+1]`: ℓ_k = e_k(L₁, …, L_m)/C(m, k), scaled to sum to 1.

    Up to a factor, e_k is the chance of k successes in trials with the odds L. That recursion has
    only probabilities, so it cannot overflow and needs no logarithms. What underflows is below
    10⁻³⁰⁷, and the largest ℓ_k is at least 2⁻ᵐ/(m + 1) before scaling.
    """
    m = len(ratios)

    def add_trial(law: jax.Array, chances: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, None]:
        failure, success = chances
        return failure * law + success * jnp.pad(law[:-1], (1, 0)), None

    failures = 1 / (1 + ratios)
    law, _ = lax.scan(add_trial, jnp.zeros(m + 1).at[0].set(1.0), (failures, ratios * failures))
    scaled = law * np.array([1 / math.comb(m, k) for k in range(m + 1)])
    return scaled / scaled.sum()


def _sum_above(values: jax.Array) -> jax.Array:
    """For each j below m, the sum over k > j."""
    return lax.cumsum(values[1:], reverse=True)


def _drawn_bins(cdfs: jax.Array, uniforms: jax.Array, m1: jax.Array) -> jax.Array:
    """The bins of m₁ false nulls and then of true ones. The number of bins is a power of two."""
    bins = cdfs.shape[1]

    # One bisection serves both laws, where `searchsorted` would search each for every p-value.
    def halve(place: jax.Array, step: jax.Array) -> tuple[jax.Array, None]:
        is_beyond = cdfs.ravel().at[place + step - 1].get(mode="clip") <= uniforms
        return place + is_beyond * step, None

    first = jnp.where(jnp.arange(len(uniforms)) < m1, bins, 0)
    place, _ = lax.scan(halve, first, bins >> jnp.arange(1, bins.bit_length()))
    return place - first


def _weighed_set(
    problem: Problem, uniforms: jax.Array, m1: jax.Array
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """For each j, a set's weight under j, that under the mixture above j, and its grade."""
    shares = likelihoods(problem.ratios[_drawn_bins(problem.cdfs, uniforms, m1)])
    worth = _sum_above(problem.weights)
    null = shares[:-1]
    alt = _sum_above(problem.weights * shares) / jnp.where(worth > 0, worth, 1.0)
    log_ratio = jnp.log(jnp.where(alt > 0, alt / null, 0.0))
    position = jnp.arcsinh(jnp.clip(log_ratio, -_FAR, _FAR) / _FINE) / math.asinh(_FAR / _FINE)
    return null, alt, jnp.rint((position + 1) / 2 * (GRADES - 1)).astype(int)


def _weighed(problem: Problem, uniforms: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
    """`_weighed_set` over replicates and m̃₁. All arrays are `[replicates, m+1, m]`."""
    over_m1 = jax.vmap(_weighed_set, (None, 0, 0))
    return jax.vmap(over_m1, (None, 0, None))(problem, uniforms, jnp.arange(len(problem.weights)))


def tally(sums: jax.Array, problem: Problem, uniforms: jax.Array, count: int) -> jax.Array:
    """Add the first `count` replicates to `[m, GRADES, 2]`: each test's two weights by grade."""
    null, alt, grade = _weighed(problem, uniforms)
    is_counted = jnp.arange(len(uniforms)) < count
    weights = jnp.stack([null, alt], axis=-1) * is_counted[:, None, None, None]
    return sums.at[jnp.arange(len(sums)), grade].add(weights)


def influences(problem: Problem, tests: Tests, alpha: float, uniforms: jax.Array) -> jax.Array:
    """What each replicate adds to the error of the ceiling, to first order."""
    null, alt, grade = _weighed(problem, uniforms)
    rejects = jnp.where(grade == tests.grade, tests.share, grade > tests.grade)
    change = alt * (rejects - tests.power) - tests.price * null * (rejects - alpha)
    return change.sum(axis=1) @ _sum_above(problem.weights)
