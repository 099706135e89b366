"""The volcano plot and its thresholds, in a real browser."""

import re

import numpy as np
import pandas as pd
import pytest
from judges import z_p_values
from pages import MARKUP, csv_of, figure_of, fits_a_phone, pixels_of, rows_of, strong_colours

import jaxtdp
from jaxtdp._model import codes

RNG = np.random.default_rng(0)
P, EFFECTS = z_p_values(RNG, 900, 300, 3.5), RNG.normal(size=900)
P[0], P[1], P[2], EFFECTS[3] = 0, np.nan, 0.01, np.nan
EVERY = jaxtdp.simultaneous(P, nan_policy="omit")


def claimed(page, where="#answer"):
    return tuple(map(int, re.search(r"At least (\d+) of the (\d+)", page.text(where)).groups()))


def test_it_gives_the_librarys_bound_wherever_its_thresholds_stand(opened):
    chosen = EVERY.bound(EVERY.order[:250])
    page = opened(chosen, effects=EFFECTS)
    assert claimed(page, ".headline") == (chosen.discoveries, 250)
    picture = page.each("#picture", "one.toDataURL()")
    for below, above in ((0.01, 0.5), (0.3, 1.2), (1e-5, 0.1)):
        page.fill("#p-below", str(below))
        page.fill("#effect-above", str(above))
        expected = EVERY.bound((below > P) & (np.abs(EFFECTS) > above))
        assert claimed(page) == (expected.discoveries, expected.m)
    for slider in ("#p-below-slider", "#effect-above-slider"):
        page.click_at(slider, 30, 5)
    below, above = (float(page.value(box)) for box in ("#p-below", "#effect-above"))
    expected = EVERY.bound((below > P) & (np.abs(EFFECTS) > above))
    assert (below != 1e-5, above != 0.1) == (True, True)
    assert claimed(page) == (expected.discoveries, expected.m)
    assert {int(row["name"]) - 1 for row in csv_of(page)} == set(expected.selection)
    assert page.each("#picture", "one.toDataURL()") != picture
    page.fill("#p-below", "0")
    assert page.text("#answer").endswith("nothing to bound.")
    page.click("#reset")
    assert page.each("#picture", "one.toDataURL()") == picture


def test_it_starts_with_the_reported_set_even_if_no_thresholds_give_that(opened):
    chosen = EVERY.bound((P < 0.01) & (EFFECTS > 0.5))
    page = opened(chosen, effects=EFFECTS)
    assert {int(row["name"]) - 1 for row in csv_of(page)} == set(chosen.selection)
    # Below the heading, and the two words that name the directions.
    red, blue = (mask[75:] for mask in strong_colours(page))
    assert not blue.any()
    assert np.nonzero(red)[1].min() > red.shape[1] / 2
    page.fill("#p-below", "0.5")
    assert {int(row["name"]) - 1 for row in csv_of(page)} == set(chosen.selection)
    page = opened(chosen, effects=EFFECTS, thresholds=(0.01, 0.5))
    page.fill("#p-below", "0.5")
    assert claimed(page)[1] == np.sum((P < 0.5) & (EFFECTS > 0.5))
    assert pixels_of(page.downloaded("Download figure")).shape[1] == 3600


def test_users_text_stays_text(opened):
    names = [MARKUP, "missing", "=1+1", 'a,"b";@c', "基因" * 80, *range(895)]
    page = opened(
        EVERY.bound([0, 2, 3, 4]),
        title=MARKUP,
        selection=MARKUP,
        noun=MARKUP,
        effects=EFFECTS,
        effect_name=f"-{MARKUP}",
        names=names,
    )
    assert page.text("h1") == page.each("title")[0] == rows_of(page)[0]["Name"] == MARKUP
    assert len(page.each("img:not([src^='data:'])")) == 0
    saved = csv_of(page)
    assert list(saved[0]) == ["name", "pvalue", f"'-{MARKUP}"]
    assert {row["name"] for row in saved} == {MARKUP, "'=1+1", 'a,"b";\'@c', names[4]}
    assert fits_a_phone(page)


def test_a_withdrawn_level_is_on_top_and_takes_the_sliders_away(opened):
    page = opened(EVERY.bound(P < 0.01)._noting([codes.CUT_TABLE.seen("a cut")]), effects=EFFECTS)
    assert len(page.each(".withdrawn + .finding")) == 1
    assert len(page.each("input[type=range]")) == 0
    assert not re.search("at least|95%", page.text("body"), re.IGNORECASE)


def test_a_model_names_its_comparison_and_shows_its_subjects(opened):
    rng, arms = np.random.default_rng(0), ["$x^{$"] * 6 + [MARKUP] * 6
    data = pd.DataFrame(rng.normal(size=(12, 40)), [f"$s_{k}^{{$" for k in range(12)])
    data.iloc[6:, :20] += 3
    data.iloc[6:, 7] += 30
    null = jaxtdp.permute(
        data.add_prefix("G"),
        samples=pd.DataFrame({"arm": arms, "age": rng.normal(size=12)}, data.index),
        formula="age + arm",
        contrast=("arm", MARKUP, "$x^{$"),
        permutations=200,
    )
    page = opened(jaxtdp.bound(null), null, noun="genes")
    assert page.text("h1") == f"Effect of arm: {MARKUP} versus $x^{{$"
    assert claimed(page, ".headline") == (jaxtdp.bound(null).discoveries, 40)
    assert "40 genes" in page.text(".headline")
    top = csv_of(page)[0]
    assert (top["name"], float(top["effect"])) == ("G7", pytest.approx(null.effects[7]))
    assert f"Higher in {MARKUP}" in figure_of(page)
    assert len(page.each(".compact img")) == 4
    assert page.box("#picture")["y"] < 400
