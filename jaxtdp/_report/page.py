"""Build HTML as a tree, in which text cannot turn into markup."""

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from jaxtdp._support.notes import printable

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 68rem; margin: 2rem auto; padding: 0 1.2rem; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; line-height: 1.2; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccc; font-size: 1.3rem; }
h2, h3 { break-after: avoid; }
p, ul { max-width: 50rem; }
.headline, .warnings { padding: .7rem 1rem; border-left: 4px solid #0072b2; background: #eef6fb; }
.headline { font-size: 1.15rem; max-width: none; }
.warnings { border-color: #d55e00; background: #fdf3ea; padding-left: 2rem; max-width: none; }
.small, figcaption { font-size: .87rem; color: #444; }
.scroll { max-height: 34rem; overflow: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e2e2e2; text-align: left;
  vertical-align: top; }
tbody th { font-weight: normal; }
thead th { position: sticky; top: 0; background: #f3f3f3; white-space: nowrap; }
.counts tbody th { overflow-wrap: anywhere; min-width: 10rem; }
.counts td, .counts thead th + th { text-align: right; }
.facts th { color: #555; }
.figures { display: grid; gap: 1.5rem 2rem; margin: 1rem 0;
  grid-template-columns: repeat(auto-fill, minmax(min(26rem, 100%), 1fr)); }
figure { margin: 0; break-inside: avoid; }
figure.wide { grid-column: 1 / -1; max-width: 50rem; }
img, canvas { width: 100%; }
.headline.doubted { border-color: #d55e00; background: #fdf3ea; }
.explore { max-width: 54rem; }
.control { display: flex; flex-wrap: wrap; gap: .3rem 1rem; align-items: center; margin: .4rem 0; }
.control label { min-width: 12rem; }
.control input { font: inherit; width: 8rem; }
.control input[type=range] { flex: 1 1 12rem; }
@media print { .scroll { max-height: none; overflow: visible; } body { font-size: 11pt; } }
"""


def add(parent: Element, tag: str, text: str = "", kind: str = "") -> Element:
    child = SubElement(parent, tag, {"class": kind} if kind else {})
    child.text = printable(text)
    return child


def add_list(parent: Element, items: Iterable[str], kind: str = "") -> None:
    holder = add(parent, "ul", kind=kind)
    for item in items:
        add(holder, "li", item)


def add_table(
    parent: Element, rows: Iterable[Sequence[object]], header: Sequence[str] | None = None
) -> None:
    """A table of counts under a header, or without one a table of named facts."""
    holder = add(parent, "div", kind="scroll") if header else parent
    table = add(holder, "table", kind="counts" if header else "facts")
    if header:
        line = add(add(table, "thead"), "tr")
        for name in header:
            add(line, "th", name)
    body = add(table, "tbody")
    for row in rows:
        line = add(body, "tr")
        for position, cell in enumerate(row):
            add(line, "td" if position else "th", str(cell))


def add_figure(parent: Element, png: bytes, caption: str, wide: bool) -> None:
    figure = add(parent, "figure", kind="wide" if wide else "")
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    SubElement(figure, "img", src=source, alt=printable(caption.partition(". ")[0]))
    add(figure, "figcaption", caption)


def add_script(body: Element, data: object, code: str) -> None:
    """Data for the page's one script, which is the only one that its policy lets run."""
    # With no "<" in the data, nothing in them can end their element.
    text = json.dumps(data, allow_nan=False).replace("<", "\\u003c")
    SubElement(body, "script", id="data", type="application/json").text = text
    SubElement(body, "script").text = code


def new_page(title: str) -> tuple[Element, Element]:
    """The root, and the body with its heading."""
    root = Element("html", lang="en")
    head = add(root, "head")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "title", title)
    SubElement(head, "style").text = _STYLE
    body = add(root, "body")
    add(body, "h1", title)
    return root, body


def as_html(root: Element) -> str:
    policy = _POLICY
    for script in root.iter("script"):
        if not script.get("type"):
            digest = base64.b64encode(hashlib.sha256((script.text or "").encode()).digest())
            policy += f"; script-src 'sha256-{digest.decode()}'"
    root[0].insert(1, Element("meta", {"http-equiv": "Content-Security-Policy", "content": policy}))
    return f"<!DOCTYPE html>\n{tostring(root, encoding='unicode', method='html')}\n"
