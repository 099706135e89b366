"""What the table says about each subject, beside the tested term."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from jaxtdp._resampling.specification import names_in
from jaxtdp._resampling.study import Study
from jaxtdp._resampling.subjects import column_named
from jaxtdp._resampling.terms import codes_of


def _columns(study: Study) -> dict[str, pd.Series]:
    sheet = study.sheet
    beside = [*sheet.covariates, *([] if sheet.blocks is None else [sheet.blocks])]
    return {str(column.name): column for column in beside} | dict(sheet.table.items())


def _untested(study: Study) -> Iterator[tuple[str, pd.Series]]:
    tested = {name for one in study.hypothesis.tested for name in one.variable.sources}
    return ((name, column) for name, column in _columns(study).items() if name not in tested)


def ignored(study: Study) -> set[str]:
    """The columns by which the user expects the subjects to differ."""
    return {
        column_named(name, _columns(study), "`ignore=`") for name in names_in(study.stated.ignore)
    }


def groupings_of(study: Study) -> Iterator[tuple[str, np.ndarray]]:
    """The columns that put the subjects into groups, with each subject's group."""
    for name, column in _untested(study):
        # A cell of such a column may hold a list, which has no hash.
        groups = pd.factorize(column.astype(str) if column.dtype == object else column)[0]
        # Subjects without a value have nothing in common.
        groups = np.where(column.isna(), -1 - np.arange(len(groups)), groups)
        if study.units:
            if study.units.vary_in(groups):
                continue
            groups = groups[study.units.first]
        groups = codes_of(groups)
        is_quantity = column.dtype.kind == "f" and 2 * groups.max() >= len(groups)
        if not is_quantity and 0 < groups.max() < len(groups) - 1:
            yield name, groups


def quantities_of(study: Study) -> Iterator[tuple[str, np.ndarray]]:
    """The columns of numbers, each as `[subjects, 1]` with a standard deviation of 1 in samples."""
    for name, column in _untested(study):
        if column.dtype.kind in "iuf":
            numbers = column.to_numpy(float, na_value=np.nan)
            if np.isfinite(numbers).all() and np.ptp(numbers):
                yield name, study.reduced(numbers[:, None] / numbers.std())
