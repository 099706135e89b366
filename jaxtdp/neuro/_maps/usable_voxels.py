"""Which voxels of a region or of the brain count, and why the others do not."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.noticing import notice

OUTSIDE_MASK = "outside the mask"
# The reasons to omit a voxel that rest on its values.
BACKGROUND, MISSING = "in the background", "missing in some subjects"


@dataclass(frozen=True, eq=False)
class Located:
    """A region's usable positions in the raveled data, and why others were omitted."""

    name: str
    positions: NDArray[np.intp]
    omitted: Mapping[str, int] = field(default_factory=dict)
    from_atlas: bool = False
    # How many of the positions count with p = 1, by reason.
    set_to_one: Mapping[str, int] = field(default_factory=dict)
    # What was noticed about this region alone.
    diagnostics: tuple[Diagnostic, ...] = ()
    # What the user gave, as a noun phrase.
    definition: str = ""

    @property
    def is_mostly_blank(self) -> bool:
        """Whether over two thirds of it, but not all, were omitted for their values."""
        blank = sum(self.omitted.get(reason, 0) for reason in (BACKGROUND, MISSING))
        return 0 < 2 * self.positions.size < blank

    def with_ones(self, by_reason: Mapping[str, NDArray[np.bool_]]) -> "Located":
        counts = {reason: int(at.sum()) for reason, at in by_reason.items() if at.any()}
        return replace(self, set_to_one=counts)

    def without(self, unusable: NDArray[np.bool_], reason: str) -> "Located":
        """Omit the positions at which `unusable`, of the same length, is true."""
        if not unusable.any():
            return self
        omitted = {**self.omitted, reason: self.omitted.get(reason, 0) + int(unusable.sum())}
        return replace(self, positions=self.positions[~unusable], omitted=omitted)


def whole_image(brain: NDArray[np.bool_]) -> Located:
    """Every voxel of the raveled brain mask."""
    return Located("the whole image", np.arange(brain.size)).without(~brain, OUTSIDE_MASK)


def describe_counts(by_reason: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {reason}" for reason, count in by_reason.items())


def counts_record(regions: Iterable[Located]) -> dict[str, dict[str, int]]:
    """Summed over the regions, by reason."""
    dropped: Counter[str] = Counter()
    set_to_one: Counter[str] = Counter()
    for region in regions:
        dropped.update(region.omitted)
        set_to_one.update(region.set_to_one)
    return {"dropped": dict(dropped), "set_to_one": dict(set_to_one)}


def note_counts(regions: list[Located], places: str) -> None:
    """`places` is what the values belong to, such as "voxels"."""
    counts = counts_record(regions)
    where = regions[0].name if len(regions) == 1 else f"the {len(regions)} regions, added up"
    sentence = f"In {where}, {sum(region.positions.size for region in regions)} {places} count"
    if counts["set_to_one"]:
        sentence += f", some with p = 1 ({describe_counts(counts['set_to_one'])})"
    notice(codes.READ, f"{sentence}. Omitted: {describe_counts(counts['dropped']) or 'none'}")
