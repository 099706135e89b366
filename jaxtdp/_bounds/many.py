"""Apply one method to many batches of sets, and share the work that they have in common.

A batch is the `[m]` positions of one set among the tests, or the `[sets, m]` positions of several.
Every position must have a p-value. A bound carries what was noticed, of which nobody is told.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from jaxtdp._bounds.dispatch import Evidence, compute, p_values_in
from jaxtdp._bounds.request import Request
from jaxtdp._model.bound import Bound
from jaxtdp._model.methods import METHODS, Dependence
from jaxtdp._model.noticing import noticing, unheard
from jaxtdp._model.p_values import PValues
from jaxtdp._resampling.result import Permutations

# Fewer sizes are tuned one by one, to the very designs that `bound` finds.
_TOGETHER_FROM = 4


def are_tuned_together(request: Request, batches: int) -> bool:
    """If so, a design's last digits depend on the other sizes."""
    if request.method != "stepup" or batches < _TOGETHER_FROM:
        return False
    from jaxtdp._bounds.stepup import wants_line

    return wants_line(request)


def can_stack(tests: Evidence, method: str) -> bool:
    """Whether sets of one size may share a batch. Subjects' data are looked at set by set."""
    return not isinstance(tests, Permutations) or METHODS[method].dependence is Dependence.POSITIVE


def bounds_of_batches(
    request: Request, tests: Evidence, batches: Sequence[np.ndarray]
) -> Iterator[Bound]:
    if not isinstance(tests, Permutations):
        return _from_p_values(request, _gathered(tests, batches))
    if can_stack(tests, request.method):
        bounds = _from_p_values(request, _gathered(tests, batches))
    elif METHODS[request.method].needs_permutations:
        from jaxtdp._bounds.sum_test import bound_by, sum_tests_of_sets

        each = zip(batches, sum_tests_of_sets(tests, batches, request.alpha), strict=True)
        bounds = (bound_by(own, len(positions), request.alpha) for positions, own in each)
    else:
        return (_alone(request, tests[positions]) for positions in batches)
    described = tests._tests(request.method, request.alpha)
    return (replace(one, tests=described) for one in bounds)


def estimates_of_batches(
    request: Request, tests: Evidence, batches: Sequence[np.ndarray]
) -> Iterator[np.ndarray | int]:
    """The bounds' counts, or nearly those, where that saves much time."""
    if isinstance(tests, Permutations) and METHODS[request.method].needs_permutations:
        from jaxtdp._bounds.sum_test import sum_tests_of_sets

        # At a large α, the pair step would take ten times a bound's time.
        each = sum_tests_of_sets(tests, batches, request.alpha)
        return (min(test.single() for test in own) for own in each)
    if are_tuned_together(request, len(batches)):
        from jaxtdp._bounds.stepup import estimated_counts

        return iter(estimated_counts(_gathered(tests, batches), request))
    return (one.discoveries for one in bounds_of_batches(request, tests, batches))


def _gathered(tests: Evidence, batches: Sequence[np.ndarray]) -> list[PValues]:
    return [PValues(p_values_in(tests)[positions], 0) for positions in batches]


def _from_p_values(request: Request, batches: Sequence[PValues]) -> Iterator[Bound]:
    if are_tuned_together(request, len(batches)):
        from jaxtdp._bounds.stepup import tuned_bounds

        return iter(tuned_bounds(batches, request))
    return (_alone(request, data) for data in batches)


def _alone(request: Request, data: PValues | Permutations) -> Bound:
    with noticing(listener=unheard) as log:
        return compute(request, data)._concluded(log)
