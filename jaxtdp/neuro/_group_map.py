"""Turn a group z, t or p map into p-values."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from jaxtdp._io.images.volumes import Image
from jaxtdp._model.names import SIDES
from jaxtdp._model.p_values import p_values_of
from jaxtdp._support import validate
from jaxtdp._support.notes import Notes
from jaxtdp.neuro import _map_checks as checks

Values = NDArray[np.float64]

STATISTICS = ("z", "t", "p", "1-p", "logp")
_SIDE_WORDS = {"two": "two-sided", "greater": "one-sided (greater)", "less": "one-sided (less)"}
# SPM's description rounds the degrees of freedom to one decimal.
_DF_ROUNDING = 0.051


class VoxelTests(NamedTuple):
    """Raveled, with NaN for the background.

    Attributes:
        p: for the tested side.
        statistics: z or t as stored, or the z of a p map, which has no sign if it is two-sided.
        scores: values that are nearly standard normal under the null.
    """

    p: Values
    statistics: Values
    scores: Values


@dataclass
class GroupMap:
    """A map, what the user says it holds, and the checks of that claim."""

    image: Image
    stat: str
    check: bool
    notes: Notes

    @classmethod
    def of(cls, image: Image, stat: str | None, check: bool, notes: Notes) -> "GroupMap":
        declared = image.declared
        if stat is None:
            if not (declared and declared.source == "header" and declared.statistic in ("z", "t")):
                raise ValueError(
                    f"say what {image.name} holds: stat (--stat) is one of {', '.join(STATISTICS)}"
                )
            stat = declared.statistic
        validate.choice("stat", stat, STATISTICS)
        group_map = cls(image, stat, check, notes)
        if declared is not None and declared.statistic != stat:
            # A p map often keeps the header of the map it was computed from; its range vouches
            # for it instead.
            inherited = stat not in ("z", "t") and declared.statistic in ("z", "t", "p")
            if not inherited:
                group_map._object(f"its {declared.source} marks it as a {declared.statistic} map")
        return group_map

    def degrees_of_freedom(self, given: float | None, assumed: float | None) -> float | None:
        """The df of a t map: as given, else from its header, else the alternative's."""
        if self.stat != "t":
            if given is not None:
                raise ValueError(f"df belongs to a t map, but stat is {self.stat!r}")
            return None
        in_header = self.image.declared.df if self.image.declared else None
        df = next((value for value in (given, in_header, assumed) if value is not None), None)
        if df is None:
            raise ValueError(f"the t map {self.image.name} needs its degrees of freedom (--df)")
        if validate.number("df", df) < 1:
            raise ValueError(f"df must be at least 1, got {df}")
        if in_header is not None and abs(df - in_header) > _DF_ROUNDING:
            self._object(f"its header gives {in_header:g} degrees of freedom, not {df:g}")
        if assumed is not None and abs(df - assumed) > _DF_ROUNDING:
            self.notes.warn(
                f"the map has {df:g} degrees of freedom, but the assumed effect is for {assumed:g}"
            )
        return float(df)

    def tests(
        self, mask: NDArray[np.bool_] | None, df: float | None, sided: str, p_sided: str | None
    ) -> VoxelTests:
        """The map as tests of the side `sided`."""
        stored = self.image.only_volume("a group map").ravel()
        stored = np.where((stored != 0) & (True if mask is None else mask), stored, np.nan)
        if np.isnan(stored).all():
            raise ValueError(f"{self.image.name} holds only 0 and NaN where it was read")
        if self.stat in ("z", "t"):
            if p_sided is not None:
                raise ValueError(f"p_sided belongs to a p map, but stat is {self.stat!r}")
            values, p = stored, self._from_statistics(stored, df, sided)
            statistics = scores = stored
            if df is not None:
                scores = np.sign(stored) * np.sqrt(df * np.log1p(stored**2 / df))
        else:
            values = self._plain_p(stored)
            p = self._on_side(values, p_sided or sided, sided)
            scores = -special.ndtri(values)
            statistics = {"two": -special.ndtri(values / 2), "greater": scores, "less": -scores}[
                p_sided or sided
            ]
            statistics = np.where(np.isnan(p), np.nan, statistics)
            if p_sided is None:
                self.notes.warn(
                    f"a p map does not record its side, and {_SIDE_WORDS[sided]} was assumed. "
                    "Most imaging software writes one-sided p-values; state the side (--p-sided)"
                )
        return VoxelTests(self._with_blanks(p, values, mask), statistics, scores)

    def _from_statistics(self, statistics: Values, df: float | None, sided: str) -> Values:
        present = ~np.isnan(statistics)
        self._object(checks.whole_numbers(statistics[present]))
        self._object(checks.unsigned_statistic(statistics[present]))
        p = np.full(statistics.shape, np.nan)
        p[present] = p_values_of(statistics[present], df, sided)
        degrees = "" if df is None else f" with {df:g} degrees of freedom"
        self.notes.add(
            f"{self.image.name} was read as a {self.stat} map{degrees}; the tests are "
            f"{_SIDE_WORDS[sided]}"
        )
        return p

    def _plain_p(self, stored: Values) -> Values:
        low, high = np.nanmin(stored), np.nanmax(stored)
        if low < 0 or (high > 1 and self.stat != "logp"):
            hint = "--stat z or t" if low < 0 else "--stat logp if it holds -log10 p"
            raise ValueError(
                f"{self.image.name} is not a {self.stat} map: its values run from {low:.4g} to "
                f"{high:.4g}. Use {hint}"
            )
        if self.stat == "logp":
            if high <= 1:
                self._object("none of its values is above 1, as in a map of plain p-values")
            return 10.0**-stored
        # A 1 in a map of 1 − p may be background, and must not become a discovery.
        return stored if self.stat == "p" else np.where(stored == 1, np.nan, 1 - stored)

    def _on_side(self, p: Values, p_sided: str, sided: str) -> Values:
        validate.choice("p_sided", p_sided, SIDES)
        reading = f"{self.image.name} was read as {_SIDE_WORDS[p_sided]} {self.stat} values"
        if p_sided == "two":
            if sided != "two":
                raise ValueError(
                    "two-sided p-values have no sign; use the z or t map, or test both"
                )
            self._object(checks.not_two_sided(p[~np.isnan(p)]))
        if p_sided == sided:
            self.notes.add(reading)
            return p
        self.notes.add(f"{reading}, and converted to {_SIDE_WORDS[sided]}")
        # A 1 may be background, and would turn into p = 0.
        p = np.where(p == 1, np.nan, p)
        return 2 * np.minimum(p, 1 - p) if sided == "two" else 1 - p

    def _with_blanks(self, p: Values, values: Values, mask: NDArray[np.bool_] | None) -> Values:
        """A mask decides m. Omitting its blank voxels would raise every bound and the TDP."""
        present = values[~np.isnan(values)]
        only_strong = present.size and checks.lacks_weak_values(present, self.stat)
        thresholded = only_strong and checks.is_thresholded(present, self.stat)
        if mask is not None:
            blank = mask & np.isnan(p)
            if thresholded and blank.any():
                self.notes.warn(
                    f"{self.image.name} looks thresholded, so its blank voxels within the mask "
                    "were kept, with p = 1. The unthresholded map gives a better bound"
                )
            elif blank.any():
                self.notes.add(
                    f"{blank.sum()} voxel(s) within the mask are blank, and count with p = 1"
                )
            return np.where(blank, 1.0, p)
        if thresholded and present.size < values.size:
            self._object(
                "it looks thresholded, and omitting its blank voxels would overstate the TDP. Use "
                "the unthresholded map, or give the brain mask (--mask)"
            )
        elif only_strong and present.size < values.size:
            self.notes.warn(
                f"every voxel of {self.image.name} that is not 0 or NaN is significant. If it is "
                "thresholded or a mask, the TDP is too high: use the unthresholded map"
            )
        return p

    def _object(self, evidence: str | None) -> None:
        if evidence is None:
            return
        objection = f"{self.image.name} is doubtful as a {self.stat} map: {evidence}"
        if self.check:
            raise ValueError(
                f"{objection}. If you are sure of the map, pass --no-check-map (check_map=False)"
            )
        self.notes.warn(objection)
