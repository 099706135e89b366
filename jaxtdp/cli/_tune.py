"""`jaxtdp tune`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from jaxtdp.cli import _files, _output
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
    _files.check_outputs(tuning.inputs, output=output)
    alternative = effect.alternative()

    import jaxtdp
    from jaxtdp._model.bound import assumptions_of
    from jaxtdp._sets.facts import error_fact, vector_fact
    from jaxtdp.cli._results import design_record

    design = jaxtdp.tune(m, alternative, **tuning.keywords())
    assumptions = assumptions_of(alternative, design.correlation)
    endings = design.trace.endings if design.trace else ()
    _files.save(output, "design", design.save)
    if as_json:
        names = ("objective", "capped_objective", "total_variance", "moment_error")
        sums = {name: getattr(design, name) for name in names}
        said = {
            "endings": endings,
            "diagnostics": [one.to_record() for one in design.diagnostics],
            "assumptions": assumptions,
        }
        _output.show_json(design_record(design) | sums | effect.record() | said)
        return
    rows = [
        ("Hypotheses (m)", design.m),
        ("Level (alpha)", f"{design.alpha:g}"),
        vector_fact(design),
        ("γ*", design.gamma),
        ("Σ E[Rγ*]", f"{design.objective:.2f}"),
        ("Σ E[min(bound, m₁)]", f"{design.capped_objective:.2f}"),
        ("A perfect bound", design.m * (design.m + 1) // 2),
        ("Σ Var[Rγ*]", f"{design.total_variance:.2f}"),
        error_fact(design),
    ]
    if endings:
        rows.append(("The search's starts", ", ".join(endings)))
    if design.moment_error:
        rows.append(("Relative error of Σ E[Rγ*], Σ Var", f"{design.moment_error:.0e} (estimated)"))
    _output.show(_output.table(rows), _output.assumed(assumptions))
