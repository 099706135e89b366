"""Skewed errors, which sign flips and rotations take for symmetric.

What harms is the skewness of the estimate, and not that of the values. Two groups of one size
cancel it, and so do the differences within pairs.
"""

import numpy as np

from jaxtdp._model.contradictions import SYMMETRY
from jaxtdp._model.method import Doubt
from jaxtdp._resampling.checks.seen import Seen
from jaxtdp._resampling.matching import are_matched
from jaxtdp._resampling.terms import indicators

_FLIPS, _LEVEL = 2000, 0.01


def parts_of_estimate(seen):
    model = seen.study.model
    tested = model.tested[:, 0]
    parts, weights = tested[:, None] * seen.errors, np.square(tested)
    if model.blocks is not None and are_matched(model.blocks):
        members = indicators(model.blocks).T
        parts, weights = members @ parts, members @ weights
    lengths = np.linalg.norm(parts, axis=0)
    parts = parts[:, lengths > 0] / lengths[lengths > 0]
    return parts**3 - 3 * parts * (weights @ np.square(parts))


def skewed_estimates(seen):
    return None
