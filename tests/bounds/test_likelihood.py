import math

import numpy as np
import pytest
from command_line import answer, refusal
from judges import z_cdf, z_p_values
from scipy import stats

import jaxtdp
from jaxtdp import Mixture, TTest, WorstCase, ZTest
from jaxtdp._bounds import likelihood
from jaxtdp._bounds.likelihood import bins, critical
from jaxtdp._bounds.likelihood.search import Search
from jaxtdp._report.findings import findings_of
from jaxtdp._support.compile import in_float64

pytestmark = pytest.mark.filterwarnings("ignore:.*stronger than assumed")


class Law:
    """A user's own alternative, in NumPy alone."""

    def __init__(self, function, dtype=np.float64):
        self.function, self.dtype = function, dtype

    def cdf(self, t):
        return self.function(np.asarray(t)).astype(self.dtype)


# Each alternative, with its F as the judge knows it.
OWN_CDFS = {
    "steps": lambda t: np.select([t >= 1, t >= 0.3, t >= 0.01], [1, 0.9, 0.6], 0.0),
    "atom at 0": lambda t: 0.4 + 0.6 * t,
    "dips under t": lambda t: np.interp(t, [0, 0.02, 0.8, 1], [0, 0.5, 0.5, 1]),
    "convex at first": lambda t: np.interp(t, [0, 0.01, 0.03, 1], [0, 0.001, 0.8, 1]),
}
LAWS = {
    "weak": (ZTest(0.5), lambda t: z_cdf(t, 0.5)),
    "moderate": (ZTest(3), lambda t: z_cdf(t, 3)),
    "very strong": (ZTest(15), lambda t: z_cdf(t, 15)),
    "one-sided t": (TTest(9, -2, "less"), lambda t: stats.nct.sf(stats.t.isf(t, 9), 9, 2)),
    "worst case": (WorstCase(), np.ones_like),
    "mixture": (Mixture([ZTest(1), WorstCase()]), lambda t: (z_cdf(t, 1) + 1) / 2),
    "float32": (Law(np.sqrt, np.float32), np.sqrt),
    **{name: (Law(cdf), cdf) for name, cdf in OWN_CDFS.items()},
}


@in_float64
def search_for(m, alternative, alpha):
    return Search(m, bins.cdf_at_edges(alternative), alpha)


def discoveries(p_values, alternative, alpha=0.05):
    return jaxtdp.bound(p_values, alternative, alpha, method="likelihood").discoveries


def exact_tails(scores, cdfs):
    """P(total ≥ c) for c from 0 to one past the most, by sums of positive terms alone."""
    law = np.ones(1)
    for cdf in cdfs:
        law = np.convolve(law, np.bincount(scores, np.diff(np.r_[0, cdf])))
    return np.r_[law[::-1].cumsum()[::-1], 0]


def tails_of(search, m, j, cdf):
    false = np.maximum.accumulate(np.maximum(cdf(search.edges), search.edges))
    return exact_tails(search.scores(j), [false] * j + [search.edges] * (m - j))


@pytest.mark.parametrize("alpha", [0.6, 0.05, 1e-5, 1e-12])
@pytest.mark.parametrize("name", LAWS)
def test_critical_values_by_exact_convolution(name, alpha):
    alternative, cdf = LAWS[name]
    for m in (1, 2, 9):
        search = search_for(m, alternative, alpha)
        for j in range(m):
            tails = tails_of(search, m, j, cdf)
            value = int(min(search.critical(j), len(tails) - 1))
            assert tails[value] <= alpha
            assert (np.diff(search.scores(j)) <= 0).all()
            if alpha > 1e-12:
                assert tails[value - 1] > alpha * (1 - 1e-3), "a lower value would do"


@pytest.mark.parametrize("alpha", [0.2, 1e-15])
def test_a_window_that_wraps_around_gives_the_exact_value(alpha):
    null, alt = np.array([0.9, 0.07, 0.0, 0.03]), np.array([0.2, 0.1, 0.3, 0.4])
    groups = [critical.Group(2500, null), critical.Group(700, alt)]
    tails = exact_tails(np.arange(4), [null.cumsum()] * 2500 + [alt.cumsum()] * 700)
    assert len(critical._window(groups)) < len(tails) / 8
    assert critical.critical_value(groups, alpha) == np.argmax(tails <= alpha)


