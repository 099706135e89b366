"""The figures that are saved without a browser, judged by their files and their pixels."""

from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from jaxtdp import TDPWarning
from jaxtdp._report.lettering import Heading
from jaxtdp._report.saved import save_figure
from jaxtdp._report.underlay import UNTESTED, Volume
from jaxtdp._support.kinds import FIGURE
from jaxtdp.plot import _fonts

matplotlib = pytest.importorskip("matplotlib")
Figure = pytest.importorskip("matplotlib.figure").Figure
Image = pytest.importorskip("PIL.Image")

pytestmark = pytest.mark.slow

HEADING = Heading("At least 3 of $x^{$ <b> have an effect", "With 95% confidence.")
DARK_RED, DARK_BLUE, YELLOW = (122, 4, 30), (30, 26, 128), (255, 208, 96)


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    """A function that saves a PNG, and gives its matplotlib figure and its pixels."""
    figures, save = [], Figure.savefig

    def spy(figure, *arguments, **options):
        figures.append(figure)
        save(figure, *arguments, **options)

    def draw(kind, picture, scene, heading=HEADING):
        save_figure(tmp_path / "figure.png", kind, picture, heading, scene)
        with Image.open(tmp_path / "figure.png") as image:
            return figures[-1], np.asarray(image.convert("RGB"))

    monkeypatch.setattr(Figure, "savefig", spy)
    return draw


def boxes_of(figure):
    texts = [*figure.texts, *figure.axes[0].texts]
    shown = [text for text in texts if text.get_visible() and text.get_text()]
    return [(text.get_text(), text.get_window_extent()) for text in shown]


def assert_all_can_be_read(figure):
    boxes = boxes_of(figure)
    assert [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)] == []
    assert [text for text, box in boxes if figure.bbox.count_contains(box.corners()) < 4] == []


def under(pixels, box):
    height = len(pixels)
    return pixels[round(height - box.y1) : round(height - box.y0), round(box.x0) : round(box.x1)]


def has(pixels, colour):
    return np.abs(pixels.astype(int) - colour).max(axis=-1) < 4


def volcano(count=300):
    effects = np.random.default_rng(0).normal(0, 2, count)
    picture = {
        "p": np.geomspace(1e-12, 1, count),
        "effects": effects,
        "names": [f"GENE{k}" for k in range(count)],
        "effectName": "log2 fold change",
        "directions": ["Lower in A", "Higher in A"],
    }
    chosen = np.flatnonzero((picture["p"] < 0.00125) & (np.abs(effects) > 1.5))
    return "volcano", picture, {"chosen": chosen, "pBelow": 0.00125, "effectCuts": [-1.5, 1.5]}


def bars(names=("first", "second"), alone="Alone"):
    key = {"atOnce": "At once", "alone": alone}
    picture = {"overall": 0.1, "overallName": "All genes", "axis": "TDP", "key": key}
    bar = {"size": 2000, "atOnce": 400, "bound": 900 if alone else 400, "random": None}
    return "bars", picture, {"bars": [{"name": name, **bar} for name in names]}


def brain(spheres, affine=None, leading=0, is_placed=True):
    """A sphere is a name, a centre, a radius, the share that its bound counts, and a sign."""
    affine = np.diag([4.0, 4, 4, 1]) if affine is None else affine.astype(float)
    affine[:3, 3] = affine[:3, :3] @ [-15, -15, -15]
    points = np.indices((31, 31, 31)).reshape(3, -1).T @ affine[:3, :3].T + affine[:3, 3]
    sets = []
    for name, centre, radius, share, sign in spheres:
        distances = np.linalg.norm(points - centre, axis=1)
        members = np.argsort(distances)[: np.count_nonzero(distances <= radius)]
        bound = int(np.ceil(share * len(members)))
        sets.append({"label": name, "bound": bound, "members": members, "sign": sign})
    volume = Volume(np.arange(31**3).reshape(31, 31, 31), affine, "scanner", is_placed)
    return "brain", picture_of({"volume": volume.data()}, 31**3), {"sets": sets, "leading": leading}


def picture_of(space, places):
    sides = {"positive": "Positive", "negative": "Negative"}
    return {"space": space, "places": places, "sides": sides, "scaleName": "TDP, at least"}


def words_in(path):
    return [one.text for one in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_an_svg_keeps_its_text_and_the_top_chosen_names(tmp_path):
    kind, picture, scene = volcano(3000)
    save_figure(tmp_path / "a.SVG", kind, picture, HEADING, scene)
    words = words_in(tmp_path / "a.SVG")
    assert {*HEADING, "p = 0.00125", "−1.5", "1.5", "← Lower in A"} <= set(words)
    named = [int(word[4:]) for word in words if word.startswith("GENE")]
    assert named[0] == scene["chosen"][0]
    assert set(named) <= set(scene["chosen"][:14])
    assert (tmp_path / "a.SVG").read_text("utf-8").count("<use") < 100


@pytest.mark.parametrize("ending", FIGURE)
def test_the_bytes_depend_on_nothing_but_the_input(tmp_path, monkeypatch, ending):
    kind, picture, scene = bars()
    first, second = tmp_path / f"first{ending}", tmp_path / f"second{ending}"
    save_figure(first, kind, picture, HEADING, scene)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"font.size": 30, "savefig.bbox": "tight", "text.usetex": True}):
        save_figure(second, kind, picture, HEADING, scene)
        assert matplotlib.rcParams["font.size"] == 30
    assert first.read_bytes() == second.read_bytes()
    assert b"Matplotlib" not in first.read_bytes()
    assert (b"/FontFile2" in first.read_bytes()) == (ending == ".pdf")
    assert len(list(tmp_path.iterdir())) == 2


