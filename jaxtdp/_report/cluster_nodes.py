"""What forest.js and cluster_table.js know of each voxel or vertex in a page."""

import numpy as np
import pandas as pd

from jaxtdp._bounds.forest import Forest
from jaxtdp._bounds.simultaneous import calibrated
from jaxtdp._report.page import Data, packed
from jaxtdp._support.wording import printable
from jaxtdp.neuro import ClusterBounds


def by_node(results: ClusterBounds, forest: Forest) -> Data:
    brain, columns = results._brain, forest.columns
    sizes, bounds = forest.totals
    is_peak = (sizes == 1) | np.isin(columns, [one._columns[0] for one in results])
    # Zeros take no room in the page.
    peak_places = np.where(is_peak[:, None], np.round(brain.points(columns), 3), 0)
    areas, vertices = np.zeros(len(brain.positions)), np.full(len(brain.positions), -1)
    for part in brain.surfaces:
        areas[part.columns], vertices[part.columns] = part.mesh.areas[part.vertices], part.vertices
    return {
        "statistics": packed(brain.statistics[columns], "f8"),
        "parents": packed(forest.parents, "i4"),
        "bounds": packed(bounds, "i4"),
        "peakPlaces": packed(peak_places, "f8"),
        "comparatorRanks": _comparator_ranks(results, columns),
        "vertices": packed(vertices[columns], "i4"),
        "areas": packed(areas[columns], "f8") if brain.surfaces else None,
        "voxelSize": brain.volume.size(np.zeros(1)) if brain.volume else None,
        "atlas": None if brain.labels is None else _coded(brain.labels[columns]),
        "structures": _coded(brain.structures[columns]),
    }


def _coded(labels: np.ndarray) -> Data | None:
    """The distinct names, and each place's position among them or −1. None if there is no name."""
    codes, names = pd.factorize(labels)
    if not len(names):
        return None
    return {"names": [printable(name) for name in names], "codes": packed(codes, "i4")}


def _comparator_ranks(results: ClusterBounds, columns: np.ndarray) -> np.ndarray | None:
    if results.overall.method == "goeman_solari":
        return None
    comparator = calibrated(results._brain.every.p_values, results.alpha, "goeman_solari")
    return packed(comparator._first_rank[columns], "i4")
