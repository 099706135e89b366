"""The Neyman–Pearson limit on what any valid bound can find."""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._bounds.ceiling.bins import fine_cdfs
from jaxtdp._bounds.ceiling.result import Ceiling
from jaxtdp._bounds.likelihood.bins import masses
from jaxtdp._engine.cdfs import check_alternative, check_direction
from jaxtdp._model.alternatives import Alternative
from jaxtdp._support import progress, validate
from jaxtdp._support.compile import devices_in_use, host_function, padded
from jaxtdp.kernels import _ceiling as kernel

__all__ = ["Ceiling", "ceiling"]

# A replicate costs m³, which is minutes in all at this size. It also keeps 2⁻ᵐ far from underflow.
_MOST_M = 500
# The first bin ends at about 10⁻³³. A level near that could not be spent, and the ceiling would
# come out too low. This is also the least α of a design, which is what the ceiling is held against.
_SMALLEST_ALPHA = 1e-15
# How many p-values go through the scan together: a processor's cache, or an accelerator's worth.
_CPU_CHUNK, _ACCELERATOR_CHUNK = 2**15, 2**23
# The standard error needs a second pass. It takes this share of the replicates, between limits.
_SECOND_PASS, _FEWEST_AGAIN, _MOST_AGAIN = 0.1, 200, 100_000
# It takes more if they cost less than this, at m³ each.
_CHEAP_PASS = 5e7
_FEW_REJECTIONS = 5

# Not `compiled`, whose options suit the band's small arrays and slow these down.
_tally = jax.jit(kernel.tally, donate_argnames="sums")
_influences = jax.jit(kernel.influences)


@host_function("it outside them: it is a simulation, with no gradient")
def ceiling(
    m: int,
    alternative: Alternative,
    alpha: float = 0.05,
    *,
    weights: ArrayLike | None = None,
    replicates: int = 2000,
    seed: int = 0,
) -> Ceiling:
    """The most that any valid bound can reach of Σ w·E[min(bound, m̃₁)], by simulation.

    A bound B tests each "m₁ = j" at level α, and the sum is Σ_j Σ_{k>j} w_k·P_k(B > j). By the
    lemma of Neyman and Pearson, no test has a larger inner sum than the one that rejects for a
    large Σ_{k>j} w_k·ℓ_k/ℓ_j, where ℓ_k is the likelihood of k false nulls placed at random.

    Args:
        m: the number of independent hypotheses, at most 500. The time grows as m³.
        alternative: the law of a false null's p-value.
        alpha: the chance, at most, that a valid bound is too high.
        weights: `[m+1]` weights w on m̃₁ = 0..m, as for `tune`. The default is 1 for each.
        replicates: how many sets of p-values to draw for each m̃₁.
        seed: fixes them.

    Returns:
        A `Ceiling`, with `value` and `standard_error`. Compare a design's `capped_objective`.

    >>> import jaxtdp
    >>> round(ceiling(5, jaxtdp.ZTest(3)).value)
    12
    """
    m, alpha = validate.size(m, _MOST_M, "the ceiling"), validate.level(alpha)
    if alpha < _SMALLEST_ALPHA:
        raise ValueError(f"alpha must be at least {_SMALLEST_ALPHA:g} for the ceiling, got {alpha}")
    replicates = validate.whole("replicates", replicates, 2)
    seed, by_row = validate.seed(seed), validate.weights(weights, m)
    check_direction(check_alternative(alternative))

    scale = by_row.max()
    problem = _problem(alternative, by_row / scale)
    sums = jnp.zeros((m, kernel.GRADES, 2))
    for uniforms, count in _chunks(m, replicates, seed, "Replicates"):
        sums = _tally(sums, problem, uniforms, count)
    tests = _best_tests(np.asarray(sums), alpha)
    seen = scale * _deviation(problem, tests, alpha, replicates, seed) / np.sqrt(replicates)
    worth = np.cumsum(by_row[:0:-1])[::-1]
    # The replicates' spread says nothing of a test that hardly any of them would reject.
    unseen = worth[np.asarray(tests.power) * replicates < _FEW_REJECTIONS] / replicates
    return Ceiling(
        value=float(worth @ np.asarray(tests.power)),
        standard_error=float(np.linalg.norm(np.append(unseen, seen))),
        perfect=float(worth.sum()),
        m=m,
        alternative=alternative,
        alpha=alpha,
        replicates=replicates,
        seed=seed,
    )


def _problem(alternative: Alternative, weights: np.ndarray) -> kernel.Problem:
    cdfs = padded(fine_cdfs(alternative))
    null, alt = map(masses, cdfs)
    ratios = np.divide(alt, null, out=np.zeros_like(alt), where=null > 0)
    return kernel.Problem(*map(jnp.asarray, (cdfs, ratios, weights)))


def _chunks(m: int, replicates: int, seed: int, task: str) -> Iterator[tuple[np.ndarray, int]]:
    """Uniforms of one shape, and how many of their replicates count.

    They are one stream, whatever the device. JAX's generator would double the time to compile.
    """
    is_cpu = devices_in_use()[0].platform == "cpu"
    size = max((_CPU_CHUNK if is_cpu else _ACCELERATOR_CHUNK) // (m + 1) ** 2, 1)
    generator = np.random.default_rng(seed)
    for start in range(0, replicates, size):
        progress.report(task, start, replicates)
        yield generator.random((size, m + 1, m)), min(size, replicates - start)


def _best_tests(sums: np.ndarray, alpha: float) -> kernel.Tests:
    """Reject the highest grades first, and the one that would pass α at random."""
    totals = sums.sum(axis=1, keepdims=True)
    shares = np.divide(sums, totals, out=np.zeros_like(sums), where=totals > 0)
    from_top = np.cumsum(shares[:, ::-1], axis=1)[:, ::-1]
    above = np.pad(from_top[:, 1:], ((0, 0), (0, 1), (0, 0)))
    # The lowest grade that is reached with level to spare, and that uses some.
    grade = ((above[..., 0] < alpha) & (shares[..., 0] > 0)).argmax(axis=1)
    rows = np.arange(len(sums))
    (level, power), (null, alt) = above[rows, grade].T, shares[rows, grade].T
    share = np.minimum((alpha - level) / null, 1.0)
    power = np.minimum(power + share * alt, 1.0)
    return kernel.Tests(*map(jnp.asarray, (grade, share, alt / null, power)))


def _deviation(
    problem: kernel.Problem, tests: kernel.Tests, alpha: float, replicates: int, seed: int
) -> float:
    """The standard deviation of one replicate's influence on the ceiling."""
    m = len(tests.grade)
    wanted = max(_SECOND_PASS * replicates, _CHEAP_PASS / m**3, _FEWEST_AGAIN)
    again = int(min(wanted, replicates, _MOST_AGAIN))
    chunks = _chunks(m, again, seed, "Standard error")
    found = [_influences(problem, tests, alpha, uniforms) for uniforms, _ in chunks]
    return float(np.concatenate(found)[:again].std(ddof=1))
