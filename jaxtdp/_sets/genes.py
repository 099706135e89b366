"""A bound for each of many named sets, such as gene sets, from one table of p-values."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jaxtdp._io.gmt import read_gmt
from jaxtdp._model.p_values import check_p_values
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.baselines import with_baselines
from jaxtdp._sets.directions import checked_signs, with_directions
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._sets.jobs import Evidence, p_values_in
from jaxtdp._sets.matching import Lookup
from jaxtdp._sets.members import bound_members
from jaxtdp._sets.plan import Inputs, Plan
from jaxtdp._support import validate
from jaxtdp._support.files import PathLike
from jaxtdp._support.notes import Notes

if TYPE_CHECKING:
    from jaxtdp._model.alternatives import Alternative

PValues = ArrayLike | Mapping[str, float] | Mapping[int, float] | Permutations
Sets = PathLike | Mapping[str, Iterable[object]]


def bound_sets(
    p_values: PValues,
    sets: Sets,
    alternative: "Alternative | None" = None,
    alpha: float = 0.05,
    *,
    ids: Iterable[object] | None = None,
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
    **options: Any,
) -> SetBounds:
    """Bound the number of true discoveries in each of several named sets.

    A high bound does not mean that a set is enriched: where many genes change, every set has one.
    So each comes with the bounds of random sets of its size, and of all genes together.

    Members that are not in the table are left out and counted. An identifier with several rows
    is one hypothesis, with the largest of their p-values, or with permutations the row that has
    the largest values.

    Args:
        p_values: a pandas Series or a mapping, by identifier; a vector, with `ids`; or the
            result of `permute`, whose names are the identifiers.
        sets: a GMT file, or a mapping from names to members.
        alternative: the assumed effect, if any, as for `bound`. It must cover every set.
        alpha: the error level of each set's bound.
        ids: the identifier of each p-value.
        joint: make `alpha` hold for all sets together, by Bonferroni.
        simultaneous: make it hold for all sets by one calibration over the whole table. The sets
            may then be chosen after looking, and `options` are `family` and `shift`.
        strip_versions: match ENSG00000152583.12 with ENSG00000152583, and RefSeq likewise.
        ignore_case: match Tp53 with TP53. Identifiers are then given in upper case.
        min_size, max_size: leave out the sets with fewer or more tested members.
        nan_policy: "raise", or "omit" to leave members without a p-value out of their sets.
        executor: runs the jobs. Sets with the same number of tested members share one.
        baselines: give `overall`, and each set's `random_tdp` and `median_estimate`.
        directions: give each set's `up` and `down`, from two-sided tests and their `effects`.
        effects: a signed effect for each p-value, such as a log fold change, in the same form and
            order. The result of `permute` has its own.
        **options: for `bound`: `family`, `gamma`, `method`, `correlation` and so on.

    >>> p = {"FKBP5": 1e-9, "DUSP1": 1e-7, "PER1": 2e-6, "ACTB": 0.6, "GAPDH": 0.3}
    >>> sets = {"steroid": ["FKBP5", "DUSP1", "PER1", "TSC22D3"], "control": ["ACTB", "GAPDH"]}
    >>> table = bound_sets(p, sets).to_frame()
    >>> table.loc["steroid", ["m", "unmatched", "discoveries"]].tolist()
    [3, 1, 3]
    """
    plan = Plan.of(
        alternative,
        alpha,
        Inputs.PERMUTATIONS if isinstance(p_values, Permutations) else Inputs.P_VALUES,
        joint=joint,
        simultaneous=simultaneous,
        min_size=min_size,
        max_size=max_size,
        executor=executor,
        **options,
    )
    ids, tests = _identified(p_values, ids, nan_policy)
    signed = _effects_of(p_values, effects, len(tests))
    signs = checked_signs(tests, signed) if directions else None
    precedence = None
    if isinstance(tests, Permutations) and plan.level.method == "permutation":
        precedence = tests._null.precedence()
    lookup = Lookup(ids, p_values_in(tests), strip_versions, ignore_case, precedence)
    members = _members_by_name(sets, lookup)
    distinct = lookup.distinct_members(members)
    doubts = lookup.doubts(distinct)
    matched = {name: lookup.match(listed) for name, listed in members.items()}
    if not any(one.identifiers for one in matched.values()):
        raise ValueError("every member that is in the table has a missing p-value")
    notes = Notes()
    for doubt in doubts:
        notes.warn(doubt)
    found = sum(key in lookup.rows for key in distinct)
    notes.add(f"{found:,} of the sets' {len(distinct):,} distinct members are in the table")
    if lookup.unnamed:
        notes.add(f"{lookup.unnamed} row(s) of the table have no identifier and are in no set")
    results = bound_members(tests, matched, plan, notes)
    jobs = [matched[name].job(name, tests) for name in results.bounds]
    if baselines:
        results = with_baselines(results, tests, jobs, lookup.all_tested(), plan)
    if signs is not None:
        results = with_directions(results, tests, jobs, signs, lookup, plan)
    return replace(results, matched=found, members=len(distinct), _effects=signed)


def _effects_of(p_values: PValues, effects: object, rows: int) -> np.ndarray | None:
    """One for each row. An effect beside another gene's p-value would be a silent misread."""
    if isinstance(p_values, Permutations) and p_values.statistics is not None:
        if effects is not None:
            raise ValueError("the result of permute has its own effects; drop effects")
        return p_values.effects
    if effects is None:
        return None
    if isinstance(effects, Mapping | pd.Series):
        names = p_values.names if isinstance(p_values, Permutations) else None
        if isinstance(p_values, Mapping | pd.Series):
            names = tuple(p_values.keys())
        if names is not None and not pd.Index(names).equals(pd.Index(list(effects.keys()))):
            raise ValueError("effects and p_values must have the same index, in the same order")
    if isinstance(effects, Mapping):
        effects = list(effects.values())
    values = validate.floats("effects", effects)
    if values.shape != (rows,):
        raise ValueError(f"effects must have one entry for each of {rows} p-values: {values.shape}")
    return values


