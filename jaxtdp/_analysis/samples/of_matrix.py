"""The samples of a matrix in a file, among columns that may also annotate its rows."""

from collections.abc import Sequence

from jaxtdp._analysis.samples.aligned import notice_order
from jaxtdp._analysis.samples.table import SampleTable
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._model.sample_names import Match, nearest_names
from jaxtdp._resampling.specification import Specification
from jaxtdp._support.wording import some_of

# A name that is this much like another, by difflib's ratio, may be a slip of the pen.
_MISSPELT = 0.49


def columns_and_model(
    samples: SampleTable, columns: Sequence[str], measured: Sequence[int], ids: Sequence[str]
) -> tuple[list[int], Specification]:
    """Which columns are samples, and the model with their rows.

    Those that are `measured` look like samples. `ids` are some of the matrix's identifiers.
    """
    names = [columns[k] for k in measured]
    if samples.is_by_order:
        return list(measured), samples.in_order(len(names))
    key, match = samples.match(columns)
    if not match.key_of:
        _check_shape(samples, match, ids)
        if not samples.may_be_in_order:
            raise samples.unmatched("names the samples of the matrix", names)
        notice_order("samples")
        return list(measured), samples.in_order(len(names))
    lost, spare = [name for name in names if name not in match.key_of], samples.spare(key, match)
    # Columns of numbers that are not listed are no samples, unless a name seems misspelt.
    if samples.stated.drop_unmatched or nearest_names(lost, spare, _MISSPELT):
        samples.check_dropped(lost, spare)
    elif lost:
        notice(
            codes.UNLISTED_SAMPLES,
            f"{samples.text.name} has no row for {len(lost)} possible sample(s), which were left "
            f"out: {some_of(name or '(no name)' for name in lost)}",
        )
    return samples.by_name(key, match, columns)


def _check_shape(samples: SampleTable, match: Match, ids: Sequence[str]) -> None:
    """Causes, other than their spelling, why no column is a sample."""
    table, rows = samples.text, set(ids)
    if any(2 * len(rows & set(cells)) > min(len(cells), len(rows)) for cells in table.columns):
        raise ValueError(
            f"the matrix is transposed: its rows are the samples of {table.name}, and they must "
            "be its columns. Give `transpose=True`, or leave that out if you gave it"
        )
    if match.kinds:
        raise ValueError(
            f"the matrix has several columns for each sample ({some_of(match.kinds)}); choose "
            "one kind with `layer=` and a part of its names"
        )


def variables_among(samples: SampleTable, file: str, names: Sequence[str]) -> list[int]:
    """Which columns of a transposed matrix are variables. The model's own never are."""
    if not samples.has_table:
        return list(range(len(names)))
    table, described = samples.text, samples.described
    kept = [k for k, name in enumerate(names) if name not in described]
    if own := [name for name in names if name in described]:
        notice(
            codes.READ, f"The column(s) {some_of(own)} describe the samples, and are no variables"
        )
    if not kept:
        raise ValueError(f"{file} has no column of numbers beside those of the model")
    in_table = set(table.names)
    if shared := [names[k] for k in kept if names[k] in in_table]:
        # One who names columns to ignore has seen this.
        notice(
            codes.COLUMNS_AS_VARIABLES if samples.stated.ignore is None else codes.READ,
            f"{len(shared)} column(s) of {table.name} are read as variables: {some_of(shared)}",
        )
        samples.text = table.without(set(shared))
    return kept
