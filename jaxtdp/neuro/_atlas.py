"""Regions given by the labels of an atlas."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxtdp._io.images.label_names import names_in_order, read_label_names
from jaxtdp._io.images.volumes import ImageLike, open_image
from jaxtdp._support.notes import Notes, some_of
from jaxtdp.neuro._grid import Grid, Voxels
from jaxtdp.neuro._masks import DUST, aligned


@dataclass(frozen=True, eq=False)
class Atlas:
    """One region for each non-zero label of an image.

    Args:
        image: A 3-D image of whole numbers.
        names: The labels' names: a file, a mapping from label to name, a table with the columns
            "index" and "name" (nilearn's `lut`), or a list in the order of the labels.
        select: The labels to keep, by number or by name. The default is all.
    """

    image: ImageLike
    names: Any = None
    select: Sequence[int | str] | None = None

    def _regions(self, grid: Grid, notes: Notes) -> list[tuple[str, Voxels]]:
        image = open_image(self.image, unnamed="the atlas")
        values = np.nan_to_num(image.only_volume("an atlas of labels"))
        if np.abs(values - np.rint(values)).max() > DUST or np.abs(values).max() >= 2**53:
            raise ValueError(
                f"the atlas {image.name} must hold whole numbers; if it was resampled, do that "
                "again by nearest neighbour, or pass the original"
            )
        labels = np.rint(values).astype(np.int64)
        present = np.unique(labels[labels != 0]).tolist()
        if not present:
            raise ValueError(f"the atlas {image.name} is empty")
        names = self._names(present, notes)
        voxels, found = aligned(image, labels, grid, notes)
        return [(names[label], voxels[found == label]) for label in self._selected(names)]

    def _names(self, present: list[int], notes: Notes) -> dict[int, str]:
        given = {} if self.names is None else _as_mapping(self.names, present, notes)
        unnamed = [label for label in present if not given.get(label)]
        if self.names is not None and unnamed:
            if len(unnamed) == len(present) or (0 in given and unnamed == [max(given) + 1]):
                raise ValueError(
                    f"the names are for labels {min(given, default=0)} to {max(given, default=0)}"
                    f", but the atlas has labels {present[0]} to {present[-1]}; give each name "
                    "the value that its voxels hold"
                )
            notes.warn(f"atlas labels without a name: {some_of(map(str, unnamed))}")
        return {label: given.get(label) or f"label {label}" for label in present}

    def _selected(self, names: dict[int, str]) -> list[int]:
        if self.select is None:
            return list(names)
        wanted = [self.select] if isinstance(self.select, str | int) else self.select
        chosen = []
        for key in map(str, wanted):
            matching = [label for label, name in names.items() if key in (name, str(label))]
            if not matching:
                raise ValueError(f"the atlas has no label {key!r}: only {some_of(names.values())}")
            chosen += matching
        return list(dict.fromkeys(chosen))


def _as_mapping(names: Any, present: list[int], notes: Notes) -> dict[int, str]:
    if isinstance(names, str | os.PathLike):
        remarks: list[str] = []
        read = read_label_names(names, present, remarks)
        for remark in remarks:
            # The decoder goes on to name a flag that only tables have.
            notes.warn(remark.partition("; --")[0])
        return read
    pairs: Iterable[tuple[Any, Any]]
    if hasattr(names, "columns"):
        if not {"index", "name"} <= set(names.columns):
            raise ValueError(f"names needs the columns index and name; got {list(names.columns)}")
        pairs = zip(names["index"], names["name"], strict=True)
    elif isinstance(names, Mapping):
        pairs = names.items()
    else:
        return names_in_order([str(name) for name in names], present, "names")
    try:
        return {int(label): str(name) for label, name in pairs}
    except (TypeError, ValueError) as error:
        raise ValueError(f"names must map whole numbers to names: {error}") from error
