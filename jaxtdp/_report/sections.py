"""What the page says, in its order."""

import platform
from importlib import metadata
from pathlib import Path
from xml.etree.ElementTree import Element

from jaxtdp._bounds.table import METHODS
from jaxtdp._report import figures, methods
from jaxtdp._report.findings import Findings
from jaxtdp._report.page import add, add_list, add_table, as_html, new_page
from jaxtdp._sets.facts import Fact, bound_facts, error_fact
from jaxtdp._sets.results import shortfall
from jaxtdp._sets.table import glossary, tabulate
from jaxtdp._support.notes import by_sentence
from jaxtdp._support.version import __version__

_PACKAGES = ("jax", "jaxlib", "numpy", "scipy", "optax", "pandas", "matplotlib")
_IMAGE_PACKAGES = ("nibabel", "nilearn")


def render(
    findings: Findings, title: str, inputs: list[Path], notes: list[str], warnings: list[str]
) -> str:
    root, body = new_page(title)
    alone = len(findings.parts) == 1
    headline = (
        findings.many.guarantee
        if findings.many and not alone
        else findings.parts[0].bound.statement
    )
    add(body, "p", headline, "headline")
    if cautions := _sentences([*warnings, *_own_warnings(findings)], inputs):
        add(body, "h2", "Warnings")
        add_list(body, cautions, "warnings")
    add(body, "h2", "Assumptions")
    add_list(body, (findings.many or findings.parts[0].bound).assumptions)
    add(body, "h2", "Result")
    _add_result(body, findings)
    figures.add_details(body, findings)
    add(body, "h2", "Methods")
    add(body, "p", methods.paragraph(findings))
    add_list(body, methods.REFERENCES, "small")
    names = ("standard input" if str(file) == "-" else file.name for file in inputs)
    read = [f"Files: {', '.join(names)}"] if inputs else []
    carried = findings.many.notes if findings.many else ()
    if remarks := _sentences([*read, *notes, *carried], inputs):
        add(body, "h2", "Input")
        add_list(body, remarks)
    add(body, "h2", "Versions")
    add(body, "p", ", ".join(_versions(findings)), "small")
    return as_html(root)


def _sentences(texts: list[str], inputs: list[Path]) -> list[str]:
    """Each once, with a full stop."""
    # A folder's name can give away a person or a machine, and the page is made to be passed on.
    for file in sorted(inputs, key=lambda file: -len(str(file))):
        texts = [text.replace(str(file), file.name) for text in texts]
    return list(dict.fromkeys(text.rstrip(".") + "." for text in texts))


def _own_warnings(findings: Findings) -> list[str]:
    found = list(findings.many.warnings) if findings.many else []
    found += by_sentence((region.name, region.notes) for region in findings.regions or ())
    lower = [p.name for p in findings.modelled if p.bound.discoveries < p.goeman_solari.discoveries]
    return found + shortfall(lower)


def _add_result(body: Element, findings: Findings) -> None:
    if findings.many:
        header, *rows = tabulate(findings.many)
        add_table(body, rows, header)
        meanings = glossary(header)
        add(body, "p", " ".join([f"{len(rows)} {findings.noun}(s), as given.", *meanings]), "small")
    add_table(body, _facts(findings))
    if findings.many:
        figures.add_overview(body, findings)


def _facts(findings: Findings) -> list[Fact]:
    first = findings.parts[0]
    if len(findings.parts) == 1:
        facts = bound_facts(first.bound, first.goeman_solari)
    else:
        facts = [("Method", METHODS[first.bound.method].title)]
        if designs := [part.bound.design for part in findings.parts if part.bound.design]:
            facts += [("Critical vector", designs[0].family), error_fact(*designs)]
    facts.append(("α of each bound" if findings.many else "α", f"{first.bound.alpha:.4g}"))
    if findings.regions and findings.regions.split:
        facts.append(("Subjects", findings.regions.split))
    if not findings.estimate:
        facts.append(("Assumed effect", methods.effect_in_words(findings)))
    return facts


def _versions(findings: Findings) -> list[str]:
    found = [f"jaxtdp {__version__}", f"Python {platform.python_version()}"]
    for package in _PACKAGES + (_IMAGE_PACKAGES if findings.regions else ()):
        try:
            found.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            continue
    return found
