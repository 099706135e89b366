"""Phrases for the methods of a paper. They hold no advice, no option and no folder."""

import os
from collections.abc import Iterable
from pathlib import Path

from jaxtdp._io.images.volumes import ImageLike
from jaxtdp.neuro._maps.claim import Claim

_SIDES = {"two": "two-sided", "greater": "one-sided (positive)", "less": "one-sided (negative)"}
_STATISTICS = {"1-p": "1 − p", "logp": "log10 p", "lnp": "ln p"}


def file_name(image: ImageLike) -> str | None:
    """None for an image that was made in memory."""
    path = image if isinstance(image, str | os.PathLike) else image.get_filename()
    return Path(path).name if path else None


def numbers(values: Iterable[float], between: str) -> str:
    """To a hundredth, and with the minus sign of print.

    >>> numbers([-44.996, -0.001, 7.5], ", ")
    '−45, 0, 7.5'
    """
    return between.join(f"{round(value, 2):zg}" for value in values).replace("-", "−")


def tests_of_map(claim: Claim, p_sided: str | None) -> str:
    """`p_sided` is the side for which a p map was computed."""
    if claim.stat == "f":
        return f"F tests of a group map with {claim.df1:g} and {claim.df:g} degrees of freedom"
    if claim.is_f:
        return "F tests of a group map, given as z"
    statistic = _STATISTICS.get(claim.stat, claim.stat)
    words = f"{_SIDES[claim.sided]} tests of a group {statistic} map"
    if claim.df is not None:
        words += f" with {claim.df:g} degrees of freedom"
    if p_sided not in (None, claim.sided):
        words += f", converted from {_SIDES[p_sided]} p-values"
    return words


def one_sample_tests(subjects: int, sided: str, null_mean: float) -> str:
    against = f" against a mean of {null_mean:g}" if null_mean else ""
    return f"{_SIDES[sided]} one-sample t-tests of {subjects} subjects{against}"
