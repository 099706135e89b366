"""Regions given by an atlas: of labels, or with a map of probabilities for each region."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from jaxtdp._io.images.image import Image
from jaxtdp._io.images.volumes import ImageLike, open_image
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support import validate
from jaxtdp._support.wording import printable, some_of
from jaxtdp.neuro._maps.grid import Grid, Voxels
from jaxtdp.neuro._maps.masks import DUST, aligned
from jaxtdp.neuro._maps.words import file_name
from jaxtdp.neuro._regions.atlas_names import Names, names_of_labels, names_of_volumes

Named = list[tuple[str, Voxels]]


@dataclass(frozen=True, eq=False)
class Atlas:
    """One region for each label of an image, or for each volume of a probabilistic one.

    The background is 0, or in a GIFTI or CIFTI label file the key named "???".

    Args:
        image: A 3-D image of whole numbers, a GIFTI, CIFTI or FreeSurfer label file, or a 4-D
            image with a volume for each region.
        names: The labels' names: a file, a mapping from label to name, a table with the columns
            "index" and "name" (nilearn's `lut`), or a list in the order of the labels. A label
            file has its own.
        select: The labels to keep, by number or by name. The default is all.
        threshold: For a 4-D atlas: a region is where its volume is above this. Regions may overlap.
    """

    image: ImageLike
    names: Names | None = None
    select: Sequence[int | str] | None = None
    threshold: float | None = None

    def _regions(self, grid: Grid, *, overlapping: bool = True) -> Named:
        """If not `overlapping`, a probabilistic atlas gives a voxel to its likeliest region."""
        image = open_image(self.image, unnamed="the atlas")
        if image.count > 1 and not image.label_names:
            return self._from_probabilities(image, grid, overlapping)
        if self.threshold is not None:
            raise ValueError(
                f"a threshold belongs to an atlas with a volume for each region, and {image.name} "
                "is none; give one graded image as a mask (`Mask` with `Mask(threshold=)`)"
            )
        maps = [image] if image.count == 1 else list(map(image.narrowed, range(image.count)))
        entries = [entry for one in maps for entry in self._from_labels(one, grid)]
        chosen = self._selected([(label, name) for label, name, _ in entries])
        return [entries[position][1:] for position in chosen]

    def _definition(self, places: str) -> str:
        """The same for each of its regions."""
        atlas = file_name(self.image) or "an atlas"
        if self.threshold is None:
            return f"a label of {atlas}"
        return f"a label of {atlas} (the {places} above {float(self.threshold):g} in its map)"

    def _images(self) -> list[Image]:
        return [open_image(self.image, unnamed="the atlas")]

    def _from_labels(self, image: Image, grid: Grid) -> Iterator[tuple[int, str, Voxels]]:
        stored = image.only_volume("an atlas of labels")
        values = np.nan_to_num(stored)
        if np.abs(values - np.rint(values)).max() > DUST or np.abs(values).max() >= 2**53:
            raise ValueError(
                f"the atlas {image.name} must hold whole numbers; if it was resampled, do that "
                "again by nearest neighbour, or pass the original"
            )
        labels = np.rint(values).astype(np.int64)
        is_labelled = ~np.isnan(stored) if image.has_region_zero else labels != 0
        present = np.unique(labels[is_labelled]).tolist()
        if not present:
            raise ValueError(f"the atlas {image.name} is empty")
        names = names_of_labels(self.names, image, present)
        # The maps of one file often use the same names.
        prefix = "" if image.chosen is None else f"{image.label or image.chosen}: "
        # Numbered from 1, since 0 may be a label too.
        numbers = np.where(is_labelled, np.searchsorted(present, labels) + 1, 0)
        voxels, found = aligned(image, numbers, grid)
        for number, label in enumerate(present, 1):
            yield label, prefix + printable(names[label]), voxels[found == number]

    def _from_probabilities(self, image: Image, grid: Grid, overlapping: bool) -> Named:
        if self.threshold is None:
            raise ValueError(
                f"the atlas {image.name} has {image.count} volumes. If each is a region's "
                "probability, give the value above which a voxel is inside (`Atlas(threshold=)`),"
                " such as 25 for FSL's percentages"
            )
        threshold = validate.number("threshold", self.threshold)
        if threshold < 0:
            raise ValueError(f"the atlas's threshold must be 0 or more, got {threshold:g}")
        names = list(names_of_volumes(self.names, image).items())
        chosen, regions, is_empty = self._selected(names), {}, True
        # Files store the first axis fastest, and like orders compare several times faster.
        best = np.full(image.shape, threshold, order="F")
        winners = np.zeros(image.shape, dtype=np.int32, order="F")
        for number, values in enumerate(image.volumes()):
            inside = values > threshold
            is_empty = is_empty and not inside.any()
            if 0 < threshold < 1:
                _refuse_percentages(image.name, threshold, values[inside])
            if not overlapping:
                np.copyto(winners, number + 1, where=values > best)
                np.fmax(best, values, out=best)
            elif number in chosen:
                regions[number] = aligned(image, inside, grid)[0]
        if is_empty:
            raise ValueError(
                f"no value of the atlas {image.name} is above {threshold:g}; if it holds "
                "probabilities from 0 to 1, give a threshold such as 0.25"
            )
        if not overlapping:
            voxels, found = aligned(image, winners, grid)
            regions = {number: voxels[found == number + 1] for number in chosen}
        notice(codes.READ, f"A region of {image.name} is where its volume is above {threshold:g}")
        return [(names[number][1], regions[number]) for number in chosen]

    def _selected(self, names: list[tuple[int, str]]) -> list[int]:
        """Positions in `names`, which pairs labels with their names."""
        if self.select is None:
            return list(range(len(names)))
        wanted = [self.select] if isinstance(self.select, str | int) else self.select
        chosen = []
        for key in map(str, wanted):
            matching = [k for k, (label, name) in enumerate(names) if key in (name, str(label))]
            if not matching:
                known = some_of(name for _, name in names)
                raise ValueError(f"the atlas has no label {key!r}: only {known}")
            chosen += matching
        return list(dict.fromkeys(chosen))


def _refuse_percentages(name: str, threshold: float, above: np.ndarray) -> None:
    """A threshold meant as a probability would keep every voxel that has one per cent."""
    if above.max(initial=0) > 1 and np.abs(above - np.rint(above)).max() <= DUST:
        raise ValueError(
            f"the atlas {name} holds whole numbers, such as percentages, so a threshold of "
            f"{threshold:g} keeps them all; give {100 * threshold:g}, or 0 for all"
        )
