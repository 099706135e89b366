"""The main figure's place on the page, with its controls. The scripts in assets/ work them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from jaxtdp._model.bound import Bound, confidence
from jaxtdp._report.page import add
from jaxtdp._support.wording import in_full, printable

OUTLINES = "The one in the headline is outlined. Click a row to go to another, or a slice to move."


@dataclass(frozen=True)
class Control:
    """A number to type, and perhaps a slider beside it.

    Attributes:
        value: the reported one; None if the control has no part in the reported result.
        least, most, takes_least, is_whole, takes_blank: what the box takes.
        refusal: says that in words.
        step: of the arrow keys. None is for a p-value, which moves on a log scale.
        start: where a step or the slider starts while there is no value.
        ends: of the slider, from the left to the right.
        replaces: a control that loses its value when this one gets one.
    """

    key: str
    label: str
    value: float | None
    refusal: str
    step: float | None
    start: float
    ends: tuple[float, float] | None = None
    least: float = 0
    most: float | None = None
    takes_least: bool = True
    is_whole: bool = False
    takes_blank: bool = True
    replaces: str | None = None


@dataclass(frozen=True)
class Choice:
    """One of a few `options`, each with its label."""

    key: str
    label: str
    value: str
    options: Mapping[str, str]


def add_stage(body: Element, caption: Sequence[str], controls: Sequence[Control | Choice]) -> None:
    figure = add(body, "figure", kind="main")
    add(add(figure, "noscript"), "p", "This figure needs JavaScript.", "small")
    stage = add(figure, "div", id="stage")
    add(stage, "canvas", id="picture", role="img").set("aria-label", printable(caption[0]))
    strip = add(stage, "div", kind="picked small")
    add(strip, "span", id="picked")
    add(strip, "button", "Unpin", "button", id="unpin")
    if controls:
        holder = add(figure, "div", kind="controls")
        for control in controls:
            _add_control(add(holder, "div", kind="control"), control)
        add(figure, "p", id="refusal", role="alert")
        line = add(figure, "div", kind="live")
        add(line, "div", id="answer", role="status")
        add(line, "button", "Back to the reported result", "button", id="reset", hidden="")
    add(figure, "figcaption", " ".join(caption))


def invitation(bound: Bound) -> str:
    """What stands under sliders that have not been moved."""
    if bound.contradictions:
        return "You can move the sliders, but no confidence level can be claimed for any setting."
    return (
        f"Move the sliders as you like: all these bounds hold together with "
        f"{confidence(bound.alpha)} confidence, so you may report whichever you end on."
    )


def scale_name(has_level: bool) -> str:
    """What the colours on a brain stand for."""
    return "TDP, at least" if has_level else "share counted (no confidence level)"


def _add_control(line: Element, control: Control | Choice) -> None:
    add(line, "label", control.label).set("for", control.key)
    if isinstance(control, Choice):
        menu = add(line, "select", id=control.key)
        for value, label in control.options.items():
            add(menu, "option", label, value=value)
        return
    step = "1" if control.is_whole else "any"
    box = add(line, "input", id=control.key, type="number", step=step, min=in_full(control.least))
    if control.most is not None:
        box.set("max", in_full(control.most))
    if control.ends:
        track = add(line, "input", id=f"{control.key}-slider", type="range")
        track.set("aria-label", printable(control.label))
