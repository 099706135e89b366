"""Draw report.png: the top of a report on simulated maps. It needs Playwright and Chromium."""

import shutil
import tempfile
from pathlib import Path

import nibabel
import numpy as np
from nilearn.datasets import load_mni152_brain_mask
from playwright.sync_api import sync_playwright
from scipy import ndimage

import jaxtdp
from jaxtdp.neuro import bound_clusters

GROUPS = ["control"] * 20 + ["patient"] * 20
# The centre in mm, the width in mm, and Cohen's d at the centre.
EFFECTS = [((44, -20, 10), 15, 3.0), ((-48, -24, 10), 12, 2.2), ((0, 44, 8), 13, -2.4)]
WIDTH, HEIGHT = 1080, 1000


def simulated_clusters():
    mask, rng = load_mni152_brain_mask(resolution=3), np.random.default_rng(0)
    places = nibabel.affines.apply_affine(mask.affine, np.moveaxis(np.indices(mask.shape), 0, -1))
    effect = sum(
        d * np.exp(-np.square(places - centre).sum(axis=-1) / (2 * width**2))
        for centre, width, d in EFFECTS
    )
    noise = ndimage.gaussian_filter(rng.normal(size=(*mask.shape, len(GROUPS))), (1.2, 1.2, 1.2, 0))
    data = noise / noise.std() + effect[..., None] * (np.array(GROUPS) == "patient")
    maps = nibabel.Nifti1Image(data, mask.affine)
    maps.set_sform(mask.affine, "mni")
    model = {"samples": {"group": GROUPS}, "tested": "group"}
    return bound_clusters(maps, mask=mask, threshold=3.3, min_size=10, **model)


with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
    report = Path(folder, "report.html")
    jaxtdp.write_report(report, simulated_clusters())
    browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(offline=True, viewport={"width": WIDTH, "height": HEIGHT})
    page.goto(report.as_uri())
    page.wait_for_selector("body[data-ready]")
    caption = page.locator("figcaption").first.bounding_box()
    top = {"x": 0, "y": 0, "width": WIDTH, "height": caption["y"]}
    page.screenshot(path=Path(__file__).with_suffix(".png"), clip=top)
