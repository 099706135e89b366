"""What the commands need for `--report`."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from jaxtdp._support.extras import require
from jaxtdp._support.files import PathLike, check_output
from jaxtdp.cli import _output

Report = Annotated[
    Path | None,
    Option(metavar="FILE.html", help="Save one page with the result, plots and methods."),
]


def check(path: Path, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any long work, a report that could not be written."""
    check_output(path, inputs)
    require("matplotlib", "plot")


@contextmanager
def overheard() -> Iterator[list[str]]:
    """Keep the warnings that are shown while the block runs, so that the page has them too."""
    heard: list[str] = []
    show = warnings.showwarning

    def show_and_keep(message: Warning | str, *args: Any, **kwargs: Any) -> None:
        heard.append(str(message))
        show(message, *args, **kwargs)

    with warnings.catch_warnings():
        warnings.showwarning = show_and_keep
        yield heard


def write(path: Path, result: Any, p_values: Any = None, **details: Any) -> None:
    """Write the page, and say so."""
    from jaxtdp._report import write_report

    write_report(path, result, p_values, **details)
    _output.tell(f"Saved the report to {path}.")
