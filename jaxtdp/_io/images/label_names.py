"""Read the names of an atlas's labels: BIDS and other tables, look-up tables, and FSL's XML."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from xml.etree import ElementTree

from jaxtdp._io.text_source import decode_lines, read_bytes, source_name
from jaxtdp._support.files import PathLike

# A line's number in the file, and its cells.
Row = tuple[int, list[str]]

# In order of preference. "label" is a number in some atlases and a name in others.
_INDEX_HEADERS = ("index", "value", "id", "roiid", "labelid", "roilabel", "number", "label")
_NAME_HEADERS = ("name", "labelname", "roiname", "regionname", "region", "roi", "label")
BACKGROUND_NAMES = ("background", "unknown")
_DELIMITERS = "\t;,|"
# A row may start with a colour such as #ff0000.
_COMMENT = re.compile(r"\s*#(?![0-9a-fA-F]{6,8}[\t;,|])")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?")
_COLOUR = re.compile(r"#[0-9a-fA-F]{6,8}")
_COLOUR_CHANNELS = 3
_REMEDY = "save it as a table with the columns index and name"


def read_label_names(
    path: PathLike, present: Sequence[int], notes: list[str], atlas: str | None = None
) -> dict[int, str]:
    """Names by label. `present`, the labels that the image holds, tells which column is meant.

    `atlas` is the path of that image, for names that say which image they belong to.
    """
    source = source_name(path)
    text = decode_lines(read_bytes(path), source, None, notes)
    lines = [
        (number, line) for number, line in enumerate(text, 1) if line.strip(' \xa0"' + _DELIMITERS)
    ]
    if lines and lines[0][1].lstrip().startswith("<"):
        return _from_xml("\n".join(text).strip(), source, atlas, notes)
    lines = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    if not lines:
        raise ValueError(f"{source} holds no label names")
    try:
        return _from_header(lines, source) or _from_bare_rows(lines, present, source)
    except csv.Error as error:
        raise ValueError(f"cannot read {source} as label names: {error}") from None


def names_in_order(names: list[str], present: Sequence[int], source: str) -> dict[int, str]:
    """Number a plain list from 1, if its length leaves no doubt that this is meant."""
    if names and names[0].lower() in BACKGROUND_NAMES:
        names = names[1:]
    if min(present) < 1 or len(names) != max(present):
        raise ValueError(
            f"{source} has {len(names)} names without numbers, but the atlas has labels "
            f"{min(present)} to {max(present)}; {_REMEDY}"
        )
    return dict(enumerate(names, 1))


def _from_xml(text: str, source: str, atlas: str | None, notes: list[str]) -> dict[int, str]:
    if "<!ENTITY" in text:
        raise ValueError(f"{source} defines XML entities, which no atlas needs")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise ValueError(f"{source} is not well-formed XML: {error}") from None
    own = [PurePath((one.text or "").strip()).name for one in root.iterfind("header/images/*")]
    if atlas and any(own) and _atlas_family(PurePath(atlas).name) not in map(_atlas_family, own):
        notes.append(
            f"{source} names the labels of {_tidy(own[-1])}, but the atlas is {atlas}. Unless that "
            "is a renamed copy, the names are another atlas's; give its own file (`Atlas(names=)`)"
        )
    # In FSL's probabilistic atlases the index counts volumes from 0; the label is one more.
    kind = root.findtext("header/type", "").strip().lower()
    offset = 1 if kind.startswith(("prob", "stat")) else 0
    entries = [
        (
            f"entry {number}",
            label.get("index") or label.findtext("index", ""),
            label.findtext("name") or label.text or "",
        )
        for number, label in enumerate(root.iter("label"), 1)
    ]
    return {index + offset: name for index, name in _collected(entries, source).items()}


def _atlas_family(file: str) -> str:
    """What FSL's images of one atlas share: "juelich" of Juelich-maxprob-thr25-2mm.nii.gz."""
    return re.split(r"[-_](?:maxprob|prob|labels|thr\d|[\d.]+mm)|\.nii", file.lower())[0]


def _from_header(lines: list[tuple[int, str]], source: str) -> dict[int, str] | None:
    for position, (_, line) in enumerate(lines):
        for delimiter in _DELIMITERS + " ":
            header = [re.sub(r"[\W_]", "", cell).lower() for cell in _cells(line, delimiter)]
            index = next((header.index(h) for h in _INDEX_HEADERS if h in header), None)
            name = next((header.index(h) for h in _NAME_HEADERS if h in header), None)
            is_header = not any(cell.isdigit() for cell in header)
            if is_header and index is not None and name is not None and index != name:
                body = [(n, text) for n, text in lines[position + 1 :] if text != line]
                rows = _rows_under(header, name, body, delimiter, source)
                return _collected([(f"line {n}", c[index], c[name]) for n, c in rows], source)
    return None


