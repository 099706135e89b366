"""Groups of options that several commands take. None stands for an option that was not given."""

import dataclasses
import importlib
import math
import runpy
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from jaxtdp._bounds.table import EFFECT_METHODS
from jaxtdp._io.text_source import decode_lines, read_bytes
from jaxtdp._model.names import FAMILY_TITLES, Side
from jaxtdp._support import validate
from jaxtdp.cli._cluster import Scheduler

Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Method = Annotated[
    Literal[EFFECT_METHODS],  # type: ignore[valid-type]
    Option(help="stepup is the paper's bound. Choose before you see the data."),
]

EFFECT_FORMS = "--n N --theta T, --n N --cohens-d D, --df DF --ncp MU, --shift Z, or --worst-case"


def given_flags(group: Any) -> list[str]:
    """The flags of a group that the user typed."""
    values = {field.name: getattr(group, field.name) for field in dataclasses.fields(group)}
    typed = (name for name, value in values.items() if value is not None and value is not False)
    return [f"--{name.replace('_', '-')}" for name in typed]


@dataclass(frozen=True)
class Effect:
    """The law of a false null's p-value."""

    n: Annotated[int | None, Option("--n", help="Subjects in a one-sample t-test.")] = None
    theta: Annotated[float | None, Option(help="The paper's θ = √2·d. Needs --n.")] = None
    cohens_d: Annotated[float | None, Option(help="Cohen's d. Needs --n.")] = None
    df: Annotated[float | None, Option(help="Degrees of freedom of a t-test.")] = None
    ncp: Annotated[float | None, Option(help="Its noncentrality. Needs --df.")] = None
    shift: Annotated[float | None, Option(help="Mean of a z-statistic under the effect.")] = None
    worst_case: Annotated[bool, Option("--worst-case", help="Assume nothing of the effect.")] = (
        False
    )
    sided: Annotated[
        Side | None,
        Option(help="The side that the tests looked at.  [default: two]"),
    ] = None

    def check(self, spare: tuple[str, ...] = ()) -> None:
        """Require exactly one complete effect. Flags in `spare` have another use as well."""
        partners = {"--theta": "--n", "--cohens-d": "--n", "--ncp": "--df"}
        given = given_flags(self)
        effects = [flag for flag in given if flag in (*partners, "--shift", "--worst-case")]
        if not effects:
            raise ValueError(f"the effect is missing; give one of {EFFECT_FORMS}")
        if len(effects) > 1:
            raise ValueError(f"the effect is given more than once: {' and '.join(effects)}")
        partner = partners.get(effects[0])
        if partner and partner not in given:
            raise ValueError(f"{effects[0]} needs {partner}")
        for flag in ("--n", "--df"):
            if flag in given and flag != partner and flag not in spare:
                raise ValueError(
                    f"{flag} does not go with {effects[0]}; give one of {EFFECT_FORMS}"
                )

    def alternative(self, spare: tuple[str, ...] = ()) -> Any:
        self.check(spare)
        from jaxtdp._model.alternatives import TTest, WorstCase, ZTest

        sided = self.sided or "two"
        if self.worst_case:
            return WorstCase()
        if self.shift is not None:
            return ZTest(self.shift, sided)
        if self.df is not None and self.ncp is not None:
            return TTest(self.df, self.ncp, sided)
        return TTest.one_sample(self.n or 0, theta=self.theta, cohens_d=self.cohens_d, sided=sided)

    def record(self) -> dict[str, float]:
        """θ, where the effect was given in its terms."""
        theta = self.theta if self.cohens_d is None else math.sqrt(2) * self.cohens_d
        return {} if theta is None else {"theta": theta}


def _family(name: str) -> Any:
    """A built-in family's name, or the `Family` that FILE.py:NAME or MODULE:NAME points to."""
    source, _, attribute = name.rpartition(":")
    if not source:
        return name
    try:
        is_file = source.endswith(".py")
        return (runpy.run_path(source) if is_file else vars(importlib.import_module(source)))[
            attribute
        ]
    except (ImportError, KeyError, SyntaxError) as error:
        cause = f"it defines no {attribute}" if isinstance(error, KeyError) else error
        raise ValueError(f"--family cannot load {source}: {cause}") from None


def _optimizer(name: str, learning_rate: float | None) -> Any:
    import optax

    try:
        return getattr(optax, name)(learning_rate=0.01 if learning_rate is None else learning_rate)
    except (AttributeError, TypeError):
        raise ValueError(
            f"--optimizer must name one of optax, such as adam, got {name!r}"
        ) from None


