"""The main figure's drawings, given made-up scenes in a real browser and judged by their SVG."""

import base64
import io
import itertools
import json
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from pages import MARKUP, pixels_of
from scipy.spatial import ConvexHull, KDTree

import jaxtdp
from jaxtdp._io.images.meshes import LEFT, RIGHT, Mesh
from jaxtdp._report.hemispheres import hemisphere
from jaxtdp._report.page import _compressed, packed
from jaxtdp._report.underlay import UNTESTED, Volume

pytestmark = pytest.mark.slow

SVG = "{http://www.w3.org/2000/svg}"
HEADING = {"title": "At least 40 of 200 have an effect.", "note": "With 95% confidence."}
WIDTHS = pytest.mark.parametrize("width", [1072, 334])
LONG_NAME = "Left superior temporal gyrus, posterior division"
WARM, COOL = "#c8431b", "#1768ac"

# A figure of its own, in front of the report's.
START = """async ([kind, picture, width]) => {
    const holder = Object.assign(document.createElement("figure"), { id: "trial" });
    holder.innerHTML = "<canvas id=picture></canvas><figcaption></figcaption>";
    holder.style.width = `${width}px`;
    document.body.prepend(holder);
    const Drawing = { Volcano, Bars, BrainPicture }[kind];
    window.trial = new Figure("trial", new Drawing(await unpacked(JSON.parse(picture))));
}"""
SHOW = """async (text) => trial.show(...await unpacked(JSON.parse(text)))"""
# The screen as SVG, and the box in which the browser sets each text of that.
READ = """() => {
    const { source } = new SvgPen(trial.sheet, 180);
    const svg = new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
    svg.setAttribute("width", trial.sheet.width);
    svg.setAttribute("height", trial.sheet.height);
    document.body.append(svg);
    const corner = svg.getBoundingClientRect();
    const texts = Array.from(svg.querySelectorAll("text:not([stroke])"), (text) => {
        const { x, y, width, height } = text.getBoundingClientRect();
        const [left, top] = [x - corner.x, y - corner.y];
        return [text.textContent, [left + 1, top + 2, left + width - 1, top + height - 2]];
    });
    svg.remove();
    return [source, texts];
}"""


class Drawn:
    """What is on the screen. A box is left, top, right, bottom."""

    def __init__(self, page):
        source, self.texts = page.evaluate(READ)
        self.root = ElementTree.fromstring(source.encode())
        self.width, self.height = map(float, self.root.get("viewBox").split()[2:])
        self.words = [text for text, _ in self.texts]

    def box_of(self, text):
        (box,) = [box for one, box in self.texts if one == text]
        return box

    def middle_of(self, text):
        return np.reshape(self.box_of(text), (2, 2)).mean(axis=0)

    def says(self, text):
        """Whether all of it stands there, on however many lines."""
        return "".join(text.split()) in "".join("".join(self.words).split())

    def shapes(self, path, *keys):
        found = self.root.findall(f".//{SVG}{path}")
        return np.reshape([[float(one.get(key)) for key in keys] for one in found], (-1, len(keys)))

    def dots(self, attribute):
        return self.shapes(f"g[@{attribute}]/{SVG}circle", "cx", "cy")

    def coloured(self, test=lambda red, blue: abs(red - blue) > 0.15):
        """The middle of every pixel of the rasters that a set has coloured."""
        from matplotlib.image import imread

        found = [np.empty((0, 2))]
        boxes = self.shapes("image", "x", "y", "width", "height")
        for image, box in zip(self.root.iter(f"{SVG}image"), boxes, strict=True):
            address = image.get("{http://www.w3.org/1999/xlink}href")
            pixels = imread(io.BytesIO(base64.b64decode(address.partition(",")[2])))
            at = np.argwhere(test(pixels[..., 0], pixels[..., 2]))[:, ::-1]
            found.append(box[:2] + (at + 0.5) * box[2:] / pixels.shape[1::-1])
        return np.vstack(found)

    def assert_legible(self, data=()):
        """No text leaves the figure, meets another, or covers one of the points `data`."""
        x, y = np.reshape(data, (-1, 2)).T.copy()
        for text, (left, top, right, bottom) in self.texts:
            assert min(left, top, self.width - right, self.height - bottom) >= 0, text
            assert not ((x > left) & (x < right) & (y > top) & (y < bottom)).any(), text
        for (one, a), (other, b) in itertools.combinations(self.texts, 2):
            assert any(a[k] >= b[k + 2] or b[k] >= a[k + 2] for k in (0, 1)), (one, other)

    def pointed_at(self, text):
        """Where the leader starts that ends at this text."""
        box = np.reshape(self.box_of(text), (2, 2))
        leaders = self.shapes("line[@stroke='#fff']", "x1", "y1", "x2", "y2")
        gaps = np.linalg.norm(leaders[:, 2:] - leaders[:, 2:].clip(*box), axis=1)
        assert gaps.min() < 6
        return leaders[gaps.argmin(), :2]


