"""What an entry point was given as its tests: a file, p-values or `Permutations`."""

from collections.abc import Collection, Hashable, Iterator
from contextlib import contextmanager

from jaxtdp._analysis.options import TableReading
from jaxtdp._analysis.table_checks import check_table
from jaxtdp._io.tables.gather import Limit
from jaxtdp._io.tables.p_values import LARGEST, PValueTable, read_p_values
from jaxtdp._model import codes
from jaxtdp._model.noticing import Accept, Log, checked_codes, notice, noticing
from jaxtdp._resampling.result import Permutations
from jaxtdp._support import validate
from jaxtdp._support.files import PathLike, is_path
from jaxtdp._support.keywords import given_in, keywords_of
from jaxtdp._support.wording import named


@contextmanager
def analysing(given: object, reading: TableReading, accept: Accept) -> Iterator[Log]:
    """The log of an analysis, which for `Permutations` goes on from theirs."""
    if not is_path(given):
        validate.unused(named(given_in(reading)), "the p-values are no file")
    accepted = checked_codes(accept)
    if isinstance(given, Permutations):
        accepted += given._accepted
    with noticing(accepted, given._found if isinstance(given, Permutations) else ()) as log:
        yield log


def read_table(
    path: PathLike,
    reading: TableReading,
    *,
    need_ids: bool | None,
    by: str | None = None,
    limit: Limit = LARGEST,
) -> PValueTable:
    """Read and check a file. See `read_p_values`; rows that `need_ids` are merged by them."""
    keywords = keywords_of(reading)
    if isinstance(reading.rows, str):
        keywords["rows"] = [reading.rows]
    table = read_p_values(path, need_ids=need_ids, by=by, limit=limit, **keywords)
    for note in table.notes:
        notice(codes.READ, note)
    check_table(table, counts_rows=not need_ids)
    return table


def names_of(given: object) -> Collection[Hashable] | None:
    """Those of `Permutations`, or of a pandas Series, which is known without loading pandas."""
    if isinstance(given, Permutations):
        return given.names
    if hasattr(given, "iloc") and hasattr(given, "index") and not hasattr(given, "columns"):
        index: Collection[Hashable] = given.index
        return index
    return None
