"""Regions on slices of the brain, and their table."""

from xml.etree.ElementTree import Element

import numpy as np

from jaxtdp._report.findings import Findings
from jaxtdp._report.page import Data, packed
from jaxtdp._report.stage import add_stage, scale_name
from jaxtdp._report.tables import add_results, as_csv
from jaxtdp._report.underlay import UNTESTED, Volume
from jaxtdp._support.wording import printable
from jaxtdp.neuro import RegionBound, RegionBounds


def add_regions(
    body: Element, findings: Findings, results: RegionBounds, cautions: list[str]
) -> Data:
    space = results._space
    assert space.affine is not None
    members = [_from_the_middle(one) for one in results]
    positions, place_of = np.unique(np.concatenate(members), return_inverse=True)
    places = np.full(space.shape, UNTESTED, np.int32)
    places.flat[positions] = np.arange(len(positions))
    volume = Volume(places, space.affine, results.read.get("space"), space.is_placed)
    cautions += volume.warnings
    caption = [
        "The regions, coloured by their bound.",
        "A colour is about a whole region, not about any voxel, and has no sign. Where regions "
        "overlap, the lowest bound shows. Click a row to go to its region, or a slice to move.",
        volume.caption,
    ]
    add_stage(body, caption)
    add_results(body, results)
    return {
        "kind": "regions",
        "title": "Regions",
        "space": {"volume": volume.data()},
        "places": len(positions),
        "regions": [
            {"label": printable(one.name), "bound": one.bound.discoveries} for one in results
        ],
        "members": packed(place_of, "i4"),
        "starts": np.cumsum([0, *map(len, members)]).tolist(),
        "leading": int(np.argmax([one.bound.tdp for one in results])),
        "sides": {"positive": "", "negative": None},
        "scaleName": scale_name(findings.contradictions),
        "csv": as_csv(results),
    }


def _from_the_middle(region: RegionBound) -> np.ndarray:
    """Its positions. The first is the nearest to its centre, which need not lie in it."""
    voxels = np.column_stack(np.unravel_index(region._positions, region._space.shape))
    middle = np.square(voxels - voxels.mean(axis=0)).sum(axis=1).argmin()
    return np.roll(region._positions, -middle)