def test_a_tail_that_is_just_above_alpha_is_not_rejected():
    groups = [critical.Group(10, np.array([0.5, 0.5]))]
    tail = 11 / 1024
    assert critical.critical_value(groups, np.nextafter(tail, 0)) == 10
    assert critical.critical_value(groups, tail * 1.0001) == 9


def test_the_rounding_of_a_millionth_power_is_within_its_allowance():
    m, length, chance = 10**6, 256, 2.0**-16
    found = critical.wrapped_law([critical.Group(m, np.array([1 - chance, chance]))], length)
    exact = [
        math.comb(m, k) / 2 ** (16 * k) * math.exp((m - k) * math.log1p(-chance))
        for k in range(length)
    ]
    error = np.ptp(np.cumsum(np.r_[0, found - exact]))
    assert error <= critical.rounding_error(m, length) < 1e-6


@pytest.mark.parametrize("name", ["weak", "moderate", "steps", "dips under t"])
def test_the_bound_is_the_first_candidate_that_exact_tests_keep(name):
    (alternative, cdf), m, alpha = LAWS[name], 24, 0.1
    rng, search = np.random.default_rng(0), search_for(m, alternative, alpha)
    batch = np.concatenate([z_p_values(rng, (20, m), m1, 2.5) for m1 in range(m + 1)])
    batch[::3, :4] = rng.choice(search.edges, (len(batch[::3]), 4))
    batch[::5, 0], batch[::7, -1] = 0, 1
    places = (batch[..., None] > search.edges).sum(axis=-1)
    kept = [tails_of(search, m, j, cdf)[search.scores(j)[places].sum(axis=1)] for j in range(m)]
    expected = np.argmax(np.r_[np.array(kept) > alpha, np.ones((1, len(batch)))], axis=0)
    assert len(set(expected)) > 10
    np.testing.assert_array_equal(discoveries(batch, alternative, alpha), expected)


def test_false_nulls_that_sit_on_an_edge_score_as_their_law_says():
    edge = bins.EDGES[bins.EDGES.searchsorted(0.001)]
    alternative = Law(lambda t: 1.0 * (t >= edge))
    assert discoveries([edge] * 10 + [1.0] * 10, alternative) == 10
    assert discoveries([np.nextafter(edge, 1)] * 10 + [1.0] * 10, alternative) == 0


def test_a_set_owes_nothing_to_its_batch_or_to_earlier_calls():
    rng = np.random.default_rng(1)
    batch = np.stack([z_p_values(rng, (4, 600), m1, 2) for m1 in (0, 60, 300, 600)])
    together = discoveries(batch, ZTest(2))
    assert together.shape == (4, 4)
    for place in np.ndindex(4, 4):
        likelihood._remembered.cache_clear()
        assert discoveries(batch[place], ZTest(2)) == together[place]


def test_an_own_alternative_that_changes_is_read_again():
    p = z_p_values(np.random.default_rng(2), 100, 50, 2)
    own = Law(lambda t: z_cdf(t, 2))
    before = discoveries(p, own)
    own.function = lambda t: z_cdf(t, 5)
    assert discoveries(p, ZTest(2)) == before > discoveries(p, own) == discoveries(p, ZTest(5))


def test_smaller_p_values_or_a_larger_alpha_never_lower_it():
    batch = z_p_values(np.random.default_rng(3), (500, 40), 20, 2.5)
    by_alpha = [discoveries(batch, ZTest(2.5), alpha) for alpha in (0.01, 0.05, 0.06, 0.5)]
    assert (np.diff(by_alpha, axis=0) >= 0).all()
    assert (discoveries(batch * 0.9, ZTest(2.5)) >= by_alpha[1]).all()


@pytest.mark.parametrize("alpha", [0.05, 1e-12])
@pytest.mark.parametrize("alternative", [WorstCase(), ZTest(40), ZTest(-200, "less")])
def test_under_the_strongest_effects_it_counts_the_clear_discoveries(alternative, alpha):
    assert discoveries([[0.0], [alpha / 100], [1.0]], alternative, alpha).tolist() == [1, 1, 0]
    p = np.r_[np.full(30, alpha / 10_000), np.linspace(0.01, 1, 70)]
    assert discoveries(p, alternative, alpha) == 30


