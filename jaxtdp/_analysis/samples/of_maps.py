"""The samples of a study of images: its maps, by file name or by BIDS subject."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from jaxtdp._analysis.samples.aligned import (
    BESIDE_THE_TABLE,
    are_row_numbers,
    indexes_of,
    is_default,
    study_in_order,
)
from jaxtdp._analysis.samples.table import SampleTable
from jaxtdp._io.images.subject_names import (
    candidates,
    key_column,
    matching_rows,
    rows_of_maps,
    subject_keys,
)
from jaxtdp._model import codes
from jaxtdp._model.bids import entities_in
from jaxtdp._model.noticing import notice
from jaxtdp._resampling.specification import Specification
from jaxtdp._resampling.study import Study
from jaxtdp._support.wording import some_of


def study_of_maps(
    stated: Specification, names: list[str], files: list[str] | None
) -> tuple[Study, list[int]]:
    """The study, and the positions of the maps that it keeps.

    `files` is None for the volumes of one file, and for images that have no file.
    """
    samples, kept = SampleTable(stated), list(range(len(names)))
    frame = samples.frame
    if samples.is_by_order or (frame is not None and (not files or list(frame.index) == names)):
        stated = samples.in_order(len(names))
    elif not files:
        raise ValueError(
            f"the volumes ({some_of(names[:1])}, and so on) have no names to match; if the rows "
            f"of {samples.text.name} are in their order, give `by_order=True`"
        )
    elif (key := _key_of(samples, files)) is None:
        stated = samples.in_order(len(names))
    else:
        kept, stated = _by_name(samples, key, files)
    names, index = [names[k] for k in kept], None
    if not stated.by_order and (beside := indexes_of(stated, BESIDE_THE_TABLE)):
        key_of = {str(key): key for key in beside[0]}
        index = pd.Index([key_of[text] for text in subject_keys(names, list(beside[0]))])
    # An image cannot be transposed, so no number of variables should suggest that.
    study = study_in_order(stated, (len(names), -1), index, names)
    return study, [kept[k] for k in study.sheet.names.index]


def _key_of(samples: SampleTable, files: list[str]) -> int | None:
    """The column that names the maps. None if a DataFrame has none, and is in their order."""
    table, frame = samples.text, samples.frame
    possible = samples.possible_keys(lambda cells: all(candidates(files, cells)))
    columns = dict(enumerate(possible.columns))
    if samples.stated.sample_column:
        chosen = table.index_of(samples.stated.sample_column, "`sample_column=`")
        columns = {chosen: columns[chosen]}
    elif frame is not None and are_row_numbers(frame.index) and not is_default(frame.index):
        # What is left of the rows' numbers names the maps only if nothing else does.
        others = {k: cells for k, cells in columns.items() if k}
        columns = others if key_column(files, others, table.names) is not None else columns
    if (key := key_column(files, columns, table.names)) is not None:
        return key
    return _respelt(samples, files)


def _respelt(samples: SampleTable, files: list[str]) -> int | None:
    """Give the table the maps' own spelling of their names, in the column that has them."""
    table, frame = samples.text, samples.frame
    # Each map has a folder of its own, or else a name of its own.
    own = [Path(file).name for file in files]
    names = own if len(set(own)) == len(files) else files
    key, match = samples.match(names)
    if match.note:
        samples.notice_spelling(match)
        name_of = {cell: name for name, cell in match.key_of.items()}
        columns = list(table.columns)
        columns[key] = [name_of.get(cell, cell) for cell in columns[key]]
        samples.text = replace(table, columns=columns)
        return key
    if frame is None or not samples.may_be_in_order:
        raise samples.unmatched("holds the maps' file names or BIDS sub- labels", names)
    # pandas reads the 01 of sub-01 as 1, and then no column names a map.
    people = {entities_in(file).get("sub", file) for file in files}
    distinct = (name for name, column in frame.items() if column.dtype.kind != "f")
    if unmatched := [name for name in distinct if len(set(table.by_name[name])) >= len(people)]:
        notice(
            codes.MATCHED_BY_ORDER,
            "samples was matched to the maps by order, because their file names or BIDS sub- "
            f"labels are in no column, not in {some_of(unmatched)} either",
        )
    return None


def _by_name(samples: SampleTable, key: int, files: list[str]) -> tuple[list[int], Specification]:
    cells, stated = samples.text.columns[key], samples.stated
    found = matching_rows(files, cells, samples.text.by_name)
    listed = {row for rows in found for row in rows}
    samples.check_dropped(
        [file for file, rows in zip(files, found, strict=True) if not rows],
        [cell for row, cell in enumerate(cells) if row not in listed],
    )
    # Rows that spell a name differently may mean different maps.
    samples.merge(rows for rows in found if len({cells[row] for row in rows}) == 1)
    kept = [k for k, rows in enumerate(found) if rows]
    may_repeat = stated.unit is not None or stated.formula is not None or samples.frame is not None
    table = samples.text
    rows = rows_of_maps([files[k] for k in kept], table.columns[key], table.by_name, may_repeat)
    return kept, samples.matched(key, rows)
