"""From a vector that has passed the exact check to the user's `Design`."""

from dataclasses import dataclass, replace

from jaxtdp._design.design import Design, Trace
from jaxtdp._design.evaluate import design_from
from jaxtdp._engine.law import Summary
from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.noticing import current_log
from jaxtdp._tuning.problem import Problem


@dataclass
class Tuned:
    """A vector that has passed the discrete check."""

    summary: Summary
    params: dict[str, float]
    trace: Trace | None = None
    diagnostics: tuple[Diagnostic, ...] = ()


def design_of(problem: Problem, tuned: Tuned, family: str, where: str = "") -> Design:
    """The design, with its diagnostics. The user is told of them, after the words `where`."""
    design = design_from(
        problem.law, tuned.summary, family=family, params=tuned.params, trace=tuned.trace
    )
    found = list(tuned.diagnostics)
    if design.gamma != problem.gamma:
        why = f"cannot be met exactly with m = {design.m} and this effect"
        if not problem.rises:
            why = "is not met exactly by the best vector for this objective"
        message = f"γ* = {problem.gamma} {why}; the tuned vector has γ* = {design.gamma}"
        found.append(codes.HIGHER_GAMMA.seen(message))
    # `replace` would compute all that a large design defers.
    object.__setattr__(design, "diagnostics", tuple(found))
    for one in found:
        current_log().add(replace(one, message=where + one.message))
    return design
