"""Groups of options that several commands take. None stands for an option that was not given."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Context, Option

from jaxtdp._bounds.request import method_for
from jaxtdp._io.text_source import decode_lines, read_bytes
from jaxtdp._model.methods import METHODS
from jaxtdp._model.names import FAMILY_TITLES, SHAPES, Side
from jaxtdp._resampling.specification import Specification, is_fsl_design, names_in
from jaxtdp._support import validate
from jaxtdp.cli._families import family_files, load_family
from jaxtdp.cli._wording import flag_of

if TYPE_CHECKING:
    import optax
    from _typeshed import DataclassInstance

    from jaxtdp._model.alternatives import Alternative

Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
if TYPE_CHECKING:
    MethodName = str
else:
    MethodName = Literal[tuple(METHODS)]
Method = Annotated[
    MethodName | None,
    Option(
        help="Choose before you see the data.  [default: stepup with an effect, permutation for "
        "subjects' data, goeman_solari otherwise]"
    ),
]
Alpha = Annotated[float | None, Option(help="Error level.  [default: 0.05]")]
Accept = Annotated[
    list[str] | None,
    Option(
        metavar="CODE",
        help="Vouch for what this diagnostic doubts, and claim the level. Repeatable.",
    ),
]
Sided = Annotated[Side | None, Option(help="The side of the tests.  [default: two]")]

EFFECT_FORMS = (
    "--n N --theta T, --n N --cohens-d D, --n1 N --n2 N --cohens-d D, --df DF --ncp MU, "
    "--shift Z, or --worst-case"
)


def given_values(group: "DataclassInstance") -> dict[str, Any]:
    """The options of a group that are not None, to pass on as keywords."""
    return {name: value for name, value in dataclasses.asdict(group).items() if value is not None}


def given_flags(group: "DataclassInstance") -> list[str]:
    """The flags of a group that the user typed."""
    typed = (name for name, value in given_values(group).items() if value is not False)
    return list(map(flag_of, typed))


def model_flags(model: Specification, context: Context) -> list[str]:
    """Those that need subjects' data, once it is clear that none of them would go unheeded."""
    flags = list(map(flag_of, model.given))
    for flag in ("--test", "--covariates", "--by-order"):
        if flag in flags and model.samples is None:
            raise ValueError(f"{flag} needs --samples")
    if model.formula is None and not is_fsl_design(model.samples):
        for flag in ("--welch", "--blocks"):
            if flag in flags and model.tested is None:
                raise ValueError(f"{flag} needs --test or --formula")
        terms = [*(model.covariates if isinstance(model.covariates, list) else ()), model.tested]
        if stray := [name for name in names_in(model.categorical) if name not in terms]:
            raise ValueError(f"--categorical names {min(stray)!r}, which is not among --covariates")
    others = (name for name in ("seed", "save_statistics") if context.params[name] is not None)
    return [*flags, *map(flag_of, others)]


def checked_method(
    method: str | None, has_effect: bool, has_subjects: bool, after_looking: bool, tuning: list[str]
) -> str:
    """The method's name, or the default's, if it goes with the effect and the `tuning` flags."""
    if method and METHODS[method].needs_effect and not has_effect and not after_looking:
        raise ValueError(f"the effect is missing; --method {method} needs one of {EFFECT_FORMS}")
    row = method_for(method, has_effect, has_subjects and not has_effect, after_looking)
    if not row.needs_effect:
        allowed = ["--alpha"]
        if after_looking and row.needs_permutations:
            allowed += ["--family", "--family-shift"]
        unused = (flag for flag in tuning if flag not in allowed)
        validate.unused(unused, f"the method {row.name}, with no effect, tunes no critical vector")
    elif "--family-shift" in tuning:
        raise ValueError("--family-shift needs --simultaneous, and no effect")
    return row.name


