"""Regions on slices of the brain, and their table."""

from xml.etree.ElementTree import Element

import numpy as np

from jaxtdp._report.findings import Findings
from jaxtdp._report.page import Data, packed
from jaxtdp._report.space import regions_in_space
from jaxtdp._report.stage import add_stage, scale_name
from jaxtdp._report.tables import add_results, as_csv
from jaxtdp._support.wording import printable
from jaxtdp.neuro import RegionBounds


def add_regions(body: Element, findings: Findings, results: RegionBounds) -> Data | None:
    """None, with nothing added, if there is no brain to draw them on."""
    if (drawn := regions_in_space(results)) is None:
        return None
    space, places, members, of_space = drawn
    caption = [
        "The regions, coloured by their bound.",
        "A colour is about a whole region, not about any voxel, and has no sign. Where regions "
        "overlap, the lowest bound shows. Click a row to go to its region, or a slice to move.",
        *of_space,
    ]
    add_stage(body, caption)
    add_results(body, results)
    return {
        "kind": "regions",
        "title": "Regions",
        "space": space,
        "places": places,
        "regions": [
            {"label": printable(one.name), "bound": one.bound.discoveries} for one in results
        ],
        "members": packed(np.concatenate(members), "i4"),
        "starts": np.cumsum([0, *map(len, members)]).tolist(),
        "leading": int(np.argmax([one.bound.tdp for one in results])),
        "sides": {"positive": "", "negative": None},
        "scaleName": scale_name(findings.contradictions),
        "csv": as_csv(results),
    }
