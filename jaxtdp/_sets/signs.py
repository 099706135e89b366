"""Whether the p-values test the signs of the effects that they come with.

Up and down halve each p-value and credit it to the effect's side. If it is from another test, a
small one says nothing about that side, and both bounds can be far too high. Each check looks for
evidence against a two-sided test of the effect, so a small table passes.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._model import codes
from jaxtdp._model.noticing import current_log, notice
from jaxtdp._resampling.result import Permutations
from jaxtdp._support.wording import option

# So many p-values above 0.5 have effects of both signs, unless something is amiss.
_ENOUGH_FOR_BOTH_SIGNS = 30
_FEWEST_ROWS = 5
_STANDARD_ERRORS = 3.1
_SMALL_P = 0.05
# The chance that a row's effect exceeds that of one of the weakest fifth: above 0.9 for a t-test,
# about 0.7 for a rank test beside a difference of means, and 0.5 for an unrelated effect.
_WEAKEST, _LEAST_CONCORDANCE, _REVERSED = 0.2, 0.58, 0.3
# A rank test and a difference of means disagree on the side of a few significant rows.
_MOST_DISAGREEING = 0.05
# Near p = 1, a statistic of one degree of freedom is at most 1.6 times z², and one of two at
# least 6 times.
_NEAR_ONE, _MOST_OVER_SQUARE, _LIKE_Z = (0.8, 0.99), 3, (0.95, 1.3)
_MOST_ASTRAY = 0.15


@dataclass(frozen=True, eq=False)
class Witnesses:
    """Other columns of a table that show what was tested, by their names.

    `is_of_cells` says that it is a single-cell tool's table of markers, with its own effects.
    """

    statistics: Mapping[str, np.ndarray] = field(default_factory=dict)
    standard_errors: Mapping[str, np.ndarray] = field(default_factory=dict)
    is_of_cells: bool = False


def checked_signs(tests: Evidence, effects: np.ndarray | None, witnesses: Witnesses) -> np.ndarray:
    """The sign of each effect, if the tests are two-sided ones of these effects."""
    are_own = isinstance(tests, Permutations) and tests.statistics is not None
    if are_own and effects is None:
        raise ValueError(
            "an F test has no direction; for up and down, compare two levels with `contrast=`"
        )
    if isinstance(tests, Permutations) and getattr(tests._null, "sided", "two") != "two":
        raise ValueError("bounds for up and down need two-sided tests; leave out `sided=`")
    if effects is None:
        raise ValueError(
            "bounds for up and down need a signed effect for each p-value: give effects"
        )
    if not are_own and (objection := next(_objections(p_values_in(tests), effects, witnesses), "")):
        code = codes.UNTESTED_SIGNS
        if code.name not in current_log().accepted:
            raise ValueError(
                f"{objection}. Bounds for up and down need p-values from two-sided tests of a "
                "signed effect, such as a log fold change. Give that effect or the test's signed "
                f"statistic, or leave out `directions=`. If you are sure, give "
                f"{option(accept=[code.name])}"
            )
        notice(code, objection)
    return np.nan_to_num(np.sign(effects))


def _objections(p_values: np.ndarray, effects: np.ndarray, witnesses: Witnesses) -> Iterator[str]:
    used = (p_values >= 0) & ~np.isnan(effects)
    p, effects = p_values[used], effects[used]
    weak = np.sign(effects[(p > 0.5) & (effects != 0)])
    if len(weak) >= _ENOUGH_FOR_BOTH_SIGNS and (weak == weak[0]).all():
        yield f"all {len(weak):,} effects with a p-value above 0.5 have one sign"
    has_signed_statistic = False
    for name, column in witnesses.statistics.items():
        statistics = column[used]
        if not _gives(p, np.abs(statistics)):
            continue
        # Rounding errors can leave a likelihood ratio just below 0.
        if np.any(statistics[p < _NEAR_ONE[0]] < 0):
            has_signed_statistic = True
            yield from _against_sides(p, effects, statistics, name)
        else:
            yield from _against_one_degree(p, statistics, name)
    for name, column in witnesses.standard_errors.items():
        yield from _against_errors(p, effects, column[used], name)
    # Rank tests of single cells give rare genes large p-values, and yet large fold changes.
    if not (has_signed_statistic or witnesses.is_of_cells):
        yield from _against_sizes(p, effects)


def _gives(p: np.ndarray, sizes: np.ndarray) -> bool:
    """Whether the p-values fall as these rise. If not, the column is some other test's."""
    known = ~np.isnan(sizes)
    p, sizes = p[known], sizes[known]
    if len(p) < _FEWEST_ROWS or p.min() == p.max() or sizes.min() == sizes.max():
        return False
    ranks = (np.sort(values).searchsorted(values) for values in (-p, sizes))
    return bool(np.corrcoef(*ranks)[0, 1] > 0.98)