@pytest.fixture(scope="module")
def browser_name():
    """Firefox's driver cannot reach the script's classes. The other tests draw in both."""
    return "chromium"


@pytest.fixture
def page(page, tmp_path):
    jaxtdp.write_report(tmp_path / "out.html", jaxtdp.simultaneous([0.001, 0.2, 0.7]).bound([0]))
    return page.open(tmp_path / "out.html")


@pytest.fixture
def drawing(page):
    """A function that starts a figure, and gives one that shows a scene on it."""

    def show(scene, heading=HEADING):
        page.evaluate(SHOW, json.dumps([heading, scene], default=_compressed))
        return Drawn(page)

    def start(kind, picture, width=1072):
        page.evaluate(START, [kind, json.dumps(picture, default=_compressed), width])
        return show

    return start


def genes(p, effects, names=None):
    return {
        "p": packed(p, "f8"),
        "effects": None if effects is None else packed(effects, "f8"),
        "names": names or [f"GENE{k}" for k in range(len(p))],
        "effectName": "log2FC",
        "directions": ["Down", "Up"],
    }


def selection(chosen=(), p_below=None, cuts=(), picked=None):
    return {"chosen": packed(chosen, "i4"), "pBelow": p_below, "effectCuts": cuts, "picked": picked}


@WIDTHS
def test_a_volcano_has_its_cut_offs_and_its_names(drawing, width):
    rng = np.random.default_rng(0)
    p, effects = np.sort(rng.random(1500) ** 3), rng.normal(size=1500)
    # Three points that lie on the cut-offs, and give the scale.
    p[700], effects[[700, 701, 702]] = (p[699] + p[701]) / 2, (0.1, 0.75, -0.75)
    show = drawing("Volcano", genes(p, effects), width)
    chosen = np.flatnonzero((p < p[700]) & (abs(effects) > 0.75))
    for picked, cuts, axis in ((700, [0.75], 1), (701, [0.75], 0), (702, [-0.75, 0.75], 0)):
        drawn = show(selection(chosen, p[700], cuts, picked))
        (ring,) = drawn.dots("stroke-width='2'")
        lines = drawn.shapes("line[@stroke-dasharray]", "x1", "y1", "x2", "y2")
        assert len(lines) == len(cuts) + 1
        assert any(np.allclose(line[axis::2], ring[axis], atol=0.02) for line in lines)
        np.testing.assert_allclose(drawn.pointed_at(f"GENE{picked}"), ring)
        assert {f"p ≈ {p[700]:.4g}", "0.75", f"GENE{chosen[0]}", f"GENE{chosen[1]}"} <= {
            *drawn.words
        }
        assert ("−0.75" in drawn.words) == (len(cuts) == 2)
        warm, cool = drawn.dots(f"fill='{WARM}'"), drawn.dots(f"fill='{COOL}'")
        assert cool[:, 0].max() < drawn.middle_of("log2FC")[0] < warm[:, 0].min()
        drawn.assert_legible(np.vstack([warm, cool]))


