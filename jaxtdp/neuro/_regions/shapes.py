"""Regions given by geometry: spheres and boxes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._io.images.headers import TALAIRACH
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support import validate
from jaxtdp.neuro._maps.grid import TOLERANCE_MM, Grid, Points, Voxels
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.words import numbers


@dataclass(init=False)
class Sphere(Region):
    """The voxels whose centres lie within `radius` mm of `center`, the surface included."""

    center: tuple[float, ...]
    radius: float
    name: str

    def __init__(self, center: ArrayLike, radius: float, *, name: str | None = None) -> None:
        self.center = _millimetres("center", center, counts=(3,))
        (self.radius,) = _lengths("radius", radius, counts=(1,))
        self.name = name or f"sphere {_commas(self.center)} r {self.radius:g}"

    def _voxels(self, grid: Grid) -> Voxels:
        voxels, offsets = _around(grid, self.center, np.full(3, self.radius), self.name)
        return voxels[np.linalg.norm(offsets, axis=1) <= self.radius + TOLERANCE_MM]

    def _definition(self, places: str) -> str:
        return f"a sphere of radius {self.radius:g} mm at ({numbers(self.center, ', ')})"


@dataclass(init=False)
class Box(Region):
    """A box along the world axes. `width` is its full edge in mm: one number, or three."""

    center: tuple[float, ...]
    width: tuple[float, ...]
    name: str

    def __init__(self, center: ArrayLike, width: ArrayLike, *, name: str | None = None) -> None:
        self.center = _millimetres("center", center, counts=(3,))
        self.width = _lengths("width", width, counts=(1, 3))
        self.name = name or f"box {_commas(self.center)} w {_commas(self.width)}"

    def _voxels(self, grid: Grid) -> Voxels:
        reach = np.broadcast_to(self.width, 3) / 2
        voxels, offsets = _around(grid, self.center, reach, self.name)
        return voxels[(np.abs(offsets) <= reach + TOLERANCE_MM).all(axis=1)]

    def _definition(self, places: str) -> str:
        edges = numbers(np.broadcast_to(self.width, 3), " × ")
        return f"a box of {edges} mm at ({numbers(self.center, ', ')})"


def _around(
    grid: Grid, center: tuple[float, ...], reach: Points, name: str
) -> tuple[Voxels, Points]:
    """Candidate voxels, and their offsets in mm from `center`."""
    if grid.space == TALAIRACH:
        notice(
            codes.OTHER_SPACE,
            f"the header of {grid.name} puts it in Talairach space",
            "If that is right, the centres of spheres and boxes must be Talairach coordinates, "
            "not MNI, so leave `talairach_to_mni` out",
        )
    middle = np.array(center)
    voxels = grid.voxels_around(middle - reach, middle + reach, name)
    return voxels, grid.world(voxels) - middle


def _millimetres(argument: str, given: ArrayLike, counts: tuple[int, ...]) -> tuple[float, ...]:
    values = validate.floats(argument, given).ravel()
    if values.size not in counts or not np.isfinite(values).all():
        sizes = " or ".join(map(str, counts))
        raise ValueError(f"{argument} must be {sizes} finite number(s), in mm; got {given!r}")
    return tuple(values.tolist())


def _lengths(argument: str, given: ArrayLike, counts: tuple[int, ...]) -> tuple[float, ...]:
    values = _millimetres(argument, given, counts)
    if min(values) <= 0:
        raise ValueError(f"{argument} must be above 0 mm; got {_commas(values)}")
    return values


def _commas(values: tuple[float, ...]) -> str:
    return ",".join(f"{round(value, 2):zg}" for value in values)
