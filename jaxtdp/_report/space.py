"""The volume and the hemispheres on which a page draws its clusters or regions."""

from collections.abc import Sequence

import numpy as np

from jaxtdp._report.hemispheres import hemisphere
from jaxtdp._report.page import Data
from jaxtdp._report.underlay import UNTESTED, Volume
from jaxtdp.neuro import RegionBounds
from jaxtdp.neuro._maps.parts import SurfacePart, VolumePart, surface_parts, volume_part
from jaxtdp.neuro._regions.region_results import positions_in


def space_of(
    surfaces: Sequence[SurfacePart], volume: VolumePart | None, places_of_tests: np.ndarray
) -> tuple[Data, list[str]]:
    """With the caption's sentences. `places_of_tests` holds each test's place in the page."""
    space: Data = {}
    caption = []
    if surfaces:
        space["hemispheres"] = [hemisphere(part, places_of_tests) for part in surfaces]
    if not all(part.mesh.is_deformed for part in surfaces):
        caption.append("The mesh is inflated for the picture only, with its sulci in dark grey.")
    if volume:
        places = np.full(volume.shape, UNTESTED, np.int32)
        places[tuple(volume.voxels.T)] = places_of_tests[volume.columns]
        slices = Volume(places, volume.affine, volume.space, volume.is_placed)
        space["volume"] = slices.data()
        caption.append(slices.caption)
    return space, caption


def regions_in_space(results: RegionBounds) -> tuple[Data, int, list[np.ndarray], list[str]] | None:
    """The space, its number of places, each region's places, and the caption's sentences.

    None for an array, and if a region lies on a surface that has no mesh.
    """
    if results._grid is None:
        return None
    positions = positions_in(results)
    surfaces = surface_parts(results._grid, positions, results._meshes)
    volume = volume_part(results._grid, positions)
    points = np.full((len(positions), 3), np.nan)
    parts: list[SurfacePart | VolumePart] = [*surfaces, volume] if volume else [*surfaces]
    for part in parts:
        points[part.columns] = part.points(np.arange(len(part.columns)))
    if np.isnan(points).any():
        return None
    members = [_from_the_middle(positions.searchsorted(one._positions), points) for one in results]
    space, caption = space_of(surfaces, volume, np.arange(len(positions)))
    return space, len(positions), members, caption


def _from_the_middle(places: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The first becomes the nearest to their centre, which need not be among them."""
    own = points[places]
    return np.roll(places, -np.square(own - own.mean(axis=0)).sum(axis=1).argmin())
