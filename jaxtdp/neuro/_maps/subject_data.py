"""Gather subjects' values in the regions, from images or from an array."""

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from jaxtdp._io.images.image import Choice, Image
from jaxtdp._io.images.volumes import ImageLike, is_image, open_image, without_other_halves
from jaxtdp._resampling.checks.seen import spread_out
from jaxtdp._resampling.contrast import Contrast
from jaxtdp._resampling.fit import fit
from jaxtdp._resampling.permute import subjects_by_variables
from jaxtdp._resampling.result import Permutations
from jaxtdp._resampling.sheet import sheet_of
from jaxtdp._resampling.specification import Specification
from jaxtdp._resampling.study import Study, study_of
from jaxtdp._resampling.subjects import Subjects
from jaxtdp._support import validate
from jaxtdp._support.notes import Notes, some_of
from jaxtdp.neuro._maps.coverage import ZEROS, Coverage, warn_of_costly_subjects
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.masks import brain_mask
from jaxtdp.neuro._maps.model_fit import study_of_maps
from jaxtdp.neuro._maps.record import image_record, in_space
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.result_images import Space
from jaxtdp.neuro._maps.subject_kinds import SIGNED, Kinds
from jaxtdp.neuro._maps.usable_voxels import MISSING, Located, whole_image

# With this many values, a contrast map without a negative one is no accident.
_MANY_VOXELS = 1000
CONSTANT = "constant over subjects"


class FirstLevelModel(Protocol):
    """One subject's fitted model, from nilearn."""

    def compute_contrast(self, contrast: Contrast, /, *, output_type: str) -> ImageLike: ...


_Subject = ImageLike | FirstLevelModel | Mapping[str, ImageLike]
Maps = _Subject | Sequence[_Subject] | ArrayLike


@dataclass(frozen=True, eq=False)
class SubjectData:
    """`values` is subjects × `positions`, with NaN where a subject has no value."""

    names: tuple[str, ...]
    values: NDArray[np.float64]
    positions: NDArray[np.intp]
    regions: list[Located]
    space: Space
    study: Study
    grid: Grid | None = None
    # The subjects' values all over the brain, wherever the regions are.
    overview: NDArray[np.float64] | None = None
    # What was read, for the result.
    record: dict[str, object] = field(default_factory=dict)
    # If the whole brain was read: its positions, and how many of the image's are not among them.
    brain: Located | None = None

    @property
    def places(self) -> str:
        return self.grid.places if self.grid else "variables"

    def fitted(self, sided: str, notes: Notes) -> Permutations:
        null = fit(self.study, self.values, sided, overview=self.overview, warn=notes.warn)
        for note in null.notes:
            notes.add(note)
        return null

    def statistics(self, null: Permutations) -> pd.DataFrame:
        """The table of `null`, with each voxel's place, or else its position."""
        table = null.to_frame().set_axis(pd.Index(self.positions, name="position"))
        if self.grid is not None and self.grid.layout is None:
            voxels = np.column_stack(np.unravel_index(self.positions, self.grid.shape))
            places = pd.DataFrame(self.grid.world(voxels).round(3), table.index, list("xyz"))
            table = places.join(table)
        return table.dropna(subset="pvalue")

    def columns(self, region: Located) -> NDArray[np.intp]:
        return np.searchsorted(self.positions, region.positions)

    def complete(self, region: Located) -> Located:
        """Without the positions that some subject lacks."""
        return region.without(np.asarray(np.isnan(self.of(region)).any(axis=0)), MISSING)

    def tested(self, region: Located, p: NDArray[np.float64]) -> Located:
        """Without those, and without the others that have no p-value among `p`."""
        region = self.complete(region)
        return region.without(np.isnan(p[self.columns(region)]), CONSTANT)

    def of(self, region: Located) -> NDArray[np.float64]:
        return self.values[:, self.columns(region)]


class Locator(Protocol):
    """Finds the regions whose values are wanted."""

    def on_grid(self, grid: Grid, brain: NDArray[np.bool_], notes: Notes) -> list[Located]: ...

    def in_array(self, columns: int) -> list[Located]: ...


@dataclass(frozen=True)
class Scope:
    """What to read: the regions of `locator`, and every voxel of the brain if `whole_brain`."""

    model: Specification
    locator: Locator | None = None
    mask: Region | ImageLike | None = None
    whole_brain: bool = False
    volume: Choice = None
    # Refuses too few subjects, in its own words, before the model does.
    check_count: Callable[[Sequence[str]], object] | None = None
    # One of ZEROS, if the user says what a 0 is.
    zeros: str | None = None


def part_contrasts(
    contrast: Contrast | None, first_level: Contrast | None, formula: str | None
) -> tuple[Contrast | None, Contrast | None]:
    """The contrast of the formula, and that of nilearn's first-level models."""
    if formula is None and first_level is None:
        return None, contrast
    return contrast, first_level


