"""The report and its figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Option

from jaxtdp._support.kinds import FIGURE, has_ending
from jaxtdp._support.wording import in_full
from jaxtdp.cli import _files
from jaxtdp.cli._wording import flag_of

if TYPE_CHECKING:
    from jaxtdp._model.bound import Bound
    from jaxtdp._resampling.result import Permutations
    from jaxtdp._sets.results import NamedBounds

# They change no bound. Run again, they would replace files, or name a machine.
_NOT_REPEATED = (
    *("report", "figure", "title", "noun", "as_json", "show", "scheduler"),
    *("csv", "save_selection", "save_statistics", "tdp_image", "label_image"),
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
        """`noun` is the default one. For `of_method`, see `Command`."""
        if not self.is_wanted:
            return
        from jaxtdp._report.command import Command
        from jaxtdp._report.report import Report

        unused = () if context.params.get("directions") else ("effect_column",)
        command = Command([("", [str(context.info_name)]), *_typed(context)], flag_of, of_method)
        report = Report.of(
            result,
            tests,
            title=self.title,
            noun=self.noun or noun,
            command=command.without(*_NOT_REPEATED, *unused),
            **details,
        )
        _files.save(self.report, "report", report.write_page)
        _files.save(self.figure, "figure", report.save_figure)


def _typed(context: Context) -> Iterator[tuple[str, list[str]]]:
    """Each option or argument that was given, with its words."""
    for parameter in context.command.params:
        name = str(parameter.name)
        source, given = context.get_parameter_source(name), context.params[name]
        if source is None or source.name == "DEFAULT":
            continue
        flags = parameter.opts[:1] if parameter.param_type_name == "option" else []
        if isinstance(given, bool):
            yield name, flags if given else parameter.secondary_opts[:1]
            continue
        for value in given if isinstance(given, list | tuple) else [given]:
            yield name, [*flags, in_full(value) if isinstance(value, float) else str(value)]
