"""The real data sets beside the checkout, with their stored transformations."""

import functools

import numpy as np
import pandas as pd
import pytest
from judges import SHARED

import jaxtdp

DATA = SHARED / "data"
needed = pytest.mark.skipif(not DATA.is_dir(), reason="the real data are not here")


def stored(name):
    return np.loadtxt(SHARED / "reference" / f"{name}.csv", delimiter=",")


@functools.cache
def wager():
    """The permutations of the whole brain, and each voxel's place."""
    nib = pytest.importorskip("nibabel")
    images = [nib.load(file) for file in sorted(DATA.glob("wager2008/*.img"))]
    data = np.stack([image.get_fdata().ravel() for image in images])
    present = (np.isfinite(data) & (data != 0)).all(axis=0)
    places = nib.affines.apply_affine(
        images[0].affine, np.argwhere(present.reshape(images[0].shape[:3]))
    )
    return jaxtdp.permute(data[:, present], permutations=stored("wager_flips")), places


def permuted(name, file, **options):
    values, samples = (
        pd.read_csv(DATA / name / f"{one}.csv", index_col=0) for one in (file, "samples")
    )
    return jaxtdp.permute(values.T, samples=samples, **options)


def golub():
    expression, samples = (
        pd.read_csv(DATA / "golub" / f"{name}.csv", index_col=0)
        for name in ("expression", "samples")
    )
    return jaxtdp.permute(expression.T, samples["type"], permutations=stored("golub_permutations"))
