"""Match an atlas's labels or volumes with their names."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import pandas as pd

from jaxtdp._io.images.image import Image
from jaxtdp._io.images.label_names import BACKGROUND_NAMES, names_in_order, read_label_names
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support.files import PathLike
from jaxtdp._support.wording import printable, some_of

# A file, a table, names by label, or names in the order of the labels.
Names: TypeAlias = PathLike | pd.DataFrame | Mapping[int, str] | Iterable[str]

# The decoder of text names a keyword that only tables have.
_ENCODING_HINT = re.compile(r";[^;]*`encoding=.*")


def names_of_labels(names: Names | None, image: Image, present: list[int]) -> dict[int, str]:
    """A name for each label in `present`: from `names`, else from the image, else its number."""
    if names is None:
        given = image.label_names[0] if image.label_names else {}
    else:
        given = _as_mapping(names, image, present)
        if unnamed := [label for label in present if not given.get(label)]:
            if len(unnamed) == len(present) or (0 in given and unnamed == [max(given) + 1]):
                raise ValueError(
                    f"the names are for labels {min(given, default=0)} to {max(given, default=0)}"
                    f", but the atlas has labels {present[0]} to {present[-1]}; give each name "
                    "the value that its voxels hold"
                )
            notice(codes.ATLAS_NAMES, f"atlas labels without a name: {some_of(map(str, unnamed))}")
    return {label: given.get(label) or f"label {label}" for label in present}


def names_of_volumes(names: Names | None, image: Image) -> dict[int, str]:
    """A number and a name for each volume, in order. Numbers start at 1 unless `names` has a 0."""
    numbers = list(range(1, image.count + 1))
    if names is None:
        own = dict(enumerate(map(printable, image.labels), 1))
        return {number: own.get(number) or f"label {number}" for number in numbers}
    given = _as_mapping(names, image, numbers)
    if given.get(0, "").lower() in BACKGROUND_NAMES and len(given) != image.count:
        del given[0]
    if sorted(given) not in (numbers, list(range(image.count))):
        raise ValueError(
            f"the atlas {image.name} has {image.count} volumes, but there are {len(given)} names, "
            f"numbered {min(given, default=0)} to {max(given, default=0)}; give its own names "
            "(`Atlas(names=)`), one for each volume"
        )
    return {number: given[number] or f"label {number}" for number in sorted(given)}


def _as_mapping(names: Names, image: Image, present: list[int]) -> dict[int, str]:
    if isinstance(names, str | os.PathLike):
        remarks: list[str] = []
        file = image.file if os.path.exists(image.file) else None
        try:
            read = read_label_names(names, present, remarks, file)
        except ValueError as error:
            raise ValueError(_ENCODING_HINT.sub("; save it as UTF-8", str(error))) from None
        for remark in remarks:
            notice(codes.ATLAS_NAMES, _ENCODING_HINT.sub("", remark))
        return read
    pairs: Iterable[tuple[int | str, object]]
    if hasattr(names, "columns"):
        pairs = _pairs_in(names)
    elif isinstance(names, Mapping):
        pairs = names.items()
    else:
        return names_in_order([str(name) for name in names], present, "names")
    try:
        return {int(label): str(name) for label, name in pairs}
    except (TypeError, ValueError) as error:
        raise ValueError(f"names must map whole numbers to names: {error}") from error


def _pairs_in(table: pd.DataFrame) -> Iterable[tuple[int | str, object]]:
    if not {"index", "name"} <= set(table.columns):
        raise ValueError(f"names needs the columns index and name; got {list(table.columns)}")
    return zip(table["index"], table["name"], strict=True)
