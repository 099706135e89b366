"""The main job in one call."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._analysis.choice import Choice
from jaxtdp._analysis.hypotheses import check_repeats, check_whole
from jaxtdp._analysis.inputs import analysing, names_of, read_table
from jaxtdp._analysis.options import TableReading, method_keywords
from jaxtdp._bounds.dispatch import Evidence, comparator_of, compute, p_values_in
from jaxtdp._bounds.request import Request, can_permute, method_for, tuning_given
from jaxtdp._bounds.simultaneous import calibrated
from jaxtdp._io.tables.gather import Limit
from jaxtdp._io.tables.p_values import LARGEST, PValueTable
from jaxtdp._model import codes
from jaxtdp._model.bound import Bound
from jaxtdp._model.cuts import with_cuts_checked
from jaxtdp._model.methods import METHODS
from jaxtdp._model.noticing import Accept, notice
from jaxtdp._model.p_values import PValues, as_p_values, check_p_values
from jaxtdp._resampling.result import Permutations
from jaxtdp._support import validate
from jaxtdp._support.files import PathLike, is_path
from jaxtdp._support.keywords import taken, takes
from jaxtdp._support.tracers import refuse_traced
from jaxtdp._support.wording import named

if TYPE_CHECKING:  # They load JAX, which a bound from p-values alone does without.
    from jaxtdp._design.design import Design
    from jaxtdp._model.alternatives import Alternative
    from jaxtdp._model.families import Family

_USUAL_ALPHA = 0.05


@takes(Choice, TableReading, passes_on=method_keywords)
def bound(
    p_values: ArrayLike | Permutations | PathLike,
    alternative: "Alternative | None" = None,
    alpha: float = 0.05,
    family: "str | Family" = "bh",
    gamma: validate.Ratio = 1,
    method: str | None = None,
    nan_policy: str = "raise",
    *,
    correlation: float = 0.0,
    design: "Design | PathLike | None" = None,
    accept: Accept = (),
    **tuning: Any,
) -> Bound:
    """A lower 1 − α confidence bound on the number of true discoveries in a set fixed in advance.

    | You give | Default method | It assumes | Others |
    |---|---|---|---|
    | `Permutations` | "permutation" | exchangeable subjects | any |
    | p-values | "goeman_solari" | positive dependence | "berk_jones", for independent tests |
    | p-values and an effect | "stepup" | independence, and the effect | see below |

    "stepup" is ⌈r·γ*⌉, where r counts the rejections of a step-up test that is tuned without
    looking at the p-values (Preusse, Vesely and Dickhaus, Theorem 1). "inversion", "simes" and
    "likelihood" assume the same. "likelihood" finds nearly the most that any bound can, above all
    among many weak effects, but leans hardest on independence and on exact null p-values.

    With `top`, `tdp` or `select` the set is chosen from the data, and the bound is that of
    `simultaneous`.

    Args:
        p_values: `[m]`, `[..., m]` for a batch of sets, the result of `permute`, or a file. That
            is read as `jaxtdp bound` reads it, and its missing p-values are omitted.
        alternative: the law of a false null's p-value, if you know it. If the true effect is
            stronger than this one, the bound can be too high.
        alpha: the chance, at most, that the bound is too high.
        family: the family of critical vectors of "stepup" and "inversion"; see `tune`.
        gamma: their least γ*; see `tune`.
        method: choose it before you see the data.
        nan_policy: "raise", or "omit" to leave missing p-values out of the set.
        correlation: the correlation between any two tests, for "stepup" and "inversion".
        design: a `Design` or its file, in place of an effect, a level and the tuning.
        accept: the codes of diagnostics whose assumptions you vouch for.
        **tuning: further options of `tune`, such as `search` and `objective`.

    Returns:
        A `Bound`, with its `diagnostics`. Its counts are arrays for a batch.

    >>> import jaxtdp
    >>> p = [1e-6, 2e-5, 1e-4, 0.003, 0.4, 0.7]
    >>> bound(p).discoveries, bound(p, jaxtdp.TTest.one_sample(n=50, theta=0.8)).discoveries
    (4, 4)
    """
    refuse_traced(
        "bound", "jaxtdp.kernels.count_rejections on a tuned design", p_values, alternative
    )
    tuning.update(family=family, gamma=gamma, correlation=correlation)
    return analyse(
        p_values,
        alternative,
        alpha,
        method=method,
        nan_policy=nan_policy,
        design=design,
        accept=accept,
        **tuning,
    ).result


@takes(TableReading)
def goeman_solari(
    p_values: ArrayLike | Permutations | PathLike,
    alpha: float = 0.05,
    *,
    nan_policy: str = "raise",
    accept: Accept = (),
    **reading: Any,
) -> Bound:
    """The bound of Goeman and Solari (2011): it assumes positive dependence, and no effect.

    Args:
        p_values, alpha, nan_policy, accept: as for `bound`.

    Returns:
        A `Bound`.

    >>> goeman_solari([0.001, 0.004, 0.03, 0.6]).discoveries
    2
    """
    return analyse(
        p_values,
        None,
        alpha,
        method="goeman_solari",
        nan_policy=nan_policy,
        accept=accept,
        **reading,
    ).result


@dataclass(frozen=True, eq=False)
class Analysis:
    """A bound, with the tests and the file that it came from."""

    result: Bound
    tests: Evidence
    table: PValueTable | None

    @property
    def comparator(self) -> Bound:
        """Goeman–Solari's bound of the same set."""
        result = self.result
        if result.method == "goeman_solari":
            return result
        if result.selection is None:
            return comparator_of(self.tests, slice(None), result.alpha)._beside(result)
        every = calibrated(self.tests, result.alpha, "goeman_solari")
        return every.bound(result.selection)._beside(result)


