"""Options that `roi` and `clusters` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from jaxtdp._io.images.volumes import check_nifti_name, files_of
from jaxtdp._model.names import Side
from jaxtdp.cli import _files

Maps = Annotated[
    list[Path], Argument(help="One group map, or subjects' contrast maps (3-D, or one 4-D).")
]


@dataclass(frozen=True)
class MapReading:
    """What a group map holds."""

    stat: Annotated[
        Literal["z", "t", "p", "1-p", "logp"] | None,
        Option(help="What a group map holds; logp is -log10 p.  [default: its header]"),
    ] = None
    p_sided: Annotated[
        Side | None,
        Option(help="The side for which a p map was computed.  [default: --sided]"),
    ] = None
    no_check_map: Annotated[
        bool, Option("--no-check-map", help="Only warn if the map contradicts --stat.")
    ] = False

    def keywords(self) -> dict[str, Any]:
        return {"stat": self.stat, "p_sided": self.p_sided, "check_map": not self.no_check_map}


@dataclass(frozen=True)
class BrainMask:
    """Which voxels are tested."""

    mask: Annotated[Path | None, Option(metavar="BRAIN", help="The brain mask.")] = None
    mask_threshold: Annotated[
        float | None, Option(help="The brain mask holds the voxels above this.")
    ] = None

    def __post_init__(self) -> None:
        if self.mask_threshold is not None and not self.mask:
            raise ValueError("--mask-threshold needs --mask")

    @property
    def inputs(self) -> list[Path]:
        return [self.mask] if self.mask else []

    def build(self) -> Any:
        from jaxtdp.neuro import Mask

        return Mask(self.mask, threshold=self.mask_threshold) if self.mask else None


@dataclass(frozen=True)
class Outputs:
    """The files to write."""

    csv: Annotated[Path | None, Option(help="Save the table as CSV.")] = None
    tdp_image: Annotated[
        Path | None, Option(help="Save the TDP bounds as a .nii or .nii.gz image.")
    ] = None
    report: _files.Report = None

    def check(self, inputs: list[Path], label_image: Path | None = None) -> None:

        for path in filter(None, (self.tdp_image, label_image)):
            check_nifti_name(path)
        _files.check_outputs(
            [file for source in inputs for file in files_of(source)],
            **vars(self),
            label_image=label_image,
        )

    def save(self, results: Any) -> None:
        """The table and the image. They come first, since a closed pager ends the command."""
        _files.save(self.csv, "table", results.save_csv)
        _files.save(self.tdp_image, "TDP image", results.save_tdp_image)
