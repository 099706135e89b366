"""Talairach to MNI coordinates."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxtdp._support import validate
from jaxtdp.neuro._maps.grid import transform

# MNI to Talairach, by the software that normalised the images: Lancaster et al. (2007), Human
# Brain Mapping 28, 1194-1205, with the values of BrainMap's icbm2tal.
_ICBM_TO_TALAIRACH = {
    "pooled": [
        [0.9357, 0.0029, -0.0072, -1.0423],
        [-0.0065, 0.9396, -0.0726, -1.3940],
        [0.0103, 0.0752, 0.8967, 3.6475],
    ],
    "fsl": [
        [0.9464, 0.0034, -0.0026, -1.0680],
        [-0.0083, 0.9479, -0.0580, -1.0239],
        [0.0053, 0.0617, 0.9010, 3.1883],
    ],
    "spm": [
        [0.9254, 0.0024, -0.0118, -1.0207],
        [-0.0048, 0.9316, -0.0871, -1.7667],
        [0.0152, 0.0883, 0.8924, 4.0926],
    ],
}


def talairach_to_mni(coordinates: ArrayLike, template: str = "pooled") -> NDArray[np.float64]:
    """Convert x, y, z in mm (or rows of them) by the inverse of icbm2tal.

    `template` names what normalised the MNI images: "fsl", "spm", or "pooled" for other software.

    Returns:
        MNI coordinates in mm, with the shape of `coordinates`.

    >>> talairach_to_mni([-56, -20, 12], "fsl").round(1).tolist()
    [-57.9, -19.8, 11.5]
    """
    validate.choice("template", template, _ICBM_TO_TALAIRACH)
    points = validate.floats("coordinates", coordinates)
    if points.shape[-1:] != (3,) or not np.isfinite(points).all():
        raise ValueError(f"coordinates must be finite x, y, z; got {coordinates!r}")
    forward = np.vstack([_ICBM_TO_TALAIRACH[template], [0, 0, 0, 1]])
    return transform(np.linalg.inv(forward), points)
