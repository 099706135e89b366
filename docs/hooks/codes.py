"""Fill the page of diagnostics from their definitions."""

from jaxtdp._model.codes import CODES, Code

MARK = "<!-- diagnostic codes -->"
HEADINGS = {
    "void": "Codes that can withdraw the level",
    "warning": "Codes that warn",
    "note": "Codes that are notes",
}


def on_page_markdown(markdown: str, **_: object) -> str:
    parts = []
    for severity, heading in HEADINGS.items():
        parts += [
            f"## {heading}",
            *(entry(one) for one in CODES.values() if one.severity == severity),
        ]
    return markdown.replace(MARK, "\n\n".join(parts))


def entry(code: Code) -> str:
    lines = [f"### {code.name}", code.meaning]
    if code.assumption:
        lines.append(f"*In doubt:* {code.assumption}.")
    if code.severity != "note":
        lines.append(f"*Remedy:* {code.remedy}.")
    return "\n\n".join(lines)