@pytest.mark.parametrize("alternative", [ZTest(0), Law(np.copy, np.float32)])
def test_with_no_effect_nothing_can_be_found(alternative):
    assert not discoveries([[0.0] * 20, [0.01] * 20, [1.0] * 20], alternative).any()


@pytest.mark.slow
def test_a_very_weak_effect_is_found_among_enough_tests():
    # With one scale for all tests, those of few and of many false nulls would round to a constant.
    batch = z_p_values(np.random.default_rng(4), (2, 200_000), 200_000, 0.7)
    batch[0, 100_000:] = np.random.default_rng(5).random(100_000)
    half, whole = discoveries(batch, ZTest(0.7), 0.001)
    assert 90_000 < half <= 100_000
    assert whole > 190_000


@pytest.mark.parametrize(
    ("alternative", "options", "message"),
    [
        (None, {}, "the effect is missing"),
        (ZTest(2), {"correlation": 0.2}, "takes no correlation"),
        (ZTest(2), {"gamma": 0.9}, "takes no gamma"),
        (ZTest(2), {"family": "aorc"}, "takes no family"),
        (ZTest(-2, "greater"), {}, "points away"),
        (Law(lambda t: np.where(t < 0.5, 0.9, t)), {}, "must be non-decreasing"),
    ],
)
def test_refusals(alternative, options, message):
    with pytest.raises(ValueError, match=message):
        jaxtdp.bound([0.01, 0.5], alternative, method="likelihood", **options)


def test_sets_curves_reports_and_the_command_give_the_same_bound(tmp_path):
    p = z_p_values(np.random.default_rng(6), 120, 60, 2.5)
    result = jaxtdp.bound(p, ZTest(2.5), method="likelihood")
    ids = [f"g{number}" for number in range(120)]
    sets = {"all": ids, "some": ids[30:]}
    found = jaxtdp.bound_sets(p, sets, ZTest(2.5), ids=ids, method="likelihood")
    assert found["all"].bound == result
    assert found["some"].bound.discoveries == discoveries(p[30:], ZTest(2.5))
    curve = jaxtdp.sensitivity(p, ZTest(2.5), effects=[2.5, 4], method="likelihood")
    assert curve.discoveries.tolist() == [result.discoveries, discoveries(p, ZTest(4))]

    assert findings_of(result, p, None).lead == result
    with pytest.raises(ValueError, match="not the ones that gave this Bound"):
        findings_of(result, np.sqrt(p), None)

    np.savetxt(tmp_path / "p.txt", p)
    line = f"bound '{tmp_path / 'p.txt'}' --shift 2.5 --method likelihood"
    shown = answer(line)
    assert shown["discoveries"] == result.discoveries
    assert "inflated by 1%" in shown["assumptions"][-1]
    assert found.assumptions[-1] == result.assumptions[-1] == shown["assumptions"][-1]
    assert "correlation" in refusal(f"{line} --correlation 0.2")


@pytest.mark.slow
@pytest.mark.parametrize(("shift", "null_power"), [(2.5, 1), (2.2, 1), (2.5, 0.9)])
def test_the_error_rate_at_every_number_of_false_nulls(shift, null_power):
    m, runs, alpha, rng = 30, 10_000, 0.1, np.random.default_rng(7)
    rates = []
    for m1 in range(m):
        batch = z_p_values(rng, (runs, m), m1, shift)
        batch[:, m1:] **= null_power
        rates.append(np.mean(discoveries(batch, ZTest(2.5), alpha) > m1))
    error = math.sqrt(alpha * (1 - alpha) / runs)
    assert max(rates) <= alpha + 4 * error
    assert np.mean(rates) <= alpha + 3 * error / math.sqrt(m)
    if (shift, null_power) == (2.5, 1):
        assert np.mean(rates) > 0.95 * alpha


@pytest.mark.slow
def test_weak_effects_among_ten_thousand():
    result = jaxtdp.simulate(10_000, 1000, 50, 0.4, method="likelihood", replicates=100)
    assert 888 < result.mean < 1000
    assert result.goeman_solari.mean < 20
