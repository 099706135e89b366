import pickle
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from judges import error_rates, line, numpy_pmf, z_cdf, z_p_values

import jaxtdp
from jaxtdp import Design, Mixture, TTest, WorstCase, ZTest
from jaxtdp._bounds import stepup
from jaxtdp._bounds.request import Request
from jaxtdp._bounds.stepup import SizeError, estimated_counts, tuned_bound, tuned_bounds
from jaxtdp._model.noticing import noticing, unheard
from jaxtdp._model.p_values import PValues
from jaxtdp._support import progress
from jaxtdp._tuning import lines
from jaxtdp._tuning.leads import Lead
from jaxtdp._tuning.sizes import line_designs

# The last five share a cover.
SIZES = [30, 1, 2, 3, 8, 31, 60, 100, 101, 102, 104, 105]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def batches_of(sizes, sets=6, shift=3.5):
    """Each size has sets from no false null to nothing else."""
    rng = np.random.default_rng(0)
    return [
        PValues(np.stack([z_p_values(rng, m, m * i // (sets - 1), shift) for i in range(sets)]), 0)
        for m in sizes
    ]


def alone(data, request):
    with noticing(listener=unheard) as log:
        return tuned_bound(data, request)._concluded(log)


def noticed(bound):
    return [(one.code, one.message, np.asarray(one.rows).tolist()) for one in bound.diagnostics]


def worst_error_rate(t, shift):
    return error_rates(numpy_pmf(t, z_cdf(t, shift)), np.arange(len(t) + 1)).max()


@pytest.fixture
def tuned_alone(monkeypatch):
    """The sizes that `stepup` hands to `tune`."""
    sizes = []

    def watched(m, *arguments, **options):
        sizes.append(m)
        return jaxtdp.tune(m, *arguments, **options)

    monkeypatch.setattr(stepup, "tune", watched)
    return sizes


@pytest.mark.parametrize(
    ("shift", "alpha"),
    [(4, 0.05), slow(0, 0.05), slow(3, 0.05), slow(6, 1e-5), slow(40, 0.05), slow(3, 0.5)],
)
def test_each_line_is_the_steepest_that_is_safe(shift, alpha):
    designs = line_designs(SIZES, ZTest(shift), alpha, "bh", 1e-6)
    assert set(designs) == set(SIZES)
    for design in designs.values():
        assert design.gamma == 1
        rate = worst_error_rate(design.critical_values, shift)
        assert alpha - max(1e-6 * alpha, 1e-10) <= rate <= alpha + 1e-14


@pytest.mark.parametrize(("headroom", "row"), [(0, 1), slow(3, 1), slow(0.5, 1000)])
def test_a_wrong_lead_changes_no_result(monkeypatch, headroom, row):
    def misled(scale, _):
        return Lead(scale.problem.law.m, headroom, row, 0.0, 1.0)

    monkeypatch.setattr(lines, "foreseen", misled)
    designs = line_designs([100, 101, 102], ZTest(4), 0.05, "bh", 1e-6)
    rates = [worst_error_rate(design.critical_values, 4) for design in designs.values()]
    assert len(rates) == 3
    assert all(0.05 * (1 - 1e-6) <= rate <= 0.05 for rate in rates)


@pytest.mark.parametrize(
    "request_",
    [
        Request("stepup", 0.05, ZTest(3)),
        slow(Request("stepup", 0.05, TTest.one_sample(50, theta=0.8))),
        slow(Request("stepup", 0.1, TTest.one_sample(50, theta=0.4), {"family": "by"})),
        slow(Request("stepup", 0.5, Mixture([ZTest(2), ZTest(6)]))),
        slow(Request("stepup", 0.05, WorstCase())),
    ],
    ids=["z", "t", "weak by", "mixture", "worst"],
)
def test_bounds_of_many_sizes_are_those_of_each(request_, tuned_alone):
    batches = [*batches_of(SIZES), PValues(np.array([1e-9, 1e-3, 0.2, 0.9]), 2)]
    together = tuned_bounds(batches, request_)
    assert not tuned_alone
    for data, bound in zip(batches, together, strict=True):
        expected = alone(data, request_)
        assert bound == expected
        assert noticed(bound) == noticed(expected)
        assert bound.design.family == expected.design.family
        assert dict(bound.design.params) == pytest.approx(dict(expected.design.params), rel=2e-6)


def test_too_many_rejections_are_noticed_as_for_one_size():
    request, m = Request("stepup", 0.05, ZTest(2)), 60
    # The first k p-values lie just under t_k, where the check on small p-values sees nothing.
    steps = np.where(np.arange(m) < np.arange(m + 1)[:, None], 0.999, np.inf)
    data = PValues(np.minimum(steps * line(m, 0.05)[np.arange(-1, m), None], 1), 0)
    (bound,) = tuned_bounds([data], request)
    assert 0 < bound.contradicted.sum() < m
    assert bound == alone(data, request)


@pytest.mark.parametrize(("shift", "alpha"), [(4, 0.05), slow(7, 1e-5), slow(4, 0.9)])
def test_a_p_value_on_the_line_of_a_single_search_is_rejected(shift, alpha, tuned_alone):
    request = Request("stepup", alpha, ZTest(shift))
    batches = [PValues(jaxtdp.tune(m, ZTest(shift), alpha).critical_values, 0) for m in (20, 21)]
    assert [bound.discoveries for bound in tuned_bounds(batches, request)] == [20, 21]
    assert tuned_alone == [20, 21]


@pytest.mark.parametrize(
    "request_",
    [
        Request("stepup", 0.05, ZTest(4), {"gamma": 0.9}),
        Request("stepup", 0.05, SimpleNamespace(cdf=lambda t: z_cdf(t, 4))),
        Request("stepup", 1e-9, ZTest(4)),
        Request("inversion", 0.05, ZTest(3)),
    ],
    ids=["gamma", "own effect", "tiny alpha", "inversion"],
)
def test_other_requests_are_tuned_one_by_one(request_):
    batches = batches_of([9, 20])
    counts = estimated_counts(batches, request_)
    for data, bound, count in zip(batches, tuned_bounds(batches, request_), counts, strict=True):
        expected = alone(data, request_)
        assert (bound, noticed(bound)) == (expected, noticed(expected))
        np.testing.assert_array_equal(count, expected.discoveries)


def test_a_size_that_is_too_much_work_goes_to_the_band(monkeypatch, tuned_alone):
    monkeypatch.setattr(lines, "_WORK_A_HYPOTHESIS", 0)
    monkeypatch.setattr(lines, "_WORK_TO_COMPILE", 0)
    request, batches = Request("stepup", 0.05, ZTest(4)), batches_of([20, 21])
    bounds = tuned_bounds(batches, request)
    assert tuned_alone == [20, 21]
    assert bounds == [alone(data, request) for data in batches]
    for design in jaxtdp.tune([20, 21], ZTest(4)):
        assert worst_error_rate(design.critical_values, 4) == pytest.approx(0.05, rel=1e-7)


def test_the_design_of_one_of_many_sizes_is_whole(tmp_path):
    bound, _ = tuned_bounds(batches_of([40, 41]), Request("stepup", 0.05, ZTest(4)))
    design = pickle.loads(pickle.dumps(bound)).design
    expected = jaxtdp.evaluate(design.critical_values, ZTest(4))
    assert f"objective={expected.objective:.2f}" in repr(design)
    design.save(tmp_path / "design.json")
    for own in (design, Design.load(tmp_path / "design.json")):
        assert (own.gamma, own.error, own.moment_error) == (1, 1e-10, 0)
        np.testing.assert_array_equal(own.quantiles, expected.quantiles)
        np.testing.assert_allclose(own.mean, expected.mean, rtol=1e-12)
        np.testing.assert_allclose(own.variance, expected.variance, rtol=1e-9)
        assert own.capped_objective == pytest.approx(expected.capped_objective, rel=1e-12)


@pytest.mark.parametrize("shift", [1, 7])
def test_the_band_agrees_on_gamma_at_the_least_alpha(shift, tmp_path):
    design = line_designs([60], ZTest(shift), lines._LEAST_TAIL, "bh", 2e-8)[60]
    design.save(tmp_path / "design.json")
    assert Design.load(tmp_path / "design.json").gamma == 1


@pytest.mark.slow
def test_a_list_of_sizes_is_tuned_as_closely_as_one():
    sizes = [*SIZES, 30]
    for m, design in zip(sizes, jaxtdp.tune(sizes, ZTest(4)), strict=True):
        assert design.m == m
        rate = worst_error_rate(design.critical_values, 4)
        assert 0.05 * (1 - 2e-8) <= rate <= 0.05 + 1e-14


@pytest.mark.slow
def test_large_sizes_are_safe_on_the_band():
    designs = line_designs([1500, 1510, 1520], ZTest(4.5), 0.05, "bh", 1e-6)
    for m in (1500, 1520):
        rates = jaxtdp.evaluate(designs[m].critical_values, ZTest(4.5)).error_rates()
        assert 0.05 * (1 - 1e-6) <= rates.max() <= 0.05


@pytest.mark.parametrize("effect", [slow(ZTest(1.7)), ZTest(3), slow(ZTest(6))], ids=str)
def test_estimates_are_the_exact_counts_from_fewer_searches(effect, monkeypatch):
    request, batches = Request("stepup", 0.5, effect), batches_of(range(1, 75))
    exact, searched = tuned_bounds(batches, request), []

    def watched(sizes, *arguments):
        searched.extend(sizes)
        return line_designs(sizes, *arguments)

    monkeypatch.setattr(stepup, "line_designs", watched)
    for bound, counts in zip(exact, estimated_counts(batches, request), strict=True):
        np.testing.assert_array_equal(counts, bound.discoveries)
    assert len(searched) < len(batches) / 2


@pytest.mark.slow
def test_an_estimate_that_hangs_on_the_line_is_tuned():
    request, sizes = Request("stepup", 0.5, ZTest(4)), range(10, 60)
    designs = line_designs(sizes, ZTest(4), 0.5, "bh", 1e-6)
    near = np.array([[1 - 3e-5], [1 + 3e-5]])
    batches = [PValues(near * designs[m].critical_values, 0) for m in sizes]
    assert [own.tolist() for own in estimated_counts(batches, request)] == [[m, 0] for m in sizes]


def test_an_error_names_its_size():
    batches = [*batches_of([5]), PValues(np.array([0.1, 1.5, 0.2]), 0)]
    with pytest.raises(SizeError, match="p_values must") as caught:
        tuned_bounds(batches, Request("stepup", 0.05, ZTest(3)))
    assert pickle.loads(pickle.dumps(caught.value)).m == 3
    with pytest.raises(SizeError, match="points away") as caught:
        tuned_bounds(batches, Request("stepup", 0.05, ZTest(-3, "greater")))
    assert caught.value.m == 5


def test_progress_ends_and_the_flags_of_jax_change_nothing():
    request, batches, reports = Request("stepup", 0.05, ZTest(4)), batches_of([9, 20]), []
    with jax.enable_x64(False), progress.listening(lambda *report: reports.append(report)):
        narrow = tuned_bounds(batches, request)
    with jax.enable_x64(True):
        wide = tuned_bounds(batches, request)
    assert [one.design.params for one in narrow] == [one.design.params for one in wide]
    last_reports = {task: (done, total) for task, done, total in reports}
    assert set(last_reports.values()) == {(2, 2)}
