"""The main figure's place on the page, with its sliders. The scripts in assets/ draw in it."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from jaxtdp._model.bound import Bound, confidence
from jaxtdp._report.page import add
from jaxtdp._support.wording import printable


class Slider(NamedTuple):
    """A number to type, and a slider beside it. The ends are on the slider's own scale."""

    key: str
    label: str
    value: float
    low: float
    high: float


def add_stage(body: Element, caption: Sequence[str], sliders: Sequence[Slider] = ()) -> None:
    """`caption` is a list of sentences, of which the first says what the figure is."""
    figure = add(body, "figure")
    add(add(figure, "noscript"), "p", "This figure needs JavaScript.", "small")
    add(figure, "canvas", id="picture", role="img").set("aria-label", printable(caption[0]))
    if sliders:
        controls = add(figure, "div", kind="controls")
        for slider in sliders:
            _add_slider(controls, slider)
        live = add(figure, "div", kind="live")
        add(live, "p", id="answer", role="status")
        add(live, "button", "Back to the reported result", "button", id="reset", hidden="")
    add(figure, "figcaption", " ".join(caption))


def invitation(bound: Bound) -> str:
    """What stands under sliders that have not been moved."""
    if bound.contradictions:
        return "You can move the sliders, but no confidence level can be claimed for any setting."
    return (
        f"Move the sliders as you like: all these bounds hold together with "
        f"{confidence(bound.alpha)} confidence, so you may report whichever you end on."
    )


def scale_name(contradictions: Sequence[str]) -> str:
    """What the colours on a brain stand for. A downloaded figure has no banner above it."""
    return "share counted (no confidence level)" if contradictions else "TDP, at least"


def _add_slider(controls: Element, slider: Slider) -> None:
    line = add(controls, "div", kind="control")
    add(line, "label", slider.label).set("for", slider.key)
    add(line, "input", id=slider.key, type="number", step="any", value=repr(float(slider.value)))
    low, high = repr(float(slider.low)), repr(float(slider.high))
    track = add(
        line, "input", id=f"{slider.key}-slider", type="range", step="any", min=low, max=high
    )
    track.set("aria-label", printable(slider.label))
