"""`jaxtdp simulate`."""

import math
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from jaxtdp._io.tables.matrix import read_matrix
from jaxtdp._model.methods import METHODS
from jaxtdp._model.names import Side
from jaxtdp._support import validate
from jaxtdp.cli import _output
from jaxtdp.cli._options import Json, MethodName, Tuning, given_flags

if TYPE_CHECKING:
    from jaxtdp import Performance, Simulation

_QUANTITIES = {"mean": "Mean bound", "variance": "Variance", "error_rate": "Error rate"}


@dataclass(frozen=True)
class Truth:
    """The data to draw."""

    m: Annotated[int, Option("--m", min=1, help="The number of hypotheses.")]
    m1: Annotated[int, Option("--m1", min=0, help="How many of them are false nulls.")]
    n: Annotated[int, Option("--n", min=2, help="Subjects in each t-test.")]
    theta: Annotated[float | None, Option(help="The true effect, θ = √2·d.")] = None
    cohens_d: Annotated[float | None, Option(help="The true effect as Cohen's d.")] = None
    rho: Annotated[float, Option(help="The true correlation between any two variables.")] = 0.0
    sided: Annotated[Side, Option(help="The tests' side.")] = "two"
    replicates: Annotated[int, Option(min=2, help="How many data sets to draw.")] = 10_000
    seed: Annotated[int, Option(min=0, help="Fixes the data.")] = 0

    def __post_init__(self) -> None:
        if (self.theta is None) == (self.cohens_d is None):
            raise ValueError("give the true effect as exactly one of --theta and --cohens-d")
        validate.false_nulls(self.m1, self.m, "--")
        validate.correlation(self.rho, "--rho")

    def keywords(self) -> dict[str, Any]:
        values = asdict(self)
        del values["cohens_d"]
        if self.cohens_d is not None:
            values["theta"] = math.sqrt(2) * self.cohens_d
        return values


@dataclass(frozen=True)
class Departures:
    """Data and tests other than the paper's."""

    fwhm: Annotated[
        float, Option(help="Smooth the noise, as a square image, by so many pixels.")
    ] = 0.0
    noise: Annotated[
        Path | None, Option(metavar="FILE", help="A matrix of m real variables, to use as noise.")
    ] = None
    errors: Annotated[Literal["normal", "heavy", "skewed"], Option(help="Their law.")] = "normal"
    effects: Annotated[
        Literal["equal", "unequal"], Option(help="unequal is 0.25 to 1.75 times θ, of both signs.")
    ] = "equal"
    second_group: Annotated[
        int | None, Option(metavar="N2", help="Compare N2 of the subjects with the others.")
    ] = None
    variance_ratio: Annotated[float, Option(help="Their variance over the others'.")] = 1.0
    confounding: Annotated[
        float, Option(help="The effect of a covariate that differs by group.")
    ] = 0.0
    adjust: Annotated[bool, Option(help="Whether the tests adjust for it.")] = True
    welch: Annotated[bool, Option("--welch", help="Use Welch's test.")] = False
    permutations: Annotated[
        int | None, Option(help="For --method permutation.  [default: 1000]")
    ] = None

    def keywords(self) -> dict[str, Any]:
        values = asdict(self)
        if self.noise:
            values["noise"] = read_matrix(self.noise).values.T
        return values


def _record(result: "Simulation", exact: "Performance | None") -> dict[str, object]:
    from jaxtdp.cli._results import design_record

    record = {field.name: getattr(result, field.name) for field in fields(result)}
    return record | {
        "gamma": float(result.design.gamma) if result.design else 1.0,
        "design": design_record(result.design) if result.design else None,
        "goeman_solari": asdict(result.goeman_solari),
        "exact": {name: getattr(exact, name) for name in _QUANTITIES} if exact else None,
    }


def _text(result: "Simulation", exact: "Performance | None") -> list[str]:
    from jaxtdp._sets.facts import vector_fact

    def with_error(of: "Performance", name: str) -> str:
        return f"{getattr(of, name):.4f} ± {getattr(of, f'{name}_se'):.4f}"

    truth = f"m = {result.m}, m₁ = {result.m1}, n = {result.n}, θ = {result.theta:g}"
    setting: list[tuple[str, object]] = [
        ("Truth", f"{truth}, ρ = {result.rho:g}, sided: {result.sided}"),
        ("Replicates", f"{result.replicates:,} (seed {result.seed})"),
        ("Method", METHODS[result.method].title),
        ("Level (alpha)", f"{result.alpha:g}"),
    ]
    if result.conditions:
        setting.append(("Conditions", ", ".join(f"{k}: {v}" for k, v in result.conditions.items())))
    if result.assumed_theta is not None:
        setting.append(("Assumed θ", f"{result.assumed_theta:g}"))
    if result.design:
        setting += [
            ("Assumed correlation", f"{result.design.correlation:g}"),
            vector_fact(result.design),
            ("γ*", result.design.gamma),
        ]
    header = ["", "Simulated", "Goeman–Solari"]
    if exact:
        header.append("Exact")
    rows = [header]
    for name, label in _QUANTITIES.items():
        row = [label, with_error(result, name), with_error(result.goeman_solari, name)]
        if exact:
            row.append(f"{getattr(exact, name):.4f}")
        rows.append(row)
    note = "± is one standard error. The error rate is the share of bounds above m₁."
    return [_output.table(setting), _output.table(rows, right=(1, 2, 3)), note]


def simulate(
    truth: Truth,
    tuning: Tuning,
    departures: Departures,
    assumed_theta: Annotated[
        float | None, Option(help="The θ that the method is told.  [default: the true one]")
    ] = None,
    method: Annotated[MethodName, Option(help="The bound to try.")] = "stepup",
    design: Annotated[Path | None, Option(help="Try a design saved by jaxtdp tune.")] = None,
    exact: Annotated[
        bool, Option("--exact", help="Add the values from the law of R (stepup and inversion).")
    ] = False,
    as_json: Json = False,
) -> None:
    """Simulate a bound's mean, variance and error rate, beside Goeman–Solari's.

    --theta and --rho are the truth. --assumed-theta and --correlation are what the method is told.
    """
    if not METHODS[method].has_design and (exact or design):
        flag = "--exact" if exact else "--design"
        raise ValueError(f"{flag} needs a critical vector, and --method {method} has none")
    if design and (flags := given_flags(tuning)):
        raise ValueError(f"--design fixes the level and the critical vector; drop {flags[0]}")

    import jaxtdp

    options = tuning.keywords()
    if design:
        saved = jaxtdp.Design.load(design)
        options = {"design": saved, "alpha": saved.alpha}
    result = jaxtdp.simulate(
        **truth.keywords(),
        **departures.keywords(),
        assumed_theta=assumed_theta,
        method=method,
        **options,
    )
    values = result.exact() if exact else None
    if as_json:
        _output.show_json(_record(result, values))
    else:
        _output.show(*_text(result, values))
