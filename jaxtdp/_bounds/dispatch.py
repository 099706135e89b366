"""Run the method that a request names, on p-values or on subjects' data."""

from dataclasses import replace

import numpy as np

from jaxtdp._bounds.goeman_solari import closed_simes
from jaxtdp._bounds.request import Request
from jaxtdp._model.bound import Bound
from jaxtdp._model.methods import METHODS, Dependence
from jaxtdp._model.p_values import PValues, as_p_values
from jaxtdp._resampling.result import Permutations

# The tests of all variables: their p-values, with NaN where there is none, or `Permutations`.
Evidence = np.ndarray | Permutations


def p_values_in(tests: Evidence) -> np.ndarray:
    return tests.p_values if isinstance(tests, Permutations) else tests


def compute(request: Request, data: PValues | Permutations) -> Bound:
    """The bound, with what the data say against the method's own assumptions."""
    if not isinstance(data, Permutations):
        return _from_p_values(request, data)
    row = METHODS[request.method]
    if row.needs_permutations:
        from jaxtdp._bounds.sum_test import closed_sum_test

        result = closed_sum_test(data, request.alpha)
    else:
        tested = data._tested()
        result = _from_p_values(request, PValues(tested.p_values, data.omitted))
        if row.dependence is Dependence.INDEPENDENT and tested._contradicts(result.correlation):
            from jaxtdp._model.correlation import contradicted_by

            result = result._noting([contradicted_by("the data", result.correlation)])
    return replace(result, tests=data._tests(row.name, request.alpha))


def comparator_of(tests: Evidence, positions: np.ndarray | slice, alpha: float) -> Bound:
    """Goeman–Solari's bound, to stand beside another."""
    request = Request("goeman_solari", alpha)
    plain = closed_simes(as_p_values(p_values_in(tests)[positions], "omit"), request)
    if isinstance(tests, Permutations):
        return replace(plain, tests=tests._tests(plain.method, alpha))
    return plain


def _from_p_values(request: Request, data: PValues) -> Bound:
    # A method is imported when it is used, since most load JAX and Goeman–Solari's does without.
    if request.method == "goeman_solari":
        return closed_simes(data, request)
    if request.method == "berk_jones":
        from jaxtdp._bounds.berk_jones import closed_berk_jones

        return closed_berk_jones(data, request)
    if request.method == "simes":
        from jaxtdp._bounds.simes import calibrated_simes

        return calibrated_simes(data, request)
    if request.method == "likelihood":
        from jaxtdp._bounds.likelihood import likelihood_bound

        return likelihood_bound(data, request)
    from jaxtdp._bounds.stepup import tuned_bound

    return tuned_bound(data, request)
