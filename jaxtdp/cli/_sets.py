"""`jaxtdp bound --sets`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from jaxtdp.cli import _output
from jaxtdp.cli._cluster import Scheduler
from jaxtdp.cli._options import given_flags

if TYPE_CHECKING:
    from jaxtdp._sets.gene_results import SetBounds


@dataclass(frozen=True)
class Sets:
    """A bound for each of many sets."""

    sets: Annotated[
        Path | None, Option(metavar="FILE.gmt", help="Give a bound for each of these gene sets.")
    ] = None
    joint: Annotated[bool, Option("--joint", help="Make the level hold for all sets together.")] = (
        False
    )
    strip_versions: Annotated[
        bool, Option("--strip-versions", help="Ignore the .12 of ENSG00000152583.12.")
    ] = False
    csv: Annotated[Path | None, Option(help="Save the table of sets as CSV.")] = None
    scheduler: Scheduler = None

    def __post_init__(self) -> None:
        if self.sets is None and (flags := given_flags(self)):
            raise ValueError(f"{flags[0]} needs --sets")


def records(results: "SetBounds", shared: dict[str, Any]) -> list[dict[str, Any]]:
    """One object a set. Those with no tested member have the same keys as the others."""
    from jaxtdp.cli._records import bound_record

    full = {
        one.name: bound_record(one.bound, one.goeman_solari)
        for one in results
        if one.bound and one.goeman_solari
    }
    model = next(iter(full.values()))
    empty = {key: model[key] for key in ("alternative", "assumptions")}
    rows = [row | full.get(row["name"], empty) for row in results.to_records()]
    return [
        row
        | {key: None for key in model if key not in row}
        | shared
        | {"warnings": results.warnings}
        for row in rows
    ]


def paragraphs(results: "SetBounds") -> list[str]:
    """The table, how to read it, and what it assumes."""
    from jaxtdp._model.bound import METHOD_NAMES
    from jaxtdp._sets.table import GLOSSARY, tabulate

    header, *rows = tabulate(results)
    first = next(iter(results.bounds.values()))
    remarks = [results.guarantee, f"Method: {METHOD_NAMES[first.method]}."]
    if lower := sum(row["discoveries"] < row["goeman_solari"] for row in results.to_records()):
        remarks.append(
            f"The bound is below Goeman–Solari in {lower} set(s). "
            "Taking the larger of the two now voids the level."
        )
    remarks += [f"{name}: {GLOSSARY[name]}" for name in header if name in GLOSSARY]
    return [
        _output.table([header, *rows], right=range(1, len(header))),
        "\n".join(remarks),
        _output.assumed(first.assumptions),
    ]
