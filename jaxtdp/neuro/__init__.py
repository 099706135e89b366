"""Bounds for regions and clusters of brain images.

Images need the `neuro` extra. A subjects × variables array does not.
"""

from jaxtdp.neuro._atlas import Atlas
from jaxtdp.neuro._cluster_results import ClusterBound, ClusterBounds
from jaxtdp.neuro._clusters import bound_clusters
from jaxtdp.neuro._from_map import bound_map
from jaxtdp.neuro._from_subjects import bound_subjects
from jaxtdp.neuro._masks import Mask
from jaxtdp.neuro._results import RegionBound, RegionBounds
from jaxtdp.neuro._shapes import Box, Sphere, Union
from jaxtdp.neuro._split import Split
from jaxtdp.neuro._talairach import talairach_to_mni

__all__ = [
    "Atlas",
    "Box",
    "ClusterBound",
    "ClusterBounds",
    "Mask",
    "RegionBound",
    "RegionBounds",
    "Sphere",
    "Split",
    "Union",
    "bound_clusters",
    "bound_map",
    "bound_subjects",
    "talairach_to_mni",
]
