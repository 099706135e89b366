"""The pages whose thresholds move, in a real browser."""

import os
import re
import shutil

import numpy as np
import pytest
from judges import smooth_noise, z_p_values

import jaxtdp
from jaxtdp.neuro import bound_clusters

pytest.importorskip("matplotlib")

MARKUP = "</script><img src=x onerror=alert(1)>"
CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM and not os.environ.get("JAXTDP_REQUIRE_BROWSER"):
        pytest.skip("there is no Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM or "chromium")


@pytest.fixture
def opened(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("jaxtdp._report.figures._DPI", 30)
    page, trouble, path = browser.new_page(offline=True), [], tmp_path / "out.html"
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url),
    )

    def open_report(*arguments, **options):
        jaxtdp.write_report(path, *arguments, **options)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert not trouble


def shown(page):
    return tuple(
        map(int, re.match(r"At least (\d+) of the (\d+)", page.inner_text("#answer")).groups())
    )


def test_the_volcano_gives_the_librarys_bound_wherever_its_thresholds_stand(opened):
    rng = np.random.default_rng(0)
    p, effects = z_p_values(rng, 900, 300, 3.5), rng.normal(size=900)
    p[0], p[1], p[2], effects[3] = 0, np.nan, 0.01, np.nan
    every = jaxtdp.simultaneous(p, nan_policy="omit")
    chosen = every.bound(every.order[:250])
    page = opened(chosen, effects=effects, effect_name=MARKUP, names=[MARKUP, *range(899)])
    assert shown(page) == (chosen.discoveries, 250)
    assert page.inner_text("#listing tbody th >> nth=0") == MARKUP
    assert page.locator(".explore img").count() == 0
    picture = page.evaluate("picture.toDataURL()")
    for below, above in ((0.01, 0.5), (0.3, 1.2), (1e-5, 0.1)):
        page.fill("#p-below", str(below))
        page.fill("#effect-above", str(above))
        expected = every.bound((p < below) & (np.abs(effects) > above))
        assert shown(page) == (expected.discoveries, expected.m)
    for slider in ("#p-below-slider", "#effect-above-slider"):
        page.click(slider, position={"x": 90, "y": 5})
    below, above = (float(page.input_value(box)) for box in ("#p-below", "#effect-above"))
    expected = every.bound((p < below) & (np.abs(effects) > above))
    assert (below != 1e-5, above != 0.1) == (True, True)
    assert shown(page) == (expected.discoveries, expected.m)
    assert page.evaluate("picture.toDataURL()") != picture
    page.fill("#p-below", "0")
    assert page.inner_text("#answer").startswith("Nothing has")


@pytest.mark.parametrize("start", [3.0, 99.0])
def test_the_cluster_table_follows_its_threshold(opened, start):
    nib = pytest.importorskip("nibabel")
    z = 30 * smooth_noise(np.random.default_rng(1), 1, 14, 12, 10)[0]
    image = nib.Nifti1Image(np.round(z, 1) + 0.05, np.diag([3.0, 3, 3, 1]))
    page = opened(bound_clusters(image, stat="z", threshold=start))
    for threshold in (start, 2.05, 4.5):
        page.fill("#height", str(threshold))
        expected = bound_clusters(image, stat="z", threshold=threshold)
        rows = [row.split() for row in page.locator("#listing tbody tr").all_inner_texts()]
        assert f" {len(expected)} cluster(s)" in page.inner_text("#answer")
        assert [(int(row[1]), int(row[2]), tuple(map(float, row[5:]))) for row in rows] == [
            (one.bound.m, one.bound.discoveries, one.peak) for one in list(expected)[:12]
        ]
