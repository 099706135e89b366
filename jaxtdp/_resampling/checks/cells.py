"""Single cells: taken for subjects, or given as something else than reads."""

import re

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._resampling.checks.seen import MANY_VARIABLES, spread_out
from jaxtdp._resampling.checks.values import LARGE_COUNT
from jaxtdp._resampling.libraries import Summed
from jaxtdp._resampling.study import Study

_BARCODE = re.compile(r"[ACGT]{12}")
# What Scanpy and Seurat add to a table of cells.
_COLUMNS = {"n_genes", "n_genes_by_counts", "pct_counts_mt", "nCount_RNA", "nFeature_RNA"}
_MANY_CELLS, _MOSTLY_EMPTY = 200, 0.7
# Deeply read cells have fewer zeros. Many samples to a unit then tell them from bulk libraries.
_CELLS_OF_A_UNIT, _OFTEN_EMPTY = 10, 0.1
# Estimated reads are mostly whole. Totals that agree this well were scaled.
_MOSTLY_WHOLE, _SAME_TOTAL = 0.5, 1e-3


def _are_named_as_cells(study: Study) -> bool:
    names = study.sheet.names
    barcodes = sum(_BARCODE.search(name) is not None for name in names)
    return 2 * barcodes > len(names) or not _COLUMNS.isdisjoint(study.sheet.table.columns)


def _some(values: np.ndarray) -> np.ndarray:
    return values[np.ix_(*(spread_out(np.arange(size)) for size in values.shape))]


def _empty_share(values: np.ndarray) -> float:
    """Scaling moves the zeros, but each gene's smallest value stays its most common."""
    if values.shape[1] < MANY_VARIABLES:
        return 0.0
    some = _some(values)
    return float(np.mean(some == some.min(axis=0)))


def cells_as_subjects(study: Study, values: np.ndarray) -> Diagnostic | None:
    """Void if both names and values say so, and a warning if either does."""
    count, is_named = len(values), _are_named_as_cells(study)
    is_sparse = (is_named or count >= _MANY_CELLS) and _empty_share(values) > _MOSTLY_EMPTY
    if is_named and is_sparse:
        meaning = f"by their names and their many zeros, the {count:,} samples are single cells"
        return codes.SINGLE_CELLS.seen(meaning)
    if is_named or is_sparse:
        sign = "are named or described as cells are" if is_named else "hold mostly zeros"
        return codes.SINGLE_CELLS.seen(
            f"the {count:,} samples {sign}. If they are single cells, they are no independent "
            "subjects, and the bound can be far too high",
            certain=False,
        )
    return None


def averaged_cells(study: Study, values: np.ndarray) -> Diagnostic | None:
    """`values` has the rows that each unit's mean or contrast is taken of."""
    count = len(values)
    each = count / len(study.names)
    least = _OFTEN_EMPTY + 1 / count if each >= _CELLS_OF_A_UNIT else _MOSTLY_EMPTY
    if each <= 2 or _empty_share(values) <= least:
        return None
    meaning = (
        f"by their many zeros the {count:,} samples are single cells, and the mean of their "
        "logarithms depends on how deeply they were read"
    )
    if study.stated.counts:
        remedy = (
            f"Only cells with one value of {study.hypothesis.title} are summed, so put its values "
            "into a few groups"
        )
        return codes.NOT_READS.seen(meaning, remedy) if count >= _MANY_CELLS else None
    # Ratings and spike counts tie at their smallest value too, but no sample has its own scale.
    if _are_named_as_cells(study) or len(np.unique(_some(values))) > count:
        return codes.NOT_READS.seen(meaning)
    return None


def summed_without_reads(summed: Summed) -> Diagnostic | None:
    """The sums of logarithms look like counts, so the samples' own values must tell."""
    if summed.whole_share >= _MOSTLY_WHOLE:
        return None
    totals = summed.totals[summed.totals > 0]
    if summed.largest < LARGE_COUNT:
        sign = f"none reaches {LARGE_COUNT}, as on a log scale"
    elif totals.size and np.allclose(totals, np.median(totals), rtol=_SAME_TOTAL):
        sign = "every sample has the same total, as after normalising"
    else:
        return None
    return codes.NOT_READS.seen(f"most values are fractions and {sign}")
