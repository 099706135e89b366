"""Test every voxel of the brain, from a group map or from subjects' maps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from jaxtdp._bounds.dispatch import Evidence
from jaxtdp._bounds.simultaneous import Simultaneous
from jaxtdp._io.images.meshes import Mesh
from jaxtdp._io.images.volumes import is_image
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._resampling.specification import Contrast
from jaxtdp.neuro._clusters.brain import Brain
from jaxtdp.neuro._clusters.inputs import Given
from jaxtdp.neuro._maps.claim import Stated
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.group_map import read_group_map
from jaxtdp.neuro._maps.meshes import fitting_meshes
from jaxtdp.neuro._maps.parts import surface_parts, volume_part
from jaxtdp.neuro._maps.scope import Scope
from jaxtdp.neuro._maps.side import side_of
from jaxtdp.neuro._maps.subject_data import gather
from jaxtdp.neuro._maps.template import warn_of_voxels_outside
from jaxtdp.neuro._maps.usable_voxels import Located

_NO_NEIGHBOURS = (
    "clusters need images, since an array has no neighbours; for an array and its graph, use "
    "jaxtdp.simultaneous(...).clusters(adjacency)"
)


@dataclass(frozen=True, eq=False)
class WholeBrain:
    """`tests` and `statistics` are those at `positions`. `table` is for subjects' maps."""

    grid: Grid
    meshes: dict[str, Mesh]
    whole: Located
    positions: np.ndarray
    tests: Evidence
    statistics: np.ndarray
    letter: str
    sided: str
    record: dict[str, object]
    is_f: bool
    in_words: str | None = None
    table: pd.DataFrame | None = None

    def brain(self, every: Simultaneous, connectivity: int, labels: np.ndarray | None) -> Brain:
        return Brain(
            grid=self.grid,
            positions=self.positions,
            statistics=self.statistics,
            letter=self.letter,
            sided=self.sided,
            every=every,
            surfaces=surface_parts(self.grid, self.positions, self.meshes),
            volume=volume_part(self.grid, self.positions, connectivity),
            labels=None if labels is None else labels[self.positions],
            is_f=self.is_f,
            tests_in_words=self.in_words,
        )


def of_group_map(given: Given, stated: Stated, sided: str | None) -> WholeBrain:
    group_map = read_group_map(next(filter(is_image, given.maps)), stated, given.mask, None, sided)
    whole, meshes = group_map.whole_brain(), fitting_meshes(group_map.grid, given.meshes)
    warn_of_voxels_outside(group_map.grid, whole.positions)
    if not group_map.has_signs:
        notice(
            codes.MAP_SIDE,
            "two-sided p-values have no sign, so a cluster may hold both signs",
            "Give the z or t map to keep them apart",
        )
    return WholeBrain(
        grid=group_map.grid,
        meshes=meshes,
        whole=whole,
        positions=whole.positions,
        tests=group_map.p[whole.positions],
        statistics=group_map.statistics[whole.positions],
        letter=group_map.letter,
        sided=group_map.sided,
        record=group_map.record,
        is_f=group_map.is_f,
        in_words=group_map.in_words,
    )


def of_subjects(
    given: Given, scope: Scope, first_level_contrast: Contrast | None, sided: str | None
) -> WholeBrain:
    sided = side_of(None, sided)
    if any(isinstance(one, np.ndarray | pd.DataFrame) for one in given.maps):
        raise ValueError(_NO_NEIGHBOURS)
    data = gather(given.maps, scope, first_level_contrast)
    if data.grid is None or data.brain is None:
        raise ValueError(_NO_NEIGHBOURS)
    meshes, null = fitting_meshes(data.grid, given.meshes), data.fitted(sided)
    whole = data.tested(data.brain, null.p_values)
    warn_of_voxels_outside(data.grid, whole.positions)
    return WholeBrain(
        grid=data.grid,
        meshes=meshes,
        whole=whole,
        positions=data.positions,
        tests=null,
        statistics=np.asarray(null.statistics),
        letter="t" if null._has_sides else "F",
        sided=sided if null._has_sides else "greater",
        record=data.record,
        is_f=not null._has_sides,
        table=data.statistics(null),
    )