def test_a_volcano_says_what_it_cannot_draw_and_reaches_any_cut_off(drawing):
    show = drawing("Volcano", genes([0, 0.01, 0.5, np.nan], [1, np.nan, -1, 50]))
    assert show(selection(picked=1)).says("GENE1 has no finite log2FC, and is not drawn.")
    drawn = show(selection([0, 1], 1e-40, [-7, 7], picked=3))
    assert drawn.says("GENE3 has no p-value, and is not drawn.")
    assert len(drawn.dots("fill-opacity='0.6'")) == 2
    assert {"p = 1e-40", "−7", "7"} <= {*drawn.words}
    lines = drawn.shapes("line[@stroke-dasharray]", "x1", "y1")
    assert ((lines > 0) & (lines < (drawn.width, drawn.height))).all()
    drawn.assert_legible()


@WIDTHS
def test_text_in_any_script_wraps_whole_and_stays_text(drawing, width):
    family = "👨‍👩‍👧"
    heading = {"title": "治療群の遺伝子" * 15 + family * 40, "note": f"مجموعة العلاج {MARKUP} " * 4}
    names = [MARKUP, "]]>&amp;\x00\ud800\uffff", "治療群" * 60]
    show = drawing("Volcano", genes([1e-6, 1e-4, 0.01], None, names), width)
    drawn = show(selection([0, 1, 2], picked=0), heading)
    assert all(map(drawn.says, (*heading.values(), MARKUP, "]]>&amp;���")))
    assert all(word.count("👨") == word.count("👧") for word in drawn.words)
    assert any(word.startswith("治療群治療群") for word in drawn.words)
    assert {one.tag.removeprefix(SVG) for one in drawn.root} == {"rect", "line", "g", "text"}
    drawn.assert_legible()


def test_both_downloads_show_the_screen_and_the_svg_is_small(drawing, page):
    rng = np.random.default_rng(0)
    p, effects = np.sort(rng.random(200_000) ** 3), rng.normal(size=200_000)
    show = drawing("Volcano", genes(p, effects))
    show(selection([0]))
    chosen = np.flatnonzero((p < 0.01) & (effects > 1))
    show(selection(chosen, 0.01, [1]), {"title": "Now", "note": "The rule"})
    buttons = page.each("#trial button")
    assert buttons == ["Download figure (PNG)", "Download figure (SVG)"]
    png, svg = (page.downloaded(label) for label in buttons)
    root = ElementTree.fromstring(svg)
    assert len(svg) < 3e6
    assert root.find(f".//{SVG}image") is None
    assert [text.text for text in root.iter(f"{SVG}text")][:2] == ["Now", "The rule"]
    pixels = pixels_of(png)
    assert pixels.shape[1] == 3600
    dots = root.find(f"{SVG}g[@fill='{WARM}']")
    x, y = np.array([[4 * float(dot.get(key)) for dot in dots] for key in ("cx", "cy")], int)
    assert np.mean(pixels[y, x, 0] > pixels[y, x, 2] + 0.2) > 0.97


def test_a_static_figure_downloads_as_it_is_and_at_300_dpi_on_white(page):
    svg = (
        b'<svg xmlns="http://www.w3.org/2000/svg" width="144pt" height="72pt" viewBox="0 0 2 1">'
        b'<rect width="1" height="1" fill="#f00"/></svg>'
    )
    page.evaluate(
        """(address) => {
            const holder = document.createElement("figure");
            holder.innerHTML = "<img><figcaption></figcaption>";
            holder.firstChild.src = address;
            document.body.prepend(holder);
            addDownloads(holder.firstChild, "static");
        }""",
        "data:image/svg+xml;base64," + base64.b64encode(svg).decode(),
    )
    assert page.downloaded("Download figure (SVG)") == svg
    pixels = pixels_of(page.downloaded("Download figure (PNG)"))
    assert pixels.shape == (300, 600, 3)
    # An edge this sharp was not enlarged from a coarser raster.
    assert (pixels[:, :300] == (1, 0, 0)).all()
    assert (pixels[:, 300:] == 1).all()


