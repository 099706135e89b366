"""What the checks saw of the subjects, for a report to draw."""

import numpy as np

from jaxtdp._model.tests import Portrait
from jaxtdp._resampling.checks.resemblance import correlations_of
from jaxtdp._resampling.checks.seen import Seen

# A picture of more pairs than these make would show nothing.
_MOST_DRAWN = 400


def portrait_of(seen: Seen) -> Portrait:
    study, known = seen.study, ~np.isnan(seen.spreads)
    subjects, resemblance = len(study.names), None
    if subjects <= _MOST_DRAWN and seen.errors.shape[1] > 1:
        first, second, correlations = correlations_of(seen)
        resemblance = np.full((subjects, subjects), np.nan)
        resemblance[first, second] = resemblance[second, first] = correlations
    columns: dict[str, list[str] | list[float]] = {}
    for variable in study.subject_variables:
        if variable.levels:
            columns[variable.title] = [variable.levels[code] for code in variable.values]
        elif variable.columns.shape[1] == 1:
            columns[variable.title] = variable.columns[:, 0].tolist()
    typical = np.median(seen.spreads[known]) if known.any() else np.nan
    return Portrait(
        names=tuple(study.names),
        columns=columns,
        tested=tuple(one.variable.title for one in study.hypothesis.tested),
        spreads=np.sqrt(seen.spreads / typical),
        leverages=1 - study.model.freedom,
        resemblance=resemblance,
    )
