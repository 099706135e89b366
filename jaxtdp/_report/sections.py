"""What the page says, in its order."""

import platform
from importlib import metadata
from pathlib import Path
from xml.etree.ElementTree import Element

from jaxtdp._model.bound import METHOD_NAMES, percent_at_least
from jaxtdp._report import figures, methods
from jaxtdp._report.findings import Findings
from jaxtdp._report.page import add, add_list, add_table, as_html, new_page
from jaxtdp._sets.table import GLOSSARY, tabulate
from jaxtdp._support.notes import some_of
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
    add_list(body, _assumptions(findings))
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
    names_by_note: dict[str, list[str]] = {}
    for region in findings.regions or ():
        for note in region.notes:
            names_by_note.setdefault(note, []).append(region.name)
    found += [f"{some_of(names)}: {note}" for note, names in names_by_note.items()]
    lower = [p.name for p in findings.modelled if p.bound.discoveries < p.goeman_solari.discoveries]
    if lower:
        where = f" in {some_of(lower)}" if findings.many else ""
        found.append(
            f"The bound is below Goeman–Solari's{where}. Assuming a strong effect can do that. "
            "Taking the larger of the two now voids the level"
        )
    return found


def _assumptions(findings: Findings) -> list[str]:
    if not findings.modelled:
        return ["None: no effect was found, and a bound of 0 always holds."]
    first = findings.modelled[0]
    if not findings.estimate:
        return list(first.bound.assumptions)
    estimated = (
        "No effect in a region is stronger than its θ. A stronger one can make the bound too high."
    )
    return [estimated if str(first.alternative) in s else s for s in first.bound.assumptions]


def _add_result(body: Element, findings: Findings) -> None:
    if findings.many:
        header, *rows = tabulate(findings.many)
        add_table(body, rows, header)
        meanings = [f"{name}: {GLOSSARY[name]}" for name in header if name in GLOSSARY]
        add(body, "p", " ".join([f"{len(rows)} {findings.noun}(s), as given.", *meanings]), "small")
    add_table(body, _facts(findings))
    if findings.many:
        figures.add_overview(body, findings)


def _facts(findings: Findings) -> list[tuple[str, object]]:
    first = findings.parts[0]
    result = first.bound
    facts: list[tuple[str, object]] = []
    if not findings.many:
        facts += [
            (name, f"{of.discoveries} (TDP ≥ {percent_at_least(of.discoveries, of.m)})")
            for name, of in (("Lower bound", result), ("Goeman–Solari", first.goeman_solari))
        ]
        facts += [("Hypotheses (m)", result.m), ("Omitted (missing)", result.omitted)]
    facts += [
        ("Method", METHOD_NAMES[result.method]),
        ("α of each bound" if findings.many else "α", f"{result.alpha:.4g}"),
    ]
    if findings.regions and findings.regions.split:
        facts.append(("Subjects", findings.regions.split))
    if not findings.estimate:
        facts.append(("Assumed effect", methods.effect_in_words(findings)))
    designs = [part.bound.design for part in findings.parts if part.bound.design]
    if designs:
        alone = methods.parameters(designs[0].params) if len(findings.parts) == 1 else []
        facts.append(("Critical vector", ", ".join([designs[0].family or "as given", *alone])))
        if not findings.many:
            facts += [("Rejections (r)", result.rejections), ("γ*", result.gamma)]
        kind = "estimated" if designs[0].correlation else "certified"
        facts.append(("Numerical error", f"{max(d.error for d in designs):.0e} ({kind})"))
    return facts


def _versions(findings: Findings) -> list[str]:
    found = [f"jaxtdp {__version__}", f"Python {platform.python_version()}"]
    for package in _PACKAGES + (_IMAGE_PACKAGES if findings.regions else ()):
        try:
            found.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            continue
    return found