def analyse(
    given: Any,
    alternative: "Alternative | None" = None,
    alpha: float = _USUAL_ALPHA,
    *,
    method: str | None = None,
    nan_policy: str = "raise",
    design: "Design | PathLike | None" = None,
    accept: Accept = (),
    with_names: bool = False,
    **keywords: Any,
) -> Analysis:
    """The work of `bound`. `with_names` keeps a file's identifiers, which take much memory."""
    choice, reading = taken(Choice, keywords), taken(TableReading, keywords)
    has_effect = alternative is not None or design is not None
    is_chosen = bool(choice.given)
    row = method_for(method, has_effect, can_permute(given, method, has_effect), is_chosen)
    if is_chosen:
        request = Request(row.name, alpha)
    elif design is None:
        request = Request.of(row.name, alpha, alternative, **keywords)
    else:
        request = _by_design(design, row.name, alternative, alpha, tuning_given(**keywords))
    with analysing(given, reading, accept) as log:
        table = None
        if is_path(given):
            need_ids = None if with_names else False
            table = read_table(given, reading, need_ids=need_ids, limit=_limit_of(row.name))
            given, nan_policy = table.p_values, "omit"
        tests, data = _checked(given, nan_policy)
        is_batch = p_values_in(tests).ndim > 1
        if not (table or is_batch):
            check_repeats(names_of(given))
            check_whole(p_values_in(tests))
        if is_chosen:
            result = _of_chosen(tests, table, choice, request, tuning_given(**keywords))
        else:
            result = compute(request, data)
        if is_batch and isinstance(data, PValues):
            result = with_cuts_checked(result, data.values)
        if table:
            if missing := int(np.isnan(table.p_values).sum()) - table.found.failed:
                notice(
                    codes.LEFT_OUT, f"omitted {missing} missing p-values; they are not part of m"
                )
            result = replace(result, _p_values=table.p_values)
        return Analysis(result._concluded(log), tests, table)


def _checked(given: Any, nan_policy: str) -> tuple[Evidence, PValues | Permutations]:
    """The tests in their places, and as a method takes them: without those that are missing."""
    if isinstance(given, Permutations):
        return given, given
    data = as_p_values(given, nan_policy)
    check_p_values(data.values)
    return validate.floats("p_values", given) if data.omitted else data.values, data


def _of_chosen(
    tests: Evidence,
    table: PValueTable | None,
    choice: Choice,
    request: Request,
    shape: dict[str, Any],
) -> Bound:
    null = tests if isinstance(tests, Permutations) else None
    if null is not None:
        choice.check_direction(null)
    choice.check_sizes(null)
    every = calibrated(tests, request.alpha, request.method, **shape)
    chosen = choice.chosen(every, table or null)
    return replace(every.bound(chosen.positions), _chosen=chosen)


def _by_design(
    design: "Design | PathLike",
    method: str,
    alternative: object,
    alpha: float,
    tuning: dict[str, Any],
) -> Request:
    from jaxtdp._design.design import Design

    loaded = Design.load(design) if is_path(design) else design
    if not isinstance(loaded, Design):
        raise ValueError(f"design must be a Design or its file, got {type(design).__name__}")
    stated = {
        "alternative": alternative is not None,
        "alpha": alpha not in (_USUAL_ALPHA, loaded.alpha),
        "method": not METHODS[method].has_design,
    }
    others = [*(name for name, is_stated in stated.items() if is_stated), *tuning]
    validate.unused(named(others), "`design=` fixes the effect, the level and the critical vector")
    return Request(method, loaded.alpha, loaded.alternative, design=loaded)


def _limit_of(method: str) -> Limit:
    """A file that is too long for the method is refused before it is read to its end."""
    if (most := METHODS[method].most_m) is None:
        return LARGEST
    return Limit(
        most,
        f"that is the limit of the method {method}. Leave out the effect and `method=`, or choose "
        "a part with `rows=`, `by=` or `sets=`",
    )
