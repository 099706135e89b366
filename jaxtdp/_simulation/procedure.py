"""A way from p-values to a bound, applied to many replicates at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from jaxtdp._bounds.dispatch import compute
from jaxtdp._bounds.request import Request
from jaxtdp._model.methods import METHODS
from jaxtdp._model.p_values import PValues, step_up
from jaxtdp._resampling.fit import fit
from jaxtdp._resampling.sheet import sheet_of
from jaxtdp._resampling.specification import Specification
from jaxtdp._resampling.study import study_of
from jaxtdp._resampling.subjects import Subjects
from jaxtdp._simulation.draw_subjects import SimulatedSubjects
from jaxtdp._support import progress

_CHUNK_VALUES = 200_000


@dataclass(frozen=True)
class Procedure(Request):
    """A method with its settings, and with its design if it has one."""

    def histogram(self, ordered: np.ndarray) -> np.ndarray:
        """`[m+1]`: how many rows of sorted p-values give each bound, by the library's own code."""
        if self.design is None:
            # A wrong assumption is what a simulation is there to try, so none is told of.
            found = compute(self, PValues(ordered, 0)).discoveries
        else:
            rejections = step_up(ordered, self.design.critical_values)
            found = self.design.discoveries_by_rejections(self.method)[rejections]
        return np.bincount(found, minlength=ordered.shape[1] + 1)


class FitOptions(TypedDict, total=False):
    """The keywords of `histograms_from_subjects` that say how the data are tested."""

    welch: bool
    permutations: int
    adjust: bool


def histograms_from_subjects(
    subjects: SimulatedSubjects,
    procedures: Sequence[Procedure],
    replicates: int,
    seed: int,
    sided: str,
    welch: bool = False,
    permutations: int = 1000,
    adjust: bool = True,
) -> np.ndarray:
    """`[procedures, m+1]`, from raw data that go through `permute` as a user's do."""
    counts = np.zeros((len(procedures), subjects.m + 1), dtype=np.int64)
    permuting = [METHODS[procedure.method].needs_permutations for procedure in procedures]
    size = max(_CHUNK_VALUES // subjects.m, 1)
    for start in range(0, replicates, size):
        p_values = []
        for number in range(start, min(start + size, replicates)):
            progress.report("Replicates", number, replicates)
            rng = np.random.default_rng([seed, number])
            data, confounder = subjects.draw(rng)
            stated = Specification(
                tested=subjects.groups,
                covariates=confounder if adjust else None,
                welch=welch,
                permutations=permutations if any(permuting) else 2,
                seed=int(rng.integers(2**53)),
            )
            null = fit(
                study_of(stated, sheet_of(stated, Subjects(len(data), subjects.m))),
                data,
                sided,
                is_checked=False,
            )
            p_values.append(np.sort(null.p_values))
            for index in np.flatnonzero(permuting).tolist():
                with progress.listening(None):
                    counts[index, compute(procedures[index], null).discoveries] += 1
        for index in np.flatnonzero(np.logical_not(permuting)).tolist():
            counts[index] += procedures[index].histogram(np.array(p_values))
    return counts
