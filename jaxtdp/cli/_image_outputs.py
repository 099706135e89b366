"""The files that `roi` and `clusters` write."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from jaxtdp._io.images.files import files_of
from jaxtdp._io.images.hemispheres import Hemispheres, twin_of
from jaxtdp._io.images.layout import Layout
from jaxtdp._io.images.meshes import LEFT, RIGHT
from jaxtdp._io.images.output import files_for
from jaxtdp._io.images.volumes import open_image
from jaxtdp._support.files import check_output
from jaxtdp._support.kinds import IMAGE, has_ending
from jaxtdp.cli import _files, _output
from jaxtdp.cli._showing import Showing

if TYPE_CHECKING:
    from jaxtdp.neuro import ClusterBounds, RegionBounds

SaveStatistics = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Save every voxel's effect, statistic and p-value as .csv, or the map of t or F.",
    ),
]


def layout_of(first: Path, right: Path | None = None) -> Layout | None:
    """That of the data, whose format the saved images take."""
    layout = open_image(first).layout
    if layout and right and (other := open_image(right).layout):
        return Hemispheres.of({LEFT: layout, RIGHT: other})
    return layout


@dataclass(frozen=True)
class Outputs:
    """The files to write."""

    csv: Annotated[Path | None, Option(help="Save the table as CSV.")] = None
    tdp_image: Annotated[
        Path | None,
        Option(help="Save the TDP bounds as .nii or .nii.gz; on a surface .gii or .dscalar.nii."),
    ] = None

    def check(
        self,
        inputs: list[Path],
        layout: Layout | None,
        showing: Showing,
        statistics: Path | None,
        label_image: Path | None = None,
    ) -> None:
        """Refuse, before any long work, what could not be written. One name may give two files."""
        twins = filter(None, map(twin_of, inputs)) if layout else ()
        read = [file for source in (*inputs, *twins) for file in files_of(source)]
        images = {"tdp_image": self.tdp_image, "label_image": label_image}
        others = {"csv": self.csv, **showing.outputs}
        (images if _is_image(statistics) else others)["save_statistics"] = statistics
        _files.check_different(**others, **images)
        _files.check_outputs(read, **others)
        for flag, path in images.items():
            for file, _, _ in files_for(path, layout, flag == "label_image") if path else ():
                check_output(file, read)

    def save(
        self,
        results: "RegionBounds | ClusterBounds",
        layout: Layout | None,
        statistics: Path | None,
    ) -> None:
        """Files come first, since a closed pager ends the command."""
        _files.save(self.csv, "table", results.save_csv)
        save_image(self.tdp_image, "TDP image", results.save_tdp_image, layout)
        if _is_image(statistics):
            save_image(statistics, "statistics", results.save_statistic_image, layout)
        else:
            _files.save_statistics(statistics, results.statistics, results._first)


def _is_image(path: Path | None) -> bool:
    return path is not None and has_ending(path, IMAGE)


def save_image(
    path: Path | None, what: str, writer: Callable[[Path], None], layout: Layout | None
) -> None:
    if path:
        writer(path)
        files = " and ".join(str(file) for file, _, _ in files_for(path, layout, are_labels=True))
        _output.tell(f"Saved the {what} to {files}.")
