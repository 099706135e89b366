"""Write a simulated imaging study of 20 subjects: `python simulate_maps.py FOLDER`."""

import argparse
from pathlib import Path

import nibabel
import numpy as np
from scipy import ndimage, stats

SUBJECTS, SIDE, VOXEL_MM = 20, 20, 3
CENTRE_MM, RADIUS_MM, COHENS_D = (12, 0, 0), 9, 1.2
BRAIN_RADIUS_MM = 27

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
folder = parser.parse_args().folder
folder.mkdir(parents=True, exist_ok=True)

affine = np.diag([VOXEL_MM, VOXEL_MM, VOXEL_MM, 1.0])
affine[:3, 3] = -VOXEL_MM * SIDE / 2
voxels = np.moveaxis(np.indices((SIDE, SIDE, SIDE)), 0, -1)
places = nibabel.affines.apply_affine(affine, voxels)
active = np.linalg.norm(places - CENTRE_MM, axis=-1) <= RADIUS_MM
brain = np.linalg.norm(places, axis=-1) <= BRAIN_RADIUS_MM

rng = np.random.default_rng(0)
contrasts = []
for subject in range(1, SUBJECTS + 1):
    noise = ndimage.gaussian_filter(rng.normal(size=active.shape), sigma=1, mode="wrap")
    contrast = noise / noise.std() + COHENS_D * active
    nibabel.Nifti1Image(contrast, affine).to_filename(folder / f"sub-{subject:02}.nii.gz")
    contrasts.append(contrast)

t = stats.ttest_1samp(contrasts, 0).statistic
z = np.sign(t) * stats.norm.isf(stats.t.sf(np.abs(t), SUBJECTS - 1))
nibabel.Nifti1Image(z * brain, affine).to_filename(folder / "zstat.nii.gz")
nibabel.Nifti1Image(brain.astype(np.uint8), affine).to_filename(folder / "mask.nii.gz")

print(f"{active.sum()} of the brain's {brain.sum()} voxels are active.")
