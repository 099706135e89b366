"""What the report on a table of p-values is told of that table."""

from pathlib import Path
from typing import Any

from jaxtdp._analysis.choice import Chosen, means_p
from jaxtdp._io.tables.columns import listing
from jaxtdp._io.tables.names import is_effect
from jaxtdp._io.tables.p_values import PValueTable
from jaxtdp._model.names import SIDES
from jaxtdp._support.wording import worded
from jaxtdp.cli import _files, _output
from jaxtdp.cli._reading import read_facts, read_record

_NAMES_OF_P = ("pvalue", "p", "pval", "p_value")


def details_of(
    table: PValueTable, file: str, sided: str | None, chosen: Chosen | None
) -> dict[str, Any]:
    """Keywords of `Showing.save`."""
    where = "standard input" if file == "-" else Path(file).name
    source = f"column {listing(table.names, [table.plan.p_index])} of {where}"
    if table.scale != "p":
        source += f", as {table.scale} p"
    read = read_record(table)
    details: dict[str, Any] = {
        "notes": [f"{name} {text}" for name, text in read_facts(table, read) if text],
        "noun": _files.noun_for(table.names),
        "names": table.ids,
        "source": f"{source}, from {SIDES[sided]} tests" if sided else source,
        "dropped": read["dropped"],
        "p_column": next(name for name in _NAMES_OF_P if means_p(name, table)),
    }
    # The effect is the one that was selected on, or else has a usual name.
    name = next(filter(is_effect, table.names), None)
    if name is None or (chosen and chosen.effects is not None):
        return details
    try:
        return details | {"effects": table.numbers(name), "effect_name": name}
    except ValueError as error:
        _output.tell(f"Note: the report shows no effects: {worded(str(error))}")
        return details
