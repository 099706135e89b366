"""The options of `jaxtdp roi` that define regions."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option
from typer.models import OptionInfo

from jaxtdp._support.wording import in_full
from jaxtdp.cli._image_options import AtlasThreshold

if TYPE_CHECKING:
    from jaxtdp.neuro import Atlas
    from jaxtdp.neuro._regions.shapes import Region

_SHAPE_FORMS = {"--sphere": ("X,Y,Z,RADIUS", (4,)), "--box": ("X,Y,Z,WIDTH", (4, 6))}


def _repeatable(metavar: str, text: str) -> OptionInfo:
    return Option(metavar=f"[NAME=]{metavar}", help=f"{text} May be repeated.")


@dataclass(frozen=True)
class Regions:
    """Where to look. Spheres, boxes and masks that share a name form one region."""

    sphere: Annotated[
        list[str] | None, _repeatable("X,Y,Z,RADIUS", "A sphere, in mm; +x is right and +y front.")
    ] = None
    box: Annotated[list[str] | None, _repeatable("X,Y,Z,WIDTH", "A box, in mm.")] = None
    roi: Annotated[list[str] | None, _repeatable("MASK", "A mask image, or a .label file.")] = None
    roi_threshold: Annotated[
        float | None, Option(help="A --roi mask holds the voxels above this.")
    ] = None
    atlas: Annotated[
        list[Path] | None,
        Option(
            metavar="LABELS", help="An image or label file with one label, or one volume, a region."
        ),
    ] = None
    atlas_threshold: AtlasThreshold = None
    names: Annotated[Path | None, Option(help="The names of the atlas's labels.")] = None
    label: Annotated[
        list[str] | None, Option(help="Keep this label, by name or number. May be repeated.")
    ] = None
    talairach: Annotated[
        Literal["pooled", "fsl", "spm"] | None,
        Option(help="Centres are Talairach: convert them to MNI by this form of icbm2tal."),
    ] = None

    def __post_init__(self) -> None:
        if not (self._shapes() or self.roi or self.atlas):
            raise ValueError("no region is given; use --sphere, --box, --roi or --atlas")
        one_atlas = len(self.atlas or ()) == 1
        for flag, value, needed, present in (
            ("--names", self.names, "exactly one --atlas", one_atlas),
            ("--label", self.label or None, "exactly one --atlas", one_atlas),
            ("--roi-threshold", self.roi_threshold, "--roi", self.roi),
            ("--atlas-threshold", self.atlas_threshold, "--atlas", self.atlas),
            ("--talairach", self.talairach, "--sphere or --box", self.sphere or self.box),
        ):
            if value is not None and not present:
                raise ValueError(f"{flag} needs {needed}")

    @property
    def inputs(self) -> list[Path]:
        """The files that these options read."""
        files = [*(path for _, path in self._masks()), *(self.atlas or ()), self.names]
        return [file for file in files if file]

    @property
    def sources(self) -> list[str]:
        """For a report's methods, which otherwise have only the converted centres."""
        if not self.talairach:
            return []
        centres = "; ".join(", ".join(map(in_full, numbers[:3])) for *_, numbers in self._shapes())
        return [
            f"The centres were given in Talairach space ({centres}), and converted to MNI space by "
            f"the {self.talairach} form of icbm2tal."
        ]

    def build(self) -> "list[Region | Atlas]":
        from jaxtdp.neuro import Atlas, Box, Mask, Sphere, Union, talairach_to_mni

        parts: list[tuple[str, Region]] = []
        for flag, name, numbers in self._shapes():
            center = (
                talairach_to_mni(numbers[:3], self.talairach) if self.talairach else numbers[:3]
            )
            shape = Sphere(center, numbers[3]) if flag == "--sphere" else Box(center, numbers[3:])
            parts.append((name, shape))
        parts += [(name, Mask(path, threshold=self.roi_threshold)) for name, path in self._masks()]
        # An unnamed part stands alone, under its position.
        groups: dict[str | int, list[Region]] = {}
        for position, (name, part) in enumerate(parts):
            groups.setdefault(name or position, []).append(part)
        regions = [
            Union(*group, name=key) if isinstance(key, str) else group[0]
            for key, group in groups.items()
        ]
        atlases = [
            Atlas(path, self.names, self.label or None, self.atlas_threshold)
            for path in self.atlas or ()
        ]
        return [*regions, *atlases]

    def _shapes(self) -> list[tuple[str, str, list[float]]]:
        given = [("--sphere", text) for text in self.sphere or ()]
        given += [("--box", text) for text in self.box or ()]
        return [(flag, *_named_numbers(flag, text)) for flag, text in given]

    def _masks(self) -> list[tuple[str, Path]]:
        return [_named_path(text) for text in self.roi or ()]


def _named_numbers(flag: str, text: str) -> tuple[str, list[float]]:
    form, counts = _SHAPE_FORMS[flag]
    name, _, listed = text.rpartition("=")
    try:
        # Coordinates pasted from a paper come with a typographic minus.
        numbers = [float(word) for word in listed.replace("−", "-").replace("–", "-").split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts or not all(map(math.isfinite, numbers)) or min(numbers[3:]) <= 0:
        raise ValueError(f"{flag} takes {form} in mm, with a size above 0, got {text!r}")
    return name.strip(), numbers


def _named_path(text: str) -> tuple[str, Path]:
    if "=" not in text or Path(text).exists():
        return "", Path(text)
    name, _, path = text.partition("=")
    # The shell leaves a tilde alone after an equals sign.
    return name.strip(), Path(path).expanduser()