def _numbers(flag: str, words: list[str]) -> list[float]:
    try:
        return [float(word) for word in words]
    except ValueError as error:
        raise ValueError(f"{flag} takes plain numbers: {error}") from None


@dataclass(frozen=True)
class Tuning:
    """The level, and how the critical vector is chosen."""

    alpha: Annotated[float | None, Option(help="Error level.  [default: 0.05]")] = None
    family: Annotated[
        str | None, Option(help="bh, by, aorc, exp, free, or FILE.py:NAME.  [default: bh]")
    ] = None
    gamma: Annotated[str | None, Option(help="Least γ*, as 0.95 or 19/20.  [default: 1]")] = None
    correlation: Annotated[
        float | None, Option(help="Correlation between any two tests.  [default: 0]")
    ] = None
    search: Annotated[
        Literal["gradient", "grid"] | None,
        Option(help="grid is the paper's rule.  [default: gradient]"),
    ] = None
    objective: Annotated[
        Literal["rejections", "capped"] | None,
        Option(help="capped gives no credit for overshooting.  [default: rejections]"),
    ] = None
    weights: Annotated[
        Path | None, Option(help="File of m + 1 weights on the number of false nulls, one a line.")
    ] = None
    optimizer: Annotated[str | None, Option(help="An optax optimiser, such as adam.")] = None
    learning_rate: Annotated[float | None, Option(help="Its rate.  [default: 0.01]")] = None
    steps: Annotated[int | None, Option(help="Updates of the optimiser.")] = None
    starts: Annotated[int | None, Option(help="Starting points of the gradient search.")] = None
    tie_tolerance: Annotated[
        float | None, Option(help="Within this share of the best sum, take the least variance.")
    ] = None
    grid: Annotated[list[str] | None, Option(help="Values for --search grid, as beta=0.5,1,2.")] = (
        None
    )

    def __post_init__(self) -> None:
        validate.level(self.level, "--alpha")
        validate.correlation(self.correlation or 0, "--correlation")
        validate.ratio(self.gamma or 1, "--gamma")
        if self.family and ":" not in self.family and self.family not in FAMILY_TITLES:
            raise ValueError(
                f"--family must be {', '.join(FAMILY_TITLES)} or FILE.py:NAME, got {self.family!r}"
            )
        if self.learning_rate is not None and not self.optimizer:
            raise ValueError("--learning-rate needs --optimizer")

    @property
    def level(self) -> float:
        return 0.05 if self.alpha is None else self.alpha

    @property
    def inputs(self) -> list[Path]:
        """The files that these options read, which no output may replace."""
        source = (self.family or "").rpartition(":")[0]
        return [Path(path) for path in (self.weights, source) if path]

    def keywords(self) -> dict[str, Any]:
        """What was given, as keywords of `tune` and `bound`."""
        values = {name: value for name, value in vars(self).items() if value is not None}
        learning_rate = values.pop("learning_rate", None)
        if self.family:
            values["family"] = _family(self.family)
        if self.optimizer:
            values["optimizer"] = _optimizer(self.optimizer, learning_rate)
        if self.weights:
            lines = decode_lines(read_bytes(self.weights), str(self.weights), None, [])
            values["weights"] = _numbers(f"--weights {self.weights}", " ".join(lines).split())
        if values.pop("grid", None):
            axes = (axis.partition("=") for axis in self.grid or ())
            values["grid"] = {name: _numbers("--grid", text.split(",")) for name, _, text in axes}
        return values


@dataclass(frozen=True)
class Sets:
    """A bound for each of many sets."""

    sets: Annotated[
        Path | None, Option(metavar="FILE.gmt", help="Give a bound for each of these gene sets.")
    ] = None
    joint: Annotated[bool, Option("--joint", help="Make the level hold for all sets together.")] = (
        False
    )
    strip_versions: Annotated[
        bool, Option("--strip-versions", help="Ignore the .12 of ENSG00000152583.12.")
    ] = False
    csv: Annotated[Path | None, Option(help="Save the table of sets as CSV.")] = None
    scheduler: Scheduler = None

    def __post_init__(self) -> None:
        if self.sets is None and (flags := given_flags(self)):
            raise ValueError(f"{flags[0]} needs --sets")
