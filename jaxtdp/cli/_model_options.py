"""MODEL: what is tested over subjects or samples, and how they are transformed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from jaxtdp._model.names import Normalisation, Scheme
from jaxtdp._support import validate
from jaxtdp.cli._options import given_flags, given_values

_NEED_A_TABLE = ("--test", "--covariates", "--sample-column", "--by-order", "--drop-unmatched")
# These go to the library as they are.
_PLAIN = ("formula", "contrast", "blocks", "unit", "normalise", "scheme", "permutations", "seed")
_SWITCHES = ("welch", "moderate", "counts", "drop_missing", "drop_identical")
_LISTS = ("covariates", "categorical", "exclude", "ignore")
_FSL_DESIGN, _FSL_CONTRASTS, _FSL_GROUPS = ".mat", ".con", ".grp"


def comma_separated(listed: str | None) -> list[str]:
    return [name.strip() for name in (listed or "").split(",") if name.strip()]


def _option(help: str, metavar: str | None = None, *flags: str, min: int | None = None) -> Any:
    return Option(*flags, metavar=metavar, help=help, rich_help_panel="Model", min=min)


@dataclass(frozen=True)
class Model:
    """With no --formula and no --test, the mean is tested against 0."""

    samples: Annotated[
        Path | None, _option("A table with a row for each sample, or FSL's design.mat.", "TABLE")
    ] = None
    formula: Annotated[
        str | None, _option("The model in its columns, such as 'age + C(site) + group'.", "F")
    ] = None
    contrast: Annotated[
        str | None,
        _option(
            "COLUMN,LEVEL,REFERENCE; a term such as age or group:time; 1 for the mean. For FSL: "
            "a contrast's number or name, or design.con,NUMBER.",
            "C",
        ),
    ] = None
    unit: Annotated[
        str | None,
        _option("Reduce each person, mouse or family to one row; sub for BIDS.", "COLUMN"),
    ] = None
    blocks: Annotated[
        str | None, _option("Shuffle only within these: pairs, sites, or FSL's .grp.", "COLUMN")
    ] = None
    test: Annotated[
        str | None, _option("In place of a formula: the column to test, by shuffles.", "COLUMN")
    ] = None
    covariates: Annotated[str | None, _option("With --test: columns to adjust for.", "A,B")] = None
    categorical: Annotated[
        str | None, _option("Columns whose numbers are labels, such as sites.", "A,B")
    ] = None
    moderate: Annotated[bool, _option("Use limma's moderated statistics.", None, "--moderate")] = (
        False
    )
    counts: Annotated[
        bool,
        _option("The values are reads: filter, normalise, log and moderate.", None, "--counts"),
    ] = False
    normalise: Annotated[
        Normalisation | None,
        _option(
            "mode puts the unchanged variables at 0; tmm is edgeR's factors alone.  [default: mode "
            "with --counts, else none]"
        ),
    ] = None
    welch: Annotated[bool, _option("Use Welch's t for two groups.", None, "--welch")] = False
    scheme: Annotated[
        Scheme | None, _option("How subjects are transformed.  [default: by the design]")
    ] = None
    permutations: Annotated[
        int | None, _option("How many transformations.  [default: 1000]", "B", min=2)
    ] = None
    seed: Annotated[int | None, _option("Seed of the random draws.  [default: 0]", min=0)] = None
    keep: Annotated[
        list[str] | None,
        _option("Use only the samples with these levels. Repeatable.", "COLUMN=A,B"),
    ] = None
    exclude: Annotated[str | None, _option("Samples or units to leave out.", "A,B")] = None
    drop_missing: Annotated[
        bool, _option("Leave out samples that lack a value of the model.", None, "--drop-missing")
    ] = False
    drop_unmatched: Annotated[
        bool, _option("Leave out samples that the table does not list.", None, "--drop-unmatched")
    ] = False
    drop_identical: Annotated[
        bool, _option("Leave out rows that are copies of one row.", None, "--drop-identical")
    ] = False
    ignore: Annotated[
        str | None,
        _option("Columns of subtypes or outcomes, by which subjects may cluster.", "A,B"),
    ] = None
    sample_column: Annotated[
        str | None, _option("The table's column of names.  [default: the one that fits]", "COLUMN")
    ] = None
    by_order: Annotated[
        bool, _option("The table's rows are in the order of the data.", None, "--by-order")
    ] = False
    save_statistics: Annotated[
        Path | None, _option("Save every variable's effect, statistic and p-value.", "FILE.csv")
    ] = None

    def __post_init__(self) -> None:
        flags = given_flags(self)
        for flag in _NEED_A_TABLE:
            if flag in flags and not self.samples:
                raise ValueError(f"{flag} needs --samples")
        spelt = [flag for flag in ("--test", "--covariates") if flag in flags]
        if self.is_fsl:
            others = [flag for flag in ("--formula", "--sample-column") if flag in flags]
            validate.unused(spelt + others, "FSL's design states the whole model")
        elif self.formula is not None:
            validate.unused(spelt, "--formula states the whole model")
        else:
            self._check_without_formula()

    def _check_without_formula(self) -> None:
        if self.contrast:
            raise ValueError("--contrast needs --formula")
        if self.samples and not (self.test or self.covariates or self.unit):
            raise ValueError(
                "--samples needs --test COLUMN or --formula; --formula 1 tests the mean"
            )
        if (self.welch or self.blocks) and not self.test:
            raise ValueError(f"{'--welch' if self.welch else '--blocks'} needs --test or --formula")
        if stray := set(comma_separated(self.categorical)) - {
            *comma_separated(self.covariates),
            self.test,
        }:
            raise ValueError(f"--categorical names {min(stray)!r}, which is not among --covariates")

    @property
    def is_fsl(self) -> bool:
        return self.samples is not None and self.samples.suffix == _FSL_DESIGN

    @property
    def fsl_contrasts(self) -> tuple[Path, list[str]]:
        """The file, and the contrasts that are chosen from it."""
        assert self.samples is not None
        chosen = comma_separated(self.contrast)
        if chosen and chosen[0].endswith(_FSL_CONTRASTS):
            return Path(chosen[0]), chosen[1:]
        return self.samples.with_suffix(_FSL_CONTRASTS), chosen

    @property
    def fsl_groups(self) -> Path | None:
        is_file = self.is_fsl and self.blocks and self.blocks.endswith(_FSL_GROUPS)
        return Path(str(self.blocks)) if is_file else None

    @property
    def inputs(self) -> list[Path]:
        files = [self.samples, self.fsl_contrasts[0] if self.is_fsl else None, self.fsl_groups]
        return [file for file in files if file]

    @property
    def kept_levels(self) -> dict[str, list[str]]:
        kept = {}
        for condition in self.keep or ():
            column, _, levels = (part.strip() for part in condition.partition("="))
            if not (column and comma_separated(levels)) or column in kept:
                raise ValueError(
                    f"--keep takes COLUMN=A or COLUMN=A,B, once for a column; got {condition!r}"
                )
            kept[column] = comma_separated(levels)
        return kept

    def keywords(self) -> dict[str, Any]:
        """Those of `permute` that were given, but for the table itself."""
        given = given_values(self)
        keywords = {name: given[name] for name in _PLAIN if name in given}
        keywords |= {name: True for name in _SWITCHES if given[name]}
        keywords |= {
            name: comma_separated(given[name])
            for name in _LISTS
            if comma_separated(given.get(name))
        }
        if self.test:
            keywords["tested"] = self.test
        if self.keep:
            keywords["keep"] = self.kept_levels
        return keywords
