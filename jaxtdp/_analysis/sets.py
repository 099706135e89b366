"""A bound for each of many named sets, such as gene sets, from one table of p-values."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from jaxtdp._analysis.collections import Collections, Sets, read_collections
from jaxtdp._analysis.inputs import analysing, read_table
from jaxtdp._analysis.named_rows import PValues, Rows
from jaxtdp._analysis.options import TableReading, method_keywords
from jaxtdp._bounds.dispatch import p_values_in
from jaxtdp._io.sets.map_table import IdMap, read_map
from jaxtdp._io.tables.p_values import PValueTable
from jaxtdp._model import codes, cuts
from jaxtdp._model.noticing import Accept, notice
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.collection import bound_collection
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._sets.keys import Keys
from jaxtdp._sets.match_account import account_for, translated_rows
from jaxtdp._sets.matching import Lookup
from jaxtdp._sets.members import Members, bound_members, jobs_of
from jaxtdp._sets.plan import Plan
from jaxtdp._sets.signs import checked_signs
from jaxtdp._sets.translation import MapColumns
from jaxtdp._support import validate
from jaxtdp._support.files import PathLike, is_path
from jaxtdp._support.keywords import taken, takes
from jaxtdp._support.wording import named

if TYPE_CHECKING:
    from jaxtdp._model.alternatives import Alternative


@takes(TableReading, passes_on=method_keywords)
def bound_sets(
    p_values: PValues | PathLike,
    sets: Sets | None = None,
    alternative: "Alternative | None" = None,
    alpha: float = 0.05,
    *,
    ids: Iterable[object] | None = None,
    id_map: IdMap | None = None,
    joint: bool = False,
    simultaneous: bool = False,
    strip_versions: bool = False,
    ignore_case: bool = False,
    min_size: int | None = None,
    max_size: int | None = None,
    nan_policy: str = "raise",
    executor: Executor | None = None,
    baselines: bool = True,
    directions: bool = False,
    effects: ArrayLike | Mapping[str, float] | Mapping[int, float] | None = None,
    effect_column: str | None = None,
    by: str | None = None,
    accept: Accept = (),
    **options: Any,
) -> SetBounds:
    """Bound the number of true discoveries in each of several named sets.

    A high bound does not mean that a set is enriched: where many genes change, every set has one.
    So each comes with the bounds of random sets of its size, and of all genes together.

    Members that are not in the table are left out and counted. A gene with several rows
    is one hypothesis, with the largest of their p-values, or with permutations the row that has
    the largest values.

    Args:
        p_values: a pandas Series or a mapping, by identifier; a vector, with `ids`; the result
            of `permute`, whose names are the identifiers; or a file, as for `bound`.
        sets: a GMT or GMX file; a file or DataFrame with a row for each set and gene; a mapping
            from names to members; or a list of any of these.
        alternative: the assumed effect, if any, as for `bound`. It must cover every set.
        alpha: the error level of each set's bound.
        ids: the identifier of each p-value.
        id_map: translates between the identifiers of the p-values and those of the sets, in either
            direction: a file or DataFrame of two columns, a Series, or a mapping, whose values may
            be lists. Versions are then ignored. Members of a set that share a row count as one.
        joint: make `alpha` hold for all sets together. For permutations, the design and the sets'
            sizes decide how; stating a `method` gives each set an equal share of `alpha`.
        simultaneous: make it hold for all sets by one calibration over the whole table. The sets
            may then be chosen after looking, and `options` are `family` and `shift`.
        strip_versions: match ENSG00000152583.12 with ENSG00000152583, and RefSeq likewise.
        ignore_case: match Tp53 with TP53. Identifiers are then given in upper case.
        min_size, max_size: leave out the sets with fewer or more tested members.
        nan_policy: "raise", or "omit" to leave members without a p-value out of their sets.
        executor: runs the work, in up to 64 parts for each kind of figure.
        baselines: give `overall`, and each set's `random_tdp` and `median_estimate`.
        directions: give each set's `up` and `down`, from two-sided tests and their `effects`. They
            share `alpha` with the set's own bound, and add up to no more than it.
        effects: a signed effect for each p-value, such as a log fold change, in the same form and
            order. The result of `permute` has its own.
        effect_column: the column of a file that holds them. The default is one with a usual name.
        by: in place of `sets`, a column of a file. The rows with each of its labels are a set.
        accept: the codes of diagnostics whose assumptions you vouch for.
        **options: for `bound`: `family`, `gamma`, `method`, `correlation` and so on.

    Returns:
        `SetBounds`: a `SetBound` for each set, with the `diagnostics` of the analysis.

    >>> p = {"FKBP5": 1e-9, "DUSP1": 1e-7, "PER1": 2e-6, "ACTB": 0.6, "GAPDH": 0.3}
    >>> sets = {"steroid": ["FKBP5", "DUSP1", "PER1", "TSC22D3"], "control": ["ACTB", "GAPDH"]}
    >>> table = bound_sets(p, sets).to_frame()
    >>> table.loc["steroid", ["m", "unmatched", "discoveries"]].tolist()
    [3, 1, 3]
    """
    matching = Matching(strip_versions, ignore_case, baselines, directions, effect_column, id_map)
    results, _ = analyse_sets(
        p_values,
        sets,
        matching,
        alternative,
        alpha,
        ids=ids,
        effects=effects,
        by=by,
        nan_policy=nan_policy,
        accept=accept,
        joint=joint,
        simultaneous=simultaneous,
        min_size=min_size,
        max_size=max_size,
        executor=executor,
        **options,
    )
    return results


@dataclass(frozen=True)
class Matching:
    """The keywords of `bound_sets` that are only for sets of identifiers."""

    strip_versions: bool
    ignore_case: bool
    baselines: bool
    directions: bool
    effect_column: str | None
    id_map: IdMap | None


def analyse_sets(
    given: Any,
    sets: Sets | None,
    matching: Matching,
    alternative: "Alternative | None" = None,
    alpha: float = 0.05,
    *,
    ids: Iterable[object] | None = None,
    effects: object = None,
    by: str | None = None,
    nan_policy: str = "raise",
    accept: Accept = (),
    **keywords: Any,
) -> tuple[SetBounds, PValueTable | None]:
    """The work of `bound_sets`, with the file that was read."""
    reading = taken(TableReading, keywords)
    plan = Plan.for_tests(given, alternative, alpha, **keywords)
    _check_arguments(is_path(given), sets, by, matching, ids, effects)
    with analysing(given, reading, accept) as log:
        table = None
        if is_path(given):
            table = read_table(given, reading, need_ids=by is None, by=by)
            if sets is None:
                return _of_groups(table, plan)._concluded(log), table
            rows = Rows.of_table(
                table, reading.id_column is None, matching.directions, matching.effect_column
            )
        else:
            rows = Rows.given(given, ids, effects, nan_policy)
        assert sets is not None
        return _of_sets(rows, sets, matching, plan)._concluded(log), table


def _check_arguments(
    is_file: bool, sets: object, by: str | None, matching: Matching, ids: object, effects: object
) -> None:
    if (sets is None) == (by is None):
        raise ValueError(
            "give either `sets=` or `by=`. For the sets within one label, give "
            "`rows='COLUMN=VALUE'`"
        )
    if by is not None:
        on = [
            name
            for name in ("strip_versions", "ignore_case", "directions")
            if getattr(matching, name)
        ]
        on += [] if matching.id_map is None else ["id_map"]
        validate.unused(named(on), "`by=` matches no identifiers")
    if matching.effect_column is not None and not matching.directions:
        raise ValueError("`effect_column=` needs `sets=` and `directions=True`")
    if is_file:
        stated, reason = {"ids": ids, "effects": effects}, "a file has its own columns"
    else:
        stated, reason = (
            {"by": by, "effect_column": matching.effect_column},
            "the p-values are no file",
        )
    validate.unused(named(name for name, value in stated.items() if value is not None), reason)


def _of_groups(table: PValueTable, plan: Plan) -> SetBounds:
    sets = {}
    for label, rows in table.groups().items():
        tested = rows[table.p_values[rows] >= 0]
        p_values = table.p_values[tested]
        cut = (codes.CUT_TABLE.seen(cuts.ABRUPT),) if cuts.stop_abruptly(p_values) else ()
        omitted = len(rows) - len(tested)
        sets[label or "(blank)"] = Members(tested, p_values, omitted, diagnostics=cut)
        # One calibration rests on the rows of every group.
        if cut and plan.level.simultaneous:
            notice(codes.CUT_TABLE, f"in {label}, {cuts.ABRUPT}")
    return bound_members(table.p_values, sets, jobs_of(sets, plan), plan, is_one_table=False)


def _of_sets(rows: Rows, sets: Sets, matching: Matching, plan: Plan) -> SetBounds:
    tests = rows.tests
    signs = checked_signs(tests, rows.effects, rows.witnesses) if matching.directions else None
    lookup, collections = _looked_up(rows, sets, matching)
    account_for(lookup, collections.keys)
    rows.check_identifiers(lookup)
    matched = lookup.match(collections.sets)
    if not any(one.identifiers for one in matched.values()):
        raise ValueError("every member that is in the table has a missing p-value")
    results = bound_collection(tests, matched, lookup, plan, matching.baselines, signs)
    members = collections.members
    return replace(
        results,
        matched=len(members & lookup.links.keys()),
        members=len(members),
        translated=translated_rows(lookup),
        _effects=rows.effects,
    )


def _looked_up(rows: Rows, sets: Sets, matching: Matching) -> tuple[Lookup, Collections]:
    """The table's identifiers show how to read the sets, and both show how to read the map."""
    tests, id_map = rows.tests, matching.id_map
    keys = Keys(matching.strip_versions or id_map is not None, matching.ignore_case)
    row_keys = keys.of(rows.ids)
    if len(row_keys) != len(tests):
        raise ValueError(f"got {len(row_keys)} identifiers for {len(tests)} p-values")
    if not (identifiers := set(row_keys) - {""}):
        raise ValueError("no p-value has an identifier; check the column (`id_column=`)")
    the_map = None if id_map is None else read_map(id_map)
    columns = the_map and MapColumns(*the_map, keys, identifiers)
    known = identifiers | columns.reachable() if columns else identifiers
    collections = read_collections(sets, keys, lambda text: keys[text] in known)
    if keys.same_as:
        row_keys = keys.of(rows.ids)
        columns = the_map and MapColumns(*the_map, keys, set(row_keys) - {""})
    translation = columns.translation(collections.members) if columns else None
    precedence = tests._null.precedence() if isinstance(tests, Permutations) else None
    return Lookup(row_keys, keys, p_values_in(tests), precedence, translation), collections
