"""What the page says, in its order."""

import platform
from importlib import metadata
from pathlib import Path
from xml.etree.ElementTree import Element

from jaxtdp._model.diagnostic import notes_in
from jaxtdp._report import figures, methods, summary
from jaxtdp._report.bars import add_bars
from jaxtdp._report.clusters import add_clusters
from jaxtdp._report.effect_unit import effect_in_words
from jaxtdp._report.findings import Findings
from jaxtdp._report.page import Data, add, add_list, as_html, new_page
from jaxtdp._report.regions import add_regions
from jaxtdp._report.subjects import add_subjects
from jaxtdp._report.tables import add_facts
from jaxtdp._report.volcano import Volcano, add_volcano
from jaxtdp._sets.facts import Fact, bound_facts, error_fact, method_facts, vector_fact
from jaxtdp._sets.results import shortfall
from jaxtdp._support.version import __version__

_PACKAGES = ("jax", "jaxlib", "numpy", "scipy", "optax", "pandas", "matplotlib")
_IMAGE_PACKAGES = ("nibabel", "nilearn")


def render(
    findings: Findings,
    volcano: Volcano | None,
    title: str | None,
    inputs: list[Path],
    notes: list[str],
    warnings: list[str],
) -> str:
    title = title or summary.title_of(findings, inputs)
    root, body = new_page(title)
    top, result = add(body, "header"), add(body, "section")
    cautions = [*warnings, *_own_warnings(findings)]
    data = _add_result(result, findings, volcano, cautions)
    _add_top(top, findings, title, _sentences(cautions, inputs))
    add(body, "h2", "Assumptions")
    assumptions = (findings.lead if findings.many is None else findings.many).assumptions
    add_list(body, map(findings.in_own_words, assumptions))
    add_subjects(body, findings)
    figures.add_details(body, findings)
    add(body, "h2", "Methods")
    add(body, "p", methods.paragraph(findings))
    add_list(body, methods.references(findings), "small")
    add_facts(body, _facts(findings))
    names = ("standard input" if str(file) == "-" else file.name for file in inputs)
    read = [f"Files: {', '.join(names)}"] if inputs else []
    carried = notes_in(findings.diagnostics)
    if remarks := _sentences([*read, *notes, *carried], inputs):
        add(body, "h2", "Input")
        add_list(body, remarks, "small")
    add(body, "h2", "Versions")
    add(body, "p", ", ".join(_versions(findings)), "small")
    return as_html(root, data)


def _add_top(top: Element, findings: Findings, title: str, cautions: list[str]) -> None:
    add(top, "p", summary.kind_of(findings), "kind")
    add(top, "h1", title)
    if tests := findings.lead.tests:
        add(top, "p", f"By {tests.model}.", "tests")
    if withdrawal := summary.withdrawal(findings):
        add(top, "p", withdrawal, "withdrawn")
    headline, *more = summary.finding(findings)
    box = add(top, "div", kind="finding")
    add(box, "p", headline, "headline")
    add(box, "p", " ".join(more))
    if cautions:
        add_list(top, cautions, "warnings")


def _add_result(
    section: Element, findings: Findings, volcano: Volcano | None, cautions: list[str]
) -> Data:
    """The main figure and its table. What only the figure brings to light joins `cautions`."""
    if volcano:
        return add_volcano(section, findings, volcano)
    if findings.clusters is not None:
        return add_clusters(section, findings, findings.clusters, cautions)
    if findings.regions and findings.regions._space.affine is not None:
        return add_regions(section, findings, findings.regions, cautions)
    if findings.many:
        return add_bars(section, findings, findings.many)
    return {}


def _sentences(texts: list[str], inputs: list[Path]) -> list[str]:
    """Each once, with a full stop."""
    # A folder's name can give away a person or a machine, and the page is made to be passed on.
    for file in sorted(inputs, key=lambda file: -len(str(file))):
        texts = [text.replace(str(file), file.name) for text in texts]
    return list(dict.fromkeys(text.rstrip(".") + "." for text in texts))


def _own_warnings(findings: Findings) -> list[str]:
    found = [f"{one} [{one.code}]" for one in findings.diagnostics if one.severity != "note"]
    lower = [p.name for p in findings.modelled if p.bound.discoveries < p.goeman_solari.discoveries]
    return found + shortfall(lower)


def _facts(findings: Findings) -> list[Fact]:
    lead = findings.lead
    if findings.many is None:
        facts = bound_facts(lead, findings.parts[0].goeman_solari)
        facts[0] = (f"{findings.items.capitalize()} (m)", lead.m)
        if findings.selection:
            facts.append(("Selection", findings.selection))
    else:
        facts = method_facts(lead)
        if designs := [part.bound.design for part in findings.parts if part.bound.design]:
            if len(findings.parts) == 1:
                facts.append(vector_fact(designs[0]))
            else:
                facts.append(("Critical vector", designs[0].family))
            facts.append(error_fact(*designs))
    each = findings.many is not None and not lead.simultaneous
    facts.append(("α of each bound" if each else "α", f"{lead.alpha:.4g}"))
    if findings.clusters is not None:
        facts.append(("Clusters", findings.clusters.rule))
    if findings.regions and findings.regions.split:
        facts.append(("Subjects", findings.regions.split))
    if lead._row.needs_effect and not findings.estimate:
        facts.append(("Assumed effect", effect_in_words(lead.alternative, findings.unit)))
    return facts


def _versions(findings: Findings) -> list[str]:
    found = [f"jaxtdp {__version__}", f"Python {platform.python_version()}"]
    for package in _PACKAGES + (() if findings.noun == "set" else _IMAGE_PACKAGES):
        try:
            found.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            continue
    return found
