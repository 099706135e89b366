"""Clusters on the brain, with sliders that form others. The page gets the library's forest."""

from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from jaxtdp._bounds.forest import Forest
from jaxtdp._bounds.simultaneous import calibrated
from jaxtdp._report.findings import Findings
from jaxtdp._report.page import Data, packed
from jaxtdp._report.space import space_of
from jaxtdp._report.stage import Slider, add_stage, invitation, scale_name
from jaxtdp._report.tables import add_results
from jaxtdp._report.underlay import NOT_IN_PAGE, UNTESTED
from jaxtdp._support.wording import printable
from jaxtdp.neuro import ClusterBounds
from jaxtdp.neuro._clusters.brain import Brain

# A page holds the strongest this many places, which is a whole brain at 2 mm.
_MOST_PLACES = 300_000
# Where a slider starts that did not form the reported clusters.
_USUAL_HEIGHT, _USUAL_TDP = 3.1, 0.7
_LOWEST_ON_SLIDER = 1.0
_SUBPEAKS = (
    "Subpeaks: up to three further local maxima, 8 mm or more apart. A cluster's bound does not "
    "show that they, or its peak, have an effect."
)
_SHARES = "Share by region: where the cluster lies, which need not be where its effects do."


def add_clusters(body: Element, findings: Findings, results: ClusterBounds) -> Data:
    brain, floor = results._brain, _floor(results)
    included = brain.heights > floor
    for one in results:
        included[one._columns] = True
    forest = brain.forest_of(included)
    nodes = np.full(len(brain.positions), NOT_IN_PAGE)
    nodes[forest.columns] = np.arange(len(forest.columns))
    nodes[np.isnan(brain.every.p_values)] = UNTESTED
    sides = _sides(results)
    space, of_space = space_of(brain.surfaces, brain.volume, nodes)
    caption = [*_caption(has_signs=sides["positive"] != ""), *of_space]
    condition = brain.beyond(1).removesuffix("1").replace("-", "−")
    add_stage(body, caption, _sliders(results, condition, floor, forest.heights))
    explained = [_SUBPEAKS] if brain.labels is None else [_SUBPEAKS, _SHARES]
    # The script replaces this table. It stands for readers who have none.
    add_results(body, results, explained=explained)
    return {
        "kind": "clusters",
        "noun": findings.items,
        "sizeLabel": brain.grid.places.capitalize(),
        "space": space,
        "floor": floor,
        "sided": brain.sided,
        "condition": condition,
        **_by_node(results, forest, nodes),
        "sides": sides,
        "scaleName": scale_name(findings.contradictions),
        "invitation": invitation(results.overall),
        "reported": _reported(results, forest, nodes),
        "said": {
            "alpha": results.alpha,
            "method": results.overall.method,
            "contradictions": "; ".join(findings.contradictions),
            "tests": results.overall.tests.description if results.overall.tests else "",
        },
    }


def _caption(has_signs: bool) -> list[str]:
    whole = "A colour is about a whole cluster, not about any point in it."
    click = "Click a row to go to its cluster."
    if not has_signs:
        return ["The clusters, coloured by their bound.", whole, click]
    observed = "The sign is the one that was observed, and is no part of the bound."
    return ["The clusters, coloured by their sign and their bound.", whole, observed, click]


def _by_node(results: ClusterBounds, forest: Forest, nodes: np.ndarray) -> Data:
    """What the table needs to know of each place."""
    brain, columns = results._brain, forest.columns
    sizes, bounds = forest.totals
    is_peak = sizes == 1
    is_peak[[nodes[one._columns[0]] for one in results]] = True
    # Zeros take no room in the page.
    peak_places = np.where(is_peak[:, None], np.round(brain.points(columns), 3), 0)
    return {
        "places": len(columns),
        "statistics": packed(brain.statistics[columns], "f8"),
        "parents": packed(forest.parents, "i4"),
        "bounds": packed(bounds, "i4"),
        "peakPlaces": packed(peak_places, "f8"),
        "comparatorRanks": _comparator_ranks(results, columns),
        "measures": _measures(brain, columns),
        "atlas": None if brain.labels is None else _coded(brain.labels[columns]),
        "structures": _coded(brain.structures[columns]),
    }


def _measures(brain: Brain, columns: np.ndarray) -> list[Data]:
    """The area or the volume of each place."""
    areas, volumes = np.zeros((2, len(brain.positions)))
    for part in brain.surfaces:
        areas[part.columns] = part.mesh.areas[part.vertices]
    if brain.volume:
        volumes[brain.volume.columns] = abs(np.linalg.det(brain.volume.affine))
    return [
        {"key": key, "label": label, "values": packed(values[columns], "f8")}
        for key, label, values in (("area_mm2", "mm²", areas), ("volume_mm3", "mm³", volumes))
        if values.any()
    ]


def _coded(labels: np.ndarray) -> Data | None:
    """The distinct names, and each place's position among them or −1. None if there is no name."""
    codes, names = pd.factorize(labels)
    if not len(names):
        return None
    return {"names": [printable(name) for name in names], "codes": packed(codes, "i4")}


def _reported(results: ClusterBounds, forest: Forest, nodes: np.ndarray) -> Data:
    """The clusters that the page starts with, as the library gave them."""
    owners = np.full(len(forest.columns), -1)
    for position, one in enumerate(results):
        owners[nodes[one._columns]] = position
    return {
        "clusters": [{"label": one.name, "bound": one.bound.discoveries} for one in results],
        "owners": packed(owners, "i4"),
        "rule": results.rule,
        "isByTdp": results.tdp is not None,
    }


def _floor(results: ClusterBounds) -> float:
    """The sliders stop here. The page holds what lies beyond, and the reported clusters."""
    heights = np.sort(np.nan_to_num(results._brain.heights))
    if len(heights) <= _MOST_PLACES:
        return 0.0
    floor = max(float(np.ceil(100 * heights[-_MOST_PLACES]) / 100), 0.0)
    return floor if results.tdp else min(floor, results._floor)


def _sliders(
    results: ClusterBounds, condition: str, floor: float, heights: np.ndarray
) -> list[Slider]:
    start = results.threshold
    if start is None:
        start = _USUAL_HEIGHT if results.tdp else round(results._floor, 2)
    top = heights[np.isfinite(heights)].max(initial=start + 1)
    low = min(max(floor, _LOWEST_ON_SLIDER), start)
    return [
        Slider("height", f"Threshold: {condition}", start, low, top),
        Slider("tdp", "Or TDP at least", results.tdp or _USUAL_TDP, 0.05, 1),
    ]


def _sides(results: ClusterBounds) -> dict[str, str | None]:
    """What the key calls each sign: None for one that no cluster can have."""
    brain, tests = results._brain, results.overall.tests
    positive, negative = "Positive", "Negative"
    if tests and tests.groups:
        positive, negative = (printable(f"Higher in {group}") for group in tests.groups)
    if brain.sided == "less":
        return {"positive": None, "negative": negative}
    # F statistics have no sign, nor have those that come from two-sided p-values.
    if not (brain.statistics < 0).any():
        return {"positive": "", "negative": None}
    return {"positive": positive, "negative": negative if brain.sided == "two" else None}


def _comparator_ranks(results: ClusterBounds, columns: np.ndarray) -> np.ndarray | None:
    if results.overall.method == "goeman_solari":
        return None
    comparator = calibrated(results._brain.every.p_values, results.alpha, "goeman_solari")
    return packed(comparator._first_rank[columns], "i4")
