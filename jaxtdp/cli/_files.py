"""The files that commands write."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Concatenate, NotRequired, ParamSpec, TypedDict

from typer import Option

from jaxtdp._analysis.choice import Choice
from jaxtdp._io.spreadsheet import write_rows
from jaxtdp._io.tables.names import squeezed
from jaxtdp._resampling.specification import Specification
from jaxtdp._support.extras import require
from jaxtdp._support.files import check_output
from jaxtdp._support.kinds import DESIGN, PAGE, TABLE, check_kind
from jaxtdp.cli import _output

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from jaxtdp._model.bound import Bound
    from jaxtdp._resampling.result import Permutations
    from jaxtdp._sets.results import NamedBounds

_P = ParamSpec("_P")
# Tables of variants, probes and proteins often name a gene too, so genes come last.
_NOUNS = {
    "variants": re.compile(r"(snp|rs|variant)(id)?"),
    "probes": re.compile(r"probe(set)?(id)?"),
    "proteins": re.compile(r"protein(id)?"),
    "transcripts": re.compile(r"(transcript|tx)(id)?"),
    "genes": re.compile(r"(ens|ensembl)?gene(id|name|symbol)?|symbol"),
}
_STREAMS = ("/dev/stdout", "/dev/stderr")
# Images and plots have rules of their own.
_KINDS = {
    **dict.fromkeys(("--csv", "--save-selection", "--save-statistics"), TABLE),
    "--report": PAGE,
    "--output": DESIGN,
}

Report = Annotated[
    Path | None,
    Option(metavar="FILE.html", help="Save one page with the result, plots and methods."),
]
SaveSelection = Annotated[Path | None, Option(metavar="FILE.csv", help="Save the chosen rows.")]
SaveStatistics = Annotated[
    Path | None,
    Option(metavar="FILE.csv", help="Save every variable's effect, statistic and p-value."),
]


class ReportDetails(TypedDict):
    """The keywords of `write_report` that do not depend on the kind of result."""

    inputs: list[Path]
    notes: NotRequired[list[str]]
    n: NotRequired[int | tuple[int, int] | None]
    effect_unit: NotRequired[str | None]
    noun: NotRequired[str | None]


def noun_for(headings: Iterable[str | None]) -> str | None:
    """What a table's rows are, if its headings tell. It only words the report."""
    names = {squeezed(heading) for heading in headings if heading}
    fitting = (noun for noun, pattern in _NOUNS.items() if any(map(pattern.fullmatch, names)))
    return next(fitting, None)


def check_different(**outputs: Path | None) -> dict[str, Path]:
    """Those that are given, by their flags."""
    paths = {f"--{flag.replace('_', '-')}": path for flag, path in outputs.items() if path}
    if len(set(map(os.path.realpath, paths.values()))) < len(paths):
        raise ValueError(f"{' and '.join(paths)} must name different files")
    return paths


def check_outputs(inputs: Iterable[Path], **outputs: Path | None) -> None:
    """Refuse, before any long work, what could not be written. Keywords are the flags."""
    # Standard input may be redirected from the very file that an output names.
    files = [Path("/dev/stdin") if str(file) == "-" else file for file in inputs]
    paths = check_different(**outputs)
    for flag, path in paths.items():
        check_output(path, files)
        if path.exists() and any(os.path.exists(one) and path.samefile(one) for one in _STREAMS):
            raise ValueError(f"cannot write {path}: what the command prints goes there")
        if flag in _KINDS:
            check_kind(path, _KINDS[flag])
    if "--report" in paths:
        require("matplotlib", "plot")


def check_selection(path: Path | None, choice: Choice) -> None:
    if path and not choice.given:
        raise ValueError("--save-selection needs --top, --tdp or --select")


def files_of_model(model: Specification) -> list[Path]:
    from jaxtdp._analysis.samples.fsl import files_of  # It loads pandas.

    return files_of(model)


def save(
    path: Path | None,
    what: str,
    writer: Callable[Concatenate[Path, _P], object],
    *arguments: _P.args,
    **options: _P.kwargs,
) -> None:
    """Write a file if it was asked for, and say so."""
    if path:
        writer(path, *arguments, **options)
        _output.tell(f"Saved the {what} to {path}.")


def save_statistics(
    path: Path | None, table: "pd.DataFrame | None", result: "Bound", what: str = "statistics"
) -> None:
    """Every row says which tests it is from, so that no effect is read the wrong way round."""
    if path and table is not None and result.tests:
        cells = table.reset_index(allow_duplicates=True).astype(object)
        rows = cells.where(cells.notna(), None).itertuples(index=False)
        described = ([*row, result.tests.model] for row in rows)
        save(path, what, write_rows, [*cells.columns, "tests"], described)


def save_report(
    path: Path | None,
    result: "Bound | NamedBounds",
    p_values: "ArrayLike | Permutations | None" = None,
    **details: Any,
) -> None:
    if path:
        from jaxtdp._report import write_report

        save(path, "report", write_report, result, p_values, **details)
