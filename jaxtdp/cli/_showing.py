"""The report and its figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Option

from jaxtdp._support.kinds import FIGURE, has_ending
from jaxtdp._support.wording import in_full
from jaxtdp.cli import _files

if TYPE_CHECKING:
    from jaxtdp._model.bound import Bound
    from jaxtdp._resampling.result import Permutations
    from jaxtdp._sets.results import NamedBounds

# They change no bound. Run again, they would replace files, or name a machine.
_NOT_REPEATED = (
    *("--report", "--figure", "--title", "--noun", "--json", "--show", "--scheduler"),
    *("--csv", "--save-selection", "--save-statistics", "--tdp-image", "--label-image"),
)


@dataclass(frozen=True)
class Showing:
    report: Annotated[
        Path | None,
        Option(metavar="FILE.html", help="Save one page with the result, plots and methods."),
    ] = None
    figure: Annotated[
        Path | None, Option(metavar="FILE", help="Save that page's figure as .png, .svg or .pdf.")
    ] = None
    title: Annotated[str | None, Option(help="The heading of both.  [default: the comparison]")] = (
        None
    )
    noun: Annotated[
        str | None, Option(metavar="PLURAL", help="What they call the tests, such as proteins.")
    ] = None

    def __post_init__(self) -> None:
        for flag, text in (("--title", self.title), ("--noun", self.noun)):
            if text is not None and not self.is_wanted:
                raise ValueError(f"{flag} needs --report or --figure")
            if text is not None and not text.strip():
                raise ValueError(f"{flag} is empty")
        if self.figure and not has_ending(self.figure, FIGURE):
            raise ValueError(f"cannot write {self.figure}: --figure ends in {', '.join(FIGURE)}")

    @property
    def is_wanted(self) -> bool:
        return bool(self.report or self.figure)

    @property
    def outputs(self) -> dict[str, Path | None]:
        return {"report": self.report, "figure": self.figure}

    def save(
        self,
        context: Context,
        result: "Bound | NamedBounds",
        tests: "Permutations | None" = None,
        *,
        noun: str | None = None,
        of_method: Sequence[str] = (),
        **details: Any,
    ) -> None:
        """`noun` is the default one. `of_method` are flags that only a fixed set's bound takes."""
        if not self.is_wanted:
            return
        from jaxtdp._report.command import Command
        from jaxtdp._report.report import Report

        command = Command([("", [str(context.info_name)]), *_typed(context)], of_method)
        report = Report.of(
            result,
            tests,
            title=self.title,
            noun=self.noun or noun,
            command=command.without(*_NOT_REPEATED),
            **details,
        )
        _files.save(self.report, "report", report.write_page)
        _files.save(self.figure, "figure", report.save_figure)


def _typed(context: Context) -> Iterator[tuple[str, list[str]]]:
    """Each flag that was given, with its words. An argument has none of its own."""
    for parameter in context.command.params:
        source = context.get_parameter_source(str(parameter.name))
        if source is None or source.name == "DEFAULT":
            continue
        given = context.params[str(parameter.name)]
        flag = parameter.opts[0] if parameter.param_type_name == "option" else ""
        if isinstance(given, bool):
            yield flag, [flag if given else parameter.secondary_opts[0]]
            continue
        for value in given if isinstance(given, list | tuple) else [given]:
            word = in_full(value) if isinstance(value, float) else str(value)
            yield flag, [flag, word] if flag else [word]