def gather(maps: Maps, scope: Scope, contrast: Contrast | None, notes: Notes) -> SubjectData:
    """Read whichever form of subject-level data `maps` is."""
    listed = list(maps) if isinstance(maps, list | tuple) else [maps]
    if not listed:
        raise ValueError("maps is empty")
    if contrast is not None and not all(hasattr(entry, "compute_contrast") for entry in listed):
        raise ValueError("contrast belongs to a formula, or to a list of fitted first-level models")
    if scope.zeros is not None:
        validate.choice("zeros", scope.zeros, ZEROS)
    entries = [_effect_map(entry, contrast) for entry in listed]
    if images := [entry for entry in entries if is_image(entry)]:
        if len(images) < len(entries):
            raise ValueError(
                "maps mixes images with other things; give a path or an image for each"
            )
        return _from_images(without_other_halves(images), scope, notes)
    if scope.mask is not None:
        raise ValueError("an array has no world coordinates, so it takes no brain mask")
    if scope.volume is not None:
        raise ValueError("volume chooses among the maps of an image, but maps is an array")
    if scope.zeros == "missing":
        raise ValueError("in an array 0 is always data; write NaN for a missing value")
    return _from_array(maps, scope)


def _effect_map(entry: object, contrast: Contrast | None) -> object:
    """Unwrap what nilearn's first level gives: a fitted model, or its dictionary of outputs."""
    if hasattr(entry, "compute_contrast"):
        if contrast is None:
            raise ValueError(
                "first-level models need the contrast to compute (contrast=..., or beside a "
                "formula first_level_contrast=...)"
            )
        return entry.compute_contrast(contrast, output_type="effect_size")
    if isinstance(entry, Mapping):
        if "effect_size" not in entry:
            raise ValueError(f"a subject's outputs need the key 'effect_size'; got {list(entry)}")
        return entry["effect_size"]
    return entry


def _from_images(entries: list[ImageLike], scope: Scope, notes: Notes) -> SubjectData:
    images = [open_image(entry, unnamed=f"map {k}") for k, entry in enumerate(entries, 1)]
    images = [image.narrowed(scope.volume) for image in images]
    if len(images) > 1:
        _require_one_volume_each(images)
    elif images[0].count > 1 and images[0].may_be_bucket and scope.volume is None:
        notes.warn(
            f"the volumes of {images[0].name} were taken as subjects, though it stores them as "
            f"different maps are stored: {images[0].listing()}. Choose one with --volume, or say "
            "that they are subjects with --volume all"
        )
    all_names = [
        image.name if image.count == 1 else f"{image.name}, volume {number}"
        for image in images
        for number in range(1, image.count + 1)
    ]
    if scope.check_count:
        scope.check_count(all_names)
    are_files = len(images) > 1 and all(os.path.exists(image.file) for image in images)
    study = study_of_maps(scope.model, all_names, are_files)
    kept = list(study.sheet.names.index)
    # The maps that are left out cost the others no voxel.
    volumes = [kept] if len(images) == 1 else [[0]] * len(kept)
    images = images if len(images) == 1 else [images[k] for k in kept]
    grid = Grid.of(images[0], notes)
    brain = brain_mask(scope.mask, grid, notes)
    located = scope.locator.on_grid(grid, brain, notes) if scope.locator else []
    wanted = [region.positions for region in located]
    zeros = scope.zeros
    if zeros is None and scope.mask is None:
        zeros = "missing"
    whole = whole_image(brain)
    # Unlike the overview, these do not depend on which subject comes first.
    probes = spread_out(whole.positions)
    # A voxel that the first subject lacks would be omitted anyway.
    _, first_volume = next(_some_volumes(images[0], volumes[0]))
    whole = whole.without(~Coverage.of(first_volume, grid, zeros).present[whole.positions], MISSING)
    # A prior or a mode that came from the regions alone would change with the choice of regions.
    if scope.whole_brain or scope.model.moderated or scope.model.normalise == "mode":
        wanted.append(whole.positions)
    positions = np.unique(np.concatenate(wanted))
    read = np.concatenate([positions, spread_out(whole.positions), probes])
    values = np.empty((len(kept), len(read)))
    unsigned = []
    names: dict[bytes, str] = {}
    fills, kinds = {}, Kinds()
    for image, numbers in zip(images, volumes, strict=True):
        sources = _positions_in(image, grid, read, notes)
        for number, volume in _some_volumes(image, numbers):
            name = all_names[kept[len(names)]]
            flat, coverage = volume.ravel(), Coverage.of(volume, grid, zeros)
            measured, declared = flat[coverage.measured], image.declared_of(number)
            if coverage.fill is not None:
                fills[name] = coverage.fill
            if not measured.size:
                raise ValueError(f"{name} holds only 0, NaN or one value; leave that subject out")
            _record_once(name, flat, names)
            kinds.see(name, declared, measured)
            is_marked = declared and declared.statistic not in SIGNED
            if (is_marked or measured.size >= _MANY_VOXELS) and measured.min() > 0:
                unsigned.append(name)
            values[len(names) - 1] = np.where(
                (sources >= 0) & coverage.present[sources], flat[sources], np.nan
            )
    kinds.conclude(notes)
    values, overview, probed = np.split(values, [len(positions), len(read) - len(probes)], axis=1)
    is_lacking = np.isnan(values)
    lacking = {
        one.name: is_lacking[:, np.searchsorted(positions, one.positions)] for one in located
    }
    if scope.whole_brain:
        lacking[whole.name] = np.isnan(probed)
    warn_of_costly_subjects(lacking, list(names.values()), grid.places, notes)
    if zeros is None and (zero_count := np.count_nonzero(values == 0)):
        notes.add(
            f"{zero_count} values of 0 within the mask were taken as data, since they are not "
            "their subject's background. If they mean no data, give --zeros missing"
        )
    if unsigned and study.tests_mean:
        notes.warn(
            f"no value is negative in {some_of(unsigned)}. The test is against a mean of 0, so "
            "masks, time series, and p, variance or accuracy maps give a bound that is too high"
        )
    _say_how_read(images, list(names.values()), fills, notes)
    first = images[0]
    record = {
        **image_record(first, scope.mask),
        "file": [image.file for image in images],
        "subjects": len(names),
        "statistic": first.declared.statistic if first.declared else None,
        "volume": None if first.chosen is None else [image.chosen for image in images],
        "background": fills or None,
        "zeros": zeros or "data unless background",
    }
    return SubjectData(
        names=tuple(names.values()),
        values=values,
        overview=overview,
        study=study,
        positions=positions,
        regions=located,
        space=Space.of(grid),
        grid=grid,
        record=record,
        brain=whole if scope.whole_brain else None,
    )


