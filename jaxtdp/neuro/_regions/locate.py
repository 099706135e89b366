"""Find the voxels of each region on the grid of the data, or its columns in an array."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxtdp._io.images.image import Image
from jaxtdp._io.images.volumes import ImageLike
from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.noticing import notice
from jaxtdp._support.wording import printable, some_of
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.marks import TEST_STATISTICS
from jaxtdp.neuro._maps.masks import as_region, why_from_results
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.usable_voxels import OUTSIDE_MASK, Located, describe_counts
from jaxtdp.neuro._regions.atlas import Atlas

_Entry = Region | Atlas | ImageLike
# The regions of an array are its columns by name, or None for all of them.
Regions = _Entry | Sequence[_Entry] | Mapping[str, Region | ImageLike | ArrayLike] | None


@dataclass(frozen=True, eq=False)
class RegionLocator:
    """Finds the user's regions in subjects' data, once it is known what form those have."""

    regions: Regions
    simultaneous: bool

    def on_grid(self, grid: Grid, brain: NDArray[np.bool_]) -> list[Located]:
        return locate(self.regions, grid, brain, self.simultaneous)

    def in_array(self, columns: int) -> list[Located]:
        return _locate_columns(self.regions, columns)


def locate(
    regions: Regions, grid: Grid, brain: NDArray[np.bool_], simultaneous: bool = False
) -> list[Located]:
    """Each region's voxels within the image and the brain mask."""
    located = []
    for name, source in _sources(regions):
        doubts = () if simultaneous else _doubts_about(source._images(), grid)
        definition = printable(source._definition(grid.places))
        if isinstance(source, Atlas):
            parts = source._regions(grid)
        else:
            parts = [(name or source.name, source._voxels(grid))]
        for own_name, voxels in parts:
            held = grid.holds(voxels)
            region = Located(
                name=own_name,
                positions=np.sort(grid.flat(voxels[held])),
                omitted={} if held.all() else {"outside the image": int((~held).sum())},
                from_atlas=isinstance(source, Atlas),
                diagnostics=doubts,
                definition=definition,
            )
            located.append(region.without(~brain[region.positions], OUTSIDE_MASK))
    if not located:
        raise ValueError("regions is empty; give at least one")
    return _with_distinct_names(located)


def _locate_columns(regions: Regions, columns: int) -> list[Located]:
    """The regions of an array: column indices or Boolean masks by name, or all columns."""
    if regions is None:
        return [Located("all", np.arange(columns), definition="all columns of the data")]
    if not isinstance(regions, Mapping) or not regions:
        raise ValueError(
            "an array has no world coordinates, so regions must map names to column indices or "
            f"Boolean masks; got {regions!r}"
        )
    located = []
    for name, given in regions.items():
        chosen = np.asarray(given)
        if chosen.dtype == bool and chosen.shape == (columns,):
            chosen = np.flatnonzero(chosen)
        is_indices = chosen.dtype.kind in "iu" and chosen.ndim == 1
        if not is_indices or not ((chosen >= 0) & (chosen < columns)).all():
            raise ValueError(
                f"region {name} must be column indices from 0 to {columns - 1}, or {columns} "
                "Booleans"
            )
        if np.unique(chosen).size < chosen.size:
            raise ValueError(f"region {name} repeats a column; a mask must be Boolean, not 0/1")
        positions = np.sort(chosen).astype(np.intp)
        located.append(Located(str(name), positions, definition="a set of columns of the data"))
    return _with_distinct_names(located)


def with_data(located: list[Located]) -> list[Located]:
    """Drop atlas labels that have no usable voxel, and refuse any other such region."""
    empty = [region for region in located if region.positions.size == 0]
    for region in empty:
        if not region.from_atlas or len(empty) == len(located):
            cause = describe_counts(region.omitted) or "it holds no voxel centre"
            raise ValueError(f"{region.name} has no usable voxel: {cause}")
    if empty:
        names = some_of(region.name for region in empty)
        notice(
            codes.EMPTY_REGION, f"atlas labels left out, because they have no usable voxel: {names}"
        )
    if sparse := [region.name for region in located if region.is_mostly_blank]:
        notice(
            codes.MISSING_VOXELS,
            f"most of {some_of(sparse)} has no data, and the TDP is a share of the rest",
        )
    return [region for region in located if region.positions.size]


def _sources(regions: Regions) -> list[tuple[str | None, Region | Atlas]]:
    """Each with the name that a mapping gives it."""
    if isinstance(regions, Mapping):
        return [(str(name), as_region(region)) for name, region in regions.items()]
    entries = regions if isinstance(regions, list | tuple) else [regions]
    return [(None, one if isinstance(one, Atlas) else as_region(one)) for one in entries]


def _doubts_about(images: list[Image], grid: Grid) -> tuple[Diagnostic, ...]:
    """Whether the regions of these images were fixed in advance."""
    if why := why_from_results(images, grid):
        return (codes.CHOSEN_FROM_RESULTS.seen(why),)
    # FSL's cluster labels keep the header of their z map, but so do many honest masks.
    return tuple(
        codes.CHOSEN_FROM_RESULTS.seen(
            f"by its header or name, {image.name} comes from an analysis's results, and regions "
            "that were chosen from these data can reach 100% in pure noise",
            certain=False,
        )
        for image in images
        if image.declared and image.declared.statistic in TEST_STATISTICS
    )


def _with_distinct_names(located: list[Located]) -> list[Located]:
    renamed: dict[str, Located] = {}
    for region in located:
        numbered = (f"{region.name} ({repeat})" for repeat in itertools.count(2))
        name = next(n for n in itertools.chain([region.name], numbered) if n not in renamed)
        renamed[name] = replace(region, name=name)
    return list(renamed.values())
