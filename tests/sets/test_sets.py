import pickle
from concurrent.futures import Executor, Future

import numpy as np
import pandas as pd
import pytest

import jaxtdp
from jaxtdp import TDPWarning, ZTest, bound_sets

ALT = ZTest(3)
GENES = [f"G{i}" for i in range(60)]
P = pd.Series(np.geomspace(1e-6, 1, 60), index=GENES)
pytestmark = pytest.mark.filterwarnings("ignore:.*stronger than assumed")
SETS = {"strong": GENES[:20], "mixed": GENES[::3], "weak": GENES[35:]}


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "inversion"}, {"method": "simes"}, {"family": "by"}, {"correlation": 0.2}],
    ids=str,
)
def test_each_set_has_the_bound_it_would_have_alone(options):
    sets = {name: SETS[name] for name in ("strong", "mixed")}
    for one in bound_sets(P, sets, ALT, 0.1, **options):
        assert one.bound == jaxtdp.bound(P[sets[one.name]], ALT, 0.1, **options)
        assert one.goeman_solari == jaxtdp.goeman_solari(P[sets[one.name]], 0.1)


def test_joint_level_is_shared_among_the_sets_that_have_a_bound():
    results = bound_sets(P, SETS | {"empty": [], "absent": ["X"]}, ZTest(5), 0.15, joint=True)
    assert results["mixed"].bound == jaxtdp.bound(P[SETS["mixed"]], ZTest(5), 0.15 / 3)
    assert results["absent"].bound is None
    assert "All 3 bounds hold together with 85%" in str(results)
    frame = results.to_frame()
    assert frame.loc["empty", ["m", "discoveries"]].tolist() == [0, 0]
    assert np.isnan(frame.loc["empty", "tdp"])


def test_every_member_is_accounted_for_and_duplicates_take_the_largest_p():
    ids = ["A", "A", "B", "B", "C", "D", "NA", None]
    p = [1e-9, 0.9, np.nan, 1e-9, np.nan, 1e-9, 1e-9, 1e-9]
    members = ["A", "B", "C", "D", "D", "D", "E", "NA"]
    with pytest.warns(TDPWarning, match="2 member.* largest p-value"):
        results = bound_sets(p, {"set": members}, ALT, ids=ids, nan_policy="omit")
    (one,) = results
    assert dict(zip(one.members, one.p_values, strict=True)) == {"A": 0.9, "B": 1e-9, "D": 1e-9}
    assert (one.size, one.omitted, one.duplicated, one.repeated) == (5, 1, 2, 2)
    assert (one.unmatched, one.bound.discoveries, one.bound.omitted) == (("E",), 2, 1)
    assert "2 row(s) of the table have no identifier" in results.notes[1]
    assert (results.matched, results.members) == (4, 5)


@pytest.mark.parametrize(
    ("ids", "members", "message"),
    [
        (["ENSG01", "ENSG02"], ["TP53"], "has Ensembl identifiers .* have symbols"),
        (["ENSG01.4", "ENSG02.1"], ["ENSG01"], "strip_versions=True"),
        (["Trp53", "Actb"], ["ACTB"], "differ in case"),
        (["TP53", "ACTB"], [7157], "Entrez"),
    ],
)
def test_a_total_mismatch_is_explained(ids, members, message):
    with pytest.raises(ValueError, match=message):
        bound_sets([0.1, 0.2], {"set": members}, ALT, ids=ids)


def test_a_poor_match_and_row_numbers_are_warned_of():
    with pytest.warns(TDPWarning, match="only 1 of the sets' 3"):
        bound_sets(P, {"set": ["G1", "g2", "g3"]}, ALT)
    with pytest.warns(TDPWarning, match="consecutive numbers"):
        bound_sets([0.1, 0.2, 0.3], {"set": ["2"]}, ALT, ids=[3, 1, 2])


def test_versions_are_stripped_from_accessions_only():
    p = {"ENSG01.4": 0.1, "AC000061.1": 0.2, "AC000061.2": 0.3, 7157.0: 0.4}
    (one,) = bound_sets(p, {"set": ["ENSG01.3", "AC000061.1", "7157"]}, ALT, strip_versions=True)
    assert one.p_values.tolist() == [0.1, 0.2, 0.4]


class Pickling(Executor):
    """Runs each job at once, as another process would see it."""

    submitted = 0

    def submit(self, *job):
        self.submitted += 1
        function, *arguments = pickle.loads(pickle.dumps(job))
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(*arguments))))
        return future


def test_many_sizes_get_the_counts_of_each_alone_and_the_same_designs_on_an_executor():
    sets = {str(size): list(P.index[:size]) for size in range(5, 12)}
    results = bound_sets(P, sets, ALT, baselines=False).bounds
    remote = bound_sets(P, sets, ALT, baselines=False, executor=Pickling()).bounds
    assert results == remote == {name: jaxtdp.bound(P[own], ALT) for name, own in sets.items()}
    assert all(results[name].design.params == remote[name].design.params for name in sets)


def test_an_executor_gets_one_picklable_job_for_each_size():
    executor = Pickling()
    bound_sets(P, SETS, ALT, executor=executor, baselines=False)
    assert executor.submitted == 2
    results = bound_sets(P, SETS, ALT, executor=executor)
    assert results.to_records() == bound_sets(P, SETS, ALT).to_records()


def test_warnings_of_tuning_do_not_come_once_a_size():
    with pytest.warns(TDPWarning) as caught:
        results = bound_sets(P, {str(m): GENES[-m:] for m in range(3, 9)}, ALT, gamma=0.95)
    assert len(caught) == len(results.warnings) == 1
    assert "likewise in 5 more" in results.warnings[0]
    assert all("higher-gamma" in [d.code for d in one.diagnostics] for one in results)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"p_values": P.to_numpy()}, "need identifiers"),
        ({"p_values": P.reset_index(drop=True)}, "row numbers"),
        ({"ids": GENES[1:]}, "59 identifiers for 60"),
        ({"ids": pd.Series(GENES[::-1], index=GENES[::-1])}, "same index"),
        ({"p_values": P * 2}, r"must lie in \[0, 1\]"),
        ({"p_values": P.where(P < 1)}, "1 NaN"),
        ({"p_values": P * np.nan, "nan_policy": "omit"}, "missing p-value"),
        ({"sets": {"set": "G1"}}, "list of identifiers"),
        ({"sets": [GENES]}, "GMT file or a mapping"),
        ({"sets": {"set": []}}, "at least one set"),
        ({"weights": [1, 1]}, "for one m"),
        ({"method": "simes", "correlation": 0.2}, "takes no correlation"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        bound_sets(**{"p_values": P, "sets": SETS, "alternative": ALT} | changes)
