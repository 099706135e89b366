"""Open the subjects' maps, and keep those that the study uses. No value is read yet."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxtdp._analysis.samples.of_maps import study_of_maps
from jaxtdp._io.images.image import Image
from jaxtdp._io.images.volumes import ImageLike, open_image
from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._resampling.study import Study
from jaxtdp._support.wording import some_of
from jaxtdp.neuro._maps.record import image_record, in_space
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.scope import Scope


@dataclass(frozen=True, eq=False)
class SubjectMaps:
    """`volumes` has, for each of the `images`, the numbers of those that are subjects."""

    images: list[Image]
    volumes: list[list[int]]
    study: Study

    @classmethod
    def of(cls, entries: list[ImageLike], scope: Scope) -> "SubjectMaps":
        opened = (open_image(entry, unnamed=f"map {k}") for k, entry in enumerate(entries, 1))
        images = [image.narrowed(scope.volume) for image in opened]
        if len(images) > 1 and scope.model.samples is None:
            _require_one_volume_each(images)
        if (
            len(images) == 1
            and images[0].count > 1
            and images[0].may_be_bucket
            and scope.volume is None
        ):
            notice(
                codes.MIXED_MAPS,
                f"the volumes of {images[0].name} were taken as subjects, though it stores them "
                f"as different maps are stored: {images[0].listing()}",
                "Choose one with `volume=`, or say that they are subjects with `volume='all'`",
            )
        names = [image.name for image in images]
        if len(images) == 1 and images[0].count > 1:
            names = [f"{names[0]}, volume {k}" for k in range(1, images[0].count + 1)]
        if scope.check_count:
            scope.check_count(names)
        are_files = len(images) > 1 and all(os.path.exists(image.file) for image in images)
        files = [image.file for image in images] if are_files else None
        study, kept = study_of_maps(scope.model, names, files)
        if len(images) == 1:
            return cls(images, [kept], study)
        # The maps that are left out cost the others no voxel, and may be of any kind.
        images = [images[k] for k in kept]
        _require_one_volume_each(images)
        return cls(images, [[0]] * len(kept), study)

    @property
    def names(self) -> list[str]:
        return list(self.study.sheet.names)

    def volumes_of(self, position: int) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """Those of one image, with their numbers."""
        numbered = enumerate(self.images[position].volumes())
        return ((number, volume) for number, volume in numbered if number in self.volumes[position])

    def first_volume(self) -> NDArray[np.float64]:
        return next(self.volumes_of(0))[1]

    def say_how_read(self) -> None:
        images, names = self.images, self.names
        source = some_of(names) if len(images) > 1 else f"the volumes of {images[0].name}"
        space = in_space(images[0], "The first one's" if len(images) > 1 else "Its")
        notice(codes.READ, f"{len(names)} subjects' maps were read: {source}{space}")
        if len(labels := {image.label for image in images if image.chosen is not None}) > 1:
            notice(
                codes.MIXED_MAPS,
                f"the chosen volumes have different labels ({some_of(sorted(map(str, labels)))})",
                "Check that they are one contrast, or give `volume=` its label",
            )

    def record(self, mask: Region | ImageLike | None) -> dict[str, object]:
        first = self.images[0]
        return {
            **image_record(first, mask),
            "file": [image.file for image in self.images],
            "subjects": len(self.names),
            "statistic": first.declared.statistic if first.declared else None,
            "volume": None if first.chosen is None else [image.chosen for image in self.images],
        }


def _require_one_volume_each(images: list[Image]) -> None:
    for image in images:
        if image.count > 1:
            raise ValueError(
                f"{image.name} has {image.count} volumes; give one 3-D map for each subject, or a "
                "single 4-D file with one volume for each, or say which volume of every file is "
                f"the contrast (`volume=`): {image.listing()}"
            )
