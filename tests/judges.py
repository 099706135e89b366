"""Slow, plain computations that share no code with the package."""

import itertools
import json
import math
from collections import defaultdict
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import stats

FIXTURES = Path(__file__).parent / "fixtures"


def fixture(name):
    return json.loads((FIXTURES / name).read_text())


def z_cdf(t, shift):
    z = stats.norm.ppf(np.asarray(t) / 2)
    return stats.norm.cdf(z + shift) + stats.norm.cdf(z - shift)


def step_up(p, t):
    ordered = sorted(p)
    return max((k + 1 for k in range(len(t)) if ordered[k] <= t[k]), default=0)


def placements(null, alt, m1):
    """Every way to drop the p-values into the cells between thresholds, with its exact chance."""
    m = len(null)
    cells = [[b - a for a, b in itertools.pairwise([0, *cdf, 1])] for cdf in (null, alt)]
    for placement in itertools.product(range(m + 1), repeat=m):
        yield placement, math.prod(cells[i < m1][cell] for i, cell in enumerate(placement))


def exact_joint(null, alt, m1):
    """{(R, V): chance}, in fractions."""
    law = defaultdict(Fraction)
    for placement, chance in placements(null, alt, m1):
        r = step_up(placement, range(len(null)))
        law[r, sum(cell < r for cell in placement[m1:])] += chance
    return law


def exact_pmf(null, alt):
    m = len(null)
    table = np.full((m + 1, m + 1), Fraction(0))
    for m1 in range(m + 1):
        for (r, _), chance in exact_joint(null, alt, m1).items():
            table[m1, r] += chance
    return table


def numpy_pmf(null, alt):
    """P(R = k | m1) from SciPy's binomials, with no band."""
    m = len(null)
    n = np.arange(m + 1)

    def stay(low, high):
        keep = np.clip((1 - high) / (1 - low), 0, 1) if low < 1 else 1.0
        return stats.binom.pmf(n, n[:, None], keep)

    u, f = np.r_[0, null], np.r_[0, alt]
    table, clear = np.zeros((m + 1, m + 1)), np.ones((m + 1, m + 1))
    for k in range(m, -1, -1):
        false = n[: m - k + 1]
        true = m - k - false
        chance = stay(0, f[k])[:, false] * stay(0, u[k])[::-1, true]
        table[:, k] = chance @ clear[true, false]
        clear = np.where(n[:, None] + n > m - k, clear, 0)
        clear = stay(u[k - 1], u[k]) @ clear @ stay(f[k - 1], f[k]).T
    return table


def error_rates(pmf, bound_by_rejections):
    """P(bound > m1) for each m1."""
    return (pmf * (bound_by_rejections > np.arange(len(pmf))[:, None])).sum(axis=1)


def z_p_values(rng, shape, m1, shift):
    z = rng.normal(size=shape)
    z[..., :m1] += shift
    return 2 * stats.norm.sf(np.abs(z))


def line(m, scale):
    return scale * np.arange(1, m + 1) / m
