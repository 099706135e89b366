"""Calibrate once, for sets that are chosen after looking."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from jaxtdp._analysis.hypotheses import check_repeats, check_whole
from jaxtdp._analysis.inputs import analysing, names_of, read_table
from jaxtdp._analysis.options import TableReading
from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._bounds.request import can_permute, method_for
from jaxtdp._bounds.simultaneous import DEFAULT_SHAPE, DEFAULT_SHIFT, Simultaneous, calibrated
from jaxtdp._model.noticing import Accept
from jaxtdp._model.p_values import check_p_values
from jaxtdp._resampling.result import Permutations
from jaxtdp._support import validate
from jaxtdp._support.files import PathLike, is_path
from jaxtdp._support.keywords import taken, takes

if TYPE_CHECKING:  # It loads JAX.
    from jaxtdp._model.families import Family


@takes(TableReading)
def simultaneous(
    p_values: ArrayLike | Permutations | PathLike,
    alpha: float = 0.05,
    family: "str | Family" = DEFAULT_SHAPE,
    shift: float = DEFAULT_SHIFT,
    *,
    nan_policy: str = "raise",
    method: str | None = None,
    accept: Accept = (),
    **keywords: Any,
) -> Simultaneous:
    """Calibrate once, and then bound any sets, chosen before or after looking at the data.

    From p-values this is closed testing with Simes' test (Goeman, Meijer, Krebs and Solari 2019),
    which needs positive dependence. From `Permutations` it holds under any dependence (Hemerik,
    Solari and Goeman 2019). Give all hypotheses that a set could be chosen from.

    Args:
        p_values: `[m]`, the result of `permute`, or a file, whose identifiers become the names.
        alpha: the chance, at most, that any bound is too high.
        family: for permutations, the shape of the critical values, fixed before you see the data:
            "bent" is k²/((k + δ)·m), and "shifted" is (k − δ)₊/(m − δ). A `Family` must have its
            scale as its only parameter.
        shift: δ. A larger one favours large sets.
        nan_policy: "raise", or "omit" to leave missing p-values out of every set.
        method: "permutation" or "goeman_solari". Left out, it is "permutation" for `Permutations`.
        accept: the codes of diagnostics whose assumptions you vouch for.

    Returns:
        A `Simultaneous`, whose methods give the bounds of sets, top lists and clusters.

    >>> every = simultaneous([1e-6, 2e-5, 0.3, 1e-4, 0.02, 0.7])
    >>> every.bound([0, 1, 2]).discoveries, every.curve().tolist(), every.largest(0.75).tolist()
    (2, [1, 2, 3, 3, 3, 3], [0, 1, 3, 4])
    """
    alpha, reading = validate.level(alpha), taken(TableReading, keywords)
    row = method_for(method, False, can_permute(p_values, method), after_looking=True)
    with analysing(p_values, reading, accept) as log:
        tests: Evidence
        names: tuple[Hashable, ...] | None
        if is_path(p_values):
            table = read_table(p_values, reading, need_ids=None)
            tests, names = table.p_values, None if table.ids is None else tuple(table.ids)
        else:
            tests, own = _checked(p_values, nan_policy), names_of(p_values)
            names = None if own is None else tuple(own)
            check_repeats(own)
            check_whole(p_values_in(tests))
        every = replace(calibrated(tests, alpha, row.name, family, shift), names=names)
        log.tell(every.diagnostics)
        return every


def _checked(p_values: object, nan_policy: str) -> Evidence:
    if isinstance(p_values, Permutations):
        return p_values
    values = validate.floats("p_values", p_values)
    check_p_values(values, nan_policy)
    return values