def test_a_long_heading_is_wrapped_and_whole(drawn):
    heading = Heading("At least one WWW " * 20 + "W" * 150, "A rule. " * 60)
    figure, pixels = drawn(*volcano(), heading)
    assert_all_can_be_read(figure)
    assert pixels.shape[1] > 300 * 180 / 25.4
    for text, words in zip(figure.texts, heading, strict=True):
        assert "".join(text.get_text().split()) == "".join(words.split())


def test_the_volcano_shows_its_cut_offs_beside_enormous_values(drawn):
    kind, picture, scene = volcano()
    picture["p"][:3], picture["p"][-5:], picture["effects"][4] = (0, 1e-200, 1e-199), np.nan, np.nan
    figure, _ = drawn(kind, picture, {**scene, "chosen": np.arange(20)})
    (ax,) = figure.axes
    assert_all_can_be_read(figure)
    assert ax.transLimits.transform(ax.transScale.transform((0, 3)))[1] > 0.1
    zero, missing = (text.get_text() for text in ax.get_legend().get_texts())
    assert zero.startswith("p = 0") and missing.startswith("Not drawn: 1 with")
    assert "GENE0" in dict(boxes_of(figure)) and "GENE4" not in dict(boxes_of(figure))


def test_without_effects_the_volcano_has_ranks_and_no_directions(drawn):
    kind, picture, _ = volcano(100)
    scene = {"chosen": [], "pBelow": None, "effectCuts": []}
    figure, _ = drawn(kind, {**picture, "effects": None}, scene)
    assert figure.axes[0].lines[0].get_xydata()[[0, 9, 99], 0].tolist() == [0, 1, 2]
    assert not figure.axes[0].texts


@pytest.mark.parametrize(("alone", "count"), [("Alone", "400 (900)"), (None, "400")])
def test_bars_are_as_long_as_their_bounds(drawn, alone, count):
    figure, pixels = drawn(*bars(["GOBP_REGULATION_OF_" * 9, "short"] * 8, alone))
    assert_all_can_be_read(figure)
    assert f"{count} of 2,000" in dict(boxes_of(figure))
    for colour, share in (((23, 104, 172), 0.2), ((179, 209, 234), 0.45 if alone else None)):
        end, y = figure.axes[0].transData.transform((share or 0, 0))
        columns = np.flatnonzero(has(pixels[len(pixels) - round(y)], colour))
        assert list(columns[-1:]) == ([pytest.approx(end, abs=2)] if share else [])


@pytest.mark.parametrize("empty", [bars([]), brain([], leading=None)], ids=["bars", "brain"])
def test_with_no_set_the_heading_still_stands(drawn, empty):
    figure, _ = drawn(*empty)
    assert_all_can_be_read(figure)
    assert HEADING.title in dict(boxes_of(figure))


@pytest.mark.parametrize(
    "affine",
    [np.diag([4, 4, 4, 1]), np.diag([-4, 4, -4, 1]), np.diag([4, -4, 4, 1])[:, [2, 0, 1, 3]]],
    ids=["RAS", "LAI", "permuted"],
)
def test_left_is_on_the_left_whatever_the_affine(drawn, affine):
    spheres = [("left", (-40, 20, 12), 12, 1, 1), ("right", (40, -20, 12), 12, 1, -1)]
    figure, pixels = drawn(*brain(spheres, affine))
    assert {"x = −40", "y = 20", "z = 12"} <= set(dict(boxes_of(figure)))
    box = figure.axes[0].images[2].get_window_extent()
    axial = under(pixels, box)
    red, blue = (np.argwhere(has(axial, c)).mean(0) / len(axial) for c in (DARK_RED, DARK_BLUE))
    # The box reaches from −66 to 66 mm, with the front at the top.
    np.testing.assert_allclose(
        132 * np.array([red, blue]) - 66, [[-20, -40], [20, 40]], rtol=0, atol=1
    )
    marks = [(one.x0, text) for text, one in boxes_of(figure) if text in ("L", "R")]
    assert "".join(text for _, text in sorted(marks[:4])) == "LRLR"


def test_a_volume_with_no_position_has_no_left_and_right(drawn):
    figure, _ = drawn(*brain([("one", (0, 0, 0), 12, 1, 1)], is_placed=False))
    assert not [text for text, _ in boxes_of(figure) if text in ("L", "R") or " = " in text]


