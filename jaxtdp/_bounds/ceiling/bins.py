"""Bins so fine that the p-values themselves would tell true nulls from false no better."""

import numpy as np

from jaxtdp._bounds.likelihood.bins import EDGES, masses
from jaxtdp._engine.cdfs import cdf_at, monotone
from jaxtdp._model.alternatives import Alternative

# A bin is halved while that lowers the overlap of the two laws, Σ √(Δt·ΔF), by more than this.
_LEAST_GAIN = 1e-7
# Only a CDF with thousands of steps comes this far, and its steps are then no longer told apart.
_MOST_BINS = 2**16


def _overlap(null: np.ndarray, alt: np.ndarray) -> np.ndarray:
    return np.sqrt(masses(null) * masses(alt))


def fine_cdfs(alternative: Alternative) -> np.ndarray:
    """`[2, bins]`: t and F(t) at the upper edges. Halving closes in on each kink and jump of F."""
    edges = EDGES[1::2]
    cdf = np.append(cdf_at(alternative, edges[None, :-1])[0], 1.0)
    is_open = np.ones(len(edges), dtype=bool)
    while is_open.any() and len(edges) + is_open.sum() <= _MOST_BINS:
        halved = np.flatnonzero(is_open)
        middles = (edges - masses(edges) / 2)[halved]
        before = _overlap(edges, cdf)[halved]
        edges = np.insert(edges, halved, middles)
        cdf = monotone(np.insert(cdf, halved, cdf_at(alternative, middles[None])[0]))
        lower = halved + np.arange(len(halved))
        after = _overlap(edges, cdf)
        gaining = lower[before - after[lower] - after[lower + 1] > _LEAST_GAIN]
        is_open = np.isin(np.arange(len(edges)), [gaining, gaining + 1])
    return np.stack([edges, cdf])
