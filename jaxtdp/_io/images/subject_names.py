"""Tell which row of a table of subjects each image belongs to."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from jaxtdp._model.bids import entities_in
from jaxtdp._support.wording import some_of

_ENDING = re.compile(
    r"(?i)((\.(dscalar|dtseries|func|shape))?\.[gn]ii|\.(img|hdr|head|brik|mg[hz]))(\.gz)?$"
)
# What tables call the parts of a BIDS name that tell one subject's maps apart.
_ENTITY_COLUMNS = {
    "ses": ("ses", "session", "session_id"),
    "task": ("task", "task_id"),
    "run": ("run", "run_id"),
}


def _parts(path: str) -> tuple[str, ...]:
    """Folders and name, without the ending, whichever system wrote them."""
    parts = re.split(r"[\\/]", _ENDING.sub("", path.strip()))
    return tuple(part for part in parts if part not in ("", ".", ".."))


def candidates(images: Sequence[str], keys: Sequence[str]) -> list[list[str]]:
    """For each image, the keys that name it: as the end of its path, or as its BIDS subject."""
    by_parts = defaultdict(list)
    for key in keys:
        by_parts[_parts(key)].append(key)
    found = []
    for image in images:
        parts = _parts(str(Path(image).absolute()))
        spellings = [parts[start:] for start in range(len(parts))]
        if label := entities_in("/".join(parts)).get("sub"):
            spellings += [(f"sub-{label}",), (label,)]
        found.append(next((by_parts[one] for one in spellings if one in by_parts), []))
    return found


def key_column(
    images: Sequence[str], columns: Mapping[int, Sequence[str]], titles: Sequence[str]
) -> int | None:
    """The position of the column that names the most images, if any names one."""
    counts = {k: sum(map(bool, candidates(images, cells))) for k, cells in columns.items()}
    if not any(counts.values()):
        return None
    first, *others = (name for name, count in counts.items() if count == max(counts.values()))
    rows = matching_rows(images, columns[first], {})
    for other in others:
        # A column of files and one of participants agree, if each file is in its owner's rows.
        pairs = zip(rows, matching_rows(images, columns[other], {}), strict=True)
        if any(one and two and set(one).isdisjoint(two) for one, two in pairs):
            raise ValueError(
                f"several columns could name the maps ({titles[first] or 'the first'}; "
                f"{titles[other]}); choose one with `sample_column=`"
            )
    return first


def matching_rows(
    images: Sequence[str], keys: Sequence[str], columns: Mapping[str, Sequence[str]]
) -> list[list[int]]:
    """For each image, the rows with its key, and with its session, task and run if they say."""
    rows_of = defaultdict(list)
    for row, key in enumerate(keys):
        rows_of[key].append(row)
    by_name = {name.casefold(): cells for name, cells in columns.items()}
    found = []
    for image, own in zip(images, candidates(images, list(rows_of)), strict=True):
        rows = [row for key in own for row in rows_of[key]]
        labels = entities_in(image)
        # A row that names the file needs no more.
        is_by_label = bool(own) and own[0].removeprefix("sub-") == labels.get("sub")
        for entity, names in _ENTITY_COLUMNS.items():
            cells = next((by_name[name] for name in names if name in by_name), None)
            if is_by_label and cells and entity in labels:
                rows = [row for row in rows if _is_label(cells[row], entity, labels[entity])]
        found.append(rows)
    return found


def _is_label(cell: str, entity: str, label: str) -> bool:
    """A spreadsheet turns the 01 of ses-01 into 1."""
    cell = cell.removeprefix(f"{entity}-")
    return cell == label or (cell.isdecimal() and label.isdecimal() and int(cell) == int(label))


def rows_of_maps(
    images: Sequence[str],
    keys: Sequence[str],
    columns: Mapping[str, Sequence[str]],
    may_repeat: bool = False,
) -> list[int]:
    """The one row of each image. With `may_repeat`, one BIDS subject's images may share a row."""
    found = matching_rows(images, keys, columns)
    if lost := [image for image, rows in zip(images, found, strict=True) if not rows]:
        raise ValueError(
            f"no subject is listed for {len(lost)} of the maps ({some_of(lost)}). Subjects are "
            "matched by file name, or by BIDS sub- label and any column of sessions"
        )
    for image, rows in zip(images, found, strict=True):
        if len(rows) > 1:
            listed = some_of(keys[row] for row in rows)
            raise ValueError(
                f"{image} is listed {len(rows)} times ({listed}); list it once, or add a column "
                "called session or run"
            )
    chosen = [rows[0] for rows in found]
    for row, count in Counter(chosen).items():
        people = {entities_in(images[k]).get("sub") for k, own in enumerate(chosen) if own == row}
        is_one_person = len(people) == 1 and None not in people
        if count > 1 and not (may_repeat and is_one_person):
            raise ValueError(
                f"{count} maps match the subject {keys[row]!r}; give each map a row of its own, "
                "with enough of its path to tell it from the others, or reduce one subject's "
                "maps to one with `unit='sub'`"
            )
    return chosen


def subject_keys(images: Sequence[str], keys: Sequence[str]) -> list[str]:
    """The one key of each image."""
    texts = list(map(str, keys))
    return [texts[row] for row in rows_of_maps(images, texts, {})]