@WIDTHS
@pytest.mark.parametrize("alone", ["Its own bound", None])
def test_bars_are_as_long_as_their_bounds(drawing, width, alone):
    key = {"atOnce": "For all sets at once", "alone": alone}
    picture = {"overall": 0.1, "overallName": "All genes", "axis": "Share", "key": key}
    show = drawing("Bars", picture, width)
    counts = [(40, 90, 200), (1200, 1100, 4000), (0, 0, 5)]
    bars = [
        {"name": name, "atOnce": at_once, "bound": bound, "size": size, "random": 0.05}
        for name, (at_once, bound, size) in zip(("A", "GO_TERM_" * 30, "C"), counts, strict=True)
    ]
    drawn = show({"bars": bars, "picked": 2})
    zero, fifth = (drawn.middle_of(tick)[0] for tick in ("0%", "20%"))
    dark, pale = (
        drawn.shapes(f"rect[@fill='{fill}']", "width")[:3, 0] / (fifth - zero) / 5
        for fill in ("#1f6aa5", "#b3d1ea")
    )
    np.testing.assert_allclose(dark, [0.2, 0.3, 0], atol=0.005)
    np.testing.assert_allclose(pale, [0.45, 0.275, 0] if alone else [], atol=0.005)
    assert ("40 (90) of 200" if alone else "40 of 200") in drawn.words
    assert ("Its own bound" in drawn.words) == bool(alone)
    ((top, height),) = drawn.shapes("rect[@fill='#fdf0cf']", "y", "height")
    assert top < drawn.middle_of("C")[1] < top + height
    drawn.assert_legible()
    assert show({"bars": [], "picked": None}).words[2:] == ["There is nothing to draw."]


def brain(space, points):
    sides = {"positive": "Up", "negative": "Down"}
    return {"space": space, "places": len(points), "sides": sides, "scaleName": "TDP"}


def volume():
    """A picture of an egg of 4 mm voxels, and where each of its places is."""
    affine = np.diag([4.0, 4, 4, 1])
    affine[:3, 3] = -72, -88, -64
    points = np.moveaxis(np.indices((37, 45, 33)), 0, -1) * 4 + affine[:3, 3]
    inside = np.linalg.norm(points / affine[:3, 3], axis=-1) < 1
    places = np.where(inside, np.cumsum(inside).reshape(inside.shape) - 1, UNTESTED)
    space = {"volume": Volume(places, affine, "scanner").data()}
    return brain(space, points[inside]), points[inside]


def surfaces(radii=(30, 80, 50)):
    """The same for two eggs side by side."""
    ball = np.random.default_rng(0).normal(size=(3000, 3))
    ball /= np.linalg.norm(ball, axis=1, keepdims=True)
    faces, vertices = ConvexHull(ball).simplices, np.arange(len(ball))
    meshes = [
        Mesh("egg", side, ball * radii + (x, 0, 0), faces, is_deformed=True)
        for side, x in ((LEFT, -35), (RIGHT, 35))
    ]
    hemispheres = []
    for k, mesh in enumerate(meshes):
        columns = vertices + k * len(ball)
        part = SimpleNamespace(
            mesh=mesh, structure=mesh.structure, vertices=vertices, columns=columns
        )
        hemispheres.append(hemisphere(part, np.arange(2 * len(ball))))
    points = np.vstack([mesh.points for mesh in meshes])
    return brain({"hemispheres": hemispheres}, points), points


def both():
    (solid, voxels), (hollow, vertices) = volume(), surfaces()
    for one in hollow["space"]["hemispheres"]:
        one["places"] += len(voxels)
    points = np.vstack([voxels, vertices])
    return brain(solid["space"] | hollow["space"], points), points


