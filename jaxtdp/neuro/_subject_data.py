"""Gather subjects' values in the regions, from images or from an array."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.volumes import Image, ImageLike, is_image, open_image, without_other_halves
from jaxtdp._support import validate
from jaxtdp._support.notes import Notes, some_of
from jaxtdp.neuro._grid import Grid
from jaxtdp.neuro._locate import Located, Regions, brain_mask, locate, locate_columns

# With this many values, a contrast map without a negative one, or two equal rows of an array,
# are no accident.
_MANY_VOXELS = 1000
_MANY_VARIABLES = 50


@dataclass(frozen=True, eq=False)
class SubjectData:
    """`values` is subjects × `positions`, with NaN where a subject has no value."""

    names: tuple[str, ...]
    values: NDArray[np.float64]
    positions: NDArray[np.intp]
    regions: list[Located]
    shape: tuple[int, ...]
    affine: NDArray[np.float64] | None

    def of(self, region: Located) -> NDArray[np.float64]:
        return self.values[:, np.searchsorted(self.positions, region.positions)]


def gather(
    maps: Any, regions: Regions, mask: ImageLike | None, contrast: Any, notes: Notes
) -> SubjectData:
    """Read whichever form of subject-level data `maps` is."""
    listed = list(maps) if isinstance(maps, list | tuple) else [maps]
    if not listed:
        raise ValueError("maps is empty")
    if contrast is not None and not all(hasattr(entry, "compute_contrast") for entry in listed):
        raise ValueError("contrast belongs to a list of fitted first-level models")
    entries = [_effect_map(entry, contrast) for entry in listed]
    if any(is_image(entry) for entry in entries):
        return _from_images(without_other_halves(entries), regions, mask, notes)
    if mask is not None:
        raise ValueError("an array has no world coordinates, so it takes no brain mask")
    return _from_array(maps, regions, notes)


def _effect_map(entry: Any, contrast: Any) -> Any:
    """Unwrap what nilearn's first level gives: a fitted model, or its dictionary of outputs."""
    if hasattr(entry, "compute_contrast"):
        if contrast is None:
            raise ValueError("first-level models need the contrast to compute (contrast=...)")
        return entry.compute_contrast(contrast, output_type="effect_size")
    if isinstance(entry, Mapping):
        if "effect_size" not in entry:
            raise ValueError(f"a subject's outputs need the key 'effect_size'; got {list(entry)}")
        return entry["effect_size"]
    return entry


def _from_images(
    entries: list[ImageLike], regions: Regions, mask: ImageLike | None, notes: Notes
) -> SubjectData:
    images = [open_image(entry, unnamed=f"map {k}") for k, entry in enumerate(entries, 1)]
    if len(images) > 1:
        _require_one_volume_each(images)
    grid = Grid.of(images[0], notes)
    located = locate(regions, grid, brain_mask(mask, grid, notes), notes)
    positions = np.unique(np.concatenate([region.positions for region in located]))
    rows, unsigned = [], []
    names: dict[bytes, str] = {}
    for image in images:
        sources = _positions_in(image, grid, positions, notes)
        for number, volume in enumerate(image.volumes(), 1):
            name = image.name if image.count == 1 else f"{image.name}, volume {number}"
            flat = volume.ravel()
            # FSL and nilearn write 0 outside a subject's own mask, where SPM writes NaN.
            present = np.isfinite(flat) & (flat != 0)
            if not present.any():
                raise ValueError(f"{name} holds only 0 and NaN; leave that subject out")
            _record_once(name, flat, names)
            if present.sum() >= _MANY_VOXELS and flat[present].min() > 0:
                unsigned.append(name)
            rows.append(np.where((sources >= 0) & present[sources], flat[sources], np.nan))
    if unsigned:
        notes.warn(
            f"no value is negative in {some_of(unsigned)}. The test is against a mean of 0, so "
            "masks, time series, and p, variance or accuracy maps give a bound that is too high"
        )
    return SubjectData(
        tuple(names.values()), np.array(rows), positions, located, grid.shape, grid.affine
    )


def _require_one_volume_each(images: list[Image]) -> None:
    for image in images:
        if image.count > 1:
            raise ValueError(
                f"{image.name} has {image.count} volumes; give one 3-D map for each subject, or a "
                "single 4-D file with one volume for each"
            )


def _positions_in(
    image: Image, grid: Grid, positions: NDArray[np.intp], notes: Notes
) -> NDArray[np.intp]:
    """Where `image` stores the voxels at `positions` of `grid`; -1 where it has none."""
    if grid.matches(image):
        return positions
    own = Grid.of(image, notes)
    points = grid.world(np.column_stack(np.unravel_index(positions, grid.shape)))
    voxels = own.nearest(points)
    # Another order of axes or another crop is harmless. Interpolating would change the data.
    if not np.allclose(own.world(voxels), points, rtol=0, atol=0.01):
        raise ValueError(
            f"the voxels of {image.name} do not coincide with those of {grid.name}; resample all "
            "subjects to one grid first"
        )
    notes.warn(f"maps stored otherwise than {grid.name} were aligned to it in world space")
    sources = np.full(positions.shape, -1)
    sources[own.holds(voxels)] = own.flat(voxels[own.holds(voxels)])
    return sources


def _record_once(name: str, values: NDArray[np.float64], names: dict[bytes, str]) -> None:
    """A subject given twice would inflate every t-value."""
    digest = hashlib.sha256(values.data).digest()
    if digest in names:
        raise ValueError(f"{names[digest]} and {name} hold the same data; give each subject once")
    names[digest] = name


def _from_array(array: Any, regions: Regions, notes: Notes) -> SubjectData:
    values = validate.floats("maps, unless they are images,", array)
    if values.ndim != 2 or not values.size:
        raise ValueError(f"an array must be subjects × variables; got shape {values.shape}")
    subjects, variables = values.shape
    if variables >= _MANY_VARIABLES and len(np.unique(values, axis=0)) < subjects:
        notes.warn("some rows are identical; a subject given twice makes the bound too high")
    return SubjectData(
        names=tuple(f"row {row}" for row in range(subjects)),
        values=np.where(np.isfinite(values), values, np.nan),
        positions=np.arange(variables),
        regions=locate_columns(regions, variables),
        shape=(variables,),
        affine=None,
    )
