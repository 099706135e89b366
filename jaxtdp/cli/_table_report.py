"""What the report on a table of p-values is told of that table."""

from pathlib import Path
from typing import Any

from jaxtdp._analysis.choice import Chosen, means_p
from jaxtdp._io.tables.columns import listing
from jaxtdp._io.tables.names import is_effect, is_raw_p
from jaxtdp._io.tables.p_values import PValueTable
from jaxtdp._model.names import SIDES
from jaxtdp._support.wording import some_of, worded
from jaxtdp.cli import _files, _output
from jaxtdp.cli._reading import read_facts, read_record

_NAMES_OF_P = ("pvalue", "p", "pval", "p_value")


def details_of(
    table: PValueTable,
    file: str,
    sided: str | None,
    chosen: Chosen | None,
    effect_column: str | None,
) -> dict[str, Any]:
    """Keywords of `Showing.save`."""
    read = read_record(table)
    details: dict[str, Any] = {
        "notes": [f"{name} {text}" for name, text in read_facts(table, read) if text],
        "noun": _files.noun_for(table.names),
        "names": table.ids,
        "sources": _sources(table, file, sided),
        "sided": sided,
        "dropped": read["dropped"],
        "p_column": next(name for name in _NAMES_OF_P if means_p(name, table)),
    }
    if effect_column is not None:
        return details | {"effects": table.numbers(effect_column), "effect_name": effect_column}
    if chosen and chosen.effects is not None:
        return details
    return details | _usual_effects(table)


def _sources(table: PValueTable, file: str, sided: str | None) -> list[str]:
    where = "standard input" if file == "-" else Path(file).name
    source = f"column {listing(table.names, [table.plan.p_index])} of {where}"
    if table.scale != "p":
        source += f", as {table.scale} p"
    if sided:
        source += f", from {SIDES[sided]} tests"
    sentences = [f"The p-values were taken as given in {source}."]
    if by := table.plan.by:
        sentences.append(f"The sets were the labels in column {listing(table.names, [by.index])}.")
    return sentences


def _usual_effects(table: PValueTable) -> dict[str, Any]:
    """In a table of several contrasts, a guess could give the finding another one's sign."""
    usual = list(filter(is_effect, table.names))
    other_p = [name for name in table.names if is_raw_p(name) and name != table.column]
    try:
        if len(usual) > 1 or (usual and other_p):
            raise ValueError(
                f"the columns {some_of([*usual, *other_p])} may be of several tests. Name the "
                "effects with `effect_column=`"
            )
        return {"effects": table.numbers(usual[0]), "effect_name": usual[0]} if usual else {}
    except ValueError as error:
        _output.tell(f"Note: the report shows no effects: {worded(str(error))}")
        return {}
