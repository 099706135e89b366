"""A result as it is shown: in a page, or as that page's main figure."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._model.bound import Bound
from jaxtdp._report.clusters import Clusters
from jaxtdp._report.command import Command
from jaxtdp._report.effect_unit import Subjects
from jaxtdp._report.findings import Findings, findings_of
from jaxtdp._report.folders import Folders
from jaxtdp._report.hypotheses import Hypotheses
from jaxtdp._report.lettering import Heading
from jaxtdp._report.passages import Values, said
from jaxtdp._report.sections import render
from jaxtdp._report.selection import Selection
from jaxtdp._report.sets import Sets
from jaxtdp._report.thresholds import Thresholds
from jaxtdp._report.view import View
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.results import NamedBounds
from jaxtdp._support.files import PathLike, write_text
from jaxtdp._support.wording import printable


@dataclass(frozen=True, eq=False)
class Report:
    view: View
    title: str
    inputs: Sequence[Path]
    notes: Sequence[str]
    warnings: Sequence[str]
    command: Command | None

    @classmethod
    def of(
        cls,
        result: Bound | NamedBounds,
        p_values: ArrayLike | Permutations | None = None,
        *,
        title: str | None = None,
        n: Subjects | None = None,
        effect_unit: str | None = None,
        inputs: Sequence[Path] = (),
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
        selection: str | None = None,
        effects: ArrayLike | None = None,
        effect_name: str = "effect",
        names: Iterable[object] | None = None,
        thresholds: tuple[float | None, float | None] = (None, None),
        noun: str | None = None,
        command: Command | None = None,
        sources: Sequence[str] = (),
        sided: str | None = None,
        dropped: Mapping[str, int] | None = None,
        p_column: str = "pvalue",
    ) -> Self:
        """The keywords up to `noun` are those of `write_report`; the others are a command's."""
        if p_values is None and isinstance(result, Bound):
            p_values = result._p_values
        found, folders = findings_of(result, p_values, n, effect_unit), Folders(inputs)
        chosen = found.lead._chosen
        findings = replace(
            found,
            selection=selection or (chosen.words if chosen else None),
            stated_items=noun,
            sources=sources,
            stated_side=sided,
            dropped=dropped or found.dropped,
            folders=folders,
        )
        view: View
        if isinstance(result, Bound):
            hypotheses = replace(
                Hypotheses.of(result, p_values, effects, effect_name, names), p_column=p_column
            )
            view = Selection(findings, hypotheses, Thresholds.of(result, hypotheses, thresholds))
        elif findings.clusters is not None:
            view = Clusters(findings, findings.clusters)
        else:
            view = Sets(findings, _effects_of_rows(findings, effects), effect_name)
        if command:
            command = replace(command, options=folders.removed_from(command.options))
        title = title or _title_of(findings, inputs)
        return cls(view, printable(title), inputs, list(notes), list(warnings), command)

    @cached_property
    def values(self) -> Values:
        return {**self.view.shared_values, **self.view.values}

    def write_page(self, path: PathLike) -> None:
        write_text(path, render(self))

    def save_figure(self, path: PathLike) -> None:
        from jaxtdp._report.saved import save_figure

        view = self.view
        note = said(view.note(view.findings), self.values)
        title, note, scene = view.findings.folders.removed_from([self.title, note, view.scene])
        save_figure(path, view.drawing, view.picture, Heading(title, note), scene)


def _effects_of_rows(findings: Findings, given: ArrayLike | None) -> np.ndarray | None:
    """The sets' own, or those of their table if it has the same rows."""
    if findings.sets and findings.sets._effects is not None:
        return findings.sets._effects
    if findings.sets and given is not None and np.shape(given) == findings.all_p_values.shape:
        return np.asarray(given, float)
    return None


def _title_of(findings: Findings, inputs: Sequence[Path]) -> str:
    """The comparison. P-values and group maps do not know theirs, so their file stands for it."""
    if (tests := findings.lead.tests) and tests.comparison:
        return tests.comparison
    if findings.regions and findings.regions.split:
        return f"Mean effect in {len(findings.regions.split.subjects)} subjects"
    what = f"{findings.noun.title()}s" if findings.many is not None else "True discoveries"
    files = [file.name for file in inputs[:1] if str(file) != "-"]
    if files:
        return f"{what} in {files[0]}"
    return f"{what} of {findings.items}" if findings.many else f"{what} among the {findings.items}"
