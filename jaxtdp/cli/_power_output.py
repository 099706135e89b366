"""Power curves, as text and as JSON."""

import math
import shlex
from collections.abc import Sequence

from jaxtdp._design.design import Design
from jaxtdp._model.bound import percent_at_least
from jaxtdp._model.diagnostic import voids, warnings_in
from jaxtdp._model.methods import METHODS
from jaxtdp._model.names import parameters_in_words
from jaxtdp._sets.power.comparison import leader
from jaxtdp._sets.power.result import (
    PowerCurve,
    effect_in_words,
    error_rate_in_digits,
    power_in_digits,
)
from jaxtdp.cli import _output
from jaxtdp.cli._results import design_record


def _answer(curve: PowerCurve) -> dict[str, object]:
    """What differs from one family to another."""
    rates = [None] * len(curve.n) if curve.error_rate is None else curve.error_rate.tolist()
    points = zip(curve.n.tolist(), curve.power.tolist(), curve.designs, rates, strict=True)
    return {
        "family": curve.family,
        "least_n": curve.least_n,
        "short_again": curve.short_again,
        "curve": [
            {"n": n, "power": power, "design": design_record(design)}
            | ({} if rate is None else {"error_rate": rate})
            for n, power, design, rate in points
        ],
        "error": curve.error,
        "statement": curve.statement,
        "warnings": warnings_in(curve.diagnostics),
        "diagnostics": [one.to_record() for one in curve.diagnostics],
    }


def record(
    curves: Sequence[PowerCurve],
    theta: float | None,
    assumed_theta: float | None,
    left_out: str | None,
) -> dict[str, object]:
    """The setting and the first family's answer; `families` has every family's."""
    curve = curves[0]
    design = curve.designs[0]
    setting: dict[str, object] = {
        "m": curve.m,
        "m1": curve.m1,
        "discoveries": curve.discoveries,
        "tdp": curve.discoveries / curve.m,
        "alpha": design.alpha,
        "method": curve.method,
        "correlation": design.correlation,
        "sided": design.alternative.sided,
        "two_groups": curve.two_groups,
        "cohens_d": curve.cohens_d,
    }
    if not curve.two_groups:
        setting["theta"] = theta or math.sqrt(2) * curve.cohens_d
    if curve.assumed_cohens_d is not None:
        setting["assumed_cohens_d"] = curve.assumed_cohens_d
        if not curve.two_groups:
            setting["assumed_theta"] = assumed_theta or math.sqrt(2) * curve.assumed_cohens_d
    answers = [_answer(one) for one in curves]
    return {
        **setting,
        "target": curve.target,
        **answers[0],
        "assumptions": curve.assumptions,
        "families": answers,
        "left_out": left_out,
    }


def _setting(curves: Sequence[PowerCurve]) -> str:
    curve = curves[0]
    design = curve.designs[0]
    share = percent_at_least(curve.discoveries, curve.m)
    rows: list[tuple[str, object]] = [("Hypotheses (m)", curve.m), ("False nulls (m₁)", curve.m1)]
    if curve.assumed_cohens_d is not None:
        rows += [
            ("True effect", effect_in_words(curve.cohens_d, curve.two_groups)),
            ("Assumed effect", effect_in_words(curve.assumed_cohens_d, curve.two_groups)),
        ]
    kind = "estimated" if design.correlation else "certified"
    rows += [
        ("Bound to reach", f"{curve.discoveries} (TDP ≥ {share})"),
        ("Level (alpha)", f"{design.alpha:g}"),
        ("Method", METHODS[curve.method].title),
        ("Numerical error", f"{max(one.error for one in curves):.0e} ({kind})"),
    ]
    return _output.table(rows)


def _subjects(curve: PowerCurve) -> str:
    return "Per group" if curve.two_groups else "Subjects"


def _vector(design: Design) -> str:
    return ", ".join([str(design.family), *parameters_in_words(design.params)])


def _by_size(curve: PowerCurve) -> str:
    columns: dict[str, Sequence[object]] = {
        _subjects(curve): curve.n.tolist(),
        "Power": [power_in_digits(power) for power in curve.power],
    }
    if curve.error_rate is not None:
        columns["Error rate"] = [error_rate_in_digits(rate) for rate in curve.error_rate]
    columns["γ*"] = [design.gamma for design in curve.designs]
    columns["Critical vector"] = [_vector(design) for design in curve.designs]
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return _output.table(rows, right=range(len(columns) - 1))


def _by_family(curves: Sequence[PowerCurve], names: Sequence[str]) -> str:
    """Each family at its least size, or else at its highest power."""
    rows: list[tuple[object, ...]] = [("Family", _subjects(curves[0]), "Power", "")]
    for name, curve in zip(names, curves, strict=True):
        at = curve.n.searchsorted(curve.least_n) if curve.least_n else curve.power.argmax()
        shown = "bh or by" if name == "bh" and "by" not in names else name
        remark = f"short of {curve.target:g}" if curve.target and not curve.least_n else ""
        rows.append((shown, curve.n[at], power_in_digits(curve.power[at]), remark))
    return _output.table(rows, right=(1, 2))


def _how_to_use(curves: Sequence[PowerCurve], names: Sequence[str]) -> str:
    best = leader(curves)
    advice = "Choose the family before you see the data, and give it to the analysis as --family"
    if best is None:
        return f"{advice}."
    merit = "needs fewer subjects" if curves[best].least_n else "reaches a higher power"
    return (
        f"No family here {merit} than {names[best]}. {advice} {shlex.quote(names[best])}. The "
        "default is bh. Another may fail worse if the true effect is stronger than assumed, which "
        f"{'--assumed-cohens-d' if curves[0].two_groups else '--assumed-theta'} shows."
    )


def text(curves: Sequence[PowerCurve], names: Sequence[str], left_out: str | None) -> list[str]:
    """Paragraphs. `names` are the families as `--family` takes them."""
    paragraphs = [_setting(curves)]
    for name, curve in zip(names, curves, strict=True):
        whose = f"Family {name}: " if len(curves) > 1 else ""
        paragraphs += [_by_size(curve), _output.wrapped(whose + curve.statement)]
    # Where no plan is sound, no family is to be recommended.
    is_sound = not voids(curves[0].diagnostics) and curves[0].discoveries <= curves[0].m1
    if len(curves) > 1 and is_sound:
        paragraphs += [_by_family(curves, names), _output.wrapped(_how_to_use(curves, names))]
    if left_out:
        paragraphs.append(_output.wrapped(left_out))
    return [*paragraphs, _output.assumed(curves[0].assumptions)]
