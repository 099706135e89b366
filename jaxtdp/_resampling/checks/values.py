"""Values that measure something else than their variable: depth, loading, or nothing at all."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._resampling.checks.seen import MANY_VARIABLES, Seen, spread_out
from jaxtdp._resampling.study import Study

# Genotypes and ratings are whole numbers too, but small ones.
LARGE_COUNT = 100
# The spread of counts grows at least as the root of their mean, and that of logarithms does not.
_LEAST_GROWTH, _LEAST_RANGE = 0.4, 10
# A resampled image repeats every voxel about equally often, so copies must stand out from that.
_MANY_COPIES, _TIMES_THE_USUAL = 20, 10
_DIGITS = 9
# Copies with a larger p-value are significant on neither side, and add nothing to a bound.
_MAY_COUNT = 0.1


def _complete(values: np.ndarray) -> np.ndarray:
    return values[:, spread_out(np.flatnonzero(np.isfinite(values).all(axis=0)))]


def look_like_counts(values: np.ndarray) -> bool:
    """Whole, or estimated as by Salmon or RSEM. `values` is samples × variables."""
    values = _complete(values)
    if not values.size or values.min() < 0 or values.max() < LARGE_COUNT:
        return False
    if (values == np.rint(values)).all():
        return True
    values = values[:, np.ptp(values, axis=0) > 0]
    if values.shape[1] < MANY_VARIABLES:
        return False
    means, spreads = np.log(values.mean(axis=0)), np.log(values.std(axis=0))
    if np.ptp(np.quantile(means, [0.05, 0.95])) < np.log(_LEAST_RANGE):
        return False
    return bool(np.polyfit(means, spreads, 1)[0] > _LEAST_GROWTH)


def remarks_on_samples(values: np.ndarray, study: Study) -> Iterator[Diagnostic]:
    """Signs that samples × variables are not what a t-test needs."""
    values = _complete(values)
    if values.shape[1] < MANY_VARIABLES:
        return
    if len({row.tobytes() for row in values}) < len(values):
        yield codes.IDENTICAL_SUBJECTS.seen("some subjects are identical")
    if study.tests_mean and values.min() >= study.null_mean:
        yield one_sided_values(study, "", certain=True)


def one_sided_values(study: Study, where: str, certain: bool) -> Diagnostic:
    """For a test of the mean in which no value, `where` that is, lies below the null's."""
    below = f"below {study.null_mean:g}" if study.null_mean else "negative"
    return codes.NO_NEGATIVE_VALUES.seen(
        f"no value is {below}{where}, and the test is against a mean of {study.null_mean:g}, "
        "which nearly every variable will pass",
        certain=certain,
    )


def remark_on_counts(counts: np.ndarray) -> Diagnostic | None:
    """A sign that what is given as counts is not."""
    if np.allclose(np.nansum(counts, axis=1), 1e6, rtol=1e-3):
        return codes.NOT_READS.seen(
            "every sample sums to a million, as TPM and CPM do",
            "`counts=True` needs the reads themselves, whole or estimated",
            certain=False,
        )
    if np.nanmax(counts) < LARGE_COUNT and (counts % 1 > 0).any():
        return codes.NOT_READS.seen(
            f"no value reaches {LARGE_COUNT} and some are fractions, as on a log scale",
            "`counts=True` needs the reads themselves; for logarithms give `moderate=True`",
            certain=False,
        )
    return None


def copies_among(residuals: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The positions of the variables that are one of many with the same residuals."""
    positions = np.flatnonzero(usable)
    probes = np.random.default_rng(0).normal(size=(2, len(residuals)))
    first, second = np.round(probes @ residuals, _DIGITS)[:, positions]
    _, kinds, sizes = np.unique(first + 1j * second, return_inverse=True, return_counts=True)
    usual = np.median(np.sort(sizes)[:-1]) if len(sizes) > 1 else 1
    return np.asarray(positions[sizes[kinds] >= max(_MANY_COPIES, _TIMES_THE_USUAL * usual)])


def identical_variables(seen: Seen) -> Diagnostic | None:
    """Values at an array's floor are copies too, and harmless unless they follow the test."""
    model, copies = seen.study.model, copies_among(seen.residuals, seen.usable)
    explained = np.square(model.tested.T @ seen.residuals[:, copies]).sum(axis=0)
    p_values = special.betainc(model.df / 2, model.tested_df / 2, np.maximum(1 - explained, 0))
    copies = copies[p_values <= _MAY_COUNT]
    if not copies.size:
        return None
    return codes.IDENTICAL_ROWS.seen(
        f"{copies.size:,} rows are copies of one row, from row {copies[0] + 1:,} on. Genes without "
        "a read are like that once normalised, and measure only the samples' depth",
    )
