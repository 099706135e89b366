"""`jaxtdp tune`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from jaxtdp._support.files import check_output
from jaxtdp.cli import _output
from jaxtdp.cli._options import Effect, Json, Tuning


def tune(
    m: Annotated[int, Option("--m", help="The number of hypotheses.")],
    effect: Effect,
    tuning: Tuning,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save the design, for bound --design.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Choose a critical vector, before any data."""
    if output:
        check_output(output, tuning.inputs)
    alternative = effect.alternative()

    import jaxtdp
    from jaxtdp._model.bound import assumptions_of
    from jaxtdp.cli._records import design_record

    design = jaxtdp.tune(m, alternative, **tuning.keywords())
    assumptions = assumptions_of(alternative, design.correlation)
    if output:
        design.save(output)
        _output.tell(f"Saved the design to {output}.")
    if as_json:
        names = ("objective", "capped_objective", "total_variance")
        sums = {name: getattr(design, name) for name in names}
        _output.show_json(
            design_record(design) | sums | effect.record() | {"assumptions": assumptions}
        )
        return
    rows = [
        ("Hypotheses (m)", design.m),
        ("Level (alpha)", f"{design.alpha:g}"),
        ("Critical vector", _output.vector_name(design)),
        ("γ*", design.gamma),
        ("Σ E[Rγ*]", f"{design.objective:.2f}"),
        ("Σ E[min(bound, m₁)]", f"{design.capped_objective:.2f}"),
        ("A perfect bound", design.m * (design.m + 1) // 2),
        ("Σ Var[Rγ*]", f"{design.total_variance:.2f}"),
        _output.error_row(design),
    ]
    _output.show(_output.table(rows), _output.assumed(assumptions))