def _rows_under(
    header: list[str], name: int, lines: list[tuple[int, str]], delimiter: str, source: str
) -> Iterable[Row]:
    rows = [(number, _cells(line, delimiter)) for number, line in lines]
    for number, cells in rows:
        if delimiter == " " and name == len(header) - 1 and not _is_whole(cells[name:][:1]):
            cells = [*cells[:name], " ".join(cells[name:])]
        if any(cells[len(header) :]):
            raise ValueError(f"{source}, line {number}: more cells than the header has columns")
        yield number, cells + [""] * (len(header) - len(cells))


def _from_bare_rows(
    lines: list[tuple[int, str]], present: Sequence[int], source: str
) -> dict[int, str]:
    rows = _numbered_rows(lines)
    if not rows:
        return names_in_order([_tidy(line).strip('"') for _, line in lines], present, source)
    for number, cells in rows:
        if not _is_numbered(cells):
            raise ValueError(f"{source}, line {number}: expected a label's number and its name")
    width = min(len(cells) for _, cells in rows)
    readings = []
    for column in range(width):
        indices = [cells[column] for _, cells in rows]
        if _is_whole(indices) and (column == 0 or len(set(indices)) == len(indices)):
            entries = [(f"line {n}", cells[column], _name_among(cells)) for n, cells in rows]
            readings.append(_collected(entries, source))
    # AAL lists both a running number and the code that the image holds.
    complete = [names for names in readings if set(present) <= set(names)]
    if not readings or any(names != complete[0] for names in complete):
        raise ValueError(f"cannot tell which column of {source} holds the labels; {_REMEDY}")
    return (complete or readings)[0]


def _numbered_rows(lines: list[tuple[int, str]]) -> list[Row]:
    """The rows from the first with a number and a name, split so that most are such rows."""
    splits = [[(n, _cells(line, delimiter)) for n, line in lines] for delimiter in _DELIMITERS]
    splits.append(_look_up_rows(lines))
    rows = max(splits, key=lambda split: sum(_is_numbered(cells) for _, cells in split))
    first = next((k for k, (_, cells) in enumerate(rows) if _is_numbered(cells)), len(rows))
    return rows[first:]


def _look_up_rows(lines: list[tuple[int, str]]) -> list[Row]:
    """Split "index [colour] name [colour or code]" at spaces, but keep each name in one cell."""
    rows = [(number, _cells(line.replace("\t", " "), " ")) for number, line in lines]
    numbered = [cells for _, cells in rows if _is_whole(cells[:1]) and _is_numbered(cells)]
    leading = min((_numbers_before_text(cells) for cells in numbered), default=1)
    trailing = min((_numbers_before_text(cells[::-1]) for cells in numbered), default=0)
    stems = {" ".join(cells[leading : len(cells) - trailing]) for cells in numbered}
    if trailing < _COLOUR_CHANNELS and len(stems) < len(numbered):
        trailing = 0  # In "Area 44" and "Area 45" the number is part of the name.
    joined = []
    for number, cells in rows:
        end = len(cells) - trailing
        parts = [*cells[:leading], " ".join(cells[leading:end]), *cells[end:]]
        joined.append((number, parts if _is_whole(cells[:1]) and end > leading else []))
    return joined


def _collected(entries: list[tuple[str, str, str]], source: str) -> dict[int, str]:
    names: dict[int, str] = {}
    for place, index, text in entries:
        if not _is_whole([index.strip()]):
            raise ValueError(f"{source}, {place}: the label {index!r} is not a whole number")
        label, name = int(_value(index)), _tidy(text)
        if names.setdefault(label, name) != name:
            raise ValueError(f"{source}, {place}: label {label} is already named {names[label]!r}")
    if not names:
        raise ValueError(f"{source} holds no label names")
    return names


def _tidy(name: str) -> str:
    """Names reach the terminal in warnings, so control characters become spaces."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", name).strip()


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("\xa0", " ").strip(" ")
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _is_whole(cells: list[str]) -> bool:
    return bool(cells) and all(_NUMBER.fullmatch(c) and _value(c).is_integer() for c in cells)


def _value(cell: str) -> float:
    return float(cell.replace(",", "."))


def _is_numbered(cells: list[str]) -> bool:
    return any(_is_whole([cell]) for cell in cells) and bool(_name_among(cells))


def _name_among(cells: list[str]) -> str:
    words = (cell for cell in cells if not _NUMBER.fullmatch(cell) and not _COLOUR.fullmatch(cell))
    return next(filter(None, words), "")


def _numbers_before_text(cells: list[str]) -> int:
    return next(k for k, cell in enumerate(cells) if not _NUMBER.fullmatch(cell))
