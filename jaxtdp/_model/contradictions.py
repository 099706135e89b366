"""Mark a bound whose assumptions the data contradict, and say so."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._model.bound import Bound
from jaxtdp._model.method import Tests
from jaxtdp._support.warnings import ContradictionWarning, warn

EFFECT, DEPENDENCE = "the assumed effect", "the assumed correlation"
INDEPENDENCE = "the assumption of independent tests"
IN_ADVANCE = "the assumption that the hypotheses were fixed in advance"
VARIANCES = "the assumption of equal variances"
SUBJECTS = "the assumption of independent subjects"
LEVERAGE = "the assumption that no one subject decides the test"
COPIES = "the assumption that each row measures a variable of its own"
NORMALISATION = "the assumption that the unchanged variables have an effect of 0"
DEPTH = "the assumption that sequencing depth does not pass for an effect"
SYMMETRY = "the assumption of symmetric errors"
UNTOUCHED = "the assumption that nothing was regressed out beforehand"
KIND_OF_MAP = "what the map was said to hold"
NAMES = "the assumption that the identifiers name the sets' members"
_MEANINGS = {
    NAMES: "the identifiers seem to number the rows, so each set holds other rows than its own",
    KIND_OF_MAP: "the map may hold something else than stated, so the bound can be far too high",
    IN_ADVANCE: "the table holds only its best rows, so the bound can be far too high",
    EFFECT: (
        "the small p-values are too small for the assumed effect, even if every null is false. The "
        "true effect may be stronger than assumed, and then the bound can be far too high"
    ),
    INDEPENDENCE: (
        "the correlation in the data contradicts the assumption of independent tests, so the "
        "bound can be too high"
    ),
    DEPENDENCE: (
        "the correlation in the data contradicts the assumed one, so the bound can be too high"
    ),
}
BY_PERMUTATION = (
    "For a bound that holds under any dependence, run `jaxtdp matrix FILE` or `jaxtdp roi "
    "SUBJECT_MAPS` with no effect and no --method, or `jaxtdp.bound(jaxtdp.permute(data))`"
)


def meanings(result: Bound) -> tuple[str, ...]:
    """A warning for each assumption that the data contradict."""
    doubts = {one.assumption: one for one in result.tests.doubts} if result.tests else {}
    return tuple(
        f"{doubts[what].meaning}. The bound can be too high. {doubts[what].remedy}"
        if what in doubts
        else f"{_MEANINGS[what]}. {result.remedy}"
        for what in result.contradictions
    )


def _with_contradiction(result: Bound, what: str, remedy: str) -> Bound:
    """For every set of a batch alike."""
    contradictions = tuple(dict.fromkeys((*result.contradictions, what)))
    return replace(result, contradictions=contradictions, remedy=remedy, _contradicted=None)


def with_dependence_contradicted(result: Bound, remedy: str) -> Bound:
    return _with_contradiction(result, DEPENDENCE if result.correlation else INDEPENDENCE, remedy)


def with_tests(result: Bound, tests: Tests) -> Bound:
    """Record the tests behind a bound. Whatever casts doubt on them withdraws its level."""
    result = replace(result, tests=tests)
    advice = [result.remedy] if result.contradictions else []
    for doubt in tests.doubts:
        advice += [f"Seen: {doubt.meaning}", doubt.remedy]
        result = _with_contradiction(result, doubt.assumption, ". ".join(advice))
    return result


def with_doubts_of(comparator: Bound, result: Bound) -> Bound:
    """Goeman–Solari's bound assumes no effect and no correlation, but rests on the same data."""
    for what in result.contradictions:
        if what not in (EFFECT, DEPENDENCE, INDEPENDENCE):
            comparator = _with_contradiction(comparator, what, result.remedy)
    return comparator


def with_map_doubted(result: Bound, remedy: str) -> Bound:
    advice = [result.remedy] if result.contradictions else []
    return _with_contradiction(result, KIND_OF_MAP, ". ".join([*advice, remedy]))


def with_table_cut(result: Bound) -> Bound:
    remedy = "Give the whole table, and choose rows with --select, --top or --tdp"
    return _with_contradiction(result, IN_ADVANCE, remedy)


def with_rows_numbered(result: Bound) -> Bound:
    remedy = "Name the column of identifiers with --id-column, even if it is this one"
    return _with_contradiction(result, NAMES, remedy)


def with_effect_checked(result: Bound, too_small: ArrayLike) -> Bound:
    """`too_small` says, for each set of a batch, whether its p-values contradict the effect."""
    flags = np.asarray(too_small, dtype=bool)
    if not flags.any():
        return result
    result = replace(result, contradictions=(EFFECT,), _contradicted=flags)
    where = f"in {flags.sum()} of the {flags.size} sets, " if flags.ndim else ""
    warn(where + meanings(result)[0], ContradictionWarning)
    return result
