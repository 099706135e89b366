"""Inflated hemispheres, each from all its sides."""

from itertools import zip_longest

import numpy as np

from jaxtdp._report.page import Data
from jaxtdp._report.saved.panel import Panel
from jaxtdp._report.saved.sheet import PIXELS_PER_MM, WIDTH
from jaxtdp._report.underlay import UNTESTED

# In millimetres on the sheet.
_TALLEST, _GAP = 50, 2.0
# How many pairs of a triangle and a pixel are tried at a time.
_BATCH = 500_000


def surface_rows(hemispheres: list[Data], marked: int | None) -> list[list[Panel]]:
    """All on one scale. The panels that hold the place `marked` have their cursor on it."""
    seen = [[(mesh, view, _turned(mesh, view)) for view in mesh["views"]] for mesh in hemispheres]
    sights = [sight for alike in zip_longest(*seen) for sight in alike if sight]
    across = min(2 * len(hemispheres), 4)
    width, height, _ = np.max([np.ptp(points, axis=0) for *_, points in sights], axis=0)
    scale = PIXELS_PER_MM / max(width / (WIDTH / across - _GAP), height / _TALLEST)
    panels = [_panel(mesh, view, scale * points, marked) for mesh, view, points in sights]
    return [panels[start : start + across] for start in range(0, len(panels), across)]


def _turned(mesh: Data, view: Data) -> np.ndarray:
    """How far each vertex lies to the right, downwards and towards the eye, from the least."""
    eye, up = np.array([view["eye"], view["up"]], float)
    points = np.reshape(mesh["coordinates"], (-1, 3)) @ np.array([np.cross(up, eye), -up, eye]).T
    return points - points.min(axis=0)


def _panel(mesh: Data, view: Data, points: np.ndarray, marked: int | None) -> Panel:
    faces, places = np.reshape(mesh["faces"], (-1, 3)), np.asarray(mesh["places"])
    nearest, weights = _rasterised(points, faces)
    corners, is_seen = faces[nearest], nearest >= 0
    shades = mesh["shades"] * (0.55 + 0.45 * _facing(points, faces))
    greys = np.where(is_seen, (weights * shades[corners]).sum(axis=-1), 255)
    vertices = np.take_along_axis(corners, weights.argmax(axis=-1, keepdims=True), -1)[..., 0]
    return Panel(
        np.dstack([greys] * 3),
        np.where(is_seen, places[vertices], UNTESTED),
        view["name"],
        cursor=next(iter(points[places == marked, :2]), None),
    )


def _facing(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """How squarely the triangles around each vertex face the eye, from 0 to 1."""
    first, second, third = points[faces.T]
    normals = np.cross(second - first, third - first)
    seen, whole = (
        np.bincount(faces.ravel(), np.repeat(areas, 3), len(points))
        for areas in (np.abs(normals[:, 2]), np.linalg.norm(normals, axis=1))
    )
    return seen / np.where(whole > 0, whole, 1)


def _rasterised(points: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's nearest triangle, or −1, and the weights of that triangle's corners there.

    matplotlib has no depth buffer, and would take a minute to paint the triangles in order.
    """
    columns, rows = points[:, :2].max(axis=0).astype(int) + 1
    depths, nearest = np.full(rows * columns, -np.inf), np.full(rows * columns, -1)
    weights = np.zeros((rows * columns, 3))
    corners = points[faces]
    starts = np.ceil(corners[..., :2].min(axis=1)).astype(int)
    sizes = np.floor(corners[..., :2].max(axis=1)).astype(int) + 1 - starts
    counts = sizes.prod(axis=1)
    for batch in np.array_split(np.arange(len(faces)), counts.sum() // _BATCH + 1):
        # Each triangle, once for each pixel of the rectangle around it.
        face = np.repeat(batch, counts[batch])
        down, along = np.divmod(np.arange(len(face)) - np.searchsorted(face, face), sizes[face, 0])
        x, y = starts[face, 0] + along, starts[face, 1] + down
        shares = _barycentric(corners[face], x, y)
        inside = (shares >= -1e-9).all(axis=1)
        face, shares, pixel = face[inside], shares[inside], (y * columns + x)[inside]
        depth = (shares * corners[face, :, 2]).sum(axis=1)
        np.maximum.at(depths, pixel, depth)
        wins = depth == depths[pixel]
        nearest[pixel[wins]], weights[pixel[wins]] = face[wins], shares[wins]
    return nearest.reshape(rows, columns), weights.reshape(rows, columns, 3)


def _barycentric(corners: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The weights of each triangle's corners at its point. NaN for one that is seen edge on."""
    u, v = corners[..., 0] - x[:, None], corners[..., 1] - y[:, None]
    following, last = [1, 2, 0], [2, 0, 1]
    areas = u[:, following] * v[:, last] - u[:, last] * v[:, following]
    whole = areas.sum(axis=1, keepdims=True)
    return areas / np.where(whole == 0, np.nan, whole)
