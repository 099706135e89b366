"""A surface for surfaces.js: its mesh inflated, with the folds left as shades of grey."""

import numpy as np
from scipy import sparse

from jaxtdp._io.images.meshes import LEFT, RIGHT, Mesh
from jaxtdp._report.page import Data, packed
from jaxtdp._report.underlay import UNTESTED
from jaxtdp._support.wording import printable
from jaxtdp.neuro._clusters.parts import SurfacePart

# Smoothing spreads by the square root of its steps, so a finer mesh needs them in proportion.
_VERTICES_PER_STEP = 130
_SULCUS, _GYRUS = 178, 238
# A flat map is thinner than this share of its length.
_THICKEST_FLAT = 0.01


def hemisphere(part: SurfacePart, places_of_tests: np.ndarray) -> Data:
    """`places_of_tests` holds each test's place in the page."""
    mesh = part.mesh
    places = np.full(len(mesh.points), UNTESTED)
    places[part.vertices] = places_of_tests[part.columns]
    # A flat map leaves the vertices that it cuts away where they were, which may be far off.
    is_used = np.isin(np.arange(len(mesh.points)), mesh.triangles)
    points = np.where(is_used[:, None], mesh.points, mesh.points[mesh.triangles[0, 0]])
    spans, is_sulcus = np.ptp(points, axis=0), np.zeros(len(points), bool)
    flat_axis = int(spans.argmin()) if spans.min() < _THICKEST_FLAT * spans.max() else None
    if flat_axis is None and not mesh.is_deformed:
        points, is_sulcus = _inflated(mesh)
    return {
        "views": _views(part.structure, flat_axis),
        "coordinates": packed(np.round(points, 2), "f4"),
        "faces": packed(mesh.triangles, "i4"),
        "shades": packed(np.where(is_sulcus, _SULCUS, _GYRUS), "u1"),
        "places": packed(places, "i4"),
    }


def _views(structure: str, flat_axis: int | None) -> list[Data]:
    """Four views, or the one that faces a flat map.

    `eye` points towards the viewer, and `up` towards the top of the picture.
    """
    outwards = 1 if structure == RIGHT else -1
    name = {LEFT: "Left", RIGHT: "Right"}.get(structure)
    sides = ("lateral", "medial") if name else ("from the left", "from the right")
    # From above and below, the front points the way that it does in the first view.
    views = {
        sides[0]: ([outwards, 0, 0], [0, 0, 1]),
        sides[1]: ([-outwards, 0, 0], [0, 0, 1]),
        "dorsal": ([0, 0, 1], [-outwards, 0, 0]),
        "ventral": ([0, 0, -1], [outwards, 0, 0]),
    }
    if flat_axis is not None:
        along_axes = views[sides[0]], ([0, -1, 0], [0, 0, 1]), ([0, 0, 1], [0, 1, 0])
        views = {"flat": along_axes[flat_axis]}
    return [
        {"name": f"{name or printable(structure)}, {view}", "eye": eye, "up": up}
        for view, (eye, up) in views.items()
    ]


def _inflated(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """The smoothed points, and whether each has moved outwards."""
    count = len(mesh.points)
    edges = sparse.coo_array((np.ones(mesh.edges.shape[1]), tuple(mesh.edges)), (count, count))
    neighbours = ((edges + edges.T + sparse.eye_array(count)) > 0).astype(float)
    mean = sparse.csr_array(sparse.diags_array(1 / neighbours.sum(axis=1)) @ neighbours)
    points, steps = mesh.points, count // _VERTICES_PER_STEP
    for _ in range(steps):
        points = mean @ points
    depths = np.einsum("ij,ij->i", points - mesh.points, _outward(points, mesh.triangles))
    # Smoothing also shrinks the whole, most of all where it is most curved.
    around = depths
    for _ in range(steps // 2):
        around = mean @ around
    return points, depths > around


def _outward(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """A unit normal at each vertex, whichever way round the triangles are listed."""
    first, second, third = points[triangles.T]
    normals = np.zeros(points.shape)
    np.add.at(normals, triangles.T, np.cross(second - first, third - first))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(min=np.finfo(float).tiny)
    return normals if np.vdot(normals, points - points.mean(axis=0)) > 0 else -normals
