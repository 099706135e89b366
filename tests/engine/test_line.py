from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from judges import error_rates, exact_pmf, line, numpy_pmf, z_cdf

from jaxtdp._engine.last_row import last_row
from jaxtdp._engine.line import Line, TooMuchWork
from jaxtdp._engine.line_rows import Run

# The judge's own rounding.
ROUNDING = 1e-14
CDFS = {
    "none": lambda t: t,
    "weak": lambda t: z_cdf(t, 1.5),
    "middling": lambda t: z_cdf(t, 3),
    "strong": lambda t: z_cdf(t, 6),
    "worst": np.ones_like,
    "convex": lambda t: (t / t[-1]) ** 2,
    "jumping": lambda t: np.where(t > t[-1] / 3, 0.9, 0.1),
}


def true_overshoots(t, f):
    return error_rates(numpy_pmf(t, f), np.arange(len(t) + 1))


@pytest.mark.parametrize("cdf", CDFS)
@pytest.mark.parametrize(("m", "end"), [(1, 0.3), (7, 1e-6), (12, 0.9), (40, 0.05), (70, 0.4)])
@pytest.mark.parametrize("dropped", [0.3, 1e-3, 1e-11])
def test_every_round_brackets_the_truth_whatever_is_dropped(cdf, m, end, dropped):
    t = line(m, end)
    f = CDFS[cdf](t)
    truth = true_overshoots(t, f)
    for first, last in [(0, m), (m // 2, m // 2)]:
        for low, high in islice(Run(t, f, first, last, dropped).limits(np.inf), 8):
            assert (low <= truth[first : last + 1] + ROUNDING).all()
            assert (truth[first : last + 1] <= high + ROUNDING).all()


def test_rounding_counts_against_rejection():
    t, f = np.arange(1, 5) / 32, np.array([3, 5, 6, 7]) / 8
    pmf = exact_pmf(*([Fraction(value) for value in cdf] for cdf in (t, f)))
    *_, (low, high) = Run(t, f, 0, 4, 1e-14).limits(np.inf)
    for row in range(5):
        assert Fraction(low[row]) <= sum(pmf[row, row + 1 :]) < Fraction(high[row])
    assert (high - low).max() < 1e-11


@pytest.mark.parametrize("cdf", ["none", "weak", "middling", "strong", "worst"])
@pytest.mark.parametrize("level", [1e-3, 0.04, 0.3])
def test_only_rows_under_the_level_are_cleared(cdf, level):
    t = line(90, 0.05)
    f = CDFS[cdf](t)
    truth, found = true_overshoots(t, f), Line(t, f, 1e-10, np.inf).overshoots(level)
    assert (truth <= np.where(found > 0, found, level) + ROUNDING).all()
    assert found.max() == pytest.approx(truth.max(), abs=1e-10)


def test_a_line_gives_up_when_a_round_is_too_much_work():
    t = line(60, 0.3)
    with pytest.raises(TooMuchWork):
        Line(t, z_cdf(t, 2), 1e-10, most_work=100).closely(np.arange(20, 25))


@pytest.mark.parametrize("cdf", CDFS)
@pytest.mark.parametrize("m", [1, 9, 45, pytest.param(120, marks=pytest.mark.slow)])
def test_the_last_row_is_the_judges(cdf, m):
    t = line(m, 0.05)
    f = CDFS[cdf](t)
    block, masses = last_row(f, 1e-11), np.zeros(m + 1)
    masses[block.first_level :][: len(block.masses)] = block.masses[:, 0]
    np.testing.assert_allclose(masses, numpy_pmf(t, f)[m], atol=1e-10)