def _exceeds(flags: np.ndarray, share: float) -> bool:
    """Whether more than this share are true, beyond what chance would give."""
    count = int(flags.sum())
    chance = special.bdtrc(count - 1, len(flags), share) if count else 1
    return bool(chance < special.ndtr(-_STANDARD_ERRORS))


def _z(p: np.ndarray) -> np.ndarray:
    return np.asarray(-special.ndtri(p / 2))


def _against_sides(
    p: np.ndarray, effects: np.ndarray, statistics: np.ndarray, name: str
) -> Iterator[str]:
    """Effects that are all turned round are those of the same test, for the reverse comparison."""
    products = (np.sign(effects) * np.sign(statistics))[p < _SMALL_P]
    disagree = min(products < 0, products > 0, key=np.sum)
    if _exceeds(disagree, _MOST_DISAGREEING):
        yield (
            f"the effects and column {name!r} disagree in sign in {disagree.sum():,} of the "
            f"{len(disagree):,} rows with a p-value below {_SMALL_P}, as if they were of different "
            "comparisons"
        )


def _against_one_degree(p: np.ndarray, statistics: np.ndarray, name: str) -> Iterator[str]:
    rows = (p > _NEAR_ONE[0]) & (p < _NEAR_ONE[1]) & ~np.isnan(statistics)
    if rows.sum() < _FEWEST_ROWS:
        return
    statistics, z = statistics[rows], _z(p[rows])
    is_size_of_t = _LIKE_Z[0] < np.median(statistics / z) < _LIKE_Z[1]
    if np.median(statistics / z**2) > _MOST_OVER_SQUARE and not is_size_of_t:
        yield (
            f"column {name!r} shows a test of several degrees of freedom, such as an F test or a "
            "likelihood-ratio test of three groups, which has no direction"
        )


def _against_errors(
    p: np.ndarray, effects: np.ndarray, errors: np.ndarray, name: str
) -> Iterator[str]:
    """Shrinkage only lowers effect/error against z, and a threshold only raises it."""
    rows = (errors > 0) & np.isfinite(errors)
    p, scores = p[rows], np.abs(effects[rows]) / errors[rows]
    strong, weak = p < 0.01, (p > 0.5) & (p < 1)
    too_low, too_high = scores[strong] < _z(np.array(0.01)) / 2, scores[weak] > 2 * _z(p[weak])
    if _exceeds(too_low, _MOST_ASTRAY) and _exceeds(too_high, _MOST_ASTRAY):
        yield (
            f"the effects over their standard errors, {name!r}, are far too small for "
            f"{too_low.mean():.0%} of the small p-values and far too large for "
            f"{too_high.mean():.0%} of the large ones, as if something else had been tested"
        )


def _against_sizes(p: np.ndarray, effects: np.ndarray) -> Iterator[str]:
    """A p-value near 1 means an effect near 0, however unequal the standard errors are."""
    sides = {"": effects == effects, "positive ": effects > 0, "negative ": effects < 0}
    for side, rows in sides.items():
        if rows.sum() < 2 * _FEWEST_ROWS:
            continue
        own, sizes = p[rows], np.abs(effects[rows])
        is_weak = own >= max(np.quantile(own, 1 - _WEAKEST), _SMALL_P)
        weak, others = np.sort(sizes[is_weak]), sizes[~is_weak]
        if not (len(weak) and len(others)):
            continue
        # A tie counts in favour, since effects may be rounded, or be mere signs.
        concordance = weak.searchsorted(others, "right").mean() / len(weak)
        error = np.sqrt((len(sizes) + 1) / (12 * len(weak) * len(others)))
        if concordance + _STANDARD_ERRORS * error >= _LEAST_CONCORDANCE:
            continue
        if side:
            yield f"the {side}effects do not grow as the p-values fall, as in a one-sided test"
        elif concordance < _REVERSED:
            yield "the smallest p-values have the smallest effects, as in a test of equivalence"
        else:
            yield (
                "the effects are hardly larger where the p-values are smaller, as if they were of "
                "another comparison (rank tests of single cells can look so too)"
            )
