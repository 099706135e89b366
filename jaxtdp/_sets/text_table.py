"""The table of results as people read it, in the terminal and in the report."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from jaxtdp._sets.columns import BLANK, Column, Result, constant
from jaxtdp._sets.results import NamedBounds

_One = TypeVar("_One", bound=Result)


@dataclass(frozen=True)
class TextTable:
    """`glossary` explains the headings that need it, in a sentence each."""

    header: list[str]
    rows: list[list[str]]
    glossary: list[str]


def tabulate(results: NamedBounds[_One], stated: Mapping[str, object] | None = None) -> TextTable:
    """The columns that say something. `stated` holds numbers that the user gave, by column."""
    rows = results._rows()
    is_comparator_itself = results._first.method == "goeman_solari"
    shown: list[Column[_One]] = []
    cells_by_column = []
    for column in _for_people(results, stated or {}):
        if column.is_comparator and is_comparator_itself:
            continue
        cells = [column.cell(row) for row in rows]
        if any(cell not in (BLANK, column.usual) for cell in cells):
            shown.append(column)
            cells_by_column.append(cells)
    return TextTable(
        header=[column.label for column in shown],
        rows=[list(cells) for cells in zip(*cells_by_column, strict=True)],
        glossary=[f"{column.label}: {column.meaning}" for column in shown if column.meaning],
    )


def _for_people(results: NamedBounds[_One], stated: Mapping[str, object]) -> list[Column[_One]]:
    by_name = {column.name: column for column in (*results._columns, *results._last_columns)}
    for name, value in stated.items():
        if name in by_name and isinstance(value, int | float):
            by_name[name] = replace(by_name[name], value=constant(name, value).value)
    return [by_name[name] for name in results._shown if name in by_name]
