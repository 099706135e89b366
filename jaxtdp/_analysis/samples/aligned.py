"""Put pandas objects into the order of the data by their index."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._resampling.sheet import sheet_of
from jaxtdp._resampling.specification import Specification
from jaxtdp._resampling.study import Study, study_of
from jaxtdp._resampling.subjects import Subjects
from jaxtdp._support.wording import some_of

# The keywords that may hold a value for each sample.
BESIDE_THE_TABLE = ("tested", "covariates", "blocks", "unit")


def study_in_order(
    stated: Specification,
    shape: tuple[int, ...],
    index: pd.Index | None,
    names: Sequence[str] | None = None,
) -> Study:
    """The study of data with this `shape` and `index`, whose table is in their order already.

    `names` are what messages call the samples, if not their index.
    """
    if index is not None and not stated.by_order:
        columns = {
            role: aligned(role, getattr(stated, role), index, shape) for role in BESIDE_THE_TABLE
        }
        stated = replace(stated, **columns)
    if names is None and index is not None:
        names = list(map(str, index))
    return study_of(stated, sheet_of(stated, Subjects(*shape), names))


def aligned(role: str, given: Any, names: pd.Index, shape: tuple[int, ...]) -> Any:
    """A Series, a DataFrame or a mapping of them. Anything else is in order by itself."""
    if isinstance(given, Mapping):
        return {key: aligned(str(key), one, names, shape) for key, one in given.items()}
    if not isinstance(given, pd.Series | pd.DataFrame):
        return given
    own, (count, variables) = given.index, shape
    if names.equals(own) or len(own) == variables != count:
        return given
    # Rows that are merely numbered cannot pick their values from a longer column.
    if is_default(names) and len(own) != count:
        return given
    if own.is_unique and names.is_unique and names.isin(own).all():
        return given.loc[names]
    if is_default(names) or is_default(own):
        notice_order(role)
        return given
    if not (own.is_unique and names.is_unique):
        repeated = [*own[own.duplicated()], *names[names.duplicated()]]
        raise ValueError(f"subjects are repeated: {some_of(map(str, repeated))}")
    lost = some_of(map(str, names[~names.isin(own)]))
    raise ValueError(f"{role} is matched to data by name, and has no value for: {lost}")


def notice_order(role: str) -> None:
    notice(
        codes.MATCHED_BY_ORDER,
        f"{role} and data do not both name their subjects, and were matched by order",
    )


def indexes_of(stated: Specification, roles: Sequence[str]) -> list[pd.Index]:
    """Those of the pandas objects among these keywords that name their subjects."""
    given = [getattr(stated, role) for role in roles]
    parts = (
        part for one in given for part in (one.values() if isinstance(one, Mapping) else [one])
    )
    return [
        part.index
        for part in parts
        if isinstance(part, pd.Series | pd.DataFrame) and not is_default(part.index)
    ]


def is_default(index: pd.Index) -> bool:
    return bool(index.equals(pd.RangeIndex(len(index))))


def are_row_numbers(index: pd.Index) -> bool:
    """As they are left after a table was sorted or filtered."""
    return index.name is None and index.dtype.kind in "iu"