@dataclass(frozen=True)
class Effect:
    """The law of a false null's p-value."""

    n: Annotated[int | None, Option("--n", help="Subjects in a one-sample t-test.")] = None
    n1: Annotated[int | None, Option("--n1", help="Subjects in one group of two.")] = None
    n2: Annotated[int | None, Option("--n2", help="Subjects in the other.")] = None
    theta: Annotated[float | None, Option(help="The paper's θ = √2·d. Needs --n.")] = None
    cohens_d: Annotated[float | None, Option(help="Cohen's d. Needs --n, or --n1 and --n2.")] = None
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

    def is_given(self, spare: tuple[str, ...] = ()) -> bool:
        """Whether an effect is stated. Half of one is refused."""
        if stated := any(flag not in (*spare, "--sided") for flag in given_flags(self)):
            self.check(spare)
        return stated

    def check(self, spare: tuple[str, ...] = ()) -> None:
        """Require exactly one complete effect. Flags in `spare` have another use as well."""
        given = given_flags(self)
        has_two_groups = "--n1" in given or "--n2" in given
        sizes = ["--n1", "--n2"] if has_two_groups else ["--n"]
        partners = {"--theta": ["--n"], "--cohens-d": sizes, "--ncp": ["--df"]}
        effects = [flag for flag in given if flag in (*partners, "--shift", "--worst-case")]
        if not effects:
            raise ValueError(f"the effect is missing; give one of {EFFECT_FORMS}")
        if len(effects) > 1:
            raise ValueError(f"the effect is given more than once: {' and '.join(effects)}")
        needed = partners.get(effects[0], [])
        if lacking := [flag for flag in needed if flag not in given]:
            message = f"{effects[0]} needs {lacking[0]}"
            if has_two_groups and lacking == ["--n"]:
                message += "; for two groups give --cohens-d"
            raise ValueError(message)
        for flag in ("--n", "--n1", "--n2", "--df"):
            if flag in given and flag not in (*needed, *spare):
                raise ValueError(
                    f"{flag} does not go with {effects[0]}; give one of {EFFECT_FORMS}"
                )

    def alternative(self, spare: tuple[str, ...] = ()) -> "Alternative":
        self.check(spare)
        from jaxtdp._model.alternatives import TTest, WorstCase, ZTest

        sided = self.sided or "two"
        if self.worst_case:
            return WorstCase()
        if self.shift is not None:
            return ZTest(self.shift, sided)
        if self.df is not None and self.ncp is not None:
            return TTest(self.df, self.ncp, sided)
        if self.n1 is not None and self.n2 is not None and self.cohens_d is not None:
            return TTest.two_sample(self.n1, self.n2, cohens_d=self.cohens_d, sided=sided)
        return TTest.one_sample(self.n or 0, theta=self.theta, cohens_d=self.cohens_d, sided=sided)

    @property
    def subjects(self) -> int | tuple[int, int] | None:
        """`n` of `write_report`."""
        return (self.n1, self.n2) if self.n1 and self.n2 else self.n

    @property
    def unit(self) -> str | None:
        """`effect_unit` of `write_report`."""
        return None if self.cohens_d is None else "cohens_d"

    def record(self) -> dict[str, float]:
        """θ, where the effect was given in its terms."""
        theta = self.theta if self.cohens_d is None else math.sqrt(2) * self.cohens_d
        return {} if theta is None or self.n is None else {"theta": theta}


def _optimizer(name: str, learning_rate: float | None) -> "optax.GradientTransformation":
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

    alpha: Alpha = None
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
        if self.family and ":" not in self.family and self.family not in (*FAMILY_TITLES, *SHAPES):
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
        weights = [self.weights] if self.weights else []
        return weights + family_files(self.family)

    def keywords(self) -> dict[str, Any]:
        """What was given, as keywords of `tune` and `bound`."""
        values = given_values(self)
        values.pop("learning_rate", None)
        if self.family:
            values["family"] = load_family(self.family)
        if self.optimizer:
            values["optimizer"] = _optimizer(self.optimizer, self.learning_rate)
        if self.weights:
            lines = decode_lines(read_bytes(self.weights), str(self.weights), None, [])
            values["weights"] = _numbers(f"--weights {self.weights}", " ".join(lines).split())
        values.pop("grid", None)
        if self.grid:
            axes = (axis.partition("=") for axis in self.grid)
            values["grid"] = {name: _numbers("--grid", text.split(",")) for name, _, text in axes}
        return values
