"""The list of commands."""

import inspect
from collections.abc import Callable
from typing import Annotated

import typer

from jaxtdp._support.version import __version__
from jaxtdp.cli._bound import bound
from jaxtdp.cli._clusters import clusters
from jaxtdp.cli._command import command
from jaxtdp.cli._matrix import matrix
from jaxtdp.cli._power import power
from jaxtdp.cli._roi import roi
from jaxtdp.cli._simulate import simulate
from jaxtdp.cli._study import study
from jaxtdp.cli._tune import tune

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"jaxtdp {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Lower confidence bounds on the true discoveries in a set of hypotheses."""


_EXAMPLES: dict[Callable[..., None], str] = {
    bound: "jaxtdp bound examples/region.csv --n 50 --theta 0.6",
    matrix: (
        "jaxtdp matrix study/counts.csv --samples study/samples.csv --counts --formula treatment"
    ),
    roi: "jaxtdp roi maps/sub-*.nii.gz --sphere 12,0,0,12",
    clusters: "jaxtdp clusters maps/sub-*.nii.gz --threshold 3.5",
    tune: "jaxtdp tune --m 100 --n 50 --theta 0.8 --family aorc -o design.json",
    power: "jaxtdp power --m 100 --m1 50 --tdp 0.3 --theta 0.8 --n 20,30,40",
    simulate: "jaxtdp simulate --m 100 --m1 30 --n 50 --theta 0.8",
    study: "jaxtdp study results",
}

for function, example in _EXAMPLES.items():
    # Left to itself, the list of commands would cut each summary short.
    summary = inspect.cleandoc(function.__doc__ or "").partition("\n")[0]
    app.command(short_help=summary, epilog=f"\b\nExample:\n  {example}")(command(function))
