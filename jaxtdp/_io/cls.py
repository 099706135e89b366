"""GSEA's CLS files: a class, or numbers, for each column of a matrix, in their order."""

import re

from jaxtdp._io.text_source import Source, decode_lines
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice

CLASS = "class"
_START = re.compile(r"\s*(#numeric\s|[0-9]+[ \t]+[0-9]+[ \t]+1\s+#)")
_OPENING_BYTES = 200


def is_cls(source: Source) -> bool:
    opening = next(source.pieces(), b"")[:_OPENING_BYTES]
    # Its first lines are ASCII, whatever marks and zeros the encoding adds.
    return _START.match(opening.replace(b"\0", b"").decode("ascii", "ignore")) is not None


def read_cls(source: Source, notes: list[str]) -> dict[str, list[str]]:
    """A column called `class`, or one for each numeric profile."""
    lines = decode_lines(source.whole(), source.name, None, notes)
    first, *rest = filter(None, map(str.strip, lines))
    if first == "#numeric":
        return _profiles(rest, source.name)
    if not rest:
        raise ValueError(f"{source.name} lacks the line that names the classes")
    return {CLASS: _classes(first, rest, source.name)}


def _profiles(lines: list[str], file: str) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    values: list[str] = []
    for line in lines:
        if line.startswith("#"):
            values = columns.setdefault(line.lstrip("# \t"), [])
        else:
            values += line.split()
    lengths = set(map(len, columns.values()))
    if len(lengths) != 1 or 0 in lengths:
        raise ValueError(f"{file} must have a #name and then a value for each sample, per profile")
    return columns


def _classes(sizes: str, lines: list[str], file: str) -> list[str]:
    names, labels = lines[0].lstrip("#").split(), " ".join(lines[1:]).split()
    used = list(dict.fromkeys(labels))
    if sizes.split()[0].lstrip("0") != str(len(labels)):
        raise ValueError(f"{file} announces {sizes.split()[0]} samples, but labels {len(labels)}")
    if set(used) <= set(names):
        return labels
    by_number = {str(number): name for number, name in enumerate(names)}
    by_order = dict(zip(used, names, strict=False))
    if set(used) <= set(by_number):
        if any(by_number[label] != name for label, name in by_order.items()):
            notice(
                codes.CLASS_ORDER,
                f"in {file}, label {used[0]} was read as {by_number[used[0]]!r}, as GenePattern "
                "does. GSEA gives the names in the order in which the labels first come",
            )
        return [by_number[label] for label in labels]
    if len(used) != len(names):
        raise ValueError(f"{file} names {len(names)} classes, but has {len(used)} different labels")
    return [by_order[label] for label in labels]