def region(label, points, is_member, share=0.8, sign=1):
    members = np.flatnonzero(is_member)
    members = members[np.linalg.norm(points[members] - points[members].mean(0), axis=1).argsort()]
    bound = int(share * len(members))
    return {"label": label, "bound": bound, "members": packed(members, "i4"), "sign": sign}


def sphere(label, points, centre, radius, **options):
    return region(label, points, np.linalg.norm(points - centre, axis=1) <= radius, **options)


@WIDTHS
@pytest.mark.parametrize("space", [volume, surfaces, both])
def test_names_keep_off_a_parcellation_of_the_whole_brain(drawing, space, width):
    picture, points = space()
    rng = np.random.default_rng(0)
    owners = KDTree(rng.choice(points, 120, replace=False)).query(points)[1]
    sets = [region(f"Parcel {k}.", points, owners == k, rng.random()) for k in range(120)]
    sets[7]["label"] = LONG_NAME
    show = drawing("BrainPicture", picture, width)
    for picked in (None, 30, 60, 119):
        drawn = show({"sets": sets, "leading": 7, "picked": picked})
        drawn.assert_legible(drawn.coloured())
        assert any(word.startswith("Left superior") for word in drawn.words)
        assert picked is None or f"Parcel {picked}." in drawn.words
        assert sum(word.startswith("Parcel") for word in drawn.words) > width / 50
        assert not drawn.says("Not in view")
        assert width > 360 or drawn.height <= 520


@WIDTHS
def test_each_of_neighbouring_spheres_is_named_at_its_own_pixels(drawing, width):
    picture, points = volume()
    sets = [
        sphere("Warm", points, (-40, 0, 0), 13),
        sphere("Cool", points, (-24, 0, 0), 13, share=0.5, sign=-1),
        sphere(LONG_NAME, points, (-40, -20, 0), 13),
        sphere("Hidden", points, (-24, 0, 0), 5, share=1),
        sphere("Far", points, (32, 32, 36), 6, sign=-1),
    ]
    show = drawing("BrainPicture", picture, width)
    drawn = show({"sets": sets, "leading": 4, "picked": 0})
    drawn.assert_legible(drawn.coloured())
    assert drawn.says(LONG_NAME)
    warm = KDTree(drawn.coloured(lambda red, blue: red > blue + 0.15))
    cool = KDTree(drawn.coloured(lambda red, blue: blue > red + 0.15))
    assert warm.query(drawn.pointed_at("Warm"))[0] < 0.5
    assert cool.query(drawn.pointed_at("Cool"))[0] < 0.5
    assert cool.query(drawn.middle_of("Far"))[0] < 30
    assert "Hidden" not in drawn.words
    assert "Hidden" in show({"sets": sets, "leading": 3, "picked": 0}).words


def test_slices_follow_the_focus_and_a_click_on_a_shrunken_canvas(drawing, page):
    picture, points = volume()
    sets = [sphere("A", points, (-40, 8, 12), 9), sphere("B", points, (32, -20, -16), 9, sign=-1)]
    show = drawing("BrainPicture", picture)

    def cursor(drawn):
        captions = [word.replace("−", "-") for word in drawn.words if " = " in word]
        return [int(caption[4:]) for caption in captions[:3]]

    assert cursor(show({"sets": sets, "leading": 0, "picked": None})) == [-40, 8, 12]
    drawn = show({"sets": sets, "leading": 0, "picked": 1})
    assert cursor(drawn) == [32, -20, -16]
    # The leading set now shows in the strip alone, left of its slice's middle.
    warm = drawn.coloured(lambda red, blue: red > blue + 0.15).mean(axis=0)
    assert warm[0] < drawn.middle_of("z = 12")[0]
    style = "width: 1072px; height: 300px; max-height: none; object-fit: contain"
    page.evaluate("(style) => trial.canvas.style.cssText = style", style)
    scale = 300 / drawn.height
    x, y = scale * warm + (536 * (1 - scale), 0)
    page.click_at("#trial canvas", x, y)
    clicked = cursor(Drawn(page))
    np.testing.assert_allclose(clicked, [-40, 8, 12], atol=6)
    assert cursor(show({"sets": sets[::-1], "leading": 1, "picked": 0})) == clicked
    assert cursor(show({"sets": [], "leading": None, "picked": None})) == clicked


