"""Options about many sets, and about sets that are chosen from the data."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from jaxtdp._model.names import SHAPES
from jaxtdp._support import validate
from jaxtdp.cli._cluster import Scheduler
from jaxtdp.cli._families import family_files, load_family
from jaxtdp.cli._options import Alpha, given_flags

FamilyShift = Annotated[
    float | None,
    Option(metavar="δ", help="The shift of the shapes bent and shifted.  [default: 27]"),
]
Simultaneous = Annotated[
    bool,
    Option(
        "--simultaneous", help="Bound all from one calibration; they may be chosen from the data."
    ),
]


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
    simultaneous: Simultaneous = False

    def __post_init__(self) -> None:
        if self.sets is None and (flags := given_flags(self)):
            raise ValueError(f"{flags[0]} needs --sets")

    def keywords(self) -> dict[str, Any]:
        """Those of `bound_sets`."""
        return {name: getattr(self, name) for name in ("joint", "strip_versions", "simultaneous")}


@dataclass(frozen=True)
class Shape:
    """The level, and the critical values of a simultaneous permutation bound."""

    alpha: Alpha = None
    family: Annotated[
        str | None,
        Option(
            help="For sets chosen from the data: bent, shifted or FILE.py:NAME.  [default: bent]"
        ),
    ] = None
    family_shift: FamilyShift = None

    def __post_init__(self) -> None:
        validate.level(self.level, "--alpha")
        if self.family and ":" not in self.family:
            validate.choice("--family", self.family, SHAPES)

    @property
    def level(self) -> float:
        return 0.05 if self.alpha is None else self.alpha

    @property
    def inputs(self) -> list[Path]:
        return family_files(self.family)

    def keywords(self) -> dict[str, Any]:
        """`family` and `shift`, where they were given."""
        values = {"family": self.family and load_family(self.family), "shift": self.family_shift}
        return {name: value for name, value in values.items() if value is not None}
