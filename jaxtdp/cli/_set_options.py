"""Options about many sets, and about sets that are chosen from the data."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from typer import Option

from jaxtdp._io.tables.p_values import PValueTable
from jaxtdp._model.names import SHAPES
from jaxtdp._resampling.result import Permutations
from jaxtdp._sets.gene_results import SetBounds
from jaxtdp._sets.results import NamedBounds
from jaxtdp._support import validate
from jaxtdp.cli._dask import Scheduler, executor_at
from jaxtdp.cli._families import family_files, load_family
from jaxtdp.cli._options import Alpha, given_flags

_Results = TypeVar("_Results", bound=NamedBounds)
_ONLY_FOR_GENE_SETS = (
    "--id-map",
    "--strip-versions",
    "--ignore-case",
    "--directions",
    "--no-baselines",
)
EffectColumn = Annotated[
    str | None,
    Option(
        metavar="COLUMN",
        help="The signed effects, for --directions or a report.  [default: a usual name]",
    ),
]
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
class Listing:
    """Which of many sets or regions are bounded, and how they are listed."""

    min_size: Annotated[
        int | None, Option(metavar="M", min=0, help="Leave out those with fewer tested members.")
    ] = None
    max_size: Annotated[
        int | None, Option(metavar="M", min=1, help="Leave out those with more.")
    ] = None
    sort: Annotated[
        Literal["discoveries", "tdp", "size", "name", "excess"] | None,
        Option(
            help="The order of the results; excess is over random gene sets.  [default: as given]"
        ),
    ] = None
    show: Annotated[
        int | None,
        Option(metavar="ROWS", min=0, help="Rows in the terminal; 0 for all.  [default: 30]"),
    ] = None

    def __post_init__(self) -> None:
        if self.max_size and (self.min_size or 0) > self.max_size:
            raise ValueError(f"--min-size {self.min_size} is above --max-size {self.max_size}")

    def keywords(self) -> dict[str, Any]:
        return {"min_size": self.min_size, "max_size": self.max_size}

    def ordered(self, results: _Results) -> _Results:
        return results.sorted_by(self.sort) if self.sort else results


@dataclass(frozen=True)
class Sets(Listing):
    """A bound for each of many sets."""

    sets: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE.gmt",
            help="Give a bound for each of these gene sets: GMT, GMX, or a table of set and gene. "
            "May be repeated.",
        ),
    ] = None
    id_map: Annotated[
        Path | None,
        Option(metavar="FILE", help="Two columns that translate identifiers to those of --sets."),
    ] = None
    joint: Annotated[bool, Option("--joint", help="Make the level hold for all sets together.")] = (
        False
    )
    strip_versions: Annotated[
        bool, Option("--strip-versions", help="Ignore the .12 of ENSG00000152583.12.")
    ] = False
    ignore_case: Annotated[bool, Option("--ignore-case", help="Match Tp53 with TP53.")] = False
    csv: Annotated[Path | None, Option(help="Save the table of sets as CSV.")] = None
    scheduler: Scheduler = None
    simultaneous: Simultaneous = False
    directions: Annotated[
        bool, Option("--directions", help="Also bound the members that went up, and down.")
    ] = False
    no_baselines: Annotated[
        bool,
        Option("--no-baselines", help="Save the time of random sets, all genes and estimates."),
    ] = False

    @property
    def inputs(self) -> list[Path]:
        return [*(self.sets or ()), *([self.id_map] if self.id_map else [])]

    @property
    def sources(self) -> list[str]:
        """For a report's methods."""
        names = " and ".join(file.name for file in self.sets or ())
        return [f"The sets were those of {names}."] if names else []

    def check(self, has_groups: bool = False) -> None:
        """With `has_groups`, the table's own labels give the sets."""
        needless = given_flags(self)
        if has_groups:
            needless = [flag for flag in needless if flag in _ONLY_FOR_GENE_SETS]
        if self.sets is None and needless:
            raise ValueError(f"{needless[0]} needs --sets")

    def analyse(
        self, given: Permutations | str, effect_column: str | None = None, **keywords: Any
    ) -> tuple[SetBounds, PValueTable | None]:
        """The library's call, with these options."""
        from jaxtdp._analysis.sets import Matching, analyse_sets  # It loads pandas.

        matching = Matching(
            self.strip_versions,
            self.ignore_case,
            not self.no_baselines,
            self.directions,
            effect_column,
            self.id_map,
        )
        keywords.update(self.keywords(), joint=self.joint, simultaneous=self.simultaneous)
        with executor_at(self.scheduler) as executor:
            results, table = analyse_sets(given, self.sets, matching, executor=executor, **keywords)
        return self.ordered(results), table

    def record(self, results: SetBounds) -> dict[str, int]:
        """How the members of --sets were matched, for JSON's account of what was read."""
        counts = {"members": results.members, "matched": results.matched} if self.sets else {}
        return (
            counts if results.translated is None else {**counts, "translated": results.translated}
        )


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
        values: dict[str, Any] = {}
        if self.family is not None:
            values["family"] = load_family(self.family)
        if self.family_shift is not None:
            values["shift"] = self.family_shift
        return values
