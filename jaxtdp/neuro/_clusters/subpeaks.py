"""A cluster's further local maxima."""

import math
from typing import NamedTuple

import numpy as np

from jaxtdp.neuro._clusters.brain import Brain

MOST_SUBPEAKS, APART_MM = 3, 8


class Subpeak(NamedTuple):
    """A local maximum's statistic, with its sign, and its place in mm."""

    statistic: float
    x: float
    y: float
    z: float


def subpeaks_among(maxima: np.ndarray, brain: Brain) -> tuple[Subpeak, ...]:
    """The strongest, each well apart from those before it. `maxima` run from the peak down."""
    peaks: list[Subpeak] = []
    for column, place in zip(maxima, np.round(brain.points(maxima), 3).tolist(), strict=True):
        if all(math.dist(place, peak[1:]) >= APART_MM for peak in peaks):
            peaks.append(Subpeak(float(brain.statistics[column]), *place))
        if len(peaks) > MOST_SUBPEAKS:
            break
    return tuple(peaks[1:])


def in_words(subpeaks: tuple[Subpeak, ...], letter: str) -> str:
    """Each starts with the statistic's letter, since a spreadsheet would run a minus sign."""
    return "; ".join(
        f"{letter} = {statistic:.2f} at ({x:z.0f}, {y:z.0f}, {z:z.0f})"
        for statistic, x, y, z in subpeaks
    )