# As an anatomist sees each: which way the front lies, and which way the top or else the outside.
VIEWS = {
    "Left, lateral": ("left", "up"),
    "Right, lateral": ("right", "up"),
    "Left, medial": ("right", "up"),
    "Right, medial": ("left", "up"),
    # Seen from above with the nose to the left, the left ear is at the bottom.
    "Left, dorsal": ("left", "down"),
    "Right, dorsal": ("right", "down"),
    "Left, ventral": ("left", "up"),
    "Right, ventral": ("right", "up"),
}


@pytest.mark.parametrize("side", ["Left", "Right"])
def test_no_view_of_a_hemisphere_is_mirrored(drawing, side):
    picture, points = surfaces()
    show = drawing("BrainPicture", picture)
    x, front, top = points.T
    outside = (x if side == "Right" else -x) - 35
    # Each patch is in the front half, faces one view, and lies to the top or to the outside.
    patches = {
        "lateral": (outside > 15) & (top > 5),
        "medial": (outside < -15) & (top > 5),
        "dorsal": (top > 25) & (outside > 5),
        "ventral": (top < -25) & (outside > 5),
    }
    for view, is_member in patches.items():
        patch = region("patch", points, is_member & (front > 10))
        drawn = show({"sets": [patch], "leading": None, "picked": None})
        caption = drawn.middle_of(f"{side}, {view}")
        boxes = drawn.shapes("image", "x", "y", "width", "height")
        feet = boxes[:, :2] + boxes[:, 2:] * (0.5, 1)
        box = boxes[np.linalg.norm(feet - caption, axis=1).argmin()]
        shares = (drawn.coloured() - box[:2]) / box[2:] - 0.5
        across, down = shares[(abs(shares) < 0.5).all(axis=1)].T
        seen = ("right" if across.min() > 0 else "left", "down" if down.min() > 0 else "up")
        assert across.min() * across.max() > 0 < down.min() * down.max()
        assert seen == VIEWS[f"{side}, {view}"]
        letters = [at[:2] - caption for word, at in drawn.texts if word == "A"]
        assert (min(letters, key=np.linalg.norm)[0] > 0) == (seen[0] == "right")


def test_a_flat_map_is_seen_once_with_x_rightwards_and_y_upwards(drawing):
    picture, points = surfaces(radii=(30, 40, 0))
    corner = region("corner", points, (points[:, 0] > 45) & (points[:, 1] > 10))
    drawn = drawing("BrainPicture", picture)({"sets": [corner], "leading": 0, "picked": None})
    assert [word for word in drawn.words if ", " in word] == ["Left, flat", "Right, flat"]
    x, y, width, height = drawn.shapes("image", "x", "y", "width", "height")[-1]
    across, down = drawn.coloured().T
    assert across.min() > x + width / 2
    assert down.max() < y + height / 2


def test_vertices_that_a_flat_map_cuts_away_do_not_count():
    points = np.array([[0.0, 0, 0], [9, 0, 0], [0, 9, 0], [50, 50, 50]])
    mesh, vertices = Mesh("flat", LEFT, points, np.array([[0, 1, 2]])), np.arange(4)
    part = SimpleNamespace(mesh=mesh, structure=LEFT, vertices=vertices, columns=vertices)
    data = hemisphere(part, vertices)
    assert data["views"] == [{"name": "Left, flat", "eye": [0, 0, 1], "up": [0, 1, 0]}]
    np.testing.assert_array_equal(np.ptp(data["coordinates"], axis=0), [9, 9, 0])
