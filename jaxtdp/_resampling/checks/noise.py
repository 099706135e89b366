"""Noise that the transformations would deal out wrongly: uneven, or hidden by leverage.

A sum over thousands of variables adds up a small excess in each, so the bound can then be above 0
in most experiments without any effect.
"""

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._resampling.checks import remedies
from jaxtdp._resampling.checks.seen import NEGLIGIBLE, Seen, follows
from jaxtdp._resampling.study import Study
from jaxtdp._resampling.terms import codes_of, indicators
from jaxtdp._support.wording import option

_SMALLEST_GROUP = 3
# Twice the noise in a subject of this leverage about quadruples the error rate.
_HIGH_LEVERAGE = 0.75
_TIMES_THE_MEAN = 2
# Only one direction harms, and a few subjects give little evidence. So this level is lenient.
_QUIET_LEVEL = 0.05
# Weights that differ by less than this share differ by rounding.
_ROUNDING = 1e-6


def uneven_noise(seen: Seen) -> Diagnostic | None:
    """Whether the subjects' variances follow the tested term, or their weight in its estimate."""
    study, known = seen.study, ~np.isnan(seen.spreads)
    if study.model.blocks is None or known.sum() < 2 * _SMALLEST_GROUP:
        return None
    spreads, title = seen.spreads[known], study.hypothesis.title
    groups = codes_of(study.cells[known])
    if ratio := _between_groups(spreads, groups):
        meaning = (
            f"the groups differ in variance: that of one level of {title} is {ratio:.2g} times "
            "another's"
        )
    elif groups.max() > 1 and (ratio := _along(spreads, study.values[known])):
        meaning = f"the subjects' variance changes {ratio:.2g}-fold along {title}"
    elif ratio := _along(spreads, _weights(study)[known]):
        meaning = (
            f"the subjects' variance changes {ratio:.2g}-fold with their weight in the test of "
            f"{title}"
        )
    else:
        return None
    remedy = remedies.with_scheme(study, "both", "flip")
    if groups.max() == 1 and not study.stated.welch:
        remedy += "; `welch=True` alone only lessens the excess"
    return codes.UNEQUAL_VARIANCES.seen(meaning, remedy)._borne("flip", "both")


def quiet_bystanders(seen: Seen) -> Diagnostic | None:
    """Groups that are not compared lend their variance to the test, and may lend too little."""
    study, known = seen.study, ~np.isnan(seen.spreads)
    tested = study.hypothesis.tested
    if len(tested) != 1 or not tested[0].pair or study.model.blocks is None:
        return None
    (compared,) = tested
    is_compared = study.reduced(np.logical_or(*compared.members())[:, None] * 1.0)[known, 0] > 0.5
    if min(is_compared.sum(), (~is_compared).sum()) < 2:
        return None
    spreads = seen.spreads[known]
    ratio = spreads[is_compared].mean() / np.average(spreads, weights=study.model.freedom[known])
    if ratio <= NEGLIGIBLE or follows(np.log(spreads), is_compared * 1.0, _QUIET_LEVEL) is None:
        return None
    kept = option(keep={compared.variable.title: list(compared.pair or ())})
    return codes.UNEQUAL_VARIANCES.seen(
        f"the groups that are not compared are quieter, which makes the variance {ratio:.2g} times "
        "too small",
        f"Leave them out with {kept}",
    )._borne("flip", "both")


def _between_groups(spreads: np.ndarray, groups: np.ndarray) -> float | None:
    """The largest mean variance of a group over the smallest, if they evidently differ."""
    in_large = np.bincount(groups)[groups] >= _SMALLEST_GROUP
    if len(set(groups[in_large])) < 2:
        return None
    members = indicators(codes_of(groups[in_large]))
    if follows(np.log(spreads[in_large]), members) is None:
        return None
    means = spreads[in_large] @ members / members.sum(axis=0)
    return _unless_negligible(means.max() / means.min())


def _along(spreads: np.ndarray, columns: np.ndarray) -> float | None:
    if np.ptp(columns, axis=0).max() <= _ROUNDING * np.abs(columns).max():
        return None
    fitted = follows(np.log(spreads), columns)
    return None if fitted is None else _unless_negligible(np.exp(np.ptp(fitted)))


def _unless_negligible(ratio: float) -> float | None:
    return float(ratio) if ratio > NEGLIGIBLE else None


def _weights(study: Study) -> np.ndarray:
    return np.asarray(np.square(study.model.tested).sum(axis=1))


def far_out_subject(study: Study) -> Diagnostic | None:
    """The fit passes through such a subject, which hides its noise. No scheme bears that."""
    leverages = 1 - study.model.freedom
    is_high = leverages >= max(_HIGH_LEVERAGE, _TIMES_THE_MEAN * leverages.mean()) - _ROUNDING
    # The only sample of a batch has a leverage of 1, and no say in the test.
    far_out = np.flatnonzero(is_high & (_weights(study) > _ROUNDING**2))
    if not far_out.size:
        return None
    worst = far_out[leverages[far_out].argmax()]
    names = [study.names[subject] for subject in far_out]
    return codes.FAR_OUT_SUBJECT.seen(
        f"{study.names[worst]} has a leverage of {leverages[worst]:.2f}{_cause(study, worst)}, so "
        "the test rests on its noise, which cannot be seen",
        f"Check the table, transform the column in the formula, or give {option(exclude=names)}",
    )


def _cause(study: Study, subject: int) -> str:
    """The variable on which the subject is farthest out."""
    distances = {}
    for variable in study.hypothesis.variables:
        columns = study.reduced(variable.columns)
        scale = columns.std(axis=0)
        scores = np.abs(columns[subject] - columns.mean(axis=0)) / np.where(scale, scale, np.inf)
        distances[variable.title] = scores.max()
    return f", by its {max(distances, key=distances.__getitem__)}" if distances else ""