def _some_volumes(image: Image, numbers: list[int]) -> Iterator[tuple[int, NDArray[np.float64]]]:
    return ((number, volume) for number, volume in enumerate(image.volumes()) if number in numbers)


def _say_how_read(
    images: list[Image], names: list[str], fills: dict[str, str], notes: Notes
) -> None:
    source = some_of(names) if len(images) > 1 else f"the volumes of {images[0].name}"
    whose = "The first one's" if len(images) > 1 else "Its"
    notes.add(f"{len(names)} subjects' maps were read: {source}{in_space(images[0], whose)}")
    if fills:
        listed = some_of(f"{fill} in {name}" for name, fill in fills.items())
        notes.add(f"A value that fills the background was taken as missing: {listed}")
    if len(labels := {image.label for image in images if image.chosen is not None}) > 1:
        notes.warn(
            f"the chosen volumes have different labels ({some_of(sorted(map(str, labels)))}); "
            "check that they are one contrast, or give --volume its label"
        )


def _require_one_volume_each(images: list[Image]) -> None:
    for image in images:
        if image.count > 1:
            raise ValueError(
                f"{image.name} has {image.count} volumes; give one 3-D map for each subject, or a "
                "single 4-D file with one volume for each, or say which volume of every file is "
                f"the contrast (--volume): {image.listing()}"
            )


def _positions_in(
    image: Image, grid: Grid, positions: NDArray[np.intp], notes: Notes
) -> NDArray[np.intp]:
    """Where `image` stores the voxels at `positions` of `grid`; -1 where it has none."""
    grid.check_space(image, notes)
    if (columns := grid.columns_of(image, notes)) is not None:
        inverse = np.full(grid.shape[0], -1)
        inverse[columns[columns >= 0]] = np.flatnonzero(columns >= 0)
        return inverse[positions]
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


def _from_array(array: Any, scope: Scope) -> SubjectData:
    """`array` is whatever was given that is no image, and has yet to be checked."""
    values = subjects_by_variables("maps, unless they are images,", array)
    subjects, variables = values.shape
    index = array.index if isinstance(array, pd.DataFrame) else None
    study = study_of(scope.model, sheet_of(scope.model, Subjects(subjects, variables, index)))
    values = study.sheet.kept(values)
    return SubjectData(
        names=tuple(f"row {row}" for row in study.sheet.names.index),
        values=np.where(np.isfinite(values), values, np.nan),
        study=study,
        positions=np.arange(variables),
        regions=scope.locator.in_array(variables) if scope.locator else [],
        space=Space((variables,), None),
        record={"subjects": len(values)},
    )
