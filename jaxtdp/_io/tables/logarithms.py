"""Put intensities on the log scale, on which their tests and fold changes are defined."""

from dataclasses import replace

import numpy as np

from jaxtdp._io.tables.matrix_file import Matrix


def on_log_scale(matrix: Matrix, log2: bool | None) -> Matrix:
    """Changes the values in place. With None, only a proteomics tool's intensities are logged."""
    values, quantities, notes = matrix.values, matrix.quantities, list(matrix.notes)
    if log2 is None:
        log2 = quantities is not None and quantities.are_unlogged(values)
    if log2 and (values < 0).any():
        raise ValueError(
            f"{matrix.name} has negative values, which have no logarithm. If it is on a log scale "
            "already, leave out `log2=True`"
        )
    if log2 or (quantities and quantities.zero_is_missing(values)):
        is_zero = values == 0
        if count := np.count_nonzero(is_zero):
            values[is_zero] = np.nan
            notes.append(f"{count:,} value(s) of 0 were read as missing.")
    if log2:
        np.log2(values, out=values)
        notes.append("The values were put on a log2 scale; `log2=False` leaves them as they are.")
    return replace(matrix, notes=notes)
