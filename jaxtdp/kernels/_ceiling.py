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
        chances: `[bins]`, that a p-value of this bin is a false null's, at even odds.
        weights: `[m+1]`, on m̃₁.
    """

    key: jax.Array
    cdfs: jax.Array
    chances: jax.Array
    weights: jax.Array


class Tests(NamedTuple):
    """For each j: reject above the `grade`, and with the chance `share` at it.

    `price` is the power that a unit of level buys there.
    """

    grade: jax.Array
    share: jax.Array
    price: jax.Array
    power: jax.Array


def likelihoods(chances: jax.Array) -> jax.Array:
    """`[m+1]`: ℓ_k = e_k(L₁, …, L_m)/C(m, k), scaled to sum to 1, from each L/(1 + L).

    Up to a factor, e_k is the chance of k successes in trials with these chances. That recursion
    has only probabilities, so it takes L = 0 and L = ∞ and needs no logarithms. What underflows
    is below 10⁻³⁰⁸, and the largest ℓ_k is at least 2⁻ᵐ/(m + 1) before scaling.
    """
    m = len(chances)

    def add_trial(law: jax.Array, chance: jax.Array) -> tuple[jax.Array, None]:
        return (1 - chance) * law + chance * jnp.pad(law[:-1], (1, 0)), None

    law, _ = lax.scan(add_trial, jnp.zeros(m + 1).at[0].set(1.0), chances)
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
    place, _ = lax.scan(halve, first, bins >> np.arange(1, bins.bit_length()))
    return place - first


def _weighed_set(
    problem: Problem, uniforms: jax.Array, m1: jax.Array
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """For each j, a set's weight under j, that under the mixture above j, and its grade."""
    shares = likelihoods(problem.chances[_drawn_bins(problem.cdfs, uniforms, m1)])
    worth = _sum_above(problem.weights)
    null = shares[:-1]
    alt = _sum_above(problem.weights * shares) / jnp.where(worth > 0, worth, 1.0)
    log_ratio = jnp.log(jnp.where(alt > 0, alt / null, 0.0))
    position = jnp.arcsinh(jnp.clip(log_ratio, -_FAR, _FAR) / _FINE) / math.asinh(_FAR / _FINE)
    return null, alt, jnp.rint((position + 1) / 2 * (GRADES - 1)).astype(int)


def _weighed(problem: Problem, numbers: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
    """`_weighed_set` of the replicates with these numbers, as `[replicates, m+1, m]`."""
    m = len(problem.weights) - 1

    def replicate(number: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
        # Its key comes from its number, so no chunk or device can change its data.
        uniforms = jax.random.uniform(jax.random.fold_in(problem.key, number), (m + 1, m))
        return jax.vmap(_weighed_set, (None, 0, 0))(problem, uniforms, jnp.arange(m + 1))

    return jax.vmap(replicate)(numbers)


def tally(problem: Problem, start: int, stop: int, chunk: int) -> jax.Array:
    """`[m, GRADES, 2]`: each test's two weights by grade, summed over a range of replicates."""
    m = len(problem.weights) - 1

    def add_chunk(index: jax.Array, sums: jax.Array) -> jax.Array:
        numbers = start + index * chunk + jnp.arange(chunk)
        null, alt, grade = _weighed(problem, numbers)
        weights = jnp.stack([null, alt], axis=-1) * (numbers < stop)[:, None, None, None]
        return sums.at[jnp.arange(m), grade].add(weights)

    return lax.fori_loop(0, -((start - stop) // chunk), add_chunk, jnp.zeros((m, GRADES, 2)))


def influences(
    problem: Problem, tests: Tests, alpha: float, numbers: jax.Array, chunk: int
) -> jax.Array:
    """What each of these replicates adds to the error of the ceiling, to first order."""

    def influence(number: jax.Array) -> jax.Array:
        null, alt, grade = _weighed(problem, number[None])
        rejects = jnp.where(grade == tests.grade, tests.share, grade > tests.grade)
        change = alt * (rejects - tests.power) - tests.price * null * (rejects - alpha)
        return (change * _sum_above(problem.weights)).sum()

    return lax.map(influence, numbers, batch_size=chunk)
