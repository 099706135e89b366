"""The likelihood bound: the first j for which a sum of scores does not reject "m₁ ≤ j".

`scores` decides its power, and `critical` alone its level. docs/internals/proofs.md has the proof.
"""

import functools

import numpy as np

from jaxtdp._bounds.likelihood.bins import cdf_at_edges
from jaxtdp._bounds.likelihood.search import Search
from jaxtdp._bounds.request import Request
from jaxtdp._design.effect_check import EffectCheck, with_effect_checked
from jaxtdp._engine.cdfs import check_alternative, check_direction
from jaxtdp._model.bound import Bound
from jaxtdp._model.methods import METHODS
from jaxtdp._model.p_values import PValues
from jaxtdp._support.compile import in_float64

# The search takes a step for each run and candidate, whatever the number of sets, so its pieces
# are large. Their totals, one for each set and run, must still fit in memory.
_PIECE = 2**20


@functools.lru_cache(maxsize=16)
def _remembered(m: int, cdf: bytes, alpha: float) -> Search:
    """Keyed by the values of F, since a user's own object may change between calls."""
    return Search(m, np.frombuffer(cdf), alpha)


@in_float64
def likelihood_bound(data: PValues, request: Request) -> Bound:
    m = METHODS["likelihood"].checked_size(data.m)
    alternative = check_alternative(request.effect)
    check_direction(alternative)
    search = _remembered(m, cdf_at_edges(alternative).tobytes(), request.alpha)
    counts, too_small = data.count(search.counts, EffectCheck(m, alternative, 0.0), piece=_PIECE)
    result = Bound(m, counts, counts, request.alpha, "likelihood", data.omitted, alternative)
    return with_effect_checked(result, too_small)
