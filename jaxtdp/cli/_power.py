"""`jaxtdp power`."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from jaxtdp._model.bound import percent_at_least
from jaxtdp._model.diagnostic import warnings_in
from jaxtdp._model.methods import METHODS
from jaxtdp._model.names import Side, parameters_in_words
from jaxtdp._model.noticing import current_log
from jaxtdp._support import validate
from jaxtdp._support.extras import require
from jaxtdp._support.files import atomic_path
from jaxtdp.cli import _files, _output
from jaxtdp.cli._options import Json, Tuning

if TYPE_CHECKING:
    from jaxtdp import PowerCurve

# N, FIRST:LAST or FIRST:LAST:STEP.
_SIZES = re.compile(r"(\d{1,15})(?::(\d{1,15})(?::(\d{1,15}))?)?")
# Each size is tuned on its own, so more than this is surely a slip.
_MOST_SIZES = 1000
_PICTURES = (".png", ".pdf", ".svg")


def _sizes(text: str) -> list[int]:
    """The numbers of subjects in a list such as 20,30,40:60:5. A range includes its end."""
    sizes: set[int] = set()
    for part in text.split(","):
        match = _SIZES.fullmatch(part.strip())
        if not match:
            raise ValueError(
                "--n takes whole numbers as 20,30,40, or a range as 20:60 or, in steps, 20:60:5; "
                f"got {text!r}"
            )
        first, last, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if last < first or not step:
            raise ValueError(f"a range in --n is FIRST:LAST:STEP and must rise, got {part!r}")
        validate.whole("--n", first, 2)
        sizes.update(range(first, last + 1, step)[: _MOST_SIZES + 1])
        if len(sizes) > _MOST_SIZES:
            raise ValueError(
                f"--n lists more than {_MOST_SIZES:,} sizes; take larger steps, and let --power "
                "search between them"
            )
    return sorted(sizes)


@dataclass(frozen=True)
class Planned:
    """The study to come, and what it should show."""

    m: Annotated[int, Option("--m", help="The number of hypotheses.")]
    m1: Annotated[int, Option("--m1", help="How many of them are false nulls.")]
    tdp: Annotated[str, Option(metavar="Q", help="The TDP to reach, as 0.4 or 2/5.")]
    n: Annotated[
        str,
        Option("--n", metavar="SIZES", help="Numbers of subjects: 20,30,40 or 20:60 or 20:60:5."),
    ]
    theta: Annotated[float | None, Option(help="The effect, as the paper's θ = √2·d.")] = None
    cohens_d: Annotated[float | None, Option(help="The effect, as Cohen's d.")] = None
    sided: Annotated[Side, Option(help="The side of the tests.")] = "two"
    two_groups: Annotated[
        bool, Option("--two-groups", help="Compare two groups of --n each. Needs --cohens-d.")
    ] = False
    power: Annotated[
        float | None, Option(help="Find the least size with this chance, such as 0.8.")
    ] = None

    def __post_init__(self) -> None:
        validate.whole("--m", self.m, 1, validate.MAX_M)
        validate.false_nulls(self.m1, self.m, "--")
        validate.ratio(self.tdp, "--tdp")
        if (self.theta is None) == (self.cohens_d is None):
            raise ValueError("give the effect as exactly one of --theta and --cohens-d")
        if self.two_groups and self.theta is not None:
            raise ValueError("--theta is the effect in one sample; --two-groups needs --cohens-d")
        if self.power is not None:
            validate.level(self.power, "--power")


def _check_plot(path: Path) -> None:
    if path.suffix.lower() not in _PICTURES:
        raise ValueError(f"--plot must end in one of {', '.join(_PICTURES)}, got {path}")
    require("matplotlib", "plot")


def _write_plot(path: Path, curve: "PowerCurve") -> None:
    from jaxtdp import plot

    figure = require("matplotlib.figure", "plot").Figure((6.4, 4.4), layout="constrained")
    plot.power(curve, figure.add_subplot())
    with atomic_path(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:], dpi=150)


def _record(curve: "PowerCurve", theta: float | None) -> dict[str, object]:
    from jaxtdp.cli._results import design_record

    first = curve.designs[0]
    points = zip(curve.n.tolist(), curve.power.tolist(), curve.designs, strict=True)
    record: dict[str, object] = {
        "m": curve.m,
        "m1": curve.m1,
        "discoveries": curve.discoveries,
        "tdp": curve.discoveries / curve.m,
        "alpha": first.alpha,
        "method": curve.method,
        "correlation": first.correlation,
        "sided": first.alternative.sided,
        "two_groups": curve.two_groups,
        "cohens_d": curve.cohens_d,
    }
    if not curve.two_groups:
        record["theta"] = theta or math.sqrt(2) * curve.cohens_d
    return record | {
        "target": curve.target,
        "least_n": curve.least_n,
        "short_again": curve.short_again,
        "curve": [
            {"n": n, "power": chance, "design": design_record(design)}
            for n, chance, design in points
        ],
        "error": curve.error,
        "statement": curve.statement,
        "assumptions": curve.assumptions,
        "warnings": warnings_in(current_log().found),
    }


def _text(curve: "PowerCurve") -> list[str]:
    from jaxtdp._sets.power_curve import power_in_digits

    first = curve.designs[0]
    share = percent_at_least(curve.discoveries, curve.m)
    kind = "estimated" if first.correlation else "certified"
    setting = [
        ("Hypotheses (m)", curve.m),
        ("False nulls (m₁)", curve.m1),
        ("Bound to reach", f"{curve.discoveries} (TDP ≥ {share})"),
        ("Level (alpha)", f"{first.alpha:g}"),
        ("Method", METHODS[curve.method].title),
        ("Numerical error", f"{curve.error:.0e} ({kind})"),
    ]
    rows: list[tuple[object, ...]] = [
        ("Per group" if curve.two_groups else "Subjects", "Power", "γ*", "Critical vector")
    ]
    for n, chance, design in zip(curve.n, curve.power, curve.designs, strict=True):
        vector = ", ".join([str(design.family), *parameters_in_words(design.params)])
        rows.append((n, power_in_digits(chance), design.gamma, vector))
    return [
        _output.table(setting),
        _output.table(rows, right=(0, 1, 2)),
        _output.wrapped(curve.statement),
        _output.assumed(curve.assumptions),
    ]


def power(
    planned: Planned,
    tuning: Tuning,
    method: Annotated[
        Literal["stepup", "inversion"], Option(help="The bound that the study will use.")
    ] = "stepup",
    plot: Annotated[
        Path | None, Option(metavar="FILE.png", help="Save the curve, as PNG, PDF or SVG.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Plan a study: the exact chance that the bound reaches a TDP, by number of subjects.

    Power need not rise with every subject. To try every size, give a range without a step.
    """
    sizes = _sizes(planned.n)
    _files.check_outputs(tuning.inputs, plot=plot)
    if plot:
        _check_plot(plot)

    import jaxtdp

    curve = jaxtdp.power_curve(
        planned.m,
        planned.m1,
        planned.tdp,
        sizes,
        theta=planned.theta,
        cohens_d=planned.cohens_d,
        sided=planned.sided,
        two_groups=planned.two_groups,
        power=planned.power,
        method=method,
        **tuning.keywords(),
    )
    _files.save(plot, "plot", _write_plot, curve)
    if as_json:
        _output.show_json(_record(curve, planned.theta))
    else:
        _output.show(*_text(curve))
