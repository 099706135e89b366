"""One self-contained HTML page about a result."""

from collections.abc import Iterable
from pathlib import Path

from numpy.typing import ArrayLike

from jaxtdp._model.bound import Bound
from jaxtdp._report.report import Report
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.results import NamedBounds
from jaxtdp._support.extras import require
from jaxtdp._support.files import PathLike, check_output, is_path
from jaxtdp._support.kinds import PAGE, check_kind


def write_report(
    path: PathLike,
    result: Bound | NamedBounds,
    p_values: ArrayLike | Permutations | None = None,
    *,
    title: str | None = None,
    n: int | tuple[int, int] | None = None,
    effect_unit: str | None = None,
    inputs: Iterable[PathLike] = (),
    notes: Iterable[str] = (),
    warnings: Iterable[str] = (),
    selection: str | None = None,
    effects: ArrayLike | None = None,
    effect_name: str = "effect",
    names: Iterable[object] | None = None,
    thresholds: tuple[float | None, float | None] = (None, None),
    noun: str | None = None,
) -> None:
    """Write the result, plots, assumptions, warnings, versions and a methods paragraph as one page.

    The page loads nothing from elsewhere, and is written atomically. It needs the `plot` extra.

    Args:
        path: the HTML file to write. One that exists is replaced.
        result: a `Bound`, or the result of `bound_sets`, `neuro.bound_map`,
            `neuro.bound_subjects` or `neuro.bound_clusters`.
        p_values: the p-values or `Permutations` that gave a `Bound`. The other results carry
            their own, and so does a bound from a file or from `simultaneous`.
        title: the page's heading. The default names the comparison, or else the first input.
        n: the number of subjects of a one-sample t-test, or the sizes of two groups, to state the
            effect in `effect_unit`. Without it the effect is a noncentrality or a shift.
        effect_unit: "theta", the default for one sample, or "cohens_d".
        inputs: the files that were read. The page lists their names, and never replaces one.
        notes, warnings: sentences to show, beside the result's diagnostics.
        selection: for a bound from `simultaneous`, how its set was chosen, in words. A bound from
            `top`, `tdp` or `select` knows that, and where the page's thresholds start.
        effects, effect_name, names: for the volcano plot of a `Bound`, a signed effect for each
            hypothesis, what it is called, and the hypotheses' names. `Permutations` have their own.
        thresholds: where the thresholds on p and on the size of the effect start.
        noun: what the hypotheses are about, in the plural, such as "proteins". The default is
            voxels or vertices for images, genes for gene sets and counts, and otherwise tests.
    """
    if isinstance(notes, str) or isinstance(warnings, str):
        raise ValueError("notes and warnings must be lists of sentences, got a single string")
    if is_path(inputs):
        inputs = [inputs]
    files = [Path(file) for file in inputs]
    check_output(path, files)
    require("matplotlib", "plot")
    report = Report.of(
        result,
        p_values,
        title=title,
        n=n,
        effect_unit=effect_unit,
        inputs=files,
        notes=notes,
        warnings=warnings,
        selection=selection,
        effects=effects,
        effect_name=effect_name,
        names=names,
        thresholds=thresholds,
        noun=noun,
    )
    check_kind(path, PAGE)
    report.write_page(path)
