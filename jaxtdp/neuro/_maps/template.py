"""The MNI152 brain that nilearn ships, and whether data lie on it."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxtdp._io.images.headers import MNI
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support.extras import require
from jaxtdp.neuro._maps.grid import Grid, transform
from jaxtdp.neuro._maps.parts import volume_part

_IN_NILEARN = "datasets/data/mni_icbm152_t1_tal_nlin_sym_09a_converted.nii.gz"
# The brain's size in mm³ and its middle, which rule out most grids before it is read.
_BRAIN_SIZE, _BRAIN_MIDDLE = 1_886_539, np.array([[0, -22, 10]])
# A grid that names no space is taken for MNI's if it holds this share of the template's brain,
# and is at most this many times as large. A scanner's own view of a head is larger.
_LEAST_COVERED, _MOST_LARGER = 0.8, 5.0
_PROBE_MM = 4
# An ordinary brain mask reaches a little beyond the template's.
_MUCH_OUTSIDE = 0.25


class Template(NamedTuple):
    """The brain at 1 mm, with 0 outside it."""

    values: np.ndarray
    affine: np.ndarray


@cache
def mni_template() -> Template | None:
    """None without nilearn."""
    package = find_spec("nilearn")
    if package is None or package.origin is None:
        return None
    # Importing nilearn takes 30 times as long as reading its file.
    file = Path(package.origin).parent / _IN_NILEARN
    if file.is_file():
        image = require("nibabel", "neuro").load(file)
    else:
        image = require("nilearn.datasets", "neuro").load_mni152_template(resolution=1)
    return Template(np.asarray(image.dataobj), image.affine)


def is_in_mni(shape: tuple[int, ...], affine: np.ndarray, space: str | None) -> bool:
    """By the `space` that the header names, or else by the fit of the grid."""
    if space is not None:
        return space == MNI
    return _size(shape, affine) <= _MOST_LARGER * _BRAIN_SIZE and _spans_brain(shape, affine)


def warn_of_voxels_outside(grid: Grid, positions: np.ndarray) -> None:
    """`positions` are the tested ones. A small grid is no brain, whatever its header says."""
    part = volume_part(grid, positions)
    if part is None or not part.is_placed or not is_in_mni(part.shape, part.affine, part.space):
        return
    if not _spans_brain(part.shape, part.affine) or not (template := mni_template()):
        return
    points = transform(part.affine, part.voxels)
    voxels = _voxels_at(points, template.values.shape, template.affine)
    outside = 1 - np.count_nonzero(template.values[tuple(voxels.T)]) / len(points)
    if outside >= _MUCH_OUTSIDE:
        notice(
            codes.OUTSIDE_BRAIN,
            f"{outside:.0%} of the tested voxels lie outside the brain of the MNI template",
        )


def _spans_brain(shape: tuple[int, ...], affine: np.ndarray) -> bool:
    is_large = _size(shape, affine) >= _LEAST_COVERED * _BRAIN_SIZE
    holds_middle = len(_voxels_at(_BRAIN_MIDDLE, shape, affine)) > 0
    if not (is_large and holds_middle) or not (template := mni_template()):
        return False
    probed = template.values[::_PROBE_MM, ::_PROBE_MM, ::_PROBE_MM]
    points = transform(template.affine, _PROBE_MM * np.argwhere(probed))
    return len(_voxels_at(points, shape, affine)) >= _LEAST_COVERED * len(points)


def _size(shape: tuple[int, ...], affine: np.ndarray) -> float:
    """In mm³."""
    return float(np.prod(shape) * abs(np.linalg.det(affine)))


def _voxels_at(points: np.ndarray, shape: tuple[int, ...], affine: np.ndarray) -> np.ndarray:
    """The nearest voxel of each point that the grid holds."""
    voxels = np.rint(transform(np.linalg.inv(affine), points)).astype(int)
    return voxels[((voxels >= 0) & (voxels < shape)).all(axis=1)]
