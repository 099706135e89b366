"""`jaxtdp power`."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from jaxtdp._model.names import Side
from jaxtdp._support import validate
from jaxtdp._support.extras import require
from jaxtdp._support.files import atomic_path
from jaxtdp.cli import _files, _output
from jaxtdp.cli._families import family_files, load_family
from jaxtdp.cli._options import Json, Tuning
from jaxtdp.cli._wording import flag_of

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
        str | None,
        Option(
            "--n",
            metavar="SIZES",
            help="Numbers of subjects: 20,30,40 or 20:60 or 20:60:5.  [default: search for the "
            "least that reaches --power]",
        ),
    ] = None
    theta: Annotated[float | None, Option(help="The true effect, as the paper's θ = √2·d.")] = None
    cohens_d: Annotated[float | None, Option(help="The true effect, as Cohen's d.")] = None
    assumed_theta: Annotated[
        float | None, Option(help="The θ that the analysis will assume.  [default: the true one]")
    ] = None
    assumed_cohens_d: Annotated[float | None, Option(help="The same, as Cohen's d.")] = None
    sided: Annotated[Side, Option(help="The side of the tests.")] = "two"
    two_groups: Annotated[
        bool, Option("--two-groups", help="Compare two groups of --n each. Needs --cohens-d.")
    ] = False
    power: Annotated[
        float | None,
        Option(help="Find the least size with this chance.  [default: 0.8 if there is no --n]"),
    ] = None

    def __post_init__(self) -> None:
        validate.whole("--m", self.m, 1, validate.MAX_M)
        validate.false_nulls(self.m1, self.m, "--")
        validate.ratio(self.tdp, "--tdp")
        if (self.theta is None) == (self.cohens_d is None):
            raise ValueError("give the effect as exactly one of --theta and --cohens-d")
        if self.two_groups and self.theta is not None:
            raise ValueError("--theta is the effect in one sample; --two-groups needs --cohens-d")
        if self.assumed_theta is not None and self.assumed_cohens_d is not None:
            raise ValueError("give at most one of --assumed-theta and --assumed-cohens-d")
        if self.two_groups and self.assumed_theta is not None:
            raise ValueError(
                "--assumed-theta is the effect in one sample; --two-groups needs --assumed-cohens-d"
            )
        for name in ("assumed_theta", "assumed_cohens_d"):
            if (effect := getattr(self, name)) is not None:
                validate.effect(flag_of(name), effect)
        if self.power is not None:
            validate.level(self.power, "--power")


@dataclass(frozen=True)
class TuningOfFamilies(Tuning):
    """As for the other commands, but with a list of families."""

    family: Annotated[
        str | None,
        Option(
            help="bh, by, aorc, exp, free or FILE.py:NAME, or several as bh,exp.  [default: bh, "
            "and beside it aorc and exp where that is quick]"
        ),
    ] = None

    def __post_init__(self) -> None:
        if "" in self.families:
            raise ValueError(f"--family takes a list such as bh,exp, got {self.family!r}")
        for name in [None, *self.families]:
            self.with_family(name)

    @property
    def families(self) -> list[str]:
        """Each as it was typed, once."""
        if not self.family:
            return []
        # The path of one family's file may have a comma of its own.
        source, _, attribute = self.family.rpartition(":")
        if "," not in attribute and Path(source).is_file():
            return [self.family]
        return list(dict.fromkeys(name.strip() for name in self.family.split(",")))

    @property
    def inputs(self) -> list[Path]:
        files = [file for name in self.families for file in family_files(name)]
        return self.with_family(None).inputs + files

    def with_family(self, name: str | None) -> Tuning:
        """The options for one family, checked."""
        options: dict[str, Any] = asdict(self) | {"family": name}
        return Tuning(**options)


def _check_plot(path: Path) -> None:
    if path.suffix.lower() not in _PICTURES:
        raise ValueError(f"--plot must end in one of {', '.join(_PICTURES)}, got {path}")
    require("matplotlib", "plot")


def _write_plot(path: Path, curves: list["PowerCurve"]) -> None:
    from jaxtdp import plot

    figure = require("matplotlib.figure", "plot").Figure((6.4, 4.4), layout="constrained")
    plot.power(curves, figure.add_subplot())
    with atomic_path(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:], dpi=150)


def power(
    planned: Planned,
    tuning: TuningOfFamilies,
    method: Annotated[
        Literal["stepup", "inversion"], Option(help="The bound that the study will use.")
    ] = "stepup",
    plot: Annotated[
        Path | None, Option(metavar="FILE.png", help="Save the curve, as PNG, PDF or SVG.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Plan a study: the exact chance that the bound reaches a TDP, by number of subjects.

    With no --family it compares bh, aorc and exp, if m is at most 200, there is no correlation,
    --n lists at most 12 sizes, and none of --search, --optimizer, --steps and --starts is given.
    That can take minutes; --family bh takes seconds.

    Power need not rise with every subject. To try every size, give a range without a step.
    """
    sizes = None if planned.n is None else _sizes(planned.n)
    _files.check_outputs(tuning.inputs, plot=plot)
    if plot:
        _check_plot(plot)

    import jaxtdp
    from jaxtdp._sets.power.comparison import named_curves
    from jaxtdp.cli import _power_output

    keywords = tuning.with_family(None).keywords()
    study: dict[str, Any] = asdict(planned) | {"n": sizes}

    def curves_of(families: list[str]) -> list["PowerCurve"]:
        loaded = [load_family(name) for name in families]
        return jaxtdp.power_curve(**study, family=loaded, method=method, **keywords)

    if tuning.families:
        curves, left_out = curves_of(tuning.families), None
    else:
        curves, left_out = named_curves(curves_of, planned.m, sizes, keywords)
    _files.save(plot, "plot", _write_plot, curves)
    if as_json:
        record = _power_output.record(curves, planned.theta, planned.assumed_theta, left_out)
        _output.show_json(record)
    else:
        names = tuning.families or [str(curve.family) for curve in curves]
        _output.show(*_power_output.text(curves, names, left_out))
