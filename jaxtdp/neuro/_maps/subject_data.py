"""Gather subjects' values in the regions, from images or from an array."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from jaxtdp._analysis.samples.of_arrays import study_of_rows
from jaxtdp._io.images.meshes import Mesh
from jaxtdp._io.images.volumes import ImageLike, is_image, open_image, without_other_halves
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._resampling.checks.seen import spread_out
from jaxtdp._resampling.fit import fit
from jaxtdp._resampling.result import Permutations
from jaxtdp._resampling.specification import Contrast
from jaxtdp._resampling.study import Study
from jaxtdp._support import validate
from jaxtdp.neuro._maps.coverage import ZEROS, Coverage, warn_of_costly_subjects
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.masks import brain_mask
from jaxtdp.neuro._maps.meshes import meshes_under
from jaxtdp.neuro._maps.result_images import Space
from jaxtdp.neuro._maps.scope import Scope
from jaxtdp.neuro._maps.subject_maps import SubjectMaps
from jaxtdp.neuro._maps.subject_values import read_values, warn_of_faded_edge
from jaxtdp.neuro._maps.usable_voxels import MISSING, Located, whole_image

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
    # To draw the regions on, by structure.
    meshes: dict[str, Mesh] = field(default_factory=dict)

    @property
    def places(self) -> str:
        return self.grid.places if self.grid else "variables"

    def fitted(self, sided: str) -> Permutations:
        if self.study.null_mean > 0 and sided != "greater":
            warn_of_faded_edge(self.values, self.study.null_mean, self.places)
        return fit(self.study, self.values, sided, overview=self.overview)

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


def gather(maps: Maps, scope: Scope, contrast: Contrast | None) -> SubjectData:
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
        return _from_images(without_other_halves(images), scope)
    if scope.mask is not None:
        raise ValueError("an array has no world coordinates, so it takes no brain mask")
    if scope.meshes:
        raise ValueError("an array has no vertices, so it takes no mesh; leave out `surface=`")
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
        effect = entry.compute_contrast(contrast, output_type="effect_size")
        label = getattr(entry, "subject_label", None)
        if label is None or not is_image(effect):
            return effect
        # By this name a table of subjects finds it.
        return open_image(effect, unnamed=f"sub-{str(label).removeprefix('sub-')}")
    if isinstance(entry, Mapping):
        if "effect_size" not in entry:
            raise ValueError(f"a subject's outputs need the key 'effect_size'; got {list(entry)}")
        return entry["effect_size"]
    return entry


def _from_images(entries: list[ImageLike], scope: Scope) -> SubjectData:
    maps = SubjectMaps.of(entries, scope)
    grid = Grid.of(maps.images[0])
    brain = brain_mask(scope.mask, grid)
    located = scope.locator.on_grid(grid, brain) if scope.locator else []
    meshes = meshes_under(located, grid, maps.images, scope.meshes)
    zeros, null_mean = scope.zeros, maps.study.null_mean
    if zeros is None and scope.mask is None and not null_mean:
        zeros = "missing"
    whole = whole_image(brain)
    # Unlike the overview, these do not depend on which subject comes first.
    probes = spread_out(whole.positions)
    # A voxel that the first subject lacks would be omitted anyway.
    in_first = Coverage.of(maps.first_volume(), grid, zeros, null_mean).present
    whole = whole.without(~in_first[whole.positions], MISSING)
    positions = _wanted(located, whole, scope)
    read = read_values(maps, grid, zeros, [positions, spread_out(whole.positions), probes])
    values, overview, probed = read.values
    lacking = {
        one.name: np.isnan(values[:, np.searchsorted(positions, one.positions)]) for one in located
    }
    if scope.whole_brain:
        lacking[whole.name] = np.isnan(probed)
    warn_of_costly_subjects(lacking, maps.names, grid.places)
    if zeros is None and (zero_count := np.count_nonzero(values == 0)):
        notice(
            codes.READ,
            f"{zero_count} values of 0 were taken as data, since they are not "
            "their subject's background. If they mean no data, give `zeros='missing'`",
        )
    return SubjectData(
        names=tuple(maps.names),
        values=values,
        overview=overview,
        study=maps.study,
        positions=positions,
        regions=located,
        space=Space.of(grid),
        grid=grid,
        record={
            **maps.record(scope.mask),
            "background": read.fills or None,
            "zeros": zeros or "data unless background",
        },
        brain=whole if scope.whole_brain else None,
        meshes=meshes,
    )


def _wanted(regions: list[Located], whole: Located, scope: Scope) -> NDArray[np.intp]:
    wanted = [region.positions for region in regions]
    # A prior or a mode that came from the regions alone would change with the choice of regions.
    if scope.whole_brain or scope.model.moderated or scope.model.normalise == "mode":
        wanted.append(whole.positions)
    return np.unique(np.concatenate(wanted))


def _from_array(array: Any, scope: Scope) -> SubjectData:
    """`array` is whatever was given that is no image, and has yet to be checked."""
    values = validate.subjects_by_variables("maps, unless they are images,", array)
    variables = values.shape[1]
    index = array.index if isinstance(array, pd.DataFrame) else None
    study, rows = study_of_rows(scope.model, values.shape, index)
    values = values[rows]
    return SubjectData(
        names=tuple(f"row {row}" for row in rows),
        values=np.where(np.isfinite(values), values, np.nan),
        study=study,
        positions=np.arange(variables),
        regions=scope.locator.in_array(variables) if scope.locator else [],
        space=Space((variables,), None),
        record={"subjects": len(values)},
    )
