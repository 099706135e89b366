"""The bounds of clusters, as objects, a table and images."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from jaxtdp._model.bound import Bound
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._sets import columns
from jaxtdp._sets.columns import Column
from jaxtdp._sets.named_bound import NamedBound
from jaxtdp._sets.results import NamedBounds
from jaxtdp._support.files import PathLike
from jaxtdp._support.wording import in_full
from jaxtdp.neuro._clusters.brain import Brain
from jaxtdp.neuro._clusters.subpeaks import Subpeak, in_words
from jaxtdp.neuro._maps.result_images import InVolume, OnGrid, Space

if TYPE_CHECKING:
    import pandas as pd
    from nibabel.filebasedimages import FileBasedImage


@dataclass(frozen=True, eq=False)
class ClusterBound(InVolume, NamedBound):
    """The result for one cluster.

    Attributes:
        name: Its number, from "1" for the largest. The label image holds the same.
        bound: The bound. Its `m` is the size in voxels or vertices.
        goeman_solari: The comparator, which holds for all clusters at once too.
        p_values: Those of its voxels or vertices.
        volume: The size in mm³; None on a surface.
        peak_statistic: The most extreme statistic, with its sign.
        peak: Where that is, in world mm or on the mesh.
        peak_label: The atlas's name for that place, if there is one.
        edge_statistic: The least extreme statistic.
        area: The size in mm², on a surface.
        structure: That of the peak, such as "CortexLeft" or "ThalamusRight", if the files say.
        peak_vertex: The peak's number in its mesh, from 0.
        threshold: A `threshold` that forms just this cluster. With `tdp`, each has its own.
        subpeaks: Up to three further local maxima, 8 mm or more apart, as (statistic, x, y, z).
    """

    name: str
    bound: Bound
    goeman_solari: Bound
    p_values: NDArray[np.float64] = field(repr=False)
    volume: float | None
    peak_statistic: float
    peak: tuple[float, float, float]
    peak_label: str | None
    edge_statistic: float
    _positions: NDArray[np.intp] = field(repr=False)
    _space: Space = field(repr=False)
    # Its positions among the brain's tests, from the peak down.
    _columns: NDArray[np.intp] = field(repr=False)
    area: float | None = None
    structure: str | None = None
    peak_vertex: int | None = None
    threshold: float | None = None
    subpeaks: tuple[Subpeak, ...] = ()

    def __str__(self) -> str:
        where = ", ".join(f"{value:z.0f}" for value in self.peak)
        return f"Cluster {self.name}, with its peak at {where}: {self.bound.statement}"


_SHOWN = (
    "name",
    "structure",
    "m",
    "area_mm2",
    "volume_mm3",
    "discoveries",
    "tdp",
    "goeman_solari",
    "peak_statistic",
    "peak_x",
    "peak_y",
    "peak_z",
    "peak_label",
    "threshold",
)
_ON_SURFACES: tuple[Column[ClusterBound], ...] = (
    Column("structure", lambda row: row.result.structure, label="Structure"),
    Column("area_mm2", lambda row: row.result.area, label="mm²", format=".0f"),
    Column("peak_vertex", lambda row: row.result.peak_vertex),
)
_THRESHOLD = Column[ClusterBound](
    "threshold",
    lambda row: row.result.threshold,
    label="Threshold",
    format=lambda row: in_full(row.result.threshold or 0),
)


@dataclass(frozen=True, eq=False)
class ClusterBounds(NamedBounds[ClusterBound], OnGrid):
    """The clusters, largest first: iterate over them, or index them. There may be none.

    Attributes:
        overall: The bound for the whole brain, from the same calibration.
        threshold, p_threshold, tdp: Whichever formed the clusters; the others are None.
        rule: The same in words.
        diagnostics: All that was noticed, from reading on.
        notes, warnings: The same as sentences: the notes, and all others.
        read: What was read, and the voxels that were dropped or set to p = 1, by reason.
        statistics: For a model of subjects' maps, each tested voxel's place, effect, statistic and
            p-value.
    """

    clusters: tuple[ClusterBound, ...]
    overall: Bound
    threshold: float | None
    tdp: float | None
    rule: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    read: Mapping[str, object]
    _brain: Brain = field(repr=False)
    statistics: "pd.DataFrame | None" = field(default=None, repr=False, compare=False)
    p_threshold: float | None = None
    # The height beyond which the clusters were sought.
    _floor: float = field(default=0.0, repr=False)
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)
    # What `rule` says of all clusters, at any height or TDP.
    _end_of_rule: str = field(default="", repr=False)
    _min_size: int = field(default=1, repr=False)

    joint = False
    _noun = "cluster"
    _shown = _SHOWN

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", self.overall.alpha)

    def __iter__(self) -> Iterator[ClusterBound]:
        return iter(self.clusters)

    def label_image(self) -> "FileBasedImage":
        """An image in which each voxel or vertex holds its cluster's number, and others 0.

        Returns:
            NIfTI, GIFTI or CIFTI; or a `SurfaceImage`, for one of those or left and right files.
        """
        return self._space.image(self._numbers())

    def save_label_image(self, path: PathLike) -> None:
        """Write `label_image` atomically, in the format that the name's ending asks for.

        Volumes take .nii or .nii.gz; surfaces .label.gii, .func.gii, .mgh or .mgz; and CIFTI
        .dlabel.nii or .dscalar.nii. Two hemispheres give two files, lh.NAME and rh.NAME.
        """
        self._space.save(path, self._numbers(), are_labels=True)

    def _numbers(self) -> np.ndarray:
        volume = np.zeros(self._space.shape, np.int32)
        for one in self:
            volume.flat[one._positions] = int(one.name)
        return volume

    @property
    def _first(self) -> Bound:
        return self.overall

    @property
    def _space(self) -> Space:
        return Space.of(self._brain.grid)

    @property
    def _tests_in_words(self) -> str | None:
        """For bounds that have no `tests` to say it."""
        return self._brain.tests_in_words

    @property
    def _is_f(self) -> bool:
        return self._brain.is_f

    def _with(self, results: Iterable[ClusterBound]) -> Self:
        return replace(self, clusters=tuple(results))

    @property
    def _columns(self) -> Sequence[Column[ClusterBound]]:
        return (
            columns.NAME.labelled("Cluster"),
            columns.M.labelled(self._brain.grid.places.capitalize()),
            *(_ON_SURFACES if self._brain.grid.layout else ()),
            Column("volume_mm3", lambda row: row.result.volume, label="mm³", format=".0f"),
            columns.DISCOVERIES,
            columns.TDP,
            columns.GOEMAN_SOLARI,
            Column("sign", lambda row: int(np.sign(row.result.peak_statistic))),
            Column(
                "peak_statistic",
                lambda row: _if_finite(row.result.peak_statistic),
                label="Peak",
                format=".2f",
            ),
            Column("peak_x", lambda row: row.result.peak[0], label="x", format="z.1f"),
            Column("peak_y", lambda row: row.result.peak[1], label="y", format="z.1f"),
            Column("peak_z", lambda row: row.result.peak[2], label="z", format="z.1f"),
            Column("peak_label", lambda row: row.result.peak_label, label="Label"),
            Column("edge_statistic", lambda row: _if_finite(row.result.edge_statistic)),
            columns.ALPHA,
            columns.METHOD,
            columns.constant("sided", self._brain.sided),
        )

    @property
    def _last_columns(self) -> Sequence[Column[ClusterBound]]:
        threshold = _THRESHOLD
        # The line under the table has a threshold that all clusters share.
        if self.tdp is None and self.clusters:
            threshold = replace(threshold, usual=in_full(self[0].threshold or 0))
        subpeaks = Column[ClusterBound](
            "subpeaks",
            lambda row: in_words(row.result.subpeaks, self._brain.letter),
            nested=lambda row: list(map(_subpeak_record, row.result.subpeaks)),
        )
        return threshold, subpeaks

    def _remarks(self) -> list[str]:
        whole = self.overall
        count = f"{whole.discoveries} of {whole.m} {self._brain.grid.places}"
        finding = (
            f"the method counts {count}" if whole.contradictions else f"at least {count} are active"
        )
        return [f"Clusters: {self.rule}.", f"Whole brain: {finding}."]

    def _details(self, one: ClusterBound) -> dict[str, object]:
        return {"read": self.read, "notes": self.notes}


def _subpeak_record(subpeak: Subpeak) -> dict[str, object]:
    return subpeak._asdict() | {"statistic": _if_finite(subpeak.statistic)}


def _if_finite(statistic: float) -> float | None:
    """JSON has no infinity."""
    return statistic if np.isfinite(statistic) else None
