"""What the page says, in its order."""

import platform
from dataclasses import asdict
from importlib import metadata
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from jaxtdp._report import figures
from jaxtdp._report.diagnostics import add_diagnostics, add_withdrawal
from jaxtdp._report.findings import Findings
from jaxtdp._report.listing import add_listing
from jaxtdp._report.page import AS_REPORTED, add, as_html, new_page
from jaxtdp._report.passages import add_blocks
from jaxtdp._report.stage import add_stage
from jaxtdp._report.subjects import add_subjects
from jaxtdp._report.texts import texts_of
from jaxtdp._support.version import __version__

if TYPE_CHECKING:
    from jaxtdp._report.report import Report

_PACKAGES = ("jax", "jaxlib", "numpy", "scipy", "optax", "pandas", "matplotlib")
_IMAGE_PACKAGES = ("nibabel", "nilearn")


def render(report: "Report") -> str:
    view, findings = report.view, report.view.findings
    root, body = new_page(report.title)
    _add_top(add(body, "header"), report)
    result, controls = add(body, "section", id="result"), view.controls()
    add_stage(result, view.caption(), controls)
    add_listing(result, view.table())
    add(body, "h2", "Assumptions")
    add(body, "ul", id="assumptions")
    add_subjects(body, findings)
    # Sets keep their bounds under any filter, but a selection leaves the assumed effect behind.
    figures.add_details(
        add(body, "section", kind=AS_REPORTED if view.explored is not findings else ""), findings
    )
    _add_methods(body, report)
    texts = texts_of(view, report.command, is_explored=False)
    for holder in list(body.iter()):
        add_blocks(holder, texts.get(holder.get("id", ""), ()), report.values)
    for node in root.iter():
        node.text = node.text if node.tag == "style" else findings.folders.removed_from(node.text)
    data = {
        "view": view.name,
        "drawing": view.drawing,
        "scene": view.scene,
        "title": report.title,
        "shared": view.shared_values,
        "values": report.values,
        "notes": [view.note(findings), view.note(view.explored)],
        "texts": texts_of(view, report.command, is_explored=True),
        "controls": list(map(asdict, controls)),
        **view.data(),
    }
    return as_html(root, {**findings.folders.removed_from(data), "picture": view.picture})


def _add_top(top: Element, report: "Report") -> None:
    findings = report.view.findings
    add(top, "div", id="question")
    add(top, "h1", report.title)
    if tests := findings.lead.tests:
        add(top, "p", f"By {tests.model}.", "tests")
    add_withdrawal(top, findings)
    add(top, "div", kind="finding", id="finding")
    add_diagnostics(top, findings, report.warnings, report.notes)


def _add_methods(body: Element, report: "Report") -> None:
    findings = report.view.findings
    add(body, "h2", "Methods")
    add(body, "div", id="methods")
    add(body, "ul", kind="small", id="references")
    add(body, "dl", id="facts")
    add(body, "h2", "To reproduce")
    add(body, "div", id="command")
    names = [
        "standard input" if str(file) == "-" else findings.folders.label(file)
        for file in report.inputs
    ]
    if names:
        add(body, "p", f"Files: {', '.join(dict.fromkeys(names))}.", "small")
    add(body, "p", f"Versions: {', '.join(_versions(findings))}.", "small")


def _versions(findings: Findings) -> list[str]:
    found = [f"jaxtdp {__version__}", f"Python {platform.python_version()}"]
    for package in _PACKAGES + (() if findings.images is None else _IMAGE_PACKAGES):
        try:
            found.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            continue
    return found
