"""The samples of data in memory: its rows, which a pandas index may name."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from jaxtdp._analysis.samples.aligned import (
    BESIDE_THE_TABLE,
    aligned,
    are_row_numbers,
    indexes_of,
    is_default,
    notice_order,
    study_in_order,
)
from jaxtdp._analysis.samples.table import SampleTable
from jaxtdp._resampling.specification import Specification
from jaxtdp._resampling.study import Study
from jaxtdp._resampling.subjects import label_of
from jaxtdp._support.wording import some_of


def study_of_rows(
    stated: Specification, shape: tuple[int, ...], index: pd.Index | None
) -> tuple[Study, np.ndarray]:
    """The study, and the rows of the data that it keeps."""
    names = _names_beside(stated, shape[0]) if index is None else None
    samples, rows = SampleTable(stated), np.arange(shape[0])
    if stated.sample_column and not stated.by_order and index is None:
        raise ValueError("`sample_column=` needs data whose rows have names, such as a DataFrame")
    if samples.is_by_order:
        stated = samples.in_order(len(rows))
    elif index is not None and (matched := _by_name(samples, index)):
        rows, stated = np.array(matched[0]), matched[1]
        index = index[rows]
    elif samples.frame is None:
        notice_order(samples.text.name)
        stated = samples.in_order(len(rows))
    elif index is not None:
        stated = replace(stated, samples=aligned("samples", samples.frame, index, shape))
    else:
        stated = replace(stated, samples=samples.frame)
    study = study_in_order(stated, (len(rows), shape[1]), index, names)
    return study, rows[study.sheet.names.index]


def _by_name(samples: SampleTable, index: pd.Index) -> tuple[list[int], Specification] | None:
    """None if the two indexes alone decide, or if no column names a row of the data."""
    frame, is_open = samples.frame, samples.stated.sample_column is None
    if is_open and is_default(index):
        return None
    if is_open and frame is not None:
        names_all = not is_default(frame.index) and index.isin(frame.index).all()
        if names_all and (index.equals(frame.index) or not are_row_numbers(frame.index)):
            return None
    names = list(map(label_of, index))
    key, match = samples.match(names)
    if not match.key_of:
        if frame is None or not is_open:
            raise samples.unmatched("names the rows of the data", names)
        return None
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"subjects are repeated: {some_of(repeated)}")
    samples.check_dropped(
        [name for name in names if name not in match.key_of], samples.spare(key, match)
    )
    return samples.by_name(key, match, names)


def _names_beside(stated: Specification, count: int) -> list[str] | None:
    """Data without names are matched by order, which only one order of the others can fit."""
    indexes = indexes_of(stated, ("samples", *BESIDE_THE_TABLE))
    if not stated.by_order and any(not index.equals(indexes[0]) for index in indexes):
        raise ValueError(
            "the arguments list their subjects in different orders, and data has no names to "
            "match them by; give data as a DataFrame with the subjects as its index"
        )
    return list(map(str, indexes[0])) if indexes and len(indexes[0]) == count else None
