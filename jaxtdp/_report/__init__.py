"""One self-contained HTML page about a result."""

import os
from collections.abc import Iterable
from pathlib import Path

from numpy.typing import ArrayLike

from jaxtdp._model.bound import Bound
from jaxtdp._report.findings import findings_of
from jaxtdp._report.sections import render
from jaxtdp._sets.results import NamedBounds
from jaxtdp._support.extras import require
from jaxtdp._support.files import PathLike, check_output, write_text


def write_report(
    path: PathLike,
    result: Bound | NamedBounds,
    p_values: ArrayLike | None = None,
    *,
    title: str = "Lower confidence bound on true discoveries",
    n: int | None = None,
    inputs: Iterable[PathLike] = (),
    notes: Iterable[str] = (),
    warnings: Iterable[str] = (),
) -> None:
    """Write the result, plots, assumptions, warnings, versions and a methods paragraph as one page.

    The page loads nothing from elsewhere, and is written atomically. It needs the `plot` extra.

    Args:
        result: a `Bound`, or the result of `bound_sets`, `neuro.bound_map` or
            `neuro.bound_subjects`.
        p_values: those that gave a `Bound`. The other results carry their own.
        n: the number of subjects of a one-sample t-test, to state the effect as θ.
        inputs: the files that were read. The page lists their names, and never replaces one.
        notes, warnings: sentences to show, beside those that the result carries.
    """
    if isinstance(notes, str) or isinstance(warnings, str):
        raise ValueError("notes and warnings must be lists of sentences, got a single string")
    files = [Path(file) for file in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    check_output(path, files)
    require("matplotlib", "plot")
    findings = findings_of(result, p_values, n)
    write_text(path, render(findings, title, files, list(notes), list(warnings)))
