"""Tell which row of a table of subjects each image belongs to."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from jaxtdp._support.notes import some_of

_ENDING = re.compile(
    r"(?i)((\.(dscalar|dtseries|func|shape))?\.[gn]ii|\.(img|hdr|head|brik|mg[hz]))(\.gz)?$"
)
_BIDS_LABEL = re.compile(r"(?<![A-Za-z0-9])sub-([A-Za-z0-9]+)")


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
        # The label nearest the file counts, since a study's own folder may carry another.
        if labels := _BIDS_LABEL.findall("/".join(parts)):
            spellings += [(f"sub-{labels[-1]}",), (labels[-1],)]
        found.append(next((by_parts[one] for one in spellings if one in by_parts), []))
    return found


def subject_keys(images: Sequence[str], keys: Sequence[str]) -> list[str]:
    """The one key of each image."""
    found = candidates(images, list(map(str, keys)))
    if lost := [image for image, own in zip(images, found, strict=True) if not own]:
        raise ValueError(
            f"no subject is listed for {len(lost)} of the maps ({some_of(lost)}). Subjects are "
            "matched by file name or by BIDS sub- label"
        )
    for image, own in zip(images, found, strict=True):
        if len(own) > 1:
            raise ValueError(f"{image} is listed {len(own)} times ({some_of(own)}); list it once")
    chosen = [own[0] for own in found]
    for key, count in Counter(chosen).items():
        if count > 1:
            raise ValueError(
                f"{count} maps match the subject {key!r}; give each map a row of its own, with "
                "enough of its path to tell it from the others"
            )
    return chosen