def test_crowded_names_stand_clear_and_lead_to_their_own_sets(drawn):
    centres = [(52, y, z) for y in range(-40, 41, 20) for z in range(-40, 41, 20)]
    spheres = [
        (f"Superior temporal gyrus, posterior part {k}", centre, 10, 1 if k % 2 else 0.001, 1)
        for k, centre in enumerate(centres)
    ]
    figure, pixels = drawn(*brain(spheres, leading=23))
    (ax,) = figure.axes
    assert_all_can_be_read(figure)
    names = {int(text.split()[-1]): box for text, box in boxes_of(figure) if "gyrus" in text}
    assert set(names) == {23, *range(1, 23, 2)}
    sagittal = ax.images[0].get_window_extent()
    assert sagittal.width == pytest.approx(sagittal.height, abs=1)
    leaders = [line.get_transform().transform_path(line.get_path()) for line in ax.lines]
    for number, box in names.items():
        assert not box.count_overlaps([image.get_window_extent() for image in ax.images])
        assert not any(leader.intersects_bbox(box, filled=False) for leader in leaders)
        own = min(leaders, key=lambda one: np.linalg.norm(one.vertices[-1] - (box.x0, box.y1)))
        point = 132 * (own.vertices[0] - sagittal.p0) / sagittal.size - 66
        assert np.linalg.norm(point - centres[number][1:]) < 8
    assert has(under(pixels, sagittal), DARK_RED).any()


def test_the_lowest_bound_covers_the_leading_set_which_is_still_named(drawn):
    figure, pixels = drawn(*brain([("in", (0, 0, 0), 8, 1, 1), ("out", (0, 0, 0), 30, 1e-9, 1)]))
    sagittal = under(pixels, figure.axes[0].images[0].get_window_extent())
    assert has(sagittal, YELLOW).any() and not has(sagittal, DARK_RED).any()
    assert {"in", "out"} <= set(dict(boxes_of(figure)))


def ball():
    """A mesh, with one more vertex at its centre that no view can show."""
    points = np.random.default_rng(0).normal(size=(3000, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    views = [
        {"name": "from the left", "eye": [-1, 0, 0], "up": [0, 0, 1]},
        {"name": "from the right", "eye": [1, 0, 0], "up": [0, 0, 1]},
        {"name": "from above", "eye": [0, 0, 1], "up": [0, 1, 0]},
        {"name": "from the front", "eye": [0, 1, 0], "up": [0, 0, 1]},
    ]
    return {
        "views": views,
        "coordinates": np.vstack([points, [0, 0, 0]]),
        "faces": ConvexHull(points).simplices,
        "shades": np.full(3001, 200, np.uint8),
        "places": np.arange(3001),
    }


def test_no_view_of_a_surface_is_mirrored_or_shows_the_far_side(drawn):
    mesh = ball()
    # On the left, at the front and at the top.
    members = np.flatnonzero(mesh["coordinates"] @ [-1, 1, 1] > 0.97 * 3**0.5)
    scene = {"sets": [{"label": "spot", "bound": len(members), "members": members}], "leading": 0}
    figure, pixels = drawn("brain", picture_of({"hemispheres": [mesh]}, 3001), scene)
    views = [under(pixels, image.get_window_extent()) for image in figure.axes[0].images[:4]]
    spots = [2 * np.argwhere(has(view, DARK_RED)) / len(view) - 1 for view in views]
    assert not len(spots.pop(1))
    down_and_right = [spot.mean(axis=0) * 3**0.5 for spot in spots]
    np.testing.assert_allclose(down_and_right, [[-1, -1], [-1, -1], [-1, 1]], atol=0.15)


def test_surfaces_and_a_volume_share_a_figure_and_a_hidden_leader_is_named(drawn):
    kind, picture, scene = brain([("deep", (20, 20, 20), 12, 1, 1)], leading=1)
    mesh = ball()
    mesh["places"] = np.append(np.full(3000, UNTESTED), picture["places"])
    picture = picture_of({**picture["space"], "hemispheres": [mesh]}, picture["places"] + 1)
    scene["sets"].append({"label": "fold", "bound": 1, "members": mesh["places"][-1:]})
    figure, _ = drawn(kind, picture, scene)
    assert_all_can_be_read(figure)
    expected = {"fold (hidden)", "deep", "x = 20", *(view["name"] for view in mesh["views"])}
    assert expected <= set(dict(boxes_of(figure)))


def test_characters_that_no_font_has_get_one_warning_except_in_an_svg(tmp_path, monkeypatch):
    own = [font for font in _fonts._installed() if font[0].name == "DejaVu Sans"]
    monkeypatch.setattr(_fonts, "_installed", lambda: own)
    kind, picture, scene = bars(["治療群", "治療"])
    for name in ("a.png", "a.pdf"):
        with pytest.warns(TDPWarning, match="characters 治 療 群, .*svg.*install") as caught:
            save_figure(tmp_path / name, kind, picture, HEADING, scene)
        assert len(caught) == 1
    save_figure(tmp_path / "a.svg", kind, picture, HEADING, scene)
    assert "治療群" in words_in(tmp_path / "a.svg")
