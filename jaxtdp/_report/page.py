"""Build HTML as a tree, in which text cannot turn into markup."""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterable, Mapping
from importlib import resources
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._support.wording import printable

# What the page's script is given, as JSON.
Data = dict[str, Any]

# The class of what is hidden while the page shows another result than the reported one.
AS_REPORTED = "as-reported"

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
# The files in assets/ that make the page's one script, in their order.
_SCRIPTS = (
    *("base", "words", "csv", "passages", "controls", "table"),
    *("lettering", "sheet", "pens", "labels", "figure"),
    *("bars", "volcano", "panels", "brain", "slices", "surfaces"),
    *("selection", "sets", "forest", "cluster_table", "clusters", "main"),
)
_FEWEST_PACKED = 100
_TYPED_ARRAYS = {"u1": "Uint8Array", "i4": "Int32Array", "f4": "Float32Array", "f8": "Float64Array"}


def add(parent: Element, tag: str, text: str = "", kind: str = "", **attributes: str) -> Element:
    child = SubElement(parent, tag, {"class": kind} if kind else {}, **attributes)
    child.text = printable(text)
    return child


def add_list(parent: Element, items: Iterable[str], kind: str = "") -> None:
    holder = add(parent, "ul", kind=kind)
    for item in items:
        add(holder, "li", item)


def add_image(parent: Element, svg: str, caption: str) -> None:
    figure = add(parent, "figure")
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    add(figure, "img", src=source, alt=printable(caption.partition(". ")[0]))
    add(figure, "figcaption", caption)


def packed(values: ArrayLike, dtype: str) -> np.ndarray:
    """An array for `Data`. The script sees it raveled, as a typed array or a short list."""
    return np.asarray(values).astype(f"<{dtype}")


def _compressed(values: np.ndarray) -> dict[str, str] | list[int]:
    # A browser takes a millisecond to unpack each, and there may be thousands of small clusters.
    if values.dtype == np.int32 and values.size < _FEWEST_PACKED:
        return values.ravel().tolist()
    return {
        "packedAs": _TYPED_ARRAYS[values.dtype.str[1:]],
        "bytes": base64.b64encode(zlib.compress(values.tobytes())).decode(),
    }


def new_page(title: str) -> tuple[Element, Element]:
    """The root and the body."""
    root = Element("html", lang="en")
    head = add(root, "head")
    add(head, "meta", charset="utf-8")
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "title", title)
    add(head, "style").text = _asset("page.css")
    return root, add(root, "body")


def as_html(root: Element, data: Mapping[str, object]) -> str:
    """The page with its data and its script, which is the only one that its policy lets run."""
    head, body = root
    # With no "<" in the data, nothing in them can end their element.
    text = json.dumps(data, allow_nan=False, default=_compressed).replace("<", "\\u003c")
    add(body, "script", id="data", type="application/json").text = text
    code = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in _SCRIPTS)])
    add(body, "script").text = code
    digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    policy = f"{_POLICY}; script-src 'sha256-{digest}'"
    head.insert(1, Element("meta", {"http-equiv": "Content-Security-Policy", "content": policy}))
    return f"<!DOCTYPE html>\n{tostring(root, encoding='unicode', method='html')}\n"


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath("assets", name).read_text("utf-8")