def _identified(
    p_values: PValues, ids: Iterable[object] | None, nan_policy: str
) -> tuple[Iterable[object], Evidence]:
    if isinstance(p_values, Permutations):
        if ids is None and p_values.names in (None, tuple(range(len(p_values)))):
            raise ValueError("the variables need identifiers: give ids, or permute a DataFrame")
        if ids is None:
            ids = p_values.names or ()
        return ids, p_values
    if isinstance(p_values, Mapping):
        if ids is not None:
            raise ValueError("p_values is a mapping, whose keys are the identifiers; drop ids")
        ids, p_values = list(p_values), list(p_values.values())
    elif ids is None:
        if not isinstance(p_values, pd.Series):
            raise ValueError("p_values need identifiers: give ids, a pandas Series or a mapping")
        # Row numbers would match Entrez identifiers, and give every gene another's p-value.
        if p_values.index.name is None and pd.api.types.is_integer_dtype(p_values.index):
            raise ValueError(
                "the index of p_values looks like row numbers; give the identifiers as ids"
            )
        ids = p_values.index
    elif (
        isinstance(ids, pd.Series)
        and isinstance(p_values, pd.Series)
        and not ids.index.equals(p_values.index)
    ):
        raise ValueError("ids and p_values must have the same index, in the same order")
    values = validate.floats("p_values", p_values)
    if values.ndim != 1 or not values.size:
        raise ValueError(f"p_values must be a non-empty vector, got shape {values.shape}")
    check_p_values(values, nan_policy)
    return ids, values


def _members_by_name(sets: Sets, lookup: Lookup) -> dict[str, tuple[object, ...]]:
    if isinstance(sets, str | os.PathLike):
        return {one.name: one.members for one in read_gmt(sets, is_known=lookup.has)}
    if not isinstance(sets, Mapping):
        raise ValueError(
            f"sets must be a GMT file or a mapping from names to members, got {type(sets).__name__}"
        )
    for name, members in sets.items():
        if not isinstance(name, str):
            raise ValueError(f"the name of a set must be text, got {name!r}")
        if isinstance(members, str | bytes) or not isinstance(members, Iterable):
            raise ValueError(f"the set {name!r} must be a list of identifiers, got {members!r}")
    return {name: tuple(members) for name, members in sets.items()}
